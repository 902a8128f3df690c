"""`borrow`, and the functions that notebooks 13 to 15 lent to the notebook 09 that users still hold."""

import json
import linecache
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from wflo_lib import bundle
from wflo_lib.farm.layout import Layout
from wflo_lib.files.source import open_source, text_of
from wflo_lib.planning import cables, long_term, noise
from wflo_lib.planning.project.confidence import exceedance
from wflo_lib.planning.project.corrected_wind import with_long_term
from wflo_lib.planning.project.noise_limit import sounds_of
from wflo_lib.plotting.layout_map import plot_layout
from wflo_lib.plotting.style import BLUE, GREEN, RED
from wflo_lib.result import Result, positions_m
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.run import optimize
from wflo_lib.study import Study
from wflo_lib.warning import Warnings

_AROUND_THE_LAND_M = 1200
_AROUND_THE_STATION_M = 100


def borrow(notebook: str) -> ModuleType:
    """Return the functions of another notebook as a module.

    `wflo.planning` is plainer.

    Parameters
    ----------
    notebook : str
        The notebook's name, such as "13_noise". Your copy in the working folder comes before the
        bundled one.

    Returns
    -------
    module
        What the cells tagged `functions` define. Those cells are run. For notebooks 13 to 15, it
        also has the functions that earlier releases of them defined.
    """
    name = f"{Path(notebook).with_suffix('')}.ipynb"
    path = Path(name) if os.path.isfile(name) else bundle.NOTEBOOKS / name
    module = ModuleType(path.stem)
    vars(module).update({function.__name__: function for function in _LENT.get(path.stem, ())})
    for number, cell in enumerate(json.loads(text_of(open_source(path)))["cells"], 1):
        if "functions" in cell["metadata"].get("tags", []):
            source, title = "".join(cell["source"]), f"{path.name}, cell {number}"
            # Tracebacks look here for the source.
            linecache.cache[title] = (len(source), None, source.splitlines(True), title)
            exec(compile(source, title, "exec"), vars(module))
    return module


def _simple_db(
    problem: Problem, layout: Layout, places_m: np.ndarray, power_db: float
) -> np.ndarray:
    """Return the level at each place in dB(A), by the simple method of ISO 9613-2.

    `power_db` is the sound power of the study's turbine, and of any whose file has none.
    """
    sounds = sounds_of(problem.farm, [0], power_db, None, Warnings())
    powers_db = np.array([sound.power_db for sound in sounds])[layout.type_index]
    return noise.level_db(layout.xy_m, places_m, powers_db, layout.hub_m)


def _with_existing(result: Result, problem: Problem) -> Layout:
    return layout_in(problem.farm, result).joined(problem.farm.existing)


def noise_rule(
    problem: Problem, homes_m: np.ndarray, power_db: float, limit_db: float
) -> Callable[[np.ndarray], np.ndarray]:
    hub_m = problem.turbine.hub_height_m
    existing_db = _simple_db(problem, problem.farm.existing, homes_m, power_db)
    most_db = noise.allowed_db(limit_db, existing_db)

    def noise_at_dwellings(xy_m: np.ndarray) -> np.ndarray:
        return noise.level_db(xy_m, homes_m, power_db, hub_m) - most_db

    return noise_at_dwellings


def loudest_db(result: Result, problem: Problem, homes_m: np.ndarray, power_db: float) -> float:
    return _simple_db(problem, _with_existing(result, problem), homes_m, power_db).max()


def noise_map(
    result: Result, problem: Problem, homes_m: np.ndarray, power_db: float, limit_db: float
) -> Figure:
    figure = plot_layout(result)
    axes = figure.axes[0]
    west, south, east, north = problem.bounds_m + _AROUND_THE_LAND_M * np.array([-1, -1, 1, 1])
    x_m, y_m = np.meshgrid(np.linspace(west, east, 150), np.linspace(south, north, 150))
    places_m = np.column_stack([x_m.ravel(), y_m.ravel()])
    level_db = _simple_db(problem, _with_existing(result, problem), places_m, power_db)
    levels_db = limit_db + np.array([-5, 0, 5])
    lines = axes.contour(
        x_m, y_m, level_db.reshape(x_m.shape), levels_db, colors=RED, linewidths=[0.7, 2, 0.7]
    )
    axes.clabel(lines, fmt="%g dB(A)", fontsize="small")
    homes = axes.plot(*homes_m.T, "s", color=GREEN, markersize=4, label="Dwelling")
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.legend(handles=homes, loc="upper right")
    return figure


def cable_map(result: Result, station_m: np.ndarray, per_string: int) -> Figure:
    figure = plot_layout(result)
    axes = figure.axes[0]
    ends_m = cables.network(positions_m(result), station_m, per_string)
    lines = axes.add_collection(LineCollection(list(ends_m), colors=BLUE, label="Cable"))
    station = axes.plot(*station_m, "D", color=BLUE, label="Substation")
    corners_m = np.transpose([axes.get_xlim(), axes.get_ylim()])
    low_m = np.minimum(corners_m[0], np.subtract(station_m, _AROUND_THE_STATION_M))
    high_m = np.maximum(corners_m[1], np.add(station_m, _AROUND_THE_STATION_M))
    axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]))
    axes.legend(handles=[lines, *station])
    return figure


def trade(
    study: Study, station_m: np.ndarray, per_string: int, costs_per_km: Iterable[float]
) -> pd.DataFrame:
    rows = []
    for per_km in costs_per_km:
        cost = cables.cable_cost(station_m, per_string, per_km)
        result = optimize(study.replace(layout_cost=cost)).require_finished()
        length_km = cables.length_km(positions_m(result), station_m, per_string)
        rows.append({"cost_per_km": per_km, "cable_km": length_km, "aep_gwh": result.aep_gwh})
    return pd.DataFrame(rows)


_LENT: dict[str, list[Any]] = {
    "13_noise": [noise.level_db, noise_rule, loudest_db, noise_map],
    "14_cables": [
        cables.strings,
        cables.cable_cost,
        cables.network,
        cables.length_km,
        cable_map,
        trade,
    ],
    "15_long_term": [
        long_term.hourly,
        long_term.sector_of,
        long_term.site_directions,
        long_term.predicted,
        long_term.months_left_out,
        long_term.misses,
        long_term.years_of,
        with_long_term,
        exceedance,
    ],
}
