"""The core's steps for one wake, and their adjoints, traced into programs.

The steps are `energy.deficit_after` and `energy.added_turbulence_after`. Each runs on symbols that
stand for the arrays of the compiled walk.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wflo_lib import energy
from wflo_lib.energy import Flow, Link, Place
from wflo_lib.farm import adjoint
from wflo_lib.farm.adjoint import Gradient
from wflo_lib.farm.wake import Wake
from wflo_lib.fast.compiler.arrays import ADDED, DEFICIT
from wflo_lib.fast.compiler.listing import Formula, Listing, Varies
from wflo_lib.fast.compiler.loops import Program
from wflo_lib.fast.compiler.trace import Symbol, index_of
from wflo_lib.wakes import Model, further_inputs

_FIELD_NAMES = {DEFICIT: "DEFICIT", ADDED: "ADDED"}
_FORWARD = {DEFICIT: energy.deficit_after, ADDED: energy.added_turbulence_after}
_ADJOINT = {DEFICIT: adjoint.adjoint_deficit, ADDED: adjoint.adjoint_added_turbulence}
_PLACE_NAMES = ("DOWNSTREAM", "CROSSWIND", "HUB", "RADIUS")
_GRADIENT_NAMES = ("BY_FREE", "BY_DEFICIT", "BY_ADDED", "BY_DOWNSTREAM", "BY_CROSSWIND")


class Step(NamedTuple):
    """A program, and the values of its constants."""

    program: Program
    constants: tuple[float, ...]


def forward_step(wake: Wake, field: int, diameter_m: float) -> Step:
    """Trace the step that changes one field of the flow, DEFICIT or ADDED."""
    listing = Listing()
    with np.errstate(all="ignore"):
        after = _FORWARD[field](wake.model, *_step_inputs(listing, diameter_m))
    stores = {f"flow[row, {_FIELD_NAMES[field]}, speed] =": after}
    return _step(_FORWARD[field], listing, stores, wake.is_custom, is_adjoint=False)


def adjoint_step(wake: Wake, field: int, diameter_m: float) -> Step:
    """Trace the adjoint of that step."""
    listing = Listing()
    at_target = [f"gradient[row, {name}, speed]" for name in _GRADIENT_NAMES]
    after = Gradient(*(_load(listing, text, Varies.BY_BOTH) for text in at_target))
    thrust_derivative = _load(listing, "flow[source, THRUST_DERIVATIVE, speed]", Varies.BY_SPEED)
    with np.errstate(all="ignore"):
        inputs = _step_inputs(listing, diameter_m)
        upstream, downstream = _ADJOINT[field](wake.model, *inputs, after, thrust_derivative)
    stores = {}
    for text, before, value in zip(at_target, after, downstream, strict=True):
        if value is not before:
            stores[f"{text} ="] = value
    for name, value in zip(_GRADIENT_NAMES, upstream, strict=True):
        stores[f"upstream[{name}, speed] +="] = value
    return _step(_ADJOINT[field], listing, stores, wake.is_custom, is_adjoint=True)


def formula_of(model: Model, field: int, diameter_m: float) -> Formula:
    """Trace the model's function for one field of the flow."""
    function = model.deficit if field == DEFICIT else model.added_turbulence
    assert function
    listing = Listing()
    first = [_load(listing, name, Varies.BY_BOTH) for name in ("x_m", "y_m", "thrust")]
    further = {name: _load(listing, name, Varies.BY_BOTH) for name in further_inputs(function)}
    with np.errstate(all="ignore"):
        result = index_of(listing, function(*first, diameter_m, **further))
    return Formula(tuple(listing.instructions), tuple(listing.constants), result)


def _load(listing: Listing, text: str, varies: Varies) -> Symbol:
    return Symbol(listing, listing.load(text, varies))


def _step_inputs(listing: Listing, diameter_m: float) -> tuple[Link, Flow, Flow]:
    """Return the link, the upstream flow and the downstream flow that the core's step takes."""

    def place(row: str, varies: Varies) -> Place:
        return Place(*(_load(listing, f"places[{name}, {row}]", varies) for name in _PLACE_NAMES))

    def flow(row: str, varies: Varies) -> Flow:
        return Flow(
            free=_load(listing, f"places[FREE, {row}]", varies),
            deficit=_load(listing, f"flow[{row}, DEFICIT, speed]", varies | Varies.BY_SPEED),
            ambient=_load(listing, "flow[0, AMBIENT, speed]", Varies.BY_SPEED),
            added=_load(listing, f"flow[{row}, ADDED, speed]", varies | Varies.BY_SPEED),
        )

    upstream_flow = flow("source", Varies.NEVER)
    turbulence: Any = upstream_flow.turbulence
    link = Link(
        upstream=place("source", Varies.NEVER),
        downstream=place("row", Varies.BY_TARGET),
        diameter_m=diameter_m,
        thrust=np.clip(_load(listing, "flow[source, THRUST, speed]", Varies.BY_SPEED), 0, 1),
        turbulence=turbulence.roughly(turbulence),  # exact where no wake adds to it
        ambient=upstream_flow.ambient,
    )
    return link, upstream_flow, flow("row", Varies.BY_TARGET)


def _step(
    traced: Callable[..., Any],
    listing: Listing,
    stores: dict[str, Any],
    is_custom: bool,
    is_adjoint: bool,
) -> Step:
    indices = tuple((text, index_of(listing, value)) for text, value in stores.items())
    program = Program(traced.__name__, tuple(listing.instructions), indices, is_custom, is_adjoint)
    return Step(program, tuple(listing.constants))
