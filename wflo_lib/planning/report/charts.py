"""A plan's charts: from gross to net, and the record against its reference."""

import textwrap

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.planning.project.plan import Plan
from wflo_lib.planning.project.project import Project
from wflo_lib.planning.report.wording import as_heading
from wflo_lib.plotting.maps import flagged
from wflo_lib.plotting.style import BLUE, GREY, RED, Picture, label, panels, plain


def plot_losses(plan: Plan) -> Picture:
    """Plot a waterfall from the gross yield, through each loss, to the net.

    Parameters
    ----------
    plan : Plan
        The plan whose `losses` are drawn.

    Returns
    -------
    matplotlib.figure.Figure
        The chart, in GWh a year.
    """
    table = plan.losses
    gross_gwh, net_gwh = table.left_gwh.iloc[[0, -1]]
    losses = table.iloc[1:]
    names = ["Gross", *map(as_heading, losses.step), "Net"]
    figure, (axes,) = panels(size=(6.4, 0.9 + 0.36 * len(names)), title=flagged("", plan.result))
    rows = np.arange(len(names))
    ends = axes.barh(rows[[0, -1]], [gross_gwh, net_gwh], 0.65, color=[GREY, BLUE])
    steps = axes.barh(rows[1:-1], losses.lost_gwh, 0.65, losses.left_gwh, color=RED)
    axes.bar_label(ends, [f"{gross_gwh:,.2f}", f"{net_gwh:,.2f}"], padding=4)
    axes.bar_label(steps, [f"{-gwh:,.2f}".replace("-", "−") for gwh in losses.lost_gwh], padding=4)
    axes.vlines(table.left_gwh, rows[:-1], rows[1:], color="black", linewidth=0.6)
    axes.set_yticks(rows, [plain(textwrap.fill(name, 24, max_lines=2)) for name in names])
    axes.set(xlim=(0, 1.16 * table.left_gwh.max()), ylim=(len(names) - 0.5, -0.5))
    label(axes, "Energy (GWh a year)", "")
    return figure


def plot_correlation(project: Project) -> Picture:
    """Plot the record against its long reference, and the site's mean wind in each year of that.

    Parameters
    ----------
    project : Project
        A project with a reference, from `Project.with_long_term`.

    Returns
    -------
    matplotlib.figure.Figure
        The two panels, in m/s.

    Raises
    ------
    InputError
        If the project has no long reference.
    """
    correction = project.correction
    if correction is None:
        raise InputError("This project has no long reference. Give one to with_long_term.")
    shared = correction.overlap
    figure, (left, right) = panels(1, 2, (4.4, 3.4))
    opacity = float(np.clip(600 / len(shared.pairs), 0.04, 0.9))
    pairs = shared.pairs
    left.plot(pairs.speed_long, pairs.speed, ".", color=BLUE, alpha=opacity, mew=0, rasterized=True)
    title = f"{len(pairs):,} shared {shared.period}s, correlation {shared.correlation:.2f}"
    label(left, "Reference (m/s)", "Measured on the site (m/s)", title)
    speed = correction.prediction.speed_m_s
    yearly = speed.groupby(speed.index.year).agg(["mean", "size"])
    whole = yearly["mean"][yearly["size"] > 0.9 * yearly["size"].max()]
    right.plot(whole.index, whole, "o-", color=BLUE, label="predicted, each whole year")
    right.axhline(speed.mean(), color=BLUE, linestyle=":", label="long-term mean")
    right.axhline(
        correction.record.mean_speed_m_s, color="black", linestyle="--", label="as measured"
    )
    right.locator_params("x", integer=True, nbins=5)
    right.margins(y=0.35)
    label(right, "Year", "Mean wind at the mast (m/s)", legend=True)
    return figure
