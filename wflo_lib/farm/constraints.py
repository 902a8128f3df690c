"""The constraints on a layout: its site, a limit on capacity, and a user's constraint."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site, shortfalls_m, spacing_shortfalls_m
from wflo_lib.farm.violations import violations

ROUNDING_M = 1e-9  # of coordinates, even a map's
NO_LIMIT = 10**9  # turbines
LARGEST_VIOLATION = 1e30  # in place of infinity, which JSON and sums do not take


@dataclass(frozen=True, eq=False)
class Constraints:
    farm: Farm
    site: Site
    max_capacity_mw: float | None
    constraint: Callable[[np.ndarray], np.ndarray] | None
    constraint_name: str  # for messages
    constraint_labels: Sequence[str] = ()  # what its first values measure, if it tells

    def most_allowed(self, type_index: int = 0) -> int:
        """Return how many turbines of one type `max_capacity_mw` allows."""
        return self._most_rated_at(self.farm.turbine_types[type_index].turbine.rated_kw)

    def too_many(self, layout: Layout) -> int:
        """Return the number of turbines beyond `max_capacity_mw`, at the layout's mean rating.

        It is negative if there is room for more.
        """
        if not layout.type_index.any():
            return layout.size - self.most_allowed()
        mean_kw = (self.farm.capacity_kw(layout) or 0) / layout.size
        return layout.size - self._most_rated_at(mean_kw)

    def _most_rated_at(self, rated_kw: float | None) -> int:
        if not self.max_capacity_mw or not rated_kw:
            return NO_LIMIT
        return math.floor(1000 * self.max_capacity_mw / rated_kw + 1e-9)

    def constraint_values(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the values of the user's constraint, which are 0 or less where it holds."""
        if self.constraint is None or not len(xy_m):
            return np.empty(0)
        return self.constraint(xy_m)

    def spacing_violations_m(self, layout: Layout) -> np.ndarray:
        """Return how much too close each pair of turbines stands for its rotors, in m.

        The pairs within the layout come first, then those with an existing turbine.
        """
        diameters_m = self.farm.diameters_m(layout)
        parts = [spacing_shortfalls_m(self.site, layout.xy_m, diameters_m)]
        if self.site.existing_m is not None:
            needed_m = self.site.existing_spacing_m(diameters_m[:, None])
            parts.append((needed_m - cdist(layout.xy_m, self.site.existing_m)).ravel())
        return np.concatenate(parts) - ROUNDING_M

    def violation(self, xy_m: np.ndarray) -> float:
        """Return the total violation of the user's constraint."""
        return min(float(np.maximum(self.constraint_values(xy_m), 0).sum()), LARGEST_VIOLATION)

    def violations(
        self, layout: Layout, names: Sequence[str] | None = None
    ) -> list[dict[str, Any]]:
        """Return a record of each constraint that a layout violates.

        `by_m` is in the constraint's own unit. Messages call the turbines by `names`.
        """
        found = violations(self.site, layout.xy_m, self.farm.diameters_m(layout), names)
        if self.max_capacity_mw and (too_many := self.too_many(layout)) > 0:
            allowed = layout.size - too_many
            text = f"{layout.size} turbines exceed max_capacity_mw, which allows {allowed}."
            found.append({"kind": "capacity", "turbines": [], "by_m": too_many, "message": text})
        values = np.minimum(self.constraint_values(layout.xy_m), LARGEST_VIOLATION)
        for i in np.flatnonzero(values > 0).tolist():
            if i < len(self.constraint_labels):
                text = f"{self.constraint_labels[i]} is {values[i]:.3g} over its limit."
            else:
                text = f"{self.constraint_name} gives {values[i]:.4g} at index {i}, above 0."
            found.append(
                {"kind": "constraint", "turbines": [], "by_m": float(values[i]), "message": text}
            )
        return found

    def without_tolerance(self, layout: Layout) -> Layout:
        """Return a feasible layout, moved by rounding errors to meet the site's constraints exactly.

        Cells may be just `min_spacing_m` apart, or lie on the boundary. If the site holds the layout
        only exactly, there may be no such move, and it stays as it is.
        """
        diameters_m = self.farm.diameters_m(layout)
        for xy_m in _perturbations(layout.xy_m):
            keeps_site = shortfalls_m(self.site, xy_m, diameters_m).max(initial=0) <= 0
            if keeps_site and (xy_m is layout.xy_m or not self.violation(xy_m)):
                return layout._replace(xy_m=xy_m)
        return layout


def _perturbations(xy_m: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the positions themselves, then copies that differ from them by a rounding error.

    The copies are rounded, or very slightly stretched or shrunk about their middle or a corner.
    """
    yield xy_m
    yield xy_m.round(7)
    west, south = xy_m.min(axis=0)
    east, north = xy_m.max(axis=0)
    pivots_m = [xy_m.mean(axis=0), *product((west - 1, east + 1), (south - 1, north + 1))]
    extent_m = max(east - west, north - south, 1.0)
    for move_m, sign, pivot_m in product((1e-10, 1e-7), (1, -1), pivots_m):
        yield xy_m + sign * move_m * (xy_m - pivot_m) / extent_m
