"""How fast layouts are scored, beside PyWake and FLORIS."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers import floris_model, horns_rev, pywake_power_kw
from benchmarks.timing import Row, from_cold, in_new_process, seconds, seconds_once, side_by_side
from wflo_lib import Study, evaluate, wakes
from wflo_lib.fast.surrogate.grid_power import grid_surrogate, population_power_kw
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.searches import search_site
from wflo_lib.wind.climate import Climate

WAKES = ("jensen", "gaussian", "niayifar", "turbopark")
SHEAR = 0.1


def population(folder: Path) -> Iterator[Row]:
    """51 of 100 cells, 36 directions, 23 speeds, Jensen with a constant C_T."""
    rng, speeds = np.random.default_rng(0), np.arange(3.0, 26)
    frequency = np.outer(rng.random(36), speeds * np.exp(-((speeds / 8) ** 2)))
    problem = make_problem(Study())
    farm = replace(
        problem.farm, climate=Climate(np.arange(36) * 10.0, speeds, frequency / frequency.sum())
    )
    site = search_site(problem)
    assert site.grid is not None
    members = rng.permuted(np.tile(np.arange(100) < 51, (500, 1)), axis=1)
    tables, first = grid_surrogate(farm, site), site.grid.centres_m(site.cells)[members[0]]
    peer = pywake_power_kw(farm, farm.layout(first))
    gap = abs(population_power_kw(tables, members)[0] / peer().sum() - 1)
    ours, theirs = side_by_side(lambda: population_power_kw(tables, members), peer, 101)
    ours /= len(members)
    yield Row(
        "A layout in a batch scored from tables, beside a general solver",
        f"{ours * 1e6:.1f} µs; PyWake {theirs * 1e3:.0f} ms; they differ by {gap:.0e}",
        f"{theirs / ours:,.0f} times faster",
        "3,000; aim 10,000",
    )
    setting_up_s = seconds(partial(grid_surrogate.__wrapped__, farm, site))
    yield Row("Its tables, set up once", f"{setting_up_s * 1e3:.1f} ms")


def whole_farm(folder: Path) -> Iterator[Row]:
    """Horns Rev 1 through the public `evaluate`, with its checksums, site check and tables."""
    for wake in WAKES:
        study, xy_m = _horns_rev(folder, wake)
        yield _beside_pywake(f"Horns Rev 1, {wake}", study, xy_m, "30")
    study, xy_m = _horns_rev(folder, "jensen")
    floris = floris_model(make_problem(study).farm, xy_m - xy_m.mean(axis=0))
    ours, theirs = seconds(lambda: evaluate(study, xy_m), 51), seconds_once(floris.run)
    yield Row(
        "Horns Rev 1, jensen, beside FLORIS",
        f"FLORIS {theirs:.1f} s, on its 3 x 3 rotor points",
        f"{theirs / ours:,.0f} times faster",
    )


def features(folder: Path) -> Iterator[Row]:
    """The same farm on a wind map, with its last 16 turbines as neighbours, and with every other of a second type."""
    for wake in WAKES:
        study, xy_m = _horns_rev(folder, wake)
        study = study.replace(shear_exponent=SHEAR)
        centre_m = xy_m.mean(axis=0)
        east_m, north_m = np.mgrid[-5000:5001:250, -5000:5001:250].reshape(2, -1)
        table = {
            "x_m": east_m + centre_m[0],
            "y_m": north_m + centre_m[1],
            "speed_m_s": 9 + east_m / 1e4,
        }
        pd.DataFrame(table).to_csv(folder / "map.csv", index=False)
        mapped = study.replace(
            wind_map=folder / "map.csv", wind_x_m=centre_m[0], wind_y_m=centre_m[1]
        )
        yield _beside_pywake(f"On a wind map, {wake}", mapped, xy_m, "30")

        layout = pd.DataFrame(xy_m, columns=["x_m", "y_m"])
        layout[64:].to_csv(folder / "existing.csv", index=False)
        among = study.replace(existing=folder / "existing.csv")
        yield _beside_pywake(f"With neighbours, {wake}", among, xy_m[:64], "")

        types = {"small": {}, "large": {"turbine": "iea-3.4mw"}}
        mixed = layout.assign(turbine_type=["small", "large"] * 40)
        yield _beside_pywake(f"Of two types, {wake}", study.replace(turbine_types=types), mixed, "")


def own_model(folder: Path) -> Iterator[Row]:
    """Users' Models, which `evaluate` checks against the core, and `objective` only once."""

    def top_hat(x_m: Any, y_m: Any, thrust: Any, diameter_m: float, rotor_radius_m: Any) -> Any:
        edge_m = diameter_m / 2 + 0.04 * x_m
        inside = (1 - np.sqrt(1 - thrust)) * (diameter_m / 2 / edge_m) ** 2
        return inside * wakes.overlap(edge_m, rotor_radius_m, y_m)

    def bell(x_m: Any, y_m: Any, thrust: Any, diameter_m: float) -> Any:
        root = np.sqrt(1 - np.minimum(thrust, 0.899))
        width_m = 0.0324555 * x_m + 0.2 * np.sqrt((1 + root) / (2 * root)) * diameter_m
        centre = 1 - np.sqrt(1 - np.minimum(1, thrust * diameter_m**2 / (8 * width_m**2)))
        return centre * np.exp(-(y_m**2) / (2 * width_m**2))

    def opaque(x_m: Any, y_m: Any, thrust: Any, diameter_m: float) -> Any:
        return bell(np.asarray(x_m), y_m, thrust, diameter_m)

    for name, like, function in (
        ("top hat", "jensen", top_hat),
        ("Gaussian", "gaussian", bell),
        ("Gaussian that does not compile", "gaussian", opaque),
    ):
        study, xy_m = _horns_rev(folder, like)
        own = study.replace(wake=wakes.Model(function), wake_expansion=None)
        yield _beside_pywake(f"A user's {name}", own, xy_m, "", like=study)
        scoring, built_in = (partial(make_problem(each).objective, xy_m) for each in (own, study))
        own_s, built_in_s = side_by_side(scoring, built_in, repeats=3, turns=3, their_repeats=3)
        yield Row(
            f"A user's {name}, in a search",
            f"{own_s * 1e3:.1f} ms; built in {built_in_s * 1e3:.1f} ms",
            f"{own_s / built_in_s:.1f} times as long",
        )


def gradient(folder: Path) -> Iterator[Row]:
    for wake in WAKES:
        study, xy_m = _horns_rev(folder, wake)
        problem = make_problem(study)
        slope_s, score_s = side_by_side(
            partial(problem.gradient, xy_m), partial(problem.objective, xy_m), 3, their_repeats=11
        )
        yield Row(
            f"A gradient, {wake}",
            f"{slope_s * 1e3:.0f} ms",
            f"{slope_s / score_s:.1f} scores",
            "8 at most",
        )


def large_farm(folder: Path) -> Iterator[Row]:
    """Ten copies of Horns Rev 1."""
    for wake in WAKES:
        study, xy_m = _horns_rev(folder, wake)
        large_m = np.vstack([xy_m + np.array([5600 * (i % 5), 4450 * (i // 5)]) for i in range(10)])
        one_s, ten_s = (seconds(partial(evaluate, study, each), 3) for each in (xy_m, large_m))
        peak_mb = in_new_process(_timed_calls(folder, study, large_m, 0))[1]
        yield Row(
            f"800 turbines, {wake}",
            f"{ten_s * 1e3:.0f} ms, {peak_mb:.0f} MB",
            f"{ten_s / one_s:.0f} times as long as 80",
            "under 1 GB",
        )


def first_call(folder: Path) -> Iterator[Row]:
    """With nothing compiled."""
    for wake in WAKES:
        code = _timed_calls(folder, *_horns_rev(folder, wake), 1)
        first_s, _ = json.loads(from_cold(folder, "-c", f"{code}\nprint(answer)")[1])
        yield Row(f"The first call, {wake}", f"{first_s:.1f} s")


def reproducing(folder: Path) -> Iterator[Row]:
    """The whole paper at its full budgets, with nothing compiled or stored beforehand."""
    took_s, _ = from_cold(folder, "-m", "wflo_lib", "reproduce", "--out", str(folder / "paper"))
    yield Row("wflo reproduce", f"{took_s:.0f} s")


def _horns_rev(folder: Path, wake: str) -> tuple[Study, np.ndarray]:
    study, xy_m = horns_rev(folder)
    expansion = study.wake_expansion if wake == "jensen" else None
    return study.replace(wake=wake, wake_expansion=expansion, turbulence_intensity=0.07), xy_m


def _beside_pywake(
    name: str, study: Study, layout: Any, target: str, like: Study | None = None
) -> Row:
    """PyWake solves the farm once, with any neighbours; `evaluate` also finds what the two farms cost each other."""
    result = evaluate(study, layout)
    farm = make_problem(like or study).farm
    rows = layout_in(farm, result).joined(farm.existing)
    peer = pywake_power_kw(farm, rows, farm.speed_factor(rows.xy_m) if farm.wind_map else None)
    gap = abs(result.power_kw / peer()[: result.n_turbines].sum() - 1)
    turns = 5 if seconds_once(peer) > 1 else 21
    repeats = 3 if like else 21
    ours, theirs = side_by_side(partial(evaluate, study, layout), peer, repeats, turns)
    return Row(
        name,
        f"{ours * 1e3:.1f} ms; PyWake {theirs * 1e3:,.0f} ms; they differ by {gap:.0e}",
        f"{theirs / ours:.{1 if like else 0}f} times faster",
        target,
    )


def _timed_calls(folder: Path, study: Study, xy_m: np.ndarray, repeats: int) -> str:
    """Code that leaves the seconds of its first `evaluate` in `answer`, and the median of all."""
    np.save(folder / "layout.npy", xy_m)
    return (
        "import statistics, timeit, numpy\nfrom wflo_lib import Study, evaluate\n"
        f"study = Study(**{study.model_dump(exclude_unset=True, exclude_none=True)!r})\n"
        f"xy = numpy.load({str(folder / 'layout.npy')!r})\n"
        f"times = timeit.repeat(lambda: evaluate(study, xy), number=1, repeat={1 + repeats})\n"
        "answer = [times[0], statistics.median(times)]"
    )
