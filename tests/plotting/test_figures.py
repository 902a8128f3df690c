import numpy as np
import pandas as pd
import pytest
from driver import upload
from pytest import approx

from wflo_lib import Study, evaluate, optimize, read_wind, views
from wflo_lib.plotting import roses
from wflo_lib.plotting.page import Page, report_html
from wflo_lib.plotting.picker import FilePicker
from wflo_lib.plotting.style import png

STUDY = Study(direction_step_deg=30)
LESSONS = ["one_wake", "two_turbines", "turbine_row", "farm_builder", "ga_player", "real_farms"]


def test_a_petal_points_to_where_the_wind_comes_from(write):
    axes = views.plot_rose(
        read_wind(write("speed_m_s,direction_deg\n0,0\n0.2,90\n0.2,90\n0.2,90\n")), 12
    ).axes[0]
    (petal,) = [patch for patch in axes.patches if patch.get_height() > 0]
    tip = axes.transData.transform(
        (petal.get_x() + petal.get_width() / 2, petal.get_height())
    ) - axes.transData.transform((0, 0))
    assert tip / np.hypot(*tip) == approx([1, 0], abs=1e-6)
    names = {
        round(np.degrees(angle)): text.get_text()
        for angle, text in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True)
    }
    assert (names[0], names[90]) == ("E", "N")
    assert "calm 25.0%" in axes.get_title()


def test_a_rose_and_its_calms_make_up_all_the_time():
    wind = read_wind("kahrizak")
    assert roses.rose_shares(wind, 16, roses.speed_bands(wind)).sum() == approx(1 - 0.155, abs=1e-3)


def test_the_map_stays_north_up_while_the_wake_turns():
    result = evaluate(STUDY, [(0, 0)])
    for direction, (row, column) in {0: (-1, 0), 270: (0, 1)}.items():
        axes = views.plot_flow(result, direction).axes[0]
        brightness = axes.images[0].get_array()[..., :3].sum(axis=2).astype(float)
        dark = (
            np.argwhere(brightness < brightness.max()).mean(axis=0) - np.array(brightness.shape) / 2
        )
        assert dark / np.hypot(*dark) == approx([row, column], abs=0.1)
        assert (axes.get_aspect(), axes.yaxis_inverted(), axes.images[0].origin) == (
            1,
            False,
            "lower",
        )


@pytest.mark.slow
def test_users_text_stays_text(write, tmp_path):
    name = "<b>$\\frac{$.csv"
    page = Page("p", name, tmp_path)
    page.table("t", pd.DataFrame({name: [name]}), name)
    page.figure("f", views.plot_rose(read_wind(write("ws,wd\n5,90\n", "$^{$.csv"))), name)
    page.answer(name)
    report = report_html(name, name, [page.part], [name])
    assert "<b>" not in report
    assert "&lt;b&gt;" in report


@pytest.mark.slow
def test_the_rose_explorer_names_its_first_choices():
    controls = views.rose_explorer(read_wind("kahrizak")).controls
    assert [(c.index, c.label) for c in controls.values()][1:] == [(0, "all year"), (0, "all day")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [*LESSONS, "rose_explorer"],
)
def test_controls_reach_their_ends_and_leave_nothing_behind(name):
    widget = getattr(views, name)(read_wind("kahrizak") if name == "rose_explorer" else STUDY)
    first, pictures = bytes(widget._image.value), set()
    for control in widget.controls.values():
        trait = "index" if hasattr(control, "options") else "value"
        start = getattr(control, trait)
        ends = (
            range(len(control.options))
            if trait == "index"
            else (control.min, control.max)
            if hasattr(control, "min")
            else [True]
        )
        for value in [*ends, start]:
            setattr(control, trait, value)
            pictures.add(bytes(widget._image.value))
    assert len(pictures) > len(widget.controls)
    assert bytes(widget._image.value) == first


def test_a_headless_picker_names_each_of_several_files(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("wflo_lib.plotting.picker.display", lambda data, raw: shown.append(data))
    FilePicker(Study(exclusions=["in/a.shp", "in/b.shp"]), tmp_path)._ipython_display_()
    assert "exclusions: a.shp; b.shp" in shown[0]["text/html"]


def test_the_picker_takes_an_upload_or_a_path(tmp_path):
    picker = FilePicker(STUDY, tmp_path)
    upload(picker, "../w.csv", b"ws,wd\n10,90\n")
    picker.paths["turbine"].value = "mosetti"
    study = picker.apply(STUDY)
    assert study.wind.startswith(str(tmp_path))
    assert evaluate(study, [(0, 0)]).power_kw == approx(300)
    assert png(views.plot_layout(evaluate(study, [(0, 0)]))).startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_no_label_is_cut_off(name):
    figure = getattr(views, name)(STUDY)._figure
    for axes in figure.axes:
        assert all(figure.bbox.contains(*corner) for corner in axes.get_tightbbox().corners())


def test_a_wakes_edge_is_graded_not_stepped():
    image = views.plot_flow(evaluate(STUDY, [(0, 0), (900, 0)]), 270).axes[0].images[0]
    red = image.get_array()[..., 0].astype(int)
    columns = red[:, red.shape[1] // 4 : red.shape[1] // 2].T
    assert np.mean([len(set(column)) > 2 for column in columns]) > 0.7


def test_a_figure_that_is_changed_is_drawn_again():
    figure = views.plot_layout(evaluate(STUDY, [(0, 0)]))
    first = png(figure)
    figure.axes[0].set_title("changed")
    assert png(figure) != first


def test_the_start_of_a_search_does_not_flatten_its_convergence():
    result = optimize(STUDY.replace(n_turbines=30, effort=0.1))
    start_kw, *later_kw = result.history.power_kw
    low_kw, high_kw = views.plot_convergence(result).axes[0].get_ylim()
    assert start_kw < low_kw < min(later_kw) < max(later_kw) < high_kw
