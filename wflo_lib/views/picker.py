"""Choosing input files in the browser."""

import hashlib
import os
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets
from IPython.display import display

from wflo_lib.files.store.atomic import write_file
from wflo_lib.parameters import FILE_PARAMETERS, is_stand_in, several
from wflo_lib.study import Study, stored
from wflo_lib.views.live import is_headless
from wflo_lib.views.markup import escape

_ADVICE = (
    "Upload a file, or type its path. Above 5 MB use the path: large uploads fail without a message. "
    "Put a semicolon and a space between several exclusions."
)


def _unquoted(text: str) -> str | None:
    return text.strip().strip('"') or None


class FilePicker:
    """A path and an upload button for each input file. Uploads are kept in `folder`."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._folder = folder
        texts = {name: "; ".join(several(stored(study)[name])) for name in FILE_PARAMETERS}
        self.paths = {
            name: ipywidgets.Text(text, description=name, layout={"width": "560px"})
            for name, text in texts.items()
        }
        self.uploads = {
            name: ipywidgets.FileUpload(description="Upload") for name in FILE_PARAMETERS
        }
        for name, upload in self.uploads.items():
            upload.observe(lambda change, name=name: self._keep(name, change["new"]), "value")

    def _keep(self, name: str, files: Any) -> None:
        for file in files:
            content = bytes(file["content"])
            digest = hashlib.sha256(content).hexdigest()[:8]
            path = self._folder / digest / PureWindowsPath(file["name"]).name
            write_file(path, content)
            self.paths[name].value = str(path.absolute())

    def apply(self, study: Study) -> Study:
        """The study with the files chosen here."""
        typed: dict[str, Any] = {name: _unquoted(text.value) for name, text in self.paths.items()}
        for name in ("exclusions", "wind_map"):  # these may have several files
            text = typed[name]
            if text and "; " in text and not (is_stand_in(text) or os.path.exists(text)):
                typed[name] = [*filter(None, map(_unquoted, text.split("; ")))]
        return study.replace(
            **{name: text for name, text in typed.items() if not is_stand_in(text)}
        )

    def _ipython_display_(self) -> None:
        if is_headless():
            lines = []
            for name, text in self.paths.items():
                files = "; ".join(Path(each).name for each in text.value.split("; "))
                lines.append(f"{name}: {files or 'none'}")
            display({"text/html": escape("\n".join(lines))}, raw=True)
        else:
            rows = [
                ipywidgets.HBox([self.paths[name], self.uploads[name]]) for name in FILE_PARAMETERS
            ]
            display(ipywidgets.VBox([ipywidgets.HTML(_ADVICE), *rows]))
