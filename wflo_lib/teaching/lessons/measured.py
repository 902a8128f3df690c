"""A live lesson on real farms: the power measured along a row, beside each wake model's."""

from typing import Any

import numpy as np

from wflo_lib.plotting.live import NARROW, Live, choice
from wflo_lib.plotting.style import blank, label, line_style, plain
from wflo_lib.study import Study
from wflo_lib.teaching.lessons.wakes import wake_names, with_wake
from wflo_lib.teaching.measured_rows import ROWS, modelled_ratios

_UNSQUARED = "The paper's, with x/r unsquared"


def real_farms(study: Study | None = None) -> Live:
    """Return a widget that compares the lesson's wake models, and yours, with measured power.

    The rows of turbines are at Horns Rev 1, Lillgrund and Wieringermeer.

    Parameters
    ----------
    study : Study, optional
        The study whose `wake` is shown beside the lesson's models. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.

    References
    ----------
    The measurements are PyWake's validation data, after van der Laan et al., doi:10.1002/we.1804.
    """
    study = study or Study()
    models: dict[str, dict[str, Any]] = {
        name: {"wake": with_wake(study, wake).wake} for wake, name in wake_names(study).items()
    }
    models[_UNSQUARED] = {"wake": "paper", "deficit": "jensen"}
    modelled = {
        row: [modelled_ratios(ROWS[row], **settings) for settings in models.values()]
        for row in ROWS
    }
    longest = max(len(row.ratios) for row in ROWS.values())
    figure = blank(*NARROW)
    axes = figure.subplots()
    axes.plot([], [], "o", color="black", label="Measured")
    for i, name in enumerate(models):
        axes.plot([], [], label=plain(name), **line_style(i))
    axes.set(xlim=(0.7, longest + 0.3), ylim=(0, 104), xticks=range(1, longest + 1))
    label(axes, "Turbine, counted along the wind", "Power (% of the first turbine's)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")

    def draw(row: str) -> str:
        farm, spacing_m, ratios = ROWS[row]
        places = np.arange(1, len(ratios) + 1)
        measured = 100 * np.array(ratios)
        axes.plot(places, measured, "o", color="black", zorder=3)
        lines = [
            f"The turbines stand {spacing_m / farm.diameter_m:.1f} diameters apart, in "
            f"{farm.speed_m_s:g} m/s with {farm.turbulence:.0%} turbulence.",
            "Mean error behind the first, in percentage points:",
        ]
        for i, name in enumerate(models):
            percent = 100 * modelled[row][i]
            axes.plot(places, percent, **line_style(i))
            lines.append(f"• {name}: {np.abs(percent - measured)[1:].mean():.0f}")
        return "\n".join(lines)

    return Live(figure, {"row": choice("Row", list(ROWS))}, draw)
