"""Run the benchmarks one after another, and write speed.csv with their other files."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.contests import land_area, shell
from benchmarks.gecco import gecco
from benchmarks.measured import measured
from benchmarks.race import race
from benchmarks.reading import reading
from benchmarks.records import free_speed, iea740
from benchmarks.searching import (
    case_4,
    grid,
    iea37,
    niayifar,
    own_functions,
    own_wake,
    restated,
    scale,
    sweeping,
)
from benchmarks.sliders import sliders
from benchmarks.speed import (
    features,
    first_call,
    gradient,
    large_farm,
    own_model,
    population,
    reproducing,
    whole_farm,
)
from benchmarks.waits import first_searches, many_houses, tiny_search

USUAL = (
    population,
    whole_farm,
    features,
    own_model,
    gradient,
    large_farm,
    first_call,
    first_searches,
    tiny_search,
    many_houses,
    measured,
    reading,
    grid,
    own_wake,
    own_functions,
    restated,
    niayifar,
    sweeping,
    sliders,
    reproducing,
    free_speed,
    iea740,
    land_area,
    shell,
    gecco,
    race,
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*USUAL, scale, iea37, case_4)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument(
        "--only", nargs="+", choices=BENCHMARKS, default=[benchmark.__name__ for benchmark in USUAL]
    )
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.only:
            for row in BENCHMARKS[name](Path(scratch)):
                print(
                    " | ".join(filter(None, [*row[:3], row.target and f"target: {row.target}"])),
                    flush=True,
                )
                rows.append(row)
        for name in {"race.csv", "measured.csv", "measured.png"} & set(os.listdir(scratch)):
            shutil.copy(Path(scratch) / name, args.out)
    pd.DataFrame(rows).to_csv(args.out / "speed.csv", index=False)


if __name__ == "__main__":
    main()
