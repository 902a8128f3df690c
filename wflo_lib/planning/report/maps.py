"""A plan's map: the land, what stands on it and around it, a scale and north."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from shapely import plotting

from wflo_lib.errors import InputError
from wflo_lib.planning.cables import network
from wflo_lib.planning.project.plan import GIVEN, Plan
from wflo_lib.planning.report.labels import Label, place_labels
from wflo_lib.plotting.map_key import by_type, legend_handles, type_markers
from wflo_lib.plotting.maps import Extent, draw_site, draw_wind_map, extent_of, flagged, map_axes
from wflo_lib.plotting.markup import counted
from wflo_lib.plotting.style import BLUE, GREY, ORANGE, PURPLE, RED, Picture, panels
from wflo_lib.result import positions_m

_LAND = "#E9F0DF"
_NEAR_M = 1500  # from the land's box, within which a dwelling is on the map
_MARGIN = 0.09  # of the map's side, which leaves room for the scale and for north
_CONTOUR_POINTS = 140  # along a side
# Each as decibels above the limit, its width and its dashes.
_CONTOURS: list[tuple[int, float, Any]] = [(-5, 1.0, ":"), (0, 1.8, "-"), (5, 1.0, "--")]


def plot_site(plan: Plan, layer: str | None = None) -> Picture:
    """Plot the site with its numbered turbines.

    `layer` adds "noise", "cables", the "given" layout or the "wind" map.
    """
    if layer not in (None, *layers_of(plan)):
        raise InputError(f"This plan has no layer '{layer}'. It has: {', '.join(layers_of(plan))}.")
    site, extent = plan.problem.site, _extent(plan, layer)
    figure, (axes,) = panels(size=(7.0, 7.2), title=flagged("", plan.result))
    markers = type_markers([plan.result])
    key = _draw_land(axes, plan, is_filled=layer != "wind")
    for marker, part in by_type(plan.result, markers):
        size = min(8.0, 70 / math.sqrt(plan.result.n_turbines))
        axes.plot(part.x_m, part.y_m, marker, color=BLUE, markersize=size, mec="white", zorder=4)
    key += legend_handles(
        site, {name or "New turbine": each for name, each in markers.items()}, BLUE
    )
    key += _draw_surroundings(axes, plan)
    if layer:
        key += _LAYERS[layer](axes, plan, extent)
    map_axes(axes, extent)
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    furniture = [_draw_scale(axes, extent), _draw_north(axes)]
    title = axes.set_title(" ", loc="right", fontsize="x-small", color=GREY)
    homes, n_beyond = _dwelling_labels(plan, extent, layer)
    n_left_out = place_labels(axes, _numbers(plan) + homes, _points_m(plan, layer), furniture)
    omissions = []
    if n_beyond:
        omissions.append(f"Beyond this map: {counted(n_beyond, 'dwelling')}.")
    if n_left_out:
        omissions.append(f"Left out for lack of room: {counted(n_left_out, 'label')}.")
    title.set_text(" ".join(omissions))
    return figure


def layers_of(plan: Plan) -> list[str]:
    """Return the names of the layers that `plot_site` can add for this plan."""
    project = plan.project
    has = {
        "noise": project.noise,
        "cables": project.connection,
        "given": project.other_layout,
        "wind": plan.problem.site.wind_map,
    }
    return [name for name, thing in has.items() if thing is not None]


def _points_m(plan: Plan, layer: str | None) -> np.ndarray:
    """Return the position of all that has a marker on the map."""
    project = plan.project
    parts = [plan.layout.xy_m, plan.problem.existing_m]
    if project.noise:
        parts.append(project.noise.dwellings.xy_m)
    if project.connection:
        parts.append(project.connection.station_m)
    if layer == "given":
        parts.append(positions_m(plan.layouts[GIVEN]))
    return np.vstack(parts)


def _extent(plan: Plan, layer: str | None) -> Extent:
    """Return the map's extent: a square round the land and what is near it.

    For cables or a second layout, the square takes in just those and the land.
    """
    site, line = plan.problem.site, plan.project.connection
    shown_m = [plan.layout.xy_m]
    if layer == "cables" and line:
        shown_m.append(line.station_m)
    elif layer == "given":
        shown_m.append(positions_m(plan.layouts[GIVEN]))
    else:
        west, south, east, north = plan.problem.bounds_m
        points_m = _points_m(plan, layer)
        reach_m = np.maximum((west, south) - points_m, points_m - (east, north)).max(axis=1)
        shown_m.append(points_m[reach_m < _NEAR_M])
    if layer in ("cables", "given"):
        site = replace(site, existing_m=None)
    west, east, south, north = extent_of(site, np.vstack(shown_m), _MARGIN)
    half_m = max(east - west, north - south) / 2
    x_m, y_m = (west + east) / 2, (south + north) / 2
    return x_m - half_m, x_m + half_m, y_m - half_m, y_m + half_m


def _draw_land(axes: Axes, plan: Plan, is_filled: bool) -> list[Artist]:
    site = plan.problem.site
    draw_site(axes, site, cells=False)
    if site.outline is None:
        return []
    colour = _LAND if is_filled else "none"
    plotting.plot_polygon(
        site.outline, axes, add_points=False, facecolor=colour, edgecolor="none", zorder=0.5
    )
    return [Patch(facecolor=colour, edgecolor="black", label="Land")]


def _draw_surroundings(axes: Axes, plan: Plan) -> list[Artist]:
    key: list[Artist] = []
    if noise := plan.project.noise:
        homes_m = noise.dwellings.xy_m
        key += axes.plot(*homes_m.T, "s", color=RED, markersize=4, zorder=3, label="Dwelling")
    if line := plan.project.connection:
        key += axes.plot(
            *line.station_m, "D", color=ORANGE, mec="black", zorder=3, label="Substation"
        )
    return key


def _draw_noise(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    noise = plan.project.noise
    assert noise is not None
    x_m, y_m = np.meshgrid(
        np.linspace(*extent[:2], _CONTOUR_POINTS), np.linspace(*extent[2:], _CONTOUR_POINTS)
    )
    turbines = plan.layout.joined(noise.farm.existing)
    level_db = noise.level_db(turbines, np.column_stack([x_m.ravel(), y_m.ravel()]))
    limits_db, counts = np.unique(noise.dwellings.limit_db, return_counts=True)
    key: list[Artist] = []
    for step_db, width, dashes in _CONTOURS:
        line_db = limits_db[counts.argmax()] + step_db
        if level_db.min() < line_db < level_db.max():
            field_db = level_db.reshape(x_m.shape)
            axes.contour(
                x_m, y_m, field_db, [line_db], colors=PURPLE, linewidths=width, linestyles=dashes
            )
            name = f"{line_db:g} dB(A)"
            if step_db == 0:
                name += ", the limit"
            key.append(Line2D([], [], color=PURPLE, linewidth=width, linestyle=dashes, label=name))
    return key


def _draw_cables(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    line = plan.project.connection
    assert line is not None
    ends_m = network(plan.layout.xy_m, line.station_m, line.per_string)
    return [axes.add_collection(LineCollection(list(ends_m), colors=ORANGE, label="Cable"))]


def _draw_given(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    xy_m = positions_m(plan.layouts[GIVEN])
    return [
        *axes.plot(
            *xy_m.T, "X", color=ORANGE, mec="black", mew=0.5, markersize=8, label="Given layout"
        )
    ]


def _draw_wind(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    image = draw_wind_map(axes, plan.problem.site, extent)
    assert image is not None
    axes.figure.colorbar(image, ax=axes, label="Mean wind (% of the measured)", shrink=0.7)
    return []


_LAYERS = {"noise": _draw_noise, "cables": _draw_cables, "given": _draw_given, "wind": _draw_wind}


def _draw_scale(axes: Axes, extent: Extent) -> Artist:
    most_m = (extent[1] - extent[0]) / 4
    power_m = 10 ** math.floor(math.log10(most_m))
    length_m = max(step * power_m for step in (1, 2, 5) if step * power_m <= most_m)
    name = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    bar = AnchoredSizeBar(
        axes.transData,
        length_m,
        name,
        "lower left",
        0.6,
        sep=3,
        frameon=False,
        size_vertical=most_m / 50,
    )
    return axes.add_artist(bar)


def _draw_north(axes: Axes) -> Artist:
    return axes.annotate(
        "N",
        (0.96, 0.985),
        (0.96, 0.915),
        "axes fraction",
        ha="center",
        va="center",
        fontweight="bold",
        arrowprops={"arrowstyle": "-|>", "color": "black"},
    )


def _numbers(plan: Plan) -> list[Label]:
    style = {"color": BLUE, "fontsize": 9, "fontweight": "bold"}
    return [Label(str(i), xy_m, style) for i, xy_m in enumerate(plan.layout.xy_m, 1)]


def _dwelling_labels(plan: Plan, extent: Extent, layer: str | None) -> tuple[list[Label], int]:
    """Return labels for the dwellings in view, from the loudest, and how many are out of view.

    A label is the dwelling's name, or its level on the noise map.
    """
    if plan.noise is None or plan.project.noise is None or layer not in (None, "noise"):
        return [], 0
    west, east, south, north = extent
    labels = []
    for row in plan.noise.itertuples():
        xy_m = plan.project.noise.dwellings.xy_m[row.Index]
        if west < xy_m[0] < east and south < xy_m[1] < north:
            text = f"{row.total_db:.1f}" if layer == "noise" else row.dwelling
            labels.append(Label(text, xy_m, {"color": "#7A3500", "fontsize": 7.5}))
    return labels, len(plan.noise) - len(labels)
