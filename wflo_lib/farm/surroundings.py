"""What a farm finds on its site: turbines that stand already, and wind that varies from place to place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, map_coordinates

from wflo_lib.farm.projection import converted
from wflo_lib.farm.turbine import Turbine

_INSIDE_M = 0.05  # that a search keeps from a map's edge


@dataclass(frozen=True, eq=False)
class Existing:
    """`shear` is the free wind at each one's hub, over that at ours. `thrust` is their typical C_T."""

    xy_m: np.ndarray
    turbine: Turbine
    hub_height_m: np.ndarray
    shear: np.ndarray
    thrust: float


@dataclass(frozen=True, eq=False)
class WindMap:
    """Mean speeds by row and column, NaN where there are none. Between cells they are bilinear.

    `first` is the first cell's centre and `step` its sides, in the map's system `crs`. `local` is the
    site's system, or None if the two are the same.
    """

    speed_m_s: np.ndarray
    first: np.ndarray
    step: np.ndarray
    crs: str | None = None
    local: str | None = None
    measured_m_s: float = 1.0  # the map's speed where the wind was measured

    def speed_at(self, xy_m: np.ndarray) -> np.ndarray:
        """Off the map, that of the nearest cell."""
        return map_coordinates(self._filled, self.cell_of(xy_m).T[::-1], order=1, mode="nearest")

    def factor(self, xy_m: np.ndarray) -> np.ndarray:
        return self.speed_at(xy_m) / self.measured_m_s

    def covers(self, xy_m: np.ndarray) -> np.ndarray:
        cell = self.cell_of(xy_m)
        nearest = np.rint(cell).clip(0, np.array(self.speed_m_s.shape[::-1]) - 1)
        column, row = nearest.astype(int).T
        return (np.abs(cell - nearest) <= 0.5 + 1e-9).all(axis=1) & np.isfinite(
            self.speed_m_s[row, column]
        )

    def cell_of(self, xy_m: np.ndarray) -> np.ndarray:
        """Column and row, as fractions."""
        own = converted(xy_m, self.local, self.crs) if self.local and self.crs else xy_m
        return np.nan_to_num((own - self.first) / self.step, nan=-9, posinf=-9, neginf=-9)

    @cached_property
    def area(self) -> shapely.Geometry:
        """The cells that have a speed, in the site's metres."""
        change = np.diff(np.isfinite(self.speed_m_s), axis=1, prepend=False, append=False)
        row, column = np.nonzero(change)
        runs = shapely.box(column[::2], row[::2], column[1::2], row[::2] + 1)

        def in_metres(corners: np.ndarray) -> np.ndarray:
            own = self.first + (corners - 0.5) * self.step
            return converted(own, self.crs, self.local) if self.local and self.crs else own

        cells = shapely.union_all(runs).simplify(0)
        cells = cells.segmentize(1) if self.local else cells
        return shapely.transform(cells, in_metres).buffer(-_INSIDE_M, join_style="mitre")

    @cached_property
    def _filled(self) -> np.ndarray:
        nearest = distance_transform_edt(
            np.isnan(self.speed_m_s), return_distances=False, return_indices=True
        )
        return self.speed_m_s[tuple(nearest)].astype(float)
