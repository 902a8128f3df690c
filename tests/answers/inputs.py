"""The made-up files behind the released answers. Add to them, but never change one."""

import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio.raw
import rasterio
import shapely
import xarray as xr
import yaml

HOURS = np.arange(600)
TIME = pd.Timestamp("2020-01-01") + pd.to_timedelta(15 * HOURS, "h")
SPEED = (7.5 + 4 * np.sin(0.7 * HOURS) + 3 * np.cos(0.13 * HOURS)).round(1)
DIRECTION = (250 + 130 * np.sin(0.31 * HOURS)).round() % 360
EAST = (-SPEED * np.sin(np.radians(DIRECTION))).round(2)
NORTH = (-SPEED * np.cos(np.radians(DIRECTION))).round(2)

CURVE_M_S = [3, 5, 8, 11, 13, 25]
CURVE_KW = [0, 250, 1200, 2700, 3000, 3000]
CURVE_CT = [0.9, 0.85, 0.8, 0.6, 0.35, 0.05]
CURVE = list(zip(CURVE_M_S, CURVE_KW, CURVE_CT, strict=True))

DEGREES = [(8.005, 54.005), (8.012, 54.005), (8.019, 54.006), (8.012, 54.012)]
UTM = [(434800, 5984700), (435300, 5984700), (435800, 5984800), (435300, 5985400)]
LAND = shapely.box(8, 54, 8.03, 54.02)
MARSH = shapely.box(8.01, 54.01, 8.015, 54.015)


def rows(header, values, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [header.split(","), *values])


def record(**columns):
    return pd.DataFrame({"time": TIME, **columns})


def plain_record():
    return record(speed_m_s=SPEED, direction_deg=DIRECTION).to_csv(index=False)


def wind_texts():
    german = {"Windgeschwindigkeit 40m (km/h)": (3.6 * SPEED).round(1), "Richtung": DIRECTION}
    mast = {
        "Spd80m": SPEED,
        "Spd80mStd": (0.4 + 0.07 * SPEED).round(2),
        "Spd40m": (0.88 * SPEED).round(2),
        "Dir78m": DIRECTION,
    }
    hourly = list(zip(TIME, SPEED, DIRECTION, strict=True))
    points = [
        f"Grid point{x:10.1f}{y:10.1f}    12.0100.0 7.00 2.000          300.0  4"
        + f" 250{70 + x // 500 + y // 1000:4}  200" * 4
        for y in (0, 1000, 2000)
        for x in (0, 1000, 2000)
    ]
    return {
        "record.csv": plain_record(),
        "german.csv": record(**german).to_csv(index=False, sep=";", decimal=","),
        "mast.txt": "Created by Windographer\n\n" + record(**mast).to_csv(index=False, sep="\t"),
        "components.csv": record(u100=EAST, v100=NORTH).to_csv(index=False),
        "stations.csv": rows(
            "station,ws,wd",
            [(name, u + more, d) for name, more in (("A", 0), ("B", 1)) for _, u, d in hourly],
        ),
        "knmi.txt": rows(
            "# STN,YYYYMMDD,HH,DD,FH",
            [(1, f"{t:%Y%m%d}", t.hour + 1, round(d, -1), round(10 * u)) for t, u, d in hourly],
        ),
        "isd-lite.txt": "".join(
            f"{t:%Y %m %d %H} 10 5 10100 {round(d, -1):.0f} {10 * u:.0f} 0 -9999 -9999\n"
            for t, u, d in hourly
        ),
        "sam.srw": "1,a,b,c,2020,1.0,2.0,3,1,8760\nMade up\nTemperature,Pressure,Speed,Direction\n"
        + "C,atm,m/s,degrees\n100,100,100,100\n"
        + "".join(f"9,1,{u},{d}\n" for _, u, d in hourly),
        "cases.csv": "direction_deg,speed_m_s,frequency\n270,8,0.5\n225,11,0.3\n0,6,0.1\n0,0,0.1\n",
        "weibull.csv": "direction_deg,frequency,weibull_a_m_s,weibull_k\n"
        + "0,15,7,2\n90,15,6,1.8\n180,25,8,2.2\n270,45,9.5,2.4\n",
        "classes.csv": "Direction,0-4 m/s,4-8 m/s,8-12 m/s,>12\n"
        + "N,4,6,3,1\nE,4,5,2,0\nS,5,12,8,3\nW,6,17,16,8\n",
        "climate.tab": "Made up\n54 8 70\n4 1.0 0\n10 20 30 40\n"
        + "4 300 250 200 100\n8 500 450 400 400\n12 150 250 300 300\n16 50 50 100 200\n",
        "atlas.lib": "Made up\n2 2 4\n0.000 0.4\n25 100\n"
        + "20 20 20 40\n8 8 8 9\n2 2 2 2\n9 9 9 10\n2 2 2 2\n"
        + "20 20 25 35\n5 5 5 6\n2 2 2 2\n7 7 7 8\n2 2 2 2\n",
        "grid.wrg": "3 3 0 0 1000\n" + "\n".join(points) + "\n",
    }


def turbine_texts():
    def table(density):
        points = "".join(
            f'<DataPoint WindSpeed="{u}" PowerOutput="{kw * 1000 * density / 1.225}" '
            f'ThrustCoEfficient="{ct}"/>'
            for u, kw, ct in CURVE
        )
        return f'<PerformanceTable AirDensity="{density}">{points}</PerformanceTable>'

    children = "".join(
        f"<DataPoint><WindSpeed>{u}</WindSpeed><PowerOutput>{1000 * kw}</PowerOutput>"
        f"<ThrustCoEfficient>{ct}</ThrustCoEfficient></DataPoint>"
        for u, kw, ct in CURVE
    )
    floris = {"wind_speed": CURVE_M_S, "power": CURVE_KW, "thrust_coefficient": CURVE_CT}
    by_speed = np.interp(np.arange(1, 31), CURVE_M_S, CURVE_KW).round()
    return {
        "curve.csv": rows("speed_m_s,power_kw,ct", CURVE),
        "curve-mw.txt": rows(
            "Thrust [kN],Wind Speed [m/s],Power [MW],Ct [-]",
            [(30 * u, u, kw / 1000, ct) for u, kw, ct in CURVE],
            "\t",
        ),
        "turbine.wtg": '<WindTurbineGenerator RotorDiameter="110"><Height>90</Height>'
        + f"{table(1.225)}{table(1.1)}</WindTurbineGenerator>",
        "turbine.trbx": "<WindTurbineGenerator><RotorDiameter>110</RotorDiameter>"
        + f"<SelectedHeight>95</SelectedHeight><PerformanceTable>{children}</PerformanceTable>"
        + "</WindTurbineGenerator>",
        "floris.yaml": yaml.safe_dump(
            {"hub_height": 85, "rotor_diameter": 110, "power_thrust_table": floris}
        ),
        "turbine.pow": "".join(f'"{value}"\n' for value in ["Made up", 110, 0, 25, 3, *by_speed]),
    }


def land_texts():
    def pairs(points):
        return " ".join(f"{x},{y}" for x, y in points)

    ring = f"<LinearRing><coordinates>{pairs(MARSH.exterior.coords)}</coordinates></LinearRing>"
    pins = "".join(
        f"<Placemark><Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
        for x, y in DEGREES
    )
    grid = [(x, y, 7 + x / 2000 + y / 4000) for x in (-500, 500, 1500) for y in (-500, 500, 1500)]
    return {
        "land.geojson": json.dumps(LAND.__geo_interface__),
        "marsh.kml": f"<kml><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></kml>",
        "land-utm.csv": rows(
            "easting,northing",
            [(434500, 5984500), (435700, 5984500), (435700, 5986000), (434500, 5986000)],
        ),
        "degrees.csv": rows("longitude,latitude", DEGREES),
        "utm.csv": rows("easting,northing", UTM, ";"),
        "pins.kml": f"<kml><Document>{pins}</Document></kml>",
        "pins.gpx": "<gpx>" + "".join(f'<wpt lon="{x}" lat="{y}"/>' for x, y in DEGREES) + "</gpx>",
        "neighbours.csv": "x_m,y_m,hub_height_m\n-700,0,70\n-700,500,110\n",
        "map.csv": rows("x_m,y_m,speed_m_s", grid),
    }


def windio_system():
    def by_direction(*values):
        return {"data": list(values), "dims": ["wind_direction"]}

    resource = {
        "wind_direction": [0, 90, 180, 270],
        "sector_probability": by_direction(0.15, 0.15, 0.25, 0.45),
        "weibull_a": by_direction(7, 6, 8, 9.5),
        "weibull_k": by_direction(2, 1.8, 2.2, 2.4),
        "turbulence_intensity": by_direction(0.12, 0.1, 0.08, 0.07),
        "density": {"data": 1.15, "dims": []},
        "shear": {"alpha": 0.15, "h_ref": 60},
    }
    curves = {
        "power_curve": {
            "power_values": [1000 * kw for kw in CURVE_KW],
            "power_wind_speeds": list(CURVE_M_S),
        },
        "Ct_curve": {"Ct_values": CURVE_CT, "Ct_wind_speeds": CURVE_M_S},
    }
    land = {"polygons": [{"x": [-99, 1200, 1200, -99], "y": [-99, -99, 300, 300]}]}
    return {
        "site": {"boundaries": land, "energy_resource": {"wind_resource": resource}},
        "wind_farm": {
            "layouts": [{"coordinates": {"x": [0, 500, 1000], "y": [0, 40, 350]}}],
            "turbines": {"hub_height": 100, "rotor_diameter": 110, "performance": curves},
        },
        "attributes": {"analysis": {"wind_deficit_model": {"name": "Bastankhah2014"}}},
    }


def write_layer(path, shapes, crs):
    wkb, kind = shapely.to_wkb(np.array(shapes)), shapes[0].geom_type
    pyogrio.raw.write(str(path), wkb, [], [], crs=crs, geometry_type=kind)


def write_inputs(folder):
    for name, text in (wind_texts() | turbine_texts() | land_texts()).items():
        (folder / name).write_text(text)
    (folder / "system.yaml").write_text(yaml.safe_dump(windio_system()))
    (folder / "record.csv.gz").write_bytes(gzip.compress(plain_record().encode("utf-16")))
    with zipfile.ZipFile(folder / "records.zip", "w") as archive:
        archive.write(folder / "record.csv", "2020/record.csv")
        archive.write(folder / "cases.csv", "cases.csv")
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        pd.DataFrame({"site": ["Heath"], "year": [2020]}).to_excel(book, sheet_name="Cover")
        record(ws=SPEED, wd=DIRECTION).to_excel(book, sheet_name="Data", index=False)

    dims, unit = ("time", "latitude", "longitude"), {"units": "m s**-1"}
    parts = {
        name: (dims, np.multiply.outer(values, [[1, 1.1]]), unit)
        for name, values in (("u100", EAST), ("v100", NORTH))
    }
    places = {"time": TIME, "latitude": [54.0], "longitude": [8.0, 8.25]}
    xr.Dataset(parts, places).to_netcdf(folder / "era5.nc")

    write_layer(folder / "land.shp", [LAND], "EPSG:4326")
    write_layer(folder / "layout.gpkg", list(shapely.points(UTM)), "EPSG:25832")
    place = {"crs": "EPSG:25832", "transform": rasterio.Affine(1000, 0, 433500, 0, -1000, 5987500)}
    size = {"width": 4, "height": 4, "count": 1, "dtype": "float32"}
    with rasterio.open(folder / "map.tif", "w", "GTiff", **size, **place) as image:
        image.write(7 + np.arange(16).reshape(1, 4, 4) / 10)
