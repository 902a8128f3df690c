"""The figure of a race between optimisers."""

import pandas as pd
from matplotlib.figure import Figure

from wflo_lib.plotting.style import label, line_style, panels


def plot_race(trace: pd.DataFrame, title: str) -> Figure:
    """Plot each optimiser's best annual energy so far against time.

    `trace` has the columns optimizer, time_s and aep_gwh.
    """
    figure, (axes,) = panels(size=(7.5, 4.4), title=title)
    for i, (name, rows) in enumerate(trace.groupby("optimizer", sort=False)):
        axes.step(
            rows.time_s,
            rows.aep_gwh.cummax(),
            where="post",
            marker="osD^"[i % 4],
            markersize=4,
            label=name,
            **line_style(i),
        )
    axes.set_xscale("log")
    label(axes, "Time (s)", "Best annual energy so far (GWh)", legend=True)
    return figure
