"""A thrust curve in a file of its own."""

import pandas as pd
import pytest
from pytest import approx

import wflo_lib as wflo
from wflo_lib import InputError, Study, evaluate, make_problem
from wflo_lib.app.cli import main

SIZES = {"rotor_diameter_m": 80, "hub_height_m": 70}
POWER = "speed_m_s,power_kw\n3,20\n8,600\n12,2000\n20,2000\n"
THRUST = "speed_m_s,ct\n2,0.9\n10,0.7\n22,0.1\n"  # 0.75 at 8 m/s


def read(turbine, **parameters):
    problem = make_problem(Study(turbine=turbine, **SIZES, **parameters))
    return problem.turbine, " ".join(problem.warnings)


THRUSTS = {
    "named": lambda write: write(THRUST),
    "no header": lambda write: write(THRUST.partition("\n")[2]),
    "units": lambda write: write("Ct (%);wind (km/h)\n90;7.2\n70;36\n10;79.2\n"),
    "stated": lambda write: {
        "file": write("0.9,0.7,0.1\n2,10,22\n"),
        "transposed": True,
        "columns": {"ct": 1, "speed_m_s": 2},
    },
    "a DataFrame": lambda write: pd.read_csv(write(THRUST)),
}


@pytest.mark.parametrize("thrust", THRUSTS.values(), ids=THRUSTS)
def test_each_curve_keeps_its_own_speeds(write, thrust):
    turbine, told = read([write(POWER, "power.csv"), thrust(write)])
    assert (turbine.power_kw(8), turbine.thrust_coefficient(8)) == approx((600, 0.75))
    assert turbine.name == "power.csv" and "casts no wake" not in told and "replaces" not in told


def test_it_is_corrected_for_the_air_as_a_joint_file_is(write):
    joint = write("speed_m_s,power_kw,ct\n3,20,0.9\n8,600,0.8\n20,2000,0.1\n")
    apart = [
        write("speed_m_s,power_kw\n3,20\n8,600\n20,2000\n"),
        write("speed_m_s,ct\n3,0.9\n8,0.8\n20,0.1\n"),
    ]
    thrusts = [
        read(each, air_density_kg_m3=1.0)[0].thrust_coefficient(9) for each in (joint, apart)
    ]
    assert thrusts[0] == thrusts[1] != read(joint)[0].thrust_coefficient(9)


@pytest.mark.parametrize("rows", ["4,0.9\n22,0.1\n", "2,0.9\n15,0.1\n"])
def test_a_thrust_curve_that_is_too_short_is_told_of(write, rows):
    assert "runs from 3 to 20" in read([write(POWER), write("speed,ct\n" + rows)])[1]


def test_it_replaces_a_turbines_own(write):
    turbine, told = read(["av928", write(THRUST)])
    assert turbine.thrust_coefficient(8) == approx(0.75) and "replaces the turbine's own" in told


def test_mistakes(write):
    with pytest.raises(InputError, match="which columns hold power_kw"):
        read([write(THRUST), write(POWER)])
    with pytest.raises(InputError, match="(?s)which columns hold ct.*a thrust curve"):
        read([write(POWER), write(POWER)])
    with pytest.raises(InputError, match="C_T curve peaks at 2000"):
        read([write(POWER), write(POWER.partition("\n")[2])])
    for turbines in (["nrel-5mw", "iea-10mw"], [write(POWER)] * 3):
        with pytest.raises(
            InputError, match="power curve and its thrust curve. Lists belong to a sweep"
        ):
            Study(turbine=turbines)
    with pytest.raises(InputError, match=r"turbine: \[power.csv, ct.csv\]"):
        read(write(POWER))


def test_a_pair_is_stored_and_each_file_counts(write, tmp_path):
    pair = [write(POWER), write(THRUST)]
    study = Study(
        turbine=pair, turbine_types={"tall": {"turbine": pair, "hub_height_m": 90}}, **SIZES
    )
    result = evaluate(study, [(0, 0), (400, 0)])
    wflo.export(result, tmp_path / "a.json")
    assert (
        evaluate(wflo.load_result(tmp_path / "a.json").study, result.layout).power_kw
        == result.power_kw
    )
    pair[1].write_text(THRUST.replace("0.9", "0.5"))
    changed = evaluate(study, result.layout)
    assert changed.power_kw > result.power_kw
    assert changed.checksums["turbine_types"] != result.checksums["turbine_types"]


def test_in_a_sweeps_file_a_pair_is_nested(write, tmp_path):
    write(POWER, "p.csv"), write(THRUST, "t.csv")
    settings = "rotor_diameter_m: 80\nhub_height_m: 70\nrows: 1\ncolumns: 1\noptimizer: ga\ngenerations: 1\n"
    file = write(settings + "turbine: [[p.csv, {file: t.csv, header_row: 1}], av928]\n")
    assert main(["sweep", str(file), "--out", str(tmp_path / "out")]) == 0
    assert len(pd.read_csv(tmp_path / "out" / "sweep.csv")) == 2


def test_curves_side_by_side_keep_their_own_speeds(write):
    text = "speed,power_kw,speed,ct\n3,20,2,0.9\n8,600,10,0.7\n12,2000,22,0.1\n20,2000,,\n"
    turbine, told = read(write(text))
    assert (turbine.power_kw(8), turbine.thrust_coefficient(8)) == approx((600, 0.75))
    assert "not used" not in told
