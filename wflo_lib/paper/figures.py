"""The figure of the paper's audit."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wflo_lib.plotting.style import COLOURS, label, panels


def plot_readings(
    table: pd.DataFrame, paper_count: float, paper_efficiency: float, title: str
) -> Figure:
    """Plot the optimum's count and efficiency under each reading of the paper, beside the paper's.

    Parameters
    ----------
    table : DataFrame
        A row for each reading, with the columns `deficit`, `n_turbines` and `efficiency`.
    paper_count : float
        The paper's number of turbines.
    paper_efficiency : float
        The paper's efficiency, from 0 to 1.
    title : str
        The figure's title.

    Returns
    -------
    matplotlib.figure.Figure
        The chart, with a colour for each `deficit` and a star for the paper.

    References
    ----------
    M. Khanali et al., Optimizing layout of wind farm turbines using genetic algorithms in Tehran
    province, Iran, Int J Energy Environ Eng 9, 399-411, 2018.
    """
    figure, (axes,) = panels(size=(7.5, 4.8), title=title)
    for i, (deficit, rows) in enumerate(table.groupby("deficit")):
        axes.plot(
            rows.n_turbines,
            100 * rows.efficiency,
            "os"[i % 2],
            color=COLOURS[i],
            alpha=0.45,
            markersize=5,
            label=f"deficit: {deficit}",
        )
    axes.plot(
        paper_count, 100 * paper_efficiency, "*", color="black", markersize=15, label="the paper"
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes, "Best count of turbines", "Efficiency (%)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
