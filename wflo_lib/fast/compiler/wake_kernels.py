"""Wake kernels: the core's steps for one wake, and their adjoints, compiled for a model.

The steps are `energy.deficit_after` and `energy.added_turbulence_after`. Each is traced on symbols
that stand for the arrays of the compiled walk. The code is used only if it gives what NumPy gives,
and only within the wake extent that a probe has found.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from wflo_lib import energy
from wflo_lib.energy import Flow, Link, Place
from wflo_lib.farm import adjoint
from wflo_lib.farm.adjoint import Gradient
from wflo_lib.farm.layout import TurbineType
from wflo_lib.fast.cache import Known
from wflo_lib.fast.compiler import wake_extent
from wflo_lib.fast.compiler.lanes import LANES
from wflo_lib.fast.compiler.program import Program, compiled, run_at
from wflo_lib.fast.compiler.trace import Listing, Symbol, Varies
from wflo_lib.fast.compute import kernel
from wflo_lib.wakes import Model

# The fields of the walk's `places`; those of its `flow`; and the adjoint's Gradient, which follows.
DOWNSTREAM, CROSSWIND, HUB, RADIUS, FREE = range(5)
DEFICIT, ADDED, AMBIENT, THRUST, THRUST_DERIVATIVE = range(5)
BY_FREE, BY_DEFICIT, BY_ADDED, BY_DOWNSTREAM, BY_CROSSWIND = range(5, 10)
PLACE_FIELDS = FREE + 1
WALK_FIELDS = THRUST + 1
ADJOINT_FIELDS = BY_CROSSWIND + 1
_FORWARD = {DEFICIT: energy.deficit_after, ADDED: energy.added_turbulence_after}
_ADJOINT = {DEFICIT: adjoint.adjoint_deficit, ADDED: adjoint.adjoint_added_turbulence}
_TRIAL_ROWS = 256


class WakeKernels(NamedTuple):
    """The machine code of a model's wakes, with its constants and the wake extents.

    The arrays are by the field of the flow that a wake changes, DEFICIT or ADDED, and by the
    upstream turbine's type. `extents` is also by level of turbulence: the first of `squared_levels`
    that the turbine's squared intensity does not exceed.
    """

    address: np.ndarray
    constants: np.ndarray
    extents: np.ndarray
    squared_levels: np.ndarray


class _Code(NamedTuple):
    program: Program
    constants: bytes

    def run(self, places: np.ndarray, flow: np.ndarray) -> None:
        """Apply the wake of the first row to all other rows."""
        targets = np.zeros(places.shape[1] + LANES, np.uint64)
        targets[: places.shape[1] - 1] = np.arange(1, places.shape[1])
        constants = np.frombuffer(self.constants).copy()
        _run(compiled(self.program).address, constants, places, flow, targets)


@kernel
def _run(
    address: int, constants: np.ndarray, places: np.ndarray, flow: np.ndarray, targets: np.ndarray
) -> None:
    run_at(address, (constants, places, flow, targets), places.shape[1] - 1, 0, LANES)


@lru_cache(maxsize=32)
def wake_kernels_of(
    model: Model,
    turbine_types: tuple[TurbineType, ...],
    ambient: tuple[float, float],
    cutoff: float,
    is_adjoint: bool = False,
) -> WakeKernels | None:
    """Return a model's wake kernels, or None if only the core can run the model.

    They hold for a wind whose turbulence lies in the range `ambient`.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    fields = [DEFICIT, ADDED] if model.added_turbulence else [DEFICIT]
    levels = wake_extent.turbulence_levels(model, *ambient)
    codes, extents = [], []
    for field in fields:
        for turbine_type in turbine_types:
            diameter_m = turbine_type.turbine.rotor_diameter_m
            try:
                code = _traced(model, field, diameter_m, is_adjoint=False)
                codes.append(_traced(model, field, diameter_m, is_adjoint) if is_adjoint else code)
            except Exception:  # a user's function may do anything with what it takes for an array
                return None
            probe = wake_extent.Probe(
                diameter_m,
                _largest_radius_m(turbine_types),
                _thrust_range(turbine_type),
                levels,
                cutoff,
            )
            extents.append(_checked_extents(code, Known(model, None), field, probe))
    if any(each is None for each in extents):
        return None
    shape = (len(fields), len(turbine_types))
    numbers = [np.frombuffer(code.constants) for code in codes]
    longest = max(map(len, numbers))
    constants = np.array([np.pad(each, (0, longest - len(each))) for each in numbers])
    return WakeKernels(
        address=np.reshape([compiled(code.program).address for code in codes], shape),
        constants=constants.reshape(*shape, -1),
        extents=np.array(extents).reshape(*shape, -1, 3),
        squared_levels=np.square([*levels, np.inf]),
    )


def _largest_radius_m(turbine_types: Sequence[TurbineType]) -> float:
    return max(turbine_type.turbine.rotor_diameter_m for turbine_type in turbine_types) / 2


def _thrust_range(turbine_type: TurbineType) -> tuple[float, float]:
    """Return the least and the most C_T that a turbine type may have."""
    if not turbine_type.thrust_varies:
        return turbine_type.typical_thrust, turbine_type.typical_thrust
    speeds_m_s = np.append(turbine_type.thrust_curve.starts[:-1], np.arange(0, 40, 0.25))
    return 0.0, min(1.0, float(turbine_type.turbine.thrust_coefficient(speeds_m_s).max()))


def _step_inputs(
    place: Callable[[int, bool], Any], flow: Callable[[int, bool], Any], diameter_m: float
) -> tuple[Link, Flow, Flow]:
    """Return the link, the upstream flow and the downstream flow that the core's step takes.

    `place` and `flow` read a field at the downstream target, or else at the upstream source.
    """
    upstream, downstream = (
        Place(*(place(field, is_target) for field in (DOWNSTREAM, CROSSWIND, HUB, RADIUS)))
        for is_target in (False, True)
    )
    ambient = flow(AMBIENT, False)
    upstream_flow = Flow(place(FREE, False), flow(DEFICIT, False), ambient, flow(ADDED, False))
    downstream_flow = Flow(place(FREE, True), flow(DEFICIT, True), ambient, flow(ADDED, True))
    thrust = np.clip(flow(THRUST, False), 0, 1)
    link = Link(upstream, downstream, diameter_m, thrust, upstream_flow.turbulence, ambient)
    return link, upstream_flow, downstream_flow


@lru_cache(maxsize=32)  # every result traces the same estimate of turbulence
def _traced(model: Model, field: int, diameter_m: float, is_adjoint: bool) -> _Code:
    """Trace the step that changes one field of the flow, or its adjoint, into a program."""
    listing = Listing()

    def place(field: int, is_target: bool) -> Symbol:
        return listing.load("places", field, Varies.BY_TARGET if is_target else Varies.NEVER)

    def flow(field: int, is_target: bool) -> Symbol:
        return listing.load("flow", field, Varies.BY_BOTH if is_target else Varies.BY_SPEED)

    def stores(first_field: int, values: Sequence[Any]) -> tuple[tuple[int, int], ...]:
        return tuple(enumerate((listing.symbol_of(value).index for value in values), first_field))

    inputs = _step_inputs(place, flow, diameter_m)
    with np.errstate(all="ignore"):
        if is_adjoint:
            after = Gradient(*(flow(each, True) for each in range(BY_FREE, ADJOINT_FIELDS)))
            wake_adjoint = _ADJOINT[field](model, *inputs, after, flow(THRUST_DERIVATIVE, False))
            at_target = stores(BY_FREE, wake_adjoint.downstream)
            at_source = stores(BY_FREE, wake_adjoint.upstream)
        else:
            at_target = stores(field, [_FORWARD[field](model, *inputs)])
            at_source = ()
    program = Program(tuple(listing.instructions), at_target, at_source)
    return _Code(program, np.array(list(listing.constants)).tobytes())


@lru_cache(maxsize=64)
def _checked_extents(
    code: _Code, model: Known, field: int, probe: wake_extent.Probe
) -> np.ndarray | None:
    """Return the wake's extents, or None if the code does not agree with NumPy.

    In the cache's key, the code tells one model from another.
    """
    if not _agrees_with_numpy(code, model.value, field, probe):
        return None

    def wake(x_m: np.ndarray, y_m: np.ndarray, turbulence: float) -> np.ndarray:
        places, flow = _probe_arrays(x_m, y_m, probe, turbulence)
        code.run(places, flow)
        return flow[field, 1:]

    return wake_extent.wake_extents(wake, probe)


def _agrees_with_numpy(code: _Code, model: Model, field: int, probe: wake_extent.Probe) -> bool:
    rng = np.random.default_rng(0)
    x_m = probe.diameter_m * np.geomspace(3, 60, _TRIAL_ROWS)
    y_m = (probe.diameter_m + 0.2 * x_m) * rng.random(_TRIAL_ROWS) ** 2
    places, flow = _probe_arrays(x_m, y_m, probe, probe.levels[0])
    places[FREE] = rng.uniform(0.9, 1.1, places.shape[1])
    flow[[DEFICIT, ADDED]] = rng.uniform(0, 0.05, flow[[DEFICIT, ADDED]].shape)
    inputs = _step_inputs(
        lambda field, is_target: places[field, 1:, None] if is_target else places[field, 0],
        lambda field, is_target: flow[field, 1:] if is_target else flow[field, :1],
        probe.diameter_m,
    )
    try:
        expected = _FORWARD[field](model, *inputs)
    except Exception:  # the core will say what is wrong, if it matters for the layout
        return False
    code.run(places, flow)
    return np.allclose(flow[field, 1:], expected, rtol=0, atol=1e-10)


def _probe_arrays(
    x_m: np.ndarray, y_m: np.ndarray, probe: wake_extent.Probe, turbulence: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return `places` and `flow` for rotors downstream of one at the origin.

    That one has a different C_T in each lane.
    """
    places = np.zeros((PLACE_FIELDS, len(x_m) + 1))
    places[DOWNSTREAM, 1:] = x_m
    places[CROSSWIND, 1:] = y_m
    places[HUB] = probe.diameter_m / 2
    places[RADIUS] = probe.radius_m
    places[FREE] = 1.0
    flow = np.zeros((WALK_FIELDS, places.shape[1], LANES))
    flow[AMBIENT, 0] = turbulence
    flow[THRUST, 0] = np.linspace(*probe.thrusts, LANES)
    return places, flow
