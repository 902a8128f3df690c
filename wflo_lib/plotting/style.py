"""The look that all figures share. No global Matplotlib state is left changed."""

import io
import textwrap
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE)
DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))
GREY = "#666666"
LOSS_COLOURS = "YlOrBr"
SPEED_COLOURS = "Blues_r"
_TITLE_CHARACTERS = 8.5  # to an inch, with room for capitals and digits


class Picture(Figure):
    """A figure that shows itself in a notebook without pyplot, and is drawn once until it changes."""

    _png = b""
    png_dpi = 110

    def savefig(self, fname: Any, **options: Any) -> None:  # type: ignore[override]
        """Save the figure. A PDF or EPS file gets TrueType fonts, as journals refuse those of Type 3."""
        is_a_page = isinstance(fname, PdfPages)  # whose fonts go in later, by the settings then
        with rc_context({} if is_a_page else {"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        if self.stale or not self._png:
            self._png, self.stale = _saved(self, "png"), False
        return self._png


def png(figure: Figure) -> bytes:
    return figure._repr_png_() if isinstance(figure, Picture) else _saved(figure, "png")


def pdf(figure: Figure) -> bytes:
    """Return the figure as a PDF file's bytes.

    An unchanged figure keeps the layout of its last drawing, as finding that takes half of the time.
    """
    engine, stale = figure.get_layout_engine(), figure.stale
    figure.set_layout_engine(engine if stale else None)
    try:
        return _saved(figure, "pdf", metadata={"CreationDate": None})
    finally:
        figure.set_layout_engine(engine)
        figure.stale = stale


def _saved(figure: Figure, kind: str, **options: Any) -> bytes:
    image = io.BytesIO()
    dpi = getattr(figure, "png_dpi", Picture.png_dpi) if kind == "png" else 200
    figure.savefig(image, format=kind, dpi=dpi, **options)
    return image.getvalue()


def blank(width: float, height: float, title: str = "") -> Picture:
    """Return an empty figure of that width and height, in inches."""
    figure = Picture(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    if title:
        figure.suptitle(fitted(title, width))
    return figure


def panels(
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (4.6, 3.4),
    title: str = "",
    **options: Any,
) -> tuple[Picture, list[Axes]]:
    """Return a figure and its axes in reading order; `size` is that of one panel, in inches."""
    figure = blank(size[0] * columns, size[1] * rows, title)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def set_title(axes: Axes, title: str) -> None:
    """Give a panel its title, in lines that fit its share of the figure."""
    place = axes.get_subplotspec()
    n_columns = place.get_geometry()[1] if place else 1
    width = axes.figure.bbox.width / axes.figure.dpi / n_columns
    axes.set_title(fitted(title, width), fontsize="medium")


def label(axes: Axes, x: str, y: str, title: str = "", legend: bool = False) -> None:
    """Name the axes of a chart."""
    axes.set(xlabel=plain(x), ylabel=plain(y))
    set_title(axes, title)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    if legend:
        axes.legend(frameon=False, fontsize="small")


def line_style(index: int) -> dict[str, Any]:
    """Return the style of the line with that index, which differs in dashes as well as colour."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def fitted(title: str, width: float) -> str:
    """Return a title as plain text, in lines that fit a width in inches.

    Even one long file name is broken.
    """
    most = int(_TITLE_CHARACTERS * width)
    return plain("\n".join(textwrap.fill(line, most) for line in title.splitlines()))


def plain(text: str) -> str:
    """Return the text escaped, so that Matplotlib does not read it as a formula."""
    return text.replace("$", r"\$")


def in_legend(name: object) -> str:
    """Return a name as a legend's text. Matplotlib would leave out one that begins with _."""
    text = plain(str(name))
    return f" {text}" if text.startswith("_") else text
