"""A reading of a turbine stands only if its values can be true. Each gives 600 kW at 8 m/s."""

import pytest
from helpers import way_out, workbook, zipped
from pytest import approx

from wflo_lib import InputError, Study, make_problem

SIZE = {"rotor_diameter_m": 80, "hub_height_m": 70}
GIVEN = {**SIZE, "thrust_coefficient": 0.8}
CURVE = [(3, 0), (5, 150), (8, 600), (12, 2000), (25, 2000)]


def table(header, row):
    rows = [row.format(u=u, kw=kw, half=kw / 2, w=1000 * kw, mw=kw / 1000) for u, kw in CURVE]
    return "\n".join([header, *rows]) + "\n"


def read(given, **parameters):
    problem = make_problem(Study(turbine=given, **parameters))
    return problem.turbine, " ".join(problem.warnings)


def wtg(about="", inside="", top_w=2e6):
    points = "".join(
        f'<DataPoint WindSpeed="{u}" PowerOutput="{kw * top_w / 2000}" ThrustCoEfficient="0.7"/>'
        for u, kw in CURVE
    )
    table = f"<PerformanceTable>{inside}{points}</PerformanceTable>"
    return f'<WindTurbineGenerator RotorDiameter="80" {about}>{table}</WindTurbineGenerator>'


PLAIN = table("speed_m_s,power_kw", "{u},{kw}")
HALF = table("speed_m_s,power_kw", "{u},{half}")
# The text, and what a warning must say.
READINGS = {
    "watts": (table("speed_m_s,power", "{u},{w}"), "W is assumed"),
    "megawatts": (table("speed_m_s,power", "{u},{mw}"), "MW is assumed"),
    "kilowatts in a wtg": (wtg(top_w=2000), "taken to be in kW"),
    "no header": (table("", "{u},{kw}"), "no header"),
    "no header, but a title": (table("Birch 80", "{u};{kw};0,7"), "speed (m/s), power, ct"),
    "an unknown name": (table("wind_speed,value", "{u},{kw}"), "kW is assumed"),
    "wind power": (table("Wind power (kW),Wind (m/s)", "{kw},{u}"), ""),
    "wind power with no unit": (table("wind_speed,wind_power", "{u},{kw}"), ""),
    "a row of rising numbers": (table("model,speed,power,diameter,hub,a,rating", "A,{u},{kw},280,290,300,2000"), ""),
    "densities as measured": (table("speed,power,density", "{u},{kw},1.1{u}"), "several air densities"),
    "a label and a rating": (table("speed,power,rated_power,label", "{u},{kw},2000,row {u}"), ""),
    "another rising column": (table("speed,Drehzahl,Expected power", "{u},{half},{kw}"), "'Drehzahl'"),
    "rated power beside": (table("rated_power_kw,speed_m_s,power_kw", "2000,{u},{kw}"), ""),
    "rotor's power first": (table("v,Mechanical power (kW),Power (kW)", "{u},2{kw},{kw}"), "2 power curves"),
    "a second of one name": (table("v,Power (kW),Power (kW)", "{u},{kw},{half}"), "#Power (kW) (2)"),
    "step at cut-out": (PLAIN + "25,0\n30,0\n", ""),
    "step at cut-in": (PLAIN.replace("3,0", "0,0\n3,0\n3,20"), ""),
    "thousands": ("v;P\n3;0\n5;150\n8;600\n12;2.000\n25;2.000\n", "kW is assumed"),
    "thousands with commas": ("v;P\n3;0\n5;150\n8;600\n12;2,000\n25;2,000\n", "kW is assumed"),
    "small powers": (PLAIN.replace("3,0", "3,1.125\n4,2.125"), ""),
    "own use": (PLAIN.replace("3,0", "3,-9"), "own use"),
    "an empty row": (table("no,speed_m_s,power_kw", "a,{u},{kw}") + "b,,\n", "left out: 1, starting 'b'"),
    "a second table": (PLAIN + "\nspeed,ct\n4,0.8\n", "Another table"),
    "atlite": ("HUB_HEIGHT: 9\nV: [3, 8, 12, 25, 25]\nPOW: [0, 0.6, 2, 2, 0]\n", ""),
    "in an archive": (zipped({"a.png": b"\x89PNG\0\1", "read me": "Text", "b": PLAIN}), ""),
    "beside a faulty sheet": (workbook(A=PLAIN + "9,x", B=PLAIN), "#A: data row 6 has 'x'"),
}  # fmt: skip


@pytest.mark.parametrize("name", READINGS)
def test_reading(write, name):
    content, warning = READINGS[name]
    turbine, warnings = read(write(content), **GIVEN)
    assert turbine.power_kw([2.9, 8, 25, 25.01]) == approx([0, 600, 2000, 0])
    assert warning in warnings


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("speed,power,Thrust,Ct", "{u},{kw},90,0.7"),
        ("speed,power,Thrust,Ct", "{u},{kw},0.2,0.7"),
        ("speed,power,Thrust [MN],Thrust", "{u},{kw},0.2,0.7"),
        ("speed,power,Ct (%)", "{u},{kw},70"),
        ("speed,Ct 1.10,Ct 1.225,Power 1.10,Power 1.225", "{u},0.6,0.7,{half},{kw}"),
        ("speed,Ct 1.10,Ct 1.225,Power", "{u},0.6,0.7,{kw}"),
        ("", "{u},{kw},0.7"),
    ],
)
def test_the_thrust_coefficient_among_its_like(write, header, row):
    turbine, _ = read(write(table(header, row)), **SIZE)
    assert (turbine.power_kw(8), turbine.thrust_coefficient(8)) == approx((600, 0.7))


def pow_file(diameter_m, cut_in=3):
    return "\n".join(map(str, ["Birch", diameter_m, 0, 25, cut_in, *range(0, 2000, 80)]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pow_file(3), "no .pow file.*rotor of 3 m for 1920 kW"),
        (pow_file(80, cut_in=30), "no .pow file.*run from 30 to 25"),
        (table("speed,power,thrust", "{u},{kw},90"), "thrust_coefficient.*a force"),
        (table("speed,power,ct", "{u},{kw},90"), "C_T curve peaks at 90"),
        (table("speed,Power [-]", "{u},{mw}"), "share of the rated power"),
        (table("speed,power", "{u}0,{kw}"), "cannot be in m/s"),
        (table("", "{kw},{u}"), '"speed_m_s": 2, "power_kw": 1'),
        (table("", "{u},{kw},0.45"), '"speed_m_s": 1, "power_kw": 2}'),
        (PLAIN + "8,0\n", "8 m/s has two values"),
        (PLAIN + "25,900\n", "25 m/s has two values"),
        ("type,nominal_power,max_speed,power_density\nA,2000,16,3\nB,3000,,4\n", "no power curve"),
        ("time,ws,wd\n1,5,90\n2,6,270\n3,4,80\n", "which columns hold power_kw"),
        ("name,speeds,power\nA,1|2|3|4|5|6,1|2|3|4|5\n", "differ in length"),
        ("n/a,0\n5,150\n8,600\n", "data row 1 has 'n/a'"),
        (table("speed,0.95,1.0,1.05,1.1,1.15", "{u}" + 5 * ",{kw}"), r'"power_kw": "\?"'),
    ],
    ids=range(15),
)
def test_a_reading_that_cannot_be_true_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read(
            write(content),
            hub_height_m=70,
            **({} if "Birch" in content else {"rotor_diameter_m": 80}),
        )


def test_a_power_coefficient_is_not_taken_for_megawatts(write):
    turbine, warnings = read(write("speed,power\n4,0.3\n8,0.45\n20,0.1\n"), **GIVEN)
    assert turbine.power_kw(8) == approx(0.45) and "Check the unit" in warnings


def mode(name, top_w):
    table = wtg(inside=f"<Comments>{name}</Comments>", top_w=top_w)
    return table[table.index("<Perf") : table.index("</Wind")]


LIBRARIES = {
    "sheets": workbook(Alder=HALF, Birch=PLAIN, Notes="a,b\n1,2"),
    "members": zipped({"curves/Alder.csv": HALF, "curves/Birch.csv": PLAIN}),
    "a workbook in an archive": zipped({"book.xlsx": workbook(Alder=HALF, Birch=PLAIN)}),
    "columns": table("speed,Alder.Power.1000,Birch", "{u},{half},{kw}") + "9,400,\n",
    "columns named V90": table("wind,V90,Birch,row", "{u},{half},{kw},1"),
    "rows": "type,3,5,6,8,12,25\nAlder,0,75,,300,1e3,1e3\nBirch,0,15e4,,6e5,2e6,2e6\n",
    "lists": "Name,Wind Speed Array,Power Curve Array\nUnits,m/s,kW\n"
    + "Alder,3|5|8|12|25,0|75|300|1000|1000\nBirch,3|5|8|12|25,0|150|600|2000|2000\n",
    "one below another": table("model,speed,power", "Alder,{u},{half}")
    + table("", "Birch,{u},{kw}"),
}


@pytest.mark.parametrize("name", LIBRARIES)
def test_one_turbine_of_a_library(write, name):
    path = write(LIBRARIES[name])
    with pytest.raises(InputError, match="holds several.*Birch") as refusal:
        read(path, **GIVEN)
    assert read(way_out(refusal.value, path), **GIVEN)[0].power_kw(8) == approx(300)
    assert read(f"{path}#birch", **GIVEN)[0].power_kw(8) == approx(600)
    with pytest.raises(InputError, match="nothing named 'Birk'.*Birch"):
        read(f"{path}#Birk", **GIVEN)


def test_a_mode_is_picked_by_its_name(write):
    modes = mode("Full", 2e6) + mode("Quiet", 1e6)
    path = write(f'<WindTurbineGenerator RotorDiameter="80">{modes}</WindTurbineGenerator>')
    turbine, warnings = read(path, hub_height_m=70)
    assert turbine.power_kw(8) == approx(600) and f"{path.name}#Quiet" in warnings
    assert read(f"{path}#Quiet", hub_height_m=70)[0].power_kw(8) == approx(300)


def test_a_hash_in_a_files_own_name(write):
    write(HALF, "curve")
    assert read(write(PLAIN, "curve#2"), **GIVEN)[0].power_kw(8) == approx(600)
    book = write(workbook(**{"No #1": HALF, "No #2": PLAIN}), "site #4/book #1.xlsx")
    assert read(f"{book}#No #2", **GIVEN)[0].power_kw(8) == approx(600)
    with pytest.raises(InputError, match="no sheets, layers or other parts"):
        read(f"{write(PLAIN)}#A", **GIVEN)


def test_a_library_gives_size_and_nameplate(write):
    text = "Name,kW Rating,Rotor Diameter,Hub height (ft),Speeds,Power,Ct\n"
    text += "Birch,1950,80,300,3|5|8|12|25,0|150|600|2000|2000,.8|.8|.7|.5|.1\n"
    turbine, _ = read(write(text))
    found = turbine.rated_kw, turbine.rotor_diameter_m, turbine.hub_height_m
    assert (*found, turbine.thrust_coefficient(8)) == approx((1950, 80, 91.44, 0.7))


@pytest.mark.parametrize(
    ("text", "rated_kw"),
    [
        (wtg('RatedPower="1950000"'), 1950),
        ("Rated power: 1.95 MW\n" + PLAIN, 1950),
        ("Rated power: 19 MW\n" + PLAIN, 2000),
        (PLAIN, 2000),
    ],
    ids=range(4),
)
def test_the_nameplate_if_it_can_be_true(write, text, rated_kw):
    turbine, warnings = read(write(text), **GIVEN)
    assert turbine.rated_kw == approx(rated_kw)
    assert ("does not fit its curve" in warnings) == ("19 MW" in text)


THIN_AIR = {
    "header": table("speed,Power at 1.06 kg/m3 (kW)", "{u},{kw}"),
    "row of units": table("speed;power\nm/s;kW, ρ=1,06", "{u};{kw}"),
    "above": table("Air density [kg/m3]: 1.06\nspeed,power", "{u},{kw}"),
    "column": table("speed,power,air_density", "{u},{kw},1.06"),
    "of two columns": table("speed,P 1.00 (kW),P 1.06 (kW)", "{u},{half},{kw}"),
    "of two blocks": table("rho,speed,power", "1.0,{u},{half}") + table("", "1.06,{u},{kw}"),
    "trbx": wtg(inside="<PowerCurveInfo><AirDensity>1.06</AirDensity></PowerCurveInfo>"),
}


@pytest.mark.parametrize("name", THIN_AIR)
def test_a_stated_air_density_is_corrected_once(write, name):
    path = write(THIN_AIR[name])
    assert read(path, air_density_kg_m3=1.06, **GIVEN)[0].power_kw(8) == approx(600)
    turbine, warnings = read(path, **GIVEN)
    assert turbine.power_kw(8 * (1.06 / 1.225) ** (1 / 3)) == approx(600)
    assert "for 1.06 kg/m³ are corrected to 1.225" in warnings


def test_what_only_looks_like_an_air_density(write):
    for header in ("Power of the 1.25 MW (kW)", "Power GE-1.25 (kW)", "Power 1.2 (kW)"):
        assert read(write(table(f"v,{header}", "{u},{kw}")), **GIVEN)[0].power_kw(8) == approx(600)
    turbine, warnings = read(write("For 1.1 kg/m3 to 1.3 kg/m3\n" + PLAIN), **GIVEN)
    assert turbine.power_kw(8) == approx(600) and "several air densities" in warnings


@pytest.mark.parametrize(
    ("text", "top_kw"),
    [
        (wtg('ControlSystem="Stall"'), 1600),
        (wtg(inside="<PowerControlType>Stall</PowerControlType>"), 1600),
        ("Control: stall\n" + PLAIN, 1600),
        (wtg('ControlSystem="ActiveStall"'), 2000),
        ("Active stall, as installed\n" + PLAIN, 2000),
    ],
    ids=range(5),
)
def test_under_stall_the_power_scales_with_density(write, text, top_kw):
    turbine, _ = read(write(text), air_density_kg_m3=0.8 * 1.225, **GIVEN)
    assert (turbine.power_kw(20), turbine.rated_kw) == approx((top_kw, 2000))


def test_a_stated_rotor_decides_the_unit_of_a_wtg(write):
    assert read(write(wtg(top_w=2000)), hub_height_m=70)[0].power_kw(8) == approx(600)


def test_units_of_a_librarys_lists(write):
    text = (
        "Name,Speeds,Power\nUnits,km/h,MW\nBirch,9|18|28.8|43.2|90,0|.15|.6|2|2\nNone,a|b|c|d|5,\n"
    )
    turbine, warnings = read(write(text), **GIVEN)
    assert turbine.power_kw(8) == approx(600) and "assumed" not in warnings


def test_a_pow_file_starts_at_its_cut_in(write):
    text = "\n".join(map(str, ["Birch", 80, 0, 25, 3.5, 0, 0, 0, *[1000] * 27]))
    assert read(write(text), **GIVEN)[0].power_kw([3.4, 3.75]) == approx([0, 500])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,power,ct\n3,0,0\n8,600,90\n", "C_T curve peaks at 90"),
        ("speed,power\n10,5\n30,600\n45,2000\n90,2000\n", "only at 45"),
        ("speed,power\n3,0\n8,\n12,2000\n", "data row 2 has no value under 'power'"),
        ("speed,power\n3,0\n8,x\n12,2000\n", "data row 2 has 'x'"),
    ],
)
def test_one_wrong_value_is_enough(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text), **GIVEN)


def test_a_row_that_is_commented_out(write):
    turbine, _ = read(write(PLAIN.replace("8,600", "# 8,900\n8,600")), **GIVEN)
    assert turbine.power_kw(8) == approx(600)


def test_one_missing_thrust_is_refused(write):
    text = table("speed_m_s,power_kw,ct", "{u},{kw},0.8").replace("600,0.8", "600,")
    with pytest.raises(InputError, match="C_T is missing at 8 m/s"):
        read(write(text), **SIZE)
