"""Charts of searches and their results."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wflo_lib import equations
from wflo_lib.plotting.maps import flagged, wind_name
from wflo_lib.plotting.style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    RED,
    in_legend,
    label,
    line_style,
    panels,
    plain,
)
from wflo_lib.result import Result, feasible_only, history_evaluations, step_unit
from wflo_lib.study import Study

COST_LABEL = "Cost per power (lone-turbine costs per MW)"
CUSTOM_COST_LABEL = "Cost per power (your cost's unit per MW)"
# Column: axis label and factor.
QUANTITIES = {
    "efficiency": ("Efficiency (%)", 100),
    "power_kw": ("Mean power (kW)", 1),
    "n_turbines": ("Turbines", 1),
    "cost_per_kw": (COST_LABEL, 1000),
}
_STEP_LABELS = {
    "generation": "Generation (logarithmic above 10)",
    "evaluation": "Layouts scored",
    "round": "Round of the search",
}


def cost_label(study: Study) -> str:
    """Return the axis label for cost per power, in the unit of Eq. 1 or of the user's cost."""
    return COST_LABEL if study.cost is None else CUSTOM_COST_LABEL


def plot_convergence(results: Result | Mapping[str, Sequence[Result]]) -> Figure:
    """Plot the convergence of a search: the best power or cost per power so far, step by step.

    It shows the power if the first run's study sets `n_turbines`. Where some runs count
    generations and others evaluations, all are drawn by evaluations. Rounds, as of `best`, get a
    panel of their own.

    Parameters
    ----------
    results : Result or dict
        One run, or names mapped to lists of runs.

    Returns
    -------
    matplotlib.figure.Figure
        The chart, with a line for each run and a colour for each name.
    """
    named = {"": results} if isinstance(results, Result) else dict(results)
    groups = {name: [runs] if isinstance(runs, Result) else runs for name, runs in named.items()}
    all_runs = list(chain(*groups.values()))
    study = all_runs[0].study
    column = "power_kw" if study.n_turbines else "cost_per_kw"
    name, factor = QUANTITIES[column]
    if column == "cost_per_kw":
        name = cost_label(study)
    has_evaluations = any(step_unit(run) == "evaluation" for run in all_runs)
    units = list(dict.fromkeys(_steps(run, has_evaluations)[0] for run in all_runs))
    title = flagged(f"Wind: {wind_name(study)}", *all_runs)
    figure, axes_list = panels(1, len(units), (7.5 / len(units), 4.2), title, sharey=True)
    for i, (group, runs) in enumerate(groups.items()):
        labelled = set()
        for run in runs:
            unit, steps = _steps(run, has_evaluations)
            axes_list[units.index(unit)].plot(
                steps,
                feasible_only(run, factor * run.history[column], np.nan),
                linewidth=1.3,
                marker="o",
                markevery=[-1] if len(steps) else [],
                label="" if unit in labelled else in_legend(group),
                **line_style(i),
            )
            labelled.add(unit)
    if units == ["round"]:  # the first round is only a start, whose gap would flatten all gains
        later = factor * pd.concat([run.history[column].iloc[1:] for run in all_runs])
        if later.nunique() > 1:
            margin = 0.05 * (later.max() - later.min())
            axes_list[0].set_ylim(later.min() - margin, later.max() + margin)
    for unit, axes in zip(units, axes_list, strict=True):
        if unit == "generation":
            axes.set_xscale("symlog", linthresh=10, linscale=0.5)
            axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(left=0)
        axes.ticklabel_format(axis="y", useOffset=False)
        label(axes, _STEP_LABELS[unit], name, legend=list(groups) != [""])
        axes.label_outer()
    return figure


def _steps(run: Result, by_evaluations: bool) -> tuple[str, np.ndarray]:
    """Return the unit and the steps of a run's history: its own, or if asked and known, evaluations."""
    evaluations = history_evaluations(run) if by_evaluations else None
    if evaluations is None:
        return step_unit(run), run.history.index.to_numpy()
    return "evaluation", evaluations


def plot_cost_curve(curve: pd.DataFrame, title: str = "") -> Figure:
    """Plot cost per power and efficiency against the number of turbines.

    The counts within 0.5 % of the best are marked. With a price, it shows the net present value
    and the levelised cost instead.

    Parameters
    ----------
    curve : DataFrame
        The table of `cost_curve`.
    title : str, optional
        The figure's title.

    Returns
    -------
    matplotlib.figure.Figure
        The two panels.
    """
    figure, (left, right) = panels(1, 2, (5.0, 4.0), title)
    if "npv" in curve:
        best = curve[curve.npv == curve.npv.max()]
        left.plot(curve.n_turbines, curve.npv / 1e6, ".-", color=BLUE)
        left.plot(best.n_turbines, best.npv / 1e6, "o", color=ORANGE, label="the most")
        right.plot(curve.n_turbines, curve.lcoe_per_mwh, ".-", color=BLUE)
        label(left, "Turbines", "Net present value (millions)", legend=True)
        label(right, "Turbines", "Levelised cost (per MWh)")
        return figure
    cost = 1000 * curve.cost_per_kw
    near = cost <= 1.005 * cost.min()
    left.plot(curve.n_turbines, cost, color=BLUE)
    left.plot(
        curve.n_turbines[near],
        cost[near],
        "o",
        color=ORANGE,
        markersize=4,
        label="within 0.5 % of the best",
    )
    by_eq1 = np.allclose(curve.cost, equations.cost(curve.n_turbines))
    label(left, "Turbines", COST_LABEL if by_eq1 else CUSTOM_COST_LABEL, legend=True)
    right.plot(curve.n_turbines, 100 * curve.efficiency, color=BLUE)
    label(right, "Turbines", "Efficiency (%)")
    return figure


def plot_against(table: pd.DataFrame, x: str, x_label: str, title: str) -> Figure:
    """Plot a sweep's efficiency, power and cost per power against one of its parameters.

    Parameters
    ----------
    table : DataFrame
        The table of `sweep`.
    x : str
        The column for the horizontal axis.
    x_label, title : str
        The label of that axis, and the figure's title.

    Returns
    -------
    matplotlib.figure.Figure
        The three panels. Each run is a dot, and the mean over seeds is a line.
    """
    figure, axes_list = panels(1, 3, (3.9, 3.9), title)
    for axes, column in zip(axes_list, ("efficiency", "power_kw", "cost_per_kw"), strict=True):
        name, factor = QUANTITIES[column]
        axes.plot(factor * table.groupby(x)[column].mean(), color=BLUE, label="mean")
        axes.plot(
            table[x], factor * table[column], "o", color=ORANGE, markersize=4, label="each seed"
        )
        axes.ticklabel_format(axis="y", useOffset=False)
        label(axes, x_label, name, legend=axes is axes_list[0])
    return figure


def plot_dots(
    table: pd.DataFrame, x_label: str, title: str, mark: tuple[float, str] | None = None
) -> Figure:
    """Plot a table as a dot chart: a line for each row, with a dot for each column.

    Parameters
    ----------
    table : DataFrame
        Numbers in one unit. Its index names the lines, and its columns name the dots.
    x_label, title : str
        The label of the horizontal axis, and the figure's title.
    mark : tuple of (float, str), optional
        The value and the label of a vertical reference line. None draws no line.

    Returns
    -------
    matplotlib.figure.Figure
        The chart.
    """
    figure, (axes,) = panels(size=(8.5, 1.5 + 0.38 * len(table)), title=title)
    for i, column in enumerate(table):
        axes.plot(
            table[column],
            range(len(table)),
            "osD^v"[i % 5],
            color=COLOURS[i % 6],
            label=plain(str(column)),
        )
    if mark:
        axes.axvline(mark[0], color=GREY, linestyle="--", label=mark[1])
    axes.set_yticks(range(len(table)), [plain(str(name)) for name in table.index])
    axes.set_ylim(len(table) - 0.5, -0.5)
    label(axes, x_label, "")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure


def plot_direction_losses(result: Result) -> Figure:
    """Plot the gross and net power, and the wake loss, by wind direction.

    Parameters
    ----------
    result : Result
        The result whose `by_direction` is drawn.

    Returns
    -------
    matplotlib.figure.Figure
        Two panels: what each direction adds to the mean power, in kW, and its loss in per cent.
    """
    table = result.by_direction
    figure, (top, bottom) = panels(
        2, 1, (7.5, 2.6), flagged(f"Wind: {wind_name(result.study)}", result), sharex=True
    )
    marker = "o" if len(table) <= 36 else ""
    top.plot(table.index, table.gross_power_kw, color=GREY, marker=marker, label="without wakes")
    top.plot(table.index, table.power_kw, color=BLUE, marker=marker, label="net")
    label(top, "", "Share of mean power (kW)", legend=True)
    bottom.plot(table.index, 100 * table.wake_loss, color=RED, marker=marker)
    bottom.set(xlim=(0, 360), xticks=np.arange(0, 361, 45), ylim=(0, None))
    label(bottom, "Wind from (degrees from north)", "Wake loss (%)")
    return figure
