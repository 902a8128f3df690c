"""Optimisers against each other: the same studies, the same seeds, one evaluator."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib import bundle, equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError
from wflo_lib.files.store.layout import write_table
from wflo_lib.files.store.study import load_study
from wflo_lib.result import FIGURES, MORE_FIGURES, OPTIONAL_FIGURES, Result, objective_of
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs import checksums, run_key
from wflo_lib.studies.run import optimize
from wflo_lib.studies.sweeps import distinct_labels, expand, sweep_cases
from wflo_lib.study import SEARCH_PARAMETERS, Study, given


def compare(
    studies: Any,
    optimizers: Any,
    *,
    seeds: Iterable[int] = range(5),
    budget: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    workers: int = 1,
    progress: bool = True,
) -> pd.DataFrame:
    """Run each optimiser on each study and seed: a row a run, for `summarize`.

    Both may be lists, or map names to their members. A study is a Study, a file or a bundled name.
    `budget` is each study's `max_evaluations`. A run that raises or breaks a rule has its message
    under `error`. `out` and `scheduler` are as in `sweep`; the table goes to `out/compare.csv`. Each
    run gets one core, and by default they take turns, so that their times can be compared.
    """
    named = {
        name: each if isinstance(each, Study) else load_study(each)
        for name, each in _named(studies).items()
    }
    entrants, limit = _named(optimizers), {} if budget is None else {"max_evaluations": budget}
    entries = {
        (name, entrant): _entry(study.replace(optimizer=optimizer, **limit))
        for name, study in named.items()
        for entrant, optimizer in entrants.items()
    }
    cases = expand([{"entry": entry} for entry in entries], seeds)
    for study in () if scheduler else entries.values():
        _compile(study)
    changes = [{**given(entries[case["entry"]]), "seed": case["seed"]} for case in cases]
    store = None if out is None else Path(out) / "runs"
    runs, outcomes = sweep_cases(Study(), changes, store, scheduler, workers, progress)
    results = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    table = pd.DataFrame(
        [(*case["entry"], case["seed"]) for case in cases], columns=["study", "optimizer", "seed"]
    )
    table = table.join(
        runs.filter([*FIGURES, *MORE_FIGURES, *OPTIONAL_FIGURES, "run_time_s", "run", "error"])
    )
    table["evaluations"] = pd.array([result and result.evaluations for result in results], "Int64")
    table["objective"] = [objective_of(result) if result else np.nan for result in results]
    known = {name: _best_known(study) for name, study in named.items()}
    reached = table.groupby("study").objective.transform("min")
    table["best_known"] = [
        known[name][0] or least for name, least in zip(table.study, reached, strict=True)
    ]
    table["standing"] = [known[name][1] for name in table.study]
    table["gap"] = (table.objective - table.best_known) / table.best_known.abs()
    if out is not None:
        write_table(table, Path(out) / "compare.csv")
    return table.assign(result=results)


def _named(members: Any) -> dict[str, Any]:
    if not isinstance(members, Mapping):
        is_one = isinstance(members, str | Path | Study) or not isinstance(members, Iterable)
        listed = [str(m) if isinstance(m, Path) else m for m in ([members] if is_one else members)]
        members = dict(zip(distinct_labels(listed), listed, strict=True))
    if not members:
        raise InputError("A comparison needs at least one study and one optimiser.")
    return {str(name): member for name, member in members.items()}


def _entry(study: Study) -> Study:
    """The paper's GA needs cells; where placement is free, they are one rotor diameter wide."""
    if study.optimizer != "ga" or study.has_grid or not study.has_outline:
        return study
    problem = make_problem(study)
    return study.replace(
        spacing_x_m=problem.turbine.rotor_diameter_m, min_spacing_m=problem.site.min_spacing_m
    )


def _compile(study: Study) -> None:
    """So that no run is timed while kernels compile. The runs themselves report any mistake."""
    with suppress(InputError):
        if callable(study.optimizer):
            problem = make_problem(study)
            problem.objective(
                [(0, 0)] if problem.cells_m is None else np.ones(len(problem.cells_m), bool)
            )
        else:
            optimize(study.replace(effort=1e-6, generations=1), progress=False)


def _best_known(study: Study) -> tuple[float | None, str]:
    """The objective and its standing, if the study is a bundled one but for how it is searched."""

    def identity(study: Study) -> str:
        bare = study.replace(**dict.fromkeys(SEARCH_PARAMETERS))
        return run_key(bare, checksums(bare))

    with suppress(InputError):
        own = identity(study)
        for row in pd.read_csv(bundle.DATA / "best-known.csv").to_dict("records"):
            if identity(load_study(bundle.DATA / "studies" / f"{row['study']}.yaml")) == own:
                power_kw = row["aep_gwh"] / annual_energy_gwh(1.0)
                return float(
                    equations.cost(row["n_turbines"])
                ) / power_kw, f"{row['standing']}: {row['source']}"
    return None, "the best of these runs"
