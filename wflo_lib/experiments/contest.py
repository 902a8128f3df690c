"""The table that `summarize` works on, from a comparison, a sweep, or the folder of either."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.experiments.many_runs import stored_run
from wflo_lib.experiments.sweeps import label_of, varied_columns
from wflo_lib.files.source import open_source, text_of
from wflo_lib.files.store.layout import without_guard
from wflo_lib.study import SEARCH_PARAMETERS

_FILES = ("compare.csv", "sweep.csv")
_NUMBERS = ("cost_per_kw", "npv", "objective", "best_known", "gap", "evaluations", "run_time_s")


def contest_of(given: pd.DataFrame | str | Path) -> pd.DataFrame:
    """Return a row for each run, with its study, optimizer, objective, gap and any result."""
    runs = given if isinstance(given, pd.DataFrame) else _read(given)
    runs = runs.reset_index(drop=True)
    is_comparison = {"study", "optimizer", "seed", "gap", "error"} <= set(runs)
    is_sweep = {"seed", "cost_per_kw", "error"} <= set(runs)
    if runs.empty or not (is_comparison or is_sweep):
        found = ", ".join(map(str, runs.columns[:12]))
        raise InputError(
            f"summarize takes the table of compare or sweep. This one has {len(runs)} rows, and the "
            f"columns {found or 'none'}."
        )
    if not is_comparison:
        runs = with_gaps(_from_sweep(runs))
    elif "best_known" in runs and (runs.groupby("study").best_known.nunique() > 1).any():
        runs = with_gaps(runs)  # several comparisons were joined, each with its own best
    if "run" in runs:  # a run that is listed twice is no further evidence
        runs = runs[runs.run.isna() | ~runs.duplicated(["study", "optimizer", "seed", "run"])]
    absent = [name for name in ("objective", "evaluations", "run_time_s") if name not in runs]
    runs = runs.assign(**dict.fromkeys(absent, np.nan))
    return runs.assign(gap=runs.gap.fillna(np.inf), result=runs.get("result"))


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the table with each run's `gap`: how far its objective is above the best known, as a share.

    Where a study has no `best_known` yet, that is the best of its runs.
    """
    if "npv" in runs:
        for _, finished in runs[runs.error.isna()].groupby("study"):
            check_one_objective(finished.npv.notna())
    by_study = runs.groupby("study")
    best = by_study.best_known.transform("min").fillna(by_study.objective.transform("min"))
    return runs.assign(best_known=best, gap=(runs.objective - best) / best.abs())


def check_one_objective(are_priced: Iterable[bool]) -> None:
    """Raise InputError if only some of a study's contestants have a price."""
    if len(set(are_priced)) > 1:
        raise InputError(
            "Some contestants have price_per_mwh and some do not, so their objectives differ. Set it "
            "for all, or for none."
        )


def _from_sweep(table: pd.DataFrame) -> pd.DataFrame:
    """Return a sweep's table, with a study and a contestant for each run.

    Named cases are contestants. Otherwise the search's settings tell contestants apart, and other
    parameters tell studies apart, unless only those were varied.
    """
    varied = varied_columns(table)
    of_contestants = [name for name in varied if name in SEARCH_PARAMETERS] or varied
    of_studies = [name for name in varied if name not in of_contestants]
    rows = table.to_dict("records")
    contestants = [label_of(row, of_contestants) or "sweep" for row in rows]
    studies = [label_of(row, of_studies) or "sweep" for row in rows]
    if "case" in table:
        contestants = table.case.astype(str).tolist()
        studies = ["sweep"] * len(table)
    objective = table.cost_per_kw
    if "npv" in table:
        objective = (-table.npv).fillna(objective)
    if "result" in table:
        table = table.assign(
            evaluations=[getattr(each, "evaluations", None) for each in table.result]
        )
    return table.assign(
        study=studies, optimizer=contestants, objective=objective, best_known=np.nan
    )


def _read(given: Any) -> pd.DataFrame:
    """Read the table of a comparison or a sweep, with the results in the folder `runs` beside it."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"summarize takes the table of compare or sweep, or its folder, not a {type(given).__name__}."
        )
    file = _table_file(Path(given).expanduser())
    text = text_of(open_source(file)).lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)  # a spreadsheet may have saved it
    try:
        cells = pd.read_csv(
            io.StringIO(text),
            sep=delimiter,
            dtype=str,
            keep_default_na=False,
            skipinitialspace=True,
        )
        plain = {name: name.strip().lower() for name in cells}
        cells = cells.rename(columns={old: new for old, new in plain.items() if new not in cells})
        table = cells.map(without_guard).replace("", np.nan).dropna(how="all")
        for name in table.columns.intersection(_NUMBERS):
            table[name] = [float(str(cell).replace(",", ".")) for cell in table[name]]
    except ValueError as error:
        raise InputError(f"{file}: is no table of compare or sweep ({error}).") from None
    if "run" in table:
        table["result"] = [stored_run(file.parent / "runs", key) for key in table.run]
    return table


def _table_file(path: Path) -> Path:
    """Return the file itself, or the one table of runs in the folder."""
    if not path.is_dir():
        return path
    files = [path / name for name in _FILES if (path / name).exists()]
    if not files and (path / "runs").is_dir():
        raise InputError(
            f"{path}: has runs, but no {' or '.join(_FILES)}, which is written once all have finished. "
            "Call compare or sweep again; it goes on where it stopped."
        )
    if not files:
        raise InputError(f"{path}: has no {' or '.join(_FILES)}. Give the folder that was `out`.")
    if len(files) > 1:
        raise InputError(f"{path}: has both {' and '.join(_FILES)}. Give the path of one.")
    return files[0]
