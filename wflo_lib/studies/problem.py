"""A study with its inputs read, as a user's optimiser sees it: an objective and a site."""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.errors import InputError
from wflo_lib.farm.constraints import Constraints
from wflo_lib.farm.economics import Economics
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site, off_cells_m, searchable, violations_m
from wflo_lib.farm.turbine import Turbine
from wflo_lib.fast.surrogate.grid_power import GridSurrogate, grid_surrogate, population_power_kw
from wflo_lib.files.land.points import read_points
from wflo_lib.search.objective import ExactObjective, Scored
from wflo_lib.studies.batches import as_batch, check_rows, layout_from
from wflo_lib.studies.inputs.objective import constraints_of, economics_of
from wflo_lib.studies.inputs.site import crs_of
from wflo_lib.study import Study, kept_share
from wflo_lib.warning import WarningRecord, Warnings, texts_of
from wflo_lib.wind.climate import Climate
from wflo_lib.wind.record import Wind, lacks_directions

_lacks_directions = lru_cache(maxsize=16)(lacks_directions)  # it reads a whole record


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A study with its inputs read: all that a search needs, on any machine.

    `make_problem` makes it, and an optimiser of your own is given one. Positions are (x, y) in
    the site's metres, with x east and y north.

    Attributes
    ----------
    study : Study
        The study, with its search settings.
    wind : Wind
        The wind as measured.
    height_correction : str
        How the wind was carried to hub height, in words.
    warnings : tuple of str
        The warnings on the study's inputs, gravest first.
    """

    study: Study
    farm: Farm
    fine_farm: Farm | None  # in the wind at 1-degree steps; None if `farm` is that fine
    site: Site
    wind: Wind
    speed_factor: float
    height_correction: str
    checksums: dict[str, str]
    warning_records: tuple[WarningRecord, ...]
    assumptions: list[dict[str, Any]]
    watch: Callable[[Any, np.ndarray], None] | None = None  # is told of each layout scored
    start: Layout | None = None  # the user's, to search from

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings on the study's inputs, gravest first."""
        return tuple(texts_of(self.warning_records))

    @property
    def n_turbines(self) -> int | None:
        """The number of turbines, or None if the search chooses it."""
        return self.study.n_turbines

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """The west, south, east and north bounds of the land, in m."""
        assert self.land.outline is not None
        return self.land.outline.bounds

    @property
    def cells_m(self) -> np.ndarray | None:
        """The centres of the candidate cells, as (x, y) pairs in m; None if placement is free.

        They run from west to east, row by row from the south.
        """
        return None if self.land.cells_m is None else self.land.cells_m.copy()

    @property
    def cell_m(self) -> tuple[float, float]:
        """A cell's sides, east and north, in m. Without a grid, it raises InputError."""
        if self.land.grid is None:
            raise InputError("This needs a grid. Set spacing_x_m and spacing_y_m.")
        return self.land.grid.spacing_x_m, self.land.grid.spacing_y_m

    @property
    def climate(self) -> Climate:
        """The wind at the hub, as flow cases.

        Its `frequency` is a share of all time, with a row for each of its `direction_deg` and a
        column for each of its `speed_m_s`. Calms make up the rest.
        """
        return self.farm.climate

    @property
    def turbine(self) -> Turbine:
        """The study's turbine.

        It has `rotor_diameter_m`, `hub_height_m`, `power_kw(speed)` and
        `thrust_coefficient(speed)`.
        """
        return self.farm.turbine

    def objective(self, layouts: Any) -> Any:
        """Compute the objective, which is to be minimised, of one layout or of each in a batch.

        On an even site, with a constant C_T and a wake that ignores turbulence, boolean rows are
        scored by a surrogate of look-up tables, to about 1e-5. Constraints are not checked.

        Parameters
        ----------
        layouts : array_like or DataFrame
            A layout, or a sequence of them. A layout is a boolean row over `cells_m`, (x, y) pairs
            in m, or a table such as `Result.layout`.

        Returns
        -------
        float or ndarray
            The cost per kW of mean power, for each layout. With `price_per_mwh`, it is the net
            present value with its sign turned. No turbines give infinity.
        """
        batch, is_single = as_batch(layouts)
        has_surrogate = self.farm.surrogate_is_exact and self.economics.layout_cost is None
        if has_surrogate and isinstance(batch, np.ndarray):
            values = self._from_surrogate(batch)
        else:
            values = np.array([self._scored(self.layout_from(each)).objective for each in batch])
        return float(values[0]) if is_single else values

    def power_kw(self, xy_m: ArrayLike) -> float:
        """Compute the exact mean power of a layout after all losses.

        Parameters
        ----------
        xy_m : array_like
            The turbines' positions, as (x, y) pairs in m.

        Returns
        -------
        float
            The farm's mean power over the year, in kW.
        """
        return self._scored(self._first(xy_m)).net_kw

    def gradient(self, xy_m: ArrayLike) -> np.ndarray:
        """Compute the gradient of the objective by each turbine's coordinates.

        It takes the time of a few evaluations. It follows the smooth side of a wake's hard edge,
        or of a step in a curve. A `layout_cost` is called four times for each turbine.

        Parameters
        ----------
        xy_m : array_like
            The turbines' positions, as (x, y) pairs in m.

        Returns
        -------
        ndarray
            A row for each turbine: the change in the objective per metre east, and per metre north.
        """
        return self.exact_objective.gradient(self._scored(self._first(xy_m)))

    def violations(self, xy_m: ArrayLike) -> np.ndarray:
        """Compute the violation of each constraint; a layout is feasible where all are 0 or less.

        Parameters
        ----------
        xy_m : array_like
            The turbines' positions, as (x, y) pairs in m.

        Returns
        -------
        ndarray
            First, in m: each turbine against the boundary, then the exclusions, the existing
            turbines and the wind map's edge, as far as the site has those; each pair against the
            spacing; on a grid, each turbine from a cell. Then the `constraint`'s values; last, any
            turbines too many or too few.
        """
        if self.watch:  # a chance to stop an optimiser that is still looking for a feasible layout
            self.watch([], np.empty(0))
        layout = self._first(xy_m)
        parts = [
            violations_m(self.land, layout.xy_m, self.farm.diameters_m(layout)),
            off_cells_m(self.land, layout.xy_m),
            self.constraints.constraint_values(layout.xy_m),
        ]
        if self.n_turbines:
            parts.append(np.array([abs(layout.size - self.n_turbines)]))
        if self.study.max_capacity_mw:
            parts.append(np.array([self.constraints.too_many(layout)]))
        return np.concatenate(parts, dtype=float)

    def points_m(self, places: Any) -> np.ndarray:
        """Read other points, such as dwellings, into the site's metres.

        Parameters
        ----------
        places : str, Path, DataFrame or array_like
            A file, a table or (x, y) pairs.

        Returns
        -------
        ndarray
            The points, as (x, y) pairs in m.
        """
        warnings = Warnings()
        xy_m, _ = read_points(places, self.site.frame, crs_of(self.study), warnings)
        for warning in warnings:
            warn(warning.text, stacklevel=2)
        return xy_m

    @property
    def existing_m(self) -> np.ndarray:
        """The positions of the existing turbines, as (x, y) pairs in m; empty if there are none."""
        return np.empty((0, 2)) if self.site.existing_m is None else self.site.existing_m

    def __repr__(self) -> str:
        where = "placed freely" if self.cells_m is None else f"on {len(self.cells_m)} cells"
        return f"Problem({self.n_turbines or 'any number of'} turbines {where})"

    @cached_property
    def economics(self) -> Economics:
        return economics_of(self.study, self.farm)

    @cached_property
    def constraints(self) -> Constraints:
        return constraints_of(self.study, self.farm, self.site)

    @cached_property
    def exact_objective(self) -> ExactObjective:
        return ExactObjective(self.farm, self.economics, self.constraints, kept_share(self.study))

    @cached_property
    def land(self) -> Site:
        """The site to search."""
        return searchable(self.site, self.turbine.rotor_diameter_m)

    @cached_property
    def surrogate(self) -> GridSurrogate:
        self.check_directions(len(self.land.cells))
        return grid_surrogate(self.farm, self.land)

    def check_directions(self, n_turbines: int) -> None:
        """Raise InputError if the wind has no directions, which all but a lone turbine need."""
        if _lacks_directions(self.wind) and n_turbines + len(self.existing_m) > 1:
            raise InputError(
                f"{self.wind.name}: has speeds but no directions, which wakes need. It serves for a lone "
                "turbine, or as a reference. For a farm, name the directions with direction_column, or "
                "add a column direction_deg."
            )

    def layout_from(self, given: Any) -> Layout:
        return layout_from(given, self.farm, self.land)

    def _first(self, layouts: Any) -> Layout:
        """Return the given layout, or the first of a batch, as a Layout."""
        return self.layout_from(as_batch(layouts)[0][0])

    def _scored(self, layout: Layout) -> Scored:
        self.check_directions(layout.size)
        scored = self.exact_objective.scored(layout)
        if self.watch:
            self.watch([layout], np.array([scored.objective]))
        return scored

    def _from_surrogate(self, rows: np.ndarray) -> np.ndarray:
        """Return the objective of each boolean row, with the power from the surrogate."""
        check_rows(rows, self.land.cells_m)
        counts = rows.sum(axis=1)
        net_kw = self.exact_objective.kept_share * population_power_kw(self.surrogate, rows)
        values = self.economics.objective(self.economics.of_counts(counts), net_kw)
        values = np.where(counts > 0, values, np.inf)
        if self.watch:
            self.watch(rows, values)
        return values
