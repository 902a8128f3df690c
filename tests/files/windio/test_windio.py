import functools
from pathlib import Path

import numpy as np
import pytest
import windIO
import yaml
from helpers import way_out
from pytest import approx

from wflo_lib import InputError, Study, evaluate, export, load_study, make_problem, read_wind
from wflo_lib.files.windio.fields import HARMLESS, USED, WARNED, unread

EXAMPLES = Path(windIO.__file__).parent / "examples" / "plant"
SCHEMAS = {
    path.stem: yaml.safe_load(path.read_text())
    for path in (EXAMPLES.parents[1] / "schemas" / "plant").glob("*.yaml")
}
CASE_4 = EXAMPLES / "wind_energy_system" / "IEA37_case_study_4_wind_energy_system.yaml"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wake", "site"), [("jensen", "example"), ("gaussian", "circle"), ("iea37", "none")]
)
def test_what_we_write_is_valid_and_reads_back(tmp_path, curve_turbine, wake, site):
    base = {
        "example": load_study("example-site", wind="kahrizak"),
        "circle": Study(radius_m=900, **curve_turbine),
        "none": Study(),
    }[site]
    study = base.replace(wake=wake, direction_step_deg=30, n_turbines=3, min_spacing_m=250)
    result = evaluate(study, [(-800, 0), (-750, 300), (-400, -500)])
    path = export(result, tmp_path / "system.yaml")
    windIO.validate(path, "plant/wind_energy_system")
    again = evaluate(load_study(path), path)
    assert again.aep_gwh == approx(result.aep_gwh, rel=1e-5)
    assert (again.study.wake, again.study.min_spacing_m) == (wake, 250)
    assert [v["turbines"] for v in again.violations] == [v["turbines"] for v in result.violations]


@pytest.mark.slow
def test_its_case_4_gives_the_listed_energy_under_the_case_studys_wake():
    study = load_study(CASE_4)
    assert study.wake == "gaussian"
    assert 1000 * evaluate(study.replace(wake="iea37"), CASE_4).aep_gwh == approx(
        2_851_096.41, abs=0.01
    )


@pytest.mark.slow
def test_resources():
    assert read_wind(
        EXAMPLES / "plant_energy_resource" / "UniformWeibullResource.yaml"
    ).mean_speed_m_s == approx(9.3777, abs=1e-4)
    assert read_wind(
        EXAMPLES / "plant_energy_resource" / "timeseries.yaml"
    ).mean_speed_m_s == approx(14 / 3)
    with pytest.raises(InputError, match="one climate"):
        read_wind(EXAMPLES / "plant_energy_resource" / "GriddedResource.yaml")


def test_a_turbine_given_by_its_power_coefficient(study_in):
    study = study_in(
        (0, 4, 1), turbine=EXAMPLES / "plant_energy_turbine" / "IEA37_15MW_turbine.yaml"
    )
    assert evaluate(study, [(0, 0)]).power_kw == approx(
        0.5 * 1.225 * np.pi * 120**2 * 4**3 * 0.359305118 / 1000
    )


def schema_fields(node, file, path):
    """The dotted name of each field that has none under it."""
    below = []
    if "$ref" in node and "multi_dimensional" not in node["$ref"] and path.count(".") < 8:
        name, _, keys = node["$ref"].partition("#")
        target = SCHEMAS.get(home := Path(name).stem or file, {})
        for key in filter(None, keys.split("/")):
            target = target.get(key, {})
        below += schema_fields(target, home, path)
    for name, child in node.get("properties", {}).items():
        below += schema_fields(child, file, f"{path}.{name}") if isinstance(child, dict) else []
    for key in ("oneOf", "anyOf", "allOf", "items", "additionalProperties"):
        for child in np.atleast_1d(node.get(key, [])):
            below += schema_fields(child, file, path) if isinstance(child, dict) else []
    return [name for name in below if name != path] or [path]


def test_every_field_of_the_schema_is_used_harmless_or_told():
    names = {
        name[1:] for name in schema_fields(SCHEMAS["wind_energy_system"], "wind_energy_system", "")
    }
    assert len(names) > 150
    for name in names:
        lists = [
            any(f"{name}.".startswith(f"{each}.") for each in fate)
            for fate in (USED, HARMLESS, WARNED)
        ]
        assert sum(lists) == 1, name
        document = functools.reduce(lambda inner, key: {key: inner}, name.split(".")[::-1], 1)
        assert bool(list(unread(document, ""))) == lists[2] or "turbine_types" in name, name


@pytest.fixture
def system(write):
    """Two turbines in line at 8 m/s, where one alone gives 1,000 kW, with some fields changed."""

    def system(**changes):
        curves = {
            "power_curve": {"power_values": [0, 2e6, 2e6], "power_wind_speeds": [0, 16, 30]},
            "Ct_curve": {"Ct_values": [0.75, 0.75], "Ct_wind_speeds": [0, 30]},
        }
        resource = {
            "wind_direction": [270],
            "wind_speed": [8],
            "probability": {"data": 1, "dims": []},
        }
        land = {"polygons": [{"x": [-99, 999, 999, -99], "y": [-99, -99, 99, 99]}]}
        farm = {
            "layouts": [{"coordinates": {"x": [0, 500], "y": [0, 0]}}],
            "turbines": {"hub_height": 100, "rotor_diameter": 100, "performance": curves},
        }
        analysis, rules = {"wind_deficit_model": {"name": "Jensen"}}, {}
        parts = {
            "wind": resource,
            "curves": curves,
            "farm": farm,
            "analysis": analysis,
            "rules": rules,
        }
        for name, fields in changes.items():
            parts[name] |= fields
        site = {"boundaries": land, "energy_resource": {"wind_resource": resource}}
        document = {"site": site, "wind_farm": farm, "attributes": {"analysis": analysis}}
        path = write(yaml.safe_dump(document | {"optimisation": {"constraints": rules}}))
        return evaluate(load_study(path), path)

    return system


ONE = {"dims": []}
GAUSS = {"wind_deficit_model": {"name": "Bastankhah2014", "ceps": 0.25}}
OFF_CENTRE = {"layouts": [{"coordinates": {"x": [0, 500], "y": [0, 71]}}]}
ZONE = {"circle": {"center": {"x": 500, "y": 0}, "radius": 50}}


@pytest.mark.parametrize(
    ("changes", "turbine", "kw"),
    [
        ({}, 2, 1000 * (1 - 0.5 / 1.4**2)),  # k is 0.04
        ({"wind": {"reference_height": 10, "z0": {"data": 0.01, **ONE}}}, 1, 1000 * 4 / 3),
        ({"wind": {"height": 25, "shear": {"alpha": 0.25}}}, 1, 1000 * 2**0.5),
        ({"wind": {"density": {"data": 1.225 * 0.9**3, **ONE}}}, 1, 900),
        ({"curves": {"cutout_wind_speed": 7.9}, "wind": {"wind_speed": [4, 8]}}, 1, 250),
        ({"analysis": GAUSS}, 2, 1000 * (1 - 0.75 / (8 * (0.2 + 0.25 * 1.5**0.5) ** 2)) ** 0.5),
        (
            {"analysis": {"rotor_averaging": {"wake_averaging": "center"}}, "farm": OFF_CENTRE},
            2,
            1000,
        ),
    ],
    ids=["defaults", "z0", "height", "density", "cut-out", "ceps", "centre"],
)
def test_fields_that_change_the_power(system, changes, turbine, kw):
    assert system(**changes).by_turbine.power_kw[turbine] == approx(kw)


def test_zones_parcels_and_crs(system):
    for name, broken in (("exclusion_zones", [2]), ("parcels", [1])):
        assert [
            v["turbines"] for v in system(rules={"area_constraints": {name: ZONE}}).violations
        ] == [broken]
    mercator = {"x": [0, 500], "y": [0, 0], "crs": "+proj=merc +k=2 +ellps=WGS84"}
    assert np.ptp(system(farm={"layouts": [{"coordinates": mercator}]}).layout.x_m) == approx(250)


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"wind": {"LMO": {"data": 50, **ONE}}}, "LMO"),
        ({"wind": {"operating": {"data": [0, 1], "dims": ["wind_turbine"]}}}, "operating"),
        ({"curves": {"brand_new": 1}}, "brand_new"),
        ({"analysis": {"axial_induction_model": "Madsen"}}, "Madsen"),
        ({"analysis": {"blockage_model": {"name": "Rathmann"}}}, "Rathmann"),
        ({"analysis": {"apm_grid": {"Lx": 1}}}, "apm_grid"),
        ({"rules": {"minimum_spacing": {"major_axis": 900, "minor_axis": 600}}}, "ellipse"),
    ],
)
def test_fields_that_are_told(system, changes, word):
    assert word in " ".join(system(**changes).warnings)


def expanding(superposition="Squared", **coefficients):
    model = {"name": "Bastankhah2014", "wake_expansion_coefficient": coefficients}
    return {"wind_deficit_model": model, "superposition_model": {"ws_superposition": superposition}}


@pytest.mark.parametrize(
    "analysis",
    [expanding(k_a=0.0, k_b=0.04), expanding(k_b=0.04), expanding("Linear", k_a=0.38, k_b=0.004)],
)
def test_a_file_for_wifa_or_foxes_is_refused_with_the_cause(system, analysis):
    with pytest.raises(InputError, match="k_b 0.0.*WIFA and FOXES.*swap k_a and k_b"):
        system(analysis=analysis)


@pytest.mark.parametrize(("k_a", "is_told"), [(0.38, True), (0.1, False)])
def test_a_k_a_as_large_as_a_factor_on_the_turbulence_is_told(system, k_a, is_told):
    result = system(analysis=expanding(k_a=k_a, k_b=0.0))
    assert ("WIFA and FOXES" in " ".join(result.warnings)) == is_told


def test_a_wake_that_we_lack_needs_another_beside_the_file(system, tmp_path):
    with pytest.raises(InputError, match="SuperGaussian.*Set wake to one of .*jensen") as refusal:
        system(analysis={"wind_deficit_model": {"name": "SuperGaussian"}})
    assert "WIFA" not in str(refusal.value)
    (path,) = tmp_path.iterdir()
    assert load_study(path, wake="gaussian").wake == "gaussian"


@pytest.mark.parametrize("wake", ["jensen", "niayifar", "turbopark"])
def test_an_export_says_how_to_read_its_k_a_and_k_b(tmp_path, wake):
    result = evaluate(Study(wake=wake, direction_step_deg=90), [(0, 0)])
    text = export(result, tmp_path / "system.yaml").read_text()
    comments = " ".join(line[2:] for line in text.splitlines() if line.startswith("# "))
    assert ("WIFA and FOXES" in comments) == ("k_a:" in text) == (wake != "turbopark")


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, []),
        ({"other_losses": 0.05}, ["losses"]),
        ({"losses": {"availability": 0.0}}, []),
        ({"setback_m": 45}, ["setback"]),
        ({"setback_m": 45, "radius_m": None, "rows": 2, "columns": 2}, []),
        ({"exclusions": {"file": "houses.csv", "setback_m": 45}}, ["setback"]),
    ],
)
def test_an_export_says_what_it_leaves_out(tmp_path, monkeypatch, caplog, changes, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "houses.csv").write_text("x_m,y_m\n200,200\n")
    result = evaluate(Study(radius_m=500, direction_step_deg=90).replace(**changes), [(0, 0)])
    export(result, tmp_path / "layout.csv")
    assert not caplog.text
    comments = export(result, tmp_path / "system.yaml").read_text().partition("name:")[0]
    assert [word for word in ("losses", "setback") if word in comments] == said
    assert ("higher yield" in caplog.text) == (said == ["losses"])


def test_windio_1_is_named(system):
    with pytest.raises(InputError, match="windIO 1"):
        system(farm={"layouts": {"initial_layout": {"coordinates": {"x": [0], "y": [0]}}}})


def test_a_direction_that_is_a_code_is_missing(system):
    series = {"time": [0, 1], "wind_direction": [270, -999], "wind_speed": [8, 8]}
    assert system(wind=series).power_kw == approx(system().power_kw)


@pytest.mark.parametrize(("intensities", "is_told"), [([0.1, 0.2], True), ([0.1, 0.1], False)])
def test_turbulence_by_sector_is_told(system, intensities, is_told):
    def by_sector(values):
        return {"data": values, "dims": ["wind_direction"]}

    sectors = {name: by_sector([2, 2]) for name in ("sector_probability", "weibull_a", "weibull_k")}
    sectors |= {"wind_direction": [90, 270], "turbulence_intensity": by_sector(intensities)}
    assert ("differs by direction" in " ".join(system(wind=sectors).warnings)) == is_told


def test_several_farms_layouts_and_types(system, write):
    document = yaml.safe_load(Path(system().study.wind).read_text())
    north = {**document["wind_farm"], "name": "North"}
    south = {**north, "name": "South", "layouts": [{"coordinates": {"x": [0], "y": [-90]}}]}
    path = write(yaml.safe_dump(document | {"wind_farm": [north, south]}))
    study = load_study(path)
    assert study.n_turbines == evaluate(study, path).n_turbines == 3
    assert evaluate(study, f"{path}#South").n_turbines == 1

    south["turbines"] = {**north["turbines"], "hub_height": 120}
    north["layouts"] = north["layouts"] + south["layouts"]
    path = write(yaml.safe_dump(document | {"wind_farm": [north, south]}))
    with pytest.raises(InputError, match="several turbine_types") as refusal:
        make_problem(Study(turbine=path))
    assert make_problem(Study(turbine=way_out(refusal.value, path))).turbine.hub_height_m == 100
    assert evaluate(load_study(path), f"{path}#South").layout.hub_height_m.tolist() == [120]
    assert make_problem(load_study(path, turbine=f"{path}#South")).turbine.hub_height_m == 120
    with pytest.raises(InputError, match="has 2 layouts") as refusal:
        evaluate(study, path)
    assert evaluate(study, way_out(refusal.value, path)).n_turbines == 2


@pytest.mark.slow
def test_the_nameplate_survives_an_export(tmp_path):
    path = export(evaluate(Study(turbine="nrel-5mw"), [(0, 0)]), tmp_path / "system.yaml")
    assert make_problem(load_study(path)).turbine.rated_kw == 5000


def test_a_windio_that_rejects_the_export_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(windIO, "validate", lambda *_: {}["crs"])
    with pytest.raises(InputError, match='pip install.* "windIO>=2.1.1'):
        export(evaluate(Study(), [(0, 0)]), tmp_path / "system.yaml")
    assert not list(tmp_path.iterdir())


def test_a_series_at_two_heights_gives_the_shear(system):
    speeds = {"data": [[4 + i, 2 * (4 + i)] for i in range(12)], "dims": ["time", "height"]}
    series = {"time": list(range(12)), "height": [25, 400], "wind_speed": speeds}
    assert read_wind(system(wind=series).study.wind).shear_exponent == approx(0.25)


@pytest.mark.parametrize(("rated_w", "is_told"), [(1.9e6, True), (2e6, False)])
def test_a_curve_above_its_rated_power_is_told(system, rated_w, is_told):
    result = system(curves={"rated_power": rated_w})
    assert ("exceeds" in " ".join(result.warnings)) == is_told
    assert result.capacity_factor == approx(result.power_kw / (2 * rated_w / 1000))
