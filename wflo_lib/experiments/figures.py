"""The figures of a contest between optimisers."""

import textwrap
import warnings
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    SymmetricalLogLocator,
)

from wflo_lib.errors import InputError
from wflo_lib.plotting.style import in_legend, label, line_style, panels, plain

COMPILED = ("ga", "best")  # the optimisers whose search is machine code
_AGAINST = {"evaluations": "Evaluations", "time_s": "Time (s)"}
_MARKERS = "osD^v<>"
_PANEL = (3.45, 2.1)  # inches: as wide as a column of 88 mm
_LEGEND_LINE = 0.17  # inches
_FONT_SIZE = 8
_LINE_CHARACTERS = 38
_LINEAR_BELOW = 0.1  # per cent: a gap may be 0
_TWO_DECADES = 100  # a shorter range of spending is marked at 1, 2 and 5
_NARROW = 5  # and one shorter than this, evenly
_WIDE_RANGE = 8  # of the gaps, from which on their axis is logarithmic


def plot_gaps(table: pd.DataFrame, curves: pd.DataFrame, against: str | None) -> Figure:
    """Plot the curves of a summary, in a column of panels with one legend."""
    if against not in (None, *_AGAINST):
        raise InputError(f"against is {against!r}, but should be 'evaluations' or 'time_s'.")
    lacking = _warn_of_lacking_curves(table, curves, against)
    kinds = [against] if against else list(_AGAINST)
    parts = dict(list(curves.groupby(["study", "against"])))
    shown = [key for key in product(table.study.unique(), kinds) if key in parts]
    figure, axes_list = panels(max(len(shown), 1), 1, _PANEL)
    figure.png_dpi = 170
    if not shown:
        axes_list[0].text(
            0.5,
            0.5,
            plain(textwrap.fill(lacking, _LINE_CHARACTERS)),
            ha="center",
            va="center",
            size=_FONT_SIZE,
        )
        axes_list[0].set_axis_off()
        return figure
    names = list(table.optimizer.unique())
    labels = {name: _label(table, name, is_timed="time_s" in kinds) for name in names}
    lines = {}
    for axes, (study, kind) in zip(axes_list, shown, strict=True):
        for name, curve in parts[study, kind].groupby("optimizer", sort=False):
            _draw_curve(axes, curve, names.index(name), labels[name])
            lines[name] = axes.lines[-1]
        label(axes, _AGAINST[kind], "Gap to the best known (%)", str(study))
        _scale(axes, 100 * parts[study, kind].gap)
    legend = figure.legend(
        handles=list(lines.values()),
        title="Median, and a band between the quartiles",
        loc="outside lower center",
        frameon=False,
        handlelength=3.5,
        fontsize=_FONT_SIZE,
        title_fontsize=_FONT_SIZE,
    )
    n_lines = 1 + sum(1 + text.get_text().count("\n") for text in legend.get_texts())
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * n_lines)
    return figure


def _warn_of_lacking_curves(table: pd.DataFrame, curves: pd.DataFrame, against: str | None) -> str:
    """Warn of the contestants that the plot leaves out, and return the warning's text."""
    drawn = curves if against is None else curves[curves.against == against]
    known = set(zip(drawn.study, drawn.optimizer, strict=True))
    lacking = table[[key not in known for key in zip(table.study, table.optimizer, strict=True)]]
    if lacking.empty:
        return ""
    text = f"There is no curve for {', '.join(map(str, lacking.optimizer.unique()))}."
    is_failing = lacking.gap == np.inf
    if is_failing.any():
        text += " A contestant has none if half of its runs fail."
    if (lacking.compiled.notna() & lacking.evaluations.isna() & ~is_failing).any():
        text += " best and regular count no evaluations; plot them against time_s."
    elif not is_failing.all():
        text += (
            " Curves need the runs' results: give summarize the folder that was written, with its "
            "runs, or give sweep results=True."
        )
    warnings.warn(text, stacklevel=4)
    return text


def _label(table: pd.DataFrame, name: object, is_timed: bool) -> str:
    """Return a contestant's name for the legend. Beside times, it says what its search runs in."""
    text = str(name)
    if is_timed:
        text += " (compiled)" if table.compiled[table.optimizer == name].any() else " (Python)"
    return in_legend(textwrap.fill(text, _LINE_CHARACTERS))


def _draw_curve(axes: Axes, curve: pd.DataFrame, index: int, name: str) -> None:
    """Draw a median and its band. Dashes and markers tell it from the others in grey."""
    style = line_style(index)
    upper = curve.gap_q3.replace(np.inf, np.nan)
    axes.fill_between(
        curve.spent, 100 * curve.gap_q1, 100 * upper, color=style["color"], alpha=0.2, linewidth=0
    )
    axes.plot(
        curve.spent,
        100 * curve.gap,
        label=name,
        linewidth=1.2,
        marker=_MARKERS[index % len(_MARKERS)],
        markevery=[*range(index % 8, len(curve) - 3, 8), -1],
        markersize=3.5,
        markeredgecolor="black",
        markeredgewidth=0.4,
        **style,
    )


def _scale(axes: Axes, gaps_percent: pd.Series) -> None:
    """Set a panel's scales, and the size of its text for print."""
    axes.set_xscale("log")
    axes.autoscale_view()
    low, high = axes.get_xlim()
    if high < _TWO_DECADES * low:
        is_narrow = high < _NARROW * low
        axes.xaxis.set_major_locator(MaxNLocator(4) if is_narrow else LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:,.6g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    if gaps_percent.max() > _WIDE_RANGE * max(gaps_percent.min(), _LINEAR_BELOW):
        axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
        axes.yaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=0.1, subs=(1, 3)))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylabel(f"{axes.get_ylabel()}\nlogarithmic above {_LINEAR_BELOW}")
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.autoscale_view()
    axes.tick_params(which="both", labelsize=_FONT_SIZE)
    for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
        text.set_fontsize(_FONT_SIZE)


def plot_race(trace: pd.DataFrame, title: str) -> Figure:
    """Plot each optimiser's best annual energy so far against time.

    Parameters
    ----------
    trace : DataFrame
        The columns `optimizer`, `time_s` and `aep_gwh`, with each optimiser's rows in order of
        time. The optimisers `wflo best` and `wflo ga` are marked as compiled.
    title : str
        The figure's title.

    Returns
    -------
    matplotlib.figure.Figure
        The chart, with time on a logarithmic axis.
    """
    figure, (axes,) = panels(size=(7.5, 4.4), title=title)
    for i, (name, rows) in enumerate(trace.groupby("optimizer", sort=False)):
        is_compiled = str(name).removeprefix("wflo ") in COMPILED
        axes.step(
            rows.time_s,
            rows.aep_gwh.cummax(),
            where="post",
            marker="osD^"[i % 4],
            markersize=4,
            label=f"{name} (compiled)" if is_compiled else in_legend(name),
            **line_style(i),
        )
    axes.set_xscale("log")
    label(axes, "Time (s)", "Best annual energy so far (GWh)", legend=True)
    return figure
