"""The choice of the stages of `best` or `regular`, for an objective on a site."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from wflo_lib.errors import InputError, NoRoom
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.fast.surrogate.grid_power import grid_surrogate
from wflo_lib.interrupts import current_stop
from wflo_lib.search.callback import KernelObjective
from wflo_lib.search.objective import ExactObjective
from wflo_lib.search.space.cells import cells_for, packed_cells
from wflo_lib.search.space.chain import TYPE
from wflo_lib.search.space.infeasible import infeasible_region
from wflo_lib.search.space.land import Land, make_land
from wflo_lib.search.space.on_cells import make_cells, rows_on
from wflo_lib.search.space.on_land import OpenLand, make_open_land
from wflo_lib.search.stages.annealing import anneal_land
from wflo_lib.search.stages.bias import bias_corrected
from wflo_lib.search.stages.count import choose_count
from wflo_lib.search.stages.finish import finish
from wflo_lib.search.stages.memetic import explore_cells
from wflo_lib.search.stages.multistart import Budget, explore_land
from wflo_lib.search.stages.regular import regular_stages
from wflo_lib.search.stages.stage import Stage
from wflo_lib.search.stages.walkers import repaired
from wflo_lib.search.starts.given import nearest_cells, thinned
from wflo_lib.search.starts.packing import capacity, feasible_layout
from wflo_lib.search.task import G, Task

# A wake is some degrees wide, so directions at this step lose next to nothing until the finish.
_MERGED_STEP_DEG = 3.0
_CUTOFF = 3e-3  # a deficit that is lost in the error of a biased surrogate
# Less hopping, where time is better spent on annealing, or on exact evaluations.
_HOPPING_AT_HARD_EDGES = Budget(share=0.4)
_HOPPING_IF_BIASED = Budget(share=0.22)
# Where the surrogate both merges directions and approximates the wakes, more hopping gains a large
# farm under 0.01 %.
_HOPPING_IF_ROUGH = Budget(if_large=0.5)


@dataclass(frozen=True)
class SearchSettings:
    """The objective, site and budget of a search. A free count may reach `most`."""

    exact_objective: ExactObjective
    site: Site
    type_indices: list[int]
    count: int | None
    most: int
    effort: float
    seed: int
    start: Layout | None = None
    is_regular: bool = False  # whether the turbines must stand in straight rows


def plan_stages(settings: SearchSettings) -> list[list[Stage]]:
    """Return a sequence of stages for each turbine type that fits, and for several one to mix them."""
    constraints = settings.exact_objective.constraints
    infeasible = None
    if settings.site.grid is None and constraints.constraint is not None:
        infeasible = infeasible_region(constraints.violation, settings.site, settings.effort)
    sequences, refusals = [], []
    for type_index in settings.type_indices:
        try:
            sequences.append(_stages_for_type(settings, type_index, infeasible))
        except NoRoom as refusal:
            refusals.append(refusal)
    if not sequences:
        raise refusals[0]
    if len(settings.type_indices) > 1 and not settings.is_regular:
        sequences.append([_mixing(settings, [sequence[-1].task for sequence in sequences])])
    return sequences


def _stages_for_type(
    settings: SearchSettings, type_index: int, infeasible: shapely.Geometry | None
) -> list[Stage]:
    farm = settings.exact_objective.farm.with_type_first(type_index)
    site = settings.site.for_rotor(farm.turbine.rotor_diameter_m)
    most_allowed = settings.exact_objective.constraints.most_allowed(type_index)
    settings = replace(settings, site=site, most=min(settings.most, most_allowed))
    if most_allowed < (settings.count or 1):
        raise NoRoom("max_capacity_mw allows too few turbines of each type that fits. Raise it.")
    if site.grid is None:
        return _on_land(settings, farm, type_index, infeasible)
    return _on_cells(settings, farm, type_index)


def _on_cells(settings: SearchSettings, farm: Farm, type_index: int) -> list[Stage]:
    """Return the stages for a grid: the memetic algorithm, and the exact finish."""
    site = settings.site
    if not len(site.cells):
        raise NoRoom("No cell is far enough from the existing turbines. Lower min_spacing_m.")
    surrogate = grid_surrogate(farm, site, _CUTOFF if farm.surrogate_is_biased else 0.0)
    packed = cells_for(surrogate, settings.count, site.min_spacing_m)
    space = make_cells(surrogate, site)
    task = _task(settings, type_index, space, len(site.cells), is_smooth=False)
    if settings.start is not None:
        cells = nearest_cells(site, thinned(settings.start.xy_m, task.objective.most))
        if len(cells) >= task.objective.least:
            task = replace(task, start=rows_on(space, cells, type_index))
    exact = replace(task, is_exact=True)
    if farm.surrogate_is_biased and not settings.count:
        densest = packed_cells(surrogate, task.objective.most)
        task = bias_corrected(task, rows_on(space, densest, type_index))
    if settings.is_regular:
        return regular_stages(task, site)
    return [
        Stage(task, partial(explore_cells, task, packed), 1.0),
        Stage(exact, partial(finish, exact), 0.0 if farm.surrogate_is_exact else 0.2),
    ]


def _on_land(
    settings: SearchSettings, farm: Farm, type_index: int, infeasible: shapely.Geometry | None
) -> list[Stage]:
    """Return the stages for open land: count, multistart, annealing if needed, and exact finish."""
    whole = _land_for(settings.site, settings.count)
    land = whole
    if infeasible is not None:
        with suppress(InputError):  # where too little is left, the constraint itself has to say so
            land = _land_for(settings.site, settings.count, infeasible)
    is_fine = len(farm.climate.direction_deg) >= 360
    smoothed = free_surrogate(farm, _MERGED_STEP_DEG if is_fine else None, land=whole)
    is_smooth = not smoothed.has_hard_edge
    sharp = smoothed if is_smooth else free_surrogate(farm, sharp=True, land=whole)

    room = settings.count or capacity(land, settings.most)
    task = _task(settings, type_index, make_open_land(smoothed, land), room, is_smooth)
    if settings.start is not None:
        xy_m = thinned(settings.start.xy_m, task.objective.most) - land.centre_m
        task = replace(task, start=repaired(task, task.rows(xy_m)))
    exact = replace(task, space=make_open_land(sharp, whole), is_exact=True)
    if farm.surrogate_is_biased and not settings.count:
        task = bias_corrected(task, task.rows(feasible_layout(land, room)))
    if settings.is_regular:
        return regular_stages(replace(task, space=make_open_land(sharp, land)), settings.site)
    hopping = task
    budget = Budget()
    if not is_smooth:
        budget = _HOPPING_AT_HARD_EDGES
    elif farm.surrogate_is_biased:
        hopping = replace(task, is_exact=True)
        budget = _HOPPING_IF_BIASED
    elif is_fine and not farm.surrogate_is_exact:
        budget = _HOPPING_IF_ROUGH
    count_weight = 0.02 if settings.count else 0.3
    stages = [
        Stage(task, partial(choose_count, task), count_weight, partial(_packed, task)),
        Stage(hopping, partial(explore_land, hopping, budget), 1.0),
    ]
    if task.has_functions or not is_smooth:
        annealing = replace(task, space=make_open_land(sharp, land))
        stages.append(Stage(annealing, partial(anneal_land, annealing), 1.5))
    return [*stages, Stage(exact, partial(finish, exact), 0.2)]


def _packed(task: Task[OpenLand]) -> np.ndarray:
    """Return the rows of a feasible layout of the largest count."""
    return task.rows(feasible_layout(task.space.land, task.objective.most))


def _land_for(site: Site, count: int | None, infeasible: shapely.Geometry | None = None) -> Land:
    """Return land that holds the count, without its margin if the turbines fit only exactly."""
    land = make_land(site, infeasible=infeasible)
    try:
        feasible_layout(land, count or 1)
    except NoRoom:
        land = make_land(site, margin_m=0.0, infeasible=infeasible)
        feasible_layout(land, count or 1)
    return land


def _task(
    settings: SearchSettings, type_index: int, space: G, room: int, is_smooth: bool
) -> Task[G]:
    exact_objective = settings.exact_objective
    most = settings.count or min(settings.most, room)
    worth_per_kw = exact_objective.economics.worth_per_kw or 0.0
    objective = KernelObjective(
        cost=exact_objective.economics.table(most, settings.count, type_index),
        least=settings.count or 1,
        most=most,
        worth=worth_per_kw * exact_objective.kept_share * space.unit_kw,
        type_indices=np.array([type_index]),
        stop=np.frombuffer(current_stop().flag, np.uint8),
    )
    return Task(exact_objective, space, objective, is_smooth, settings.effort, settings.seed)


def _mixing(settings: SearchSettings, tasks: list[Task]) -> Stage:
    """Return the stage that mixes turbine types.

    It uses the search space of the smallest rotor, which has the most room. The objective callback
    keeps larger rotors apart.
    """
    turbine_types = settings.exact_objective.farm.turbine_types
    task = min(tasks, key=lambda each: turbine_types[each.type_index].turbine.rotor_diameter_m)
    most = max(each.objective.most for each in tasks)
    others = [type_index for type_index in settings.type_indices if type_index != task.type_index]
    cost = settings.exact_objective.economics.table(most, settings.count, task.type_index)
    type_indices = np.array([task.type_index, *others])
    mixed = task.with_objective(cost=cost, most=most, type_indices=type_indices)
    mixed = replace(mixed, start=_with_own_types(task.start, settings))
    return Stage(mixed, partial(finish, mixed), 1.0)


def _with_own_types(rows: np.ndarray | None, settings: SearchSettings) -> np.ndarray | None:
    """Return the rows of the user's start with its own turbine types, if the search places those."""
    start = settings.start
    if start is None or rows is None or len(rows) != start.size:
        return None
    if not np.isin(start.type_index, settings.type_indices).all():
        return None
    typed = rows.copy()
    typed[:, TYPE] = start.type_index
    return typed
