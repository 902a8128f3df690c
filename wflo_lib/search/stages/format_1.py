"""The conversion of checkpoints of format 1, which held only the exploring stage of `best`."""

import numpy as np

from wflo_lib.search.local.anneal import new_memory
from wflo_lib.search.rounds import State
from wflo_lib.search.space.on_cells import rows_on
from wflo_lib.search.stages.stage import WORK, Stage, stacked
from wflo_lib.search.stages.walkers import repaired


def from_format_1(old: State, sequence: list[Stage]) -> State:
    """Return the state of a format 1 checkpoint as a state that `best` can resume from."""
    task = sequence[0].task
    if "members" in old:
        stage = 0
        work = {"members": old["members"]}
        leaders = [
            rows_on(task.space, np.flatnonzero(each), task.type_index) for each in old["members"]
        ]
    else:
        stage = 1  # after the choice of the count
        leaders = [repaired(task, task.rows(xy_m)) for xy_m in old["best"]]
        work = {
            "now": stacked([task.rows(xy_m) for xy_m in old["layouts"]]),
            "best": stacked(leaders),
            "memories": np.array([new_memory() for _ in leaders]),
            "count": np.array(len(leaders[0])),
        }
    work["done"] = old["round"]
    step, count, waked_kw = old["history"].T
    cost = task.exact_objective.economics.of_counts(count.astype(int))
    return {
        "stage": np.array(stage),
        "round": old["round"],
        "leaders": stacked(leaders),
        "winners": stacked(leaders[:1]),
        "history": np.column_stack([step, count, task.exact_objective.kept_share * waked_kw, cost]),
        **{WORK + name: values for name, values in work.items()},
    }
