"""A fresh kernel for code that may fail in any way: raise, never end, or end Python."""

import ast
import subprocess
import time
from contextlib import suppress
from queue import Empty
from threading import Event
from typing import Any, Self

from jupyter_client.manager import KernelManager

from wflo_lib.app.kernel import THIS_INTERPRETER

_POLL_EVERY_S = 0.1
_START_WITHIN_S = 120
_STOP_WITHIN_S = 5
_WARM_UP = "from wflo_lib import Exercises, notebook_study"  # so that no cell's time pays for it


class KernelLost(Exception):
    """The kernel has ended or does not answer. The message says so to the lecturer."""


class _Manager(KernelManager):
    kernel_spec = THIS_INTERPRETER


class StudentKernel:
    """A kernel that works in `folder`, and interrupts a cell after `timeout_s`.

    `n_stopped` counts those cells. Outputs are dropped. Setting `stopping` ends any wait.
    """

    def __init__(self, folder: str, timeout_s: float, stopping: Event) -> None:
        self.n_stopped = 0
        self._folder = folder
        self._timeout_s = timeout_s
        self._stopping = stopping
        self._manager = _Manager()

    def __enter__(self) -> Self:
        self._manager.start_kernel(
            cwd=self._folder,
            extra_arguments=["--HistoryManager.hist_file=:memory:"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._client = self._manager.client()
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        try:
            self._client.execute(_WARM_UP, silent=True)
            if self._reply(_START_WITHIN_S) is None:
                raise KernelLost("Python did not start.")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)

    def run(self, code: str) -> str:
        """Run a cell, and return its error in a line, or nothing."""
        reply = self._execute(code)
        if reply["status"] == "ok":
            return ""
        return " ".join(f"{reply.get('ename')}: {reply.get('evalue')}".split())

    def value(self, expression: str) -> str | None:
        """Return the text that an expression gives, or None if it raises."""
        reply = self._execute("", silent=True, user_expressions={"value": expression})
        found = reply.get("user_expressions", {}).get("value", {})
        return ast.literal_eval(found["data"]["text/plain"]) if "data" in found else None

    def _execute(self, code: str, **options: Any) -> dict[str, Any]:
        self._client.execute(code, allow_stdin=False, stop_on_error=False, **options)
        reply = self._reply(self._timeout_s)
        if reply is None:
            self.n_stopped += 1
            self._manager.interrupt_kernel()
            reply = self._reply(_STOP_WITHIN_S)
        if reply is None:
            raise KernelLost(
                f"A cell ran for over {self._timeout_s:g} s, and could not be stopped."
            )
        return reply

    def _reply(self, within_s: float) -> dict[str, Any] | None:
        """Wait for the reply to the last request, and return None if it does not come in time."""
        deadline = time.monotonic() + within_s
        while time.monotonic() < deadline:
            if self._stopping.is_set():
                raise KernelLost("The marking was interrupted.")
            with suppress(Empty):
                return self._client.get_shell_msg(timeout=_POLL_EVERY_S)["content"]
            if not self._manager.is_alive():
                raise KernelLost("Its code ended Python, as exit() or a lack of memory does.")
        return None
