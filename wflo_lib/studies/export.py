"""A result, written in the format that a file's ending names."""

import logging
from pathlib import Path

from wflo_lib.errors import InputError
from wflo_lib.files.store.atomic import write_file
from wflo_lib.files.store.layout import layout_csv, layout_geojson, layout_kml
from wflo_lib.files.store.result import result_json
from wflo_lib.files.windio.write import system_yaml
from wflo_lib.result import Result
from wflo_lib.studies.build import problem_of
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.study import kept_share

_NO_LOSSES = "The study's losses besides wakes are left out, so this file gives a higher yield."
_NO_SETBACK = "The land here has the study's setbacks taken off, so it needs no further ones."


def export(result: Result, path: str | Path) -> Path:
    """Write a result in the format of the file's ending.

    Parameters
    ----------
    result : Result
        The result to write.
    path : str or Path
        The file, which is replaced if it exists. The endings .csv, .geojson and .kml hold the
        layout; .json the whole result, for `load_result`; .yaml or .yml a windIO wind energy
        system. That leaves out the losses besides wakes, and its land is what lies inside the
        setback.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If the ending is another, or is .geojson or .kml for a site with no longitude and latitude.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> result = wflo.evaluate(wflo.load_study("mosetti-a"), [(100, 100), (500, 100)])
    >>> path = wflo.export(result, "result.json")
    >>> wflo.load_result(path) == result
    True
    """
    path = Path(path)
    write_file(path, exported(result, path))
    if result.interrupted:
        logging.getLogger("wflo").warning(f"{path} holds the best so far of an interrupted search.")
    if path.suffix.lower() in (".yaml", ".yml") and kept_share(result.study) < 1:
        logging.getLogger("wflo").warning(f"{path}: {_NO_LOSSES}")
    return path


def exported(result: Result, path: Path) -> str:
    """Return the text that `export` writes to a file of this name."""
    writers = {
        ".csv": layout_csv,
        ".geojson": layout_geojson,
        ".kml": layout_kml,
        ".json": result_json,
        ".yaml": _windio,
        ".yml": _windio,
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: no format has that ending. Use one of {', '.join(writers)}.")
    if path.suffix.lower() in (".geojson", ".kml") and result.origin_deg is None:
        raise InputError(
            f"{path}: needs longitude and latitude, but the site is in metres. Give the boundary "
            "in degrees, or write .csv."
        )
    return writers[path.suffix.lower()](result)


def _windio(result: Result) -> str:
    problem = problem_of(result)
    notes = []
    if kept_share(result.study) < 1:
        notes.append(_NO_LOSSES)
    site = problem.site
    has_land = result.study.has_outline or bool(site.zones)
    if site.has_setback and has_land:
        notes.append(_NO_SETBACK)
    layout = layout_in(problem.farm, result)
    return system_yaml(problem.farm, site, layout, result.turbine_names, notes)


def export_layout(result: Result, folder: Path) -> list[Path]:
    """Write the result, and its layout in each plain format that the site allows."""
    names = ["result.json", "layout.csv"]
    if result.origin_deg:
        names += ["layout.geojson", "layout.kml"]
    return [export(result, folder / name) for name in names]
