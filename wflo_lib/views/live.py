"""A picture that follows its controls.

What never changes is drawn once. A redraw paints the rest over a copy of that, and swaps the bytes
of one image, so nothing flickers or piles up.
"""

import base64
import io
from collections.abc import Callable
from typing import Any

import ipywidgets
import PIL.Image
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from wflo_lib.errors import InputError
from wflo_lib.views.markup import escape

LABELLED: dict[str, Any] = {"style": {"description_width": "initial"}}


def is_headless() -> bool:
    """Whether no one can move a slider: papermill and nbconvert tell the kernel to expect no input."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is None or not kernel.get_parent().get("content", {}).get("allow_stdin", True)


def slider(
    name: str, value: float, low: float, high: float, step: float, **options: Any
) -> ipywidgets.FloatSlider:
    digits = len(f"{step:g}".partition(".")[2])
    return ipywidgets.FloatSlider(
        value,
        min=min(low, value),
        max=max(high, value),
        step=step,
        description=name,
        readout_format=f".{digits}f",
        layout={"width": "400px"},
        **LABELLED,
        **options,
    )


def choice(name: str, options: Any, **more: Any) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(
        options=options, description=name, layout={"width": "300px"}, **LABELLED, **more
    )


class Live:
    """Display it in a notebook. `controls` holds the input widgets by name, and `text` the read-out.

    `draw` takes the controls' values, adds to the figure's axes, and returns the read-out.
    """

    def __init__(self, figure: Figure, controls: dict[str, Any], draw: Callable[..., str]) -> None:
        self.controls, self.text = controls, ""
        self._figure, self._draw, self._canvas = figure, draw, FigureCanvasAgg(figure)
        figure.set_layout_engine("compressed", w_pad=0.12)
        figure.draw_without_rendering()  # a map's fixed shape takes the layout a second pass
        self._canvas.draw()
        figure.set_layout_engine("none")
        for axes in figure.axes:
            axes.set_autoscale_on(False)
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._fixed = {artist for axes in figure.axes for artist in axes.get_children()}
        width, height = self._canvas.get_width_height()
        self._image = ipywidgets.Image(
            format="png", width=width, height=height, layout={"height": "auto", "margin": "0"}
        )
        self._readout = ipywidgets.HTML(layout={"min_height": "64px"}).add_class("wflo-readout")
        panel = ipywidgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        self._box = ipywidgets.VBox([panel, self._readout, self._image])
        for control in controls.values():
            control.observe(self._redraw, "value")
        self._redraw()

    def _redraw(self, change: object = None) -> None:
        self._canvas.restore_region(self._background)
        try:
            self.text = self._draw(
                **{name: control.value for name, control in self.controls.items()}
            )
        except InputError as error:
            self.text = str(error)
        finally:
            for axes in self._figure.axes:
                added = [artist for artist in axes.get_children() if artist not in self._fixed]
                for artist in sorted(added, key=lambda artist: artist.zorder):
                    axes.draw_artist(artist)
                    artist.remove()
                for spine in axes.spines.values() if added else ():
                    axes.draw_artist(spine)
                axes.containers.clear()
        picture, pixels = io.BytesIO(), self._canvas.buffer_rgba()
        PIL.Image.frombuffer("RGBA", self._canvas.get_width_height(), bytes(pixels)).convert(
            "RGB"
        ).save(picture, "png", compress_level=1)
        self._image.value, self._readout.value = picture.getvalue(), escape(self.text)

    def _lay_over(self, widget: ipywidgets.Box) -> None:
        """Put a widget on top of the picture, at the picture's size."""
        self._image.layout.grid_area = widget.layout.grid_area = "1 / 1"
        self._image.layout.width = "100%"
        layout = {"grid_template_columns": f"minmax(0, {self._image.width}px)", "flex": "none"}
        self._box.children = (
            *self._box.children[:-1],
            ipywidgets.GridBox([self._image, widget], layout=layout),
        )

    def _ipython_display_(self) -> None:
        still = {
            "image/png": base64.b64encode(bytes(self._image.value)).decode(),
            "text/plain": self.text,
        }
        if is_headless():
            settings = "; ".join(
                f"{c.description}: {getattr(c, 'label', c.value)}"
                for c in self.controls.values()
                if c.description
            )
            display(still, raw=True)
            display(
                {"text/html": f"<p>{escape(self.text)}<br><small>{escape(settings)}</small></p>"},
                raw=True,
            )
        else:
            display({**self._box._repr_mimebundle_(), **still}, raw=True)
