"""Checks of the exercises, which pass a right answer and raise Mistake with advice on any other."""

import math
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from wflo_lib import equations
from wflo_lib.energy import HOURS_PER_YEAR
from wflo_lib.teaching.given import N_CHOSEN, N_PLOTS, Given, farm_power_kw
from wflo_lib.teaching.mistakes import TOO_FEW_DIGITS, Mistake, as_number, compare, is_rounded

# Rounding the bracket to three digits, and then its square, costs up to 1.3 %.
_DEFICIT_TOLERANCE = 0.015
_TOLERANCE_DEG = 1.0
_PERCENT = "That is in per cent. Give a fraction, from 0 to 1."


def deficit(given: Given, answer: Any) -> None:
    """Check the deficit of Jensen's wake at the given distance, as a fraction."""
    at_rotor = 1 - math.sqrt(1 - given.thrust)
    growth = given.expansion * given.distance_m / (given.diameter_m / 2)
    right = at_rotor / (1 + growth) ** 2
    mistakes = [
        (at_rotor / (1 + growth / 2) ** 2, "You used the diameter where the radius belongs."),
        (at_rotor / (1 + 2 * growth) ** 2, "You halved the diameter twice."),
        (at_rotor / (1 + growth), "The bracket below the line must be squared."),
        (1 - (1 - at_rotor) / (1 + growth) ** 2, "All that is above the line needs brackets."),
        (right / 2, "You used a, where the wake starts with 2a."),
        (1 - right, "That is the wind that is left. Give the fraction that is lost."),
        (100 * right, _PERCENT),
    ]
    compare(answer, right, mistakes, _DEFICIT_TOLERANCE)


def width(given: Given, answer: Any) -> None:
    """Check the wake's width at the given distance, in m."""
    gained_m = given.expansion * given.distance_m
    right = given.diameter_m + 2 * gained_m
    mistakes = [
        (right / 2, "That is the wake's radius. Its width is a diameter, from edge to edge."),
        (right - given.diameter_m / 2, "You used the rotor's radius, where its diameter belongs."),
        (2 * gained_m, "That is what the wake gains. It starts as wide as the rotor."),
        (right - gained_m, "The wake grows on both sides."),
        (right + given.diameter_m, "You used the rotor's diameter as its radius."),
    ]
    compare(answer, right, mistakes)


def power_lost(given: Given, answer: Any) -> None:
    """Check the fraction of power that is lost to the given deficit."""
    left = 1 - given.wind_lost
    right = 1 - left**3
    mistakes = [
        (given.wind_lost, "That is the wind that is lost. Power goes as the cube of the speed."),
        (1 - left**2, "You squared the speed. Power goes as its cube."),
        (left**3, "That is the power that is left. Give the fraction that is lost."),
        (given.wind_lost**3, "Cube the wind that is left, not the wind that is lost."),
        (1 - given.wind_lost**3, "Cube the wind that is left, not the wind that is lost."),
        (3 * given.wind_lost, "Three times the loss of wind holds for tiny losses only."),
        (100 * right, _PERCENT),
    ]
    compare(answer, right, mistakes)


def direction(given: Given, answer: Any) -> None:
    """Check the wind direction that puts turbine B downstream of A, in degrees."""
    value = as_number(answer)
    to_deg = math.degrees(math.atan2(given.east_m, given.north_m))
    from_deg = to_deg + 180
    if _is_near_deg(value, from_deg):
        return
    if _is_near_deg(value, to_deg):
        raise Mistake(
            'That is where the wind blows "to". A wind is named by where it comes "from".'
        )
    if _is_near_deg(value, 90 - to_deg) or _is_near_deg(value, 90 - from_deg):
        raise Mistake(
            "That angle runs anticlockwise from east, as when the arguments of arctan2 are swapped. "
            "For a bearing from north, east comes first."
        )
    if is_rounded(value, from_deg):
        raise Mistake(TOO_FEW_DIGITS)
    for radians in (value, value - 180):  # half a turn may have been added to them in degrees
        degrees = math.degrees(radians)
        is_on_the_line = _is_near_deg(degrees, to_deg) or _is_near_deg(degrees, from_deg)
        if is_on_the_line and abs(degrees) <= 360:
            raise Mistake("Your angle is still in radians. Convert it with np.degrees.")
    raise Mistake(f"A wind from {value:.4g}° misses B. Sketch A, B and the wind, with north up.")


def _is_near_deg(value_deg: float, target_deg: float) -> bool:
    return abs((value_deg - target_deg + 180) % 360 - 180) <= _TOLERANCE_DEG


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
    compare(answer, right, mistakes)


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
        (mwh_per_kw * power_kw.sum(), "Weight each power by its share of the time."),
        (right / 24, "You counted days. A year has 8,760 hours."),
        (mean_kw, "That is the mean power in kW. Now multiply by the hours of a year."),
        (1000 * right, "That is in kWh. Give MWh."),
        (right / 1000, "That is in GWh. Give MWh."),
    ]
    compare(answer, right, mistakes)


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
