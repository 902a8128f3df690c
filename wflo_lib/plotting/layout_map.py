"""Maps of layouts on one scale, beside a small rose that says where their wind comes from."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wflo_lib.farm.site import Site
from wflo_lib.plotting.map_key import KEY_COLUMNS, add_key, by_type, legend_handles, type_markers
from wflo_lib.plotting.maps import draw_site, draw_wind_map, extent_of, flagged, map_axes, wind_name
from wflo_lib.plotting.markup import counted
from wflo_lib.plotting.style import BLUE, LOSS_COLOURS, blank, fitted, plain
from wflo_lib.result import Result, names_of, positions_m
from wflo_lib.studies.build import site_of
from wflo_lib.wind.directions import sector_shares

_MOST_NUMBERED = 40
_NARROWEST_PETAL_DEG = 10  # finer directions are gathered into _SECTORS
_SECTORS = 24
_WIDEST_PETAL_DEG = 30
_LONGEST_ROSE_TITLE = 22
# Matplotlib's layout engines let titles collide about maps of a fixed shape. So all is placed in inches.
_NARROWEST_MAP = 1.9  # as its title needs
_HEADING = 0.35
_TITLE_LINE = 0.19
_UNDER_A_MAP = 0.6
_LEFT_OF_A_MAP = 0.5  # and the digits of its ticks
_DIGIT = 0.09
_KEY_LINE = 0.27
_SIDE = 1.65  # the column of roses and colour bars
_ROSE = 1.05
_ROSE_WITH_TITLE = 1.9
_BAR = (0.13, 1.4)


def plot_layout(results: Result | Mapping[str, Result]) -> Figure:
    """Plot one layout, or several by name, with each turbine coloured by its wake loss.

    Parameters
    ----------
    results : Result or dict of Result
        One result, or names mapped to results.

    Returns
    -------
    matplotlib.figure.Figure
        A map of each layout, on one scale. A rose shows where the wind comes from.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> result = wflo.evaluate(wflo.load_study("mosetti-a"), [(100, 100), (100, 500)])
    >>> figure = wflo.views.plot_layout(result)
    >>> figure.savefig("layout.png")
    """
    named = {"": results} if isinstance(results, Result) else dict(results)
    sites = [site_of(result) for result in named.values()]
    return draw_layouts(named, sites, (5.6, 4.4) if len(named) == 1 else (8.0, 2.4))


def draw_layouts(
    named: Mapping[str, Result], sites: Sequence[Site], room: tuple[float, float]
) -> Figure:
    """Return a figure with a map of each result on its site, beside wind roses and colour bars.

    `room` is the width and height in inches for a row of maps. Narrow maps make the row taller.
    """
    results = list(named.values())
    n_columns = 2 if len(results) == 4 else min(len(results), 3)
    n_rows = math.ceil(len(results) / n_columns)
    extents = _shared_extents(results, sites, n_rows)
    aspects = (extents[:n_columns, 1] - extents[:n_columns, 0]) / (extents[0, 3] - extents[0, 2])
    height = min(max(room[1], _NARROWEST_MAP / aspects.min()), room[0] / aspects.sum())
    titles = [_title(name, result) for name, result in named.items()]
    above = _TITLE_LINE * max(len(title.splitlines()) for title in titles) + 0.1
    row_height = above + height + _UNDER_A_MAP
    margin = _LEFT_OF_A_MAP + _DIGIT * max(len(f"{y_m:.0f}") for y_m in extents[0, 2:])
    rights = np.cumsum(margin + np.maximum(height * aspects, _NARROWEST_MAP))
    lefts = margin + np.append(0, rights[:-1])

    winds = _by_wind(named)
    markers = type_markers(results)
    key_height = _KEY_LINE * math.ceil(len(legend_handles(sites[0], markers)) / KEY_COLUMNS)
    side_height = _ROSE_WITH_TITLE * len(winds) + _BAR[1] + 0.2
    names = dict.fromkeys(wind_name(result.study) for result in results)
    heading = fitted(f"Wind: {'; '.join(names)}", rights[-1] + _SIDE)
    start = _HEADING + _TITLE_LINE * heading.count("\n")
    figure = blank(rights[-1] + _SIDE, start + max(n_rows * row_height, side_height) + key_height)
    figure.set_layout_engine("none")
    figure.suptitle(heading, y=1 - 0.08 / figure.get_figheight())

    most_percent = max(100 * result.by_turbine.wake_loss.max() for result in results)
    losses = ScalarMappable(Normalize(0, max(1.0, most_percent)), LOSS_COLOURS)
    scales = {"Wake loss (%)": losses}
    for i, result in enumerate(results):
        row, column = divmod(i, n_columns)
        top = start + row * row_height + above
        axes = add_axes(figure, lefts[column], top, rights[column] - lefts[column], height)
        draw_site(axes, sites[i])
        if image := draw_wind_map(axes, sites[i], extents[i]):
            scales["Wind (% of measured)"] = image
        _draw_turbines(axes, result, markers, losses, is_alone=len(results) == 1)
        map_axes(axes, extents[i], titles[i])
    _draw_side(figure, rights[-1], start, winds, scales)
    add_key(figure, sites[0], markers)
    return figure


def add_axes(
    figure: Figure, left: float, top: float, width: float, height: float, polar: bool = False
) -> Axes:
    """Add axes at a position given in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    box = (left / across, 1 - (top + height) / down, width / across, height / down)
    return figure.add_axes(box, polar=polar)


def _shared_extents(results: Sequence[Result], sites: Sequence[Site], n_rows: int) -> np.ndarray:
    """Return the west, east, south and north limits of each map, in m.

    All maps reach equally far south and north. With several rows they share west and east too.
    """
    extents = np.array(
        [extent_of(site, positions_m(result)) for site, result in zip(sites, results, strict=True)]
    )
    extents[:, 2:] = extents[:, 2].min(), extents[:, 3].max()
    if n_rows > 1:
        extents[:, :2] = extents[:, 0].min(), extents[:, 1].max()
    return extents


def _by_wind(named: Mapping[str, Result]) -> dict[str, Result]:
    """Return one result for each distinct wind, under the names of all that share it."""
    sharing: dict[str | None, list[str]] = {}
    for name, result in named.items():
        sharing.setdefault(result.checksums.get("wind"), []).append(name)
    return {", ".join(map(str, names)): named[names[0]] for names in sharing.values()}


def _title(name: str, result: Result) -> str:
    count = counted(result.n_turbines, "turbine")
    figures = f"{count}, efficiency {result.efficiency:.1%}\nmean power {result.power_kw:,.0f} kW"
    return flagged(f"{name}\n{figures}" if name else figures, result)


def _draw_turbines(
    axes: Axes, result: Result, markers: dict[str, str], losses: ScalarMappable, is_alone: bool
) -> None:
    area = min(110 if is_alone else 45, 9000 / result.n_turbines)
    for marker, part in by_type(result, markers):
        colours = losses.to_rgba(100 * part.wake_loss.to_numpy())
        axes.scatter(
            part.x_m, part.y_m, area, colours, marker=marker, ec="black", linewidths=0.6, zorder=3
        )
    if is_alone and result.n_turbines <= _MOST_NUMBERED:
        for name, (x_m, y_m) in zip(names_of(result), positions_m(result), strict=True):
            axes.annotate(
                plain(name), (x_m, y_m), (6, 5), textcoords="offset points", fontsize="small"
            )


def _draw_side(
    figure: Figure,
    left: float,
    top: float,
    winds: Mapping[str, Result],
    scales: Mapping[str, ScalarMappable],
) -> None:
    """Draw a rose for each wind, and under them the colour bars, side by side."""
    for name, result in winds.items():
        axes = add_axes(figure, left + 0.35, top + 0.55, _ROSE, _ROSE, polar=True)
        if len(winds) == 1:
            draw_rose(axes, result)
        else:
            draw_rose(axes, result, f"in {name}"[:_LONGEST_ROSE_TITLE])
        top += _ROSE_WITH_TITLE
    for i, (name, scale) in enumerate(scales.items()):
        middle = left + _SIDE * (i + 0.3) / len(scales)
        bar = add_axes(figure, middle - _BAR[0] / 2, top + 0.05, *_BAR)
        figure.colorbar(scale, cax=bar).set_label(name, fontsize="small", labelpad=2)
        bar.tick_params(labelsize="small")


def draw_rose(axes: Axes, result: Result, about: str = "(share of time)") -> None:
    """Draw a small wind rose from the result's table by direction, so that it needs no wind file."""
    direction_deg = result.by_direction.index.to_numpy(float)
    share = result.by_direction.frequency.to_numpy()
    step_deg = np.diff(direction_deg, append=direction_deg[0] + 360).min()
    if step_deg < _NARROWEST_PETAL_DEG:
        share = share @ sector_shares(direction_deg, step_deg, _SECTORS)
        step_deg = 360 / _SECTORS
        direction_deg = step_deg * np.arange(_SECTORS)
    width_deg = min(step_deg, _WIDEST_PETAL_DEG)
    axes.bar(np.radians(direction_deg), share, np.radians(width_deg), color=BLUE)
    axes.set(theta_zero_location="N", theta_direction=-1, yticks=[])
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"], fontsize="small")
    axes.tick_params(pad=-3)
    axes.grid(alpha=0.4)
    axes.set_title(plain(f"Wind from\n{about}"), fontsize="small", y=1.14, pad=3)
