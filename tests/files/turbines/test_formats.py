import numpy as np
import pytest
from helpers import shared
from pytest import approx

from wflo_lib import InputError, Study, evaluate
from wflo_lib.studies.build import make_problem

SIZE = {"rotor_diameter_m": 80, "hub_height_m": 70}


def turbine_of(path, **parameters):
    return make_problem(Study(turbine=path, **parameters)).farm.turbine


def wtg(*densities):
    tables = "".join(
        f'<PerformanceTable AirDensity="{density}"><DataTable>'
        f'<DataPoint WindSpeed="4" PowerOutput="0" ThrustCoEfficient="0.8"/>'
        f'<DataPoint WindSpeed="12" PowerOutput="{density * 1e6}" '
        'ThrustCoEfficient="0.4"/></DataTable></PerformanceTable>'
        for density in densities
    )
    heights = "<SuggestedHeights><Height>75</Height></SuggestedHeights>"
    return f'<WindTurbineGenerator RotorDiameter="90">{heights}{tables}</WindTurbineGenerator>'


@pytest.mark.parametrize(
    "text",
    [
        "speed_m_s,power_kw,ct\n4,100,0.8\n12,1500,0.4\n",
        "Wind Speed [m/s],Cp [-],Thrust [kN],Power [MW],Ct [-]\n12,0.3,300,1.5,0.4\n4,0.4,50,0.1,0.8\n",
        "Some turbine\nv;P;Thrust coefficient\nkm/h;W;\n14,4;100.000;0,8\n43,2;1.500.000;0,4\n",
        "speed,power (kilowatts),ct\n4,100,0.8\n12,1500,0.4\n",
        'Wind speed (m/s),Power (kW),CT\n4,100,0.8\n12,"1,500",0.4\n',
    ],
)
def test_curves_are_linear_between_rows_and_zero_outside(write, text):
    turbine = turbine_of(write(text), **SIZE)
    assert turbine.power_kw([3.9, 8, 11.999999, 12.1]) == approx([0, 800, 1500, 0])
    assert turbine.thrust_coefficient(8) == approx(0.6)


def test_wtg_takes_the_table_of_the_air_density(write):
    path = write(wtg(1.0, 1.225, 1.3))
    turbine = turbine_of(path)
    assert (turbine.rotor_diameter_m, turbine.hub_height_m, turbine.power_kw(12)) == approx(
        (90, 75, 1225)
    )
    assert turbine_of(path, air_density_kg_m3=1.0).power_kw(12) == approx(1000)


@pytest.mark.parametrize("wake", ["jensen", "gaussian"])
def test_thrust_above_one_counts_as_one(write, study_in, wake):
    def power_kw(ct):
        turbine = write(f"speed_m_s,power_kw,ct\n0,0,{ct}\n20,2000,{ct}\n")
        return evaluate(
            study_in((270, 8, 1), turbine=turbine, wake=wake, **SIZE), [(0, 0), (200, 0), (400, 0)]
        ).power_kw

    assert np.isfinite(power_kw(1.2))
    assert power_kw(1.2) == approx(power_kw(1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed_m_s,power_kw\n4,0\n12,900\n", "thrust_coefficient"),
        ("speed_m_s,power_kw,ct\n4,0,0.8\n12,2000000,0.4\n", "unit"),
        ("speed_m_s,power_kw,ct\n4,0,0.8\n4,900,0.4\n", "two values"),
        ("a,b\n1,2\n", "which columns hold speed_m_s and power_kw"),
        ('<!DOCTYPE w [<!ENTITY a "90">]>' + wtg(1.225).replace('"90"', '"&a;"'), "entities"),
        ("<WindTurbineGenerator/>", "not a complete"),
    ],
)
def test_bad_turbine(write, text, message):
    with pytest.raises(InputError, match=message):
        turbine_of(write(text), **SIZE)


@pytest.mark.parametrize(
    ("name", "at_8"),
    [
        ("turbine_neg_micon_2750.wtg", [941, 0.833]),
        ("turbine_nrel_5mw.csv", [1771.17, 0.787127977]),
    ],
)
def test_real_turbine(name, at_8):
    turbine = turbine_of(shared(f"wind-files/{name}"), **SIZE)
    assert [turbine.power_kw(8), turbine.thrust_coefficient(8)] == approx(at_8)


def test_a_rating_that_does_not_suit_the_rotor_is_a_warning(write):
    path = write("speed_m_s,power_kw,ct\n4,0.1,0.8\n12,1.5,0.4\n")
    warnings = make_problem(Study(turbine=path, **SIZE)).warnings
    assert any("0.298 W for each m²" in warning for warning in warnings)


def trbx(*modes):
    def mode(name, kw):
        rows = "".join(
            f"<DataPoint><WindSpeed>{u}</WindSpeed><PowerOutput>{1000 * p}</PowerOutput>"
            f"<ThrustCoEfficient>{ct}</ThrustCoEfficient></DataPoint>"
            for u, p, ct in ((4, 0, 0.8), (12, kw, 0.4), (30, kw, 0.1))
        )
        limits = "<StartStopStrategy><HighSpeedCutOut>25</HighSpeedCutOut></StartStopStrategy>"
        normal = f"<IsNormalMode>{str(name == 'full').lower()}</IsNormalMode>"
        return f"<TurbineMode><Name>{name}</Name>{normal}{limits}<PerformanceTable>{rows}</PerformanceTable></TurbineMode>"

    size = "<RotorDiameter>80</RotorDiameter><SelectedHeight>70</SelectedHeight>"
    return f"<WindTurbineGenerator>{size}{''.join(mode(*each) for each in modes)}</WindTurbineGenerator>"


@pytest.mark.parametrize(
    "text",
    [
        trbx(("quiet", 1000), ("full", 1600)),
        "hub_height: 70\nrotor_diameter: 80\npower_thrust_table:\n  wind_speed: [4, 12, 25]\n"
        "  power: [0, 1600, 1600]\n  thrust_coefficient: [0.8, 0.4, 0.1]\n",
        "".join(
            f'"{v}"\n'
            for v in ["A, 1.6 MW", 80, 0, 25, 4, *np.clip(200 * np.arange(-3, 27), 0, 1600), "Note"]
        ),
    ],
    ids=["trbx", "floris", "pow"],
)
def test_other_makers_formats(write, text):
    turbine = turbine_of(write(text), hub_height_m=70, thrust_coefficient=0.8)
    assert turbine.rotor_diameter_m == 80
    assert turbine.power_kw([3.9, 8, 24.9, 25.1]) == approx([0, 800, 1600, 0])


def test_floris_3_gives_a_power_coefficient(write):
    text = "hub_height: 70\nrotor_diameter: 80\ngenerator_efficiency: 0.9\npower_thrust_table:\n"
    text += "  wind_speed: [4, 8]\n  power: [0.3, 0.45]\n  thrust: [0.8, 0.8]\n"
    assert turbine_of(write(text)).power_kw(8) == approx(
        0.9 * 0.45 * 1.225 / 2 * np.pi * 40**2 * 8**3 / 1000
    )


def test_a_second_mode_and_a_curve_that_ends_early_are_told(write, study_in):
    study = study_in((0, 8, 0.5), (0, 16, 0.5), turbine=write(wtg(1.225, 1.225)))
    first, *others = make_problem(study).warnings
    assert "ends at 12 m/s" in first and "+200%" in first
    assert any("2 modes" in warning for warning in others)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("n_rows", [23, 24, 25, 40])
def test_a_plain_curve_in_whole_numbers_is_no_pow_file(write, n_rows, delimiter):
    rows = [("speed_m_s", "power_kw"), *((u, 100 + 20 * u) for u in range(1, n_rows + 1))]
    path = write("".join(f"{u}{delimiter}{kw}\n" for u, kw in rows))
    turbine = turbine_of(path, thrust_coefficient=0.8, **SIZE)
    assert turbine.power_kw([1, 8, n_rows]) == approx([120, 260, 100 + 20 * n_rows])
