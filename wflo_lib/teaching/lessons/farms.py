"""Live lessons on a whole farm: build one by hand, and watch the GA breed one."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Wedge

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.fast.evaluator.flow import too_near
from wflo_lib.plotting.charts import cost_label
from wflo_lib.plotting.live import NARROW, WIDE, Live, counter, slider, switch
from wflo_lib.plotting.maps import (
    draw_flow,
    draw_site,
    draw_wind_arrow,
    extent_of,
    map_axes,
    speed_bar,
    wind_name,
)
from wflo_lib.plotting.markup import counted
from wflo_lib.plotting.roses import rose_table
from wflo_lib.plotting.style import BLUE, GREEN, GREY, LOSS_COLOURS, RED, blank, label
from wflo_lib.result import Result, positions_m
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.run import optimize_problem
from wflo_lib.studies.scoring import score
from wflo_lib.studies.searches import search, search_site
from wflo_lib.study import Study
from wflo_lib.teaching.lessons.wakes import (
    TOO_NEAR,
    direction_slider,
    speed_slider,
    wake_choice,
    with_wake,
)

MAX_CLICKABLE_CELLS = 400
GENERATIONS = 150
_SMALLEST_POPULATION = 10
_PIXELS = 22_000
_MOST_DIRECTIONS = 36  # in which near wakes are sought; such a wake is wider than their step
_LOSS_SCALE = ScalarMappable(Normalize(0, 60), LOSS_COLOURS)


def _grid_site(study: Study) -> tuple[Site, np.ndarray]:
    """Return the study's site and the centres of its cells, or refuse a site without a small grid."""
    site = search_site(make_problem(study.replace(n_turbines=None, optimizer="best")))
    if site.grid is None or site.grid.rows * site.grid.columns > MAX_CLICKABLE_CELLS:
        raise InputError(
            f"This widget needs a grid of {MAX_CLICKABLE_CELLS} cells at most. Set rows and columns."
        )
    return site, site.grid.centres_m(site.cells)


def _figures(result: Result) -> str:
    return (
        f"{counted(result.n_turbines, 'turbine')}, {result.power_kw:,.1f} kW, efficiency "
        f"{result.efficiency:.2%}, cost per power {1000 * result.cost_per_kw:.4g} per MW"
    )


def _draw_turbines(axes: Axes, result: Result) -> None:
    colours = _LOSS_SCALE.to_rgba(100 * result.by_turbine.wake_loss.to_numpy())
    x_m, y_m = positions_m(result).T
    axes.scatter(x_m, y_m, 70, colours, edgecolors="black", linewidths=0.7, zorder=3)


def _loss_bar(axes: Axes, **where: Any) -> None:
    name = "Wake loss of a turbine (%)"
    axes.figure.colorbar(_LOSS_SCALE, ax=axes, label=name, extend="max", **where)


def _draw_rose(axes: Axes, shares: pd.Series) -> None:
    """Draw a wind rose behind the farm, from the share of the time by direction."""
    (west_m, east_m), (south_m, north_m) = axes.get_xlim(), axes.get_ylim()
    middle_m = ((west_m + east_m) / 2, (south_m + north_m) / 2)
    longest_m = 0.48 * min(east_m - west_m, north_m - south_m)
    half_width_deg = 0.45 * 360 / len(shares)
    for direction_deg, share in shares.items():
        angle_deg = 90 - direction_deg  # Matplotlib's run anticlockwise from east
        length_m = longest_m * share / shares.max()
        petal = Wedge(middle_m, length_m, angle_deg - half_width_deg, angle_deg + half_width_deg)
        petal.set(color=GREY, alpha=0.2, linewidth=0, zorder=0)
        axes.add_patch(petal)
    note = "Petals: how often the wind comes from each side"
    axes.text(0.5, 0.985, note, transform=axes.transAxes, ha="center", va="top", fontsize="x-small")


def _model_holds(farm: Farm, xy_m: np.ndarray) -> bool:
    """Return whether no turbine stands in a near wake, in any of the farm's wind directions."""
    climate = farm.climate
    speed_m_s = np.average(climate.speed_m_s, weights=climate.frequency.sum(axis=0) * farm.running)
    stride = math.ceil(len(climate.direction_deg) / _MOST_DIRECTIONS)
    directions_deg = climate.direction_deg[::stride]
    layout = farm.layout(xy_m)
    return not any(too_near(farm, layout, each, speed_m_s, xy_m).any() for each in directions_deg)


def _quick_problem(study: Study) -> Problem:
    """Return the study's problem without the evaluation at 1-degree steps, which no widget shows."""
    return replace(make_problem(study), fine_farm=None)


def _optimized(problem: Problem, **changes: Any) -> Result:
    """Optimise the problem, with these changes to its search settings."""
    return optimize_problem(replace(problem, study=problem.study.replace(**changes)), Monitor())


def farm_builder(study: Study | None = None) -> Live:
    """Return a widget in which clicks on cells add and remove turbines.

    It evaluates the farm in one wind or the whole rose, and can compare it with the optimiser's.

    Parameters
    ----------
    study : Study, optional
        A study whose site is a grid of 400 cells at most. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.
    """
    study = (study or Study()).replace(n_turbines=None)
    if not callable(study.optimizer):
        study = study.replace(optimizer="best")
    site, centres_m = _grid_site(study)
    extent = extent_of(site, centres_m, 0.12)
    petals = rose_table(make_problem(study).wind).time
    filled = (site.cells % 3 == 0).all(axis=1)
    figure = blank(*NARROW)
    axes = figure.subplots()
    map_axes(axes, extent)
    _loss_bar(axes, shrink=0.8, aspect=30, pad=0.01)
    speed_bar(figure, ax=axes, shrink=0.8, aspect=30, pad=0.02)

    @lru_cache(maxsize=64)
    def problem_in(wake: str, flow_case: tuple[float, float] | None) -> Problem:
        problem = _quick_problem(with_wake(study, wake))
        if flow_case is None:
            return problem
        return replace(problem, farm=problem.farm.in_steady_wind(*flow_case))

    @lru_cache(maxsize=64)
    def best_in(problem: Problem, count: int) -> Result:
        return _optimized(problem, n_turbines=count, effort=0.3)

    def draw(
        direction_deg: float, speed_m_s: float, wake: str, whole_rose: bool, compare: bool
    ) -> str:
        problem = problem_in(wake, None if whole_rose else (direction_deg, speed_m_s))
        layout = problem.farm.layout(centres_m[filled])
        if whole_rose:
            _draw_rose(axes, petals)
        else:
            draw_flow(axes, problem.farm, layout, direction_deg, speed_m_s, extent, _PIXELS)
            draw_wind_arrow(axes, direction_deg)
        draw_site(axes, site)
        if not filled.any():
            return "Click a cell to add a turbine."
        if not problem.farm.lone_kw:
            return "The wind is too weak to turn a rotor."
        if not _model_holds(problem.farm, layout.xy_m):
            axes.plot(*layout.xy_m.T, "o", color=GREY, markeredgecolor="black", ms=8, zorder=3)
            return TOO_NEAR
        result = score(problem, layout)
        _draw_turbines(axes, result)
        whose = f"Yours, in the wind {wind_name(study)}" if whole_rose else "Yours"
        lines = [f"{whose}: {_figures(result)}."]
        if compare:
            best = best_in(problem, result.n_turbines)
            axes.plot(*positions_m(best).T, "s", color=GREEN, fillstyle="none", ms=14, mew=2)
            if _model_holds(problem.farm, positions_m(best)):
                lines.append(f"The optimiser's (squares): {_figures(best)}.")
            else:
                lines.append(
                    "The optimiser's (squares) stand so close that this model does not hold."
                )
        return "\n".join(lines)

    def toggle(cell: int) -> None:
        filled[cell] = not filled[cell]
        live._redraw()

    def clear(_: object) -> None:
        filled[:] = False
        live._redraw()

    controls = {
        "direction_deg": direction_slider(),
        "speed_m_s": speed_slider(),
        "wake": wake_choice(study),
        "whole_rose": switch("Use the whole wind rose"),
        "compare": switch("Compare with the optimiser"),
    }
    for name in ("direction_deg", "speed_m_s"):
        ipywidgets.dlink((controls["whole_rose"], "value"), (controls[name], "disabled"))
    clear_button = ipywidgets.Button(description="Clear the farm")
    clear_button.on_click(clear)
    live = Live(figure, controls, draw, [clear_button])
    live._lay_over(_cell_buttons(axes, site, toggle))
    return live


def _cell_buttons(axes: Axes, site: Site, toggle: Callable[[int], None]) -> ipywidgets.GridBox:
    """Return transparent buttons over the map's cells, which the mouse and the keyboard both reach."""
    assert site.grid is not None
    grid = site.grid
    to_figure = axes.transData + axes.figure.transFigure.inverted()
    corners_percent = 100 * to_figure.transform(np.reshape(grid.outline.bounds, (2, 2)))
    (left, bottom), (right, top) = corners_percent
    buttons = []
    for cell, (column, row) in enumerate(site.cells.tolist()):
        layout = {
            "grid_area": f"{grid.rows - row + 1} / {column + 2}",
            "width": "100%",
            "height": "100%",
            "margin": "0",
            "padding": "0",
        }
        button = ipywidgets.Button(tooltip=f"Row {row + 1}, column {column + 1}", layout=layout)
        button.add_class("wflo-cell")
        button.on_click(lambda _, cell=cell: toggle(cell))
        buttons.append(button)
    heights = [100 - top, *[(top - bottom) / grid.rows] * grid.rows, bottom]
    layout = {
        "grid_template_columns": f"{left:.3f}% repeat({grid.columns}, {(right - left) / grid.columns:.4f}%)",
        "grid_template_rows": " ".join(f"minmax(0, {height:.4f}fr)" for height in heights),
        "margin": "0",
    }
    return ipywidgets.GridBox(buttons, layout=layout)


def ga_player(study: Study | None = None) -> Live:
    """Return a widget that plays the generations of the paper's GA beside its convergence curve.

    Sliders set the population and the rates of crossover and mutation. Each run has 150
    generations.

    Parameters
    ----------
    study : Study, optional
        A study whose site is a grid of 400 cells at most. None means `Study()`.

    Returns
    -------
    Live
        The widget. It shows as the last line of a notebook's cell.

    References
    ----------
    M. Khanali et al., Optimizing layout of wind farm turbines using genetic algorithms in Tehran
    province, Iran, Int J Energy Environ Eng 9, 399-411, 2018.
    """
    study = (study or Study()).replace(optimizer="ga", generations=GENERATIONS)
    site, centres_m = _grid_site(study)
    problem = _quick_problem(study)

    @lru_cache(maxsize=32)
    def evolve(
        population: float, crossover_rate: float, mutation_rate: float
    ) -> tuple[Found, np.ndarray]:
        rates = study.replace(
            population=round(population), crossover_rate=crossover_rate, mutation_rate=mutation_rate
        )
        found = search(replace(problem, study=rates), Monitor())
        _, _, power_kw, cost = found.history.T
        return found, 1000 * cost / power_kw

    best = 1000 * _optimized(problem, optimizer="best").cost_per_kw
    _, small_population_cost = evolve(_SMALLEST_POPULATION, 0.9, 0.1)
    span = max(small_population_cost[0] - best, 0.001 * best)
    figure = blank(*WIDE)
    layout, curve = figure.subplots(1, 2)
    map_axes(layout, extent_of(site, centres_m), f"Wind: {wind_name(study)}")
    draw_site(layout, site)
    _loss_bar(layout, shrink=0.8)
    curve.axhline(best, color=GREEN, linestyle="--", label="wflo's own search")
    curve.set(xlim=(-2, GENERATIONS + 2), ylim=(best - 0.08 * span, best + 1.15 * span))
    label(curve, "Generation", cost_label(study).replace(" (", "\n("), legend=True)

    def draw(
        population: float, crossover_rate: float, mutation_rate: float, generation: int
    ) -> str:
        found, cost = evolve(population, crossover_rate, mutation_rate)
        assert found.leaders is not None
        result = score(problem, problem.farm.layout(centres_m[found.leaders[generation]]))
        _draw_turbines(layout, result)
        curve.plot(cost, color=BLUE)
        curve.plot(generation, cost[generation], "o", color=RED)
        return f"Best of generation {generation}: {_figures(result)}."

    on_release = partial(slider, continuous_update=False)  # each value starts a search
    controls = {
        "population": on_release("Population", 60, _SMALLEST_POPULATION, 200, 10),
        "crossover_rate": on_release("Crossover rate", study.crossover_rate, 0, 1, 0.05),
        "mutation_rate": on_release("Mutation rate", study.mutation_rate, 0, 1, 0.05),
        "generation": counter("Generation", GENERATIONS),
    }
    play = ipywidgets.Play(0, 0, GENERATIONS, interval=120)
    ipywidgets.jslink((play, "value"), (controls["generation"], "value"))
    return Live(figure, controls, draw, [play])
