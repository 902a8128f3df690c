"""Each column of numbers that a layout, a curve or an outline does not use is named once."""

import json

import pandas as pd
import pytest
from pytest import approx

import wflo_lib as wflo
from wflo_lib import Study, evaluate, make_problem
from wflo_lib.planning.report.wording import in_plain_words

STUDY = Study(wind="kahrizak-stated")
PLACES = pd.DataFrame({"x_m": [0.0, 900, 900], "y_m": [0.0, 0, 900]})
CURVE = pd.DataFrame({"speed_m_s": [3, 8, 25], "power_kw": [0, 600, 2000], "ct": 0.8})
READERS = {
    "a layout": lambda extra, save: evaluate(STUDY, save(PLACES.assign(**extra))),
    "neighbours": lambda extra, save: make_problem(
        STUDY.replace(existing=save(PLACES.assign(**extra)))
    ),
    "an outline": lambda extra, save: make_problem(
        STUDY.replace(boundary=save(PLACES.assign(**extra)))
    ),
    "a curve": lambda extra, save: make_problem(
        STUDY.replace(turbine=save(CURVE.assign(**extra)), rotor_diameter_m=80, hub_height_m=70)
    ),
}


def unused(thing):
    return [text for text in thing.warnings if "not used" in text]


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize("with_index", [False, True])
def test_columns_of_numbers_are_named_and_no_others(write, read, with_index):
    extra = {
        "H": ["tbd", "tbd", 100],
        "capacity": [2.0, 3.0, None],
        "tilt": ["5 deg"] * 3,
        "note": list("abc"),
        "blank": None,
    }
    (told,) = unused(read(extra, lambda table: write(table.to_csv(index=with_index))))
    assert "not used: 'H', 'capacity', 'tilt'. " in told


def test_a_dataframe_and_features_follow_the_same_rule(write):
    (told,) = unused(evaluate(STUDY, PLACES.assign(h=100, id=[4, 5, 6], hub_height_m=90)))
    assert "not used: 'h'. " in told
    shapes = {"Point": [9, 55], "Polygon": [[[9, 55], [9.1, 55], [9, 55.1], [9, 55]]]}
    point, polygon = (
        write(
            json.dumps(
                {
                    "type": "Feature",
                    "geometry": {"type": kind, "coordinates": place},
                    "properties": {"H": 1, "id": 2},
                }
            )
        )
        for kind, place in shapes.items()
    )
    assert "not used: 'H'. " in unused(evaluate(STUDY, point))[0]
    assert "not used: 'H'. " in unused(make_problem(STUDY.replace(boundary=polygon)))[0]


def test_a_second_column_of_hub_heights_and_a_nameless_one_are_named(write):
    (told,) = unused(evaluate(STUDY, write("x,y,hub height,HH,\n0,0,90,95,7\n")))
    assert "'HH', 'column 5'" in told


def test_a_rating_is_named_though_results_have_a_power_kw_too():
    assert "'power_kw'" in unused(evaluate(STUDY, PLACES.assign(power_kw=2000)))[0]


def test_what_wflo_wrote_raises_no_alarm(write, tmp_path):
    study = STUDY.replace(
        boundary=write("lon,lat\n9,55\n9.1,55\n9,55.1\n"), crs="EPSG:32632", wake="niayifar"
    )
    result = evaluate(study, PLACES.assign(hub_height_m=[80, 90, 100]))
    saved = [wflo.export(result, tmp_path / f"a.{ending}") for ending in ("csv", "geojson", "kml")]
    for given in (result.layout, result.by_turbine, write(result.by_turbine.to_csv()), *saved):
        again = evaluate(study, given)
        assert unused(again) == [] and again.power_kw == approx(result.power_kw)


def test_bundled_turbines_and_a_turbines_facts_raise_no_alarm():
    for name in wflo.bundle.TURBINES:
        assert unused(make_problem(STUDY.replace(turbine=name))) == []
    facts = {
        "rotor diameter": 80,
        "hub height": 70,
        "rated power": 2000,
        "density": 1.225,
        "LWA": 104,
    }
    assert unused(make_problem(STUDY.replace(turbine=CURVE.assign(**facts)))) == []


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("type,hub height", ["WEA Birke,100", "Ulme Classic,100", "Ulme Classic,100"]),
        ("type", ["WEA Birke B-120", "Alder A-90", "Ulme Classic"]),
    ],
)
def test_turbines_are_not_dropped_for_how_their_model_is_spelt(write, header, cells):
    rows = [f"{500 * i},0,{each}" for i, each in enumerate(cells)]
    assert evaluate(STUDY, write("\n".join([f"x,y,{header}", *rows]))).n_turbines == 3


def test_other_points_are_still_dropped_unless_their_type_is_stated_as_a_model(write):
    path = write("x,y,type\n0,0,Turbine\n500,0,V90\n1000,0,Gate\n1500,0,Substation\n")
    assert evaluate(STUDY, path).n_turbines == 2
    assert evaluate(STUDY, {"file": path, "columns": {"turbine_type": "type"}}).n_turbines == 3


@pytest.mark.parametrize(
    "text",
    [
        "x,y,type,HH\n0,0,turbine,90\n500,0,turbine,90\n900,0,Radio link,30\n",
        "x,y,type,HH\n0,0,WEA B-120,90\n500,0,Alder A-90,90\n900,0,Gate,\n",
        "x,y,type\n0,0,Wind turbine V90\n500,0,Pad 1\n900,0,Gate\n",
    ],
)
def test_a_point_of_another_kind_is_no_model(write, text):
    assert evaluate(STUDY, write(text)).n_turbines == 2


def test_the_report_says_it_in_plain_words():
    told = in_plain_words(unused(evaluate(STUDY, PLACES.assign(H=100)))[0])
    assert "'H'" in told and "{" not in told
