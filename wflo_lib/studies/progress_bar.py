"""A progress bar, for a terminal or a notebook, that leaves nothing behind."""

import threading
from importlib import import_module
from typing import Any, Self

from tqdm.auto import tqdm

from wflo_lib.display import widget_view

_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"
_DELAY_S = 0.5  # quicker work gets no bar


class _Bar(tqdm):
    """A bar with a lock for threads alone. tqdm's own is for processes too, and a kernel leaks it."""

    _lock = threading.RLock()


class ProgressBar:
    """A bar of the share done, for the length of a `with` block.

    In a notebook, tqdm would leave the output of its closed widget, which reads "model not found"
    after a reload. So the widget is displayed here, in an output that is emptied at the end.
    """

    def __init__(self, is_shown: bool) -> None:
        self._bar: Any = _Bar(
            total=1.0,
            bar_format=_FORMAT,
            leave=False,
            delay=_DELAY_S,
            miniters=0,  # the time runs on, even where the share does not
            mininterval=0.2,
            smoothing=0,
            disable=not is_shown,
        )
        self._widget = getattr(self._bar, "container", None)
        self._bar.displayed = True  # or tqdm would display its widget too
        self._output: Any = None

    def show(self, title: str, share_done: float) -> None:
        self._bar.set_description(title, refresh=False)
        self._bar.update(max(0.0, share_done - self._bar.n))
        is_due = self._widget is not None and self._bar.format_dict["elapsed"] > _DELAY_S
        if is_due and self._output is None:
            shown = {**widget_view(self._widget), "text/plain": title}
            self._output = import_module("IPython.display").display(
                shown, raw=True, display_id=True
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._output is not None:
            self._output.update({"text/plain": ""}, raw=True)
        self._bar.close()
        if self._widget is not None:
            self._widget.close()
