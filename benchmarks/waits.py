"""The waits that people feel: the first searches ever, tiny searches, and a site full of houses."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from benchmarks.timing import Row, from_cold, seconds
from wflo_lib import Study, optimize

_FIRST_SEARCHES = """
import time
import wflo_lib as wflo

study = wflo.Study(wind="mast", n_turbines=12, direction_step_deg=5)
for each in (study.replace(rows=8, columns=8), study.replace(radius_m=900, effort=0.01)):
    started = time.perf_counter()
    wflo.optimize(each, progress=False)
    print(time.perf_counter() - started)
"""


def first_searches(folder: Path) -> Iterator[Row]:
    """The README's sample and then a short free search, with nothing compiled."""
    sample_s, free_s = map(float, from_cold(folder, "-c", _FIRST_SEARCHES)[1].split())
    yield Row("The first searches", f"{sample_s:.0f} s on cells, then {free_s:.0f} s freely")


def tiny_search(folder: Path) -> Iterator[Row]:
    """5 turbines on 4 x 4 cells, with a new seed each time."""
    study, seeds = (
        Study(rows=4, columns=4, n_turbines=5, effort=0.01, direction_step_deg=30),
        count(),
    )
    took_s = seconds(lambda: optimize(study.replace(seed=next(seeds)), progress=False), 101)
    yield Row("A tiny search on cells", f"{took_s * 1e3:.1f} ms")


def many_houses(folder: Path) -> Iterator[Row]:
    """A first look at 6 turbines in a circle of 5 km, 40 m from each house."""
    study = Study(
        wind="mast", direction_step_deg=30, effort=0.002, radius_m=5000, n_turbines=6, setback_m=40
    )
    for n_houses in (0, 300, 3000):
        houses_m = np.random.default_rng(0).uniform(-5000, 5000, (n_houses, 2))
        among = study.replace(exclusions=shapely.multipoints(houses_m) if n_houses else None)
        took_s = seconds(partial(optimize, among, progress=False), 3)
        yield Row(f"A quick search among {n_houses:,} houses", f"{took_s:.2f} s")
