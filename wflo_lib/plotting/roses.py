"""Wind roses, on the axes of the windrose package. A petal points to where the wind comes from."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from windrose import WindroseAxes

from wflo_lib.plotting.live import NARROW, Live, choice
from wflo_lib.plotting.style import blank, plain
from wflo_lib.wind.climate import make_climate
from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.quality import SEASONS, season_of
from wflo_lib.wind.record import Wind, lacks_directions

_SAMPLES = 20_000  # windrose counts observations, so shares are handed to it as this many
_BANDS = 6
_KEY_WIDTH = 1.6  # inches
_COLOURS = colormaps["viridis"](np.linspace(0.95, 0.05, _BANDS))
_ALL_YEAR, _ALL_DAY = "all year", "all day"
_HOURS = {f"{hour:02}:00 to {hour + 3:02}:00": hour // 3 for hour in range(0, 24, 3)}


def speed_bands(wind: Wind) -> np.ndarray:
    """Return the lower edges of a rose's speed bands, in m/s.

    They start at 0, so that no speed is lost below the first.
    """
    return np.arange(_BANDS) * max(1, round(wind.mean_speed_m_s / 2.15))


def rose_shares(
    wind: Wind,
    n_sectors: int,
    bands: np.ndarray,
    value: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """Return the share of all time, or of the total `value` of the speeds, by sector and speed band."""
    shares = np.zeros((n_sectors, _BANDS))
    if wind.prevailing_direction_deg is None:
        return shares
    climate = make_climate(wind, 360 / n_sectors)
    weight = climate.frequency
    if value is not None:
        weight = weight * value(climate.speed_m_s)
        weight = weight / weight.sum()
    sector = sector_index(climate.direction_deg, n_sectors)
    band = np.digitize(climate.speed_m_s, bands) - 1
    np.add.at(shares, (sector[:, None], band), weight)
    return shares


def rose_table(wind: Wind, n_sectors: int = 16) -> pd.DataFrame:
    """Return the petals of `plot_rose` as a table.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.
    n_sectors : int, optional
        The number of sectors. The first is centred on north.

    Returns
    -------
    DataFrame
        A row for each sector, by its centre `direction_deg`. The columns are its share of `time`
        and of `energy`, and whether it is the `prevailing` one. Calms make up the rest of the time.
    """
    bands = speed_bands(wind)
    of_time = rose_shares(wind, n_sectors, bands)
    direction_deg = _centres_deg(n_sectors)
    return pd.DataFrame(
        {
            "time": of_time.sum(axis=1),
            "energy": rose_shares(wind, n_sectors, bands, _cubed).sum(axis=1),
            "prevailing": direction_deg == prevailing_deg(of_time),
        },
        index=pd.Index(direction_deg, name="direction_deg"),
    )


def prevailing_deg(shares: np.ndarray) -> float | None:
    """Return the direction of a rose's longest petal, if it has any.

    A file's wide sector gives several of one length, and the middle one stands for them.
    """
    by_sector = shares.sum(axis=1)
    if not by_sector.any():
        return None
    longest_deg = _centres_deg(len(shares))[np.isclose(by_sector, by_sector.max())]
    nearness = np.cos(np.radians(longest_deg[:, None] - longest_deg)).sum(axis=1)
    return float(longest_deg[nearness.round(9).argmax()])


def _centres_deg(n_sectors: int) -> np.ndarray:
    return np.arange(n_sectors) * 360 / n_sectors


def _cubed(speed_m_s: np.ndarray) -> np.ndarray:
    return speed_m_s**3


def part_of(wind: Wind, season: str | None = None, hours: int | None = None) -> Wind | None:
    """Return the wind of one season and one three-hour band, or None if it has no such rows."""
    if season is None and hours is None:
        return wind
    keep = np.ones(len(wind.data), bool)
    if season is not None:
        keep &= season_of(wind.data.time) == SEASONS.index(season)
    if hours is not None:
        keep &= (wind.data.time.dt.hour // 3 == hours).to_numpy()
    if not keep.any():
        return None
    return replace(wind, data=wind.data[keep].assign(frequency=1 / keep.sum()))


def _set_scale(axes: WindroseAxes, top: float, per_percent: float, title: str) -> None:
    """Set a rose's radial scale up to `top` per cent, its compass points and its title."""
    ticks = [tick for tick in MaxNLocator(4).tick_values(0, top) if 0 < tick <= top]
    axes.set_ylim(0, top * per_percent)
    axes.set_yticks(
        [tick * per_percent for tick in ticks], [f"{tick:g} %" for tick in ticks], fontsize="small"
    )
    axes.set_thetagrids(range(0, 360, 45), ["E", "NE", "N", "NW", "W", "SW", "S", "SE"])
    axes.set_rlabel_position(67.5)
    axes.set_title(plain(title), fontsize="medium")


def _add_legend(figure: Figure, bands: np.ndarray) -> None:
    names = [f"{low} to {high}" for low, high in pairwise(bands)]
    names.append(f"{bands[-1]} and above")
    patches = [
        Patch(facecolor=colour, label=name) for colour, name in zip(_COLOURS, names, strict=True)
    ]
    figure.legend(handles=patches, title="Speed (m/s)", loc="outside right center", frameon=False)


def draw_roses(
    title: str, roses: Mapping[str, np.ndarray], bands: np.ndarray, same_scale: bool
) -> Figure:
    """Return a figure with a rose for each named array of `rose_shares`, and one legend."""
    width, height = (3.0, 4.0) if len(roses) > 2 else (4.6, 5.2)
    figure = blank(_KEY_WIDTH + width * len(roses), height, title)
    longest = max(shares.sum(axis=1).max() for shares in roses.values())
    for i, (name, shares) in enumerate(roses.items()):
        axes = figure.add_subplot(1, len(roses), i + 1, axes_class=WindroseAxes)
        counts = np.round(shares * _SAMPLES).astype(int).ravel()
        sector, band = np.divmod(np.repeat(np.arange(counts.size), counts), _BANDS)
        if len(sector):
            axes.bar(
                sector * 360 / len(shares),
                bands[band] + 0.5,
                bins=bands,
                nsector=len(shares),
                colors=list(_COLOURS),
                opening=0.9,
                edgecolor="white",
                linewidth=0.3,
            )
        top = longest if same_scale else shares.sum(axis=1).max()
        _set_scale(axes, 105 * max(top, 0.01), _SAMPLES / 100, name)
    _add_legend(figure, bands)
    return figure


def _heading(wind: Wind) -> str:
    return f"Where the wind comes from: {wind.label}"


def plot_rose(wind: Wind, n_sectors: int = 16) -> Figure:
    """Plot wind roses of the share of time and of the wind's energy.

    A petal points to where the wind comes from, and is coloured by speed. Calms are in no petal;
    their share stands above the first rose.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.
    n_sectors : int, optional
        The number of sectors. The first is centred on north.

    Returns
    -------
    matplotlib.figure.Figure
        The two roses, each on its own scale.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> figure = wflo.views.plot_rose(wflo.read_wind("kahrizak"), n_sectors=12)
    >>> figure.savefig("rose.png")
    """
    bands = speed_bands(wind)
    roses = {
        f"Share of time; calm {wind.calm_fraction:.1%}": rose_shares(wind, n_sectors, bands),
        "Share of the wind's energy": rose_shares(wind, n_sectors, bands, _cubed),
    }
    title = f"{wind.label} has no directions" if lacks_directions(wind) else _heading(wind)
    return draw_roses(title, roses, bands, same_scale=False)


def plot_seasons(wind: Wind, n_sectors: int = 16) -> Figure:
    """Plot a wind rose for each season of a record with dates.

    Parameters
    ----------
    wind : Wind
        A record that `has_times`.
    n_sectors : int, optional
        The number of sectors. The first is centred on north.

    Returns
    -------
    matplotlib.figure.Figure
        The roses, on one scale, as shares of each season's time. A season with no rows is left out.
    """
    bands = speed_bands(wind)
    parts = {season: part for season in SEASONS if (part := part_of(wind, season))}
    roses = {
        f"{name}; calm {part.calm_fraction:.1%}": rose_shares(part, n_sectors, bands)
        for name, part in parts.items()
    }
    return draw_roses(f"{_heading(wind)}, as a share of each season", roses, bands, same_scale=True)


def _draw_petals(axes: WindroseAxes, shares: np.ndarray) -> None:
    """Draw a rose's petals, in per cent for each 10° of direction.

    This is far quicker than the bars of the windrose package.
    """
    n_sectors = len(shares)
    reaches = 100 * np.cumsum(shares, axis=1) * n_sectors / 36
    across_a_petal = np.linspace(-0.45, 0.45, 7)
    arcs = np.radians(90 - (np.arange(n_sectors)[:, None] + across_a_petal) * 360 / n_sectors)
    for band in reversed(range(_BANDS)):
        petals = [
            [(arc[0], 0), *((angle, reach) for angle in arc)]
            for arc, reach in zip(arcs, reaches[:, band], strict=True)
        ]
        axes.add_collection(PolyCollection(petals, facecolors=[_COLOURS[band]]), autolim=False)


def rose_explorer(wind: Wind, n_sectors: int = 16) -> Live:
    """Return a wind rose with controls for sectors and, if the record has dates, season and hour.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.
    n_sectors : int, optional
        The number of sectors at the start.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.
    """
    bands = speed_bands(wind)
    figure = blank(*NARROW, _heading(wind))
    controls = {
        "n_sectors": choice("Sectors", sorted({8, 12, 16, 24, 36, n_sectors}), value=n_sectors)
    }
    parts: list[Wind | None] = [wind]
    if wind.has_times:
        controls["season"] = choice("Season", [_ALL_YEAR, *SEASONS])
        controls["hours"] = choice("Hour", [(_ALL_DAY, _ALL_DAY), *_HOURS.items()])
        parts += [part_of(wind, season, hours) for season in SEASONS for hours in range(8)]
    axes = figure.add_subplot(axes_class=WindroseAxes)
    most = max(36, n_sectors)
    longest = max(rose_shares(part, most, bands).sum(axis=1).max() for part in parts if part)
    top = longest * most / 36
    _set_scale(axes, 102 * max(top, 0.01), 1, "Share of time for each 10° of direction")
    _add_legend(figure, bands)

    def draw(n_sectors: int, season: str = _ALL_YEAR, hours: Any = _ALL_DAY) -> str:
        part = part_of(
            wind, None if season == _ALL_YEAR else season, None if hours == _ALL_DAY else hours
        )
        if part is None:
            return "The record has no rows in that season and hour."
        shares = rose_shares(part, n_sectors, bands)
        _draw_petals(axes, shares)
        text = f"Mean {part.mean_speed_m_s:.2f} m/s, calm {part.calm_fraction:.1%}"
        if (direction_deg := prevailing_deg(shares)) is not None:
            text += f", most often from {direction_deg:g}°"
        return f"{text}."

    return Live(figure, controls, draw)
