"""Turbines keep the names of their file, in messages, maps and exports."""

import pandas as pd
import pytest
import shapely
from helpers import shared

from wflo_lib import Study, evaluate, export, load_result, views

WEST = pd.DataFrame({"direction_deg": [270], "speed_m_s": [8], "frequency": [1]})
SITE = Study(wind=WEST)
PLACES = ["0,0", "0,100", "0,900"]


def layout_of(header, *rows):
    return "\n".join([f"{header},x_m,y_m", *map(",".join, zip(rows, PLACES, strict=True))])


@pytest.mark.parametrize(
    "text, names",
    [
        (layout_of("name", "T11", "T2", "North"), ["T11", "T2", "North"]),
        (layout_of("id", "11", "012", "15"), ["11", "012", "15"]),
        (layout_of("WTG No.", "7", "8", "9"), ["7", "8", "9"]),
        (layout_of("id,label", "4,A", "5,B", "6,C"), ["A", "B", "C"]),
        (layout_of("layer,ATTR_1", "new,T07", "new,T08", "new,T09"), ["T07", "T08", "T09"]),
        (layout_of("name", "A", "", "C"), ["A", "2", "C"]),
        (layout_of("name,serial", "7,V-31", "11,V-44", "12,V-45"), ["7", "11", "12"]),
        (layout_of("id", "1", "2", "3"), None),
        (layout_of("FID", "0", "1", "2"), None),
        (layout_of("turbine", "V80", "V80", "V90"), None),
        (layout_of("model", "V80", "V90", "V100"), None),
        (layout_of("access", "track 2", "lane", "ford"), None),
        (layout_of("soil", "clay", "sand", "rock"), None),
    ],
)
def test_the_column_of_names(write, text, names):
    assert evaluate(SITE, write(text)).turbine_names == names


def test_a_stated_column_comes_first(write):
    path = write(layout_of("name,plot", "T1,Oak", "T2,Ash", "T3,Elm"))
    for column, names in (("plot", ["Oak", "Ash", "Elm"]), (None, None)):
        assert evaluate(SITE, {"file": path, "columns": {"name": column}}).turbine_names == names


def test_names_stay_with_their_turbines_and_show_in_messages(write):
    text = "name,x_m,y_m\nSubstation,500,500\nT11,0,0\nT11,0,0\nT2,0,100\nT5,2000,0"
    result = evaluate(SITE.replace(radius_m=1000), write(text))
    assert result.turbine_names == ["T11", "T2", "T5"]
    assert [each["message"] for each in result.violations] == [
        "Turbine T5 is 1000 m outside the boundary.",
        "Turbines T11 and T2 are 100 m apart; the minimum is 186.4 m.",
    ]
    assert [each["turbines"] for each in result.violations] == [[3], [1, 2]]
    assert list(result.layout) == ["x_m", "y_m"]
    assert [text.get_text() for text in views.plot_layout(result).axes[0].texts] == [
        "T11",
        "T2",
        "T5",
    ]


def test_an_index_of_texts_names_them_but_a_results_old_numbers_do_not():
    table = pd.DataFrame({"x_m": 0, "y_m": [0, 400, 800]}, ["a", "b", "c"]).rename_axis("name")
    result = evaluate(SITE, table)
    assert result.turbine_names == ["a", "b", "c"]
    assert evaluate(SITE, result.by_turbine.drop(index=1)).turbine_names is None


@pytest.mark.parametrize("ending", ["csv", "geojson", "kml", "yaml", "json"])
def test_exports_keep_them(write, tmp_path, ending):
    names = ["=T11", "<b>Zürich & 2", "7"]
    table = pd.DataFrame({"name": names, "longitude": 10, "latitude": [50, 50.01, 50.02]})
    path = export(evaluate(SITE, table), tmp_path / f"layout.{ending}")
    again = load_result(path) if ending == "json" else evaluate(SITE, path)
    assert again.turbine_names == names


def test_two_planners_files():
    for folder, first in (
        ("hawaii-demo", ["T01", "T02"]),
        ("poland-demo", ["Turbine 4", "Turbine 5"]),
    ):
        assert evaluate(SITE, shared(f"reference/{folder}/layout.shp")).turbine_names[:2] == first


@pytest.mark.parametrize("inside_m, is_told", [(0, True), (46, True), (46.6, False), (-5, False)])
def test_blades_over_the_boundary(inside_m, is_told):
    study = SITE.replace(boundary=shapely.box(0, 0, 900, 900))  # the rotor's radius is 46.6 m
    told = [
        each for each in evaluate(study, [(inside_m, 400), (450, 450)]).warnings if "blades" in each
    ]
    assert len(told) == is_told
    if is_told:
        assert "1 of the 2 turbines" in told[0] and f"up to {47 - inside_m} m" in told[0]
        assert "setback_m to 47 or more" in told[0]
