"""The arena: budgets, failures, storing, gaps and statistics; and the published cases."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import run_cells, shared
from pytest import approx

from benchmarks import gecco
from wflo_lib import (
    InputError,
    Study,
    bundle,
    compare,
    evaluate,
    ga,
    load_study,
    optimize,
    summarize,
    sweep,
    wakes,
)
from wflo_lib.app.cli import main
from wflo_lib.search.stages.count import counts_to_try

pytestmark = pytest.mark.slow


def guessing(problem, rng):
    while True:
        try:
            problem.objective(rng.random((7, len(problem.cells_m))) < 0.3)
        except Exception:
            continue


def raising(problem, rng):
    return 1 / 0


def stacked(problem, rng):
    return problem.cells_m[[0, 0]]


def test_a_row_a_run_within_the_budget_and_stored(tmp_path):
    study, entrants = (
        load_study("mosetti-a", population=10),
        [guessing, raising, stacked, "ga", "best"],
    )
    runs = compare({"a": study}, entrants, seeds=[3, 4], budget=45, out=tmp_path)
    by = runs.set_index(["optimizer", "seed"])
    assert by.evaluations["guessing"].tolist() == [45, 45]
    assert by.evaluations["ga"].tolist() == [40, 40] and by.evaluations["best"].isna().all()
    assert "ZeroDivisionError" in by.error["raising", 3] and "infeasible" in by.error["stacked", 4]
    assert by.gap["best"].tolist() == approx([0, 0], abs=1e-9)
    assert by.gap["ga", 3] == approx(by.cost_per_kw["ga", 3] / 0.001543403 - 1, abs=1e-6)
    assert runs.standing[0].startswith("proven")
    again = compare({"a": study}, entrants, seeds=[3, 4], budget=45, out=tmp_path)
    assert again.run_time_s.equals(runs.run_time_s)

    summary = summarize(runs)
    table = summary.table.set_index("optimizer")
    assert table.failures.tolist() == [0, 2, 2, 0, 0]
    assert table["rank"][["best", "raising", "stacked"]].tolist() == [1, 4.5, 4.5]
    curve = summary.curves.query("optimizer == 'guessing' and against == 'evaluations'")
    assert curve.gap.is_monotonic_decreasing and curve.gap.iloc[-1] == approx(table.gap["guessing"])
    assert "failed" in summary.to_latex()


def test_a_changed_study_has_no_record_and_a_free_one_gets_cells():
    study = load_study("iea37-16", n_turbines=5, population=10, generations=3)
    runs = compare(study, "ga", seeds=range(2))
    assert set(runs.standing) == {"the best of these runs"} and runs.gap.min() == 0


def test_with_a_price_more_value_ranks_first():
    def one(problem, rng):
        return problem.cells_m[:1]

    def two(problem, rng):
        return problem.cells_m[[0, -1]]

    costs = {"capital_cost_per_kw": 1000, "running_cost_per_kw_year": 0, "discount_rate": 0}
    study = Study(wind="mast", rows=4, columns=4, price_per_mwh=90, lifetime_years=20, **costs)
    runs = compare(study, [one, two], seeds=[0])
    assert 0 < runs.npv[0] < runs.npv[1]
    assert runs.gap.tolist() == approx([1 - runs.npv[0] / runs.npv[1], 0])
    assert summarize(runs).table["rank"].tolist() == [2, 1]


@pytest.mark.parametrize(
    "changes",
    [
        {"wake": "paper", "deficit": "jensen"},
        {"existing": [(0, 0)], "existing_rotor_diameter_m": 240, "existing_hub_height_m": 150},
    ],
    ids=["the paper's reach", "a larger neighbour"],
)
def test_the_gas_cells_change_neither_the_wake_nor_the_rules(changes):
    study = Study(radius_m=700, n_turbines=5, population=20, generations=10, **changes)
    run = compare(study, "ga", seeds=[0]).iloc[0]
    true = evaluate(study, run.result.layout)
    assert run.power_kw == approx(true.power_kw, rel=1e-12) and not true.violations


def test_settings_are_contestants():
    study = load_study("mosetti-a", optimizer="ga", population=10)
    cases = {"plain": {}, "wild": {"mutation_rate": 0.5}, "rich": {"max_evaluations": 90}}
    runs = compare(study, cases, seeds=[4], budget=50).set_index("optimizer")
    assert runs.evaluations.to_dict() == {"plain": 50, "wild": 38, "rich": 90}
    alone = optimize(study.replace(mutation_rate=0.5, max_evaluations=50, seed=4))
    assert runs.result["wild"].layout.equals(alone.layout)
    assert runs.standing.str.startswith("proven").all()
    with pytest.raises(InputError, match="'lucky' sets seed"):
        compare(study, {"lucky": {"seed": 7}})


def test_a_contestant_that_changes_the_problem_is_not_held_to_its_record():
    study = load_study("mosetti-a", optimizer="ga", population=10, generations=2)
    runs = compare(study, [{"rows": 5}, {"optimizer": ga.Operators()}, {}], seeds=[0])
    assert runs.optimizer.tolist() == ["rows=5", "Operators()", "unchanged"]
    assert set(runs.standing) == {"the best of these runs"} and runs.gap.min() == 0


def test_operators_get_the_cells_that_ga_gets():
    study = load_study("iea37-16", n_turbines=5, population=10, generations=3)
    runs = compare(study, ["ga", ga.Operators()], seeds=[0])
    assert runs.power_kw[0] == runs.power_kw[1]


def test_a_setting_that_is_varied_to_no_effect_is_told_of(capsys):
    study = load_study("mosetti-a", effort=0.001, population=10, generations=2)
    compare(study, ["ga", "best"], seeds=[0], progress=False)
    sweep(study.replace(optimizer="ga"), {"mutation_rate": [0.1, 0.5]}, progress=False)
    assert not capsys.readouterr().err
    compare(study, {"low": {}, "high": {"mutation_rate": 0.5}}, seeds=[0, 1], progress=False)
    sweep(study, {"crossover_rate": [0.1, 0.5]}, progress=False)
    compare(study, ["best", raising], seeds=[0], budget=100, progress=False)
    *idle, failures = capsys.readouterr().err.splitlines()
    assert failures.startswith("1 of 2 runs failed") and "ZeroDivisionError" in failures
    assert idle == [
        "mutation_rate has no effect on optimizer: best.",
        "crossover_rate has no effect on optimizer: best.",
        "max_evaluations has no effect on optimizer: best.",
    ]


def test_contestants_with_and_without_a_price_are_refused_before_any_run(tmp_path):
    costs = {"capital_cost_per_kw": 1000, "running_cost_per_kw_year": 0, "discount_rate": 0}
    with pytest.raises(InputError, match="Some contestants have price_per_mwh"):
        compare(Study(lifetime_years=20, **costs), [{}, {"price_per_mwh": 55}], out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_command_loads_a_function(tmp_path, write, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    file = write("def corner(problem, rng):\n    return problem.cells_m[:1]\n", "entrant.py")
    arguments = ["compare", "mosetti-a", "--seeds", "1", "--out", str(tmp_path), "--optimizers"]
    assert main([*arguments, f"{file}:corner"]) == 0
    assert pd.read_csv(tmp_path / "compare.csv").power_kw[0] == approx(0.3 * 12**3)
    assert main([*arguments, f"{file}:absent"]) == 2


def test_the_notebook(tmp_path):
    small = {
        "arena_studies": ["mosetti-a"],
        "n_seeds": 1,
        "max_evaluations": 150,
        "out_dir": str(tmp_path),
    }
    runs = run_cells(bundle.NOTEBOOKS / "12_optimiser_arena.ipynb", **small)["runs"]
    assert runs.evaluations.tolist() == [150] * 2
    assert summarize(tmp_path).table.optimizer.tolist() == ["single-point", "uniform"]
    assert (tmp_path / "curves.pdf").exists() and "uniform" in (
        tmp_path / "summary.tex"
    ).read_text()


@pytest.mark.parametrize("name", ["iea37-16", "iea37-36", "iea37-64", "iea37-case3", "iea37-case4"])
def test_a_record_is_that_of_its_best_layout(name):
    known = pd.read_csv(bundle.DATA / "best-known.csv", index_col="study").aep_gwh
    results = [
        evaluate(load_study(name), path) for path in bundle.DATA.glob(f"layouts/{name}*.csv")
    ]
    assert max(each.aep_gwh for each in results if not each.violations) == approx(
        known[name], rel=1e-10
    )


def test_case_3s_example():
    result = evaluate(load_study("iea37-case3"), shared("reference/iea37-case3/layout_example.csv"))
    assert 0.9999 * result.aep_gwh == approx(938.57363, abs=1e-5)


def test_geccos_evaluator():
    folder = shared("reference/gecco-2015")
    scenarios = json.loads((folder / "scenarios.json").read_text())
    for row in pd.read_csv(folder / "check_values.csv").itertuples():
        scenario = scenarios[row.scenario]
        x, y = np.mgrid[0 : scenario["width_m"] : 450, 0 : scenario["height_m"] : 450].reshape(
            2, -1
        )
        blocked = [shapely.contains_xy(shapely.box(*box), x, y) for box in scenario["obstacles"]]
        xy = np.column_stack([x, y])[~np.any(blocked, axis=0)]
        assert (len(xy), gecco.official_cost(scenario, xy)) == (
            row.n_turbines,
            approx(row.cost, rel=1e-6),
        )


def test_a_count_just_below_a_jump_in_cost_is_found():
    def objective(n, kw):
        return (300 + n + 20 * (n // 30)) / kw

    every = np.arange(1, 701)
    power = every * (1 - every / 1500)
    tried = {}
    while counts := counts_to_try(tried, objective, 1, 700):
        tried |= {n: power[n - 1] for n in counts}
    assert len(tried) < 40 and objective(every, power).argmin() + 1 in tried


def test_rows_step_out_of_hard_edged_wakes():
    # Twelve directions leave gaps between the wakes, which hold twelve turbines here.
    def top_hat(x_m, y_m, thrust, diameter_m):
        return wakes.jensen(x_m, y_m, thrust, diameter_m, 0.02, at_hub=True)

    wind = pd.DataFrame({"direction_deg": range(0, 360, 30), "speed_m_s": 8, "frequency": 1 / 12})
    result = optimize(Study(wind=wind, wake=top_hat, radius_m=900, n_turbines=12, effort=0.05))
    assert result.efficiency == approx(1)


def test_a_search_without_progress_ends_early():
    assert len(optimize(Study(radius_m=400, n_turbines=4, direction_step_deg=10)).history) < 20
