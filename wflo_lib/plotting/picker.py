"""A widget for choosing input files in the browser."""

import hashlib
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display

from wflo_lib.errors import InputError, message_of, suggestion
from wflo_lib.files.store.atomic import write_file
from wflo_lib.parameters.values import FILE_PARAMETERS, is_stand_in, several
from wflo_lib.plotting.live import is_headless
from wflo_lib.plotting.markup import escape
from wflo_lib.study import Study, stored

_ADVICE = "Upload a file, or type its path. Above 5 MB use the path: large uploads may fail without a message."
_OF_SEVERAL = "Put a semicolon and a space between several exclusions."
_WHAT_NEXT = (
    "Run the cells again to use what is chosen here. It replaces the parameters cell's value until the "
    "kernel restarts; to keep it for good, put these lines there:"
)
# By picker and parameter: the study's text, and what was chosen in its place. So Run All loses no upload.
_choices: dict[tuple[str, str], tuple[str, str]] = {}


def _identity(folder: Path) -> str:
    """Return the key that tells a picker from others.

    In a notebook that is the code of its cell and the folder's name, as `out_dir` may change.
    """
    history = getattr(get_ipython(), "user_ns", {}).get("In")
    return f"{history[-1]}\n{folder.name}" if history else str(folder)


def _unquoted(text: str) -> str | None:
    return text.strip().strip('"') or None


class FilePicker:
    """A widget with a path and an upload button for each input file, or for those in `names`.

    Uploads are kept in `folder`. A choice outlasts a rerun in the same kernel, unless the study's
    own value has changed.
    """

    def __init__(
        self, study: Study, folder: str | Path, names: Iterable[str] | None = None
    ) -> None:
        self._folder = Path(folder).absolute()
        self._identity = _identity(self._folder)
        self._given = {}
        self.paths = {}
        self.uploads = {}
        self._status = ipywidgets.HTML().add_class("wflo-picked")
        if names is None:
            names = FILE_PARAMETERS
        for name in names:
            if name not in FILE_PARAMETERS:
                raise InputError(f"'{name}' takes no file. {suggestion(name, FILE_PARAMETERS)}")
            given = self._given[name] = "; ".join(several(stored(study)[name]))
            replaced, chosen = _choices.get((self._identity, name), (given, given))
            self.paths[name] = ipywidgets.Text(
                chosen if replaced == given else given,
                description=name,
                layout={"width": "560px"},
                style={"description_width": "110px"},
            )
            self.paths[name].observe(partial(self._guarded, self._remember), "value")
            self.uploads[name] = ipywidgets.FileUpload(description="Upload")
            keep = partial(self._save_upload, name)
            self.uploads[name].observe(partial(self._guarded, keep), "value")
        self._remember()

    def _guarded(self, callback: Callable[[], None], change: object) -> None:
        """Call a callback, and show any error in the picker.

        An error in a callback would otherwise reach only Jupyter's log.
        """
        try:
            callback()
        except Exception as error:
            self._status.value = f"<b>That file is not used.</b> {escape(message_of(error))}"

    def _save_upload(self, name: str) -> None:
        """Save a parameter's uploaded file in the folder, and put its path in the box."""
        for file in self.uploads[name].value:
            content = bytes(file["content"])
            digest = hashlib.sha256(content).hexdigest()[:8]
            path = self._folder / digest / PureWindowsPath(file["name"]).name
            write_file(path, content)
            self.paths[name].value = str(path)

    def _remember(self) -> None:
        """Note each choice for the next picker, and say what the parameters cell would need."""
        for name, text in self.paths.items():
            _choices[self._identity, name] = (self._given[name], text.value)
        changed = [name for name, box in self.paths.items() if box.value != self._given[name]]
        lines = [f"{name} = {value!r}" for name, value in self._typed().items() if name in changed]
        code = "".join(f"<br><code>{escape(line)}</code>" for line in lines)
        self._status.value = _WHAT_NEXT + code if lines else ""

    def _typed(self) -> dict[str, Any]:
        """Return what the boxes hold, as parameters. One that stands for an object is left out."""
        chosen: dict[str, Any] = {}
        for name, box in self.paths.items():
            text = _unquoted(box.value)
            if is_stand_in(text):
                continue
            may_be_several = name in ("exclusions", "wind_map")
            if text and may_be_several and "; " in text and not os.path.exists(text):
                chosen[name] = [*filter(None, map(_unquoted, text.split("; ")))]
            else:
                chosen[name] = text
        return chosen

    def apply(self, study: Study) -> Study:
        """Return the study with the files chosen here."""
        return study.replace(**self._typed())

    def _ipython_display_(self) -> None:
        if is_headless():
            lines = []
            for name, text in self.paths.items():
                files = "; ".join(Path(each).name for each in text.value.split("; "))
                lines.append(f"{name}: {files or 'none'}")
            display({"text/html": escape("\n".join(lines))}, raw=True)
            return
        advice = f"{_ADVICE} {_OF_SEVERAL}" if "exclusions" in self.paths else _ADVICE
        rows = [ipywidgets.HBox([self.paths[name], self.uploads[name]]) for name in self.paths]
        display(ipywidgets.VBox([ipywidgets.HTML(advice), *rows, self._status]))
