"""The problem that a search sees: a score and a site."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from wflo_lib import equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError, called
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.money import annuity
from wflo_lib.farm.site import TOLERANCE_M, Site, excesses_m, searchable, violations
from wflo_lib.farm.turbine import Turbine
from wflo_lib.fast.exact import power_slopes, solve, solve_rows
from wflo_lib.fast.grid_score import GridTables, grid_tables, population_power_kw
from wflo_lib.files.land.points import read_points, turbines_in_rows
from wflo_lib.result import KIND_COLUMNS
from wflo_lib.studies.layouts import new_layout, positions_of
from wflo_lib.studies.own import of_layout, own_cost, slopes_by_nudging
from wflo_lib.studies.surroundings import crs_of
from wflo_lib.study import Study
from wflo_lib.wind.climate import Climate
from wflo_lib.wind.record import Wind, lacks_directions


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A study with its inputs read: all that a search needs, on any machine."""

    study: Study
    farm: Farm
    fine_farm: Farm | None  # in the wind at 1-degree steps; None if the farm's own is that fine
    site: Site
    wind: Wind
    speed_factor: float
    height_correction: str
    checksums: dict[str, str]
    warnings: tuple[str, ...]
    assumptions: list[dict[str, Any]]
    watch: Callable[[Any, np.ndarray], None] | None = None  # is told of each layout scored

    @property
    def n_turbines(self) -> int | None:
        """The count, or None if it is free."""
        return self.study.n_turbines

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the land."""
        assert self.land.outline is not None
        return self.land.outline.bounds

    @property
    def cells_m(self) -> np.ndarray | None:
        """Centres of the candidate cells, as (x, y) pairs; None if placement is free."""
        return None if self.land.grid is None else self.land.grid.centres_m(self.land.cells)

    @property
    def cell_m(self) -> tuple[float, float]:
        """A cell's sides, east and north."""
        if self.land.grid is None:
            raise InputError("This needs a grid. Set spacing_x_m and spacing_y_m.")
        return self.land.grid.spacing_x_m, self.land.grid.spacing_y_m

    @property
    def climate(self) -> Climate:
        """The wind at the hub: `frequency`, a share of all time, by `direction_deg` and `speed_m_s`."""
        return self.farm.climate

    @property
    def turbine(self) -> Turbine:
        """It has `rotor_diameter_m`, `hub_height_m`, `power_kw(speed)` and `thrust_coefficient(speed)`."""
        return self.farm.turbine

    def objective(self, layouts: Any) -> Any:
        """Cost per kW, to minimise, of one layout or a batch: boolean rows over `cells_m`, or positions.

        With `price_per_mwh`, it is the net present value with its sign turned. On an even site, with a
        constant C_T and a wake that ignores turbulence, rows are scored from tables, to about 1e-5. No
        turbines give infinity.
        """
        batch, single = self._batch(layouts)
        has_tables = self.farm.tables_are_true and not self.study.layout_cost
        if has_tables and isinstance(batch, np.ndarray):
            power_kw = (1 - self.study.other_losses) * population_power_kw(self.tables, batch)
            values = self.value(self.cost(batch.sum(axis=1)), power_kw)
            if self.watch:
                self.watch(batch, values)
        else:
            values = np.array([self.value(*self._scored(each)) for each in self._layouts(batch)])
        return float(values[0]) if single else values

    def power_kw(self, xy_m: ArrayLike) -> float:
        """The exact mean power of a layout, after all losses."""
        return self._scored(self._one(xy_m))[1]

    def gradient(self, xy_m: ArrayLike) -> np.ndarray:
        """The slope of the objective by each coordinate, per metre, for the time of a few scores.

        It follows the smooth side of a wake's hard edge, or of a step in a curve. A `layout_cost` is
        called four times for each turbine.
        """
        layout = self._one(xy_m)
        cost, net_kw = self._scored(layout)
        of_cost = np.zeros((layout.size, 2))
        if self.study.layout_cost is not None:
            of_cost = slopes_by_nudging(self.layout_cost, layout.xy_m)
        of_power = (1 - self.study.other_losses) * power_slopes(self.farm, layout)
        if self.worth_per_kw:
            return of_cost - self.worth_per_kw * of_power
        if net_kw == 0:  # the objective is infinite, here and near by
            return np.zeros_like(of_power)
        return (of_cost - cost / net_kw * of_power) / net_kw

    def violations(self, xy_m: ArrayLike) -> np.ndarray:
        """How far each rule is broken; the layout is feasible where all are <= 0.

        In metres: each turbine against the boundary, then the exclusions; each pair against the
        spacing; on a grid, each turbine from a cell. Then the `constraint`'s values; last, any turbines
        too many or too few.
        """
        layout = self._one(xy_m)
        parts = [
            excesses_m(self.land, layout.xy_m, self.farm.diameters_m(layout)),
            self.off_cells_m(layout.xy_m),
            self._constraint(layout.xy_m),
        ]
        if self.n_turbines:
            parts.append(np.array([abs(layout.size - self.n_turbines)]))
        if self.study.max_capacity_mw:
            parts.append(np.array([self._too_many(layout)]))
        return np.concatenate(parts, dtype=float)

    def points_m(self, places: Any) -> np.ndarray:
        """Other points, such as dwellings, in the site's metres: a file, a table or (x, y) pairs."""
        if isinstance(places, list | tuple | np.ndarray):
            places = pd.DataFrame(np.reshape(places, (-1, 2)), columns=["x_m", "y_m"])
        notes: list[str] = []
        xy_m = read_points(places, self.site.frame, crs_of(self.study), notes)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return xy_m

    @property
    def existing_m(self) -> np.ndarray:
        """The existing turbines, as (x, y) pairs."""
        return np.empty((0, 2)) if self.site.existing_m is None else self.site.existing_m

    @cached_property
    def existing_alone_kw(self) -> float:
        """Their mean power before any of ours stand."""
        return float(solve_rows(self.farm, self.farm.existing).power_kw.sum())

    @property
    def is_steered(self) -> bool:
        return self.study.layout_cost is not None or self.study.constraint is not None

    @cached_property
    def worth_per_kw(self) -> float | None:
        """The present value of a mean net kW, if there is a price."""
        price = self.study.price_per_mwh
        return price and price * 1000 * annual_energy_gwh(1.0) * self.annuity

    @property
    def annuity(self) -> float:
        return annuity(self.study.discount_rate or 0.0, self.study.lifetime_years or 0.0)

    @property
    def most_allowed(self) -> int:
        return self._most_rated_at(self.turbine.rated_kw)

    def _most_rated_at(self, rated_kw: float | None) -> int:
        limit_mw = self.study.max_capacity_mw
        return math.floor(1000 * limit_mw / rated_kw + 1e-9) if limit_mw and rated_kw else 10**9

    def value(self, cost: Any, net_kw: Any) -> Any:
        worth = self.worth_per_kw
        return cost - worth * np.asarray(net_kw) if worth else equations.objective(cost, net_kw)

    def present_cost(self, capacity_kw: Any) -> Any:
        """Capital and running costs, and the fixed one, in the user's currency."""
        study = self.study
        running_per_kw = self.annuity * (study.running_cost_per_kw_year or 0)
        per_kw = (study.capital_cost_per_kw or 0) + running_per_kw
        return (study.fixed_cost or 0) + per_kw * capacity_kw

    def present_cost_of(self, layout: Layout) -> float:
        capacity_kw = self.farm.capacity_kw(layout) or 0
        return self.present_cost(self.farm.relative_cost(layout) * capacity_kw)

    def cost_of(self, layout: Layout) -> float:
        """That of its turbines, each by its type, and the `layout_cost`."""
        if self.worth_per_kw:
            turbines = self.present_cost_of(layout)
        else:
            turbines = self.farm.relative_cost(layout) * float(self.cost(layout.size))
        return turbines + self.layout_cost(layout.xy_m)

    def layout_cost(self, xy_m: np.ndarray) -> float:
        own = self.study.layout_cost
        return (
            0.0 if own is None or not len(xy_m) else float(of_layout("layout_cost", own, xy_m)[0])
        )

    def check_directions(self, n_turbines: int) -> None:
        """Wakes need the wind's directions. A lone turbine does not."""
        if self._lacks_directions and n_turbines + len(self.existing_m) > 1:
            raise InputError(
                f"{self.wind.name}: has speeds but no directions, which wakes need. It serves for a lone "
                "turbine, or as a reference. For a farm, name the directions with direction_column, or "
                "add a column direction_deg."
            )

    @cached_property
    def _lacks_directions(self) -> bool:
        return lacks_directions(self.wind)

    def excess(self, xy_m: np.ndarray) -> float:
        """By how much the constraint is broken in all."""
        return float(self._constraint(xy_m).clip(0, 1e30).sum())

    def broken_rules(self, layout: Layout) -> list[dict[str, Any]]:
        """Those of the site, the capacity and the constraint; `by_m` is in the rule's own unit."""
        found = violations(self.site, layout.xy_m, self.farm.diameters_m(layout))
        if self.study.max_capacity_mw and (too_many := self._too_many(layout)) > 0:
            allowed = layout.size - too_many
            text = f"{layout.size} turbines exceed max_capacity_mw, which allows {allowed}."
            found.append({"kind": "capacity", "turbines": [], "by_m": too_many, "message": text})
        values = self._constraint(layout.xy_m).clip(None, 1e30)
        for i in np.flatnonzero(values > 0):
            text = f"{called('constraint', self.study.constraint)} gives {values[i]:.4g} at index {i}, above 0."
            found.append(
                {"kind": "constraint", "turbines": [], "by_m": float(values[i]), "message": text}
            )
        return found

    def _too_many(self, layout: Layout) -> int:
        """Turbines beyond `max_capacity_mw`, at the layout's mean rating."""
        if not layout.kind.any():
            return layout.size - self.most_allowed
        mean_kw = (self.farm.capacity_kw(layout) or 0) / layout.size
        return layout.size - self._most_rated_at(mean_kw)

    def _constraint(self, xy_m: np.ndarray) -> np.ndarray:
        own = self.study.constraint
        return np.empty(0) if own is None or not len(xy_m) else of_layout("constraint", own, xy_m)

    def cost(self, counts: ArrayLike) -> np.ndarray:
        """For each count of the study's turbine: Eq. 1, the study's own cost, or with a price the present cost."""
        if self.worth_per_kw:
            return self.present_cost((self.turbine.rated_kw or 0) * np.asarray(counts))
        own = self.study.cost
        return equations.cost(counts) if own is None else own_cost(own, counts)

    @cached_property
    def land(self) -> Site:
        """The site to search."""
        return searchable(self.site, self.turbine.rotor_diameter_m)

    def placed(self, layout: Any) -> np.ndarray:
        """The positions of a layout, which may be a boolean row."""
        return self._cells_for(layout)[layout] if layout.dtype == bool else layout

    def off_cells_m(self, xy_m: np.ndarray) -> np.ndarray:
        if self.cells_m is None:
            return np.empty(0)
        gaps_m = KDTree(self.cells_m).query(xy_m)[0]
        return gaps_m * (gaps_m > TOLERANCE_M)

    def __repr__(self) -> str:
        where = "placed freely" if self.cells_m is None else f"on {len(self.cells_m)} cells"
        return f"Problem({self.n_turbines or 'any number of'} turbines {where})"

    @cached_property
    def tables(self) -> GridTables:
        self.check_directions(len(self.land.cells))
        return grid_tables(self.farm, self.land)

    def _cells_for(self, rows: np.ndarray) -> np.ndarray:
        cells_m = self.cells_m
        if cells_m is None or rows.shape[-1] != len(cells_m):
            raise InputError(
                f"A boolean layout has one value for each cell: {rows.shape[-1]} were given, and "
                f"the site has {'no' if cells_m is None else len(cells_m)} cells."
            )
        return cells_m

    def _batch(self, layouts: Any) -> tuple[Any, bool]:
        """Boolean rows as one array, or a list of Layouts; and whether one layout was given."""
        is_table = isinstance(layouts, pd.DataFrame)
        if is_table or (isinstance(layouts, list | tuple) and _holds_a_table(layouts)):
            return [self._layout(each) for each in ([layouts] if is_table else layouts)], is_table
        try:
            array = np.asarray(layouts)
        except ValueError:  # layouts of several counts
            return [self._layout(each) for each in layouts], False
        if array.ndim == 3:
            return [self._layout(each) for each in array], False
        if array.ndim and (
            array.dtype == bool or (array.shape[-1] > 2 and np.isin(array, (0, 1)).all())
        ):
            self._cells_for(array)
            return np.array(array, dtype=bool, ndmin=2, order="C"), array.ndim == 1
        return [self._layout(array)], True

    def _layout(self, given: Any) -> Layout:
        xy_m = positions_of(given, self.site.origin_deg)
        if not isinstance(given, pd.DataFrame) or set(given).isdisjoint(KIND_COLUMNS):
            return self.farm.layout(xy_m)
        found = turbines_in_rows(
            xy_m, given.filter(KIND_COLUMNS), self.site.frame, [], self.type_names
        )
        return new_layout(self.farm, found, [])

    @property
    def type_names(self) -> list[str]:
        return list(self.study.turbine_types or ())

    def _layouts(self, batch: Any) -> list[Layout]:
        if isinstance(batch, np.ndarray):
            return [self.farm.layout(self.placed(row)) for row in batch]
        return batch

    def _one(self, given: Any) -> Layout:
        return self._layouts(self._batch(given)[0][:1])[0]

    def _scored(self, layout: Layout) -> tuple[float, float]:
        """Its cost, and its mean kW after all losses."""
        self.check_directions(layout.size)
        waked_kw = float(solve(self.farm, layout).power_kw.sum()) if layout.size else 0.0
        cost, net_kw = self.cost_of(layout), (1 - self.study.other_losses) * waked_kw
        if self.watch:
            self.watch([layout.xy_m], np.atleast_1d(self.value(cost, net_kw)))
        return cost, net_kw


def _holds_a_table(layouts: Sequence[Any]) -> bool:
    return any(isinstance(each, pd.DataFrame) for each in layouts)
