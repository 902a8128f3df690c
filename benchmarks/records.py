"""The free search: on IEA Wind's 740-10 plant, and beside release 0.1."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.release import RELEASE, ROOT, python_in, released_tree
from benchmarks.timing import REFERENCE, Row, skipped
from wflo_lib import Study, evaluate, optimize, wakes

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
    if (released := released_tree(folder)) is None:
        yield Row("The free search", f"skipped: commit {RELEASE} is not in this clone")
        return
    cases = {"The example site": ("w.load_study('example-site')", "1/5")}
    if DATA.exists():
        cases["IEA Wind 740-10"] = (
            f"w.Study(**{iea740_study(folder).model_dump(exclude_unset=True)})",
            "1/3",
        )
    for name, (study, target) in cases.items():
        code = (
            f"import wflo_lib as w\nw.optimize({study}.replace(effort=1e-4), progress=False)\n"
            f"result = w.optimize({study}, progress=False)\nprint(result.run_time_s, result.aep_gwh)"
        )
        (now_s, now_gwh), (then_s, then_gwh) = (
            map(float, python_in(tree, "-c", code)[1].split()) for tree in (ROOT, released)
        )
        yield Row(
            f"{name}, beside {RELEASE}",
            f"{now_gwh:,.3f} GWh in {now_s:.1f} s; then {then_gwh:,.3f} in {then_s:.1f} s",
            f"1/{then_s / now_s:.1f} of the time, {now_gwh / then_gwh - 1:+.4%} in yield",
            f"{target}, within 0.01 %",
        )
