"""The free search: on IEA Wind's 740-10 plant, and on the example site."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.timing import REFERENCE, Row, skipped
from wflo_lib import Study, evaluate, load_study, optimize, wakes

DATA = REFERENCE / "iea740"
PUBLISHED_GWH = 3429.63


def iea740_study(folder: Path) -> Study:
    """In our `jensen`. The time that the wind's table leaves out yields nothing."""
    wind, curves = pd.read_csv(DATA / "wind_360x22.csv"), pd.read_csv(DATA / "turbine.csv")
    idle = pd.DataFrame([(0, 0, 1 - wind.frequency.sum())], columns=wind.columns)
    pd.concat([wind, idle]).to_csv(folder / "wind740.csv", index=False)
    held = curves[:1].assign(speed_m_s=1)  # its curves hold their first values below 4 m/s
    pd.concat([held, curves]).to_csv(folder / "turbine740.csv", index=False)
    return Study(
        wind=folder / "wind740.csv",
        turbine=folder / "turbine740.csv",
        rotor_diameter_m=198,
        hub_height_m=119,
        wind_height_m=119,
        wake_expansion=0.05,
        boundary=DATA / "boundary.csv",
        n_turbines=74,
    )


def iea740(folder: Path) -> Iterator[Row]:
    """In its own model, where a wake is felt at the hub alone."""
    if not DATA.exists():
        yield skipped("IEA Wind 740-10", DATA)
        return
    study = iea740_study(folder).replace(wake=partial(wakes.jensen, expansion=0.05, at_hub=True))
    published_gwh = evaluate(study, DATA / "layout_irregular.csv").aep_gwh
    for seed in range(3):
        ours = optimize(study.replace(seed=seed), progress=False)
        yield Row(
            f"IEA Wind 740-10, in its own model, seed {seed}",
            f"{ours.aep_gwh:,.2f} GWh in {ours.run_time_s:.0f} s; the published layout {published_gwh:,.2f}",
            f"{ours.aep_gwh / PUBLISHED_GWH - 1:+.2%} on the published",
            "above 0",
        )


def free_speed(folder: Path) -> Iterator[Row]:
    study = load_study("example-site")
    optimize(study.replace(effort=1e-4), progress=False)  # compiles
    result = optimize(study, progress=False)
    yield Row("The example site", f"{result.aep_gwh:,.3f} GWh in {result.run_time_s:.1f} s")
