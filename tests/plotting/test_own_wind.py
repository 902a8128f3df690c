"""Notebooks 01 and 02, the picker and the saved pages, on winds that users bring."""

import base64

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from driver import upload
from helpers import run_cells
from matplotlib.text import Text

import wflo_lib as wflo
from wflo_lib import InputError, Study, bundle, views
from wflo_lib.plotting.live import Live, slider
from wflo_lib.plotting.style import panels

WIND_DATA, WIND_ROSE = sorted(bundle.NOTEBOOKS.glob("0[12]_*.ipynb"))


def record(times, speed_m_s=7.0, direction_deg=270.0):
    rng = np.random.default_rng(0)
    columns = {
        "time": times,
        "speed_m_s": speed_m_s * rng.uniform(0.5, 1.5, len(times)),
        "direction_deg": direction_deg + rng.uniform(-4, 4, len(times)),
    }
    return pd.DataFrame(columns)


@pytest.mark.slow
def test_a_wind_too_light_for_the_turbine_has_its_statistics_and_its_rose(tmp_path, write, undrawn):
    light = record(pd.date_range("2020", periods=500, freq="h"), speed_m_s=1, direction_deg=101)
    run_cells(WIND_DATA, wind="mast", out_dir=str(tmp_path))
    parameters = {"wind": str(write(light.to_csv(index=False))), "out_dir": str(tmp_path)}
    statistics, yields = run_cells(WIND_DATA, **parameters)["page"].part["findings"]
    assert f"mean speed of {light.speed_m_s.mean():.2f} m/s" in statistics
    assert "never reaches the speeds" in yields
    assert not [*tmp_path.glob("*/power_curve.*"), *tmp_path.glob("*/wind_flags.*")]

    found = run_cells(WIND_ROSE, n_sectors=18, **parameters)
    (finding,) = found["page"].part["findings"]
    assert finding.count("°") == 1 and "from 100°" in finding and "100% of the time" in finding
    assert "most often from 100°" in views.rose_explorer(found["record"], 18).text


def test_the_longest_gap_leads_the_table_of_flags(tmp_path, write, undrawn):
    times = pd.date_range("2020", periods=3000, freq="h")
    gappy = record(times[(times < "2020-02-01") | (times >= "2020-03-01")])
    gappy.loc[50::100, "speed_m_s"] = 45
    path = write(gappy.to_csv(index=False))
    longest = run_cells(WIND_DATA, wind=str(path), out_dir=str(tmp_path))["longest"]
    assert list(longest.kind[:2]) == ["gap", "spike"] and longest.duration.iloc[0].days in (28, 29)


@pytest.mark.slow
def test_the_roses_table_and_a_studys_wind():
    cases = pd.DataFrame(
        {"speed_m_s": [5, 10, 0], "direction_deg": [0, 90, 0], "frequency": [5, 3, 2]}
    )
    table = views.rose_table(wflo.read_wind(cases), 4)
    assert table.time.to_dict() == pytest.approx({0: 0.5, 90: 0.3, 180: 0, 270: 0})
    assert table.energy[90] == pytest.approx(3000 / (3000 + 625))
    fine = views.rose_table(wflo.read_wind(cases), 12)  # the file's sectors are 90° wide
    assert fine.time[330] == pytest.approx(fine.time[30]) and list(fine.index[fine.prevailing]) == [
        0
    ]
    from_the_east = wflo.read_wind(cases.assign(frequency=[3, 5, 2]))
    assert "most often from 90°" in views.rose_explorer(from_the_east, 12).text
    for hub_m in (40, 80):
        study = Study(wind="mast", hub_height_m=hub_m, rotor_diameter_m=50)
        assert wflo.read_wind(study).height_m == wflo.make_problem(study).wind.height_m == hub_m


def test_no_line_crosses_months_or_hours_without_data():
    times = pd.date_range("2020", "2020-12-31", freq="3h")
    times = times[times.month.isin([1, 2, 11, 12]) & (times.hour != 12)]
    daily, yearly = views.plot_patterns(wflo.read_wind(record(times))).axes

    def joined(axes):
        x, y = axes.lines[0].get_xydata().T
        return x[:-1][np.isfinite(y[:-1] + y[1:])].tolist()

    assert joined(yearly) == [1, 11]
    assert joined(daily) == [0, 3, 6, 15, 18]


@pytest.mark.slow
def test_no_title_is_cut_off_by_a_long_name(write):
    name = "POWER_Point_Hourly_20100101_20151231_035d6892N_051d3890E_LST_MEHRABAD_AIRPORT (1).csv"
    wind = write(record(pd.date_range("2020", periods=900, freq="h")).to_csv(index=False), name)
    curve = write("speed_m_s,power_kw,ct\n3,0,0.8\n12,2000,0.6\n25,2000,0.1\n", f"curve_{name}")
    study = Study(wind=wind, turbine=curve, rotor_diameter_m=80, hub_height_m=70)
    problem, result = wflo.make_problem(study), wflo.evaluate(study, [(0, 0), (500, 0)])
    of_a_wind = [views.plot_rose, views.plot_seasons, views.plot_record, views.plot_patterns]
    figures = [
        *(plot(problem.wind) for plot in of_a_wind),
        views.plot_histogram(problem.wind, 8, 2),
        views.plot_power_curve(problem),
        views.plot_layout(result),
        views.plot_direction_losses(result),
        views.rose_explorer(problem.wind)._figure,
        views.ga_player(study.replace(rows=3, columns=3, direction_step_deg=30))._figure,
    ]
    for figure in figures:
        figure.draw_without_rendering()
        titles = [text for text in figure.findobj(Text) if "POWER_" in text.get_text()]
        assert titles
        for title in titles:
            assert all(
                figure.bbox.contains(*corner) for corner in title.get_window_extent().corners()
            )


def test_an_upload_outlasts_a_rerun_until_the_parameter_changes(tmp_path):
    def picker_of(study):
        return views.FilePicker(study, str(tmp_path), ["wind"])

    mast, merra2 = Study(wind="mast"), Study(wind="merra2")
    first = picker_of(mast)
    upload(first, "<R&D> 10:00.csv", b"ws,wd\n10,90\n")
    assert "wind = " in first._status.value and "_R&amp;D_ 10_00.csv" in first._status.value
    assert wflo.read_wind(picker_of(mast).apply(mast)).mean_speed_m_s == 10
    assert picker_of(merra2).apply(merra2) == merra2
    assert picker_of(mast).apply(mast) == mast and not picker_of(mast)._status.value
    with pytest.raises(InputError, match="Did you mean 'wind'"):
        views.FilePicker(mast, tmp_path, ["wnd"])


def test_an_error_in_a_callback_shows_in_its_widget(write):
    picker = views.FilePicker(Study(), write("a file, and no folder"))
    upload(picker, "own.csv", b"ws,wd\n10,90\n")
    assert "not used" in picker._status.value and "cannot be written" in picker._status.value

    live = Live(panels()[0], {"x": slider("x", 1, 0, 2, 1)}, lambda x: f"{1 / x}")
    live.controls["x"].value = 0
    assert "ZeroDivisionError" in live._readout.value
    live.controls["x"].value = 2
    assert live._readout.value == "0.5"


def test_a_saved_table_names_its_settings_and_keeps_its_headings_as_text(tmp_path):
    study = Study(wind="mast", exclusions=["in/a.kml"], losses={"grid": 0.02}, roughness_m=0.3)
    page = views.Page("p", "", tmp_path, study=study, own={"n_seeds": 3})
    page.keep("t", pd.DataFrame({"=1+1": ["=1+1"], "n": [-1]}), "")
    settings = "wind=mast; losses={grid: 0.02}; exclusions=[a.kml]; n_seeds=3"
    saved = pd.read_csv(tmp_path / "tables/t.csv").to_dict("records")
    assert saved == [{"'=1+1": "'=1+1", "n": -1, "settings": settings}]
    assert (tmp_path / "tables/t.tex").read_text().startswith(f"% Settings: {settings}\n")


def test_a_page_tells_of_another_winds_figures_and_refuses_old_runs(tmp_path, capsys):
    study = Study(rows=2, columns=2, direction_step_deg=30, effort=0.01)
    views.Page("rose", "", tmp_path, study=study).answer()
    views.Page("race", "", tmp_path).answer()  # it has no study
    views.Page("data", "", tmp_path, study=study.replace(rows=3))
    assert "Note" not in capsys.readouterr().out
    page = views.Page("data", "", tmp_path, ["Mind this."], study=study.replace(wind="mast"))
    shown = capsys.readouterr().out
    assert (
        "Mind this." in shown
        and "of rose in this out_dir have wind = kahrizak (here mast)" in shown
    )
    with pytest.raises(InputError, match="These runs have wind = kahrizak .here mast.. Run"):
        page.keep("runs", wflo.sweep(study, {"rows": [1]}, results=True), "")
    with pytest.raises(InputError, match="These runs have"):
        page.answer("An old answer.")
    with pytest.raises(InputError, match="These runs have"):
        page.figure("old", panels()[0], "An old figure.")
    page.keep("runs", wflo.sweep(study.replace(wind="mast"), {"rows": [1]}, results=True), "")
    page.keep("runs", None, "There is no figure to go with it.")
    page.answer("A new answer.")
    assert (tmp_path / "tables/runs.csv").exists()


def test_one_call_shows_and_saves_an_item_with_its_caption(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("wflo_lib.plotting.page.display", lambda data, raw: shown.append(data))
    page = views.Page("p", "", tmp_path)
    figure = plt.figure()
    page.figure("f", figure, "Of f.")
    page.table("t", pd.DataFrame({"a": [7]}), "Of t.")
    picture, caption, table = shown
    assert base64.b64decode(picture["image/png"]) == (tmp_path / "figures/f.png").read_bytes()
    assert "Of f." in caption["text/html"] and "Of t." in table["text/html"]
    assert not plt.fignum_exists(figure.number)  # Jupyter would show it a second time

    later = views.Page("p", "", tmp_path)
    later.figure("f", None, "Of f.")
    later.table("t", None, "Of t.")
    assert len(shown) == 3 and not list(tmp_path.glob("*/*.*"))
