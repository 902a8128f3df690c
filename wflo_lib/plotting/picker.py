"""A widget for choosing input files in the browser."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display

from wflo_lib.errors import InputError, message_of, suggestion
from wflo_lib.files.checksum import short_digest
from wflo_lib.files.names import split_pick
from wflo_lib.files.store.atomic import write_file
from wflo_lib.files.store.portable import portable_name
from wflo_lib.parameters.mappings import checked_mapping, file_of, is_mapping, parsed
from wflo_lib.parameters.values import FILE_PARAMETERS, is_stand_in, several
from wflo_lib.plotting.live import is_headless
from wflo_lib.plotting.markup import escape
from wflo_lib.plotting.table_editor import table_editor, without_unsure
from wflo_lib.preview import TableError, cause_of, mapping_text
from wflo_lib.studies.inputs.previews import preview_of
from wflo_lib.study import Study, stored

_ADVICE = "Upload a file, or type its path. Above 5 MB use the path: large uploads may fail without a message."
_OF_SEVERAL = (
    "Put a semicolon and a space between several exclusions, or a power and a thrust curve."
)
_MAY_BE_SEVERAL = ("exclusions", "wind_map", "turbine", "existing_turbine")
_PROPOSAL = "The dropdowns hold a proposal: correct it, or take it with the button."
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


def _as_text(files: Sequence[Any]) -> str:
    """Return the text of a box that holds these paths or mappings."""
    return "; ".join(mapping_text(each) if is_mapping(each) else each for each in files)


def _as_value(name: str, text: str | None) -> Any:
    """Return the path, the mapping or the list that the text of a box stands for."""
    if not text or name not in _MAY_BE_SEVERAL or os.path.exists(text):
        return parsed(text)
    parts: list[str] = []
    for piece in text.split("; "):
        if parts and _is_open_mapping(parts[-1]):
            parts[-1] += f"; {piece}"
        else:
            parts.append(piece)
    files = [parsed(part) for part in map(_unquoted, parts) if part]
    return files if len(parts) > 1 else next(iter(files), None)


def _is_open_mapping(text: str) -> bool:
    return text.lstrip().startswith(("{", "[")) and text.count("{") > text.count("}")


def _uploaded(button: ipywidgets.FileUpload) -> dict[str, bytes]:
    """Return the content of each uploaded file, by its name."""
    if isinstance(button.value, dict):  # in ipywidgets 7, which Colab has
        return {name: bytes(file["content"]) for name, file in button.value.items()}
    return {file["name"]: bytes(file["content"]) for file in button.value}


def _cause(error: InputError, advice: str = "") -> ipywidgets.HTML:
    return ipywidgets.HTML(f"<b>Not read.</b> {escape(cause_of(error))} {advice}")


def _refused(
    error: TableError, file: str, on_change: Callable[[dict[str, Any]], None]
) -> tuple[ipywidgets.Widget, ...]:
    """Return the widgets of a refused table: the cause, its rows with a proposal, and a button to take that."""
    proposal = without_unsure(error.preview.mapping)
    if "#" in file or "#" not in proposal["file"]:
        proposal["file"] = file  # as it was typed, unless the proposal picks a sheet
    button = ipywidgets.Button(description="Use these columns", button_style="primary")
    button.on_click(lambda _: on_change(proposal))
    return _cause(error, _PROPOSAL), table_editor(error.preview, proposal, on_change), button


class FilePicker:
    """A widget with a path and an upload button for each of a study's input files.

    A table's first rows show under its path, with dropdowns to say what each column holds. A
    choice outlasts a rerun in the same kernel, unless the study's own value has changed.

    Parameters
    ----------
    study : Study
        The study whose files the boxes start with.
    folder : str or Path
        The folder in which uploads are kept.
    names : iterable of str, optional
        The parameters to show, such as "wind" and "turbine". None means all that take a file.
    """

    def __init__(
        self, study: Study, folder: str | Path, names: Iterable[str] | None = None
    ) -> None:
        self._folder = Path(folder).absolute()
        self._identity = _identity(self._folder)
        self._study = study
        self._given = {}
        self._tables = {}
        self.paths = {}
        self.uploads = {}
        self._status = ipywidgets.HTML().add_class("wflo-picked")
        if names is None:
            names = FILE_PARAMETERS
        for name in names:
            if name not in FILE_PARAMETERS:
                raise InputError(f"'{name}' takes no file. {suggestion(name, FILE_PARAMETERS)}")
            given = self._given[name] = _as_text(several(stored(study)[name]))
            replaced, chosen = _choices.get((self._identity, name), (given, given))
            self.paths[name] = ipywidgets.Text(
                chosen if replaced == given else given,
                description=name,
                layout={"width": "560px"},
                style={"description_width": "110px"},
            )
            self.paths[name].observe(partial(self._guarded, self._remember), "value")
            self._tables[name] = ipywidgets.VBox(layout={"margin": "0 0 0 24px"})
            self.paths[name].observe(
                partial(self._guarded, partial(self._show_tables, name)), "value"
            )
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
        for file_name, content in _uploaded(self.uploads[name]).items():
            kept_as = portable_name(PureWindowsPath(file_name).name)
            path = self._folder / short_digest(content) / kept_as
            write_file(path, content)
            self.paths[name].value = str(path)

    def _remember(self) -> None:
        """Note each choice for the next picker, and say what the parameters cell would need."""
        for name, text in self.paths.items():
            _choices[self._identity, name] = (self._given[name], text.value)
        changed = [name for name, box in self.paths.items() if box.value != self._given[name]]
        lines = [f"{name} = {value!r}" for name, value in self._typed(changed).items()]
        code = "".join(f"<br><code>{escape(line)}</code>" for line in lines)
        self._status.value = _WHAT_NEXT + code if lines else ""

    def _typed(self, names: Iterable[str]) -> dict[str, Any]:
        """Return what some boxes hold, as parameters. One that stands for an object is left out."""
        texts = {name: _unquoted(self.paths[name].value) for name in names}
        return {
            name: _as_value(name, text) for name, text in texts.items() if not is_stand_in(text)
        }

    def _show_tables(self, name: str) -> None:
        """Show how each table in a parameter's box is understood. A path that is half typed shows none."""
        files = several(self._typed([name]).get(name))
        paths = [os.path.expanduser(str(file_of(each))) for each in files]
        widgets: list[ipywidgets.Widget] = []
        try:
            if any(os.path.isfile(split_pick(path)[0]) for path in paths):
                study = self._study_with(name)
                for position in range(len(files)):
                    widgets += self._table(study, name, position)
        finally:
            self._tables[name].children = widgets

    def _study_with(self, name: str) -> Study:
        """Return the study with all that is chosen; with only one box's files, if others are at fault."""
        try:
            return self.apply(self._study)
        except InputError:
            return self._study.replace(**self._typed([name]))

    def _table(self, study: Study, name: str, position: int) -> tuple[ipywidgets.Widget, ...]:
        """Return the widgets of one of a parameter's files: its rows, and any refusal."""
        typed = several(self._typed([name])[name])[position]
        stated = dict(typed) if is_mapping(typed) else {"file": typed}
        on_change = partial(self._state, name, position)
        try:
            preview = preview_of(study, name, position)
        except TableError as error:
            return _refused(error, stated["file"], on_change)
        except InputError as error:
            return (_cause(error),)
        return (table_editor(preview, stated, on_change),) if preview else ()

    def _state(self, name: str, position: int, mapping: dict[str, Any]) -> None:
        """Put a mapping in a parameter's box, in place of one of its files."""

        def put() -> None:
            files = list(several(self._typed([name])[name]))
            files[position] = checked_mapping(name, mapping)
            self.paths[name].value = _as_text(files)

        self._guarded(put, None)

    def apply(self, study: Study) -> Study:
        """Return a study with the files chosen here.

        Parameters
        ----------
        study : Study
            The study whose files are replaced.

        Returns
        -------
        Study
            A new study. An empty box puts its parameter back to the default.
        """
        return study.replace(**self._typed(self.paths))

    def _ipython_display_(self) -> None:
        if is_headless():
            lines = []
            for name, text in self.paths.items():
                paths = map(file_of, several(_as_value(name, text.value)))
                files = "; ".join(Path(each).name for each in paths)
                lines.append(f"{name}: {files or 'none'}")
            display({"text/html": escape("\n".join(lines))}, raw=True)
            return
        advice = f"{_ADVICE} {_OF_SEVERAL}" if "exclusions" in self.paths else _ADVICE
        rows = []
        for name in self.paths:
            rows += [ipywidgets.HBox([self.paths[name], self.uploads[name]]), self._tables[name]]
            self._guarded(partial(self._show_tables, name), None)
        display(ipywidgets.VBox([ipywidgets.HTML(advice), *rows, self._status]))
