"""The map of the flow, and what all maps share: north up, equal scales, the wind as an arrow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import laplace
from shapely import plotting

from wflo_lib.bundle import SYNTHETIC_WINDS
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site
from wflo_lib.fast.evaluator.flow import flow_field, too_near
from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import shown
from wflo_lib.plotting.map_key import EXISTING, add_key, by_type, type_markers
from wflo_lib.plotting.style import GREY, SPEED_COLOURS, panels, set_title
from wflo_lib.result import UNFINISHED, Result, positions_m
from wflo_lib.studies.build import problem_of
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.study import Study
from wflo_lib.wind.record import Wind

Extent = tuple[float, float, float, float]  # west, east, south, north
# Eight points, no two in one row or column, so that a nearly level edge is graded too.
_SUBPIXEL_OFFSETS = (np.column_stack([range(8), [3, 6, 2, 7, 1, 4, 0, 5]]) - 3.5) / 8
_NO_MODEL = (205, 205, 205, 255)
_DIGIT_EM = 0.65
_MOST_CELLS_DOTTED = 3000
_WAKE_EDGE_LAPLACIAN = 0.004  # of the share of the free wind, from pixel to pixel
SLOWEST_SHOWN = 0.4  # of the free wind


def wind_name(study: Study) -> str:
    """Return the short name of a study's wind for a title, marked if the wind is synthetic."""
    name = shown(study.wind)
    synthetic = study.wind.synthetic if isinstance(study.wind, Wind) else name in SYNTHETIC_WINDS
    return f"{short_name(name)} (synthetic)" if synthetic else short_name(name)


def flagged(title: str, *results: Result) -> str:
    """Return a figure's title, with a further line if one of its searches was interrupted."""
    if any(result.interrupted for result in results):
        return f"{title}\n{UNFINISHED}".strip()
    return title


class _RoomyTicks(MaxNLocator):
    """A tick locator for a horizontal axis: up to five steps, or as few as leave room for labels."""

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        longest = max(len(f"{limit:.0f}") for limit in self.axis.get_view_interval())
        length_em = 3 * self.axis.get_tick_space()  # Matplotlib allows a tick 3 em
        n_steps = int(length_em / (_DIGIT_EM * longest + 1))
        self.set_params(nbins=min(max(n_steps, 1), 5))
        return super().__call__()


def map_axes(axes: Axes, extent: Extent, title: str = "") -> None:
    """Set up the axes as a map of that extent, in metres east and north on equal scales."""
    axes.set(
        xlim=extent[:2], ylim=extent[2:], xlabel="East (m)", ylabel="North (m)", aspect="equal"
    )
    set_title(axes, title)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.xaxis.set_major_locator(_RoomyTicks(steps=[1, 2, 5, 10], min_n_ticks=1))


def extent_of(site: Site, xy_m: np.ndarray, margin: float = 0.05) -> Extent:
    """Return the limits of a map that shows the turbines, the site and nearby existing turbines.

    `margin` is a share of the longer side.
    """
    outline = site.outline
    points = xy_m if outline is None else np.vstack([xy_m, np.reshape(outline.bounds, (2, 2))])
    low, high = points.min(axis=0), points.max(axis=0)
    if site.existing_m is not None:  # as far as they are near
        reach_m = max((high - low).max(), 15 * site.min_spacing_m)
        is_near = (site.existing_m > low - reach_m) & (site.existing_m < high + reach_m)
        points = np.vstack([points, site.existing_m[is_near.all(axis=1)]])
        low, high = points.min(axis=0), points.max(axis=0)
    span = max((high - low).max(), site.min_spacing_m, 100.0)
    pad = np.maximum(margin * span, (0.4 * span - (high - low)) / 2)
    return low[0] - pad[0], high[0] + pad[0], low[1] - pad[1], high[1] + pad[1]


def _draw_exclusion(axes: Axes, shape: shapely.Geometry) -> None:
    if shape.geom_type == "Polygon":
        plotting.plot_polygon(
            shape, axes, add_points=False, facecolor="none", edgecolor=GREY, hatch="////"
        )
    else:
        marker = "s" if shape.geom_type == "Point" else ""
        axes.plot(*shapely.get_coordinates(shape).T, color=GREY, marker=marker, markersize=4)


def draw_site(axes: Axes, site: Site, cells: bool = True) -> None:
    """Draw the site's boundary, setback, exclusions and existing turbines, and dot its cells."""
    if site.outline is not None:
        plotting.plot_polygon(
            site.outline, axes, add_points=False, facecolor="none", edgecolor="black", linewidth=1
        )
    if site.has_setback and site.outline is not None and not site.allowed.is_empty:
        plotting.plot_line(
            site.allowed.boundary, axes, add_points=False, color=GREY, linewidth=0.7, linestyle="--"
        )
    if site.exclusions is not None:
        for part in shapely.get_parts(site.exclusions):
            _draw_exclusion(axes, part)
    if site.existing_m is not None:
        axes.plot(*site.existing_m.T, **EXISTING)
    if cells and site.grid is not None and len(site.cells) <= _MOST_CELLS_DOTTED:
        axes.plot(*site.grid.centres_m(site.cells).T, ".", color="#bbbbbb", markersize=2, zorder=1)


def draw_wind_map(axes: Axes, site: Site, extent: Extent) -> AxesImage | None:
    """Draw the site's speed-up in per cent, and return the image, or None without a wind map.

    The image reaches beyond the extent, in case that is widened. Its colours span what is in view.
    """
    if site.wind_map is None:
        return None
    west, east, south, north = np.add(extent, [-1500, 1500] * 2).tolist()
    x, y = np.meshgrid(np.linspace(west, east, 300), np.linspace(south, north, 300))
    places_m = np.column_stack([x.ravel(), y.ravel()])
    speed_up = site.wind_map.factors(places_m).mean(axis=0)
    percent = np.where(site.wind_map.covers(places_m), 100 * speed_up, np.nan)
    in_view = ((places_m >= extent[::2]) & (places_m <= extent[1::2])).all(axis=1)
    seen = percent[in_view & np.isfinite(percent)]
    scale = Normalize(seen.min(), seen.max()) if len(seen) else None
    return axes.imshow(
        percent.reshape(x.shape),
        "Blues",
        scale,
        origin="lower",
        extent=(west, east, south, north),
        alpha=0.7,
        zorder=0,
    )


def _pixel_centres(low: float, high: float, step: float) -> np.ndarray:
    count = round((high - low) / step)
    return low + (np.arange(count) + 0.5) * (high - low) / count


def draw_flow(
    axes: Axes,
    farm: Farm,
    layout: Layout,
    direction_deg: float,
    speed_m_s: float,
    extent: Extent,
    pixels: int = 40_000,
) -> None:
    """Draw the wind speed as a share of the free wind, on the fixed scale of `speed_scale`."""
    west, east, south, north = extent
    step = math.sqrt((east - west) * (north - south) / pixels)
    x_m = _pixel_centres(west, east, step)
    y_m = _pixel_centres(south, north, step)
    points = np.stack(np.meshgrid(x_m, y_m), axis=-1)

    def share_at(places_m: np.ndarray) -> np.ndarray:
        speeds = flow_field(farm, layout, direction_deg, speed_m_s, places_m.reshape(-1, 2))
        return speeds.reshape(places_m.shape[:-1]) / speed_m_s

    share = share_at(points)
    # A pixel on a wake's edge shows the mean over its area.
    on_edge = np.abs(laplace(share)) > _WAKE_EDGE_LAPLACIAN
    share[on_edge] = share_at(points[on_edge][:, None] + step * _SUBPIXEL_OFFSETS).mean(axis=1)
    colours = speed_scale().to_rgba(100 * share, bytes=True)
    near = too_near(farm, layout, direction_deg, speed_m_s, points.reshape(-1, 2))
    colours[near.reshape(share.shape)] = _NO_MODEL
    axes.imshow(colours, origin="lower", extent=extent, interpolation="bilinear", zorder=0)


def speed_scale() -> ScalarMappable:
    """Return the colour scale of the wind speed, in per cent of the free wind."""
    return ScalarMappable(Normalize(100 * SLOWEST_SHOWN, 100), SPEED_COLOURS)


def speed_bar(figure: Figure, **where: Any) -> None:
    """Add the colour bar of `speed_scale` to a figure."""
    name = "Wind speed (% of free wind)\ngrey: the model does not hold"
    figure.colorbar(speed_scale(), label=name, extend="min", **where)


def draw_wind_arrow(axes: Axes, direction_deg: float) -> None:
    """Draw an arrow that points downstream, in the top left corner."""
    east = 15 * math.sin(math.radians(direction_deg))
    north = 15 * math.cos(math.radians(direction_deg))
    centre = axes.transAxes.transform((0, 1)) + np.array([1, -1]) * 21 * axes.figure.dpi / 72
    x, y = axes.transAxes.inverted().transform(centre)
    axes.quiver(
        x,
        y,
        -east,
        -north,
        transform=axes.transAxes,
        pivot="middle",
        angles="uv",
        scale_units="inches",
        scale=32,
        units="inches",
        width=0.035,
        zorder=5,
    )


def plot_flow(result: Result, direction_deg: float | None = None, speed_m_s: float = 8.0) -> Figure:
    """Plot the flow map: the wind speed at hub height through the farm, in one flow case.

    Parameters
    ----------
    result : Result
        The layout and its study, whose input files must be unchanged.
    direction_deg : float, optional
        Where the wind comes from, in degrees clockwise from north. None means the prevailing
        direction.
    speed_m_s : float, optional
        The free-stream speed, in m/s.

    Returns
    -------
    matplotlib.figure.Figure
        The map, in per cent of the free-stream speed. It is grey where the model does not hold.
    """
    problem, xy_m = problem_of(result), positions_m(result)
    if direction_deg is None:
        direction_deg = problem.wind.prevailing_direction_deg or 0.0
    figure, (axes,) = panels(size=(6.8, 5.8))
    extent = extent_of(problem.site, xy_m, 0.15)
    pixels = int(min(250_000, 2e7 / len(xy_m)))
    layout = layout_in(problem.farm, result)
    draw_flow(axes, problem.farm, layout, direction_deg, speed_m_s, extent, pixels)
    draw_site(axes, problem.site, cells=False)
    markers = type_markers([result])
    for marker, part in by_type(result, markers):
        size = 3 if len(markers) == 1 else 5
        axes.plot(part.x_m, part.y_m, marker, color="black", markersize=size)
    if len(markers) > 1:
        add_key(figure, problem.site, markers)
    title = f"{speed_m_s:g} m/s from {direction_deg:g}°, wake: {shown(result.study.wake)}"
    map_axes(axes, extent, flagged(title, result))
    speed_bar(figure, ax=axes, shrink=0.8)
    draw_wind_arrow(axes, direction_deg)
    return figure
