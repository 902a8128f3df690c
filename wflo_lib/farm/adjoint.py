"""The slope of a fleet's power by each turbine's place: one sweep back up the core's walk.

The walk goes downwind, and each wake changes the flow behind it. The sweep undoes those steps in turn,
and by the chain rule hands each slope on to what caused it. The slopes of one wake come from nudging its
inputs, so a model needs no derivatives.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wflo_lib import energy
from wflo_lib.energy import Fleet, Flow, Link, Step
from wflo_lib.farm.curve import derivative, sample
from wflo_lib.farm.layout import Kind
from wflo_lib.wakes import Array, Model
from wflo_lib.wind.climate import Climate

NUDGE_M = 1e-4
NUDGE = 1e-8  # of a deficit, a C_T or an intensity
HARD_EDGE = 0.1  # a nudge that changes a wake by this share of itself has crossed an edge


class Slopes(NamedTuple):
    """Of the power: by the parts of the flow at some rotors, and by their place in the wind's frame."""

    free: Array
    lost: Array
    added: Array
    down_m: Array
    across_m: Array


class Undone(NamedTuple):
    """What a wake adds to the slopes at its `source`, and the slopes at its `target` before it was cast."""

    source: Slopes
    target: Slopes


def sweep(
    fleet: Fleet,
    model: Model,
    kinds: Sequence[Kind],
    climate: Climate,
    ambient: np.ndarray,
    n_counted: int,
) -> np.ndarray:
    """Slopes of the mean power of the first `n_counted` rows, by direction and row.

    There are three: by the scale of the free wind, by metres downwind, and by metres across.
    """
    speeds = climate.speed_m_s
    flow = energy.free_flow(fleet, model, climate.direction_deg, speeds, ambient)
    tape = []
    for step in energy.steps_downwind(fleet, climate.direction_deg):
        tape.append((step, flow.at(step.rest)))
        energy.cast_wake(model, step, flow, speeds)

    by_waked, thrust_slope = _curves_slopes(fleet, kinds, climate, flow)
    by_waked[:, n_counted:] = 0
    slopes = Slopes(by_waked, -by_waked, *np.zeros((3, *by_waked.shape)))
    undoings = [undo_lost, undo_added] if model.added_turbulence else [undo_lost]
    for step, behind in reversed(tape):
        here = flow.at(step.this)
        link = energy.link_of(step, here, speeds)
        for undo in undoings:
            after = Slopes(*(values[step.rest] for values in slopes))
            _hand_on(slopes, step, undo(model, link, here, behind, after, thrust_slope[step.this]))
    return np.array([slopes.free, slopes.down_m, slopes.across_m]).sum(axis=-1)


def _curves_slopes(
    fleet: Fleet, kinds: Sequence[Kind], climate: Climate, flow: Flow
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of each turbine's mean power and of its C_T by its waked share, in the flow's shape."""
    speeds = flow.waked * climate.speed_m_s
    of_power, of_thrust = np.zeros((2, *speeds.shape))
    for index, kind in enumerate(kinds):
        rows = np.s_[:, fleet.kind == index]
        of_power[rows] = sample(derivative(kind.turbine.power), speeds[rows])
        of_thrust[rows] = sample(derivative(kind.thrust_curve), speeds[rows])
    of_power *= climate.speed_m_s * climate.frequency[:, None] * (speeds > 0)
    of_thrust *= climate.speed_m_s
    if flow.lost.shape != speeds.shape:  # one column serves all speeds, as no C_T varies
        return of_power.sum(axis=-1, keepdims=True), of_thrust[..., :1]
    return of_power, of_thrust


def _hand_on(slopes: Slopes, step: Step, undone: Undone) -> None:
    for values, at_source, at_target in zip(slopes, undone.source, undone.target, strict=True):
        values[step.rest] = at_target
        values[step.this] += at_source.sum(axis=1, keepdims=True)


def undo_lost(
    model: Model, link: Link, here: Flow, behind: Flow, after: Slopes, thrust_slope: Array
) -> Undone:
    """Back through `energy.lost_after`. `behind` is the flow before this wake, and `after` its slopes after."""
    deficit = energy.deficit_of(model, link)
    wind = energy.reference(model, here, behind)
    by_earlier, by_this = _slopes_of_total(model.combined, behind.lost, wind * deficit)
    by_wind = after.lost * by_this * deficit
    by_input = _slopes_of_wake(
        partial(energy.deficit_of, model), model, link, deficit, after.lost * by_this * wind
    )
    source, target = _at_both_ends(by_input, link, here, after, thrust_slope)
    target = target._replace(lost=after.lost * by_earlier)
    if model.relative_to == "downwind":
        return Undone(source, target._replace(free=target.free + by_wind))
    if model.relative_to == "free":
        return Undone(source._replace(free=source.free + by_wind), target)
    by_waked = by_wind * (here.waked > 0)
    return Undone(source._replace(free=source.free + by_waked, lost=source.lost - by_waked), target)


def undo_added(
    model: Model, link: Link, here: Flow, behind: Flow, after: Slopes, thrust_slope: Array
) -> Undone:
    """Back through `energy.added_after`."""
    added = energy.turbulence_of(model, link)
    by_this = after.added * (added > behind.added)
    by_input = _slopes_of_wake(partial(energy.turbulence_of, model), model, link, added, by_this)
    source, target = _at_both_ends(by_input, link, here, after, thrust_slope)
    return Undone(source, target._replace(added=after.added - by_this))


class _ByInput(NamedTuple):
    """Slopes of the power by what one wake is given."""

    down_m: Array
    across_m: Array
    thrust: Array
    turbulence: Array


def _slopes_of_total(
    combined: Callable[[Array, Array], Array], earlier: Array, this: Array
) -> tuple[Array, Array]:
    total = combined(earlier, this)
    by_earlier = (combined(earlier + NUDGE, this) - total) / NUDGE
    by_this = (combined(earlier, this + NUDGE) - total) / NUDGE
    return by_earlier, by_this


def _slopes_of_wake(
    wake: Callable[[Link], Array], model: Model, link: Link, value: Array, by_value: Array
) -> _ByInput:
    """`value` is the wake's on this link, and `by_value` the slope of the power by that."""

    def slope(nudge: Array, **nudged: Array) -> Array:
        rise = wake(link._replace(**nudged)) - value
        return by_value * np.where(np.abs(rise) < HARD_EDGE * value, rise / nudge, 0.0)

    target = link.target
    inward = np.where(link.thrust > 0.5, -NUDGE, NUDGE)  # a C_T stays within 0..1
    by_down = slope(NUDGE_M, target=target._replace(down_m=target.down_m + NUDGE_M))
    by_across = slope(NUDGE_M, target=target._replace(across_m=target.across_m + NUDGE_M))
    by_thrust = slope(inward, thrust=link.thrust + inward)
    if not model.added_turbulence:  # so no move changes the turbulence
        return _ByInput(by_down, by_across, by_thrust, 0.0)
    return _ByInput(by_down, by_across, by_thrust, slope(NUDGE, turbulence=link.turbulence + NUDGE))


def _at_both_ends(
    by_input: _ByInput, link: Link, here: Flow, after: Slopes, thrust_slope: Array
) -> Undone:
    is_free_to_change = (link.thrust < 1) & (here.waked > 0)
    by_waked = by_input.thrust * (thrust_slope * is_free_to_change)
    source = Slopes(
        free=by_waked,
        lost=-by_waked,
        added=by_input.turbulence * (here.added / here.turbulence),
        down_m=-by_input.down_m,
        across_m=-by_input.across_m,
    )
    target = after._replace(
        down_m=after.down_m + by_input.down_m, across_m=after.across_m + by_input.across_m
    )
    return Undone(source, target)
