"""A user's wake, costs and constraint, guarded: a fault names the function, and the input that showed it."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.errors import InputError, called


@dataclass(frozen=True, eq=False)
class OwnWake:
    """No turbine stands within `near_m` of another, so a `lenient` call forgives what happens there."""

    function: Callable[..., Any]
    near_m: float

    def __call__(
        self,
        x_m: np.ndarray,
        y_m: np.ndarray,
        thrust: ArrayLike,
        diameter_m: float,
        lenient: bool = False,
    ) -> np.ndarray:
        inputs = (x_m, y_m, np.asarray(thrust, dtype=float))
        shape = np.broadcast_shapes(*(values.shape for values in inputs))
        try:
            deficit = self._call(inputs, diameter_m)
        except Exception as error:
            where = self._first_to_raise(inputs, diameter_m)
            raise InputError(f"{self._name} raised {error!r} {where}.") from error
        if deficit.ndim not in (0, len(shape)) or any(
            given not in (1, wanted) for given, wanted in zip(deficit.shape, shape, strict=False)
        ):
            raise InputError(
                f"{self._name} gave the shape {deficit.shape} for x_m of the shape {x_m.shape} and "
                f"thrust of the shape {inputs[2].shape}. Give one deficit for each: {shape}."
            )
        deficit = np.broadcast_to(deficit, shape)
        if deficit.size and not (deficit.min() >= 0 and deficit.max() <= 1):
            faulty = ~((deficit >= -1e-12) & (deficit <= 1 + 1e-12))
            if lenient:
                faulty &= np.hypot(x_m, y_m) >= self.near_m
            for index in np.argwhere(faulty)[:1]:
                at = [np.broadcast_to(values, shape)[tuple(index)] for values in inputs]
                value = deficit[tuple(index)]
                raise InputError(
                    f"{self._name} gave {'NaN' if np.isnan(value) else f'{value:g}'} "
                    f"{_place(at, diameter_m)}. A deficit is a fraction from 0 to 1."
                )
            deficit = np.nan_to_num(deficit, nan=1.0).clip(0, 1)
        return deficit

    def sampled(self, thrusts: ArrayLike, diameter_m: float) -> np.ndarray:
        """Deficits all round a turbine, so that a fault shows before any long work."""
        x_m, y_m = (
            diameter_m
            * np.array(
                np.meshgrid(
                    [*range(5, 0, -1), *np.geomspace(0.01, 300, 18)],
                    [0, *np.geomspace(0.1, 30, 16)],
                )
            )[..., None]
        )
        thrust = np.reshape(thrusts, (1, 1, -1))
        deficit = self(x_m, y_m, thrust, diameter_m, lenient=True)
        part = self(x_m[:2, :3], y_m[:2, :3], thrust, diameter_m, lenient=True)
        if not np.allclose(part, deficit[:2, :3]):
            raise InputError(
                f"{self._name} gave other deficits for the same x_m, y_m and thrust in an array of "
                "another shape. Each deficit must depend on its own place alone."
            )
        return deficit

    @property
    def _name(self) -> str:
        return called("wake", self.function)

    def _call(self, inputs: tuple[np.ndarray, ...], diameter_m: float) -> np.ndarray:
        with np.errstate(all="ignore"):
            deficit = np.asarray(self.function(*(np.array(v) for v in inputs), diameter_m))
        if deficit.dtype.kind not in "biuf":
            raise TypeError(f"its answer holds {deficit.dtype}, not real numbers")
        return deficit.astype(float, copy=False)

    def _first_to_raise(self, inputs: tuple[np.ndarray, ...], diameter_m: float) -> str:
        """Halve the input for as long as one half raises too."""
        flat = np.array(np.broadcast_arrays(*inputs)).reshape(3, -1)
        while flat.shape[1] > 1:
            for half in np.array_split(flat, 2, axis=1):
                try:
                    self._call(tuple(half), diameter_m)
                except Exception:
                    flat = half
                    break
            else:
                return f"for x_m of the shape {inputs[0].shape}. It must take arrays that broadcast"
        return _place(list(flat[:, 0]), diameter_m)


def _place(at: list[float], diameter_m: float) -> str:
    return "at x_m = {:g}, y_m = {:g}, thrust = {:g} and diameter_m = {:g}".format(*at, diameter_m)


def own_cost(function: Callable[[int], Any], counts: ArrayLike) -> np.ndarray:
    """The cost of each count, asked for one at a time. No turbines cost nothing."""

    def cost(n: int) -> float:
        try:
            value = np.asarray(function(n), dtype=float)
        except Exception as error:
            raise InputError(
                f"{called('cost', function)} raised {error!r} for n_turbines = {n}."
            ) from error
        if value.size != 1 or not 0 < value.item() < np.inf:
            given = f"the shape {value.shape}" if value.size != 1 else f"{value.item():g}"
            raise InputError(
                f"{called('cost', function)} gave {given.replace('nan', 'NaN')} for n_turbines = "
                f"{n}. A cost is one finite number above 0."
            )
        return value.item()

    distinct, index = np.unique(counts, return_inverse=True)
    return np.array([cost(n) if n else 0.0 for n in distinct.tolist()])[index].reshape(
        np.shape(counts)
    )


def of_layout(role: str, function: Callable[[np.ndarray], Any], xy_m: np.ndarray) -> np.ndarray:
    """The numbers that a `layout_cost` or a `constraint` gives for a layout."""
    try:
        answer = np.asarray(function(xy_m.copy()))
    except Exception as error:
        raise InputError(
            f"{called(role, function)} raised {error!r} for a layout of {len(xy_m)} turbines."
        ) from error
    if answer.dtype.kind not in "iuf" or np.isnan(answer).any():
        fault = "NaN" if answer.dtype.kind == "f" else reprlib.repr(answer.tolist())
    elif role == "layout_cost" and (answer.size != 1 or not np.isfinite(answer).all()):
        fault = reprlib.repr(answer.tolist())
    else:
        return answer.astype(float, copy=False).ravel()
    wanted = (
        "one finite number"
        if role == "layout_cost"
        else "numbers, which are 0 or less where it holds"
    )
    raise InputError(
        f"{called(role, function)} gave {fault} for a layout of {len(xy_m)} turbines. It must give {wanted}."
    )
