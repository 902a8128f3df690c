"""The check of a student's wake function, which names the point at which it fails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wflo_lib.teaching.checks import deficit
from wflo_lib.teaching.given import Given
from wflo_lib.teaching.mistakes import NOT_ANSWERED, Mistake, about_error, as_number, is_near

_FAR_ASIDE = 20  # rotor diameters, which no wake of the exercise reaches


@dataclass(frozen=True)
class _Point:
    """A point, and the deficit that the student's function gives there. None is for no return."""

    x_m: float
    y_m: float
    deficit: float | None

    def mistake(self, where: str, advice: str) -> Mistake:
        gives = "None" if self.deficit is None else f"{self.deficit:.3g}"
        return Mistake(f"{_at(self.x_m, self.y_m)}, {where}, it gives {gives}. {advice}")


def _at(x_m: float, y_m: float) -> str:
    return f"At x_m = {x_m:g}, y_m = {y_m:g}"


def _tried(function: Callable[[float, float], Any], x_m: float, y_m: float) -> _Point:
    try:
        value = function(float(x_m), float(y_m))
    except Exception as error:
        raise Mistake(f"{_at(x_m, y_m)}: {about_error(error)}") from None
    if value is ...:
        raise Mistake(NOT_ANSWERED)
    try:
        return _Point(x_m, y_m, None if value is None else as_number(value))
    except Mistake as mistake:
        raise Mistake(f"{_at(x_m, y_m)}: {mistake}") from None


def wake_function(given: Given, answer: Any) -> None:
    """Check the student's function of Jensen's deficit, inside and outside the wake."""
    if not callable(answer):
        raise Mistake("Give the function itself, without brackets after its name.")
    _check_centre_line(given, answer)
    _check_free_wind(given, answer)
    _check_edges(given, answer, given.distance_m)
    _check_edges(given, answer, 2 * given.distance_m)


def _radius_m(given: Given, x_m: float) -> float:
    """Return the wake's radius at a distance downstream."""
    return given.diameter_m / 2 + given.expansion * x_m


def _check_centre_line(given: Given, answer: Any) -> None:
    where = "in the middle of the wake"
    near = _tried(answer, given.distance_m, 0)
    if not near.deficit:
        raise near.mistake(where, _why_no_wake(given, answer, near))
    try:
        deficit(given, near.deficit)
    except Mistake as mistake:
        raise near.mistake(where, str(mistake)) from None

    far = _tried(answer, 2 * given.distance_m, 0)
    right = near.deficit * (_radius_m(given, near.x_m) / _radius_m(given, far.x_m)) ** 2
    if far.deficit == near.deficit:
        raise far.mistake(where, "It is right at one distance only. Use x_m, not the given one.")
    if not is_near(far.deficit or 0, right):
        raise far.mistake(where, f"That is wrong, though it is right at x_m = {near.x_m:g}.")


def _why_no_wake(given: Given, answer: Any, centre: _Point) -> str:
    """Return advice on a function that gives no deficit in the middle of the wake."""
    if _tried(answer, centre.x_m, _FAR_ASIDE * given.diameter_m).deficit:
        return "Yet it slows the wind outside the wake, so your test is reversed."
    if _tried(answer, -given.diameter_m, 0).deficit:
        return "Yet it slows the wind upwind, so your test of x_m is reversed."
    if centre.deficit is None:
        return "Is a return missing?"
    return "It should give the deficit of exercise 1."


def _check_free_wind(given: Given, answer: Any) -> None:
    aside_m = _FAR_ASIDE * given.diameter_m
    left = _tried(answer, given.distance_m, aside_m)
    right = _tried(answer, given.distance_m, -aside_m)
    upstream = _tried(answer, -given.diameter_m, 0)
    if left.deficit and right.deficit:
        raise left.mistake("far to the side", "Test y_m, and return 0 beyond the wake's edge.")
    for point in (left, right):
        if point.deficit:
            advice = "Your wake has an edge on one side only. y_m may have either sign."
            raise point.mistake("far to the side", advice)
    if upstream.deficit:
        raise upstream.mistake("upwind of the rotor", "Return 0 unless x_m is above 0.")
    for point in (left, right, upstream):
        if point.deficit is None:
            raise point.mistake("outside the wake", "A return 0 is missing.")


def _check_edges(given: Given, answer: Any, x_m: float) -> None:
    centre = _tried(answer, x_m, 0)
    assert centre.deficit
    for side in (1, -1):
        inside = _tried(answer, x_m, side * round(0.98 * _radius_m(given, x_m), 1))
        outside = _tried(answer, x_m, side * round(1.02 * _radius_m(given, x_m), 1))
        if not inside.deficit:
            raise inside.mistake("just inside the wake", "Your wake is too narrow there.")
        if not is_near(inside.deficit, centre.deficit):
            raise inside.mistake("just inside the wake", "It should be the same as in the middle.")
        if outside.deficit != 0:
            raise outside.mistake("just outside the wake", "Your wake is too wide there.")
