import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.spatial.distance import pdist

from wflo_lib import InputError, Study, bundle, evaluate, load_study, optimize
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.run import best_square_array
from wflo_lib.wakes import MODELS

QUICK = {"effort": 0.01, "direction_step_deg": 10}


def polygons(write, *rings):
    return write(
        "part,x_m,y_m\n"
        + "".join(f"{i},{x},{y}\n" for i, ring in enumerate(rings) for x, y in ring)
    )


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


@pytest.mark.slow
@pytest.mark.parametrize("wake", MODELS)
def test_a_concave_site_with_exclusions_gives_a_feasible_gain(curve_turbine, wake):
    study = load_study("example-site", wind="kahrizak", wake=wake, **curve_turbine, **QUICK)
    result, site = optimize(study), make_problem(study).site
    points = shapely.points(result.layout[["x_m", "y_m"]])
    assert len(points) == 14
    assert site.boundary.contains(points).all()
    assert (
        min(
            shapely.distance(edge, points).min()
            for edge in (site.boundary.boundary, site.exclusions)
        )
        >= 80 - 1e-6
    )
    assert pdist(shapely.get_coordinates(points)).min() >= 160 - 1e-6
    assert result.power_kw > best_square_array(result).power_kw


def test_turbines_move_to_small_and_distant_parts(write):
    far = [square(426_000 + 3000 * i, 6_150_000, 20) for i in range(3)]
    result = optimize(
        Study(
            boundary=polygons(write, square(420_000, 6_150_000, 600), *far), n_turbines=7, **QUICK
        )
    )
    assert (result.layout.x_m > 425_000).sum() == 3


def test_a_circle_with_an_exclusion_across_its_edge(write):
    result = optimize(
        Study(
            radius_m=600,
            exclusions=polygons(write, square(0, 0, 900)),
            setback_m=30,
            n_turbines=9,
            **QUICK,
        )
    )
    xy = result.layout.to_numpy()
    assert np.hypot(*xy.T).max() <= 570 + 1e-6
    assert shapely.distance(shapely.box(0, 0, 900, 900), shapely.points(xy)).min() >= 30 - 1e-6


def test_a_tight_fit_is_found_and_one_more_is_refused():
    # Seven points 200 m apart need a radius of 200 m, and eight need 230.5 m.
    study = Study(radius_m=205, min_spacing_m=200, **QUICK)
    assert pdist(optimize(study.replace(n_turbines=7)).layout).min() >= 200 - 1e-6
    with pytest.raises(InputError, match="only 7 could be placed"):
        optimize(study.replace(n_turbines=9))


@pytest.mark.parametrize("count", [1, 2])
def test_one_wind_leaves_a_few_turbines_unwaked(study_in, count):
    assert optimize(
        study_in((270, 9, 1), radius_m=300, n_turbines=count, effort=0.01)
    ).efficiency == approx(1)


@pytest.mark.slow
def test_a_free_count_beats_counts_far_from_it():
    study = Study(radius_m=2500, wake="gaussian", **QUICK)
    result = optimize(study)
    assert all(
        result.cost_per_kw < optimize(study.replace(n_turbines=n)).cost_per_kw for n in (10, 25, 90)
    )


def test_too_many_turbines_are_refused_with_the_size():
    with pytest.raises(InputError, match="GB"):
        optimize(Study(radius_m=50_000, n_turbines=5000))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "participant_4"), [(16, 418_924.406), (36, 863_676.299), (64, 1_513_311.194)]
)
def test_a_twentieth_of_the_effort_beats_participant_4(size, participant_4):
    assert 1000 * optimize(load_study(f"iea37-{size}", effort=0.05)).aep_gwh > participant_4


@pytest.mark.parametrize(
    ("name", "published_mwh"),
    [
        ("iea37-16", 424_131),
        ("iea37-36", 882_383.304),
        ("iea37-64", 1_543_800.47),
        ("iea37-case3", 977_444.04 / 0.9999),
        ("iea37-case4", 2_913_220.6),
    ],
)
def test_the_kept_layouts_are_feasible_and_reach_the_records(name, published_mwh):
    study = load_study(name)
    result = evaluate(study, bundle.DATA / "layouts" / f"{name}.csv")
    assert (result.n_turbines, result.violations) == (study.n_turbines, [])
    assert 1000 * result.aep_gwh > published_mwh
