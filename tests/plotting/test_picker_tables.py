"""The picker shows how a table is understood, and the user corrects that."""

import html
import re

import ipywidgets
import pytest
from pytest import approx

from wflo_lib import Study, make_problem, read_wind, views

RECORD = "time,ws,top,wd\n2020-01-01 00:00,4,8,90\n2020-01-01 01:00,10,20,<b>270\n"


def widgets(box, kind):
    found = [box] if isinstance(box, kind) else []
    return found + [each for child in getattr(box, "children", ()) for each in widgets(child, kind)]


class Form:
    """One parameter of a picker, as a user works it."""

    def __init__(self, folder, name, path, study=None):
        self.study, self.name = study or Study(), name
        self.picker = views.FilePicker(self.study, folder, [name])
        self.picker.paths[name].value = str(path)

    def all(self, kind):
        return widgets(self.picker._tables[self.name], kind)

    @property
    def meanings(self):
        return [each for each in self.all(ipywidgets.Dropdown) if "not used" in each.options]

    @property
    def taken(self):
        return [each.value for each in self.meanings]

    @property
    def text(self):
        return " ".join(each.value for each in self.all(ipywidgets.HTML))

    @property
    def chosen(self):
        """The study, from the line that the picker gives to paste."""
        (line,) = re.findall("<code>(.*?)</code>", self.picker._status.value)
        exec(html.unescape(re.sub("</?span[^>]*>", "", line)), pasted := {})
        study = self.study.replace(**{self.name: pasted[self.name]})
        assert study == self.picker.apply(self.study)
        return study


@pytest.fixture
def form(tmp_path):
    return lambda *arguments: Form(tmp_path, *arguments)


def test_it_shows_the_rows_and_takes_a_correction(form, write):
    wind = form("wind", write(RECORD))
    assert wind.taken == ["time", "speed_m_s", "not used", "direction_deg"]
    assert "2020-01-01 01:00" in wind.text and "&lt;b&gt;270" in wind.text
    wind.meanings[2].value = "speed_m_s"
    assert wind.taken == ["time", "not used", "speed_m_s", "direction_deg"]
    assert read_wind(wind.chosen).mean_speed_m_s == approx(14)
    (unit,) = [each for each in wind.all(ipywidgets.Dropdown) if "km/h" in each.options]
    unit.value = "km/h"
    wind.meanings[0].value = "not used"
    record = read_wind(wind.chosen)
    assert record.mean_speed_m_s == approx(14 / 3.6) and not record.has_times
    (unit,) = [each for each in wind.all(ipywidgets.Dropdown) if each.value == "km/h"]
    unit.value = unit.options[0]
    assert read_wind(wind.chosen).mean_speed_m_s == approx(14)


def test_a_correction_outlasts_a_rerun_and_a_studys_mapping_shows(form, write, tmp_path):
    wind = form("wind", write(RECORD))
    wind.meanings[2].value = "speed_m_s"
    assert views.FilePicker(Study(), tmp_path, ["wind"]).apply(Study()) == wind.chosen
    assert views.FilePicker(wind.chosen, tmp_path / "new").apply(wind.chosen) == wind.chosen


def test_a_refused_table_comes_with_a_proposal(form, write):
    wind = form("wind", write("0 8 1 10\n90 8 1 20\n180 4 1.5 30\n270 4 1.5 40\n"))
    assert "Not read" in wind.text
    assert wind.taken == ["direction_deg", "weibull_a_m_s", "weibull_k", "frequency"]
    wind.all(ipywidgets.Button)[0].click()
    assert "Not read" not in wind.text and read_wind(wind.chosen).kind == "sectors"


def test_columns_in_doubt_are_chosen_one_by_one(form, write):
    wind = form("wind", write("a1,a2,a3\n4.5,12.5,250\n9.5,13.5,200\n"))
    assert wind.taken == ["not used", "not used", "direction_deg"]
    wind.meanings[0].value = "speed_m_s"
    assert read_wind(wind.chosen).mean_speed_m_s == approx(7)


def test_two_columns_can_be_swapped(form, write):
    layout = form("existing", write("x,y,H\n0,9000,120\n"))
    layout.meanings[0].value = "y_m"
    layout.meanings[1].value = "x_m"
    layout.meanings[2].value = "hub_height_m"
    existing = make_problem(layout.chosen).farm.existing
    assert (existing.xy_m.tolist(), list(existing.hub_m)) == ([[9000, 0]], [120])


def test_a_record_can_become_sectors(form, write):
    wind = form("wind", write("wd,ws,form,share\n0,8,1,25\n180,4,1,75\n"))
    for column, ours in ((2, "weibull_k"), (3, "frequency"), (1, "weibull_a_m_s")):
        wind.meanings[column].value = ours
    assert read_wind(wind.chosen).mean_speed_m_s == approx(5, rel=1e-2)


def test_the_header_row_and_the_turn(form, write):
    wind = form("wind", write("ws,wd\n1,90\n2,80\nspeed,dir\n7,90\n"))
    wind.all(ipywidgets.BoundedIntText)[0].value = 4
    assert read_wind(wind.chosen).mean_speed_m_s == 7
    wind = form("wind", write("ws,wd\n7,90\n1,90\n"))
    wind.all(ipywidgets.BoundedIntText)[1].value = 2
    assert read_wind(wind.chosen).mean_speed_m_s == 7
    wind = form("wind", write("ws,4,10\nwd,90,270\n"))
    wind.all(ipywidgets.Checkbox)[0].value = True
    assert wind.taken == ["speed_m_s", "direction_deg"]


def test_each_of_several_files_has_its_table(form, write):
    power, thrust = write("speed,power\n3,0\n8,600\n"), write("speed,ct,cp\n3,0.9,0.2\n8,0.8,0.4\n")
    curves = form("turbine", f"{power}; {thrust}", Study(rotor_diameter_m=60, hub_height_m=70))
    assert curves.taken == ["speed_m_s", "power_kw", "speed_m_s", "ct", "not used"]
    curves.meanings[4].value = "ct"
    assert make_problem(curves.chosen).turbine.thrust_coefficient(8) == approx(0.4)
    odd = write("a; b\tc\n3\t0\n8\t600\n")
    mapping = f"{{file: {odd}, columns: {{speed_m_s: 'a; b', power_kw: 2}}}}"
    curves.picker.paths["turbine"].value = f"{mapping}; {thrust}"
    curves.meanings[4].value = "ct"
    assert make_problem(curves.chosen).turbine.thrust_coefficient(8) == approx(0.4)


@pytest.mark.parametrize(
    ("name", "text", "taken"),
    [
        ("boundary", "zone,lon,lat\nA,9,55\nA,9.1,55\nA,9,55.1\n", ["part", "longitude", "latitude"]),
        ("exclusions", "x,y,lon,lat\n0,0,9,55\n90,0,9.1,55\n0,90,9,55.1\n", ["x_m", "y_m", "not used", "not used"]),
        ("existing", "x,y\n9.01,55.01\n9.02,55.02\n", ["longitude", "latitude"]),
        ("wind_map", "x,y,ws\n0,0,7\n0,9,7\n9,0,7\n9,9,7\n", ["x_m", "y_m", "speed_m_s"]),
        ("boundary", '{"type": "Polygon", "coordinates": [[[9, 55], [9.1, 55], [9, 55.1]]]}', []),
    ],
)  # fmt: skip
def test_other_inputs(form, write, name, text, taken):
    assert form(name, write(text)).taken == taken


def test_a_path_that_is_half_typed_shows_nothing(form, write):
    path = write(RECORD)
    wind = form("wind", path)
    for text in (str(path)[:-1], "mast", ""):
        wind.picker.paths["wind"].value = text
        assert wind.taken == [] and "not used" not in wind.picker._status.value
