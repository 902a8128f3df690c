"""The surrogate for free placement: a farm's wake, power by deficit and surroundings, as arrays."""

from typing import NamedTuple, Protocol

import numpy as np

from wflo_lib.farm.farm import Farm
from wflo_lib.fast.surrogate.power_table import power_table
from wflo_lib.fast.surrogate.wake_table import RINGS, wake_table

_MAP_CELLS = 256
_ROUGH_STRIDE = 8  # through the deficits of a power table


class SearchLand(Protocol):
    """The search space of free placement, as far as the surrogate needs it.

    It has a centre, half its side, and allowed `candidates` all over it, measured from that centre.
    """

    @property
    def centre_m(self) -> np.ndarray: ...
    @property
    def half_m(self) -> float: ...
    @property
    def candidates(self) -> np.ndarray: ...


class FreeSurrogate(NamedTuple):
    """The tables that approximate the power of turbines at any coordinates.

    Power is counted in lone turbines. `rings` is the wake's table.

    A turn is a direction toward which the wind blows: `turn_deg` lists them from -360 degrees,
    `turn_row` gives their rows of `table`, and `first_turn` the first at or after each whole degree.
    """

    diameter_m: float
    rings: np.ndarray
    ring_ends_deg: np.ndarray
    table: np.ndarray
    n_axes: int
    turn_deg: np.ndarray
    turn_row: np.ndarray
    first_turn: np.ndarray
    half_angle_deg: float  # the wake's half-angle, far downstream
    unit_kw: float  # a lone turbine's power, at the best place
    existing_m: np.ndarray
    existing_ring: np.ndarray  # where each one's wake begins in `rings`, after ours
    speed_up: np.ndarray  # over the best, on a raster `half_m` each way; empty if uniform
    half_m: float
    has_hard_edge: bool  # as the wake is, before any blurring


def free_surrogate(
    farm: Farm,
    axis_step_deg: float | None = None,
    sharp: bool = False,
    land: SearchLand | None = None,
) -> FreeSurrogate:
    """Build the surrogate of a farm for free placement.

    With `axis_step_deg`, it is rougher and quicker. A farm with surroundings needs its `land`.
    """
    speed_up, factors = np.empty((0, 0)), (1.0, 1.0)
    if land and farm.wind_map:
        speed_up, factors = _raster(farm, land)
    axes, kw = power_table(farm, axis_step_deg, factors)
    unit_kw = float(kw[:, 0].sum())
    existing_ring = np.zeros(farm.existing.size, np.int64)
    rings, ends_deg, has_hard_edge = wake_table(farm, axis_step_deg or 0.0, sharp)
    half_angle_deg = float(ends_deg[int(0.55 * RINGS) : int(0.8 * RINGS)].mean())
    for type_index in np.unique(farm.existing.type_index):
        is_of_type = farm.existing.type_index == type_index
        existing_ring[is_of_type] = len(rings)
        hub_m = farm.existing.hub_m[is_of_type].mean()
        theirs = wake_table(farm, axis_step_deg or 0.0, sharp, type_index, hub_m)
        rings = np.vstack([rings, theirs.rings])
        ends_deg = np.concatenate([ends_deg, [0], theirs.ends_deg])
    turn_deg = np.concatenate([axes + 180 * half for half in range(-2, 2)])
    rows = 2 * np.arange(len(axes), dtype=np.uint32)
    stride = _ROUGH_STRIDE if axis_step_deg else 1
    return FreeSurrogate(
        diameter_m=farm.turbine.rotor_diameter_m,
        rings=rings,
        ring_ends_deg=ends_deg,
        table=np.column_stack([kw[:, :-1:stride], kw[:, -1]]) / unit_kw,
        n_axes=len(axes),
        turn_deg=turn_deg,
        turn_row=np.concatenate([rows + 1, rows] * 2),
        first_turn=np.searchsorted(turn_deg, np.arange(-360, 361)).astype(np.uint32),
        half_angle_deg=half_angle_deg,
        unit_kw=unit_kw,
        existing_m=farm.existing.xy_m - (land.centre_m if land else 0.0),
        existing_ring=existing_ring,
        speed_up=speed_up,
        half_m=land.half_m if land else 1.0,
        has_hard_edge=has_hard_edge,
    )


def _raster(farm: Farm, land: SearchLand) -> tuple[np.ndarray, tuple[float, float]]:
    """Return a raster of the speed-up over its best on the land, and its least and best there."""
    on_land = farm.surrogate_speed_up(land.centre_m + land.candidates)
    side_m = np.linspace(-land.half_m, land.half_m, _MAP_CELLS)
    places_m = land.centre_m + np.dstack(np.meshgrid(side_m, side_m)).reshape(-1, 2)
    speed_up = np.minimum(farm.surrogate_speed_up(places_m) / on_land.max(), 1)
    return speed_up.reshape(_MAP_CELLS, -1), (float(on_land.min()), float(on_land.max()))


def work_per_score(surrogate: FreeSurrogate, n: int) -> float:
    """Estimate the wake evaluations in one score of n turbines.

    It is a count, so that budgets never depend on a clock.
    """
    axes = surrogate.n_axes
    # A pair costs finding its axes, and its wake on each. A turbine costs reading its power.
    per_pair = 0.6 + axes * (surrogate.half_angle_deg + 4) / 90
    per_turbine = (axes + 10) / 2
    return n * n / 2 * per_pair + n * per_turbine
