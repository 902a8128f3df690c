"""The problem that a search sees: a score and a site."""

import math
import warnings
from collections.abc import Callable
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
from wflo_lib.farm.money import annuity
from wflo_lib.farm.projection import to_metres
from wflo_lib.farm.site import TOLERANCE_M, Site, excesses_m, searchable, violations
from wflo_lib.farm.turbine import Turbine
from wflo_lib.farm.wake import GAUSSIAN, IEA37
from wflo_lib.fast.exact import solve
from wflo_lib.fast.free_model import FreeModel, free_model
from wflo_lib.fast.free_score import farm_power, make_scratch
from wflo_lib.fast.grid_score import GridTables, grid_tables, population_power_kw
from wflo_lib.files.land.points import read_points
from wflo_lib.files.land.shapes import checked_crs
from wflo_lib.studies.own import of_layout, own_cost
from wflo_lib.study import Study
from wflo_lib.wind.climate import Climate
from wflo_lib.wind.record import Wind, lacks_directions

_NUDGE_M = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A study with its inputs read: all that a search needs, on any machine."""

    study: Study
    farm: Farm
    fine_climate: Climate | None  # at 1-degree steps; None if the farm's own is that fine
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

        With `price_per_mwh`, it is the net present value with its sign turned.

        On an even site with a constant C_T and any wake but `niayifar`, rows are scored from tables,
        to about 1e-5.
        No turbines give infinity.
        """
        batch, single = self._batch(layouts)
        values = self._objective(batch)
        if self.watch:
            self.watch(batch, values)
        return float(values[0]) if single else values

    def power_kw(self, xy_m: ArrayLike) -> float:
        """The exact mean power of a layout, after all losses."""
        positions_m = self.placed(self._batch(xy_m)[0][0])
        power_kw = self._net_kw(positions_m)
        if self.watch:
            self.watch(
                [positions_m],
                self.value(self.cost([len(positions_m)]) + self.layout_cost(positions_m), power_kw),
            )
        return power_kw

    def gradient(self, xy_m: ArrayLike) -> np.ndarray:
        """The slope of the objective by each coordinate, per metre.

        It is analytic for cost per kW under a Gaussian wake with a constant C_T. Otherwise it takes four exact scores
        a turbine, and follows the smooth side of a wake's hard edge.
        """
        xy_m = positions_of(xy_m, None)
        value, slope = self.objective(xy_m), np.empty_like(xy_m)
        is_plain = self.farm.tables_are_true and not (self.study.layout_cost or self.worth_per_kw)
        if self.farm.wake.model in (GAUSSIAN, IEA37) and is_plain:
            model = self._free_model
            return -value / farm_power(model, xy_m, slope, make_scratch(model, len(xy_m))) * slope
        for index in np.ndindex(xy_m.shape):
            step = np.zeros_like(xy_m)
            step[index] = _NUDGE_M
            ahead, behind = self._objective([xy_m + step, xy_m - step])
            slope[index] = min(ahead - value, value - behind, key=abs) / _NUDGE_M
        return slope

    def violations(self, xy_m: ArrayLike) -> np.ndarray:
        """How far each rule is broken; the layout is feasible where all are <= 0.

        In metres: each turbine against the boundary, then the exclusions; each pair against the
        spacing; on a grid, each turbine from a cell. Then the `constraint`'s values; last, any turbines
        too many or too few.
        """
        xy_m = self.placed(self._batch(xy_m)[0][0])
        count = [abs(len(xy_m) - self.n_turbines)] if self.n_turbines else []
        count += [len(xy_m) - self.most_allowed] if self.study.max_capacity_mw else []
        return np.concatenate(
            [excesses_m(self.land, xy_m), self.off_cells_m(xy_m), self._constraint(xy_m), count]
        )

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
        limit_mw, rated_kw = self.study.max_capacity_mw, self.turbine.rated_kw
        return math.floor(1000 * limit_mw / rated_kw + 1e-9) if limit_mw and rated_kw else 10**9

    def value(self, cost: Any, net_kw: Any) -> Any:
        worth = self.worth_per_kw
        return cost - worth * np.asarray(net_kw) if worth else equations.objective(cost, net_kw)

    def present_cost(self, counts: ArrayLike) -> np.ndarray:
        """Capital and running costs, in the user's currency."""
        study = self.study
        per_kw = (study.capital_cost_per_kw or 0) + self.annuity * (
            study.running_cost_per_kw_year or 0
        )
        return (study.fixed_cost or 0) + per_kw * (self.turbine.rated_kw or 0) * np.asarray(counts)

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

    def broken_rules(self, xy_m: np.ndarray) -> list[dict[str, Any]]:
        """Those of the site, the capacity and the constraint; `by_m` is in the rule's own unit."""
        found, values = violations(self.site, xy_m), self._constraint(xy_m).clip(None, 1e30)
        if len(xy_m) > self.most_allowed:
            text = f"{len(xy_m)} turbines exceed max_capacity_mw, which allows {self.most_allowed}."
            found.append(
                {
                    "kind": "capacity",
                    "turbines": [],
                    "by_m": len(xy_m) - self.most_allowed,
                    "message": text,
                }
            )
        for i in np.flatnonzero(values > 0):
            text = f"{called('constraint', self.study.constraint)} gives {values[i]:.4g} at index {i}, above 0."
            found.append(
                {"kind": "constraint", "turbines": [], "by_m": float(values[i]), "message": text}
            )
        return found

    def _constraint(self, xy_m: np.ndarray) -> np.ndarray:
        own = self.study.constraint
        return np.empty(0) if own is None or not len(xy_m) else of_layout("constraint", own, xy_m)

    def cost(self, counts: ArrayLike) -> np.ndarray:
        """For each count: Eq. 1, the study's own cost, or with a price the present cost."""
        if self.worth_per_kw:
            return self.present_cost(counts)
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

    @cached_property
    def _free_model(self) -> FreeModel:
        return free_model(self.farm)

    def _cells_for(self, rows: np.ndarray) -> np.ndarray:
        cells_m = self.cells_m
        if cells_m is None or rows.shape[-1] != len(cells_m):
            raise InputError(
                f"A boolean layout has one value for each cell: {rows.shape[-1]} were given, and "
                f"the site has {'no' if cells_m is None else len(cells_m)} cells."
            )
        return cells_m

    def _batch(self, layouts: Any) -> tuple[Any, bool]:
        """Boolean rows as one array, or a list of positions; and whether one layout was given."""
        if isinstance(layouts, pd.DataFrame):
            return [positions_of(layouts, self.site.origin_deg)], True
        try:
            array = np.asarray(layouts)
        except ValueError:  # layouts of several counts
            return [positions_of(layout, self.site.origin_deg) for layout in layouts], False
        if array.ndim == 3:
            return [positions_of(layout, None) for layout in array], False
        if array.ndim and (
            array.dtype == bool or (array.shape[-1] > 2 and np.isin(array, (0, 1)).all())
        ):
            self._cells_for(array)
            return np.array(array, dtype=bool, ndmin=2, order="C"), array.ndim == 1
        return [positions_of(array, None)], True

    def _net_kw(self, xy_m: np.ndarray) -> float:
        self.check_directions(len(xy_m))
        waked_kw = float(solve(self.farm, xy_m)[0].sum()) if len(xy_m) else 0.0
        return (1 - self.study.other_losses) * waked_kw

    def _objective(self, batch: Any) -> np.ndarray:
        if (
            isinstance(batch, np.ndarray)
            and self.farm.tables_are_true
            and not self.study.layout_cost
        ):
            power_kw = (1 - self.study.other_losses) * population_power_kw(self.tables, batch)
            return self.value(self.cost(batch.sum(axis=1)), power_kw)
        layouts = [self.placed(layout) for layout in batch]
        costs = self.cost([len(xy_m) for xy_m in layouts]) + [*map(self.layout_cost, layouts)]
        return self.value(costs, [self._net_kw(xy_m) for xy_m in layouts])


def positions_of(layout: Any, origin_deg: tuple[float, float] | None) -> np.ndarray:
    """A table or pairs, as an array of (x, y) in metres."""
    try:
        if isinstance(layout, pd.DataFrame):
            if origin_deg and "longitude_deg" in layout:
                return to_metres(
                    layout[["longitude_deg", "latitude_deg"]].to_numpy(float), origin_deg
                )
            layout = layout[["x_m", "y_m"]]
        xy_m = np.array(layout, dtype=float, order="C")
        fault = (
            f"has the shape {xy_m.shape}" if np.isfinite(xy_m).all() else "holds NaN or infinity"
        )
    except (KeyError, TypeError, ValueError):
        xy_m, fault = np.empty(0), f"is a {type(layout).__name__} of something else"
    if xy_m.ndim != 2 or xy_m.shape[1] != 2 or not len(xy_m) or not np.isfinite(xy_m).all():
        raise InputError(
            "A layout is one or more (x, y) pairs of finite numbers, or a table with x_m and y_m; "
            f"this one {fault}."
        )
    return xy_m


def crs_of(study: Study) -> str | None:
    return study.crs and checked_crs("The study", study.crs)
