"""Wake kernels: a model's wakes as one compiled function, with all that the walk needs to call it.

The core's steps are traced (`steps.py`), written out as loops (`loops.py`) and compiled
(`machine_code.py`).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.farm.wake import CUSTOM, Wake
from wflo_lib.fast.compiler import steps
from wflo_lib.fast.compiler.arrays import ADDED, DEFICIT, LANES
from wflo_lib.fast.compiler.loops import source_of
from wflo_lib.fast.compiler.machine_code import machine_code
from wflo_lib.fast.compiler.steps import Step
from wflo_lib.wakes import MODELS, Model


class WakeKernels(NamedTuple):
    """The function that `loops.py` has written for a model, with the arguments that choose a wake.

    `step` and `constants` are by the field of the flow that a wake changes, DEFICIT or ADDED, and
    by the upstream turbine's type. The function needs `n_shared` rows to work in.
    """

    run: Any
    step: np.ndarray
    constants: np.ndarray
    n_shared: int


@lru_cache(maxsize=64)
def wake_kernels_of(
    wake: Wake, diameters_m: tuple[float, ...], width: int, is_adjoint: bool = False
) -> WakeKernels:
    """Return a model's kernels, for turbine types of those diameters and rows of that width."""
    traced = _traced(wake, diameters_m, is_adjoint)
    programs = list(dict.fromkeys(step.program for step in traced))
    source = source_of(programs, width)
    longest = max(len(step.constants) for step in traced)
    constants = np.zeros((len(traced), longest))
    for row, step in zip(constants, traced, strict=True):
        row[: len(step.constants)] = step.constants
    indices = np.array([programs.index(step.program) for step in traced], np.uint64)
    return WakeKernels(
        run=machine_code(source.text).ctypes,
        step=indices.reshape(-1, len(diameters_m)),
        constants=constants.reshape(-1, len(diameters_m), longest),
        n_shared=source.n_shared,
    )


def source_for(
    model: Model, diameter_m: float, width: int = LANES, is_adjoint: bool = False
) -> str:
    """Return the Python of a model's kernels, for a maintainer to print."""
    wake = Wake("built-in" if model in MODELS.values() else CUSTOM, model, model)
    programs = [step.program for step in _traced(wake, (diameter_m,), is_adjoint)]
    return source_of(programs, width).text


def fields_of(model: Model) -> list[int]:
    """Return the fields of the flow that a model's wakes change."""
    return [DEFICIT, ADDED] if model.added_turbulence else [DEFICIT]


def _traced(wake: Wake, diameters_m: Sequence[float], is_adjoint: bool) -> list[Step]:
    trace = steps.adjoint_step if is_adjoint else steps.forward_step
    return [trace(wake, field, each) for field in fields_of(wake.model) for each in diameters_m]
