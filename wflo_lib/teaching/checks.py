"""Checks of the exercises, which pass a right answer and raise Mistake with advice on any other."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from wflo_lib import equations
from wflo_lib.energy import HOURS_PER_YEAR
from wflo_lib.errors import InputError
from wflo_lib.teaching.given import N_CHOSEN, N_PLOTS, Given, farm_power_kw

NOT_ANSWERED = "Not answered yet. Put your answer in place of the three dots."
_TOLERANCE = 0.01  # allows for three digits at each step of a calculation by hand
_TOLERANCE_DEG = 1.0
_PERCENT = "That is in per cent. Give a fraction, from 0 to 1."


class Mistake(InputError):
    """An error that tells the student what is wrong with an answer."""


def _number(answer: Any) -> float:
    """Return an answer as one finite number, or raise Mistake."""
    if answer is ...:
        raise Mistake(NOT_ANSWERED)
    if answer is None:
        raise Mistake("That is None. Is a return missing?")
    try:
        value = float(np.asarray(answer).item())
    except (TypeError, ValueError):
        raise Mistake("Give one number, with a decimal point and without its unit.") from None
    if not math.isfinite(value):
        raise Mistake(
            f"That is {value}. Look for a division by 0, or the root of a negative number."
        )
    return value


def _is_near(value: float, target: float) -> bool:
    return abs(value - target) <= _TOLERANCE * abs(target)


def _compare(answer: Any, right: float, mistakes: Sequence[tuple[float, str]], hint: str) -> None:
    """Raise Mistake with advice unless the answer is near the right value.

    `mistakes` has the value that each usual mistake leads to, and the advice on it. Any other wrong
    answer gets the `hint`.
    """
    value = _number(answer)
    if _is_near(value, right):
        return
    nearest, advice = min(mistakes, key=lambda mistake: abs(value - mistake[0]))
    if _is_near(value, nearest):
        raise Mistake(advice)
    raise Mistake(f"{value:.4g} is too {'high' if value > right else 'low'}. {hint}")


def deficit(given: Given, answer: Any) -> None:
    """Check the deficit of Jensen's wake at the given distance, as a fraction."""
    at_rotor = 1 - math.sqrt(1 - given.thrust)
    growth = given.expansion * given.distance_m / (given.diameter_m / 2)
    right = at_rotor / (1 + growth) ** 2
    mistakes = [
        (at_rotor / (1 + growth / 2) ** 2, "You used the diameter where the radius belongs."),
        (at_rotor / (1 + 2 * growth) ** 2, "You halved the diameter twice."),
        (at_rotor / (1 + growth), "The bracket below the line must be squared."),
        (right / 2, "You used a, where the wake starts with 2a."),
        (1 - right, "That is the wind that is left. Give the fraction that is lost."),
        (100 * right, _PERCENT),
    ]
    _compare(answer, right, mistakes, "Work out the top and the bottom of the fraction apart.")


def width(given: Given, answer: Any) -> None:
    """Check the wake's width at the given distance, in m."""
    gained_m = given.expansion * given.distance_m
    right = given.diameter_m + 2 * gained_m
    mistakes = [
        (right / 2, "That is the wake's radius. Its width is a diameter, from edge to edge."),
        (right - given.diameter_m / 2, "You used the rotor's radius, where its diameter belongs."),
        (right - gained_m, "The wake grows on both sides."),
        (right + given.diameter_m, "You used the rotor's diameter as its radius."),
    ]
    _compare(answer, right, mistakes, "Sketch the wake from above, with both of its edges.")


def power_lost(given: Given, answer: Any) -> None:
    """Check the fraction of power that is lost to the given deficit."""
    left = 1 - given.wind_lost
    right = 1 - left**3
    mistakes = [
        (given.wind_lost, "That is the wind that is lost. Power goes as the cube of the speed."),
        (1 - left**2, "You squared the speed. Power goes as its cube."),
        (left**3, "That is the power that is left. Give the fraction that is lost."),
        (given.wind_lost**3, "Cube the wind that is left, not the wind that is lost."),
        (3 * given.wind_lost, "Three times the loss of wind holds for tiny losses only."),
        (100 * right, _PERCENT),
    ]
    _compare(answer, right, mistakes, "Start from the fraction of the wind that is left.")


def direction(given: Given, answer: Any) -> None:
    """Check the wind direction that puts turbine B downstream of A, in degrees."""
    value = _number(answer)

    def is_near_deg(target_deg: float) -> bool:
        return abs((value - target_deg + 180) % 360 - 180) <= _TOLERANCE_DEG

    to_deg = math.degrees(math.atan2(given.east_m, given.north_m))
    if is_near_deg(to_deg + 180):
        return
    if is_near_deg(to_deg):
        raise Mistake(
            'That is where the wind blows "to". A wind is named by where it comes "from".'
        )
    if is_near_deg(90 - to_deg) or is_near_deg(270 - to_deg):
        raise Mistake("That angle runs anticlockwise from east. Go clockwise from north.")
    if abs(value) <= 2 * math.pi:
        raise Mistake("That looks like radians. Give degrees.")
    raise Mistake(f"A wind from {value:.4g}° misses B. Sketch A, B and the wind, with north up.")


def effective_speed(given: Given, answer: Any) -> None:
    """Check the effective speed in three wakes, in m/s."""
    free_m_s, deficits = given.speed_m_s, np.array(given.deficits)
    right = float(equations.waked_speed_m_s(free_m_s, deficits))
    mistakes = [
        (free_m_s * (1 - deficits.sum()), "You added the deficits plainly. Add their squares."),
        (free_m_s * (1 - (deficits**2).sum()), "You added the squares, but left out the root."),
        (free_m_s * (1 - deficits.max()), "That is the strongest wake alone. All three count."),
        (free_m_s * (1 - deficits).prod(), "You took the wakes off one after another."),
        (1 - right / free_m_s, "That is the combined deficit. Now turn it into a speed."),
        (right / free_m_s, "That is the fraction that is left. Give a speed in m/s."),
        (free_m_s - right, "That is the speed that is lost. Give the speed that is left."),
    ]
    _compare(answer, right, mistakes, "Find the combined deficit first.")


def annual_energy(given: Given, answer: Any) -> None:
    """Check a turbine's annual energy, in MWh."""
    power_kw = equations.power_kw(given.speeds_m_s)
    mean_kw = float(np.dot(given.shares, power_kw))
    at_mean_speed_kw = float(equations.power_kw(np.dot(given.shares, given.speeds_m_s)))
    mwh_per_kw = HOURS_PER_YEAR / 1000
    right = mwh_per_kw * mean_kw
    mistakes = [
        (mwh_per_kw * at_mean_speed_kw, "That is at the mean speed. Average the powers instead."),
        (mwh_per_kw * power_kw.mean(), "Weight each power by its share of the time."),
        (mean_kw, "That is the mean power in kW. Now multiply by the hours of a year."),
        (1000 * right, "That is in kWh. Give MWh."),
        (right / 1000, "That is in GWh. Give MWh."),
    ]
    _compare(answer, right, mistakes, "Find the mean power in kW first.")


def wake_function(given: Given, answer: Any) -> None:
    """Check the student's function of Jensen's deficit, inside and outside the wake."""
    if not callable(answer):
        raise Mistake("Give the function itself, without brackets after its name.")

    def at(x_m: float, y_m: float) -> float:
        try:
            value = answer(x_m, y_m)
        except Exception as error:
            raise Mistake(f"At x_m = {x_m:g}, y_m = {y_m:g} it raised {error!r}.") from None
        return _number(value)

    x_m = given.distance_m
    on_centre_line = at(x_m, 0.0)
    deficit(given, on_centre_line)
    radius_m = given.diameter_m / 2
    edge_m = radius_m + given.expansion * x_m
    farther_edge_m = radius_m + given.expansion * 2 * x_m
    if not _is_near(at(2 * x_m, 0.0), on_centre_line * (edge_m / farther_edge_m) ** 2):
        raise Mistake("It is right at one distance only. Use x_m, not the given distance.")
    if at(-given.diameter_m, 0.0):
        raise Mistake("It slows the wind upwind of the rotor too. Give 0 unless x_m is above 0.")
    for downstream_m, wake_radius_m in ((x_m, edge_m), (2 * x_m, farther_edge_m)):
        inside_m, outside_m = 0.98 * wake_radius_m, 1.02 * wake_radius_m
        if at(downstream_m, outside_m):
            raise Mistake("Your wake is too wide. Its edge starts at the radius, not the diameter.")
        if at(downstream_m, -outside_m):
            raise Mistake("Your wake has an edge on one side only. y_m may be negative.")
        if not all(
            _is_near(at(downstream_m, y_m), at(downstream_m, 0.0)) for y_m in (inside_m, -inside_m)
        ):
            raise Mistake(
                "Your wake is too narrow. It widens downwind, and is even up to its edge."
            )


def plot_numbers(answer: Any) -> list[int]:
    """Return an answer as a list of distinct plots' numbers, or raise Mistake."""
    try:
        plots = list(answer)
        are_known = all(plot in range(N_PLOTS) for plot in plots)
    except (TypeError, ValueError):
        are_known = False
    if not are_known or not plots:
        raise Mistake(f"Give a list of the plots' numbers, each from 0 to {N_PLOTS - 1}.")
    if len(set(plots)) < len(plots):
        raise Mistake(
            "Two turbines stand on one plot. Use combinations, which never repeat a plot."
        )
    return [int(plot) for plot in plots]


@lru_cache(maxsize=4)
def _every_layout_kw(given: Given) -> np.ndarray:
    layouts = combinations(range(N_PLOTS), N_CHOSEN)
    return np.array([farm_power_kw(given, plots) for plots in layouts])


def best_plots(given: Given, answer: Any) -> None:
    """Check that the chosen plots give the most power of all layouts."""
    plots = plot_numbers(answer)
    if len(plots) != N_CHOSEN:
        raise Mistake(f"Choose {N_CHOSEN} plots, not {len(plots)}.")
    power_kw = farm_power_kw(given, sorted(plots))
    every_kw = _every_layout_kw(given)
    if power_kw == every_kw.min():
        raise Mistake("That is the worst layout of all. Seek the most power, not the least.")
    if n_better := (every_kw > power_kw).sum():
        raise Mistake(f"That gives {power_kw:,.1f} kW, which {n_better} of the layouts beat.")


CHECKS: dict[str, Callable[[Given, Any], None]] = {
    "A deficit": deficit,
    "A wake's width": width,
    "The power lost": power_lost,
    "A wind direction": direction,
    "Three wakes": effective_speed,
    "A year's energy": annual_energy,
    "A wake as a function": wake_function,
    "A small search": best_plots,
}
