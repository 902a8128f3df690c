"""A real Jupyter kernel, used as a person uses it: run a cell, press Stop, edit a line, run all again."""

import ast
import html
import os
import re
import time
from dataclasses import dataclass, field
from queue import Empty

import ipywidgets
import nbformat
from jupyter_client import KernelManager

from wflo_lib import bundle
from wflo_lib.app.kernel import THIS_INTERPRETER

_PATIENCE_S = 600


@dataclass
class Ran:
    """What a cell gave. Times are in seconds from its start."""

    source: str
    outputs: list = field(default_factory=list)  # each maps its media types to their content
    error: str | None = None  # the exception's name
    traceback: str = ""
    widget_at_s: float | None = None
    stopped_at_s: float | None = None
    ended_at_s: float = 0.0

    @property
    def text(self):
        """What a reader sees of it."""
        parts = []
        for output in self.outputs:
            if "text/html" in output:
                markup = re.sub(r"(?s)<style.*?</style>|</?span>", "", output["text/html"])
                parts.append(html.unescape(re.sub(r"<[^>]*>", " ", markup)))
            elif not any(kind.startswith(("image/", "application/")) for kind in output):
                parts.append(output["text/plain"])
        return " ".join(" ".join([*parts, self.traceback]).split())


class _ThisInterpreter(KernelManager):
    kernel_spec = THIS_INTERPRETER


class Kernel:
    def __init__(self, folder, **variables):
        self.manager = _ThisInterpreter()
        own = {"IPYTHONDIR": str(folder / ".ipython"), "PYTHONPATH": str(bundle.PACKAGE.parent)}
        self.manager.start_kernel(cwd=str(folder), env={**os.environ, **own, **variables})
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(_PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def run(self, source, stop_after_s=None, presses=1, store_history=True):
        """Run a cell. Stop is pressed so long after it has started, unless it has ended by then."""
        sent = self.client.execute(
            source, store_history=store_history, allow_stdin=True, stop_on_error=False
        )
        ran = Ran(source)
        started = time.monotonic()
        is_running = False
        while True:
            now_s = time.monotonic() - started
            assert self.manager.is_alive(), "the kernel died"
            assert now_s < _PATIENCE_S, "the cell hangs"
            if is_running and presses and stop_after_s is not None and now_s > stop_after_s:
                self.manager.interrupt_kernel()
                ran.stopped_at_s = ran.stopped_at_s or now_s
                presses -= 1
            try:
                message = self.client.get_iopub_msg(timeout=0.01)
            except Empty:
                continue
            if message["parent_header"].get("msg_id") != sent:
                continue
            kind, content = message["msg_type"], message["content"]
            if kind == "execute_input":
                is_running = True
                started = time.monotonic()
            elif kind == "stream":
                ran.outputs.append({"text/plain": content["text"]})
            elif kind in ("display_data", "execute_result"):
                ran.outputs.append(content["data"])
                if "application/vnd.jupyter.widget-view+json" in content["data"]:
                    ran.widget_at_s = ran.widget_at_s or now_s
            elif kind == "error":
                ran.error = content["ename"]
                ran.traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(content["traceback"]))
            elif kind == "status" and content["execution_state"] == "idle":
                ran.ended_at_s = time.monotonic() - started
                return ran

    def do(self, source):
        """Run a cell that must succeed."""
        ran = self.run(source)
        assert ran.error is None, ran.traceback
        return ran

    def value(self, expression):
        """The value of an expression, whose repr must be a literal. It leaves no history."""
        ran = self.run(f"print(repr({expression}))", store_history=False)
        assert ran.error is None, ran.traceback
        return ast.literal_eval("".join(output["text/plain"] for output in ran.outputs))

    def run_all(self, sources, stop_in=None, stop_after_s=1.0):
        """As Run All does, end at the first error. Stop is pressed in the cell that holds `stop_in`."""
        done = []
        for source in sources:
            is_stopped = stop_in is not None and stop_in in source
            done.append(self.run(source, stop_after_s if is_stopped else None))
            if done[-1].error:
                break
        return done

    def read(self, sources):
        """All that a reader sees after a Run All, which must succeed."""
        done = self.run_all(sources)
        assert done[-1].error is None, f"{done[-1].source}\n{done[-1].traceback}"
        return "\n".join(ran.text for ran in done)


def cells_of(notebook, edits=(), **parameters):
    """The code of a notebook, given by number or path, with lines added to its parameters cell.

    Each of `edits` is a text that stands once in the code, and what is typed in its place.
    """
    if isinstance(notebook, int):
        (notebook,) = bundle.NOTEBOOKS.glob(f"{notebook:02}_*.ipynb")
    sources = []
    for cell in nbformat.read(notebook, 4).cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source += "".join(f"\n{name} = {value!r}" for name, value in parameters.items())
        if cell.cell_type == "code":
            sources.append(cell.source)
    for old, new in edits:
        assert sum(source.count(old) for source in sources) == 1, old
        sources = [source.replace(old, new) for source in sources]
    return sources


def up_to(sources, text):
    """The cells as far as the first that holds the text."""
    return sources[: 1 + next(i for i, source in enumerate(sources) if text in source)]


def upload(picker, name, content):
    """Give a picker a wind file, as the browser does."""
    about = {"name": name, "type": "", "size": len(content)}
    state = {"value": [{**about, "last_modified": 0, "content": memoryview(content)}]}
    if ipywidgets.__version__.startswith("7."):
        state = {"metadata": [about], "data": [memoryview(content)], "_counter": 1}
    picker.uploads["wind"].set_state(state)
