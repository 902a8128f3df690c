"""Live lessons on one wake, two turbines and a row. The models are those of every other result."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import CUSTOM
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.fast.evaluator.flow import flow_field, too_near
from wflo_lib.parameters.values import shown
from wflo_lib.plotting.live import WIDE, Live, choice, log_slider, slider
from wflo_lib.plotting.maps import draw_flow, draw_wind_arrow, map_axes, speed_bar
from wflo_lib.plotting.style import BLUE, GREY, ORANGE, RED, blank, label, line_style, plain
from wflo_lib.studies.build import make_problem
from wflo_lib.study import Study

WAKES = {
    "paper": "The paper's, as printed",
    "jensen": "Jensen",
    "gaussian": "Gaussian",
    "niayifar": "Niayifar",
}
WEST_DEG = 270.0
TOO_NEAR = "This wake model does not hold so close behind a rotor. Move the turbines apart."
_SEA_ROUGHNESS_M = 0.0002
_PIXELS = 30_000
_LONGEST_ROW = 8


def _wake_name(study: Study) -> str:
    return study.wake if isinstance(study.wake, str) else CUSTOM


def wake_names(study: Study) -> dict[str, str]:
    """Return the wake models on offer, each with its label. `CUSTOM` stands for the user's function."""
    current = _wake_name(study)
    return {**WAKES, current: WAKES.get(current, shown(study.wake))}


def wake_choice(study: Study) -> Any:
    options = [(text, wake) for wake, text in wake_names(study).items()]
    return choice("Wake model", options, value=_wake_name(study))


def with_wake(study: Study, wake: str) -> Study:
    """Return the study with that wake model, or unchanged if the model is `CUSTOM`."""
    return study if wake == CUSTOM else study.replace(wake=wake)


def speed_slider() -> Any:
    return slider("Wind speed (m/s)", 8, 4, 16, 0.5)


def direction_slider() -> Any:
    return slider("Wind from (°)", WEST_DEG, 0, 359, 1)


def steady_farm(
    study: Study, direction_deg: float, speed_m_s: float, wake: str, **changes: Any
) -> Farm:
    """Return the study's farm in a wind of one direction and speed, under that wake model.

    A lesson's turbines stand nowhere on the site, so its wind map and neighbours are left out.
    """
    farm = make_problem(with_wake(study, wake).replace(**changes)).farm
    return farm.without_surroundings().in_steady_wind(direction_deg, speed_m_s)


def _draw_rotors(
    axes: Axes, xy_m: np.ndarray, diameter_m: float, direction_deg: float, colours: list[str]
) -> None:
    angle = math.radians(direction_deg)
    to_tip_m = diameter_m / 2 * np.array([math.cos(angle), -math.sin(angle)])
    for hub_m, colour in zip(xy_m, colours, strict=True):
        x_m, y_m = np.transpose([hub_m - to_tip_m, hub_m + to_tip_m])
        axes.plot(x_m, y_m, color=colour, linewidth=3.5)


def one_wake(study: Study | None = None) -> Live:
    """Return a widget of the flow behind one turbine, and the wake's recovery under each model.

    A model's curve is drawn only where the model holds.

    Parameters
    ----------
    study : Study, optional
        The study that gives the turbine and the first wake model. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.
    """
    study = study or Study()
    farm = make_problem(study).farm
    diameter_m = farm.turbine.rotor_diameter_m
    names = wake_names(study)
    extent = (-2.5 * diameter_m, 15 * diameter_m, -5 * diameter_m, 5 * diameter_m)
    figure = blank(*WIDE)
    places = figure.add_gridspec(2, 2, height_ratios=[16, 1])
    flow = figure.add_subplot(places[0, 0])
    recovery = figure.add_subplot(places[:, 1])
    map_axes(flow, extent)
    speed_bar(figure, cax=figure.add_subplot(places[1, 0]), orientation="horizontal")
    for i, name in enumerate(names.values()):
        recovery.plot([], [], label=plain(name), **line_style(i))
    recovery.set(xlim=(0, extent[1]), ylim=(20, 102))
    label(recovery, "Distance downwind (m)", "Speed on the centre line\n(% of free wind)")
    recovery.legend(loc="lower right", frameon=False, fontsize="small")
    origin = np.zeros((1, 2))
    downstream_m = diameter_m * np.arange(1, 301) / 20
    centre_line_m = np.column_stack([downstream_m, np.zeros_like(downstream_m)])
    at_five_diameters = np.abs(downstream_m - 5 * diameter_m).argmin()

    def draw(speed_m_s: float, wake: str, **changes: float) -> str:
        remaining = []
        for i, (model, name) in enumerate(names.items()):
            steady = steady_farm(study, WEST_DEG, speed_m_s, wake=model, **changes)
            turbine = steady.layout(origin)
            if model == wake:
                draw_flow(flow, steady, turbine, WEST_DEG, speed_m_s, extent, _PIXELS)
            speeds = flow_field(steady, turbine, WEST_DEG, speed_m_s, centre_line_m)
            speeds[too_near(steady, turbine, WEST_DEG, speed_m_s, centre_line_m)] = np.nan
            recovery.plot(downstream_m, 100 * speeds / speed_m_s, **line_style(i))
            if np.isnan(speeds[at_five_diameters]):
                remaining.append(f"{name}: does not hold so near")
            else:
                remaining.append(f"{name}: {speeds[at_five_diameters]:.2f} m/s")
        _draw_rotors(flow, origin, diameter_m, WEST_DEG, ["black"])
        draw_wind_arrow(flow, WEST_DEG)
        return f"Five diameters ({5 * diameter_m:.0f} m) downwind. {'; '.join(remaining)}."

    controls = {
        "speed_m_s": speed_slider(),
        "thrust_coefficient": slider(
            "Thrust coefficient", round(min(farm.typical_thrust, 0.95), 2), 0.1, 0.95, 0.01
        ),
        "roughness_m": log_slider("Roughness (m)", study.roughness_m, _SEA_ROUGHNESS_M, 1),
        "turbulence_intensity": slider(
            "Turbulence intensity", round(farm.typical_turbulence, 2), 0.03, 0.3, 0.01
        ),
        "hub_height_m": slider("Hub height (m)", farm.turbine.hub_height_m, 40, 160, 5),
        "wake": wake_choice(study),
    }
    if study.wake_expansion is not None:  # it takes the place of Eq. 6
        controls["roughness_m"].disabled = True
        controls["hub_height_m"].disabled = not farm.wake.is_custom
    return Live(figure, controls, draw)


def _draw_the_papers_limits(axes: Axes, paper: Farm, direction_deg: float) -> None:
    """Draw Eq. 8's angle and Eq. 9's reach, about a turbine at the origin."""
    reach_m, angle = paper.wake.reach_m, paper.wake.expansion
    assert angle is not None
    downstream = math.radians(direction_deg + 180)
    for bearing in (downstream - angle, downstream + angle):
        x_m, y_m = reach_m * math.sin(bearing), reach_m * math.cos(bearing)
        axes.plot([0, x_m], [0, y_m], "--", color=RED, linewidth=1)
    axes.add_patch(Circle((0, 0), reach_m, fill=False, linestyle=":", color=GREY))


def two_turbines(study: Study | None = None) -> Live:
    """Return a widget of a turbine in the wake of another, beside the power curve.

    The map shows the angle of the paper's Eq. 8, and the reach of its Eq. 9.

    Parameters
    ----------
    study : Study, optional
        The study that gives the turbine and the first wake model. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.

    References
    ----------
    M. Khanali et al., Optimizing layout of wind farm turbines using genetic algorithms in Tehran
    province, Iran, Int J Energy Environ Eng 9, 399-411, 2018.
    """
    study = study or Study()
    paper = make_problem(study.replace(wake="paper", wake_test="angle")).farm
    turbine = paper.turbine
    diameter_m = turbine.rotor_diameter_m
    speeds = np.linspace(0, 17, 341)
    extent = (-15 * diameter_m, 15 * diameter_m, -15 * diameter_m, 15 * diameter_m)
    figure = blank(*WIDE)
    flow, curve = figure.subplots(1, 2, width_ratios=[1.4, 1])
    map_axes(flow, extent)
    speed_bar(figure, ax=flow, shrink=0.8)
    flow.plot([], [], "--", color=RED, label="Eq. 8: angle")
    flow.plot([], [], ":", color=GREY, label="Eq. 9: reach")
    curve.plot(speeds, turbine.power_kw(speeds), color=GREY)
    curve.plot([], [], "o", color="black", label="Turbine 1")
    curve.plot([], [], "D", color=ORANGE, label="Turbine 2")
    label(curve, "Speed at the turbine (m/s)", "Power (kW)")
    figure.legend(loc="outside right center", frameon=False, fontsize="small")

    def draw(
        distance_m: float, offset_m: float, direction_deg: float, speed_m_s: float, wake: str
    ) -> str:
        farm = steady_farm(study, direction_deg, speed_m_s, wake=wake)
        xy_m = np.array([[0.0, 0.0], [distance_m, offset_m]])
        pair = farm.layout(xy_m)
        draw_flow(flow, farm, pair, direction_deg, speed_m_s, extent, _PIXELS)
        _draw_the_papers_limits(flow, paper, direction_deg)
        _draw_rotors(flow, xy_m, diameter_m, direction_deg, ["black", ORANGE])
        draw_wind_arrow(flow, direction_deg)
        if too_near(farm, pair, direction_deg, speed_m_s, xy_m).any():
            return TOO_NEAR
        (power,), (speed,), _ = solve(farm, pair)
        curve.plot(speed[0], power[0], "o", color="black", markersize=10)
        curve.plot(speed[1], power[1], "D", color=ORANGE, markersize=7)
        figures = " ".join(
            f"Turbine {i + 1}: {speed[i]:.2f} m/s, {power[i]:,.0f} kW." for i in range(2)
        )
        power_loss = 1 - power.min() / farm.lone_kw if farm.lone_kw else 0.0
        deficit = 1 - speed.min() / speed_m_s
        return f"{figures} {deficit:.1%} less wind gives {power_loss:.1%} less power."

    controls = {
        "distance_m": slider(
            "Distance east (m)", round(5 * diameter_m), round(diameter_m), round(14 * diameter_m), 1
        ),
        "offset_m": slider("Offset north (m)", 0, -round(3 * diameter_m), round(3 * diameter_m), 1),
        "direction_deg": direction_slider(),
        "speed_m_s": speed_slider(),
        "wake": wake_choice(study),
    }
    return Live(figure, controls, draw)


def turbine_row(study: Study | None = None) -> Live:
    """Return a widget of a row along the wind: how wakes add up, and the power of each turbine.

    Parameters
    ----------
    study : Study, optional
        The study that gives the turbine and the first wake model. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.
    """
    study = study or Study()
    diameter_m = make_problem(study).farm.turbine.rotor_diameter_m
    extent = (-7 * diameter_m, 62 * diameter_m, -5.5 * diameter_m, 5.5 * diameter_m)
    figure = blank(*WIDE)
    flow, bars = figure.subplots(2, 1)
    map_axes(flow, extent)
    speed_bar(figure, ax=[flow, bars], shrink=0.9)
    bars.set(xlim=(0.4, _LONGEST_ROW + 0.6), ylim=(0, 105), xticks=range(1, _LONGEST_ROW + 1))
    label(bars, "Turbine, from the west", "Power (% of\na lone turbine)")

    def draw(
        count: float, spacing: float, direction_deg: float, speed_m_s: float, wake: str
    ) -> str:
        n = round(count)
        farm = steady_farm(study, direction_deg, speed_m_s, wake=wake)
        xy_m = np.column_stack([np.arange(n) * spacing * diameter_m, np.zeros(n)])
        row = farm.layout(xy_m)
        draw_flow(flow, farm, row, direction_deg, speed_m_s, extent, _PIXELS)
        _draw_rotors(flow, xy_m, diameter_m, direction_deg, ["black"] * n)
        draw_wind_arrow(flow, direction_deg)
        if too_near(farm, row, direction_deg, speed_m_s, xy_m).any():
            return TOO_NEAR
        power = solve(farm, row).power_kw[0]
        shares = power / max(farm.lone_kw, 1e-9)
        bars.bar(range(1, n + 1), 100 * shares, color=BLUE)
        return f"The row gives {power.sum():,.0f} kW, an efficiency of {shares.mean():.1%}."

    controls = {
        "count": slider("Turbines", 6, 2, _LONGEST_ROW, 1),
        "spacing": slider("Spacing (diameters)", 5, 2, 8, 0.5),
        "direction_deg": direction_slider(),
        "speed_m_s": speed_slider(),
        "wake": wake_choice(study),
    }
    return Live(figure, controls, draw)
