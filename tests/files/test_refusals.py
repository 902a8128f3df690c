"""A table's refusal shows its rows, lists its forms, and gives a mapping that leads on."""

import math
import re

import pandas as pd
import pytest
import yaml
from helpers import workbook
from pytest import approx

from wflo_lib import InputError, Study, evaluate, make_problem, read_wind

SIZES = {"rotor_diameter_m": 80, "hub_height_m": 70, "thrust_coefficient": 0.8}
SECTORS = "0 8 2.1 10\n90 8 1.9 20\n180 4 2.1 30\n270 4 1.9 40\n"
SECTORS_M_S = (0.8 + 1.2) * math.gamma(1 + 1 / 2.1) + (1.6 + 1.6) * math.gamma(1 + 1 / 1.9)


def mean_speed(given):
    return read_wind(given).mean_speed_m_s


def power_at_8(given):
    return make_problem(Study(turbine=given, **SIZES)).turbine.power_kw(8)


def last_y(given):
    return evaluate(Study(direction_step_deg=90), given).layout.y_m.iloc[-1]


def area(given):
    return make_problem(Study(boundary=given, direction_step_deg=90)).site.outline.area


def refusal(read, given):
    with pytest.raises(InputError) as caught:
        read(given)
    return str(caught.value)


def mapping_in(message):
    return re.search(r'\{"file".*', message)[0]


CASES = {
    "Weibull sectors": (mean_speed, SECTORS, SECTORS_M_S),
    "by compass": (mean_speed, "N 8 2.1 10\nE 8 1.9 20\nS 4 2.1 30\nW 4 1.9 40\n", SECTORS_M_S),
    "by ranges": (mean_speed, "a,b,c,d\n315-45,8,2.1,10\n45-135,8,1.9,20\n135-225,4,2.1,30\n225-315,4,1.9,40\n", SECTORS_M_S),
    "a rose": (mean_speed, "0;8;0,1\n90;8;0,2\n180;4;0,3\n270;4;0,4\n", 5.2),
    "a rose of hours": (mean_speed, "Hoek,Uren,Vaart\n0,876,8\n90,1752,8\n180,2628,4\n270,3504,4\n", 5.2),
    "a record": (mean_speed, "2020-01-01 00:00,250,4.5\n2020-01-01 01:00,200,9.5\n", 7),
    "headers that cannot be typed": (mean_speed, "None,d'où\n4.5,250\n9.5,200\n", 7),
    "a numbered record": (mean_speed, "nr,kierunek,predkosc\n1,250,4\n2,20,8\n3,200,9\n", 7),
    "a curve in rows": (power_at_8, "3,4,6,8,12,25\n0,50,250,600,2000,2000\n", 600),
    "a curve the other way round": (power_at_8, "moc,wiatr\n0,3\n600,8\n2000,12\n", 600),
    "a layout": (last_y, "lp,wsch,pn,h\n1,500000,6100000,90\n2,500400,6100500,95\n", 6100500),
    "an outline": (area, "a\tb\n0\t0\n900\t0\n900\t500\n", 225000),
}  # fmt: skip


@pytest.mark.parametrize(("read", "text", "right"), CASES.values(), ids=CASES)
def test_following_the_refusal_once_gives_the_right_answer(write, read, text, right):
    mapping = mapping_in(refusal(read, write(text)))
    assert read(mapping) == approx(right, rel=1e-3)
    assert read(yaml.safe_load(mapping)) == read(eval(mapping)) == read(mapping)


def test_it_shows_the_rows_and_all_forms_and_assumes_no_record(write):
    message = refusal(mean_speed, write("Mast 7\n" + SECTORS))
    assert re.search(r"row 1 +Mast 7\n +column +1 +2 +3 +4\n +row 2 +0 +8 +2.1 +10\n", message)
    for form in ("a record: speed_m_s, direction_deg", "a frequency table", "Weibull sectors:"):
        assert form in message
    assert "nearest to Weibull sectors" in message and "speed_column" not in message


def test_a_column_in_doubt_is_left_to_the_user(write):
    message = refusal(mean_speed, write("a1,a2,a3\n4.1,12.5,250\n9.3,13.5,200\n"))
    assert yaml.safe_load(mapping_in(message))["columns"] == {
        "speed_m_s": "?",
        "direction_deg": "a3",
    }
    assert '"speed_m_s": "?"' in refusal(mean_speed, write("p,q,r\n19.5,2.5,250\n20.5,3.5,200\n"))
    assert "Fill in each ?" in refusal(mean_speed, write("p,q\n0.1,40\n0.2,41\n"))
    message = refusal(last_y, write("a,b\n55.1,9.1\n55.2,9.2\n"))
    assert yaml.safe_load(mapping_in(message))["columns"] == {"longitude": "?", "latitude": "?"}


@pytest.mark.parametrize("first", ["{},", ""])
def test_sectors_without_directions_are_not_proposed_as_speeds(write, first):
    rows = [
        first.format(i) + row.partition(" ")[2].replace(" ", ",")
        for i, row in enumerate(SECTORS.splitlines(), 1)
    ]
    columns = yaml.safe_load(mapping_in(refusal(mean_speed, write("\n".join(rows)))))["columns"]
    assert columns["direction_deg"] == "?" and "weibull_a_m_s" in columns


@pytest.mark.parametrize(
    "text",
    [
        "N,E\n500,400\n900,700\n",
        "a,b\n5700100,500100\n5700900,500700\n",
        "a,b,c\n500,400,600\n900,700,800\n",
    ],
)
def test_coordinates_in_doubt_are_not_put_in_order(write, text):
    assert '{"x_m": "?", "y_m": "?"}' in refusal(last_y, write(text))


def test_a_force_is_not_proposed_as_a_coefficient(write):
    thrust = write("speed,Thrust (MN)\n4,0.2\n8,0.8\n")
    assert '"ct": "?"' in refusal(power_at_8, ["av928", thrust])


def test_cells_that_decimal_commas_split_get_no_proposal(write):
    message = refusal(mean_speed, write("ws,wd\n4,5,270\n9,5,200\n"))
    assert "decimal marks" in message and set(
        yaml.safe_load(mapping_in(message))["columns"].values()
    ) == {"?"}
    assert "decimal marks" not in refusal(mean_speed, write("ws,wd\n4.5,270,3\n9.5,200,3\n"))


def test_a_bad_cell_is_shown_with_how_to_write_it(write):
    message = refusal(mean_speed, write("wd,ws,frequency\n0,4-8,1\n90,fast,1\n"))
    assert "data row 2 has 'fast' under 'ws'" in message and "such as 4-8" in message
    assert "has 'up' under 'wd'" in refusal(mean_speed, write("wd,ws,frequency\nup,4,1\n"))


def test_a_second_refusal_keeps_what_was_stated(write):
    given = {"file": write(SECTORS), "last_row": 4, "columns": {"weibull_k": 3, "time": None}}
    mapping = yaml.safe_load(mapping_in(refusal(mean_speed, given)))
    assert mapping["last_row"] == 4 and mean_speed(mapping) == approx(SECTORS_M_S, rel=1e-3)


def test_a_dataframe_is_refused_alike():
    message = refusal(mean_speed, pd.DataFrame({"p": [4.5, 9.5], "q": [250, 200]}))
    assert (
        '{"file": your_dataframe, "columns": {"speed_m_s": "p", "direction_deg": "q"}}' in message
    )


def test_a_wide_table_is_cut_but_shows_what_is_proposed(write):
    rows = ["".join(f"c{i}," for i in range(90)) + "wd", *["0," * 90 + "250"] * 9]
    message = refusal(mean_speed, write("\n".join(rows)))
    assert "and 30 more columns" in message and re.search(r"row 1 .* wd\n", message)


@pytest.mark.parametrize(
    "text", ["mean wind from\n4 90\n", "a,1,2\n4,90,1\n", "Vaart;Hoek\n4;90\n"]
)
def test_a_header_that_is_there_is_shown_and_not_called_missing(write, text):
    message = refusal(mean_speed, write(text))
    assert "no header" not in message and re.search(rf"row 1 +{text[0]}", message)


@pytest.mark.parametrize("read", [mean_speed, power_at_8, last_y])
@pytest.mark.parametrize(
    "text",
    [
        "speeds: [3, 8, 12]\npowers: [0, 600, 2000]\n",
        "# a curve\n---\ncurve:\n  - [3, 0, 1]\n  - [8, 600, 1]\n",
        "- name: T1\n  place: 3, 4\n- name: T2\n  place: 5, 6\n",
    ],
)
def test_yaml_is_not_called_a_table(write, read, text):
    assert "is a YAML file" in refusal(read, write(text))


@pytest.mark.parametrize("read", [mean_speed, power_at_8, last_y])
def test_a_table_under_lines_of_settings_is_not_called_yaml(write, read):
    assert "YAML" not in refusal(read, write("site: hill top\nmast: A\np,q\n1,x\n2,y\n"))
    assert "YAML" not in refusal(read, write("Station: hill\n  p;q\n  1;x\n  2;y\n"))


def test_the_nearest_sheet_is_the_one_refused(write):
    path = write(workbook(Costs="item,eur\ncrane,9000", Wind=SECTORS.replace(" ", ",")))
    message = refusal(mean_speed, path)
    assert message.startswith(f"{path}#Wind:") and "'Costs', 'Wind'" in message.splitlines()[0]
    assert mean_speed(mapping_in(message)) == approx(SECTORS_M_S, rel=1e-3)


def test_a_fault_that_shows_after_the_reading_names_its_sheet(write):
    path = write(workbook(Notes="made by,us", Land="x,y\n0,0\n9,0\n9,0.1"))
    assert refusal(area, path).startswith(f"{path}#Land: encloses under")
    path = write(workbook(Notes="made by,us", Curve="speed,power\n3,0\n8,600"))
    assert "#Curve" in refusal(lambda given: make_problem(Study(turbine=given)), path)


def test_a_part_that_is_passed_over_is_told_of_in_one_line(write):
    path = write(workbook(Old="ws,wd\n900,90", New="ws,wd\n7,90"))
    (told,) = [text for text in read_wind(path).warnings if "#Old" in text]
    assert "\n" not in told and "no valid speed" in told


@pytest.mark.parametrize(("header", "proposed"), [("c", "c"), ("c (kN)", None)])
def test_a_column_of_forces_is_not_proposed_as_ct(write, header, proposed):
    curve = write(f"a,b,{header}\n4,50,0.85\n8,900,0.8\n12,2000,0.5\n25,2000,0.1\n")
    columns = yaml.safe_load(mapping_in(refusal(power_at_8, curve)))["columns"]
    assert columns.get("ct") == proposed
