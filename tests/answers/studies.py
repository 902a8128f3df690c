"""Small studies over formats, models and features, on public names alone.

released.json holds what release efe22a1 gives for each. To add a study, run this file in `tests`
with a checkout of that release first on the path: PYTHONPATH=CHECKOUT python -m answers.studies
"""

import contextlib
import json
import tempfile
from pathlib import Path

import numpy as np
from answers.inputs import write_inputs

import wflo_lib as wflo

RELEASED = Path(__file__).with_name("released.json")
FARM = [(0, 0), (450, 30), (900, -20), (200, 500), (700, 560)]
SEARCH = None  # in place of a layout
SIZE = {"rotor_diameter_m": 110, "hub_height_m": 90}
COSTS = {
    "capital_cost_per_kw": 1300,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.06,
    "lifetime_years": 25,
}
GRID = {"rows": 5, "columns": 5, "optimizer": "ga", "population": 30, "generations": 20}
MAST_PLACE = {"wind_x_m": 0, "wind_y_m": 0}


def own_wake(x_m, y_m, thrust, diameter_m):
    return thrust / 3 * np.exp(-x_m / (8 * diameter_m) - (y_m / diameter_m) ** 2)


def case(layout=FARM, study=None, **parameters):
    """Unless it starts from a study file, it has Weibull sectors and a turbine with a thrust curve."""
    if study is None and "turbine" not in parameters:
        parameters = {"turbine": "curve.csv", **SIZE, **parameters}
    if study is None:
        parameters = {"wind": "weibull.csv", **parameters}
    return study, parameters, layout


STUDIES = {
    "plain record": case(wind="record.csv"),
    "record in gzip and UTF-16": case(wind="record.csv.gz", wind_height_m=50),
    "semicolons and km/h": case(wind="german.csv"),
    "fitted shear and turbulence": case(wind="mast.txt", wake="niayifar"),
    "components": case(wind="components.csv", roughness_m=0.05),
    "one of two stations": case(wind="stations.csv", station="B", speed_unit="m/s"),
    "member of an archive": case(wind="records.zip", wind_member="record.csv"),
    "workbook in knots": case(wind="book.xlsx", speed_unit="knots"),
    "KNMI": case(wind="knmi.txt", wind_height_m=10, shear_exponent=0.14),
    "ISD-Lite": case(wind="isd-lite.txt"),
    "SAM": case(wind="sam.srw"),
    "flow cases": case(wind="cases.csv"),
    "speed classes": case(wind="classes.csv"),
    "WAsP tab": case(wind="climate.tab"),
    "WAsP lib": case(wind="atlas.lib", roughness_m=0.03),
    "resource grid": case(wind="grid.wrg", wind_x_m=1900, wind_y_m=100),
    "NetCDF": case(wind="era5.nc", wind_longitude_deg=8.2, wind_latitude_deg=54),
    "bundled mast": case(wind="mast", exclude_flagged=True),
    "bundled merra2": case(wind="merra2", direction_step_deg=30),
    "curve in MW": case(turbine="curve-mw.txt", **SIZE),
    "wtg in thin air": case(turbine="turbine.wtg", air_density_kg_m3=1.08),
    "trbx": case(turbine="turbine.trbx"),
    "FLORIS turbine": case(turbine="floris.yaml"),
    "pow": case(turbine="turbine.pow", hub_height_m=80, thrust_coefficient=0.8),
    "nrel-5mw": case(turbine="nrel-5mw"),
    "iea-3.4mw": case(turbine="iea-3.4mw", wake="gaussian"),
    "iea-10mw": case([(0, 0)], turbine="iea-10mw"),
    "iea-15mw": case(turbine="iea-15mw"),
    "dtu-10mw": case([(0, 0)], turbine="dtu-10mw"),
    "paper": case(study="khanali"),
    "paper, read otherwise": case(
        study="khanali", deficit="jensen", superposition="nearest", wake_test="radius"
    ),
    "mosetti": case(study="mosetti-b"),
    "iea37": case(study="iea37-16"),
    "jensen with an expansion": case(wake_expansion=0.04, direction_step_deg=10),
    "gaussian": case(wake="gaussian"),
    "niayifar": case(wake="niayifar", turbulence_intensity=0.08, direction_sigma_deg=5),
    "own wake": case(wake=own_wake, direction_step_deg=10),
    "windIO": case("system.yaml", "system.yaml"),
    "windIO under niayifar": case("system.yaml", "system.yaml", wake="niayifar"),
    "GeoJSON land, KML exclusion": case(
        "degrees.csv", boundary="land.geojson", exclusions="marsh.kml"
    ),
    "shapefile land, KML layout": case("pins.kml", boundary="land.shp", setback_m=400),
    "GPX layout": case("pins.gpx", min_spacing_m=500),
    "tables in UTM": case("utm.csv", boundary="land-utm.csv", crs="EPSG:25832"),
    "GeoPackage layout on bare land": case("layout.gpkg", boundary="land-utm.csv"),
    "neighbours": case(existing="neighbours.csv", existing_turbine="turbine.trbx"),
    "neighbours under niayifar": case(existing="neighbours.csv", wake="niayifar"),
    "map in a table": case(wind_map="map.csv", **MAST_PLACE),
    "map in a resource grid": case(wind_map="grid.wrg", wake="gaussian", **MAST_PLACE),
    "map in a GeoTIFF": case(
        "degrees.csv",
        boundary="land.geojson",
        wind_map="map.tif",
        wind_longitude_deg=8.01,
        wind_latitude_deg=54.01,
    ),
    "losses, density and costs": case(other_losses=0.08, air_density_kg_m3=1.15, **COSTS),
    "price and capacity": case(price_per_mwh=70, fixed_cost=2e6, max_capacity_mw=12, **COSTS),
    "own costs and constraint": case(
        cost=lambda n: 2 + 0.9 * n,
        layout_cost=lambda xy_m: np.ptp(xy_m[:, 0]) / 1000,
        constraint=lambda xy_m: xy_m[:, 1] - 520,
    ),
    "GA with a free count": case(SEARCH, "khanali", seed=1, **GRID),
    "GA with a fixed count": case(SEARCH, "mosetti-b", n_turbines=6, **GRID),
}


def figures_of(name):
    """Run it in the folder of its inputs."""
    start, parameters, layout = STUDIES[name]
    study = wflo.load_study(start, **parameters) if start else wflo.Study(**parameters)
    if layout is SEARCH:
        result = wflo.optimize(study, progress=False)
    else:
        result = wflo.evaluate(study, layout)
    figures = result.figures | {
        "last_turbine_kw": result.by_turbine.power_kw.iloc[-1],
        "violations": len(result.violations),
    }
    restated = ("aep_gwh", "efficiency", "wake_loss", "cost_per_kw")
    return {
        name: float(f"{value:.10g}")
        for name, value in figures.items()
        if value is not None and name not in restated
    }


if __name__ == "__main__":
    answers = json.loads(RELEASED.read_text()) if RELEASED.exists() else {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs(Path(folder))
        answers |= {name: figures_of(name) for name in STUDIES if name not in answers}
    lines = (f" {json.dumps(name)}: {json.dumps(figures)}" for name, figures in answers.items())
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
