"""The five bundled turbines, beside those of FLORIS and PyWake."""

from pathlib import Path

import floris
import numpy as np
import pytest
import yaml
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.iea37 import IEA37_WindTurbines
from py_wake.wind_turbines.generic_wind_turbines import GenericWindTurbine
from pytest import approx

from wflo_lib import Study, evaluate, make_problem

SPEEDS_M_S = np.arange(6.0, 25)


def turbine_of(name):
    return make_problem(Study(turbine=name)).turbine


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [
        ("nrel-5mw", "nrel_5MW", 1e-3),
        ("iea-10mw", "iea_10MW", 1e-3),
        ("iea-15mw", "iea_15MW", 0.03),  # FLORIS has a later revision, with a rotor of 242 m
    ],
)
def test_against_floris(ours, theirs, tolerance):
    path = Path(floris.__file__).parent / "turbine_library" / f"{theirs}.yaml"
    peer, turbine = yaml.safe_load(path.read_text()), turbine_of(ours)
    table = peer["power_thrust_table"]
    power_kw = np.interp(SPEEDS_M_S, table["wind_speed"], table["power"])
    thrust = np.interp(SPEEDS_M_S, table["wind_speed"], table["thrust_coefficient"])
    assert turbine.power_kw(SPEEDS_M_S) == approx(power_kw, rel=tolerance)
    assert turbine.thrust_coefficient(SPEEDS_M_S) == approx(thrust, abs=3 * tolerance)
    assert turbine.rated_kw == table["controller_dependent_turbine_parameters"]["rated_power"]
    assert turbine.rotor_diameter_m == approx(peer["rotor_diameter"], rel=0.01)
    assert turbine.hub_height_m == peer["hub_height"]


def test_dtu_10mw_against_pywake():
    peer, turbine = DTU10MW(), turbine_of("dtu-10mw")
    assert turbine.power_kw(SPEEDS_M_S) == approx(peer.power(SPEEDS_M_S) / 1000)
    assert turbine.thrust_coefficient(SPEEDS_M_S) == approx(peer.ct(SPEEDS_M_S))
    assert (turbine.rotor_diameter_m, turbine.hub_height_m) == (peer.diameter(), peer.hub_height())


def test_iea_3_4mw_against_pywake():
    """PyWake has no table of it, but the IEA37 cases' simplified copy, and a model of any rotor."""
    simplified, turbine = IEA37_WindTurbines(), turbine_of("iea-3.4mw")
    assert turbine.rotor_diameter_m == simplified.diameter()
    assert turbine.hub_height_m == simplified.hub_height()
    assert turbine.rated_kw == approx(simplified.power(12) / 1000, rel=0.01)
    model = GenericWindTurbine("", 130, 110, 3370, turbulence_intensity=0)
    assert turbine.power_kw(SPEEDS_M_S) == approx(model.power(SPEEDS_M_S) / 1000, rel=0.03)


@pytest.mark.parametrize(("name", "n_turbines"), [("nrel-5mw", 10), ("dtu-10mw", 5)])
def test_capacity_counts_nameplates(name, n_turbines):
    study = Study(turbine=name, max_capacity_mw=50, air_density_kg_m3=1.15)
    row = [(0, 900 * i) for i in range(n_turbines + 1)]
    assert evaluate(study, row[:-1]).violations == []
    assert [broken["kind"] for broken in evaluate(study, row).violations] == ["capacity"]
