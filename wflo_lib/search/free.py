"""Free placement: many lattice starts, then basin hopping from the best, with fewer and fewer left."""

import math

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.fast.compute import spread
from wflo_lib.fast.free_model import FreeModel, free_model, work_per_score
from wflo_lib.fast.free_score import make_scratch
from wflo_lib.fast.wake_table import has_hard_edge
from wflo_lib.search.cells import cannot_fit
from wflo_lib.search.count import ByCount, best_count
from wflo_lib.search.edges import past_hard_edges
from wflo_lib.search.hop import hop
from wflo_lib.search.land import Land, make_feasible, make_land
from wflo_lib.search.lattice import polished_start, tight_packing
from wflo_lib.search.polish import SOFT, polish
from wflo_lib.search.polish import merit as merit_of
from wflo_lib.search.rounds import Found, Monitor, State, generator, history_after, run_rounds

MAX_FREE_TURBINES = 1000
TASKS = 8  # of a round
WORK = 4e9  # wake evaluations at effort 1
SCORES_PER_TURBINE = (30_000, 70_000)  # the limit for small farms; more where scores are cheap
START_SHARE = 0.2  # of the work, spent on starts
TRIES = 150  # lattices scored for each one polished
HEAT = 0.15  # how much worse a hop may be, in mean wake losses of a turbine
PROGRESS = 2e-5  # of the power: a smaller gain is none
PATIENCE = 4.5e4  # wake evaluations without progress that end the search, over the count cubed
FAMILIES = 24  # starts that go on to hop, at 10,000 scores a turbine


def free_search(
    farm: Farm,
    site: Site,
    objective: ByCount,
    most: int,
    count: int | None,
    effort: float,
    seed: int,
    monitor: Monitor,
) -> Found:
    """Maximise the power of `count` turbines, or of the count up to `most` with the least objective."""
    if count and count > MAX_FREE_TURBINES:
        raise InputError(
            f"n_turbines is {count}: a gradient over all its pairs would need up to "
            f"{count**2 * 90 * 28 / 1e9:.1f} GB. Free placement takes {MAX_FREE_TURBINES} turbines at "
            "most. Lay the site out in parts, or on a grid."
        )
    land = make_land(site)
    fine = free_model(farm, land=land)
    # A wake is some degrees wide, so 3-degree steps lose next to nothing until the finish.
    model = free_model(farm, 3.0, 4.0, land=land) if len(fine.sin) >= 180 else fine
    resumed = monitor.resume["layouts"].shape[1] if monitor.resume else None
    n = count or resumed or _quick_count(model, land, objective, most, effort, seed)
    fallback = _feasible_layout(land, n)

    work = work_per_score(model, n)
    if len(fine.rings) and model is not fine:  # most of what merging saves is taken as time
        work = work_per_score(fine, n) / 1.3
    hard = n > 1 and has_hard_edge(farm)  # then half of the work is left for a last stage
    enough = np.clip(WORK / 10 / work / n, *SCORES_PER_TURBINE) * n
    scores = effort * min(WORK / (1 + hard) / work, enough)
    n_rounds = int(max(2, min(40 * max(effort, 1), scores / (TASKS * 400))))
    budget = max(int(scores / (n_rounds * TASKS)), 1)
    start_rounds = max(1, round(START_SHARE * n_rounds))
    n_families = int(np.clip(FAMILIES * (scores / n / 10_000) ** 0.5, 2, TASKS * start_rounds))

    def first() -> State:
        empty = {"layouts": np.empty((0, n, 2)), "merit": np.empty(0)}
        return {
            **empty,
            "best": empty["layouts"],
            "best_merit": empty["merit"],
            "history": np.empty((0, 3)),
        }

    def start(state: State, done: int) -> State:
        tries = max(1, min(TRIES, budget // 4))
        found = spread(
            lambda t: polished_start(model, land, n, budget, tries, generator(seed, done, t)),
            range(TASKS),
        )
        layouts = np.concatenate([state["layouts"], [layout for layout, _ in found]])
        merit = np.append(state["merit"], [value for _, value in found])
        return {"layouts": layouts, "merit": merit, "best": layouts, "best_merit": merit}

    def hops(state: State, done: int) -> State:
        state = {name: values.copy() for name, values in state.items()}
        width, through = len(state["merit"]), (done - start_rounds) / (n_rounds - start_rounds)
        loss = max(1 - state["best_merit"][0] / n, 1e-4)
        heat = HEAT * loss * (1 - through)

        def task(t: int) -> tuple[np.ndarray, float, np.ndarray, float]:
            origin = state["layouts"][t], state["merit"][t]
            return hop(
                model, land, *origin, budget * TASKS // width, heat, generator(seed, done, t)
            )

        for family, (layout, merit, best, best_merit) in enumerate(spread(task, range(width))):
            state["layouts"][family], state["merit"][family] = layout, merit
            if best_merit > state["best_merit"][family]:
                state["best"][family], state["best_merit"][family] = best, best_merit
        return state

    def step(state: State, done: int) -> State:
        grown = (start if done < start_rounds else hops)(state, done)
        through = max(0, done + 1 - start_rounds) / (n_rounds - start_rounds)
        width = 2 * math.ceil(n_families / 2 * (2 / n_families) ** min(1, 1.2 * through))
        keep = np.argsort(-grown["best_merit"], kind="stable")[:width]
        kept = {name: grown[name][keep] for name in ("layouts", "merit", "best", "best_merit")}
        power_kw = kept["best_merit"][0] * model.unit_kw
        history = np.vstack([state["history"], [done + 1, n, power_kw]])
        idle = np.count_nonzero(history[start_rounds:, 2] > (1 - PROGRESS) * power_kw) - 1
        settled = idle * TASKS * budget * work_per_score(model, n) > PATIENCE * effort * n**3
        return {**kept, "history": history, "settled": np.array(settled)}

    def rescored(state: State) -> State:
        gradient, scratch = np.empty((n, 2)), make_scratch(model, n)
        now, best = (
            np.array([merit_of(model, land, xy_m, SOFT, gradient, scratch) for xy_m in state[name]])
            for name in ("layouts", "best")
        )
        history = history_after(state["history"], n, best.max() * model.unit_kw)
        return {"merit": now, "best_merit": best, "history": history}

    state, interrupted = run_rounds(first, step, rescored, n_rounds, monitor)
    max_scores = int(np.clip(scores / 40, 30, 1000))
    finished = spread(lambda xy: _finish(fine, land, xy, max_scores), [*state["best"][:4]])
    layouts = [xy for xy in finished if xy is not None]
    if not layouts:  # on a crowded site, the soft penalties can lead to layouts that jam
        eased = _finish(fine, land, fallback, max_scores, softest=1000 * SOFT)
        layouts = [fallback] if eased is None else [eased, fallback]
    if hard and not interrupted:
        counts = range(count or 1, (count or most) + 1)
        try:
            layouts += past_hard_edges(farm, land, layouts[0], objective, counts, effort, seed)
        except KeyboardInterrupt:
            interrupted = True
    from_south = [xy[np.lexsort(xy.T)] + land.centre_m for xy in layouts]
    return Found(from_south, state["history"], interrupted)


def capacity(site: Site, most: int) -> int:
    """Turbines that surely fit, up to `most`."""
    return len(tight_packing(make_land(site), most, 60, generator(0)))


def _finish(
    model: FreeModel, land: Land, start_m: np.ndarray, max_scores: int, softest: float = SOFT
) -> np.ndarray | None:
    """Polish under ever stiffer penalties, then remove what remains of the violations."""
    xy_m, scratch = start_m.copy(), make_scratch(model, len(start_m))
    for stiffness in (softest, 30 * softest, 1000 * softest):
        polish(model, land, xy_m, stiffness, max_scores, 1e-9, -math.inf, scratch)
    return xy_m if make_feasible(land, xy_m, 2000) else None


def _feasible_layout(land: Land, n: int) -> np.ndarray:
    """Any n places that keep the rules; a packing is squeezed to take one more at a time."""
    rng = generator(0)
    xy_m = tight_packing(land, n, 60, rng)
    while len(xy_m) < n:
        for _ in range(int(np.clip(2e4 / (len(xy_m) + 1) ** 2, 1, 30))):
            trial = np.vstack([xy_m, rng.choice(land.spots)]) + rng.normal(
                0, land.spacing_m / 10, (len(xy_m) + 1, 2)
            )
            if make_feasible(land, trial, 2000):
                xy_m = trial
                break
        else:
            raise cannot_fit(n, len(xy_m), land.spacing_m)
    return xy_m


def _quick_count(
    model: FreeModel,
    land: Land,
    objective: ByCount,
    most: int,
    effort: float,
    seed: int,
) -> int:
    def quick_kw(n: int) -> float:
        budget = int(max(30, min(effort, 1) * min(3000, WORK / 150 / work_per_score(model, n))))
        return (
            model.unit_kw
            * polished_start(model, land, n, budget, budget // 20, generator(seed, n))[1]
        )

    return best_count(lambda counts: spread(quick_kw, counts), objective, most)
