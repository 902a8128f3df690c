"""The gradient of a fleet's power by each turbine's position, by the adjoint (reverse-mode) method.

The forward pass is the core's walk, from upstream to downstream, in which each wake changes the
flow behind it. A tape records its steps. The backward pass takes them in reverse, and by the chain
rule hands each derivative on to what caused it. The derivatives of one wake come from finite
differences of its inputs, so a model need not supply any.

A name such as `by_thrust` means a derivative with respect to that quantity.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wflo_lib import energy
from wflo_lib.energy import Fleet, Flow, Link, Step
from wflo_lib.farm.curve import derivative, sample
from wflo_lib.farm.layout import TurbineType
from wflo_lib.wakes import Array, Model
from wflo_lib.wind.climate import Climate

FINITE_STEP_M = 1e-4
FINITE_STEP = 1e-8  # of a deficit, a C_T or an intensity
# A finite-difference step that changes a wake by this share of itself has crossed an edge.
HARD_EDGE = 0.1


class Gradient(NamedTuple):
    """The derivatives of the power by the flow at some rotors, and by their position.

    The position is in the wind's frame.
    """

    free: Array
    deficit: Array
    added: Array
    downstream_m: Array
    crosswind_m: Array


class WakeAdjoint(NamedTuple):
    """The result of the backward pass through one wake.

    `upstream` is what the wake adds to the gradient at its turbine. `downstream` is the gradient at
    the rotors behind it, by their flow before this wake.
    """

    upstream: Gradient
    downstream: Gradient


def adjoint_walk(
    fleet: Fleet,
    model: Model,
    turbine_types: Sequence[TurbineType],
    climate: Climate,
    ambient: np.ndarray,
    n_counted: int,
) -> np.ndarray:
    """Return the gradient of the mean power of the first `n_counted` rows, by direction and row.

    It has three parts: by the speed-up, by metres downstream, and by metres crosswind.
    """
    speeds = climate.speed_m_s
    flow = energy.free_flow(fleet, model, climate.direction_deg, speeds, ambient)
    tape = []
    for step in energy.steps_downstream(fleet, climate.direction_deg):
        tape.append((step, flow.at(step.downstream_rows)))
        energy.add_wake(model, step, flow, speeds)

    by_effective, thrust_derivative = _curve_derivatives(fleet, turbine_types, climate, flow)
    by_effective[:, n_counted:] = 0
    gradient = Gradient(by_effective, -by_effective, *np.zeros((3, *by_effective.shape)))
    adjoints = [adjoint_deficit]
    if model.added_turbulence:
        adjoints.append(adjoint_added_turbulence)
    for step, downstream_flow in reversed(tape):
        upstream_flow = flow.at(step.upstream_rows)
        link = energy.link_of(step, upstream_flow, speeds)
        upstream_thrust_derivative = thrust_derivative[step.upstream_rows]
        for adjoint in adjoints:
            after = Gradient(*(values[step.downstream_rows] for values in gradient))
            wake_adjoint = adjoint(
                model, link, upstream_flow, downstream_flow, after, upstream_thrust_derivative
            )
            _accumulate(gradient, step, wake_adjoint)
    return np.array([gradient.free, gradient.downstream_m, gradient.crosswind_m]).sum(axis=-1)


def _curve_derivatives(
    fleet: Fleet, turbine_types: Sequence[TurbineType], climate: Climate, flow: Flow
) -> tuple[np.ndarray, np.ndarray]:
    """Return the derivatives of each turbine's mean power and C_T by its effective speed.

    That speed is a fraction of the flow case's. Both arrays have the flow's shape.
    """
    speeds = flow.effective * climate.speed_m_s
    of_power, of_thrust = np.zeros((2, *speeds.shape))
    for index, turbine_type in enumerate(turbine_types):
        rows = np.s_[:, fleet.type_index == index]
        of_power[rows] = sample(derivative(turbine_type.turbine.power), speeds[rows])
        of_thrust[rows] = sample(derivative(turbine_type.thrust_curve), speeds[rows])
    of_power *= climate.speed_m_s * climate.frequency[:, None] * (speeds > 0)
    of_thrust *= climate.speed_m_s
    if flow.deficit.shape != speeds.shape:  # one column serves all speeds, as no C_T varies
        return of_power.sum(axis=-1, keepdims=True), of_thrust[..., :1]
    return of_power, of_thrust


def _accumulate(gradient: Gradient, step: Step, wake_adjoint: WakeAdjoint) -> None:
    """Update `gradient` in place with the adjoint of one wake."""
    for values, at_upstream, at_downstream in zip(
        gradient, wake_adjoint.upstream, wake_adjoint.downstream, strict=True
    ):
        values[step.downstream_rows] = at_downstream
        values[step.upstream_rows] += at_upstream.sum(axis=1, keepdims=True)


def adjoint_deficit(
    model: Model,
    link: Link,
    upstream_flow: Flow,
    downstream_flow: Flow,
    after: Gradient,
    thrust_derivative: Array,
) -> WakeAdjoint:
    """Return the adjoint of `energy.deficit_after` for one wake.

    `downstream_flow` is the flow before this wake, and `after` the gradient by the flow after it.
    """
    deficit = energy.deficit_of(model, link)
    wind = energy.reference(model, upstream_flow, downstream_flow)
    by_earlier, by_this = _superposition_derivatives(
        model.combined, downstream_flow.deficit, wind * deficit
    )
    by_wind = after.deficit * by_this * deficit
    by_input = _wake_derivatives(
        partial(energy.deficit_of, model), model, link, deficit, after.deficit * by_this * wind
    )
    upstream, downstream = _propagate(by_input, link, upstream_flow, after, thrust_derivative)
    downstream = downstream._replace(deficit=after.deficit * by_earlier)
    if model.relative_to == "downwind":
        return WakeAdjoint(upstream, downstream._replace(free=downstream.free + by_wind))
    if model.relative_to == "free":
        return WakeAdjoint(upstream._replace(free=upstream.free + by_wind), downstream)
    by_effective = by_wind * (upstream_flow.effective > 0)
    return WakeAdjoint(
        upstream._replace(
            free=upstream.free + by_effective, deficit=upstream.deficit - by_effective
        ),
        downstream,
    )


def adjoint_added_turbulence(
    model: Model,
    link: Link,
    upstream_flow: Flow,
    downstream_flow: Flow,
    after: Gradient,
    thrust_derivative: Array,
) -> WakeAdjoint:
    """Return the adjoint of `energy.added_turbulence_after` for one wake."""
    added = energy.turbulence_of(model, link)
    by_this = after.added * (added > downstream_flow.added)
    by_input = _wake_derivatives(partial(energy.turbulence_of, model), model, link, added, by_this)
    upstream, downstream = _propagate(by_input, link, upstream_flow, after, thrust_derivative)
    return WakeAdjoint(upstream, downstream._replace(added=after.added - by_this))


class _InputGradient(NamedTuple):
    """The derivatives of the power by the inputs of one wake."""

    downstream_m: Array
    crosswind_m: Array
    thrust: Array
    turbulence: Array


def _superposition_derivatives(
    combined: Callable[[Array, Array], Array], earlier: Array, this: Array
) -> tuple[Array, Array]:
    """Return finite differences of the combined deficit, by the earlier total and by this wake."""
    total = combined(earlier, this)
    by_earlier = (combined(earlier + FINITE_STEP, this) - total) / FINITE_STEP
    by_this = (combined(earlier, this + FINITE_STEP) - total) / FINITE_STEP
    return by_earlier, by_this


def _wake_derivatives(
    wake: Callable[[Link], Array], model: Model, link: Link, value: Array, by_value: Array
) -> _InputGradient:
    """Return the derivatives of the power by one wake's inputs, by finite differences.

    `value` is the wake's on this link, and `by_value` the derivative of the power by that value. A
    step that crosses a hard edge of the wake gives 0.
    """

    def finite_difference(finite_step: Array, **stepped: Array) -> Array:
        rise = wake(link._replace(**stepped)) - value
        return by_value * np.where(np.abs(rise) < HARD_EDGE * value, rise / finite_step, 0.0)

    downstream = link.downstream
    inward = np.where(link.thrust > 0.5, -FINITE_STEP, FINITE_STEP)  # a C_T stays within 0..1
    by_downstream = finite_difference(
        FINITE_STEP_M,
        downstream=downstream._replace(downstream_m=downstream.downstream_m + FINITE_STEP_M),
    )
    by_crosswind = finite_difference(
        FINITE_STEP_M,
        downstream=downstream._replace(crosswind_m=downstream.crosswind_m + FINITE_STEP_M),
    )
    by_thrust = finite_difference(inward, thrust=link.thrust + inward)
    if not model.added_turbulence:  # so no move changes the turbulence
        return _InputGradient(by_downstream, by_crosswind, by_thrust, 0.0)
    by_turbulence = finite_difference(FINITE_STEP, turbulence=link.turbulence + FINITE_STEP)
    return _InputGradient(by_downstream, by_crosswind, by_thrust, by_turbulence)


def _propagate(
    by_input: _InputGradient,
    link: Link,
    upstream_flow: Flow,
    after: Gradient,
    thrust_derivative: Array,
) -> WakeAdjoint:
    """Pass the derivatives by a wake's inputs on to its upstream and downstream rotors."""
    is_free_to_change = (link.thrust < 1) & (upstream_flow.effective > 0)
    by_effective = by_input.thrust * (thrust_derivative * is_free_to_change)
    upstream = Gradient(
        free=by_effective,
        deficit=-by_effective,
        added=by_input.turbulence * (upstream_flow.added / upstream_flow.turbulence),
        downstream_m=-by_input.downstream_m,
        crosswind_m=-by_input.crosswind_m,
    )
    downstream = after._replace(
        downstream_m=after.downstream_m + by_input.downstream_m,
        crosswind_m=after.crosswind_m + by_input.crosswind_m,
    )
    return WakeAdjoint(upstream, downstream)
