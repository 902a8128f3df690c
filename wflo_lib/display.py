"""How Jupyter gets the HTML of a Result or a Wind, which themselves know no plots."""

from collections.abc import Callable
from typing import Any, ClassVar


class HasCard:
    """An object that a notebook shows as a card. The package's `__init__` sets `_draw_card`."""

    _draw_card: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return HasCard._draw_card(self)
