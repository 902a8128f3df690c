"""A search from a layout that the user has."""

import json

import numpy as np
import pytest
import shapely
from pytest import approx

from wflo_lib import InputError, Study, bundle, evaluate, export, ga, load_study, optimize
from wflo_lib.app.cli import main
from wflo_lib.interrupts import current_stop
from wflo_lib.result import history_objective, objective_of
from wflo_lib.search.rounds import Monitor
from wflo_lib.search.starts.given import nearest_cells
from wflo_lib.studies.build import make_problem

pytestmark = pytest.mark.slow

WIND = Study(wind="mast", direction_step_deg=30)
LAND = WIND.replace(radius_m=500, effort=0.002)
GRID = WIND.replace(rows=6, columns=6, effort=0.002)
GA = WIND.replace(rows=6, columns=6, optimizer="ga", population=6, generations=3)
TOWERS = {"low": {"hub_height_m": 60}, "high": {"hub_height_m": 130, "relative_cost": 1.3}}
COSTS = {"capital_cost_per_kw": 1400, "running_cost_per_kw_year": 40, "discount_rate": 0.06}
STUDIES = {
    "land": LAND.replace(n_turbines=9),
    "land, a price": LAND.replace(price_per_mwh=55, lifetime_years=25, **COSTS),
    "land, hard edges": LAND.replace(n_turbines=9, wake="mosetti"),
    "land, a constraint": LAND.replace(n_turbines=5, constraint=lambda xy_m: xy_m[:, 1] - 50),
    "cells": GRID.replace(n_turbines=12),
    "cells, types": GRID.replace(n_turbines=6, turbine_types=TOWERS),
    "ga": GA,
    "ga, spacing": GA.replace(n_turbines=7, min_spacing_m=300, turbine="nrel-5mw"),
    "operators": GA.replace(optimizer=ga.Operators(), n_turbines=12),
}
RECORD = bundle.DATA / "layouts" / "iea37-16.csv"


def says(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize("name", STUDIES)
def test_a_small_search_from_a_good_start_is_no_worse(name):
    study = STUDIES[name]
    good = optimize(study.replace(optimizer="best", effort=0.03, seed=1))
    result = optimize(study, start=good.layout)
    assert objective_of(result) <= objective_of(good) and not result.violations
    by_step = history_objective(result)
    assert by_step[0] == approx(objective_of(good), rel=1e-4)
    assert by_step[-1] == approx(objective_of(result), rel=1e-4)


def test_best_polishes_a_start_into_the_optimum_beside_it():
    study = load_study("iea37-16", effort=0.002)
    record = evaluate(study, RECORD)
    shaken_m = 0.97 * record.layout.to_numpy() + np.random.default_rng(0).uniform(-20, 20, (16, 2))
    assert evaluate(study, shaken_m).aep_gwh < 0.99 * record.aep_gwh
    assert optimize(study).aep_gwh < 0.998 * record.aep_gwh
    assert optimize(study, start=shaken_m).aep_gwh == approx(record.aep_gwh, rel=1e-4)


@pytest.mark.parametrize("search", [{"effort": 1e-4}, {"optimizer": "ga", "population": 60}])
def test_on_cells_a_start_is_bred_from(search):
    study = load_study("mosetti-b", n_turbines=40, generations=30)
    best = optimize(study)
    spoilt = np.array(best.layout)
    free_m = {*map(tuple, make_problem(study).cells_m)} - {*map(tuple, spoilt.round())}
    spoilt[0] = min(free_m, key=lambda place: np.hypot(*np.subtract(place, 1000)))
    result = optimize(study.replace(**search), start=spoilt)
    assert result.power_kw > evaluate(study, spoilt).power_kw
    assert result.power_kw > optimize(study.replace(**search)).power_kw


@pytest.mark.parametrize("study", [LAND, GRID, GA], ids=["land", "cells", "ga"])
def test_a_start_that_breaks_the_rules_is_mended_and_told_of(study):
    result = optimize(study.replace(n_turbines=3), start=[(0, 0), (0, 0), (4000, 10)])
    assert result.n_turbines == 3 and not result.violations
    assert says(result, "The start breaks the rules")
    assert says(result, "goes on from the nearest cells") == (study is not LAND)


@pytest.mark.parametrize("study", [GRID, GA], ids=["cells", "ga"])
def test_a_start_beyond_the_capacity_is_thinned(study):
    result = optimize(study.replace(max_capacity_mw=8), start=make_problem(study).cells_m[:20])
    assert result.n_turbines <= 3 and says(result, "where the start has 20")


def test_a_start_that_no_search_can_reach_is_returned_as_it_was():
    start = evaluate(LAND, [(-400, 0), (400, 0)]).layout.assign(hub_height_m=200.0)
    result = optimize(LAND.replace(n_turbines=2), start=start)
    assert result.layout.equals(start) and result.history.power_kw.iloc[-1] == approx(
        result.power_kw
    )
    assert says(result, "hub heights of its own") and says(result, "returned as it was")


def test_a_start_may_be_packed_more_tightly_than_the_search_can():
    start_m = np.mgrid[0:801:200, 0:801:200].reshape(2, -1).T
    tracks = shapely.box(0, 0, 800, 800) - shapely.multipoints(start_m + 100).buffer(95)
    study = WIND.replace(boundary=tracks, n_turbines=25, min_spacing_m=200, effort=0.002)
    with pytest.raises(InputError, match="could be placed"):
        optimize(study)
    assert optimize(study, start=start_m).power_kw >= evaluate(study, start_m).power_kw


def test_turbines_move_to_the_nearest_cells_that_keep_the_spacing():
    site = make_problem(Study(rows=1, columns=5, spacing_x_m=100, min_spacing_m=200)).land
    positions_m = np.array([(160, 50), (170, 50), (0, 50)])
    assert nearest_cells(site, positions_m).tolist() == [1, 3]


def test_mistakes_are_named():
    with pytest.raises(InputError, match="n_turbines is 3, but the start has 1"):
        optimize(LAND.replace(n_turbines=3), start=[(0, 0)])
    with pytest.raises(InputError, match="result.layout"):
        optimize(LAND, start=evaluate(LAND, [(0, 0)]))
    with pytest.raises(InputError, match="optimizer: lambda takes no start"):
        optimize(LAND.replace(optimizer=lambda problem, rng: [(0, 0)]), start=[(0, 0)])


def test_a_stop_before_the_first_generation_gives_the_start():
    def stop_in_the_search(xy_m):
        if len(xy_m) != 2:
            current_stop().request()
        return -1.0

    start_m = make_problem(GA).cells_m[[0, -1]]
    result = optimize(GA.replace(constraint=stop_in_the_search), start=start_m)
    assert result.interrupted and result.layout.to_numpy() == approx(start_m)


def test_each_start_has_its_own_checkpoint_and_resumes_to_the_same_result(tmp_path, monkeypatch):
    study = STUDIES["land"].replace(effort=0.02)
    ring_m = 400 * np.column_stack([np.cos(np.arange(9) * 0.69), np.sin(np.arange(9) * 0.69)])
    end_round = Monitor.end_round

    def stop_after(monitor, *arguments):
        end_round(monitor, *arguments)
        current_stop().request()

    with monkeypatch.context() as patch:
        patch.setattr(Monitor, "end_round", stop_after)
        for start in (None, ring_m, -ring_m):
            stopped = optimize(study, start=start, checkpoints=tmp_path)
    assert stopped.interrupted and stopped.power_kw >= evaluate(study, -ring_m).power_kw
    assert len(list(tmp_path.iterdir())) == 3
    assert optimize(study, start=ring_m, checkpoints=tmp_path) == optimize(study, start=ring_m)


def test_the_command_takes_a_start(tmp_path, capsys):
    record = evaluate(load_study("iea37-16"), RECORD)
    export(record, tmp_path / "layout.csv")
    options = ["--start", str(tmp_path / "layout.csv"), "--out", str(tmp_path / "b"), "--json"]
    assert main(["optimize", "iea37-16", "-p", "effort", "0.001", *options]) == 0
    assert json.loads(capsys.readouterr().out)["aep_gwh"] >= record.aep_gwh


@pytest.mark.parametrize("start", ["layout.csv", "layout.csv#turbines"])
def test_the_command_does_not_replace_its_start(start, tmp_path, capsys, monkeypatch):
    mine = "name,x_m,y_m\nWest,0,0\nEast,500,0\n"
    (tmp_path / "layout.csv").write_text(mine)
    monkeypatch.chdir(tmp_path)
    assert main(["optimize", "mosetti-a", "--start", start, "--out", str(tmp_path)]) != 0
    assert "would replace this start" in capsys.readouterr().err
    assert (tmp_path / "layout.csv").read_text() == mine
