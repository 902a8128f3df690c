"""What the free search knows of a farm: its wake, its power by deficit, and its surroundings, as arrays."""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import GAUSSIAN, IEA37, cone, start_width_m
from wflo_lib.fast.power_table import power_table
from wflo_lib.fast.wake_table import RINGS, wake_table

_MAP_CELLS = 256


class Bell(NamedTuple):
    """A Gaussian wake, and the cone outside which it is ignored."""

    start_m: float
    expansion: float
    thrust_m2: float  # C_T D² / 8
    offset_m: float
    slope: float
    cone_deg: float


class FreeModel(NamedTuple):
    """Power is counted in lone turbines. `rings` is the wake's table, or empty for a `bell`.

    A turn is a direction toward which the wind blows: `turn_deg` lists them from -360 degrees,
    `turn_row` gives their rows of `table`, and `first_turn` the first at or after each whole degree.
    """

    diameter_m: float
    bell: Bell
    rings: np.ndarray
    ring_ends_deg: np.ndarray
    table: np.ndarray
    sin: np.ndarray
    cos: np.ndarray
    turn_deg: np.ndarray
    turn_row: np.ndarray
    first_turn: np.ndarray
    cone_deg: float  # the wake's half-angle, far downwind
    unit_kw: float  # a lone turbine's power, at the best place
    existing_m: np.ndarray  # their wake follows ours in `rings`
    scale: np.ndarray  # the free wind over the best, on a raster `half_m` each way; empty if even
    half_m: float


def free_model(
    farm: Farm,
    axis_step_deg: float | None = None,
    sigmas: float = 5.0,
    sharp: bool = False,
    land: tuple[np.ndarray, float] | None = None,
) -> FreeModel:
    """With `axis_step_deg`, a rougher and quicker one. `land` is the site's centre and half its side."""
    (centre_m, half_m), factor, top = land or (np.zeros(2), 1.0), np.empty((0, 0)), 1.0
    if farm.wind_map:
        places_m = centre_m + np.dstack(
            np.meshgrid(*[np.linspace(-half_m, half_m, _MAP_CELLS)] * 2)
        )
        factor = farm.speed_factor(places_m.reshape(-1, 2)).reshape(_MAP_CELLS, -1)
        top = float(factor.max())
    wake, (axes, kw) = farm.wake, power_table(farm, axis_step_deg, top)
    unit_kw = float(kw[:, 0].sum())
    if wake.model in (GAUSSIAN, IEA37) and not farm.existing:
        offset_m, slope = cone(wake, sigmas)
        cone_deg, thrust_m2 = math.degrees(math.atan(slope)), wake.thrust * wake.diameter_m**2 / 8
        start_m = start_width_m(wake, wake.thrust)
        bell = Bell(start_m, wake.expansion, thrust_m2, offset_m, slope, cone_deg)
        rings, ends_deg = np.empty((0, 0), np.float32), np.empty(0)
    else:
        bell, (rings, ends_deg) = Bell(*[0.0] * 6), wake_table(farm, axis_step_deg or 0.0, sharp)
        cone_deg = float(ends_deg[int(0.55 * RINGS) : int(0.8 * RINGS)].mean())
    if farm.existing:
        theirs, their_ends_deg = wake_table(farm, axis_step_deg or 0.0, sharp, existing=True)
        rings, ends_deg = (
            np.vstack([rings, theirs]),
            np.concatenate([ends_deg, [0], their_ends_deg]),
        )
    turn_deg = np.concatenate([axes + 180 * half for half in range(-2, 2)])
    rows = 2 * np.arange(len(axes), dtype=np.uint32)
    return FreeModel(
        diameter_m=wake.diameter_m,
        bell=bell,
        rings=rings,
        ring_ends_deg=ends_deg,
        table=np.column_stack([kw[:, : -1 : 8 if axis_step_deg else 1], kw[:, -1]]) / unit_kw,
        sin=np.sin(np.radians(axes)),
        cos=np.cos(np.radians(axes)),
        turn_deg=turn_deg,
        turn_row=np.concatenate([rows + 1, rows] * 2),
        first_turn=np.searchsorted(turn_deg, np.arange(-360, 361)).astype(np.uint32),
        cone_deg=cone_deg,
        unit_kw=unit_kw,
        existing_m=farm.existing.xy_m - centre_m if farm.existing else np.empty((0, 2)),
        scale=factor / top,
        half_m=half_m,
    )


def work_per_score(model: FreeModel, n: int) -> float:
    """Roughly the wake evaluations in one score: a count, so that budgets never depend on a clock."""
    axes = len(model.sin)
    return n * n / 2 * (0.6 + axes * (model.cone_deg + 4) / 90) + n * (axes + 10) / 2
