"""Long work on one thread, while another shows its progress and waits for Stop.

Usually the caller watches, and so answers at once, even while a kernel compiles. But a user's functions
may need the caller's thread, so with those the two change places.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from wflo_lib.errors import Interrupted
from wflo_lib.fast.compute import is_compiling
from wflo_lib.interrupts import Stop, check_stop, current_stop, listening, stoppable
from wflo_lib.parameters.values import FUNCTION_PARAMETERS, is_custom
from wflo_lib.result import Result
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.progress_bar import ProgressBar
from wflo_lib.study import Study

T = TypeVar("T")

_POLL_EVERY_S = 0.05
_WINDING_DOWN_S = 0.3  # beyond that, stopped work is left to end by itself
_kept: dict[str, Result] = {}  # the finished runs of unfinished work, by their keys
_idle_workers: list[ThreadPoolExecutor] = []  # kept, as a new thread slows a tiny search
if hasattr(os, "register_at_fork"):  # their threads do not survive a fork
    os.register_at_fork(after_in_child=_idle_workers.clear)


@dataclass
class Progress:
    """How far some runs have come. `running` has a monitor for each search that is under way."""

    n_runs: int = 0
    n_finished: int = 0
    running: list[Monitor] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)

    @property
    def share_done(self) -> float:
        under_way = sum(monitor.share_done for monitor in self.running.copy())
        return min(1.0, (self.n_finished + under_way) / max(self.n_runs, 1))

    @property
    def title(self) -> str:
        if is_compiling():
            return "Compiling, which happens only once"
        if self.n_runs > 1:
            return f"{self.n_finished} of {self.n_runs} runs"
        return "Searching"

    @contextmanager
    def monitor(self) -> Iterator[Monitor]:
        """Yield a monitor for one search, which counts toward the share done while the block lasts."""
        monitor = Monitor()
        self.running.append(monitor)
        try:
            yield monitor
        finally:
            self.running.remove(monitor)

    def keep(self, key: str, result: Result) -> None:
        """Hold a finished run in memory until all are finished, so that no interrupt loses it."""
        _kept[key] = result
        self.keys.append(key)


Watcher = Callable[[Callable[[], Any], Stop, Progress, bool], Any]


def kept_run(key: str) -> Result | None:
    """Return a run that was finished before an interrupt, if there is one."""
    return _kept.get(key)


def watch(work: Callable[[], T], stop: Stop, progress: Progress, has_bar: bool) -> T:
    """Run the work on another thread, show its progress, and return what it gives.

    KeyboardInterrupt is raised as soon as a stop is requested.
    """
    future = _start(stop.bind(work))
    try:
        with ProgressBar(has_bar) as bar:
            while wait([future], _POLL_EVERY_S).not_done and not stop.is_requested:
                check_stop()  # the caller may itself be part of a search
                bar.show(progress.title, progress.share_done)
    finally:
        if not future.done():
            stop.request()
            wait([future], _WINDING_DOWN_S)
    stop.check()
    return future.result()


def _start(work: Callable[[], T]) -> Future[T]:
    """Start the work on an idle thread, or else on a new one. It never waits for other work."""
    try:
        worker = _idle_workers.pop()
    except IndexError:
        worker = ThreadPoolExecutor(1, thread_name_prefix="wflo-search")
    future = worker.submit(work)
    future.add_done_callback(lambda _: _idle_workers.append(worker))
    return future


def watch_aside(work: Callable[[], T], stop: Stop, progress: Progress, has_bar: bool) -> T:
    """Run the work on this thread while another shows its progress, and return what it gives.

    An interrupt raises inside the work.
    """
    has_ended = threading.Event()

    def poll(bar: ProgressBar, is_interrupted: Callable[[], bool]) -> None:
        while not has_ended.wait(_POLL_EVERY_S):
            if is_interrupted() or outer.is_requested:
                stop.request()
            bar.show(progress.title, progress.share_done)

    outer = current_stop()  # the caller may itself be part of a search
    with (
        ProgressBar(has_bar) as bar,
        listening() as is_interrupted,
        ThreadPoolExecutor(1) as watcher,
    ):
        watcher.submit(copy_context().run, poll, bar, is_interrupted)
        try:
            found = stop.run_interruptibly(work)
        finally:
            has_ended.set()
    stop.check()
    return found


def watcher_for(study: Study) -> Watcher:
    """Return the way to watch a search of this study."""
    has_custom = any(is_custom(getattr(study, name)) for name in FUNCTION_PARAMETERS)
    return watch_aside if has_custom else watch


def watch_runs(work: Callable[[Progress], T], has_bar: bool, watcher: Watcher = watch) -> T:
    """Do work of many runs. After an interrupt, `kept_run` has those that were finished."""
    progress = Progress()
    with stoppable() as stop:
        try:
            found = watcher(partial(work, progress), stop, progress, has_bar)
        except KeyboardInterrupt:
            raise Interrupted(_how_far(progress)) from None
        for key in progress.keys:
            _kept.pop(key, None)
        return found


def _how_far(progress: Progress) -> str:
    if not progress.n_finished:
        return "No run had finished yet."
    return f"{progress.n_finished} of {progress.n_runs} runs are finished and kept. Run it again to go on."
