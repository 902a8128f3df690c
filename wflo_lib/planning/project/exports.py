"""A plan's result and layout as files in its project's folder."""

import os
from collections.abc import Sequence
from pathlib import Path

from wflo_lib.errors import InputError
from wflo_lib.files.names import split_pick
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.parameters.mappings import file_of, parsed
from wflo_lib.parameters.values import FILE_PARAMETERS, several
from wflo_lib.planning.project.project import Project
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
        for path, text in texts.items():
            write_file(stage / path.name, text)
    return list(texts)


def _no_inputs(names: Sequence[str], project: Project) -> list[str]:
    """Return those of the names of files in the project's folder that are none of its inputs."""
    given = [project.layout, project.other_layout]
    given += [each for name in FILE_PARAMETERS for each in several(getattr(project.given, name))]
    files = [file_of(parsed(each)) for each in given]
    inputs = [
        split_pick(os.fspath(each))[0] for each in files if isinstance(each, str | os.PathLike)
    ]
    free = []
    for name in names:
        path = project.folder / name
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            print(f"Not written: {path} is an input, and stays as it is.")
        else:
            free.append(name)
    return free
