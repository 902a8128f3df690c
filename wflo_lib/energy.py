"""The reference evaluator: a farm's speeds and power under any wake, in plain NumPy.

x is east and y north. A direction is where the wind comes from, in degrees clockwise from north.
"""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.wakes import MODELS, Array, Model, further_inputs

__all__ = ["wind_frame", "waked_speeds_m_s", "turbulent_flow", "mean_power_kw", "annual_energy_gwh"]

HOURS_PER_YEAR = 8760
ABREAST_M = 1e-6  # closer than this along the wind, neither turbine is upstream
POINT = -1  # the type index of a row with no rotor, which has no wake
OfSpeed = Callable[[np.ndarray], np.ndarray]
WakeFunction = Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]


class Rotor(NamedTuple):
    """The properties of a turbine type that shape its wake.

    `thrust` is its thrust coefficient C_T, or a function that gives C_T at a speed.
    """

    diameter_m: float
    thrust: float | OfSpeed


class Fleet(NamedTuple):
    """The arrays that describe a farm to the walk, with a row for each turbine or point.

    The turbines come first, then the points at which the wind is wanted. `type_index` is an index
    of `rotors`, or POINT. `speed_up` is the free wind at each hub over the flow case's speed: by
    direction and row, or by row alone.
    """

    xy_m: np.ndarray
    hub_m: np.ndarray
    type_index: np.ndarray
    speed_up: np.ndarray
    rotors: tuple[Rotor, ...]

    @property
    def radius_m(self) -> np.ndarray:
        radii_m = [rotor.diameter_m / 2 for rotor in self.rotors]
        return np.array([*radii_m, 0.0])[self.type_index]


class Place(NamedTuple):
    """The position of a rotor in the wind's frame, and its radius."""

    downstream_m: Array
    crosswind_m: Array
    hub_m: Array
    radius_m: Array


class Flow(NamedTuple):
    """The wind speed and turbulence intensity at some rotors.

    The `free` speed and the wakes' `deficit` are fractions of the flow case's speed. The `ambient`
    turbulence is the free wind's, and the `added` turbulence comes from wakes.
    """

    free: Array
    deficit: Array
    ambient: Array
    added: Array

    @property
    def effective(self) -> Array:
        return np.maximum(0, self.free - self.deficit)

    @property
    def turbulence(self) -> Array:
        return np.hypot(self.ambient, self.added)

    def at(self, index: Any) -> Flow:
        return Flow(self.free[index], self.deficit[index], self.ambient, self.added[index])


class Link(NamedTuple):
    """The inputs of one wake: an upstream turbine, and the downstream rotors that it may reach."""

    upstream: Place
    downstream: Place
    diameter_m: float
    thrust: Array
    turbulence: Array
    ambient: Array


class Step(NamedTuple):
    """One turbine in each of some directions, and the rows downstream, as indices of a Flow."""

    upstream_rows: tuple[np.ndarray, np.ndarray]
    downstream_rows: tuple[np.ndarray, np.ndarray]
    upstream: Place
    downstream: Place
    rotor: Rotor


def walk(
    fleet: Fleet, model: Model, direction_deg: ArrayLike, speed_m_s: ArrayLike, ambient: ArrayLike
) -> Flow:
    """Return the wind at each row of a fleet, by direction, row and speed.

    A turbine's wake follows from its own effective speed, so the wakes are added from upstream to
    downstream. `ambient` may differ by speed.
    """
    speeds = np.array(speed_m_s, dtype=float, ndmin=1)
    flow = free_flow(fleet, model, direction_deg, speeds, ambient)
    for step in steps_downstream(fleet, direction_deg):
        add_wake(model, step, flow, speeds)
    return flow


def free_flow(
    fleet: Fleet, model: Model, direction_deg: ArrayLike, speed_m_s: np.ndarray, ambient: ArrayLike
) -> Flow:
    """Return the wind before any wake is added.

    Where a value is the same at every speed, one column serves all.
    """
    thrust_varies = any(callable(rotor.thrust) for rotor in fleet.rotors)
    rows = (np.size(direction_deg), len(fleet.xy_m))
    deficit = np.zeros((*rows, len(speed_m_s) if thrust_varies else np.size(ambient)))
    added = np.zeros_like(deficit) if model.added_turbulence else np.zeros((*rows, 1))
    return Flow(np.broadcast_to(fleet.speed_up, rows)[..., None], deficit, np.ravel(ambient), added)


def steps_downstream(fleet: Fleet, direction_deg: ArrayLike) -> Iterator[Step]:
    """Yield a step for the most upstream turbine of each direction, then the next, and so on.

    Each step holds turbines of one type.
    """
    downstream_m, crosswind_m = wind_frame(fleet.xy_m, np.atleast_1d(direction_deg))
    fields = np.broadcast_arrays(downstream_m, crosswind_m, fleet.hub_m, fleet.radius_m)
    places = np.array(fields)[..., None]
    is_turbine = fleet.type_index != POINT
    order = np.argsort(np.where(is_turbine, downstream_m, np.inf), axis=1)
    for rank in range(min(is_turbine.sum(), len(fleet.xy_m) - 1)):
        type_indices = fleet.type_index[order[:, rank]]
        for type_index in np.unique(type_indices):
            directions = np.flatnonzero(type_indices == type_index)
            upstream_rows = directions[:, None], order[directions, rank : rank + 1]
            downstream_rows = directions[:, None], order[directions, rank + 1 :]
            upstream = Place(*places[:, *upstream_rows])
            downstream = Place(*places[:, *downstream_rows])
            rotor = fleet.rotors[type_index]
            yield Step(upstream_rows, downstream_rows, upstream, downstream, rotor)


def add_wake(model: Model, step: Step, flow: Flow, speed_m_s: np.ndarray) -> None:
    """Add the wake of the step's turbine to the flow downstream of it."""
    upstream_flow, downstream_flow = flow.at(step.upstream_rows), flow.at(step.downstream_rows)
    link = link_of(step, upstream_flow, speed_m_s)
    flow.deficit[step.downstream_rows] = deficit_after(model, link, upstream_flow, downstream_flow)
    if model.added_turbulence:
        flow.added[step.downstream_rows] = added_turbulence_after(
            model, link, upstream_flow, downstream_flow
        )


def link_of(step: Step, upstream_flow: Flow, speed_m_s: np.ndarray) -> Link:
    """Return the inputs of a step's wake, with C_T at the effective speed and capped at 1."""
    diameter_m, thrust = step.rotor
    uncapped = thrust(upstream_flow.effective * speed_m_s) if callable(thrust) else thrust
    return Link(
        step.upstream,
        step.downstream,
        diameter_m,
        np.minimum(uncapped, 1.0),
        upstream_flow.turbulence,
        upstream_flow.ambient,
    )


def deficit_after(model: Model, link: Link, upstream_flow: Flow, downstream_flow: Flow) -> Array:
    """Return the total deficit downstream, once a turbine's wake joins the earlier ones."""
    deficit = reference(model, upstream_flow, downstream_flow) * deficit_of(model, link)
    return model.combined(downstream_flow.deficit, deficit)


def added_turbulence_after(
    model: Model, link: Link, upstream_flow: Flow, downstream_flow: Flow
) -> Array:
    """Return the added turbulence downstream: the larger of this wake's and the earlier ones'."""
    return np.maximum(downstream_flow.added, turbulence_of(model, link))


def reference(model: Model, upstream_flow: Flow, downstream_flow: Flow) -> Array:
    """Return the speed of which the model's deficit is a fraction."""
    if model.relative_to == "downwind":
        return downstream_flow.free
    return upstream_flow.effective if model.relative_to == "waked" else upstream_flow.free


def deficit_of(model: Model, link: Link) -> Array:
    """Return one turbine's deficit, with that of its image in the ground if the model has one."""
    direct = _evaluate_wake(model.deficit, link, link.upstream.hub_m)
    if not model.mirrored:
        return direct
    return model.combined(direct, _evaluate_wake(model.deficit, link, -link.upstream.hub_m))


def turbulence_of(model: Model, link: Link) -> Array:
    """Return the turbulence intensity that one turbine adds."""
    assert model.added_turbulence
    return _evaluate_wake(model.added_turbulence, link, link.upstream.hub_m)


def _evaluate_wake(function: Callable[..., Array], link: Link, hub_m: Array) -> Array:
    """Evaluate a model's function at a link's rotors, for a wake centred at the height `hub_m`.

    The function is only given x > 0. A rotor that is not downstream gets 0.
    """
    upstream, downstream = link.upstream, link.downstream
    x_m = downstream.downstream_m - upstream.downstream_m
    y_m = np.hypot(downstream.crosswind_m - upstream.crosswind_m, downstream.hub_m - hub_m)
    is_downstream = x_m > ABREAST_M
    x_m = np.where(is_downstream, x_m, 10 * link.diameter_m)
    offered = {
        "turbulence": link.turbulence,
        "ambient": link.ambient,
        "rotor_radius_m": downstream.radius_m,
    }
    named = {name: offered[name] for name in further_inputs(function)}
    return is_downstream * function(x_m, y_m, link.thrust, link.diameter_m, **named)


def wind_frame(xy_m: ArrayLike, direction_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Rotate positions into downstream and crosswind coordinates.

    Parameters
    ----------
    xy_m : array_like
        Positions as (x, y) pairs, east and north, in m.
    direction_deg : array_like
        Directions that the wind comes from, in degrees clockwise from north.

    Returns
    -------
    downstream_m, crosswind_m : ndarray
        The coordinates in m, of the shape (directions, positions), or (positions,) if
        `direction_deg` is one number. Crosswind is positive to the left, looking downstream.
    """
    x_m, y_m = np.asarray(xy_m, dtype=float).T
    angle = np.radians(direction_deg)[..., None]
    return -x_m * np.sin(angle) - y_m * np.cos(angle), x_m * np.cos(angle) - y_m * np.sin(angle)


def waked_speeds_m_s(
    xy_m: ArrayLike,
    direction_deg: ArrayLike,
    speed_m_s: ArrayLike,
    wake: WakeFunction,
    thrust: float | OfSpeed,
    diameter_m: float,
    nearest: bool = False,
) -> np.ndarray:
    """Compute the effective wind speed at each turbine of a farm, in each flow case.

    A turbine's thrust follows its own effective speed, so the farm is walked from upstream to
    downstream. All turbines are of one type and hub height.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    direction_deg : array_like
        Directions that the wind comes from, in degrees clockwise from north.
    speed_m_s : array_like
        Free-stream speeds at hub height, in m/s.
    wake : callable
        `wake(x_m, y_m, thrust, diameter_m)` returns one wake's deficit, as `wakes.jensen` does.
    thrust : float or callable
        Thrust coefficient C_T, or its curve: a function of the speed in m/s. It is capped at 1.
    diameter_m : float
        Rotor diameter, in m.
    nearest : bool, optional
        If true, only the strongest wake counts. If false, wakes add by root-sum-square (Eq. 7).

    Returns
    -------
    ndarray
        The effective speeds in m/s, of the shape (directions, turbines, speeds).

    Examples
    --------
    >>> from wflo_lib import energy, wakes
    >>> xy_m = [[0, 0], [500, 0]]
    >>> speeds = energy.waked_speeds_m_s(xy_m, [270, 0], [10], wakes.jensen, 0.75, 100)
    >>> speeds[:, :, 0].round(2).tolist()  # a west wind, then a north wind
    [[10.0, 8.61], [10.0, 10.0]]
    """
    model = Model(lambda *inputs: wake(*inputs), "largest" if nearest else "squares")
    fleet = _uniform_fleet(xy_m, Rotor(diameter_m, thrust))
    return walk(fleet, model, direction_deg, speed_m_s, 0.0).effective * speed_m_s


def turbulent_flow(
    xy_m: ArrayLike,
    direction_deg: ArrayLike,
    speed_m_s: ArrayLike,
    turbulence: ArrayLike,
    thrust: float | OfSpeed,
    diameter_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Compute each turbine's effective speed and turbulence, by Niayifar and Porté-Agel.

    Deficits add linearly. Of the turbulence that wakes add within two standard deviations, the
    largest counts. All turbines are of one type and hub height.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    direction_deg : array_like
        Directions that the wind comes from, in degrees clockwise from north.
    speed_m_s : array_like
        Free-stream speeds at hub height, in m/s.
    turbulence : array_like
        Turbulence intensity of the free stream, as a fraction: one value, or one for each speed.
    thrust : float or callable
        Thrust coefficient C_T, or its curve: a function of the speed in m/s. It is capped at 1.
    diameter_m : float
        Rotor diameter, in m.

    Returns
    -------
    speeds_m_s, turbulence : ndarray
        The effective speeds in m/s, and the turbulence intensities as fractions. Both have the
        shape (directions, turbines, speeds).

    References
    ----------
    A. Niayifar and F. Porté-Agel, Analytical modeling of wind farms: a new approach for power
    prediction, Energies 9, 741, 2016.
    """
    fleet = _uniform_fleet(xy_m, Rotor(diameter_m, thrust))
    ambient = np.broadcast_to(turbulence, np.size(speed_m_s))
    flow = walk(fleet, MODELS["niayifar"], direction_deg, speed_m_s, ambient)
    return flow.effective * speed_m_s, flow.turbulence


def _uniform_fleet(xy_m: ArrayLike, rotor: Rotor) -> Fleet:
    """Return a fleet of one turbine type, with hubs at one height, in a uniform wind."""
    places_m = np.asarray(xy_m, dtype=float)
    ones = np.ones(len(places_m))
    return Fleet(places_m, rotor.diameter_m * ones, np.zeros(len(ones), int), ones, (rotor,))


def mean_power_kw(speeds_m_s: np.ndarray, frequency: ArrayLike, power_kw: OfSpeed) -> np.ndarray:
    """Compute each turbine's mean power from its effective speeds and a power curve.

    Parameters
    ----------
    speeds_m_s : ndarray
        Effective speeds in m/s, of the shape (directions, turbines, speeds), as from
        `waked_speeds_m_s`.
    frequency : array_like
        Each flow case's share of all time, of the shape (directions, speeds).
    power_kw : callable
        The power curve, which gives kW for an array of speeds in m/s.

    Returns
    -------
    ndarray
        The mean power in kW, of the shape (turbines,).
    """
    return np.einsum("dts,ds->t", power_kw(speeds_m_s), np.atleast_2d(frequency))


def annual_energy_gwh(power_kw: float) -> float:
    """Convert a mean power to the annual energy production (AEP).

    Parameters
    ----------
    power_kw : float
        Mean power, in kW.

    Returns
    -------
    float
        The energy in a year of 8,760 hours, in GWh.

    Examples
    --------
    >>> from wflo_lib import energy
    >>> energy.annual_energy_gwh(10_000)
    87.6
    """
    return power_kw * HOURS_PER_YEAR / 1e6
