"""Every wake against measured power at Horns Rev 1, Lillgrund and Wieringermeer.

docs/wakes.md has the method. The measurements are not bundled.
"""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

from benchmarks.timing import REFERENCE, Row, skipped
from wflo_lib import Study, make_problem
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.wakes import MODELS

DATA = REFERENCE / "measured-wakes"
FARMS = {"hornsrev1": "Horns Rev 1", "lillgrund": "Lillgrund", "wieringermeer": "Wieringermeer"}
EFFICIENCY = "Lillgrund efficiency"
DIRECTIONS_DEG = np.arange(360)


def relative_power(name: str, wake: str, intensity: str = "ti_streamwise") -> np.ndarray:
    """By direction and turbine, over a lone turbine's, and smoothed by each turbine's own spread."""
    farm, layout, curves = (
        pd.read_csv(DATA / f"{table}.csv", index_col="farm").loc[name]
        for table in ("farms", "layouts", "turbines")
    )
    study = Study(
        wind=pd.DataFrame(
            {"direction_deg": DIRECTIONS_DEG, "speed_m_s": farm.speed_m_s, "frequency": 1 / 360}
        ),
        turbine=curves.reset_index(drop=True),
        rotor_diameter_m=farm.diameter_m,
        hub_height_m=farm.hub_height_m,
        turbulence_intensity=farm[intensity],
        wake=wake,
    )
    built = make_problem(study).farm
    turbines = built.layout(layout[["x_m", "y_m"]].to_numpy())
    power = solve(built, turbines).power_kw / built.lone_kw_by_direction[:, None]
    spreads = zip(power.T, layout.direction_sigma_deg, strict=True)
    return np.column_stack([gaussian_filter1d(own, sigma, mode="wrap") for own, sigma in spreads])


def in_sector(power: np.ndarray, direction_deg: float, half_deg: float) -> np.ndarray:
    offset_deg = np.abs((DIRECTIONS_DEG - direction_deg + 180) % 360 - 180)
    return np.average(power, 0, np.clip(half_deg + 0.5 - offset_deg, 0, 1))


def modelled(wake: str, intensity: str = "ti_streamwise") -> pd.DataFrame:
    """A row for each measured point, with `measured` and `modelled`."""
    power = {name: relative_power(name, wake, intensity) for name in FARMS}
    rows = pd.read_csv(DATA / "rows.csv", dtype={"turbines": str}).rename(
        columns={"power_ratio": "measured"}
    )
    rows["modelled"] = [
        in_sector(power[row["farm"]], row["direction_deg"], row["half_sector_deg"])[
            np.array(row["turbines"].split(), int)
        ].mean()
        for row in rows.to_dict("records")
    ]
    rows["modelled"] /= rows.groupby(["farm", "case"]).modelled.transform("first")
    rows["series"] = rows.farm.map(FARMS)
    whole = pd.read_csv(DATA / "lillgrund_efficiency.csv").rename(
        columns={"efficiency": "measured"}
    )
    whole["modelled"] = [
        in_sector(power["lillgrund"], each, 1.5).mean() for each in whole.direction_deg
    ]
    return pd.concat([rows, whole.assign(farm="lillgrund", series=EFFICIENCY)], ignore_index=True)


def errors(points: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Mean absolute error of each series, in percentage points."""
    return (
        100 * (values - points.measured).abs()[points.position != 1].groupby(points.series).mean()
    )


def left_out(
    points: pd.DataFrame, candidates: dict[str, pd.Series]
) -> tuple[pd.Series, dict[str, str]]:
    """Each farm's errors under the candidate that did best on the other two, and which that was."""
    table = pd.DataFrame({name: errors(points, values) for name, values in candidates.items()})
    farm = points.groupby("series").farm.first()
    chosen = {name: str(table[farm != name].mean().idxmin()) for name in FARMS}
    return pd.Series(
        {series: table.loc[series, chosen[farm[series]]] for series in farm.index}
    ), chosen


def plot_rows(points: pd.DataFrame, values: dict[str, pd.Series]) -> Figure:
    figure = Figure(figsize=(11, 8), layout="constrained")
    panels = figure.subplots(3, 4, sharey=True).ravel()
    cases = points.fillna({"case": "efficiency"}).groupby(["farm", "case"], sort=False)
    for axes, ((farm, case), part) in zip(panels, cases, strict=False):
        x = part.direction_deg if case == "efficiency" else part.position
        axes.plot(x, part.measured, "ko", markersize=3, label="measured")
        for wake, colour, style in (
            ("niayifar", "#0072B2", "-"),
            ("jensen", "#E69F00", "--"),
            ("turbopark", "#009E73", "-."),
            ("gaussian", "#CC79A7", ":"),
        ):
            axes.plot(x, values[wake][part.index], style, color=colour, label=wake)
        axes.set_title(f"{FARMS[str(farm)]}, {case}", fontsize=9)
        axes.set(
            xlabel="Wind from (°)" if case == "efficiency" else "Place in the row", ylim=(0, 1.05)
        )
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    panels[-1].axis("off")
    figure.supylabel("Power over the first turbine's; the farm's over its gross (fractions)")
    return figure


def measured(folder: Path) -> Iterator[Row]:
    if not DATA.exists():
        yield skipped("Measured wakes", DATA)
        return
    points, values = modelled("niayifar"), {wake: modelled(wake).modelled for wake in MODELS}
    table = pd.DataFrame({wake: errors(points, each) for wake, each in values.items()}).T
    singles = {
        **values,
        "niayifar at the total intensity": modelled("niayifar", "ti_total").modelled,
    }
    means = {f"{a} + {b}": (singles[a] + singles[b]) / 2 for a, b in combinations(singles, 2)}
    table.loc["chosen on the other farms"], chosen = left_out(points, singles | means)
    table["mean"] = table.mean(axis=1)
    table.round(2).to_csv(folder / "measured.csv", index_label="wake")
    plot_rows(points, values).savefig(folder / "measured.png", dpi=90)
    for name, row in table.iterrows():
        parts = ", ".join(
            f"{series} {error:.2f}" for series, error in row.items() if series != "mean"
        )
        target = "4.5" if name == "niayifar" else "3.96" if name not in MODELS else ""
        yield Row(f"Measured wakes: {name}", parts, f"{row['mean']:.2f} points off", target)
    yield Row(
        "Chosen for each farm", "; ".join(f"{FARMS[farm]}: {name}" for farm, name in chosen.items())
    )
