"""The choice of a problem's search, and the checks that come before it."""

from wflo_lib.errors import InputError, NoRoom
from wflo_lib.farm.economics import MAX_USEFUL_COUNT
from wflo_lib.farm.site import Site
from wflo_lib.farm.wind_map import WindPlaces
from wflo_lib.fast.surrogate.grid_power import grid_surrogate
from wflo_lib.parameters.values import is_genetic, shown
from wflo_lib.search.best import best_search
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.search.space.cells import packed_cells
from wflo_lib.search.space.land import make_land
from wflo_lib.search.stages.sequence import SearchSettings, plan_stages
from wflo_lib.search.starts.packing import capacity
from wflo_lib.studies.custom_search import custom_search
from wflo_lib.studies.ga_search import ga_search
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.start import unimproved_start

MAX_FREE_TURBINES = 2000
_MAX_GENES = 3e8  # of the GA, at 5 bytes each


def search(problem: Problem, monitor: Monitor) -> Found:
    """Run the study's optimiser: the user's, the paper's GA, or wflo's own."""
    study = problem.study
    site = search_site(problem)
    if callable(study.optimizer):
        return custom_search(problem, monitor)
    try:
        return _built_in_search(problem, site, monitor)
    except NoRoom:
        found = unimproved_start(problem)  # which may be packed more tightly than ours can be
        if found is None:
            raise
        return found


def _built_in_search(problem: Problem, site: Site, monitor: Monitor) -> Found:
    study = problem.study
    if is_genetic(study.optimizer):
        return ga_search(problem, monitor)
    settings = SearchSettings(
        problem.exact_objective,
        site,
        types_to_place(problem),
        study.n_turbines,
        _most_useful(problem),
        study.effort,
        study.seed,
        problem.start,
        is_regular=study.optimizer == "regular",
    )
    return best_search(plan_stages(settings), monitor)


def types_to_place(problem: Problem) -> list[int]:
    """Return the indices of the turbine types that a search may place.

    They are the `turbine_types`, except in the paper's GA, which has no gene for them. If existing
    turbines name each type, the types may be there only to describe those. The study's own turbine,
    at index 0, is then a candidate too.
    """
    types = list(range(1, 1 + len(problem.farm.type_names)))
    if is_genetic(problem.study.optimizer):
        return [0]
    if set(types) <= set(problem.farm.existing.type_index):
        return [0, *types]
    return types


def most_that_fit(problem: Problem) -> int:
    """Return the most turbines that can be placed on the site, of the type that has the most room."""
    search_site(problem)
    counts = []
    for type_index in types_to_place(problem):
        farm = problem.farm.with_type_first(type_index)
        site = problem.land.for_rotor(farm.turbine.rotor_diameter_m)
        most = min(_most_useful(problem), problem.constraints.most_allowed(type_index))
        if site.grid is None:
            counts.append(capacity(make_land(site), most))
        elif len(site.cells):
            counts.append(len(packed_cells(grid_surrogate(farm, site), most)))
    return max(counts, default=0)


def _most_useful(problem: Problem) -> int:
    """Return the most turbines that a search may place if it chooses their number."""
    by_eq1 = problem.study.cost is None and problem.economics.worth_per_kw is None
    return MAX_USEFUL_COUNT if by_eq1 else MAX_FREE_TURBINES


def search_site(problem: Problem) -> Site:
    """Return the site to search, or raise InputError if the search is impossible.

    The site is the paper's grid if the study gives none.
    """
    study = problem.study
    roomiest = max(types_to_place(problem), key=problem.constraints.most_allowed)
    most_allowed = problem.constraints.most_allowed(roomiest)
    problem.check_directions(study.n_turbines or most_allowed)
    if isinstance(problem.farm.wind_map, WindPlaces):
        raise InputError(
            f"{shown(study.wind_map)}: gives the wind at single places, so it serves to evaluate a layout "
            "that stands on them. A search needs a grid of the wind, such as a .wrg."
        )
    if (study.n_turbines or 1) > most_allowed:
        rated_kw = problem.farm.turbine_types[roomiest].turbine.rated_kw
        remedy = "Raise it, or lower n_turbines." if study.n_turbines else "Raise it."
        raise NoRoom(
            f"max_capacity_mw is {study.max_capacity_mw:g}, which allows {most_allowed} turbines of "
            f"{rated_kw:,.0f} kW. {remedy}"
        )
    if problem.land.grid is None:
        _check_open_land(problem)
    else:
        _check_cells(problem)
    return problem.land


def _check_open_land(problem: Problem) -> None:
    study = problem.study
    if is_genetic(study.optimizer):
        raise InputError(
            f"optimizer: {shown(study.optimizer)} works on cells. Set spacing_x_m and spacing_y_m, "
            "or use optimizer: best."
        )
    count = study.n_turbines or 0
    if not callable(study.optimizer) and count > MAX_FREE_TURBINES:
        raise InputError(
            f"n_turbines is {count}: a gradient over all its pairs would need up to "
            f"{count**2 * 90 * 28 / 1e9:.1f} GB. Free placement takes {MAX_FREE_TURBINES} turbines at "
            "most. Lay the site out in parts, or on a grid."
        )


def _check_cells(problem: Problem) -> None:
    study = problem.study
    n_cells = len(problem.land.cells)
    if n_cells == 0:
        raise InputError(
            "No grid cell lies inside the site. Lower spacing_x_m, spacing_y_m or setback_m."
        )
    if (study.n_turbines or 0) > n_cells:
        raise NoRoom(
            f"n_turbines is {study.n_turbines}, but the site has only {n_cells} cells, so at most "
            f"{n_cells} could be placed. Lower n_turbines, or give the grid more cells."
        )
    genes = (study.population + study.generations) * n_cells
    if is_genetic(study.optimizer) and genes > _MAX_GENES:
        raise InputError(
            f"The GA would need about {5 * genes / 1e9:.1f} GB for this population, these "
            f"generations and {n_cells} cells; the limit is 1.5 GB. Lower one of them."
        )
