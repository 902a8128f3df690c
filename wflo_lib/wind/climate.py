"""The wind as flow cases: a frequency for each direction and speed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from wflo_lib.errors import InputError
from wflo_lib.wind.directions import sector_index, sector_shares
from wflo_lib.wind.record import Wind

SPEED_BIN_M_S = 0.25
MAX_EXACT_SPEEDS = 200
MAX_FLOW_CASES = 20_000_000


@dataclass(frozen=True, eq=False)
class Climate:
    """The frequency of each flow case: each pair of a direction and a speed.

    `frequency[direction, speed]` is a share of all time. Calms make up the rest.
    """

    direction_deg: np.ndarray
    speed_m_s: np.ndarray
    frequency: np.ndarray

    @classmethod
    def steady(cls, direction_deg: float, speed_m_s: float) -> "Climate":
        """Return a climate of one flow case that blows all the time."""
        return cls(np.array([float(direction_deg)]), np.array([float(speed_m_s)]), np.ones((1, 1)))


def make_climate(wind: Wind, step_deg: float | None = None, speed_factor: float = 1.0) -> Climate:
    """Return the flow cases of a wind, with directions `step_deg` apart.

    By default a table stays as it is, and any other wind takes 1 degree. At its own step, a table of
    frequencies or of Weibull sectors keeps its directions, even if none is north.

    A reported direction is spread evenly over the sector it stands for. Speeds with no direction
    are spread by the known rose. The size of the result does not grow with a record's length.
    """
    blowing = wind.data.speed_m_s.to_numpy() > 0
    direction = wind.data.direction_deg.to_numpy()[blowing]
    weight = wind.data.frequency.to_numpy()[blowing]
    known = ~np.isnan(direction)
    if not weight[known].sum() > 0:
        raise InputError(
            f"{wind.name}: the wind is all calm, or has no directions, so no yield can be "
            "computed. Choose another record, or set speed_column and direction_column."
        )
    speed = wind.data.speed_m_s.to_numpy()[blowing] * speed_factor
    speeds, column = _speed_levels(speed, weight, exact=wind.kind == "table")

    n_sectors = round(360 / (step_deg or 1.0))
    centres = np.arange(n_sectors) * 360 / n_sectors
    as_given = _keeps_directions(wind, n_sectors, is_step_set=bool(step_deg))
    if as_given or wind.direction_step_deg:
        directions, row = np.unique(_snapped(wind, direction[known]), return_inverse=True)
    else:
        directions, row = centres, sector_index(direction[known], n_sectors)
    shape = (len(directions), len(speeds))
    if math.prod(shape) > MAX_FLOW_CASES:
        raise InputError(
            f"{wind.name}: {shape[0]} directions by {shape[1]} speeds exceed the limit of "
            f"{MAX_FLOW_CASES:,} flow cases. Round the table's directions and speeds."
        )
    flat = np.bincount(row * shape[1] + column[known], weight[known], math.prod(shape))
    frequency = flat.reshape(shape)
    if not as_given and wind.direction_step_deg:
        shares = sector_shares(directions, wind.direction_step_deg, n_sectors)
        directions, frequency = centres, csr_array(shares.T) @ frequency

    rose = frequency.sum(axis=1)
    unplaced = np.bincount(column[~known], weight[~known], len(speeds))
    frequency = frequency + np.outer(rose / rose.sum(), unplaced)
    return Climate(directions[rose > 0], speeds, np.ascontiguousarray(frequency[rose > 0]))


def _keeps_directions(wind: Wind, n_sectors: int, is_step_set: bool) -> bool:
    """Return whether a wind's directions stay as they are, and are not spread over `n_sectors`."""
    if wind.kind == "record":
        return False
    if wind.kind == "table" and not (is_step_set and wind.direction_step_deg):
        return True
    return math.isclose(wind.direction_step_deg, 360 / n_sectors)


def even_climate(wind: Wind, speed_factor: float) -> Climate:
    """Return a climate with a wind's speeds alike from every degree, for one with no directions."""
    from_north = replace(wind, data=wind.data.assign(direction_deg=0.0))
    climate = make_climate(from_north, speed_factor=speed_factor)
    by_speed = climate.frequency.sum(axis=0)
    return Climate(np.arange(360.0), climate.speed_m_s, np.tile(by_speed / 360, (360, 1)))


def blurred(climate: Climate, sigma_deg: float) -> Climate:
    """Spread each flow case of a climate over nearby directions, by a normal distribution.

    The directions are a degree apart; a quarter, if the standard deviation is under 1 degree.
    """
    if not sigma_deg:
        return climate
    targets = np.arange(0, 360, 1.0 if sigma_deg >= 1 else 0.25)
    squares = (((targets[:, None] - climate.direction_deg + 180) % 360 - 180) / sigma_deg) ** 2
    squares -= squares.min(axis=0)
    shares = np.exp(-squares / 2) * (squares <= 25)
    reached = shares.any(axis=1)
    return Climate(
        targets[reached],
        climate.speed_m_s,
        csr_array(shares[reached] / shares.sum(axis=0)) @ climate.frequency,
    )


def _snapped(wind: Wind, direction_deg: np.ndarray) -> np.ndarray:
    """Return a record's directions moved onto their reporting step, so 113 counts as 112.5."""
    if wind.kind != "record":
        return direction_deg
    step = wind.direction_step_deg
    return sector_index(direction_deg, round(360 / step)) * step


def _speed_levels(
    speed: np.ndarray, weight: np.ndarray, exact: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct speeds, and each observation's index among them.

    Too many are binned, each bin at its root-mean-square speed, as power is roughly quadratic.
    """
    levels, index = np.unique(speed, return_inverse=True)
    if exact or len(levels) <= MAX_EXACT_SPEEDS:
        return levels, index
    index = np.unique(np.ceil(levels / SPEED_BIN_M_S), return_inverse=True)[1][index]
    weight = np.maximum(weight, 1e-300)
    return np.sqrt(np.bincount(index, weight * speed**2) / np.bincount(index, weight)), index
