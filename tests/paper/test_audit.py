from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import run_cells, slope_map
from pytest import approx
from scipy.stats import rayleigh as rayleigh_distribution

from wflo_lib import InputError, bundle, evaluate, paper, read_wind, views
from wflo_lib.app.reproduce import QUICK
from wflo_lib.paper import beside_paper, reported
from wflo_lib.paper import conclusions as judging
from wflo_lib.paper.cases import PAPER, budget_cases, spacing_cases
from wflo_lib.studies.build import make_problem

COSTS = {
    "capital_cost_per_kw": 1300,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.06,
    "lifetime_years": 25,
}


def as_reported(**changes):
    figures = reported.FIGURES.groupby("case")
    trial = {
        case: SimpleNamespace(**dict(zip(rows.figure, rows.paper, strict=True)))
        for case, rows in figures
    }
    vars(trial["wide x"]).update(changes)
    return trial


def test_the_scenarios_are_the_papers():
    assert [(c["generations"], c["population"]) for c in budget_cases(PAPER).values()] == [
        (500, 250),
        (500, 500),
        (1000, 500),
    ]
    assert [tuple(c.values()) for c in spacing_cases(PAPER).values()] == [
        (372.8, 186.4),
        (186.4, 372.8),
    ]


def test_the_unstated_counts():
    assert reported.consistent_counts().to_numpy().tolist() == [approx([51, 50, 208.2], abs=0.05)]


def test_the_stated_wind_gives_far_more():
    least, steady, rayleigh = reported.lone_power_in_stated_wind().values()
    # The tangent from (15 m/s, 2500 kW) meets Eq. 2 at 5.542 m/s, and lies 4.49 kW under it at 6.
    assert (least, steady) == approx((519.54, 524.03), abs=0.01)
    density = rayleigh_distribution(scale=6 * (2 / np.pi) ** 0.5)
    expected = density.expect(
        lambda u: np.clip(21.401 * u * u - 17.154 * u - 143.481, 0, 2500), lb=3, ub=25
    )
    assert rayleigh == approx(expected, rel=1e-3)


def test_misfit_counts_a_bound_only_when_it_is_missed():
    assert paper.misfit(as_reported(power_kw=12_000)) == 0
    assert paper.misfit(as_reported(power_kw=10_100 * 0.7)) == approx(0.3 / 9**0.5)


def test_edge_preference():
    assert judging.edge_preference(
        evaluate(PAPER, [((i + 0.5) * 186.4, 93.2) for i in range(9)])
    ) == approx(9 / 36)


def figures(**values):
    return SimpleNamespace(**{"efficiency": 0.9, "power_kw": 100, "cost_per_kw": 1, **values})


def on_cells(study, *cells):
    return evaluate(study, (np.array(cells) + 0.5) * 186.4)


def measured(words, trial):
    (claim,) = [claim for claim in judging.CLAIMS if words in claim.text]
    value = claim.measure(*(trial[case] for case in claim.cases))
    return value, claim.verdict([value] * 3)


@pytest.mark.parametrize(
    ("words", "case", "figure", "holding", "effect", "failing"),
    [
        ("barely moves", "full budget", "efficiency", 0.895, 0.005, 0.88),
        ("budget raises power", "full budget", "power_kw", 104, 0.04, 99),
        ("Wider cells", "wide y", "power_kw", 103, 0.03, 99),
        ("west to east", "wide x", "cost_per_kw", 0.98, 0.02, 1.01),
    ],
)
def test_a_claim_about_searches(words, case, figure, holding, effect, failing):
    trial = {name: figures() for name in paper.all_cases(PAPER)} | {"wide x": figures(power_kw=110)}
    assert measured(words, trial | {case: figures(**{figure: holding})}) == (
        approx(effect),
        "holds",
    )
    assert measured(words, trial | {case: figures(**{figure: failing})})[1] == "does not hold"


def test_a_longer_distance_is_judged_on_a_fixed_layout(study_in):
    # Nine cells downwind, beyond 6 but within 20: 2a / (1 + alpha x / r)², with the paper's figures.
    study = PAPER.replace(wind=study_in((270, 10, 1)).wind, deficit="jensen")
    speed = 10 * (1 - 0.653590 / (1 + 0.0895095 * 1677.6 / 64.9627) ** 2)
    lost = (1 - np.polyval([21.401, -17.154, -143.481], speed) / 1825.079) / 2
    apart, abreast = ({"distance 6": on_cells(study, (0, 0), cell)} for cell in [(9, 0), (0, 9)])
    for words in ("lowers efficiency", "lowers power"):
        assert measured(words, apart) == (approx(lost, rel=1e-4), "holds")
        assert measured(words, abreast)[1] == "too small to tell"


def test_a_claim_on_fixed_layouts_is_open_when_the_seeds_disagree():
    (claim,) = [claim for claim in judging.CLAIMS if "lowers power" in claim.text]
    assert claim.verdict([0.02, -0.01]) == "too small to tell"
    assert claim.verdict([-0.02, -0.01]) == "does not hold"


def test_edges_and_regular_layouts_in_a_west_wind(study_in):
    study = PAPER.replace(wind=study_in((270, 10, 1)).wind, rows=3, columns=3)
    column, row = (
        on_cells(study, *[(i, j)[::way] for i in [0] for j in range(3)]) for way in (1, -1)
    )
    assert measured("edges", {"distance 6": column}) == (approx(3 / 8), "holds")
    assert measured("edges", {"distance 6": on_cells(study, (1, 1))}) == (-1, "does not hold")
    # A column across the wind loses nothing, and is itself a regular layout.
    assert measured("traditional", {"distance 6": column})[1] == "too small to tell"
    assert measured("traditional", {"distance 6": row}) == (
        approx(row.efficiency - 1),
        "does not hold",
    )


@pytest.mark.parametrize(
    ("savings", "verdict"),
    # Student's t for 2 degrees of freedom is 4.303, so a deviation of 1 gives a margin of 2.484.
    [
        ([1.5, 2.5, 3.5], "holds"),
        ([1.4, 2.4, 3.4], "too small to tell"),
        ([9], "too small to tell"),
    ],
)
def test_an_effect_is_judged_against_the_spread_over_seeds(savings, verdict):
    trials = [
        {"wide x": figures(cost_per_kw=1 - each / 100), "wide y": figures()} for each in savings
    ]
    (row,) = paper.verdicts([*trials, {}]).to_dict("records")
    assert (row["verdict"], row["holds in"]) == (verdict, f"{len(savings)} of {len(savings)}")


def test_intervals_hold_95_per_cent():
    samples = pd.DataFrame({"a": np.arange(1001.0), "b": 3 * np.arange(1001.0)})
    table = paper.intervals(samples, {"a": figures(aep_gwh=500), "b": figures(aep_gwh=1500)})
    assert table.iloc[:, 1:].to_numpy() == approx(
        np.array([[500, 25, 975], [1500, 75, 2925], [1000, 50, 1950]])
    )


@pytest.mark.slow
def test_a_bootstrap_of_independent_rows_has_the_standard_error():
    lone = evaluate(PAPER, [(0, 0)])
    kw = make_problem(PAPER).turbine.power_kw(read_wind("kahrizak").data.speed_m_s)
    samples = paper.bootstrap_yields({"lone": lone}, 150, 1, 0).lone
    assert samples.std() == approx(kw.std() / len(kw) ** 0.5 * 8760e-6, rel=0.15)


def test_typical_thrust_weights_by_the_power_at_stake(study_in, curve_turbine):
    # 15 % less wind costs 1.2 x 160 kW at 8 m/s, 1.8 x 300 kW at 12 m/s, and nothing at 20 m/s.
    study = study_in((0, 8, 0.5), (0, 12, 0.25), (0, 20, 0.25), **curve_turbine)
    assert make_problem(study).farm.typical_thrust == approx((96 * 0.8 + 135 * 0.6) / (96 + 135))


def test_the_headline_gives_the_range_over_seeds_and_the_papers_own_digits():
    def trial(count):
        figures = {"n_turbines": count, "power_kw": 200.0 * count, "efficiency": 0.97, "cost": 30}
        cases = ("distance 6", "distance 20", "wide x")
        return beside_paper(dict.fromkeys(cases, pd.Series(figures)))

    table = views.paper_table({"ours": pd.concat([trial(48), trial(49), trial(47)])})
    assert table.values.tolist()[::2] == [
        ["Table 4, distance 6", "51 (derived)", "47 to 49"]
        + ["9,422.4", "9,400.0 to 9,800.0", "88.72%", "97.00%"],
        [
            "Table 5, wide x",
            "56",
            "47 to 49",
            "over 10,100",
            "9,400.0 to 9,800.0",
            "89.5%",
            "97.00%",
        ],
    ]
    both = views.paper_table({"a": trial(40), "b": trial(41)})
    assert both[["source", "n_turbines"]].values.tolist()[3:6] == [
        ["the paper's", "50 (derived)"],
        ["a", "40"],
        ["b", "41"],
    ]


@pytest.mark.parametrize("kind", ["plain", "priced, with losses", "thrust curve", "wind map"])
def test_many_layouts_score_as_each_would_alone(kind, curve_turbine):
    changes = {
        "priced, with losses": {"other_losses": 0.1, "price_per_mwh": 60, **COSTS},
        "thrust curve": curve_turbine,
        "wind map": {"wind_map": slope_map(), "wind_x_m": 0, "wind_y_m": 0},
    }
    study = PAPER.replace(rows=4, columns=5, deficit="jensen", **changes.get(kind, {}))
    problem = make_problem(study)
    layouts = np.random.default_rng(0).random((3, 20)) < 0.5
    for bits, row in zip(layouts, paper.score_layouts(problem, layouts).itertuples(), strict=True):
        alone = evaluate(study, problem.cells_m[bits])
        n = alone.n_turbines
        cost = n * (2 / 3 + np.exp(-0.00174 * n**2) / 3)
        expected = (n, alone.power_kw, alone.efficiency, cost, cost / alone.power_kw)
        assert row[1:] == approx(expected, rel=1e-4)
    with pytest.raises(InputError, match="one value for each cell"):
        paper.score_layouts(problem, layouts[:, 1:])


def test_a_tidy_table_serves_as_trials():
    table = paper.FIGURES.pivot(index="case", columns="figure", values="paper").reset_index()
    table.loc[table.case == "distance 20", "efficiency"] *= 1.3
    assert paper.misfit(table) == approx(0.3 / 9**0.5)
    with pytest.raises(InputError, match="one seed at a time"):
        paper.beside_paper(pd.concat([table, table]))

    costs = {"wide x": [0.985, 0.975, 0.965], "wide y": [1, 1, 1]}
    runs = pd.DataFrame(
        {"case": case, "seed": seed, "result": figures(cost_per_kw=cost)}
        for case in costs
        for seed, cost in enumerate(costs[case])
    )
    (row,) = paper.verdicts(runs).to_dict("records")
    assert (row["verdict"], row["spread"]) == ("holds", "1.5% to 3.5%")


def audit(folder, **changes):
    small = {**QUICK, "generations": 4, "population": 10, "n_seeds": 1, "audit_effort": 0.002}
    notebook = bundle.NOTEBOOKS / "07_paper_audit.ipynb"
    return run_cells(notebook, **small | changes, out_dir=str(folder))


@pytest.mark.slow
def test_the_audits_layouts_are_what_evaluate_finds_and_beat_their_own_search(tmp_path, undrawn):
    found = audit(tmp_path, grid_sizes=[6, 9])
    runs, readings, removal = found["runs"], found["readings"], found["removal"]
    assert len(found["fits"]) == 16 and set(removal.rows) == {9}

    label, farm = next(found["tested"].query("case == 'wide x'").tail(1).iterrows())
    study = PAPER.replace(**readings.to_dict("index")[farm.reading], spacing_x_m=372.8)
    xy_m = make_problem(study).cells_m[farm.bits]
    whole = evaluate(study, xy_m)
    thinned = [evaluate(study, np.delete(xy_m, i, axis=0)) for i in range(56)]
    regained_kw = sum(each.power_kw for each in thinned) - 55 * whole.power_kw
    row = removal.loc[label]
    assert row.efficiency == approx(whole.efficiency, rel=1e-4)
    assert row.regained_share == approx(regained_kw / (whole.gross_power_kw - whole.power_kw), 1e-2)
    assert row.improved == (min(each.cost_per_kw for each in thinned) < whole.cost_per_kw)

    searched = runs[runs.purpose == "candidates"].groupby([*readings, "case"]).cost_per_kw.min()
    taken = found["free"].join(readings, on="reading").set_index([*readings, "case"]).cost_per_kw
    assert len(searched) > 16 and (taken[searched.index] < 1.0001 * searched).all()


def test_the_audit_needs_a_grid_that_holds_the_papers_count(tmp_path, undrawn):
    with pytest.raises(InputError, match="grid_sizes needs one of 8 or more"):
        audit(tmp_path, grid_sizes=[7])


def test_the_best_layout_has_its_count_or_gains_from_no_single_change(study_in):
    study = PAPER.replace(wind=study_in((270, 10, 1)).wind, rows=3, columns=3, deficit="jensen")
    problem = make_problem(study)
    row = paper.as_bits(on_cells(study, (0, 0), (1, 0), (2, 0)))
    column = paper.as_bits(on_cells(study, (0, 0), (0, 1), (0, 2)))
    pair = paper.as_bits(on_cells(study, (0, 0), (1, 0)))
    assert problem.cells_m[row] == approx(186.4 * np.array([[0.5, 0.5], [1.5, 0.5], [2.5, 0.5]]))
    assert (paper.best_layout(problem, [row, column, pair], 3) == column).all()
    assert (paper.best_layout(problem, [row, column, pair], 2) == pair).all()
    # In a west wind, one turbine in each row loses nothing, and three are cheaper each than one.
    polished = evaluate(study, problem.cells_m[paper.best_layout(problem, [row])])
    assert (polished.n_turbines, polished.efficiency) == (3, approx(1))
    with pytest.raises(InputError, match="None of the layouts has 4"):
        paper.best_layout(problem, [row], 4)
