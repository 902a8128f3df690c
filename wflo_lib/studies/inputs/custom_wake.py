"""A user's wake or Model, guarded: a fault names the function, and the input that showed it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.errors import InputError, called
from wflo_lib.fast.compiler.trace import Symbol
from wflo_lib.wakes import Array, Model, further_inputs
from wflo_lib.warning import WarningRecord

_ROUNDING = 1e-12
_ROLES = {"wake": "A deficit", "added_turbulence": "An intensity"}
# The places of a trial, in diameters. A stored result holds a checksum of the answers there.
_DOWNWIND = [*range(5, 0, -1), *np.geomspace(0.01, 300, 18)]
_ACROSS = [0, *np.geomspace(0.1, 30, 16)]
_DEFICITS = np.linspace(0, 0.5, 6)  # on which a combine is tried
_FLIPS = [(), (0,), (1,), (2,), (0, 1), (0, 2), (1, 2), (0, 1, 2)]  # each puts another corner first


def guarded(given: Model | Callable[..., Any], near_m: float = 0.0) -> Model:
    """Return the user's wake as a Model whose functions check their answers.

    They need not hold within `near_m`. A bare function gets its four inputs alone.
    """
    if not isinstance(given, Model):
        return Model(_Guarded("wake", given, (), near_m))
    parts: dict[str, Any] = {
        "deficit": _Guarded("wake", given.deficit, further_inputs(given.deficit), near_m)
    }
    if function := given.added_turbulence:
        parts["added_turbulence"] = _Guarded(
            "added_turbulence", function, further_inputs(function), near_m
        )
    if callable(given.combine):
        parts["combine"] = _GuardedCombine(given.combine)
    return replace(given, **parts)


def sampled(model: Model, thrusts: ArrayLike, diameter_m: float) -> np.ndarray:
    """Return a guarded model's answers all round a turbine, so a fault shows before any long work."""
    x_m, y_m, thrust = _places(_DOWNWIND, thrusts, diameter_m)
    answers = []
    for function in _guards_of(model):
        answers.append(function.on_trial(x_m, y_m, thrust, diameter_m))
        part = function.on_trial(x_m[:2, :3], y_m[:2, :3], thrust, diameter_m)
        if not np.allclose(part, answers[-1][:2, :3]):
            raise InputError(
                f"{function.name} gave other values for the same x_m, y_m and thrust in an array of "
                "another shape. Each value must depend on its own place alone."
            )
    if callable(model.combine):
        answers.append(model.combine(answers[0], answers[0][::-1]))
    return np.concatenate(answers)


def about_order(model: Model, thrusts: ArrayLike, diameter_m: float) -> list[WarningRecord]:
    """Warn of a guarded model's functions whose answers depend on which place comes first.

    That is no error, as a small farm may never reach the places that matter.
    """
    places = _places(np.sort(_DOWNWIND), np.sort(thrusts), diameter_m)
    names = [
        function.name
        for function in _guards_of(model)
        if _depends_on_order(partial(function.on_trial, diameter_m=diameter_m), places)
    ]
    if isinstance(model.combine, _GuardedCombine):
        pairs = np.array(np.meshgrid(_DEFICITS, _DEFICITS))[..., None]
        if _depends_on_order(model.combine, pairs):
            names.append(model.combine.name)
    return [
        WarningRecord(
            "wake_order",
            f"The figures may be far off: {name} gives other values for the same places "
            "in another order. If it uses np.vectorize, give that otypes=[float]: after a first "
            "answer such as 0 or 1, and not 0.0 or 1.0, it rounds all others down.",
        )
        for name in names
    ]


def _depends_on_order(function: Callable[..., Array], inputs: Iterable[np.ndarray]) -> bool:
    """Tell whether a guard fails, or answers otherwise, as each corner of its inputs comes first."""
    answers = []
    for axes in _FLIPS:
        with suppress(InputError):
            answers.append(np.flip(function(*(np.flip(each, axes) for each in inputs)), axes))
    return len(answers) < len(_FLIPS) or not np.allclose(answers, answers[0])


def _places(
    downwind: ArrayLike, thrusts: ArrayLike, diameter_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return x_m, y_m and thrust, on the axes across, downwind and thrust."""
    x_m, y_m = diameter_m * np.array(np.meshgrid(downwind, _ACROSS))[..., None]
    return x_m, y_m, np.reshape(thrusts, (1, 1, -1))


def _guards_of(model: Model) -> list["_Guarded"]:
    return [each for each in (model.deficit, model.added_turbulence) if isinstance(each, _Guarded)]


@dataclass(frozen=True, eq=False)
class _Guarded:
    """A user's function for the deficit or the added turbulence, whose answers are checked.

    `further` names the inputs that the function takes beyond the first four.
    """

    role: str
    function: Callable[..., Any]
    further: Sequence[str]
    near_m: float

    @property
    def name(self) -> str:
        return called(self.role, self.function)

    @property
    def __signature__(self) -> Signature:
        """A signature of the further inputs, so that the evaluator gives what the function would get."""
        return Signature([Parameter(name, Parameter.KEYWORD_ONLY) for name in self.further])

    def __call__(
        self, x_m: Array, y_m: Array, thrust: Array, diameter_m: float, **further: Array
    ) -> Array:
        if isinstance(x_m, Symbol):  # compiled code cannot raise: it gives NaN, and the core runs
            plain = getattr(self.function, "py_func", self.function)  # if Numba has it already
            copies = {name: values.copy() for name, values in further.items()}
            values = plain(x_m.copy(), y_m.copy(), thrust.copy(), diameter_m, **copies)
            return self._clipped(x_m.roughly(values), x_m, y_m)
        inputs = {"x_m": x_m, "y_m": y_m, "thrust": thrust, **further}
        inputs = {name: np.asarray(values, dtype=float) for name, values in inputs.items()}
        values = self._answer(inputs, diameter_m)
        if not values.size or (values.min() >= 0 and values.max() <= 1):
            return values
        clipped = self._clipped(values, x_m, y_m)
        if np.isnan(clipped).any():
            index = tuple(np.argwhere(np.isnan(clipped))[0])
            at = {name: np.broadcast_to(inputs[name], values.shape)[index] for name in inputs}
            value = "NaN" if np.isnan(values[index]) else f"{values[index]:g}"
            raise InputError(
                f"{self.name} gave {value} {_place(at, diameter_m)}. {_ROLES[self.role]} is a "
                "fraction from 0 to 1."
            )
        return clipped

    def on_trial(self, x_m: Array, y_m: Array, thrust: Array, diameter_m: float) -> Array:
        """Return the function's answers, with usual values for its further inputs."""
        offered = {"turbulence": 0.1, "ambient": 0.1, "rotor_radius_m": diameter_m / 2}
        return self(x_m, y_m, thrust, diameter_m, **{name: offered[name] for name in self.further})

    def _clipped(self, values: Array, x_m: Array, y_m: Array) -> Array:
        """Clip the values to 0..1, but give NaN for a faulty one where the function must hold."""
        is_fraction = (values >= -_ROUNDING) & (values <= 1 + _ROUNDING)
        mended = np.where(np.isnan(values), 1.0, np.clip(values, 0, 1))
        return np.where(is_fraction | (np.hypot(x_m, y_m) < self.near_m), mended, np.nan)

    def _answer(self, inputs: dict[str, np.ndarray], diameter_m: float) -> np.ndarray:
        """Call the function, and return one value for each place, or raise InputError."""
        shape = np.broadcast_shapes(*(values.shape for values in inputs.values()))
        try:
            answer = self._call(inputs, diameter_m)
        except Exception as error:
            where = self._where_it_raises(inputs, diameter_m)
            raise InputError(f"{self.name} raised {error!r} {where}.") from error
        sizes = zip(answer.shape, shape, strict=False)
        if answer.ndim not in (0, len(shape)) or any(
            size not in (1, wanted) for size, wanted in sizes
        ):
            raise InputError(
                f"{self.name} gave the shape {answer.shape} for x_m of the shape {inputs['x_m'].shape} "
                f"and thrust of the shape {inputs['thrust'].shape}. Give one value for each: {shape}."
            )
        return np.broadcast_to(answer, shape)

    def _call(self, inputs: dict[str, np.ndarray], diameter_m: float) -> np.ndarray:
        copies = {name: np.array(values) for name, values in inputs.items()}
        first = [copies.pop(name) for name in ("x_m", "y_m", "thrust")]
        with np.errstate(all="ignore"):
            answer = np.asarray(_giving_floats(self.function)(*first, diameter_m, **copies))
        if answer.dtype.kind not in "biuf":
            raise TypeError(f"its answer holds {answer.dtype}, not real numbers")
        return answer.astype(float, copy=False)

    def _where_it_raises(self, inputs: dict[str, np.ndarray], diameter_m: float) -> str:
        """Return words that say at which input the function raises.

        The input is halved for as long as one half raises too.
        """
        on_arrays = (
            f"for x_m of the shape {inputs['x_m'].shape}. It must take arrays that broadcast, so "
            "use np.where in place of an `if` or of assigning through a mask"
        )
        flat = np.array(np.broadcast_arrays(*inputs.values())).reshape(len(inputs), -1)
        while flat.shape[1] > 1:
            for half in np.array_split(flat, 2, axis=1):
                try:
                    self._call(dict(zip(inputs, half, strict=True)), diameter_m)
                except Exception:
                    flat = half
                    break
            else:
                return on_arrays
        at = dict(zip(inputs, flat[:, 0], strict=True))
        try:
            self._call(at, diameter_m)
        except Exception:
            return _place(at, diameter_m)
        return on_arrays


def _giving_floats(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function. After a first answer of `0`, `np.vectorize` would round all others down."""
    if type(function) is partial:  # a subclass may do more when it is called
        return partial(_giving_floats(function.func), *function.args, **function.keywords)
    if isinstance(function, np.vectorize) and not function.otypes:
        return np.vectorize(function.pyfunc, [float], excluded=function.excluded)
    return function


def _place(at: dict[str, Any], diameter_m: float) -> str:
    given = ", ".join(f"{name} = {value:g}" for name, value in at.items())
    return f"at {given} and diameter_m = {diameter_m:g}"


@dataclass(frozen=True, eq=False)
class _GuardedCombine:
    """A user's function for the superposition of deficits, whose answers are checked."""

    function: Callable[[Array, Array], Array]

    @property
    def name(self) -> str:
        return called("combine", self.function)

    def __call__(self, total: Array, deficit: Array) -> Array:
        if isinstance(deficit, Symbol):
            traced: Array = deficit.roughly(self.function(total.copy(), deficit.copy()))
            is_valid = _is_valid(traced) & _is_valid(deficit.roughly(deficit))
            return np.where(is_valid, traced, np.nan)
        total, deficit = (np.array(each) for each in np.broadcast_arrays(total, deficit))
        try:
            with np.errstate(all="ignore"):
                combined = np.asarray(
                    _giving_floats(self.function)(total.copy(), deficit.copy()), float
                )
        except Exception as error:
            raise InputError(
                f"{self.name} raised {error!r} for two arrays of deficits. It must take arrays, so use "
                "np.maximum in place of max, and np.where in place of an `if`."
            ) from error
        if combined.shape != total.shape:
            raise InputError(
                f"{self.name} gave the shape {combined.shape} for two arrays of the shape {total.shape}. "
                "Give one total for each pair of values."
            )
        # The compiled evaluator leaves out the wakes that a turbine does not feel, so they must not count.
        is_unchanged = (deficit > 0) | (np.abs(combined - total) < _ROUNDING)
        is_faulty = ~(_is_valid(combined) & is_unchanged)
        if is_faulty.any():
            raise InputError(
                f"{self.name} gave {combined[is_faulty][0]:g} for a total of {total[is_faulty][0]:g} and a "
                f"deficit of {deficit[is_faulty][0]:g}. A total is a number from 0 up, which a "
                "deficit of 0 leaves as it is."
            )
        return combined


def _is_valid(total: Array) -> Array:
    return (total >= 0) & (total < np.inf)
