"""How fast layouts are scored, beside PyWake and FLORIS."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.peers import floris_model, horns_rev, pywake_power_kw
from benchmarks.release import RELEASE, python_in, released_tree
from benchmarks.timing import Row, in_new_process, seconds, seconds_once, side_by_side
from wflo_lib import Study, evaluate
from wflo_lib.fast.grid_score import grid_tables, population_power_kw
from wflo_lib.studies.build import make_problem, search_site
from wflo_lib.wind.climate import Climate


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
    tables, first = grid_tables(farm, site), site.grid.centres_m(site.cells)[members[0]]
    peer = pywake_power_kw(farm, np.arange(0, 25.01, 0.05))
    gap = abs(population_power_kw(tables, members)[0] / peer(first) - 1)
    ours, theirs = side_by_side(
        lambda: population_power_kw(tables, members), lambda: peer(first), 101
    )
    ours /= len(members)
    yield Row(
        "A layout in a batch scored from tables, beside a general solver",
        f"{ours * 1e6:.1f} µs; PyWake {theirs * 1e3:.0f} ms; they differ by {gap:.0e}",
        f"{theirs / ours:,.0f} times faster",
        "3,000; aim 10,000",
    )
    yield Row("Its tables, set up once", f"{seconds(lambda: grid_tables(farm, site)) * 1e3:.1f} ms")


def whole_farm(folder: Path) -> Iterator[Row]:
    """Horns Rev 1 through the public `evaluate`, with its checksums, site check and tables."""
    study, xy_m = horns_rev(folder)
    farm = make_problem(study).farm
    peer, floris = (
        pywake_power_kw(farm, np.arange(3.0, 26)),
        floris_model(farm, xy_m - xy_m.mean(axis=0)),
    )
    gap = abs(evaluate(study, xy_m).power_kw / peer(xy_m) - 1)
    ours, theirs = side_by_side(lambda: evaluate(study, xy_m), lambda: peer(xy_m), 51)
    third = seconds_once(floris.run)
    yield Row(
        "Horns Rev 1, 360 x 23",
        f"{ours * 1e3:.1f} ms; PyWake {theirs * 1e3:.0f} ms; they differ by {gap:.0e}",
        f"{theirs / ours:.0f} times faster",
        "150",
    )
    yield Row(
        "The same beside FLORIS",
        f"FLORIS {third:.1f} s, on its 3 x 3 rotor points",
        f"{third / ours:,.0f} times faster",
    )

    cold, cached = (
        in_new_process(_first_call(folder, study, xy_m), cold)[0] for cold in (True, False)
    )
    yield Row(
        "Its first call", f"{cold:.1f} s with compiling, once; {cached:.2f} s in later processes"
    )
    if released := released_tree(folder):
        call = _first_call(folder, study, xy_m) + "\nprint(answer)"
        then = float(
            python_in(released, "-c", call, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))[1]
        )
        yield Row(
            f"That of {RELEASE}", f"{then:.1f} s", f"{cold / then:.2f} of the time now", "1/2"
        )
    yield _tenfold(folder, study, xy_m, ours)


def turbulent_farm(folder: Path) -> Iterator[Row]:
    """The same under `niayifar`."""
    study, xy_m = horns_rev(folder)
    study = study.replace(wake="niayifar", wake_expansion=None, turbulence_intensity=0.07)
    peer = pywake_power_kw(make_problem(study).farm, np.arange(3.0, 26))
    gap = abs(evaluate(study, xy_m).power_kw / peer(xy_m) - 1)
    ours, theirs = side_by_side(lambda: evaluate(study, xy_m), lambda: peer(xy_m), 11, turns=3)
    yield Row(
        "Horns Rev 1, niayifar",
        f"{ours * 1e3:.0f} ms; PyWake {theirs:.1f} s; they differ by {gap:.0e}",
        f"{theirs / ours:.0f} times faster",
        "30; aim 100",
    )
    yield _tenfold(folder, study, xy_m, ours)


def _first_call(folder: Path, study: Study, xy_m: np.ndarray) -> str:
    np.save(folder / "layout.npy", xy_m)
    return (
        "import time, numpy\nfrom wflo_lib import Study, evaluate\n"
        f"study = Study(**{study.model_dump(exclude_unset=True)!r})\n"
        f"xy = numpy.load({str(folder / 'layout.npy')!r})\nstarted = time.perf_counter()\n"
        "evaluate(study, xy)\nanswer = time.perf_counter() - started"
    )


def _tenfold(folder: Path, study: Study, xy_m: np.ndarray, onefold_s: float) -> Row:
    large = np.vstack([xy_m + np.array([5600 * (i % 5), 4450 * (i // 5)]) for i in range(10)])
    took, peak_mb = (
        seconds(lambda: evaluate(study, large), 3),
        in_new_process(_first_call(folder, study, large))[1],
    )
    return Row(
        f"800 turbines, {study.wake}",
        f"{took * 1e3:.0f} ms, {peak_mb:.0f} MB",
        f"{took / onefold_s:.0f} times as long as 80",
        "100 at most; under 1 GB",
    )
