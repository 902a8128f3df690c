"""A plan's map: the land, what stands on it and around it, a scale and north."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from scipy.spatial.distance import cdist
from shapely import plotting

from wflo_lib.errors import InputError
from wflo_lib.farm.site import Site
from wflo_lib.planning.cables import network
from wflo_lib.planning.project.dwelling_setbacks import SETBACKS_FILE
from wflo_lib.planning.project.plan import GIVEN, Plan
from wflo_lib.planning.report.labels import Label, place_labels
from wflo_lib.plotting.layout_map import add_axes, draw_rose
from wflo_lib.plotting.map_key import EXISTING, by_type, legend_handles, type_markers
from wflo_lib.plotting.maps import Extent, draw_site, draw_wind_map, extent_of, flagged, map_axes
from wflo_lib.plotting.markup import counted
from wflo_lib.plotting.style import BLUE, GREY, ORANGE, PURPLE, RED, Picture, blank
from wflo_lib.result import names_of, positions_m

_LAND = "#E9F0DF"
_NEAR_M = 1500  # from a turbine, within which a dwelling is on the map of the noise
# Matplotlib's layout engines cut off the labels of a map of fixed shape. So all is placed in inches.
_LONGER_SIDE = 5.8
_LEFT, _BOTTOM, _TOP = 0.95, 0.55, 0.45
_SIDE = 2.0  # the column of the rose and the key
_ROSE = 1.15
_LEAST_HEIGHT = 5.2
_MARGIN = 0.09  # of the map's side, which leaves room for the scale and for north
_MOST_NAMED = 20  # dwellings, beside their levels
_CONTOUR_POINTS = 140  # along a side
# Each as decibels above the limit, its width and its dashes.
_CONTOURS: list[tuple[int, float, Any]] = [(-5, 1.0, ":"), (0, 1.8, "-"), (5, 1.0, "--")]


def plot_site(plan: Plan, layer: str | None = None) -> Picture:
    """Plot the site with its turbines, beside a wind rose.

    Parameters
    ----------
    plan : Plan
        The project and its layout.
    layer : {"noise", "cables", "given", "wind"}, optional
        What to add: the noise contours, the cables, the project's `other_layout` or the wind map.
        None adds nothing.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with its key, a scale and north.

    Raises
    ------
    InputError
        If the plan has no such layer.
    """
    if layer not in (None, *layers_of(plan)):
        raise InputError(f"This plan has no layer '{layer}'. It has: {', '.join(layers_of(plan))}.")
    extent = _extent(plan, layer)
    figure, axes = _sheet(extent, flagged("", plan.result))
    markers = type_markers([plan.result])
    key = _draw_land(axes, plan, is_filled=layer != "wind")
    for marker, part in by_type(plan.result, markers):
        size = min(8.0, 70 / math.sqrt(plan.result.n_turbines))
        axes.plot(part.x_m, part.y_m, marker, color=BLUE, markersize=size, mec="white", zorder=4)
    labels = {name or "New turbine": each for name, each in markers.items()}
    key += legend_handles(_for_the_key(plan.site), labels, BLUE)
    key += _ring_violations(axes, plan)
    key += _draw_surroundings(axes, plan, extent)
    if layer:
        key += _LAYERS[layer](axes, plan, extent)
    map_axes(axes, extent)
    _draw_side(figure, plan, key)
    furniture = [_draw_scale(axes, extent), _draw_north(axes)]
    names = _names(plan) + _dwelling_labels(plan, extent, layer)
    n_left_out = place_labels(axes, names, _points_m(plan, layer), furniture)
    axes.set_title(
        _omissions(plan, extent, n_left_out), loc="right", fontsize="x-small", color=GREY
    )
    return figure


def layers_of(plan: Plan) -> list[str]:
    """Return the names of the layers that `plot_site` can add for this plan."""
    project = plan.project
    has = {
        "noise": project.noise,
        "cables": project.connection,
        "given": plan.other,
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
    """Return the map's extent: the land and the turbines, and whatever else its layer is about."""
    line = plan.project.connection
    shown_m = [plan.layout.xy_m]
    if layer == "cables" and line:
        shown_m.append(line.station_m)
    elif layer == "given":
        shown_m.append(positions_m(plan.layouts[GIVEN]))
    elif layer == "noise":
        points_m = _points_m(plan, layer)
        shown_m.append(points_m[cdist(points_m, plan.layout.xy_m).min(axis=1) < _NEAR_M])
    return extent_of(replace(plan.site, existing_m=None), np.vstack(shown_m), _MARGIN)


def _sheet(extent: Extent, title: str) -> tuple[Picture, Axes]:
    """Return a figure whose shape follows the map's, and the map's axes."""
    width, height = np.diff(extent)[::2] * _LONGER_SIDE / np.diff(extent)[::2].max()
    figure = blank(_LEFT + width + _SIDE, max(_TOP + height + _BOTTOM, _LEAST_HEIGHT), title)
    figure.set_layout_engine("none")
    return figure, add_axes(figure, _LEFT, _TOP, width, height)


def _draw_side(figure: Figure, plan: Plan, key: list[Artist]) -> None:
    """Draw a wind rose and the key, in a column beside the map."""
    width, height = figure.get_size_inches()
    rose = add_axes(figure, width - _SIDE + 0.45, _TOP + 0.6, _ROSE, _ROSE, polar=True)
    draw_rose(rose, plan.result)
    corner = (1 - (_SIDE - 0.05) / width, 1 - (_TOP + _ROSE + 0.9) / height)
    figure.legend(
        handles=key, loc="upper left", bbox_to_anchor=corner, frameon=False, fontsize="small"
    )


def _for_the_key(site: Site) -> Site:
    """Return the site without its dwellings and existing turbines, whose entries are made here."""
    zones = [
        replace(zone, exclusions=[each for each in zone.exclusions if each.file != SETBACKS_FILE])
        for zone in site.zones
    ]
    return replace(site, zones=zones, existing_m=None)


def _in_view(xy_m: np.ndarray, extent: Extent) -> np.ndarray:
    return np.asarray(((xy_m > extent[::2]) & (xy_m < extent[1::2])).all(axis=-1))


def _omissions(plan: Plan, extent: Extent, n_labels: int) -> str:
    """Return the words on what lies beyond the map, and on the labels that found no room."""
    project = plan.project
    points_m = {"existing turbine": plan.problem.existing_m}
    if project.noise:
        points_m["dwelling"] = project.noise.dwellings.xy_m
    if project.connection:
        points_m["substation"] = project.connection.station_m[None]
    counts = {thing: int((~_in_view(xy_m, extent)).sum()) for thing, xy_m in points_m.items()}
    lines = []
    if beyond := [counted(count, thing) for thing, count in counts.items() if count]:
        lines.append(f"Beyond this map: {', '.join(beyond)}.")
    if n_labels:
        lines.append(f"Left out for lack of room: {counted(n_labels, 'label')}.")
    return "\n".join(lines)


def _draw_land(axes: Axes, plan: Plan, is_filled: bool) -> list[Artist]:
    site = plan.site
    draw_site(axes, site, cells=False)
    if site.outline is None:
        return []
    colour = _LAND if is_filled else "none"
    plotting.plot_polygon(
        site.outline, axes, add_points=False, facecolor=colour, edgecolor="none", zorder=0.5
    )
    return [Patch(facecolor=colour, edgecolor="black", label="Land")]


def _ring_violations(axes: Axes, plan: Plan) -> list[Artist]:
    """Draw a ring round each turbine that breaks a rule on distances."""
    numbers = {number for each in plan.checked.violations for number in each["turbines"]}
    if not numbers:
        return []
    xy_m = plan.layout.xy_m[[number - 1 for number in numbers]]
    return [*axes.plot(*xy_m.T, "o", color=RED, mfc="none", markersize=12, label="Breaks a rule")]


def _draw_surroundings(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    """Draw the dwellings and the substation, and return the key to them and to existing turbines."""
    noise, line = plan.project.noise, plan.project.connection
    key: list[Artist] = []
    if _in_view(plan.problem.existing_m, extent).any():
        key.append(Line2D([], [], **EXISTING))
    if noise and _in_view(noise.dwellings.xy_m, extent).any():
        homes_m = noise.dwellings.xy_m
        key += axes.plot(*homes_m.T, "s", color=RED, markersize=4, zorder=3, label="Dwelling")
    if line and _in_view(line.station_m, extent):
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
            *xy_m.T, "X", color=ORANGE, mec="black", mew=0.5, markersize=8, label="Other layout"
        )
    ]


def _draw_wind(axes: Axes, plan: Plan, extent: Extent) -> list[Artist]:
    image = draw_wind_map(axes, plan.problem.site, extent)
    assert image is not None
    figure = axes.figure
    assert isinstance(figure, Figure)
    width, height = figure.get_size_inches()
    bar = add_axes(figure, width - _SIDE + 0.25, height - 0.85, _SIDE - 0.5, 0.13)
    scale = figure.colorbar(image, cax=bar, orientation="horizontal")
    scale.set_label("Mean wind\n(% of the measured)", fontsize="small")
    bar.tick_params(labelsize="small")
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


def _names(plan: Plan) -> list[Label]:
    style = {"color": BLUE, "fontsize": 9, "fontweight": "bold"}
    return [
        Label(*each, style) for each in zip(names_of(plan.result), plan.layout.xy_m, strict=True)
    ]


def _dwelling_labels(plan: Plan, extent: Extent, layer: str | None) -> list[Label]:
    """Return labels for the dwellings in view, from the loudest: names, and on the noise map levels."""
    if plan.noise is None or plan.project.noise is None or layer not in (None, "noise"):
        return []
    labels = []
    for row in plan.noise.itertuples():
        xy_m = plan.project.noise.dwellings.xy_m[row.Index]
        if _in_view(xy_m, extent):
            text = row.dwelling
            if layer == "noise":
                has_room = len(plan.noise) <= _MOST_NAMED
                text = (
                    f"{row.total_db:.1f} at {row.dwelling}" if has_room else f"{row.total_db:.1f}"
                )
            labels.append(Label(text, xy_m, {"color": "#7A3500", "fontsize": 7.5}))
    return labels
