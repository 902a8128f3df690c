"""How Jupyter gets to show a widget, or the HTML of a Result or a Wind, which themselves know no plots."""

from collections.abc import Callable
from typing import Any, ClassVar


class HasCard:
    """An object that a notebook shows as a card. The package's `__init__` sets `_draw_card`."""

    _draw_card: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return HasCard._draw_card(self)


def widget_view(widget: Any) -> dict[str, Any]:
    """Return the output that shows a widget, by its media type. ipywidgets 7 has no method for it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}
