"""Two published cases with rules of their own, posed through the open interface."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import pdist

from benchmarks.timing import REFERENCE, Row, skipped
from wflo_lib import Study, evaluate, load_study, optimize, wakes

SEEDS = range(3)
LAND, SHELL = REFERENCE / "land-area", REFERENCE / "shell-2020"
NSGA_KW = {25: 7282.1, 40: 7544.3, 80: 8074.8, 160: 8482.0}  # by the cap, in cells
CELL_M = 231


def land_cells(xy_m: np.ndarray) -> float:
    """The mean of two areas: the convex hull, and the bounding box of whole cells."""
    cells = np.rint((xy_m - xy_m.min(axis=0)) / CELL_M)
    hull = shapely.convex_hull(shapely.multipoints(cells)).area
    return float(hull + np.prod(cells.max(axis=0) + 1)) / 2


def land_study(cap: float) -> Study:
    return load_study(LAND / "study.yaml", constraint=lambda xy_m: land_cells(xy_m) - cap)


def land_area(folder: Path) -> Iterator[Row]:
    """Zhang et al. 2025, against one run of NSGA-II; both as in github.com/SichenTao/fode-hpc-wflop."""
    if not LAND.exists():
        yield skipped("Power against land", LAND)
        return
    for cap, rival_kw in NSGA_KW.items():
        runs = [optimize(land_study(cap).replace(seed=seed), progress=False) for seed in SEEDS]
        powers = ", ".join(f"{run.power_kw:,.1f}" for run in runs)
        yield Row(
            f"Land of {cap} cells at most, 3 seeds",
            f"{powers} kW, in {runs[-1].run_time_s:.0f} s each; NSGA-II {rival_kw:,.1f}",
            f"{min(run.power_kw for run in runs) / rival_kw - 1:+.3%} for the worst",
            "0 or more",
        )


def shell(folder: Path) -> Iterator[Row]:
    """Shell.ai 2020, against the layout in fourth place. Its rules have no tolerance."""
    if not SHELL.exists():
        yield skipped("Shell.ai 2020", SHELL)
        return
    study = Study(
        wind=SHELL / "wind.csv",
        wind_height_m=100,
        turbine=SHELL / "turbine.csv",
        rotor_diameter_m=100,
        hub_height_m=100,
        wake=partial(wakes.jensen, expansion=0.05, at_hub=True),
        boundary=shapely.box(0, 0, 4000, 4000),
        setback_m=50,
        min_spacing_m=400,
        n_turbines=50,
    )
    rival_gwh = evaluate(study, SHELL / "layout_fourth_place.csv").aep_gwh
    for seed in SEEDS:
        result = optimize(study.replace(seed=seed), progress=False)
        xy_m = result.layout.to_numpy()
        keeps_rules = pdist(xy_m).min() >= 400 and xy_m.min() >= 50 and xy_m.max() <= 3950
        yield Row(
            f"Shell.ai 2020 at the default effort, seed {seed}",
            f"{result.aep_gwh:.3f} GWh in {result.run_time_s:.0f} s; fourth place {rival_gwh:.3f}",
            f"{result.aep_gwh / rival_gwh - 1:+.3%}" if keeps_rules else "it breaks a rule",
            "above 0",
        )
