"""Where turbines may stand, and how far any layout is from keeping to that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame
from wflo_lib.farm.wind_map import WindGrid

TOLERANCE_M = 1e-6
MAX_CELLS = 40_000
DEFAULT_CELLS = 10
DEFAULT_DIAMETERS = 2  # for a cell's side, and for the minimum spacing off a grid
COARSE_M = 2.0
_CIRCLE_SEGMENTS = 256  # in a quarter of the circle


@dataclass(frozen=True)
class Grid:
    """A rectangle of candidate cells. `corner_m` is the south-west corner of the first."""

    rows: int
    columns: int
    spacing_x_m: float
    spacing_y_m: float
    corner_m: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if self.rows * self.columns > MAX_CELLS:
            raise InputError(
                f"A grid of {self.rows} x {self.columns} has {self.rows * self.columns:,} cells, "
                "and its wake table would need up to "
                f"{self.rows * self.columns * 4 * 360 * 12 / 1e9:.1f} GB. The limit is "
                f"{MAX_CELLS:,} cells: use larger or fewer cells, or no grid."
            )

    def centres_m(self, cells: np.ndarray) -> np.ndarray:
        """Return the centres of the cells given as (column, row)."""
        return self.corner_m + (cells + 0.5) * (self.spacing_x_m, self.spacing_y_m)

    @property
    def outline(self) -> shapely.Polygon:
        x, y = self.corner_m
        return shapely.box(
            x, y, x + self.columns * self.spacing_x_m, y + self.rows * self.spacing_y_m
        )


class Exclusion(NamedTuple):
    """One point, line or area to keep clear of, its name if it has one, and the name of its file."""

    geometry: shapely.Geometry
    name: str = ""
    file: str = ""


@dataclass(frozen=True, eq=False)
class Zone:
    """The exclusions that have one setback."""

    exclusions: Sequence[Exclusion]
    setback_m: float

    @cached_property
    def geometry(self) -> shapely.Geometry:
        return shapely.union_all([each.geometry for each in self.exclusions])

    def nearest(self, point: shapely.Point) -> Exclusion:
        gaps_m = shapely.distance([each.geometry for each in self.exclusions], point)
        return self.exclusions[gaps_m.argmin()]


@dataclass(frozen=True, eq=False)
class Site:
    """Land in local metres. `setback_m` is kept from the boundary; each zone of exclusions has its own.

    `origin_deg` is the longitude and latitude of (0, 0), if the site has a place on Earth.
    """

    min_spacing_m: float
    boundary: shapely.Geometry | None = None
    radius_m: float | None = None
    zones: Sequence[Zone] = ()
    setback_m: float = 0.0
    grid: Grid | None = None
    origin_deg: tuple[float, float] | None = None
    crs: str | None = None  # the user's own map system
    existing_m: np.ndarray | None = None  # turbines from which the spacing is kept
    wind_map: WindGrid | None = None  # off which no turbine may stand
    rotor_diameter_m: float = 1.0  # the study's, for which `min_spacing_m` holds
    existing_diameter_m: np.ndarray | None = None  # by default the study's
    spacing_is_given: bool = True  # in metres; otherwise it is so many diameters
    is_coarse: bool = False  # whether `blocked` may take a little more land, to have fewer corners

    def spacing_m(self, diameter_m: ArrayLike, other_diameter_m: ArrayLike) -> np.ndarray:
        """Return the least distance allowed between two rotors, in m.

        A spacing in diameters counts those of the larger rotor.

        A spacing that is given in metres holds for all, but other rotors must also keep their blades apart.
        """
        ours_m = self.rotor_diameter_m
        if not self.spacing_is_given:
            return self.min_spacing_m * (np.maximum(diameter_m, other_diameter_m) / ours_m)
        are_both_ours = np.equal(diameter_m, ours_m) & np.equal(other_diameter_m, ours_m)
        touching_m = np.add(diameter_m, other_diameter_m) / 2
        apart_m = np.maximum(self.min_spacing_m, touching_m)
        return np.where(are_both_ours, self.min_spacing_m, apart_m)

    def existing_spacing_m(self, diameter_m: ArrayLike) -> np.ndarray:
        """Return the least distance allowed from a rotor to each existing turbine, in m."""
        assert self.existing_m is not None
        theirs_m = self.existing_diameter_m
        if theirs_m is None:
            theirs_m = np.full(len(self.existing_m), self.rotor_diameter_m)
        return self.spacing_m(diameter_m, theirs_m)

    def for_rotor(self, diameter_m: float) -> "Site":
        """Return the site with its constraints restated for turbines that all have that rotor."""
        if diameter_m == self.rotor_diameter_m:
            return self
        spacing_m = float(self.spacing_m(diameter_m, diameter_m))
        return replace(self, min_spacing_m=spacing_m, rotor_diameter_m=diameter_m)

    @property
    def frame(self) -> Frame:
        return Frame(self.origin_deg, self.crs)

    @property
    def outline(self) -> shapely.Geometry | None:
        """The boundary, the circle, or else the edge of the grid."""
        if self.radius_m is not None:
            return shapely.Point(0, 0).buffer(self.radius_m, _CIRCLE_SEGMENTS)
        if self.boundary is not None:
            return self.boundary
        return self.grid.outline if self.grid else None

    @cached_property
    def exclusions(self) -> shapely.Geometry | None:
        """All exclusions as one geometry, without their setbacks."""
        if len(self.zones) == 1:
            return self.zones[0].geometry
        return shapely.union_all([zone.geometry for zone in self.zones]) if self.zones else None

    @property
    def has_setback(self) -> bool:
        return bool(self.setback_m) or any(zone.setback_m for zone in self.zones)

    @cached_property
    def cells(self) -> np.ndarray:
        """The (column, row) of each cell whose centre is allowed, row by row from the south."""
        assert self.grid is not None
        row, column = np.divmod(np.arange(self.grid.rows * self.grid.columns), self.grid.columns)
        cells = np.column_stack([column, row])
        diameters_m = np.full(len(cells), self.rotor_diameter_m)
        is_allowed = np.ones(len(cells), bool)
        for shortfall_m in by_constraint_m(self, self.grid.centres_m(cells), diameters_m).values():
            is_allowed &= shortfall_m <= TOLERANCE_M / 10
        return cells[is_allowed]

    @cached_property
    def cells_m(self) -> np.ndarray | None:
        """The centres of the allowed cells, or None if placement is free."""
        return None if self.grid is None else self.grid.centres_m(self.cells)

    @cached_property
    def allowed(self) -> shapely.Geometry:
        """Polygons that hold only allowed places."""
        land = self.outline
        assert land is not None
        if self.setback_m:
            land = _offset(land, -self.setback_m)
        return land if self.blocked.is_empty else land.difference(self.blocked)

    @cached_property
    def blocked(self) -> shapely.Geometry:
        """Polygons that hold the exclusions with their setback, and all else that is infeasible."""
        parts = []
        offset = _coarse_offset if self.is_coarse else _offset
        for zone in self.zones:
            if zone.setback_m:
                parts.append(offset(zone.geometry, zone.setback_m))
            else:
                parts.append(zone.geometry.buffer(0))
        if self.existing_m is not None:
            spacings_m = self.existing_spacing_m(self.rotor_diameter_m)
            for spacing_m in np.unique(spacings_m[spacings_m > 0]):
                points = shapely.multipoints(self.existing_m[spacings_m == spacing_m])
                parts.append(_offset(points, spacing_m))
        if self.wind_map is not None and self.outline is not None:
            parts.append(self.outline.envelope.buffer(10).difference(self.wind_map.area))
        return parts[0] if len(parts) == 1 else shapely.union_all([shapely.Polygon(), *parts])


def zones_by_file(site: Site) -> dict[str, list[Zone]]:
    """Return the site's zones, cut so that each holds the exclusions of one file."""
    by_file: dict[str, list[Zone]] = {}
    for zone in site.zones:
        for file in dict.fromkeys(each.file for each in zone.exclusions):
            own = [each for each in zone.exclusions if each.file == file]
            by_file.setdefault(file, []).append(Zone(own, zone.setback_m))
    return by_file


def default_grid(rotor_diameter_m: float) -> Grid:
    side_m = DEFAULT_DIAMETERS * rotor_diameter_m
    return Grid(DEFAULT_CELLS, DEFAULT_CELLS, side_m, side_m)


@lru_cache(maxsize=16)  # the same site keeps its cells
def searchable(site: Site, rotor_diameter_m: float) -> Site:
    """Return the site, with the paper's grid if it has neither an outline nor a grid."""
    return site if site.outline is not None else replace(site, grid=default_grid(rotor_diameter_m))


def _offset(shape: shapely.Geometry, distance_m: float) -> shapely.Geometry:
    """Return a buffer whose edge is nowhere nearer than the distance, though its arcs are chords."""
    edge = shape.boundary if distance_m < 0 else shape
    reach_m = distance_m
    while True:
        moved = shape.buffer(reach_m, 16)
        short_m = 0.0 if moved.is_empty else abs(distance_m) - moved.boundary.distance(edge)
        if short_m <= TOLERANCE_M / 10:
            return moved
        reach_m += math.copysign(1.01 * short_m, distance_m)


def _coarse_offset(shape: shapely.Geometry, distance_m: float) -> shapely.Geometry:
    """Return such a buffer of very many parts quickly, with fewer corners, which reach further."""
    reach_m = distance_m + COARSE_M
    widest_angle = 2 * math.acos(distance_m / reach_m)  # of a chord that keeps the distance
    # Shapely fits a whole number of chords to a corner, so one may be half as wide again.
    per_quarter = math.ceil(1.5 * (math.pi / 2) / widest_angle)
    parts = shapely.buffer(shapely.get_parts(shape), reach_m, quad_segs=per_quarter)
    moved = shapely.disjoint_subset_union_all(parts)
    edge = moved.boundary
    shapely.prepare(edge)
    return _offset(shape, distance_m) if edge.dwithin(shape, distance_m) else moved


def depth_m(shape: shapely.Geometry, xy_m: np.ndarray) -> np.ndarray:
    """Return each point's distance inside the shape's edge, which is negative outside."""
    points = shapely.points(xy_m)
    areas = shapely.MultiPolygon([p for p in shapely.get_parts(shape) if p.geom_type == "Polygon"])
    inside = shapely.contains_xy(areas, *xy_m.T)
    depth = -shapely.distance(shape, points)
    depth[inside] = shapely.distance(areas.boundary, points[inside])
    return depth


def into_zone_m(zone: Zone, xy_m: np.ndarray) -> np.ndarray:
    """Return how far each point lies within a zone's setback, which is negative beyond it."""
    return zone.setback_m + depth_m(zone.geometry, xy_m)


def worst_existing_m(
    site: Site, xy_m: np.ndarray, diameters_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each turbine's distance to the existing one that leaves it the least room.

    The second array is the spacing that the two must keep.
    """
    gap_m, spacing_m = np.full(len(xy_m), np.inf), np.zeros(len(xy_m))
    for diameter_m in np.unique(diameters_m):
        spacings_m = site.existing_spacing_m(diameter_m)
        for needed_m in np.unique(spacings_m):
            assert site.existing_m is not None
            nearest_m = KDTree(site.existing_m[spacings_m == needed_m]).query(xy_m)[0]
            is_worse = (diameters_m == diameter_m) & (nearest_m - needed_m < gap_m - spacing_m)
            gap_m[is_worse], spacing_m[is_worse] = nearest_m[is_worse], needed_m
    return gap_m, spacing_m


def by_constraint_m(site: Site, xy_m: np.ndarray, diameters_m: np.ndarray) -> dict[str, np.ndarray]:
    """Return how far each point must move to meet each of the site's constraints, in m."""
    found = {}
    if site.radius_m is not None:
        found["boundary"] = np.hypot(*xy_m.T) - site.radius_m + site.setback_m
    elif site.boundary is not None or (site.grid and site.setback_m):
        found["boundary"] = site.setback_m - depth_m(site.outline, xy_m)
    if site.zones:
        found["exclusion"] = reduce(np.maximum, (into_zone_m(zone, xy_m) for zone in site.zones))
    if site.existing_m is not None:
        gap_m, spacing_m = worst_existing_m(site, xy_m, diameters_m)
        found["existing"] = spacing_m - gap_m
    if site.wind_map is not None and site.outline is not None:
        outside_m = np.maximum(-depth_m(site.wind_map.area, xy_m), 1e-3)
        found["wind_map"] = np.where(site.wind_map.covers(xy_m), -1.0, outside_m)
    return found


def spacing_shortfalls_m(site: Site, xy_m: np.ndarray, diameters_m: np.ndarray) -> np.ndarray:
    """Return how much too close each pair of turbines stands, in m."""
    spacing_m = site.spacing_m(diameters_m[:, None], diameters_m)
    return np.maximum(squareform(spacing_m, checks=False), 2 * TOLERANCE_M) - pdist(xy_m)


def shortfalls_m(site: Site, xy_m: np.ndarray, diameters_m: np.ndarray) -> np.ndarray:
    """Return by how much each turbine, then each pair, violates a constraint, with no tolerance."""
    by_turbine_m = by_constraint_m(site, xy_m, diameters_m).values()
    return np.concatenate([*by_turbine_m, spacing_shortfalls_m(site, xy_m, diameters_m)])


def violations_m(site: Site, xy_m: np.ndarray, diameters_m: np.ndarray) -> np.ndarray:
    """Return each turbine's, then each pair's violations in m: 0 or less within the tolerance."""
    shortfall_m = shortfalls_m(site, xy_m, diameters_m)
    return np.where(shortfall_m > TOLERANCE_M, shortfall_m, np.minimum(shortfall_m, 0))


def off_cells_m(site: Site, xy_m: np.ndarray) -> np.ndarray:
    """Return each turbine's distance from a cell's centre, or 0 within the tolerance.

    The array is empty if placement is free.
    """
    if site.cells_m is None:
        return np.empty(0)
    gaps_m = KDTree(site.cells_m).query(xy_m)[0]
    return np.where(gaps_m > TOLERANCE_M, gaps_m, 0.0)
