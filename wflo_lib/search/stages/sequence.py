"""The stages of `best`, for a goal on a site."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from wflo_lib.errors import InputError, NoRoom
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.fast.surrogate.free_model import free_model
from wflo_lib.fast.surrogate.grid_power import grid_tables
from wflo_lib.fast.surrogate.wake_table import has_hard_edge
from wflo_lib.interrupts import current_stop
from wflo_lib.search.callback import Terms
from wflo_lib.search.objective import Goal
from wflo_lib.search.space.cells import cells_for, packed_cells
from wflo_lib.search.space.infeasible import barred_land
from wflo_lib.search.space.land import Land, make_land
from wflo_lib.search.space.on_cells import make_cells, rows_on
from wflo_lib.search.space.on_land import OpenLand, make_open_land
from wflo_lib.search.stages.annealing import anneal_land
from wflo_lib.search.stages.bias import unbiased
from wflo_lib.search.stages.count import choose_count
from wflo_lib.search.stages.finish import finish
from wflo_lib.search.stages.memetic import explore_cells
from wflo_lib.search.stages.multistart import Budget, explore_land
from wflo_lib.search.stages.stage import Stage
from wflo_lib.search.starts.packing import capacity, feasible_layout
from wflo_lib.search.task import G, Task

# A wake is some degrees wide, so directions at this step lose next to nothing until the finish.
_MERGED_STEP_DEG = 3.0
_FAINT = 3e-3  # a deficit that is lost in the error of tables which mislead
# Less hopping, where time is better spent on annealing, or on the exact judge.
_HOPPING_AT_HARD_EDGES = Budget(share=0.4)
_HOPPING_IF_MISLED = Budget(share=0.22)
# Where tables both merge directions and approximate the wakes, more gains a large farm under 0.01 %.
_HOPPING_IF_ROUGH = Budget(if_large=0.5)


@dataclass(frozen=True)
class Brief:
    """What a search is asked for. A free count may reach `most`."""

    goal: Goal
    site: Site
    kinds: list[int]
    count: int | None
    most: int
    effort: float
    seed: int


def legs_of(brief: Brief) -> list[list[Stage]]:
    """A leg of stages for each kind of turbine that fits; and for several kinds, one that mixes them."""
    barred = None
    if brief.site.grid is None and brief.goal.rules.constraint is not None:
        barred = barred_land(brief.goal.rules.excess, brief.site, brief.effort)
    legs, refusals = [], []
    for kind in brief.kinds:
        try:
            legs.append(_leg(brief, kind, barred))
        except NoRoom as refusal:
            refusals.append(refusal)
    if not legs:
        raise refusals[0]
    if len(brief.kinds) > 1:
        legs.append([_mixing(brief, [leg[-1].task for leg in legs])])
    return legs


def _leg(brief: Brief, kind: int, barred: shapely.Geometry | None) -> list[Stage]:
    farm = brief.goal.farm.seen_by(kind)
    site = brief.site.for_rotor(farm.turbine.rotor_diameter_m)
    brief = replace(brief, site=site, most=min(brief.most, brief.goal.rules.most_allowed(kind)))
    if brief.goal.rules.most_allowed(kind) < (brief.count or 1):
        raise NoRoom("max_capacity_mw allows too few turbines of each type that fits. Raise it.")
    if site.grid is None:
        return _on_land(brief, farm, kind, barred)
    return _on_cells(brief, farm, kind)


def _on_cells(brief: Brief, farm: Farm, kind: int) -> list[Stage]:
    site = brief.site
    assert site.cells_m is not None
    if not len(site.cells):
        raise NoRoom("No cell is far enough from the existing turbines. Lower min_spacing_m.")
    tables = grid_tables(farm, site, _FAINT if farm.tables_mislead else 0.0)
    packed = cells_for(tables, brief.count, site.min_spacing_m)
    task = _task(brief, kind, make_cells(tables, site.cells_m), len(site.cells), is_smooth=False)
    exact = replace(task, is_exact=True)
    if farm.tables_mislead and not brief.count:
        task = unbiased(task, rows_on(task.ground, packed_cells(tables, task.terms.most), kind))
    return [
        Stage(task, partial(explore_cells, task, packed), 1.0),
        Stage(exact, partial(finish, exact), 0.0 if farm.tables_are_true else 0.2),
    ]


def _on_land(brief: Brief, farm: Farm, kind: int, barred: shapely.Geometry | None) -> list[Stage]:
    whole = _land_for(brief.site, brief.count)
    land = whole
    if barred is not None:
        with suppress(InputError):  # where too little is left, the constraint itself has to say so
            land = _land_for(brief.site, brief.count, barred)
    is_smooth = not has_hard_edge(farm)
    is_fine = len(farm.climate.direction_deg) >= 360
    blurred = free_model(farm, _MERGED_STEP_DEG if is_fine else None, land=whole)
    sharp = blurred if is_smooth else free_model(farm, sharp=True, land=whole)

    room = brief.count or capacity(land, brief.most)
    task = _task(brief, kind, make_open_land(blurred, land), room, is_smooth)
    exact = replace(task, ground=make_open_land(sharp, whole), is_exact=True)
    if farm.tables_mislead and not brief.count:
        task = unbiased(task, task.rows(feasible_layout(land, room)))
    hopping = task
    budget = Budget()
    if not is_smooth:
        budget = _HOPPING_AT_HARD_EDGES
    elif farm.tables_mislead:
        hopping = replace(task, is_exact=True)
        budget = _HOPPING_IF_MISLED
    elif is_fine and not farm.tables_are_true:
        budget = _HOPPING_IF_ROUGH
    stages = [
        Stage(
            task, partial(choose_count, task), 0.02 if brief.count else 0.3, partial(_packed, task)
        ),
        Stage(hopping, partial(explore_land, hopping, budget), 1.0),
    ]
    if task.has_functions or not is_smooth:
        annealing = replace(task, ground=make_open_land(sharp, land))
        stages.append(Stage(annealing, partial(anneal_land, annealing), 1.5))
    return [*stages, Stage(exact, partial(finish, exact), 0.2)]


def _packed(task: Task[OpenLand]) -> np.ndarray:
    return task.rows(feasible_layout(task.ground.land, task.terms.most))


def _land_for(site: Site, count: int | None, barred: shapely.Geometry | None = None) -> Land:
    """Without its margin, if the site holds the turbines only exactly."""
    land = make_land(site, barred=barred)
    try:
        feasible_layout(land, count or 1)
    except NoRoom:
        land = make_land(site, margin_m=0.0, barred=barred)
        feasible_layout(land, count or 1)
    return land


def _task(brief: Brief, kind: int, ground: G, room: int, is_smooth: bool) -> Task[G]:
    goal = brief.goal
    most = brief.count or min(brief.most, room)
    terms = Terms(
        cost=goal.money.table(most, brief.count, kind),
        least=brief.count or 1,
        most=most,
        worth=(goal.money.worth_per_kw or 0.0) * goal.kept * ground.unit_kw,
        kinds=np.array([kind]),
        stop=np.frombuffer(current_stop().flag, np.uint8),
    )
    return Task(goal, ground, terms, is_smooth, brief.effort, brief.seed)


def _mixing(brief: Brief, tasks: list[Task]) -> Stage:
    """On the ground of the smallest rotor, which has the most room. The judge keeps larger ones apart."""
    kinds = brief.goal.farm.kinds
    task = min(tasks, key=lambda each: kinds[each.kind].turbine.rotor_diameter_m)
    most = max(each.terms.most for each in tasks)
    others = [kind for kind in brief.kinds if kind != task.kind]
    cost = brief.goal.money.table(most, brief.count, task.kind)
    mixed = task.with_terms(cost=cost, most=most, kinds=np.array([task.kind, *others]))
    return Stage(mixed, partial(finish, mixed), 1.0)
