"""Each kind of table in the manual, and each format that we export, reads back as the numbers written."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import gamma

from wflo_lib import Study, evaluate, export, load_result, load_study, make_problem, read_wind

pytestmark = pytest.mark.slow

# The same examples in every run. `write` makes a new file at each call, so examples may share it.
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
MARKS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]
# Where every decimal comma has three digits after it, these columns could be read in two ways.
MAY_BE_THOUSANDS = {"power_kw", "frequency", "x_m", "direction", "speed"}
STEADY = pd.DataFrame({"direction_deg": [270], "speed_m_s": [8], "frequency": [1]})
SIZE = {"rotor_diameter_m": 100, "hub_height_m": 90}


class Saver:
    """Draws a way to save a table: its separators, the order of its columns, and each one's decimals."""

    def __init__(self, data, write):
        self.draw = data.draw
        self.write = write
        self.rng = np.random.default_rng(data.draw(st.integers(0, 999)))

    def length(self, least, most=60):
        return self.draw(st.integers(least, most))

    def rounded(self, values, least=0):
        """The numbers, and their texts: padded with zeros or not."""
        decimals = self.draw(st.integers(least, 6))
        texts = [f"{value:.{decimals}f}" for value in values]
        if decimals and self.draw(st.booleans()):
            texts = [text.rstrip("0").rstrip(".") for text in texts]
        return np.array(texts, float), texts

    def save(self, **columns):
        delimiter, decimal = self.draw(st.sampled_from(MARKS))
        marked = [cell for cells in columns.values() for cell in cells if "." in cell]
        if decimal == "," and delimiter != ";" and set(columns) & MAY_BE_THOUSANDS:
            assume(not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for cell in marked))
        names = self.draw(st.permutations(list(columns)))
        rows = zip(*(columns[name] for name in names), strict=True)
        lines = [
            delimiter.join(cell.replace(".", decimal) for cell in row) for row in [names, *rows]
        ]
        return self.write("\n".join(lines) + self.draw(st.sampled_from(["", "\n"])))


@settings(seeded, max_examples=150)
@given(st.data())
def test_power_curve(write, data):
    saver = Saver(data, write)
    n_rows = saver.length(2)
    step_m_s = data.draw(st.sampled_from([0.5, 1]))
    first_m_s = data.draw(st.integers(0, 4))
    speed, speeds = saver.rounded(first_m_s + step_m_s * np.arange(n_rows), least=int(step_m_s < 1))
    rated_kw = data.draw(st.integers(300, 15_000))
    power, powers = saver.rounded(rated_kw * np.linspace(0, 2, n_rows).clip(0, 1) ** 3)
    thrust, thrusts = saver.rounded(saver.rng.uniform(0.1, 0.9, n_rows), least=1)
    columns = {"speed_m_s": speeds, "power_kw": powers}
    has_thrust = data.draw(st.booleans())
    path = saver.save(**columns, ct=thrusts) if has_thrust else saver.save(**columns)
    wind = STEADY.assign(speed_m_s=speed[-1])
    study = Study(wind=wind, turbine=path, thrust_coefficient=None if has_thrust else 0.5, **SIZE)
    turbine = make_problem(study).turbine
    assert turbine.power_kw(speed) == approx(power, abs=1e-6)
    assert turbine.thrust_coefficient(speed) == approx(thrust if has_thrust else 0.5)


@seeded
@given(st.data())
def test_record(write, data):
    saver = Saver(data, write)
    n_rows = saver.length(1, 300)
    speed, speeds = saver.rounded(saver.rng.uniform(1, 25, n_rows))
    direction, directions = saver.rounded(saver.rng.uniform(0, 359, n_rows))
    columns = {"speed_m_s": speeds, "direction_deg": directions}
    time = pd.date_range("2021-03-01", periods=n_rows, freq="10min")
    if data.draw(st.booleans()):
        columns["time"] = time.strftime("%Y-%m-%dT%H:%M")
    found = read_wind(saver.save(**columns)).data
    assert found.speed_m_s.to_numpy() == approx(speed)
    assert found.direction_deg.to_numpy() == approx(direction)
    assert "time" not in columns or found.time.tolist() == time.tolist()


@seeded
@given(st.data())
def test_frequency_table(write, data):
    saver = Saver(data, write)
    n_rows = saver.length(1)
    speed, speeds = saver.rounded(saver.rng.uniform(1, 25, n_rows))
    direction, directions = saver.rounded(saver.rng.uniform(0, 359, n_rows))
    weight, weights = saver.rounded(saver.rng.uniform(1, 30, n_rows))
    path = saver.save(direction_deg=directions, speed_m_s=speeds, frequency=weights)
    found = read_wind(path).data[["speed_m_s", "direction_deg", "frequency"]]
    assert found.to_numpy() == approx(np.column_stack([speed, direction, weight / weight.sum()]))


def by_direction(wind):
    """Share of the time, and mean speed."""
    data = wind.data.assign(moment=wind.data.speed_m_s * wind.data.frequency)
    sums = data.groupby("direction_deg").sum()
    return sums.frequency.to_numpy(), (sums.moment / sums.frequency).to_numpy()


@seeded
@given(st.data())
def test_weibull_sectors(write, data):
    saver = Saver(data, write)
    n_rows = data.draw(st.sampled_from([1, 4, 8, 12, 24, 36, 72]))
    _, directions = saver.rounded(np.arange(n_rows) * 360 / n_rows)
    weight, weights = saver.rounded(saver.rng.uniform(1, 30, n_rows))
    scale, scales = saver.rounded(saver.rng.uniform(4, 12, n_rows))
    shape, shapes = saver.rounded(saver.rng.uniform(1.5, 3, n_rows))
    path = saver.save(
        direction_deg=directions, frequency=weights, weibull_a_m_s=scales, weibull_k=shapes
    )
    share, mean_m_s = by_direction(read_wind(path))
    assert share == approx(weight / weight.sum())
    assert mean_m_s == approx(scale * gamma(1 + 1 / shape), rel=1e-3)


@seeded
@given(st.data())
def test_direction_by_speed_class(write, data):
    saver = Saver(data, write)
    n_sectors = data.draw(st.sampled_from([4, 8, 12, 36]))
    edges = data.draw(st.integers(1, 4)) * np.arange(saver.length(3, 12))
    classes = [f"{low}-{high}m/s" for low, high in zip(edges, edges[1:], strict=False)]
    sectors = [str(360 * i // n_sectors) for i in range(n_sectors)]
    weight, texts = saver.rounded(saver.rng.uniform(1, 30, n_sectors * len(classes)))
    weight, texts = weight.reshape(n_sectors, -1), np.reshape(texts, (n_sectors, -1))
    if data.draw(st.booleans()):
        path = saver.save(direction=sectors, **dict(zip(classes, texts.T, strict=True)))
    else:
        path = saver.save(speed=classes, **dict(zip(sectors, texts, strict=True)))
    share, mean_m_s = by_direction(read_wind(path))
    assert share == approx(weight.sum(axis=1) / weight.sum())
    assert mean_m_s == approx(weight @ (edges[1:] + edges[:-1]) / 2 / weight.sum(axis=1))


def spread_m(saver, n_points):
    """Places at least 200 m apart."""
    cells = saver.rng.choice(400, n_points, replace=False)
    return 300 * np.column_stack(np.divmod(cells, 20)) + saver.rng.uniform(0, 100, (n_points, 2))


# The names of the axes, a corner of the site, its unit in metres, and the fewest decimals.
SYSTEMS = [
    (("x_m", "y_m"), (-3000, -3000), 1, 0),
    (("easting", "northing"), (412_000, 6_105_000), 1, 0),
    (("longitude", "latitude"), (-7.9, 53.4), 1e5, 4),
]


@seeded
@given(st.data(), st.sampled_from(SYSTEMS))
def test_layout(write, data, system):
    saver = Saver(data, write)
    names, corner, unit_m, least = system
    places = corner + spread_m(saver, saver.length(1)) / unit_m
    (east, easts), (north, norths) = (saver.rounded(axis, least) for axis in places.T)
    columns = dict(zip(names, (easts, norths), strict=True))
    if data.draw(st.booleans()):
        columns["name"] = [f"T{i}" for i in range(len(places))]
    layout = evaluate(Study(wind=STEADY), saver.save(**columns)).layout
    found = layout[["x_m", "y_m"] if unit_m == 1 else ["longitude_deg", "latitude_deg"]]
    assert found.to_numpy() == approx(np.column_stack([east, north]), abs=1e-8)


@seeded
@given(st.data())
def test_boundary(write, data):
    saver = Saver(data, write)
    n_corners = saver.length(3)
    angle = np.arange(n_corners) * 2 * np.pi / n_corners
    radius_m = saver.rng.uniform(900, 3000, n_corners)
    x_m, easts = saver.rounded(radius_m * np.cos(angle))
    y_m, norths = saver.rounded(radius_m * np.sin(angle))
    problem = make_problem(Study(wind=STEADY, boundary=saver.save(x_m=easts, y_m=norths)))
    assert problem.site.boundary.equals(shapely.Polygon(np.column_stack([x_m, y_m])))


@seeded
@given(st.data())
def test_wind_map(write, data):
    saver = Saver(data, write)
    cell_m = data.draw(st.sampled_from([25, 250, 1000]))
    grid = np.meshgrid(*(cell_m * np.arange(saver.length(2, 7)) for _ in "xy"))
    (x_m, easts), (y_m, norths) = (saver.rounded(axis.ravel()) for axis in grid)
    speed, speeds = saver.rounded(saver.rng.uniform(5, 9, len(x_m)))
    path = saver.save(x_m=easts, y_m=norths, speed_m_s=speeds)
    study = Study(wind=STEADY, wind_map=path, wind_x_m=0, wind_y_m=0)
    found = evaluate(study, np.column_stack([x_m, y_m])).by_turbine.speed_factor
    assert found.to_numpy() == approx(speed / speed[0])


@pytest.mark.parametrize("ending", ["csv", "geojson", "kml", "json", "yaml"])
@settings(seeded, max_examples=8)
@given(data=st.data())
def test_export(write, tmp_path, ending, data):
    saver = Saver(data, write)
    corner = data.draw(st.tuples(st.floats(-179, 179), st.floats(-70, 70)))
    places = corner + spread_m(saver, saver.length(1, 30)) / 4e4
    wake = data.draw(st.sampled_from(["jensen", "gaussian", "niayifar"]))
    study = Study(wind=STEADY, turbine="nrel-5mw", wake=wake)
    result = evaluate(study, pd.DataFrame(places, columns=["longitude", "latitude"]))
    path = export(result, write("").with_suffix(f".{ending}"))
    if ending == "json":
        again = load_result(path)
    else:
        again = evaluate(load_study(path) if ending == "yaml" else study, path)
    axes = ["x_m", "y_m"] if ending == "csv" else ["longitude_deg", "latitude_deg"]
    assert again.layout[axes].to_numpy() == approx(result.layout[axes].to_numpy(), abs=1e-8)
    assert (again.power_kw, again.capacity_factor) == approx(
        (result.power_kw, result.capacity_factor)
    )
