"""What only the notebooks of release 0.1 use. `moved.py` leads their imports here."""

import pandas as pd

from wflo_lib.studies.build import make_problem
from wflo_lib.studies.run import optimize
from wflo_lib.study import Study


def our_trace(study: Study) -> pd.DataFrame:
    """Separate runs at budgets that rise to the study's effort: `optimizer`, `time_s`, `aep_gwh`.

    The GA works on cells one rotor diameter wide. Compiling is done beforehand, and not timed.
    """
    cell_m = make_problem(study).farm.turbine.rotor_diameter_m
    on_cells = study.replace(optimizer="ga", spacing_x_m=cell_m, spacing_y_m=cell_m)
    efforts = [study.effort / 4**step for step in range(5, -1, -1)]
    entrants = {
        "wflo best": [study.replace(effort=effort) for effort in efforts],
        "wflo ga": [
            on_cells.replace(generations=max(1, round(2000 * effort))) for effort in efforts
        ],
    }
    rows = []
    for name, studies in entrants.items():
        results = [optimize(each, progress=False) for each in [studies[0], *studies]][1:]
        rows += sorted((name, result.run_time_s, result.aep_gwh) for result in results)
    return pd.DataFrame(rows, columns=["optimizer", "time_s", "aep_gwh"])


def time_to_reach(trace: pd.DataFrame, aep_gwh: float) -> float | None:
    """The shortest run of `optimizer: best` that reached that yield."""
    reached = trace.time_s[(trace.optimizer == "wflo best") & (trace.aep_gwh >= aep_gwh)]
    return float(reached.min()) if len(reached) else None
