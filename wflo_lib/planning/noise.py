"""Turbines' noise over flat land, downwind, by ISO 9613-2.

Levels are A-weighted; barriers are left out.
"""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from wflo_lib.farm.sound import Sound, total_db

__all__ = [
    "total_db",
    "usual_bands_db",
    "ground_db",
    "octave_loss_db",
    "octave_level_db",
    "level_db",
    "allowed_db",
]

EAR_M = 4.0  # an upstairs window
MIXED_GROUND = 0.5
# What the air takes in each band, by ISO 9613-1, at 10 °C and 70 % humidity.
AIR_DB_PER_KM = np.array([0.122, 0.411, 1.043, 1.928, 3.658, 9.664, 32.77, 116.9])
NEGLIGIBLE_DB = 10  # under a limit


def usual_bands_db(power_db: float) -> np.ndarray:
    """Split a turbine's sound power level into octave bands, by a usual spectrum.

    Parameters
    ----------
    power_db : float
        Sound power level, in dB(A).

    Returns
    -------
    ndarray
        The sound power in the eight octave bands from 63 Hz to 8 kHz, in dB(A). Their `total_db` is
        `power_db`.

    References
    ----------
    The German LAI's reference spectrum, as windPRO's manual gives and completes it.
    """
    return Sound(power_db).bands_db


def _end_db(flat_m: np.ndarray, height_m: np.ndarray, ground_factor: float) -> np.ndarray:
    """Return the attenuation by the ground near one end of the path: the standard's Table 3."""
    near = 1 - np.exp(-flat_m / 50)
    far = 1 - np.exp(-2.8e-6 * flat_m**2)
    low = np.exp(-0.09 * height_m**2)
    porous_db = np.zeros((*near.shape, 8))  # what porous ground takes more than hard ground
    porous_db[..., 1:] = 1.5
    porous_db[..., 1] += 3.0 * np.exp(-0.12 * (height_m - 5) ** 2) * near + 5.7 * low * far
    porous_db[..., 2] += 8.6 * low * near
    porous_db[..., 3] += 14.0 * np.exp(-0.46 * height_m**2) * near
    porous_db[..., 4] += 5.0 * np.exp(-0.9 * height_m**2) * near
    return ground_factor * porous_db - 1.5


def ground_db(
    flat_m: ArrayLike, hub_m: ArrayLike, ground_factor: float = MIXED_GROUND, ear_m: float = EAR_M
) -> np.ndarray:
    """Compute the ground attenuation between a hub and a receiver, in each octave band.

    Parameters
    ----------
    flat_m : array_like
        Distance on the map from the turbine to the receiver, in m.
    hub_m : array_like
        Hub height, in m. It must broadcast to the shape of `flat_m`.
    ground_factor : float, optional
        0 for hard ground or water, and 1 for porous ground. For turbines, 0.5 is usual also over
        fields: 1 reads too low.
    ear_m : float, optional
        Height of the receiver above the ground, in m.

    Returns
    -------
    ndarray
        The attenuation in dB, of the shape of `flat_m` with the eight bands as a last axis. Below
        0, the ground's reflection adds sound.

    References
    ----------
    ISO 9613-2, section 7.3.1 and Table 3.
    """
    flat_m, hub_m = np.asarray(flat_m, float), np.asarray(hub_m, float)
    ends_m = 30 * (hub_m + ear_m)
    middle_share = 1 - ends_m / np.maximum(flat_m, ends_m)
    hardness = np.array([1] + 7 * [1 - ground_factor])  # at 63 Hz, all ground is hard
    middle_db = -3 * middle_share[..., None] * hardness
    source_db = _end_db(flat_m, hub_m, ground_factor)
    receiver_db = _end_db(flat_m, np.asarray(ear_m), ground_factor)
    return source_db + middle_db + receiver_db


def octave_loss_db(
    flat_m: ArrayLike, hub_m: ArrayLike, ground_factor: float = MIXED_GROUND, ear_m: float = EAR_M
) -> np.ndarray:
    """Compute the whole attenuation between a hub and a receiver, in each octave band.

    It is the sum of geometrical spreading, absorption by air at 10 °C and 70 % humidity, and
    `ground_db`.

    Parameters
    ----------
    flat_m : array_like
        Distance on the map from the turbine to the receiver, in m.
    hub_m : array_like
        Hub height, in m. It must broadcast to the shape of `flat_m`.
    ground_factor : float, optional
        From 0 for hard ground or water to 1 for porous ground, as for `ground_db`.
    ear_m : float, optional
        Height of the receiver above the ground, in m.

    Returns
    -------
    ndarray
        The attenuation in dB, of the shape of `flat_m` with the eight bands as a last axis.

    References
    ----------
    ISO 9613-2, with the air's absorption by ISO 9613-1.
    """
    slant_m = np.hypot(flat_m, np.subtract(hub_m, ear_m))[..., None]
    spreading_db = 20 * np.log10(slant_m) + 11
    air_db = AIR_DB_PER_KM * slant_m / 1000
    return spreading_db + air_db + ground_db(flat_m, hub_m, ground_factor, ear_m)


def octave_level_db(
    xy_m: ArrayLike,
    places_m: ArrayLike,
    bands_db: ArrayLike,
    hub_m: ArrayLike,
    ground_factor: float = MIXED_GROUND,
    ear_m: float = EAR_M,
) -> np.ndarray:
    """Compute the turbines' sound pressure level at each receiver, by the octave method.

    Parameters
    ----------
    xy_m, places_m : array_like
        Positions of the turbines and of the receivers, as (x, y) pairs in m.
    bands_db : array_like
        Sound power in the eight octave bands from 63 Hz to 8 kHz, in dB(A): one row for all
        turbines, or a row for each.
    hub_m : array_like
        Hub height in m: one for all turbines, or one for each.
    ground_factor : float, optional
        From 0 for hard ground or water to 1 for porous ground, as for `ground_db`.
    ear_m : float, optional
        Height of the receiver above the ground, in m.

    Returns
    -------
    ndarray
        The level of all turbines together in dB(A), of the shape (receivers,).

    References
    ----------
    ISO 9613-2, section 7.3.1.
    """
    loss_db = octave_loss_db(cdist(places_m, xy_m), hub_m, ground_factor, ear_m)
    by_turbine_db = total_db(bands_db - loss_db)
    return total_db(by_turbine_db)


def level_db(
    xy_m: ArrayLike,
    places_m: ArrayLike,
    power_db: ArrayLike,
    hub_m: ArrayLike,
    ear_m: float = EAR_M,
) -> np.ndarray:
    """Compute the turbines' sound pressure level at each receiver, by the simple method.

    That method knows one band and porous ground only. It reads too low far away, and over hard
    ground or water.

    Parameters
    ----------
    xy_m, places_m : array_like
        Positions of the turbines and of the receivers, as (x, y) pairs in m.
    power_db : array_like
        Sound power level in dB(A): one for all turbines, or one for each.
    hub_m : array_like
        Hub height in m: one for all turbines, or one for each.
    ear_m : float, optional
        Height of the receiver above the ground, in m.

    Returns
    -------
    ndarray
        The level of all turbines together in dB(A), of the shape (receivers,).

    References
    ----------
    ISO 9613-2, section 7.3.2.

    Examples
    --------
    >>> from wflo_lib.planning import noise
    >>> noise.level_db([[0, 0]], [[500, 0]], power_db=105, hub_m=100).round(1).tolist()
    [40.7]
    """
    flat_m, hub_m = cdist(places_m, xy_m), np.asarray(hub_m)
    slant_m = np.hypot(flat_m, hub_m - ear_m)
    spreading_db = 20 * np.log10(slant_m) + 11
    air_db = 1.9 * slant_m / 1000  # at 500 Hz
    reflection_db = 10 * np.log10(1 + slant_m**2 / (flat_m**2 + (hub_m + ear_m) ** 2))
    soil_db = np.maximum(0, 4.8 - (hub_m + ear_m) / slant_m * (17 + 300 / slant_m))
    return total_db(power_db + reflection_db - spreading_db - air_db - soil_db)


def allowed_db(limit_db: ArrayLike, existing_db: ArrayLike) -> np.ndarray:
    """Compute the level that new turbines may add, so that with existing ones they keep a limit.

    Where the existing ones leave next to no room, the new ones must stay 10 dB under the limit.

    Parameters
    ----------
    limit_db : array_like
        Noise limit at each receiver, in dB(A).
    existing_db : array_like
        Level of the existing turbines at each receiver, in dB(A).

    Returns
    -------
    ndarray
        The highest level of the new turbines alone at each receiver, in dB(A).

    Examples
    --------
    >>> from wflo_lib.planning import noise
    >>> noise.allowed_db(40, [20, 37, 45]).round(1).tolist()
    [40.0, 37.0, 30.0]
    """
    limit, existing = 10 ** (np.asarray(limit_db) / 10), 10 ** (np.asarray(existing_db) / 10)
    negligible = limit / 10 ** (NEGLIGIBLE_DB / 10)
    return 10 * np.log10(np.maximum(limit - existing, negligible))
