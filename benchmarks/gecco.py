"""The GECCO 2015 layout competition (github.com/d9w/WindFLO), posed through the open interface.

Its entrants had 10,000 evaluations for all five scenarios. We do not keep to that limit.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import wflo_lib as wflo
from benchmarks.timing import REFERENCE, Row, skipped

DATA = REFERENCE / "gecco-2015"
RADIUS_M, EXPANSION, THRUST, SPACING_M = 38.5, 0.075, 0.8, 308.0
TOWARD_DEG = 15 * np.arange(24) + 7.5  # anticlockwise from east
CLEAR_M = 1e-3  # of every limit, as the competition has no tolerance
Scenario = dict[str, Any]


def wake(x_m: np.ndarray, y_m: np.ndarray, thrust: Any, diameter_m: float) -> np.ndarray:
    inside = y_m < RADIUS_M + EXPANSION * x_m
    return inside * (1 - np.sqrt(1 - THRUST)) / (1 + EXPANSION * np.abs(x_m) / RADIUS_M) ** 2


def wake_downwind(x_m: np.ndarray, y_m: np.ndarray, thrust: Any, diameter_m: float) -> np.ndarray:
    """A wake in wflo cannot reach upwind. Where it would, the pair's one wake counts twice."""
    return np.sqrt(
        wake(x_m, y_m, thrust, diameter_m) ** 2 + wake(-x_m, y_m, thrust, diameter_m) ** 2
    )


def yearly_cost(n: int) -> float:
    capital = (750_000 * n + 8e6 * (n // 30)) * (0.666667 + 0.333333 * np.exp(-0.00174 * n * n))
    return (capital + 20_000 * n) / ((1 - 1.03**-20) / 0.03)


def _above(scenario: Scenario, speed_m_s: np.ndarray, share: Any = 1.0) -> np.ndarray:
    """The chance of more than each speed, by sector first, in a `share` of the free wind."""
    scale, shape = (np.reshape(scenario[name], (-1, 1, 1)) for name in ("weibull_c", "weibull_k"))
    return np.exp(-((speed_m_s / (scale * share)) ** shape))


def official_cost(scenario: Scenario, xy_m: np.ndarray) -> float:
    """The competition's own score, in which a wake's cone also reaches upwind."""
    angle, gaps = np.radians(TOWARD_DEG)[:, None, None], xy_m[:, None] - xy_m
    x_m = gaps[..., 0] * np.cos(angle) + gaps[..., 1] * np.sin(angle)
    y_m = np.abs(gaps[..., 1] * np.cos(angle) - gaps[..., 0] * np.sin(angle))
    deficit = wake(x_m, y_m, THRUST, 2 * RADIUS_M) * (1 - np.eye(len(xy_m)))
    edges = np.arange(3.5, 14.1, 0.5)
    above = _above(scenario, edges, 1 - np.sqrt((deficit**2).sum(axis=2, keepdims=True)))
    power_kw = -np.diff(above) @ (140.86 * (edges[1:] - 0.25) - 500) + 1500 * above[..., -1]
    energy = 15 * np.dot(scenario["omega"], power_kw.sum(axis=1))
    return float(yearly_cost(len(xy_m)) / (8760 * energy) + 0.1 / len(xy_m))


def study_of(scenario: Scenario) -> wflo.Study:
    edges = np.arange(0, 30.1, 0.25)
    share = -np.diff(_above(scenario, edges)[:, 0], append=0) * np.c_[scenario["omega"]]
    direction, speed = np.meshgrid((270 - TOWARD_DEG) % 360, edges + 0.125, indexing="ij")
    wind = {"direction_deg": direction, "speed_m_s": speed, "frequency": share / share.sum()}
    lone = 15 * share.sum(axis=0) @ np.clip(140.86 * speed[0] - 500, 0, 1500)

    def cost(n: int) -> float:
        """The score's last term, 0.1 / n, as a cost: with an assumed loss for the farm's density."""
        per_km2 = 1e6 * n / (scenario["width_m"] * scenario["height_m"])
        return yearly_cost(n) + 0.1 * 8760 * max(0.5, 1 - 0.015 * per_km2) * lone

    return wflo.Study(
        wind=pd.DataFrame({name: values.ravel() for name, values in wind.items()}),
        turbine=pd.DataFrame(
            {"speed_m_s": [3.55, 14, 14.01, 35], "power_kw": [0, 1472, 1500, 1500]}
        ),
        rotor_diameter_m=2 * RADIUS_M,
        hub_height_m=80,
        thrust_coefficient=THRUST,
        wake=wake_downwind,
        cost=cost,
        boundary=shapely.box(0, 0, scenario["width_m"], scenario["height_m"]),
        exclusions=shapely.union_all([shapely.box(*box) for box in scenario["obstacles"]]),
        setback_m=CLEAR_M,
        min_spacing_m=SPACING_M + CLEAR_M,
    )


def gecco(folder: Path) -> Iterator[Row]:
    if not DATA.exists():
        yield skipped("GECCO 2015", DATA)
        return
    listed = pd.read_csv(DATA / "results_2015.csv", index_col="scenario").filter(like="cost")
    for name, scenario in json.loads((DATA / "scenarios.json").read_text()).items():
        runs = [
            wflo.optimize(study_of(scenario).replace(seed=seed), progress=False)
            for seed in range(3)
        ]
        costs = [official_cost(scenario, run.layout.to_numpy()) for run in runs]
        best = listed.loc[name].min(axis=None)
        yield Row(
            f"GECCO {name}, 3 seeds, with no limit on evaluations",
            ", ".join(
                f"{cost:.9f} with {run.n_turbines} turbines"
                for cost, run in zip(costs, runs, strict=True)
            )
            + f"; {runs[-1].run_time_s:.0f} s each",
            ", ".join(f"{cost / best - 1:+.2%}" for cost in costs) + " on the best listed",
            "below 0",
        )
