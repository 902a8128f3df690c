"""A picture that follows its controls.

What never changes is drawn once. A redraw paints the rest over a copy of that, and swaps the bytes
of one image, so nothing flickers or piles up.
"""

import base64
import io
import math
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets
import numpy as np
import PIL.Image
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from wflo_lib.display import widget_view
from wflo_lib.errors import InputError, message_of
from wflo_lib.plotting.markup import escape

# A picture's size in inches, of 100 pixels. With its controls, either fits a screen of 1366 x 768.
WIDE = (8.8, 3.6)
NARROW = (5.8, 4.4)
_STYLE = """<style>
.wflo-live .widget-readout { min-width: 44px; max-width: 44px }
.wflo-live .wflo-log .widget-readout { min-width: 58px; max-width: 58px }
.wflo-live .wflo-readout .widget-html-content { line-height: 1.45; min-height: 2.9em; margin: 3px 0 }
.wflo-cell, .wflo-cell:hover, .wflo-cell:active { background: transparent !important }
</style>"""


def is_headless() -> bool:
    """Return whether the code runs without a user who could move a slider.

    That is so outside a kernel, and under papermill and nbconvert, which tell the kernel to expect
    no input.
    """
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is None or not kernel.get_parent().get("content", {}).get("allow_stdin", True)


def _control_style() -> dict[str, Any]:
    """Return the layout and style that all controls share.

    Three controls share a line of a laptop's screen, and one fits beside a narrow picture.
    """
    layout = {"width": "auto", "flex": "1 1 285px", "max_width": "440px"}
    return {"layout": layout, "style": {"description_width": "initial"}}


def slider(
    name: str, value: float, low: float, high: float, step: float, **options: Any
) -> ipywidgets.FloatSlider:
    """Return a slider from `low` to `high`, with its range widened to include `value`."""
    digits = len(f"{step:g}".partition(".")[2])
    return ipywidgets.FloatSlider(
        value,
        min=min(low, value),
        max=max(high, value),
        step=step,
        description=name,
        readout_format=f".{digits}f",
        **_control_style(),
        **options,
    )


def log_slider(name: str, value: float, low: float, high: float) -> ipywidgets.FloatLogSlider:
    """Return a slider with about ten steps to each power of ten, widened as `slider` is.

    Both `low` and `value` lie on a step, as a browser moves the value to the nearest.
    """
    first, now = math.log10(min(low, value)), math.log10(value)
    n_steps = round(10 * (now - first))
    step = (now - first) / n_steps if n_steps else 0.1
    return ipywidgets.FloatLogSlider(
        value,
        min=now - n_steps * step,
        max=math.log10(max(high, value)),
        step=step,
        description=name,
        readout_format=".2g",
        **_control_style(),
    ).add_class("wflo-log")


def counter(name: str, last: int) -> ipywidgets.IntSlider:
    """Return a slider of the whole numbers from 0 to `last`."""
    return ipywidgets.IntSlider(0, 0, last, description=name, **_control_style())


def choice(name: str, options: Any, **more: Any) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(options=options, description=name, **_control_style(), **more)


def switch(name: str, value: bool = False) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(value, description=name, indent=False, **_control_style())


class Live:
    """An interactive figure for a notebook, redrawn whenever one of its controls changes.

    `controls` holds the input widgets by name, and `text` the read-out. `draw` takes the controls'
    values, adds to the figure's axes, and returns the read-out. `buttons` follow the controls. All
    stand beside the picture where there is room, and else above it.
    """

    def __init__(
        self,
        figure: Figure,
        controls: dict[str, Any],
        draw: Callable[..., str],
        buttons: Sequence[ipywidgets.Widget] = (),
    ) -> None:
        self.controls = controls
        self.text = ""
        self._figure = figure
        self._draw = draw
        self._canvas = FigureCanvasAgg(figure)
        self._keep_background()
        width, _ = self._canvas.get_width_height()
        self._image = ipywidgets.Image(
            format="png", layout={"grid_area": "1 / 1", "width": "100%", "margin": "0"}
        )
        self._stage = ipywidgets.GridBox(
            [self._image], layout={"grid_template_columns": "100%", "width": f"{width}px"}
        )
        self._readout = ipywidgets.HTML().add_class("wflo-readout")
        style = ipywidgets.HTML(_STYLE, layout={"display": "none"})
        panel = ipywidgets.Box([*controls.values(), *buttons], layout={"flex_flow": "row wrap"})
        side = ipywidgets.VBox([panel, self._readout, style], layout={"flex": "1 1 290px"})
        self._box = ipywidgets.Box(
            [side, self._stage], layout={"flex_flow": "row wrap", "align_items": "flex-start"}
        ).add_class("wflo-live")
        for control in controls.values():
            control.observe(self._redraw, "value")
        self._paint()

    def _keep_background(self) -> None:
        """Draw what never changes, freeze the layout, and keep the pixels for each redraw."""
        figure = self._figure
        figure.set_layout_engine("compressed", w_pad=0.08)
        figure.draw_without_rendering()  # a map's fixed shape takes the layout a second pass
        self._canvas.draw()
        figure.set_layout_engine("none")
        for axes in figure.axes:
            axes.set_autoscale_on(False)
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._fixed = {artist for axes in figure.axes for artist in axes.get_children()}

    def _redraw(self, change: object = None) -> None:
        """Repaint the picture, and show any error in the read-out.

        An error in a callback would otherwise reach only Jupyter's log.
        """
        try:
            self._paint()
        except (Exception, KeyboardInterrupt) as error:
            self.text = f"The picture does not show these settings. {message_of(error)}"
            self._readout.value = escape(self.text)

    def _paint(self) -> None:
        self._canvas.restore_region(self._background)
        values = {name: control.value for name, control in self.controls.items()}
        try:
            self.text = self._draw(**values)
        except InputError as error:
            self.text = str(error)
        finally:
            for axes in self._figure.axes:
                self._paint_and_forget(axes)
        pixels = PIL.Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        picture = io.BytesIO()
        pixels.save(picture, "png", compress_level=1)
        self._image.value = picture.getvalue()
        self._readout.value = escape(self.text)

    def _paint_and_forget(self, axes: Axes) -> None:
        """Paint what `draw` has added, with the frame over it, and take it off the axes again."""
        added = [artist for artist in axes.get_children() if artist not in self._fixed]
        if not added:
            return
        for artist in sorted(added, key=lambda artist: artist.zorder):
            axes.draw_artist(artist)
            artist.remove()
        for spine in axes.spines.values():
            axes.draw_artist(spine)
        axes.containers.clear()

    def _lay_over(self, widget: ipywidgets.Box) -> None:
        """Put a widget on top of the picture, at the picture's size."""
        widget.layout.grid_area = self._image.layout.grid_area
        self._stage.children += (widget,)

    def _ipython_display_(self) -> None:
        still = {
            "image/png": base64.b64encode(bytes(self._image.value)).decode(),
            "text/plain": self.text,
        }
        if not is_headless():
            display({**widget_view(self._box), **still}, raw=True)
            return
        settings = "; ".join(
            f"{control.description}: {getattr(control, 'label', control.value)}"
            for control in self.controls.values()
        )
        caption = f"<p>{escape(self.text)}<br><small>{escape(settings)}</small></p>"
        display(still, raw=True)
        display({"text/html": caption}, raw=True)
