"""The paper's GA with a user's operators, its history, and the settings that a search never reads."""

import copy

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.spatial.distance import pdist

from wflo_lib import InputError, Study, compare, export, ga, load_result, optimize, summarize, views

WIND = pd.DataFrame({"direction_deg": [270, 0], "speed_m_s": [9, 8], "frequency": [0.6, 0.4]})
SMALL = Study(wind=WIND, wake="paper", rows=8, columns=8, population=30, generations=20)
GA = SMALL.replace(optimizer="ga")


def east_half(xy_m):
    return np.array([(xy_m[:, 0] < 500).sum() - 3])


RULES = {
    "none": {},
    "count": {"n_turbines": 9},
    "spacing": {"min_spacing_m": 300},
    "count and spacing": {"n_turbines": 12, "min_spacing_m": 300},
    "constraint": {"constraint": east_half},
    "capacity": {"max_capacity_mw": 11},
    "odd shares": {"population": 7, "crossover_rate": 0.7, "mutation_rate": 0.4},
    "no children": {"crossover_rate": 0},
    "budget": {"max_evaluations": 200},
}


def uniform(mother, father, rng):
    from_mother = rng.random(len(mother)) < 0.5
    return np.where(from_mother, mother, father), np.where(from_mother, father, mother)


def by_evolve(problem, rng):
    budget = {"population": problem.study.population, "generations": 20}
    return ga.evolve(problem.objective, len(problem.cells_m), rng, **budget)


def idle(result):
    return [text.split()[0] for text in result.warnings if "has no effect on optimizer" in text]


@pytest.mark.parametrize("rules", RULES)
def test_the_default_operators_give_the_very_search_of_ga(rules):
    study = GA.replace(seed=3, **RULES[rules])
    compiled, plain = optimize(study), optimize(study.replace(optimizer=ga.Operators()))
    assert plain.layout.equals(compiled.layout) and plain.history.equals(compiled.history)
    assert plain.warnings == compiled.warnings


def test_wild_operators_keep_every_rule():
    def fill(layout, rng):
        return rng.random(len(layout)) < 0.9

    study = SMALL.replace(optimizer=ga.Operators(cross=uniform, mutate=fill), min_spacing_m=300)
    fixed = optimize(study.replace(n_turbines=7, constraint=east_half))
    assert fixed.n_turbines == 7 and pdist(fixed.layout).min() >= 300
    assert (fixed.layout.x_m < 500).sum() <= 3
    assert optimize(study.replace(max_capacity_mw=11)).n_turbines <= 4


def test_operators_are_called_at_the_studys_rates():
    calls = []

    def noted(operator):
        def call(*arguments):
            calls.append(operator.__name__)
            return operator(*arguments)

        return call

    own = ga.Operators(select=noted(ga.select), cross=noted(ga.cross), mutate=noted(ga.mutate))
    result = optimize(SMALL.replace(optimizer=own, crossover_rate=0.4, mutation_rate=0.2))
    # Each of 20 generations has 12 children, from 6 pairs, and 6 mutants.
    assert [calls.count(name) for name in ("select", "cross", "mutate")] == [240, 120, 120]
    assert result.history.index.tolist() == list(range(21))
    assert result.history.evaluations.tolist() == list(range(30, 391, 18))
    assert result.evaluations == 390


def test_an_operator_may_reuse_its_array_and_cannot_edit_the_population():
    scratch = np.empty(64, bool)

    def into_scratch(layout, rng):
        scratch[:] = ga.mutate(layout, rng)
        return scratch

    def shuffling(ranked, rng):
        ranked[0] = ranked[1]

    reusing = optimize(SMALL.replace(optimizer=ga.Operators(mutate=into_scratch)))
    assert reusing.history.equals(optimize(GA).history)
    with pytest.raises(InputError, match="select function 'shuffling'.*read-only"):
        optimize(SMALL.replace(optimizer=ga.Operators(select=shuffling)))


def test_mistakes_with_operators_are_named():
    with pytest.raises(InputError, match=r"give it as ga.Operators\(cross=uniform\)"):
        optimize(SMALL.replace(optimizer=uniform))
    with pytest.raises(InputError, match="mutate function 'lambda' returned nothing"):
        optimize(SMALL.replace(optimizer=ga.Operators(mutate=lambda layout, rng: None)))
    with pytest.raises(InputError, match="cross should be a function"):
        ga.Operators(cross="uniform")
    with pytest.raises(InputError, match=r"ga\.Operators\(\.\.\.\)"):
        Study(optimizer=ga.Operators)
    with pytest.raises(InputError, match=r"Operators\(cross=uniform\) works on cells"):
        optimize(Study(radius_m=500, optimizer=ga.Operators(cross=uniform)))


@pytest.mark.parametrize("seed", range(5))
def test_a_small_ga_finds_a_layout_within_a_tight_capacity(seed):
    study = GA.replace(max_capacity_mw=13, population=4, generations=1, seed=seed)
    assert 1 <= optimize(study).n_turbines <= 5


def test_generations_that_break_the_constraint_are_marked_and_not_drawn(tmp_path):
    study = GA.replace(constraint=lambda xy_m: len(xy_m) - 15, generations=60)
    runs = compare(study, "ga", seeds=[study.seed], progress=False)
    result = runs.result[0]
    history = load_result(export(result, tmp_path / "result.json")).history
    assert history.index.tolist() == list(range(61)) and not history.feasible[0]
    assert history.feasible.equals(history.n_turbines <= 15)
    drawn = views.plot_convergence(result).axes[0].lines[0].get_ydata()
    assert np.isfinite(drawn).tolist() == history.feasible.tolist()
    curve = summarize(runs).curves.query("against == 'evaluations'")
    assert curve.spent.min() >= history.evaluations[history.feasible].min()


def ends(axes):
    return [line.get_xdata()[-1] for line in axes.lines]


def test_convergence_never_mixes_generations_evaluations_and_rounds(tmp_path):
    own = optimize(SMALL.replace(optimizer=ga.Operators(cross=uniform)))
    export(own, tmp_path / "result.json")
    genetic = {"ga": [optimize(GA)], "uniform": [load_result(tmp_path)]}
    (axes,) = views.plot_convergence(genetic).axes
    assert axes.get_xlabel().startswith("Generation") and ends(axes) == [20, 20]

    function = optimize(SMALL.replace(optimizer=by_evolve))
    best = optimize(SMALL.replace(effort=0.01))
    scored, rounds = views.plot_convergence({**genetic, "mine": function, "best": best}).axes
    assert scored.get_xlabel() == "Layouts scored"
    assert ends(scored) == [630, 630, function.history.index[-1]]
    assert rounds.get_xlabel() == "Round of the search" and ends(rounds) == [best.history.index[-1]]
    assert scored.lines[0].get_ydata()[-1] == approx(1000 * genetic["ga"][0].cost_per_kw)


def test_a_setting_that_the_optimiser_never_reads_is_warned_of():
    study = GA.replace(mutation_rate=0.3, effort=0.01, max_evaluations=500)
    assert idle(optimize(study)) == ["effort"]
    assert idle(optimize(study.replace(optimizer=ga.Operators()))) == ["effort"]
    unread_by_best = ["population", "generations", "mutation_rate", "max_evaluations"]
    assert idle(optimize(study.replace(optimizer="best"))) == unread_by_best
    unread_by_mine = ["generations", "mutation_rate", "effort"]
    assert idle(optimize(study.replace(optimizer=by_evolve))) == unread_by_mine


@pytest.mark.parametrize("hand_on", [copy.copy, Study.replace, Study.model_dump])
def test_a_function_that_hands_its_study_on_may_read_any_setting(hand_on):
    def mine(problem, rng):
        assert dict(hand_on(problem.study))["population"] == 30
        return problem.cells_m[:1]

    assert not idle(optimize(SMALL.replace(optimizer=mine)))
