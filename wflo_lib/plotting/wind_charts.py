"""Charts of a wind record, and of a turbine in it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from wflo_lib.energy import HOURS_PER_YEAR
from wflo_lib.farm.farm import Farm
from wflo_lib.plotting.style import BLUE, GREY, ORANGE, RED, label, panels
from wflo_lib.studies.problem import Problem
from wflo_lib.wind.quality import interval_hours
from wflo_lib.wind.record import Wind
from wflo_lib.wind.weibull import weibull_density

_MOST_DOTS = 15_000
_MOST_SHADED = 200


def _shade(axes: Axes, kind: str, stretches: pd.DataFrame) -> None:
    colour = RED if kind == "spike" else ORANGE
    for i, stretch in enumerate(stretches.head(_MOST_SHADED).itertuples()):
        axes.axvspan(stretch.start, stretch.end, color=colour, alpha=0.35, label="" if i else kind)
    axes.legend(loc="upper left", fontsize="small")


def plot_record(wind: Wind) -> Figure:
    """Plot a record's speed, direction and coverage through time, with flagged stretches shaded.

    Parameters
    ----------
    wind : Wind
        A record that `has_times`.

    Returns
    -------
    matplotlib.figure.Figure
        The three panels. A long record is thinned to 15,000 dots at most.
    """
    data = wind.data.dropna(subset="time")
    figure, (speed, direction, coverage) = panels(
        3, 1, (9.5, 2.1), f"Wind: {wind.label}", sharex=True
    )
    shown = data.iloc[:: 1 + len(data) // _MOST_DOTS]
    speed.plot(shown.time, shown.speed_m_s, ".", color=BLUE, markersize=1, rasterized=True)
    direction.plot(shown.time, shown.direction_deg, ".", color=BLUE, markersize=1, rasterized=True)
    direction.set(yticks=range(0, 361, 90))
    months = data.groupby(data.time.dt.to_period("M")).size()
    days = np.asarray(months.index.days_in_month)
    share = 100 * months.to_numpy() * interval_hours(data.time.to_numpy()) / (24 * days)
    coverage.bar(
        months.index.to_timestamp(), np.minimum(share, 100), 0.9 * days, align="edge", color=BLUE
    )
    if len(wind.flags):
        for kind, stretches in wind.flags.groupby("kind"):
            _shade({"stuck vane": direction, "gap": coverage}.get(kind, speed), kind, stretches)
    label(speed, "", "Speed (m/s)")
    label(direction, "", "From (degrees)")
    label(coverage, "Date", "Month covered (%)")
    coverage.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    return figure


def _bin_edges(speed_m_s: np.ndarray) -> np.ndarray:
    """Return the edges of speed bins 1 m/s wide.

    The bins are centred on whole speeds, as many stations report only those.
    """
    return np.arange(-0.5, min(speed_m_s.max(), 35) + 1.5)


def plot_histogram(wind: Wind, a_m_s: float, k: float) -> Figure:
    """Plot a histogram of the speeds, with calms on their own and the Weibull fit to the rest.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.
    a_m_s, k : float
        The Weibull scale, in m/s, and shape, as `fit_weibull` gives them. If `k` is NaN, no fit is
        drawn.

    Returns
    -------
    matplotlib.figure.Figure
        The histogram, in per cent of the time, with bins 1 m/s wide.
    """
    figure, (axes,) = panels(size=(7.5, 3.8), title=f"Wind: {wind.label}")
    blowing = wind.data[(wind.data.speed_m_s > 0) & (wind.data.frequency > 1e-7)]
    edges = _bin_edges(blowing.speed_m_s.to_numpy())
    shares = 100 * np.histogram(blowing.speed_m_s, edges, weights=blowing.frequency)[0]
    axes.bar(edges[:-1] + 0.5, shares, 0.9, color=BLUE, label="wind")
    axes.bar(
        0,
        100 * wind.calm_fraction,
        0.9,
        shares[0],
        color=GREY,
        label=f"calm, {wind.calm_fraction:.1%}",
    )
    if np.isfinite(k):
        speeds = np.linspace(0.2, edges[-1], 200)
        fit = 100 * (1 - wind.calm_fraction) * weibull_density(speeds, a_m_s, k)
        axes.plot(
            speeds,
            fit,
            color=ORANGE,
            linewidth=2,
            label=f"Weibull, A = {a_m_s:.2f} m/s, k = {k:.2f}",
        )
    label(axes, "Speed as measured (m/s)", "Time (% per m/s)", legend=True)
    return figure


def _with_gaps(means: pd.Series, step: float) -> pd.Series:
    """Return the means with NaN in each gap of over a step, so that no line is drawn there."""
    times = means.index.to_numpy()
    before_gaps = times[:-1][np.diff(times) > step]
    return means.reindex(np.sort(np.append(times, before_gaps + 0.5)))


def plot_patterns(wind: Wind) -> Figure:
    """Plot the mean speed by hour of the day and by month.

    Parameters
    ----------
    wind : Wind
        A record that `has_times`.

    Returns
    -------
    matplotlib.figure.Figure
        The two panels, in m/s. The hours are those of the file's clock.
    """
    figure, (daily, yearly) = panels(1, 2, title=f"Wind: {wind.label}", sharey=True)
    data = wind.data.dropna(subset="time")
    by_hour = data.speed_m_s.groupby(data.time.dt.hour).mean()
    usual_gap = np.median(np.diff(by_hour.index, append=by_hour.index[0] + 24))
    daily.plot(_with_gaps(by_hour, usual_gap), "o-", color=BLUE)
    by_month = data.speed_m_s.groupby(data.time.dt.month).mean()
    yearly.plot(_with_gaps(by_month, 1), "o-", color=BLUE)
    daily.set(xticks=range(0, 25, 6), ylim=(0, 1.15 * daily.get_ylim()[1]))
    yearly.set_xticks(range(1, 13), list("JFMAMJJASOND"))
    label(daily, "Hour, on the file's clock", "Mean speed (m/s)")
    label(yearly, "Month", "")
    return figure


def plot_power_curve(farm: Problem | Farm, title: str = "") -> Figure:
    """Plot a problem's power curve, and a lone turbine's annual energy by wind speed.

    Parameters
    ----------
    farm : Problem
        The problem, from `make_problem`.
    title : str, optional
        The figure's title. If it is empty, the title names the wind.

    Returns
    -------
    matplotlib.figure.Figure
        The two panels, against the speed at hub height. The energy is before any loss.
    """
    if not title and isinstance(farm, Problem):
        title = f"Wind: {farm.wind.label}"
    figure, (curve, energy) = panels(1, 2, title=title)
    turbine, climate = farm.turbine, farm.climate
    speeds = np.linspace(0, 27, 1081)
    curve.plot(speeds, turbine.power_kw(speeds), color=BLUE)
    label(curve, "Hub-height speed (m/s)", "Power (kW)", turbine.name)
    hours = HOURS_PER_YEAR * climate.frequency.sum(axis=0)
    mwh = pd.Series(hours * turbine.power_kw(climate.speed_m_s) / 1000)
    by_speed = mwh.groupby(np.round(climate.speed_m_s)).sum()
    energy.bar(by_speed.index, by_speed, 0.9, color=BLUE)
    energy.set_xlim(curve.get_xlim())
    label(energy, "Hub-height speed (m/s)", "Energy (MWh a year per m/s)", "A lone turbine")
    return figure
