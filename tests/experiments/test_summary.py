"""The summary of many runs: its statistics, what it takes, and its figure."""

import io
import shutil
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from pytest import approx
from scipy.stats import PermutationMethod, mannwhitneyu

from wflo_lib import InputError, compare, ga, load_study, summarize, sweep, views
from wflo_lib.experiments.rank_tests import holm
from wflo_lib.result import history_evaluations

STUDY = load_study("mosetti-a", optimizer="ga", population=10, generations=6)
AWKWARD = {"=NA": "ga", "NA": ga.Operators(), "_007": {"mutation_rate": 0.6}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("arena")


@pytest.fixture(scope="module")
def runs(folder):
    return compare({"a": STUDY}, AWKWARD, seeds=range(5), out=folder, progress=False)


def test_statistics_by_hand():
    # Four runs all below four others: 2 of the 70 orders are as extreme.
    gaps = {"a_1": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [1.5, 2.5, 7.5, 8.5]}
    summary = summarize(runs_of(gaps))
    assert summary.table.gap.tolist() == [2.5, 6.5, 5]
    assert summary.tests.loc[0, ["wins", "p", "p_holm"]].tolist() == approx([1, 2 / 70, 6 / 70])
    assert holm(np.array([0.04, 0.01, 0.03])) == approx([0.06, 0.03, 0.06])
    assert r"a\_1" in summary.to_latex()


def runs_of(gaps):
    rows = [("s", name, seed, gap) for name in gaps for seed, gap in enumerate(gaps[name])]
    runs = pd.DataFrame(rows, columns=["study", "optimizer", "seed", "gap"])
    return runs.assign(error=None, evaluations=1, run_time_s=1.0)


def test_quartiles_by_hand():
    table = summarize(runs_of({"a": [9, 1, 8, 2, 7, 3, 6, 4, 5]})).table
    assert table.loc[0, ["gap_q1", "gap", "gap_q3"]].tolist() == [3, 5, 7]


@pytest.mark.parametrize(
    ("a", "b"),
    [([0] * 3, [1] * 3), ([0, 0, 1, 2], [1, 2, 2, 3, 3]), ([5, 4, 4], [4, 1]), ([1] * 3, [1] * 3)],
)
def test_a_p_value_with_ties_is_that_of_all_permutations(a, b):
    exact = mannwhitneyu(a, b, method=PermutationMethod()).pvalue
    assert summarize(runs_of({"a": a, "b": b})).tests.p[0] == approx(exact)


def test_the_objective_by_hand():
    runs = runs_of({"a": [1, 2, 3, 4]}).assign(objective=[0.002, 0.004, 0.009, np.nan])
    summary = summarize(runs.assign(error=[None, None, None, "failed"]))
    figures = summary.table.loc[0, ["best", "mean", "std", "median"]].tolist()
    assert figures == approx([0.002, 0.005, 0.001 * 13**0.5, 0.004])
    assert "& 0.00200000 & 0.00500000 & 0.0036 & 0.00400000" in summary.to_latex()
    assert "-20,000,000" in summarize(runs.assign(objective=-2e7))._repr_html_()


def test_a_control_is_tested_against_each_other_contestant_alone():
    runs = runs_of({"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [1.5, 5, 7.5, 9]})
    tests = summarize(runs, control="b").tests
    assert tests[["optimizer", "against"]].to_numpy().tolist() == [["a", "b"], ["c", "b"]]
    # Of its 16 pairs with b, c wins 8, ties 1 and loses 7.
    assert tests.effect_size.tolist() == approx([1, 1 / 16])
    assert tests.p_holm[0] == approx(2 * 2 / 70)
    with pytest.raises(InputError, match="control is 'd', but the contestants are 'a', 'b', 'c'"):
        summarize(runs, control="d")


def test_many_seeds_take_the_normal_approximation():
    a, b = np.arange(60.0), np.arange(60.0) + 9.5
    assert summarize(runs_of({"a": a, "b": b})).tests.p[0] == approx(mannwhitneyu(a, b).pvalue)


def test_joined_comparisons_are_measured_from_one_best():
    other = STUDY.replace(rows=6)
    weak, strong = (
        compare(other, {name: {"generations": n}}) for name, n in (("weak", 1), ("strong", 60))
    )
    tests = summarize(pd.concat([weak, strong])).tests
    assert tests.effect_size[0] == -1


@pytest.mark.parametrize(
    ("vary", "studies", "contestants"),
    [
        ({"mutation_rate": [0.1, 1.0]}, ["sweep"], ["mutation_rate=0.1", "mutation_rate=1"]),
        ({"low": {"mutation_rate": 0.1}, "high": {"rows": 5}}, ["sweep"], ["low", "high"]),
        (
            {"rows": [4, 5], "optimizer": ["ga", ga.Operators()]},
            ["rows=4", "rows=5"],
            ["ga", "Operators()"],
        ),
        ({"n_turbines": [4, 5]}, ["sweep"], ["n_turbines=4", "n_turbines=5"]),
        (
            {"max_evaluations": [None, 20]},
            ["sweep"],
            ["max_evaluations=default", "max_evaluations=20"],
        ),
        ({}, ["sweep"], ["sweep"]),
    ],
)
def test_a_sweep_over_seeds_is_a_contest(tmp_path, vary, studies, contestants):
    table = sweep(STUDY, vary, seeds=range(3), out=tmp_path, results=True, progress=False)
    summary = summarize(table)
    assert summary.table.study.unique().tolist() == studies
    assert summary.table.optimizer.unique().tolist() == contestants
    assert summary.table["mean"][0] == approx(table.cost_per_kw[:3].mean())
    assert len(summary.tests) == len(studies) * (len(contestants) - 1) and len(summary.curves)
    read = summarize(tmp_path)
    assert read.table.equals(summary.table) and read.curves.equals(summary.curves)


def test_a_run_that_is_listed_twice_counts_once():
    cases = [{"population": 8}, {"population": 10}, {"mutation_rate": STUDY.mutation_rate}]
    table = summarize(sweep(STUDY, cases, seeds=range(3), progress=False)).table
    assert table.optimizer.tolist() == ["population=8", "population=10"]
    assert table.runs.tolist() == [3, 3]


def test_a_sweeps_control_may_be_a_value_and_its_seeds_may_come_first():
    table = sweep(STUDY, {"seed": [0, 1], "n_turbines": [4, 5, 6]}, progress=False)
    assert summarize(table, control=5).tests.against.tolist() == ["n_turbines=5"] * 2


def test_a_sweep_with_a_price_ranks_by_value_and_may_not_mix_objectives():
    costs = {"capital_cost_per_kw": 1000, "running_cost_per_kw_year": 0, "discount_rate": 0}
    study = STUDY.replace(turbine="av928", lifetime_years=20, **costs)
    table = sweep(study, {"price_per_mwh": [50, 60, None]}, progress=False)
    assert summarize(table[:2]).table.best.tolist() == (-table.npv[:2]).tolist()
    with pytest.raises(InputError, match="Some contestants have price_per_mwh"):
        summarize(table)
    joined = [compare({"s": study}, {price: {"price_per_mwh": price}}) for price in (50, None)]
    with pytest.raises(InputError, match="Some contestants have price_per_mwh"):
        summarize(pd.concat(joined))


@pytest.mark.parametrize("is_resaved", [False, True])
def test_a_folder_reads_back_whole(runs, folder, tmp_path, is_resaved):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    if is_resaved:
        text = (
            (folder / "compare.csv")
            .read_text()
            .replace(",", "; ")
            .replace(".", ",")
            .replace("seed", "Seed ")
        )
        (tmp_path / "compare.csv").write_text(text, encoding="utf-8-sig", newline="\r\n")
    fresh, read = summarize(runs), summarize(tmp_path)
    assert read.table.optimizer.tolist() == list(AWKWARD)
    assert read.to_latex() == fresh.to_latex() and read.curves.equals(fresh.curves)


def test_columns_that_a_user_adds_are_not_taken_for_ours(runs, tmp_path):
    table = runs.drop(columns="result")
    table.assign(Study="mine", Gap="wide").to_csv(tmp_path / "compare.csv", index=False)
    assert summarize(tmp_path).tests.equals(summarize(runs).tests)


def test_what_cannot_be_summed_up_is_named(runs, tmp_path):
    with pytest.raises(InputError, match="has no compare.csv or sweep.csv"):
        summarize(tmp_path)
    (tmp_path / "runs").mkdir()
    with pytest.raises(InputError, match="has runs, but no compare.csv.*goes on where it stopped"):
        summarize(tmp_path)
    for name in ("compare.csv", "sweep.csv"):
        (tmp_path / name).write_text("x_m,y_m\n0,0\n")
    with pytest.raises(InputError, match="has both"):
        summarize(tmp_path)
    with pytest.raises(InputError, match="1 rows, and the columns x_m, y_m"):
        summarize(tmp_path / "sweep.csv")
    with pytest.raises(InputError, match="not a list"):
        summarize(runs.result.tolist())
    with pytest.raises(InputError, match="against is 'time'"):
        summarize(runs).plot("time")


def test_a_lost_run_is_not_drawn_as_a_failure(runs, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "runs" / f"{runs.run[0]}.json").unlink()
    with pytest.warns(UserWarning, match="no curve for =NA. Curves need the runs' results"):
        assert len(summarize(tmp_path).plot().axes[0].lines) == 2
    with pytest.warns(UserWarning, match="no curve"):
        assert (
            "no curve" in summarize(runs.drop(columns="result")).plot().axes[0].texts[0].get_text()
        )


def test_a_curve_is_the_seeds_quartiles_by_each_evaluation(runs):
    own = runs[runs.optimizer == "NA"]
    gaps = np.array([each.history.cost_per_kw for each in own.result]) / own.best_known.iloc[0] - 1
    curve = summarize(own).curves.query("against == 'evaluations'")
    for point in curve.itertuples():
        generation = int(point.spent + 1e-9) // 10 - 1
        expected = np.sort(gaps[:, generation])[1:4]
        assert [point.gap_q1, point.gap, point.gap_q3] == approx(expected, abs=1e-4)
    assert curve.spent.iloc[[0, -1]].tolist() == [10, 70]
    by_time = summarize(own[:1]).curves.query("against == 'time_s'").spent
    assert by_time.iloc[[0, -1]].tolist() == approx(own.run_time_s.iloc[0] * np.array([1 / 7, 1]))


def test_a_curve_goes_on_to_the_last_evaluation_and_best_has_one_by_time_alone():
    def stagnating(problem, rng):
        layout = np.arange(100) < 10
        for _ in range(50):
            problem.objective(layout[None])
        return layout

    runs = compare(STUDY.replace(effort=0.001), [stagnating, "best"], seeds=[0], progress=False)
    ends = summarize(runs).curves.groupby(["optimizer", "against"]).spent.max()
    assert ends["stagnating", "evaluations"] == 50
    assert ends["best"].to_dict() == approx({"time_s": runs.run_time_s[1]})


def test_a_ga_run_that_was_stored_without_its_evaluations_gets_them(runs):
    result = runs.result[0]
    history = {
        name: each for name, each in result._tables["history"].items() if name != "evaluations"
    }
    earlier = replace(result, _tables=result._tables | {"history": history})
    assert history_evaluations(earlier).tolist() == list(range(10, 71, 10))


def test_the_figure_is_fit_for_a_journal(runs):
    figure = summarize(runs).plot()
    assert figure.get_figwidth() <= 3.5
    assert [axes.get_xlabel() for axes in figure.axes] == ["Evaluations", "Time (s)"]
    lines = figure.axes[0].lines
    assert (
        len({line.get_marker() for line in lines})
        == len({line.get_linestyle() for line in lines})
        == 3
    )
    band = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() < lines[0].get_ydata().min() and band.max() > lines[0].get_ydata().max()
    legend = [text.get_text().strip() for text in figure.legends[0].get_texts()]
    assert legend == ["=NA (compiled)", "NA (Python)", "_007 (compiled)"]
    (axes,) = summarize(runs).plot("evaluations").axes
    assert axes.lines[0].get_label() == "=NA"


def test_a_figure_is_saved_without_type_3_fonts(runs):
    figure, file = views.plot_convergence(runs.result[0]), io.BytesIO()
    figure.savefig(file, format="pdf")
    assert b"/Type3" not in file.getvalue() and b"/FontFile2" in file.getvalue()


def test_a_page_of_a_book_keeps_the_kind_of_font_that_the_book_embeds(runs):
    file = io.BytesIO()
    with rc_context({"pdf.compression": 0}), PdfPages(file) as book:
        book.savefig(views.plot_convergence(runs.result[0]))
    assert b"/Type3" in file.getvalue() and b"\0W\0i" not in file.getvalue()  # as in "Wind"


@pytest.mark.parametrize("budget", [20, 70, 400, 4000])
def test_the_labels_of_an_axis_stand_apart(budget):
    runs = compare(STUDY.replace(generations=1000), "ga", seeds=[0], budget=budget)
    figure = summarize(runs).plot()
    figure.canvas.draw()
    for axes in figure.axes:
        low, high = axes.get_xlim()
        texts = [each for each in axes.get_xticklabels(which="both") if each.get_text()]
        boxes = [
            each.get_window_extent() for each in texts if low <= each.get_position()[0] <= high
        ]
        assert len(boxes) >= 2 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_tests_caption_says_what_makes_them_unfair():
    fair = runs_of({"a": [1, 2], "b": [3, 4]})
    assert "Note" not in summarize(fair.assign(evaluations=[100, 100, 95, 95])).to_latex()
    assert "equal numbers" in summarize(fair.assign(evaluations=[100, 100, 50, 50])).to_latex()
    uncounted = fair.assign(objective=1.0, evaluations=[100, 100, None, None])
    assert "count no evaluations" in summarize(uncounted).to_latex()
    assert "Note" not in summarize(uncounted.assign(evaluations=np.nan)).to_latex()
    assert "some runs failed" in summarize(fair.assign(error=["x", None, None, None])).to_latex()
