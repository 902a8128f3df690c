"""Notebook 17 as handed out, with its own solutions, and with the usual mistakes."""

import hashlib
import itertools
import random
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from driver import cells_of, up_to
from helpers import run_cells
from pytest import approx
from scipy.spatial.distance import pdist

from wflo_lib import Exercises, InputError, Study, equations, evaluate

NOTEBOOK = Exercises.notebook
CELLS = nbformat.read(NOTEBOOK, 4).cells


def tagged(tag):
    return [cell.source for cell in CELLS if tag in cell.metadata.get("tags", [])]


SOLUTIONS = [re.search(r"```python\n(.*?)```", text, re.S)[1] for text in tagged("solution")]
CHECKS = [cell.splitlines()[-1] for cell in tagged("answer")]


def feedback(exercises, number, code):
    """On the code, which stands in the notebook's blank."""
    names = {"np": np, "itertools": itertools, "equations": equations}
    exec(
        f"{code}\n{CHECKS[number - 1]}", {**names, "exercises": exercises, "given": exercises.given}
    )
    return exercises.marks.feedback[number]


def test_it_runs_as_handed_out(tmp_path, capsys):
    run_cells(NOTEBOOK, out_dir=str(tmp_path / "new"))
    said = capsys.readouterr().out
    assert said.count("Not answered yet") == 8 and "0 of 8 are right" in said
    marks = pd.read_csv(tmp_path / "new" / "marks.csv")
    assert marks.exercise.tolist() == list(range(1, 9)) and not marks.right.any()


@pytest.mark.slow
@pytest.mark.parametrize("student", ["", "Zoë"])
def test_the_solutions_are_right(student):
    exercises = Exercises(7, student)
    assert [feedback(exercises, i, code) for i, code in enumerate(SOLUTIONS, 1)] == ["Right."] * 8
    assert exercises.marks.right.all()


# The exercise, a piece of its solution, what a student writes instead, and words of the advice.
MISTAKES = [
    (1, "diameter_m / 2", "diameter_m", "diameter where the radius"),
    (1, "diameter_m / 2", "diameter_m / 4", "halved"),
    (1, " ** 2", "", "squared"),
    (1, "lost = ", "lost = 0.5 * ", "2a"),
    (1, "lost = ", "lost = 1 - ", "is left"),
    (1, "lost = ", "lost = 100 * ", "per cent"),
    (2, "given.diameter_m + 2 *", "given.diameter_m / 2 +", "the wake's radius"),
    (2, "given.diameter_m", "given.diameter_m / 2", "radius, where its diameter"),
    (2, "given.diameter_m", "2 * given.diameter_m", "diameter as its radius"),
    (1, "(1 - np.sqrt(1 - given.thrust))", "1 - np.sqrt(1 - given.thrust)", "needs brackets"),
    (2, "given.diameter_m + ", "", "what the wake gains"),
    (3, "(1 - given.wind_lost)", "given.wind_lost", "Cube the wind that is left"),
    (6, "given.shares * ", "", "Weight each"),
    (6, "8760", "365", "counted days"),
    (6, "np.sum", "", "That is 3 numbers"),
    (2, "2 * ", "", "both sides"),
    (3, " ** 3", "", "wind that is lost"),
    (3, "** 3", "** 2", "squared"),
    (3, "= 1 - ", "= ", "power that is left"),
    (3, "1 - (1 - given.wind_lost)", "given.wind_lost", "Cube the wind that is left"),
    (3, "1 - (1 - given.wind_lost) **", "given.wind_lost *", "tiny losses"),
    (3, "1 - (1 - given.wind_lost) ** 3", "100 - 100 * (1 - given.wind_lost) ** 3", "per cent"),
    (4, " + 180", "", '"to"'),
    (4, "given.east_m, given.north_m", "given.north_m, given.east_m", "arctan2 are swapped"),
    (4, "given.east_m, given.north_m", "-given.north_m, -given.east_m", "arctan2 are swapped"),
    (4, "(to_deg + 180) % 360", "np.radians((to_deg + 180) % 360)", "radians"),
    (4, "(to_deg + 180) % 360", "np.radians(to_deg)", "radians"),
    (4, "np.degrees", "", "radians"),
    (4, "(to_deg + 180) % 360", "0", "from 0° misses B"),
    (4, "(to_deg + 180) % 360", "180", "from 180° misses B"),
    (4, "+ 180", "+ 183", "misses B"),
    (5, "np.sqrt(sum(each**2", "(sum(each", "plainly"),
    (5, "np.sqrt", "", "left out the root"),
    (5, "sum(", "max(", "strongest wake alone"),
    (5, "(1 - combined)", "np.prod(1 - np.array(given.deficits))", "one after another"),
    (5, "given.speed_m_s * (1 - combined)", "combined", "combined deficit. Now"),
    (5, "given.speed_m_s * ", "", "in m/s"),
    (5, "(1 - combined)", "combined", "speed that is lost"),
    (
        6,
        "np.sum(given.shares * equations.power_kw(",
        "equations.power_kw(np.dot(given.shares, ",
        "mean speed",
    ),
    (6, "np.sum(given.shares * ", "np.mean(", "Weight each"),
    (6, " * 8760 / 1000", "", "mean power in kW. Now"),
    (6, " / 1000", "", "kWh"),
    (6, " / 1000", " / 1e6", "GWh"),
    (6, "8760", "9000", "a little too high"),
    (6, "8760", "8000", "is too low, but by none"),
    (7, "diameter_m / 2", "diameter_m", "diameter where the radius"),
    (7, "expansion * x_m", "expansion * given.distance_m", "one distance only"),
    (7, "x_m <= 0 or ", "", "upwind"),
    (7, "abs(y_m)", "y_m", "one side only"),
    (7, "abs(y_m)", "-y_m", "one side only"),
    (7, " or abs(y_m) > edge_m", "", "Test y_m"),
    (7, "return 0", "0", "Test y_m, and return 0"),
    (7, "return 0", "return", "outside the wake, it gives None. A return 0 is missing"),
    (7, "> edge_m", "< edge_m", "y_m = 0, in the middle of the wake, it gives 0. Yet"),
    (7, "x_m <= 0 or abs(y_m) >", "x_m > 0 and abs(y_m) <", "your test is reversed"),
    (7, "x_m <= 0", "x_m > 0", "test of x_m is reversed"),
    (7, "x_m <= 0", "True", "the deficit of exercise 1"),
    (7, "x_m <= 0", "x_m <= 0 or x_m > 600", "though it is right at"),
    (7, ") ** 2", ") ** 2 * (1 - abs(y_m) / 500)", "the same as in the middle"),
    (7, ") ** 2", ") ^ 2", "^ is no power"),
    (7, "return (1", "return np.nan * (1", "y_m = 0: That is nan"),
    (7, "> edge_m", "> edge_m + radius_m", "too wide"),
    (7, "> edge_m", "> radius_m", "too narrow"),
    (7, "> edge_m", "> radius_m + given.expansion * given.distance_m", "too narrow"),
    (7, "return (1", "(1", "return missing"),
    (7, "np.sqrt", "sqrt", "NameError"),
]


@pytest.fixture(scope="module")
def a_class():
    return [Exercises(2027, f"student {i}") for i in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "piece", "instead", "advice"), MISTAKES)
def test_a_usual_mistake_is_named_for_every_student(a_class, number, piece, instead, advice):
    solution = SOLUTIONS[number - 1]
    assert piece in solution
    for exercises in a_class:
        assert advice in feedback(exercises, number, solution.replace(piece, instead))
    assert not exercises.marks.right[number]
    assert feedback(exercises, number, solution) == "Right."


def test_the_point_that_failed_is_named():
    exercises = Exercises(2027, "student-1")
    given = exercises.given
    edge_m = given.diameter_m / 2 + given.expansion * given.distance_m
    said = feedback(exercises, 7, SOLUTIONS[6].replace("> edge_m", "> 2 * edge_m"))
    x_m, y_m = map(float, re.match(r"At x_m = (\S+), y_m = (\S+),", said).groups())
    assert x_m == given.distance_m and edge_m < y_m < 1.03 * edge_m


def three(value):
    return float(f"{value:.3g}")


def test_three_digits_at_each_step_pass_and_two_in_all_are_told_of():
    n_told = 0
    for seed in range(1500):
        exercises = Exercises(seed)
        given = exercises.given
        top = three(1 - three((1 - given.thrust) ** 0.5))
        bracket = three(1 + three(given.expansion * three(given.distance_m / given.diameter_m * 2)))
        exercises.check(1, three(top / three(bracket**2)))
        left = 1 - given.wind_lost
        exercises.check(3, three(1 - three(three(left**2) * left)))
        assert exercises._feedback[1] == exercises._feedback[3] == "Right."

        width_m = given.diameter_m + 2 * given.expansion * given.distance_m
        from_deg = np.degrees(np.arctan2(given.east_m, given.north_m)) + 180
        for number, right, allowed in ((2, width_m, 0.01 * width_m), (4, from_deg, 1)):
            rounded = float(f"{right:.2g}")
            exercises.check(number, rounded)
            is_told = "too few digits" in exercises._feedback[number]
            assert is_told == (abs(rounded - right) > allowed)
            n_told += is_told
    assert n_told > 1000


@pytest.mark.slow
def test_an_error_in_a_cell_takes_the_place_of_an_earlier_right(kernel):
    setup = up_to(cells_of(17), "wflo.Exercises(")
    kernel.read(setup + setup)  # the first Exercises must keep quiet

    def said(number, code):
        kernel.do(f"{SOLUTIONS[number - 1]}{CHECKS[number - 1]}")
        shown = kernel.run(code).text
        feedback = kernel.value(f"exercises.marks.feedback[{number}]")
        assert shown.count(f"Exercise {number}:") == (feedback in shown)
        return feedback

    assert said(1, f"lost = 1 / 0\n{CHECKS[0]}") == "It raised ZeroDivisionError: division by zero."
    assert "0 of 8 are right" in kernel.do(cells_of(17)[-1]).text
    assert "SyntaxError: '(' was never closed" in said(1, f"lost = (1\n{CHECKS[0]}")
    assert "NameError" in said(2, "exercises.check(2, widht_m)")
    assert said(2, f"width_m = 'a' - 1\n{CHECKS[1]}").endswith("'str' and 'int'.")
    assert "stopped" in said(2, f"raise KeyboardInterrupt\n{CHECKS[1]}")
    for power in ("0.9^3", "np.sqrt(0.8)^3", "(2^3) / 10"):
        assert "^ is no power" in said(3, f"power_lost = 1 - {power}\n{CHECKS[2]}")
    assert "too high" in said(3, f"power_lost = 0.95  # 1 - x^3\n{CHECKS[2]}")
    assert said(3, f"{CHECKS[2]}\n1 / 0") == "Right."
    assert said(3, f"1 / 0\n# {CHECKS[2]}") == "Right."


@pytest.mark.slow
def test_the_search_is_judged_by_the_farms_true_power():
    exercises = Exercises(3)
    given, solution = exercises.given, SOLUTIONS[7]
    directions = np.arange(0, 360, 10)
    weight = np.exp(2 * np.cos(np.radians(directions - given.prevailing_deg)))
    wind = {"direction_deg": directions, "speed_m_s": given.speed_m_s, "frequency": weight}
    study = Study(
        wind=pd.DataFrame(wind),
        rotor_diameter_m=given.diameter_m,
        thrust_coefficient=given.thrust,
        wake_expansion=given.expansion,
    )
    assert exercises.power_kw([0, 1, 4]) == approx(
        evaluate(study, np.take(given.plots_m, [0, 1, 4], 0)).power_kw
    )
    ranked = sorted(itertools.combinations(range(10), 4), key=exercises.power_kw)
    assert "which 1 of the layouts beat" in feedback(exercises, 8, f"best_plots = {ranked[-2]}")
    assert feedback(exercises, 8, f"best_plots = np.array({ranked[-1][::-1]})") == "Right."
    assert "the worst" in feedback(exercises, 8, solution.replace("max", "min"))


@pytest.mark.parametrize(
    ("number", "answer", "advice"),
    [
        (1, "0,15", "one number"),
        (1, (0, 15), "one number"),
        (2, "180 m", "without its unit"),
        (3, np.nan, "That is nan"),
        (4, 1j, "one number"),
        (7, 0.1, "the function itself"),
        (8, 4100.5, "a list"),
        (8, [1, 2, 3, 10], "from 0 to 9"),
        (8, np.zeros((4, 2)), "a list"),
        (8, [1, 1, 2, 3], "one plot"),
        (8, [1, 2, 3], "not 3"),
    ],
)
def test_an_answer_of_another_kind_gets_advice_too(number, answer, advice, capsys):
    Exercises().check(number, answer)
    assert re.fullmatch(f"Exercise {number}: .*{advice}.*\n", capsys.readouterr().out)


def test_an_unknown_exercise_is_an_error():
    with pytest.raises(InputError, match="from 1 to 8"):
        Exercises().check(0, 1)


def test_one_seed_gives_each_student_other_numbers(a_class):
    assert len({each.given for each in a_class}) == len(a_class)
    assert len({each.given.distance_m for each in a_class}) > 20
    assert (
        Exercises(1, "Zoë").given == Exercises(1, " ZOE\u0308").given != Exercises(2, "Zoë").given
    )
    assert Exercises(1, 4711).given == Exercises(1, "4711").given
    for each in a_class:
        assert sum(each.given.shares) == approx(1) and min(each.given.shares) > 0


def test_a_students_numbers_stay_as_they_were_handed_out():
    """Notebooks are marked weeks after they were made, perhaps with a later release."""
    draws = random.Random("2027 student-1")
    given = Exercises(2027, "student-1").given
    assert given.diameter_m == 84 + 2 * int(14 * draws.random())
    assert hashlib.sha256(repr(given).encode()).hexdigest()[:12] == "2346b525ff55"


def test_the_places_are_a_farms(a_class):
    for given in (each.given for each in a_class):
        assert 399 <= np.hypot(given.east_m, given.north_m) <= 901
        assert pdist(given.plots_m).min() >= 2 * given.diameter_m and np.min(given.plots_m) >= 0
