"""The best layout in straight rows."""

import numpy as np
import pandas as pd
import pytest
import shapely
import shapely.affinity
from helpers import shared
from pytest import approx
from scipy.spatial.distance import pdist

from wflo_lib import InputError, Study, best_square_array, evaluate, load_study, optimize
from wflo_lib.search.space.land import make_land
from wflo_lib.search.starts.arrays import (
    ANGLE,
    GENES,
    SHAPE,
    SHRINK,
    SKEW,
    STRETCH,
    array_on_cells,
    array_on_land,
    count_in,
    genes_on_land,
)
from wflo_lib.studies.build import make_problem

pytestmark = pytest.mark.slow

ROWS = Study(wind="mast", direction_step_deg=15, optimizer="regular", effort=0.05)
COSTS = {"capital_cost_per_kw": 1400, "running_cost_per_kw_year": 40, "discount_rate": 0.06}
TOWERS = {"low": {"hub_height_m": 60}, "high": {"hub_height_m": 130, "relative_cost": 1.05}}
CIRCLE = ROWS.replace(radius_m=800, n_turbines=14)
STUDIES = {
    "circle": CIRCLE,
    "dense": ROWS.replace(radius_m=600, n_turbines=37),
    "a pond and a neighbour": CIRCLE.replace(
        exclusions=shapely.box(-100, -300, 300, 200), setback_m=30, existing=[(-400, 100)]
    ),
    "a constraint": CIRCLE.replace(radius_m=3000, constraint=lambda xy_m: np.ptp(xy_m) - 1200),
    "a capacity": CIRCLE.replace(n_turbines=None, max_capacity_mw=30, cost=lambda n: 20 + n),
    "types": CIRCLE.replace(turbine_types=TOWERS, wake="niayifar"),
    "cells": ROWS.replace(rows=14, columns=12, spacing_x_m=100, min_spacing_m=250, n_turbines=14),
}


def off_a_lattice(xy_m):
    """How far the points are from whole steps along the two shortest directions between them."""
    steps_m = (xy_m[:, None] - xy_m).reshape(-1, 2)
    first, *others = sorted(steps_m[steps_m.any(axis=1)], key=np.linalg.norm)
    across = [each for each in others if abs(np.linalg.det([first, each])) > 1]
    second = min(
        across, key=lambda each: abs(np.linalg.det([first, each])), default=first[::-1] * (1, -1)
    )
    steps = (xy_m - xy_m[0]) @ np.linalg.inv([first, second])
    return np.abs(steps - steps.round()).max()


@pytest.mark.parametrize("name", STUDIES)
def test_the_turbines_stand_on_a_lattice_and_keep_the_rules(name):
    study = STUDIES[name]
    result = optimize(study)
    assert result.n_turbines == (study.n_turbines or 12)
    assert off_a_lattice(result.layout[["x_m", "y_m"]].to_numpy()) < 1e-6
    assert (make_problem(study).violations(result.layout) <= 0).all()
    assert result.history.power_kw.iloc[-1] == approx(result.power_kw)
    assert result.layout.get("turbine_type", pd.Series(["one"])).nunique() == 1


def test_rows_lie_between_the_square_array_and_a_free_layout():
    free = optimize(CIRCLE.replace(optimizer="best"))
    assert off_a_lattice(free.layout.to_numpy()) > 0.1
    assert best_square_array(free).power_kw < optimize(CIRCLE).power_kw < free.power_kw


def test_in_one_wind_a_single_row_has_no_wakes(study_in):
    square = shapely.box(0, 0, 2000, 2000)
    study = study_in((270, 9, 1), boundary=square, n_turbines=12, optimizer="regular", effort=0.05)
    assert optimize(study).efficiency == approx(1)


def test_a_layout_cost_draws_the_array_together():
    def cable(xy_m):
        return 2e-3 * np.hypot(*(xy_m - (1500, 500)).T).sum()

    xy_m = optimize(CIRCLE.replace(radius_m=3000, n_turbines=7, layout_cost=cable)).layout
    assert np.hypot(*(xy_m.to_numpy() - (1500, 500)).T).max() < 400


def test_a_price_chooses_the_count():
    study = CIRCLE.replace(n_turbines=None, lifetime_years=25, price_per_mwh=55, **COSTS)
    fixed = [optimize(study.replace(n_turbines=n)).npv for n in (8, 30)]
    assert optimize(study).npv > 1.2 * max(fixed)


def test_on_mosettis_grid_it_finds_the_best_of_all_even_rows():
    study = load_study("mosetti-a", n_turbines=30)
    rows = [(x_m, y_m) for x_m in range(100, 2000, 200) for y_m in (100, 900, 1700)]
    found = optimize(study.replace(optimizer="regular", effort=0.2))
    assert found.power_kw == approx(evaluate(study, rows).power_kw)


def test_an_array_on_cells_is_a_block_without_gaps():
    site = make_problem(Study(rows=12, columns=12, spacing_x_m=100)).land
    genes = np.full(GENES, 0.5)
    genes[[STRETCH, SHRINK]] = 0  # every cell of every row
    xy_m, shortfall = array_on_cells(site, 16, genes)
    assert not shortfall and {*xy_m.ravel()} == {450, 550, 650, 750}


def test_the_shape_gene_makes_a_block_wide_or_deep():
    site = make_problem(Study(rows=20, columns=20, spacing_x_m=100)).land
    genes = np.full(GENES, 0.5)
    genes[[STRETCH, SHRINK, SHAPE]] = 0, 0, 0.75  # 16 ** 0.5 times as many columns as rows
    x_m, y_m = array_on_cells(site, 16, genes).xy_m.T
    assert (len(set(x_m)), len(set(y_m))) == (8, 2)


def test_an_array_on_cells_may_begin_in_any_row_and_span_the_grid():
    site = make_problem(Study(rows=12, columns=2, spacing_x_m=100)).land
    drawn = np.random.default_rng(0).random((4000, GENES))
    arrays = [array_on_cells(site, 4, genes).xy_m for genes in drawn]
    whole_rows = {tuple(np.unique(xy_m[:, 1])) for xy_m in arrays if len(xy_m) == 4}
    assert {(50, 1150), (150, 1150), (350, 850)} <= whole_rows


def test_the_genes_give_the_spacings_and_the_skew():
    land = make_land(make_problem(CIRCLE.replace(radius_m=5000)).land)
    genes = np.full(GENES, 0.5)
    genes[[ANGLE, STRETCH, SKEW]] = 0, 0.6, 0.75
    xy_m = array_on_land(land, 15, genes).xy_m
    low, next_up = (xy_m[xy_m[:, 1] == y_m] for y_m in np.unique(xy_m[:, 1])[:2])
    along_m = low[1, 0] - low[0, 0]
    shift, across = (next_up[0] - low[0]) / along_m
    assert across == approx(16**0.25)  # halfway from square, squared
    assert shift % 1 == approx(0.25)


def test_an_array_without_a_shortfall_keeps_the_spacing():
    land = make_land(make_problem(CIRCLE.replace(radius_m=1500)).land)
    for genes in np.random.default_rng(0).uniform(-0.5, 1.5, (1500, GENES)):
        xy_m, shortfall = array_on_land(land, 30, genes)
        assert shortfall or pdist(xy_m).min() > land.spacing_m - 1e-6


def test_the_first_stage_finds_layouts_where_the_spacing_leaves_most_cells_empty():
    study = ROWS.replace(rows=10, columns=10, spacing_x_m=100, min_spacing_m=350)
    assert optimize(study).history.index[0] <= 7  # a stage has seven rounds


def test_some_first_arrays_follow_an_edge():
    strip = shapely.affinity.rotate(shapely.box(0, 0, 3000, 500), 27)
    land = make_land(make_problem(ROWS.replace(boundary=strip)).land)
    angles_deg = 180 * genes_on_land(land, 200, np.random.default_rng(0))[:, ANGLE]
    assert np.isclose(angles_deg, 27).sum() > 30


def test_the_genes_reach_every_count_and_no_other():
    counts = {count_in(np.full(GENES, gene), 1, 9) for gene in np.linspace(-0.5, 1.5, 200)}
    assert counts == set(range(1, 10))


def test_turbines_that_fit_only_out_of_line_are_refused():
    ring = shapely.Point(0, 0).buffer(400).exterior.buffer(2)
    with pytest.raises(InputError, match="No feasible layout was found.*Straight rows may need"):
        optimize(ROWS.replace(boundary=ring, n_turbines=13))


def test_inside_horns_rev_it_beats_the_built_farm():
    folder = shared("reference/horns-rev")
    built_m = pd.read_csv(folder / "layout.csv").to_numpy(float)
    built_m = built_m - built_m.mean(axis=0)
    hull = shapely.multipoints(built_m).convex_hull.buffer(30)
    study = load_study(folder / "study.yaml", boundary=hull)
    result = optimize(study.replace(n_turbines=80, optimizer="regular", effort=0.2))
    assert result.aep_gwh >= evaluate(study, built_m).aep_gwh


def test_a_free_count_does_not_collapse_to_a_lone_turbine():
    study = ROWS.replace(turbine="nrel-5mw", radius_m=900, min_spacing_m=400, direction_step_deg=5)
    many = optimize(study.replace(effort=0.1))
    assert many.n_turbines > 10 and many.cost_per_kw < evaluate(study, [(0, 0)]).cost_per_kw
    assert optimize(study.replace(cost=lambda n: n**1.1)).n_turbines == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_square_array_is_found_where_little_else_fits(seed):
    square = shapely.affinity.rotate(shapely.box(0, 0, 1060, 1060), 20)
    study = ROWS.replace(boundary=square, n_turbines=25, min_spacing_m=260, seed=seed)
    assert not optimize(study).violations
