"""The functions of notebooks 13 to 15, and notebook 09 with all that a planner has."""

import numpy as np
import pandas as pd
import pytest
from helpers import run_cells, shared
from pytest import approx

from wflo_lib import InputError, borrow, bundle, evaluate, load_result, read_wind

pytestmark = pytest.mark.filterwarnings("ignore:.*names no system")
SMALL = {"n_turbines": 3, "effort": 0.001, "direction_step_deg": 30}


def test_noise_by_hand():
    # 500 m from a hub at 100 m, to an ear at 4 m: d = 509.13 m. Divergence 65.137, air 0.967,
    # ground 4.8 - 104 / 509.13 * 17.589 = 1.207, reflection 2.997 dB.
    level_db, home = borrow("13_noise").level_db, np.array([[500.0, 0]])
    assert level_db(np.zeros((1, 2)), home, 105, 100) == approx(40.686, abs=0.002)
    assert level_db(np.array([[0.0, 0], [1000, 0]]), home, 105, 100) == approx(43.696, abs=0.002)


def test_cables_by_hand_and_on_iea_740():
    length_km, row = borrow("14_cables").length_km, [(1000, 0), (2000, 0), (3000, 0)]
    assert [length_km(row, np.zeros(2), most) for most in (3, 2, 1)] == approx([3, 4, 6])
    layout = pd.read_csv(shared("reference/iea740/layout_irregular.csv"))
    assert length_km(layout, np.array([497620.7, 5730622.0]), 7) == approx(134.90, rel=0.08)


def test_the_long_term_beside_brightwind_and_on_months_left_out(tmp_path):
    found = run_cells(bundle.NOTEBOOKS / "15_long_term.ipynb", **SMALL, out_dir=str(tmp_path))
    # brightwind 2.7.0 on the hourly series, in 12 sectors: SpeedSort 7.565, least squares 7.551 m/s.
    assert found["long_term"].speed_m_s.mean() == approx(7.565, rel=0.005)
    predicted, uncorrected = found["misses"](found["months"])
    assert predicted < 0.06 < 0.15 < uncorrected


def test_a_known_relation_is_recovered():
    future = borrow("15_long_term")
    long = future.hourly(read_wind("merra2"))
    gain = np.where(future.sector_of(long.turn) == 8, 1.3, 0.9)
    site = long.assign(speed=gain * long.speed + 0.5, turn=long.turn * np.exp(0.2j))
    wind = future.predicted(site.loc["2016"], long)
    assert np.allclose(wind.speed_m_s, site.speed)
    assert np.allclose(np.exp(1j * np.radians(wind.direction_deg)), site.turn)
    with pytest.raises(InputError, match="share only 8 hours"):
        future.predicted(site.loc["2016-01-01"], long)


def test_p90_by_hand(study_in):
    # The power goes as the cube of the speed, so 1 % in speed is 3 %; with 4 % more, 5 % in all.
    result = evaluate(study_in((0, 8, 1), turbine="mosetti"), [(0, 0)])
    _, levels = borrow("15_long_term").exceedance(
        result, {"a_speed": 0.01, "b_energy": 0.04}, 1, False
    )
    assert np.array(list(levels.values())) / result.aep_gwh == approx(
        1 - 0.05 * np.array([0, 0.67449, 1.28155])
    )


def test_the_noise_and_cable_notebooks():
    noise = run_cells(bundle.NOTEBOOKS / "13_noise.ipynb", **SMALL, noise_limit_db=35)
    assert noise["after_db"] <= 35 < noise["before_db"]
    table = run_cells(bundle.NOTEBOOKS / "14_cables.ipynb", **SMALL)["table"]
    assert table.cable_km.iloc[-1] < table.cable_km.iloc[0]


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr("wflo_lib.views.page.png", lambda figure: b"")
    monkeypatch.setattr("wflo_lib.views.page.pdf", lambda figure: b"")

    def run(**parameters):
        run_cells(
            bundle.NOTEBOOKS / "09_your_site.ipynb", out_dir=str(tmp_path), **SMALL | parameters
        )
        return (tmp_path / "report.html").read_text(), load_result(tmp_path)

    return run


def test_the_demonstration_site_to_a_report(report):
    files = {
        "wind": "wind_140m.wrg",
        "wind_map": "speed_140m.tif",
        "turbine": "turbine_6.2mw.trbx",
        "boundary": "land.shp",
        "existing": "neighbours.shp",
        "dwellings": "dwellings.shp",
        "other_layout": "layout.shp",
    }
    paths = {name: str(shared(f"reference/poland-demo/{file}")) for name, file in files.items()}
    text, result = report(**paths, n_turbines=8, hub_height_m=140)
    assert (result.n_turbines, result.violations) == (8, [])
    assert all(
        words in text for words in ("The given layout yields", "loudest dwelling", "cost us", "P90")
    )


def test_prices_cables_and_a_reference_reach_the_report(report):
    costs = {
        "capital_cost_per_kw": 1500,
        "running_cost_per_kw_year": 40,
        "discount_rate": 0.05,
        "lifetime_years": 20,
    }
    more = {
        "substation": [0, 0],
        "cable_cost_per_km": 3e5,
        "reference_wind": "merra2",
        "n_turbines": None,
    }
    text, result = report(**costs, **more, price_per_mwh=70, max_capacity_mw=5)
    assert result.n_turbines == 2 and result.npv > 0
    assert all(
        words in text
        for words in ("net present value is", "Free cables", "long-term mean speed is 7.59")
    )


def test_a_reference_with_no_directions_takes_the_sites():
    future = borrow("15_long_term")
    time = pd.date_range("2020", periods=2000, freq="h")
    speed = np.tile([3.0, 5, 9, 11], 500)
    site = pd.DataFrame({"ws": 1.5 * speed, "wd": np.where(speed > 7, 270, 90)}, time)[:400]
    pair = (read_wind(table) for table in (site, pd.DataFrame({"ws": speed}, time)))
    long_term = future.predicted(*map(future.hourly, pair))
    assert long_term.speed_m_s.to_numpy() == approx(1.5 * speed)
    assert long_term.direction_deg.to_numpy() == approx(np.where(speed > 7, 270, 90))
