"""Stop (Ctrl-C), taken only where it is safe.

Python may run a signal's handler between any two steps of the main thread. If that raises while Numba
converts a kernel's arguments, while it compiles, or during an import, the process can crash or stay
broken. So such steps hold signals back, and a search takes an interrupt as a request to stop.
"""

import signal
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")
Handler = Callable[[int, Any], Any]

# Those by which programs are told to stop. Windows has SIGBREAK, and no SIGALRM.
_NAMES = ("SIGINT", "SIGTERM", "SIGALRM", "SIGBREAK")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
_PATIENCE_S = 10.0  # after the first interrupt, another one raises wherever the program is
_WAKE_EVERY_S = 0.1


class Stop:
    """A request to end a search. Kernels read `flag`, and Python calls `check_stop`."""

    def __init__(self) -> None:
        self.flag = bytearray(1)
        self._requested_at = 0.0
        self._raises = False

    @property
    def is_requested(self) -> bool:
        return bool(self.flag[0])

    def request(self) -> None:
        if not self.is_requested:
            self._requested_at = time.monotonic()
            self.flag[0] = 1

    def check(self) -> None:
        if self.is_requested:
            raise KeyboardInterrupt

    def bind(self, function: Callable[[], T]) -> Callable[[], T]:
        """Return the function, made to heed this request on whichever thread calls it."""
        context = copy_context()
        context.run(_current.set, self)
        return partial(context.run, function)

    def run_interruptibly(self, function: Callable[[], T]) -> T:
        """Call code that need not check for a stop, such as a user's: an interrupt raises inside it."""
        self._raises = True
        try:
            return self.bind(function)()
        finally:
            self._raises = False

    def _handle(self, usual: Handler, number: int, frame: Any) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            self.request()
            if self._raises or time.monotonic() - self._requested_at > _PATIENCE_S:
                raise


_NEVER = Stop()
_current: ContextVar[Stop] = ContextVar("stop", default=_NEVER)


def current_stop() -> Stop:
    """Return the request that the running search heeds. Outside a search, it is never made."""
    return _current.get()


def check_stop() -> None:
    """Raise KeyboardInterrupt if the running search has been asked to stop."""
    _current.get().check()


@contextmanager
def stoppable() -> Iterator[Stop]:
    """Yield a Stop. Inside this block, an interrupt raises nothing, but requests that stop."""
    stop = Stop()
    with _signals_handled_by(stop._handle):
        yield stop


@contextmanager
def signals_held() -> Iterator[None]:
    """Handle a signal that comes inside this block only when the block has ended."""
    held: list[Callable[[], Any]] = []

    def hold(usual: Handler, number: int, frame: Any) -> None:
        held.append(partial(usual, number, frame))

    try:
        with _signals_handled_by(hold):
            yield
    finally:
        for handle in held:
            handle()


@contextmanager
def listening() -> Iterator[Callable[[], bool]]:
    """Yield a test of whether Ctrl-C has come, for other threads while this one is in a kernel."""
    if not takes_signals():
        yield lambda: False
        return
    reader, writer = socket.socketpair()

    def has_come() -> bool:
        with suppress(BlockingIOError):
            return signal.SIGINT in reader.recv(64)
        return False

    with reader, writer:
        reader.setblocking(False)
        writer.setblocking(False)
        before = signal.set_wakeup_fd(writer.fileno())  # Python writes each signal's number there
        try:
            yield has_come
        finally:
            signal.set_wakeup_fd(before)


def as_they_finish(futures: Iterable[Future[T]]) -> Iterator[Future[T]]:
    """Yield each future when it is done, as `as_completed` does, but let Ctrl-C through.

    On Windows, a thread that waits with no time limit handles no signal.
    """
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, _WAKE_EVERY_S, FIRST_COMPLETED)
        yield from done


def takes_signals() -> bool:
    """Return whether this is the main thread, the only one on which Python handles signals."""
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _signals_handled_by(handle: Callable[[Handler, int, Any], None]) -> Iterator[None]:
    """Put `handle` in the place of each handler that is written in Python. It is given that handler."""
    if not takes_signals():
        yield
        return
    usual: dict[int, Handler] = {}
    try:
        for number in _SIGNALS:
            if callable(handler := signal.getsignal(number)):
                usual[number] = handler
                signal.signal(number, partial(handle, handler))
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
