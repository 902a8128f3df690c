"""A place that is stated twice, where only one statement was edited."""

import json

import numpy as np
import pandas as pd
import pytest

import wflo_lib as wflo
from wflo_lib import Study, evaluate
from wflo_lib.farm.projection import converted

SITE = wflo.load_study("example-site", n_turbines=None, direction_step_deg=30, crs="EPSG:32631")
NOWHERE = Study(direction_step_deg=30)
XY_M = [(0, 0), (400, 100), (-300, 300), (-200, -500)]


def told(study, layout):
    return [warning for warning in evaluate(study, layout).warnings if "disagree" in warning]


@pytest.fixture
def layout():
    return evaluate(SITE, XY_M).layout


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize("column", ["x_m", "northing"])
def test_an_edit_to_the_unused_metres_is_told_of(layout, write, column, as_file):
    layout.loc[2, column] -= 300
    (warning,) = told(SITE, write(layout.to_csv(index=False)) if as_file else layout)
    assert f"'{column}'" in warning and "at point 2" in warning
    assert float(warning.split("up to ")[1].split()[0]) == pytest.approx(300, abs=2)


def test_a_shift_of_the_whole_farm_and_an_edit_to_the_degrees(layout):
    shifted = layout.assign(x_m=layout.x_m + 5)
    assert "put every point 5 m away" in str(evaluate(SITE, shifted).warnings)
    assert told(SITE, shifted) == []
    layout.loc[3, "latitude_deg"] += 0.001
    assert ["up to 111 m, at point 3" in warning for warning in told(SITE, layout)] == [True] * 2
    assert "'longitude_deg'" in told(NOWHERE, layout)[0]  # there, the metres are used


@pytest.mark.parametrize("study", [SITE, NOWHERE])
def test_statements_that_agree_pass_even_if_rounded(layout, write, tmp_path, study):
    rounded = layout.round({"longitude_deg": 4, "latitude_deg": 4, "x_m": 0, "easting": 0})
    in_a_spreadsheet = write(layout.to_csv(index=False, sep=";", decimal=","))
    elsewhere = layout.assign(x_m=1.6 * layout.x_m + 5e5, y_m=1.6 * layout.y_m + 6e6)
    geojson = wflo.export(evaluate(SITE, XY_M), tmp_path / "layout.geojson")
    for given in (layout, rounded, write(rounded.to_csv()), in_a_spreadsheet, elsewhere, geojson):
        assert told(study, given) == []


def test_degrees_under_x_and_y_and_a_row_that_was_added_in_metres(layout, write):
    in_a_gis = layout.assign(X=layout.longitude_deg, Y=layout.latitude_deg).iloc[:, 2:]
    assert "'X'" not in str(evaluate(SITE, write(in_a_gis.to_csv(index=False))).warnings)
    layout.loc[5, ["x_m", "y_m"]] = 600, -300
    with pytest.raises(wflo.InputError, match="added it in metres"):
        evaluate(SITE, layout)


def test_turbines_that_get_other_numbers_are_told_of(layout):
    assert "numbered anew" in str(evaluate(SITE, layout.drop(2)).warnings)
    for table in (layout.drop(4), layout.reset_index(drop=True)):
        assert "numbered anew" not in str(evaluate(SITE, table).warnings)


def test_a_point_that_was_dragged_in_a_gis_keeps_its_old_properties(tmp_path):
    path = wflo.export(evaluate(SITE, XY_M), tmp_path / "layout.geojson")
    points = json.loads(path.read_text())
    points["features"][0]["geometry"]["coordinates"][1] += 0.001
    path.write_text(json.dumps(points))
    assert "up to 111 m, at point 1" in told(SITE, path)[0]


def test_a_parameter_that_replaces_the_neighbours_own_hubs_says_so():
    existing = pd.DataFrame({"x_m": [-900], "y_m": [0], "hub_height_m": [60]})
    for hub_m, is_told in ((100, True), (60, False)):
        study = NOWHERE.replace(existing=existing, existing_hub_height_m=hub_m)
        assert ("replaces" in str(evaluate(study, np.zeros((1, 2))).warnings)) == is_told


def test_a_short_row_a_rounded_shift_and_a_large_farm_in_another_projection():
    row = evaluate(SITE, [(0.5, -80), (0.5, 80)]).layout  # its metres could pass for degrees
    assert "not used" not in str(evaluate(SITE, row).warnings)

    layout = evaluate(SITE, XY_M).layout
    assert told(SITE, layout.assign(x_m=layout.x_m + [500, 501, 499, 501])) == []

    wide = evaluate(SITE, 20 * np.array(XY_M)).layout.filter(like="_deg")
    mercator = converted(wide.to_numpy(), "OGC:CRS84", "EPSG:3857")
    assert told(SITE, wide.assign(x=mercator[:, 0], y=mercator[:, 1])) == []
