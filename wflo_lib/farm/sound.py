"""The sound that a turbine gives off. All levels are A-weighted."""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.warning import WarningRecord

BANDS_HZ = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
POSSIBLE_DB = (60, 130)  # of a turbine's sound power
POSSIBLE_LIMITS_DB = (10, 90)  # of a noise limit at a dwelling
# Each band less the total: the German LAI's reference spectrum, as windPRO's manual gives and completes it.
USUAL_SPECTRUM_DB = (-20.3, -11.9, -7.7, -5.5, -6.0, -8.0, -12.0, -20.0)
_SILENCE = 1e-30  # in place of no energy, which has no level


def total_db(levels_db: ArrayLike) -> np.ndarray:
    """Add sound levels as energies, along the last axis.

    Parameters
    ----------
    levels_db : array_like
        The levels, in dB.

    Returns
    -------
    ndarray
        The total in dB, without the last axis. Two equal levels give 3 dB more.

    Examples
    --------
    >>> from wflo_lib.planning import noise
    >>> round(float(noise.total_db([40, 40])), 1)
    43.0
    """
    energy = 10 ** (np.asarray(levels_db) / 10)
    return 10 * np.log10(energy.sum(axis=-1) + _SILENCE)


@dataclass(frozen=True)
class Sound:
    """A turbine's sound power level and its spectrum.

    `spectrum_db` is each octave band less the total. `warnings` are about what else its file says.
    `louder_db` is how much louder that file has it in stronger wind.
    """

    power_db: float
    spectrum_db: tuple[float, ...] = USUAL_SPECTRUM_DB
    warnings: tuple[WarningRecord, ...] = ()
    louder_db: float = 0.0

    @property
    def bands_db(self) -> np.ndarray:
        return self.power_db + np.array(self.spectrum_db) - total_db(self.spectrum_db)

    def at(self, power_db: float) -> Sound:
        """Return a sound with the same spectrum at another sound power level."""
        return replace(self, power_db=power_db)
