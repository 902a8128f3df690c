"""Wind that varies from place to place: mean speeds on a grid or at single places, perhaps by sector."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, map_coordinates
from scipy.spatial import KDTree

from wflo_lib.farm.projection import converted

AT_A_PLACE_M = 10.0  # within which a turbine stands on one of a file's places
_INSIDE_M = 0.05  # that a search keeps from a map's edge


@dataclass(frozen=True, eq=False, kw_only=True)
class WindMap(ABC):
    """Mean wind speeds that vary over a site.

    The last axis of `speed_m_s` is by sector, from north; a map with no sectors has one. The map is
    in its own system `crs`. `local` is the site's system, or None if the two are the same.
    """

    speed_m_s: np.ndarray
    crs: str | None = None
    local: str | None = None
    height_m: np.ndarray | float | None = None  # of each place or of all, if the file says
    may_be_places: bool = False  # of a layout, which need not include the mast's
    measured_m_s: np.ndarray | float = 1.0  # the speeds where the wind was measured

    @property
    def n_sectors(self) -> int:
        return self.speed_m_s.shape[-1]

    @property
    @abstractmethod
    def middle(self) -> np.ndarray:
        """A point amid the map, in its own system."""

    @abstractmethod
    def speeds_at(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the mean speeds by sector and place.

        A place off the map gets those of the nearest place on it.
        """

    @abstractmethod
    def covers(self, xy_m: np.ndarray) -> np.ndarray:
        """Return whether each place is on the map."""

    def factors(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the speed-up over the measured wind, by sector and place."""
        factors = self.speeds_at(xy_m) / np.reshape(self.measured_m_s, (-1, 1))
        # Rounding alone must not stop a turbine whose wind is just at cut-in.
        return np.where(np.abs(factors - 1) < 1e-14, 1.0, factors)

    def in_own_system(self, xy_m: np.ndarray) -> np.ndarray:
        return converted(xy_m, self.local, self.crs) if self.local and self.crs else xy_m


@dataclass(frozen=True, eq=False, kw_only=True)
class WindPlaces(WindMap):
    """A wind map of single places, which says nothing of the wind between them."""

    places: np.ndarray

    @property
    def middle(self) -> np.ndarray:
        return self.places.mean(axis=0)

    def speeds_at(self, xy_m: np.ndarray) -> np.ndarray:
        return self.speed_m_s[self._nearest(xy_m)[1]].T

    def covers(self, xy_m: np.ndarray) -> np.ndarray:
        return self._nearest(xy_m)[0] <= AT_A_PLACE_M

    def _nearest(self, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return KDTree(self.places).query(self.in_own_system(xy_m))


@dataclass(frozen=True, eq=False, kw_only=True)
class WindGrid(WindMap):
    """A wind map on a raster, which is bilinear between cells.

    Its speeds are by row and column, and NaN where there are none.

    `first` is the first cell's centre, and `step` its sides.
    """

    first: np.ndarray
    step: np.ndarray

    @property
    def last_cell(self) -> np.ndarray:
        """The column and row of the raster's last cell."""
        return np.array(self.speed_m_s.shape[1::-1]) - 1

    @property
    def middle(self) -> np.ndarray:
        return self.first + self.step * self.last_cell / 2

    def speeds_at(self, xy_m: np.ndarray) -> np.ndarray:
        cells = self.cell_of(xy_m).T[::-1]
        return np.array(
            [map_coordinates(each, cells, order=1, mode="nearest") for each in self._filled]
        )

    def covers(self, xy_m: np.ndarray) -> np.ndarray:
        cell = self.cell_of(xy_m)
        nearest = np.rint(cell).clip(0, self.last_cell)
        column, row = nearest.astype(int).T
        is_inside = (np.abs(cell - nearest) <= 0.5 + 1e-9).all(axis=1)
        return is_inside & self._has_speed[row, column]

    def cell_of(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the column and row of each place, as fractions.

        A place that the map's system does not reach is off the map.
        """
        cell = (self.in_own_system(xy_m) - self.first) / self.step
        return np.nan_to_num(cell, nan=-9, posinf=-9, neginf=-9)

    @cached_property
    def area(self) -> shapely.Geometry:
        """The cells that have a speed, in the site's metres."""
        change = np.diff(self._has_speed, axis=1, prepend=False, append=False)
        row, column = np.nonzero(change)
        runs = shapely.box(column[::2], row[::2], column[1::2], row[::2] + 1)

        def in_metres(corners: np.ndarray) -> np.ndarray:
            own = self.first + (corners - 0.5) * self.step
            return converted(own, self.crs, self.local) if self.local and self.crs else own

        cells = shapely.union_all(runs).simplify(0)
        cells = cells.segmentize(1) if self.local else cells
        return shapely.transform(cells, in_metres).buffer(-_INSIDE_M, join_style="mitre")

    @cached_property
    def _has_speed(self) -> np.ndarray:
        return np.isfinite(self.speed_m_s).all(axis=-1)

    @cached_property
    def _filled(self) -> np.ndarray:
        """The speeds by sector, row and column, with each gap filled from the nearest cell."""
        nearest = distance_transform_edt(
            ~self._has_speed, return_distances=False, return_indices=True
        )
        filled = self.speed_m_s[tuple(nearest)]
        return np.ascontiguousarray(filled.transpose(2, 0, 1), dtype=float)
