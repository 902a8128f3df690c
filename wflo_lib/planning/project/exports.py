"""A plan's result and layout as files in its project's folder."""

from collections.abc import Sequence
from pathlib import Path

from wflo_lib.errors import InputError
from wflo_lib.files.checksum import short_digest
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.files.store.result import load_result
from wflo_lib.parameters.values import FILE_PARAMETERS, several
from wflo_lib.planning.project.project import Project
from wflo_lib.planning.project.sources import path_of
from wflo_lib.result import Result
from wflo_lib.studies.export import exported

_FILES = ("result.json", "layout.csv", "layout.geojson", "layout.kml", "wind_energy_system.yaml")


def export_files(result: Result, project: Project) -> list[Path]:
    """Write each file that the site allows, say why any other is not written, and return the paths."""
    if result.interrupted:
        print("Not written: the search was interrupted. Earlier files are unchanged.")
        return []
    names = _no_inputs(_FILES, project)
    texts = {}
    for name in names:
        path = project.folder / name
        try:
            texts[path] = exported(result, path)
        except InputError as reason:
            print(f"Not written: {reason}")
    with staged(project.folder, obsolete=names) as stage:
        for path in _edited_layouts(project.folder, names):
            content = path.read_bytes()
            copy = Path("inputs", short_digest(content), path.name)
            write_file(stage / copy, content)
            print(f"{path} is not as wflo wrote it, so it is kept as {project.folder / copy}.")
        for path, text in texts.items():
            write_file(stage / path.name, text)
    return list(texts)


def _edited_layouts(folder: Path, names: Sequence[str]) -> list[Path]:
    """Return the folder's layout files that are not the exports of its result, and so are the user's."""
    edited = []
    for path in [folder / name for name in names if name.startswith("layout.")]:
        if not path.is_file():
            continue
        try:
            is_ours = exported(load_result(folder), path) == path.read_text(encoding="utf-8")
        except (InputError, UnicodeError):
            is_ours = False
        if not is_ours:
            edited.append(path)
    return edited


def _no_inputs(names: Sequence[str], project: Project) -> list[str]:
    """Return those of the names of files in the project's folder that are none of its inputs."""
    given = [project.layout, project.other_layout]
    given += [each for name in FILE_PARAMETERS for each in several(getattr(project.given, name))]
    inputs = [path for each in given if (path := path_of(each))]
    free = []
    for name in names:
        path = project.folder / name
        if path.exists() and any(path.samefile(each) for each in inputs):
            print(f"Not written: {path} is an input, and stays as it is.")
        else:
            free.append(name)
    return free
