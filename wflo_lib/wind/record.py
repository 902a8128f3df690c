"""Wind as a file gave it: weighted observations, and an account of how they were read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from wflo_lib.display import HasCard
from wflo_lib.errors import InputError
from wflo_lib.preview import Preview
from wflo_lib.warning import Severity, WarningRecord, with_more_warnings
from wflo_lib.wind.directions import reporting_step_deg, sector_index, sector_shares, table_step_deg
from wflo_lib.wind.quality import MAX_SPEED_M_S

# A sum of frequencies that misses by so little was rounded. One that is short by more may lack its calms.
_ROUNDED = (-0.005, 0.02)
_COMPASS_STEP_DEG = 22.5


@dataclass(frozen=True, eq=False, repr=False)
class Wind(HasCard):
    """The wind as measured: a record, a table of flow cases, or sector statistics.

    `read_wind` makes it, and a study takes it as its `wind`.

    Attributes
    ----------
    data : DataFrame
        The observations: `speed_m_s`, `direction_deg` and `frequency`, which sums to 1. A direction
        is where the wind comes from, clockwise from north, and is NaN if calm or unknown. A record
        with readable dates also has `time`, in order. Where the file gives it, there is
        `turbulence_intensity`.
    kind : {"record", "table", "sectors"}
        Whether the source is a record, a table of flow cases, or sector statistics.
    name : str
        The name of the source.
    synthetic : bool
        Whether the data is made up.
    flags : DataFrame
        A record's doubtful stretches and gaps, with the columns `kind`, `start`, `end` and `rows`.
        It is empty if there are none.
    warnings : tuple of str
        The reader's warnings.
    """

    data: pd.DataFrame
    kind: Literal["record", "table", "sectors"] = "record"
    name: str = "wind"
    format: str = "table"
    columns: tuple[str, ...] = ()
    unit: str = "m/s"
    height_m: float | None = None
    shear_exponent: float | None = None
    synthetic: bool = False
    dropped: dict[str, int] = field(default_factory=dict)
    flags: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()
    unit_assumed: bool = False
    roughness_m: float | None = None  # these three, where the file states them
    air_density_kg_m3: float | None = None
    place_m: tuple[float, float] | None = None
    _warning_records: tuple[WarningRecord, ...] = ()
    _preview: Preview | None = None

    @property
    def label(self) -> str:
        """The wind's name, marked if the data is synthetic."""
        return f"{self.name} (synthetic)" if self.synthetic else self.name

    @property
    def has_times(self) -> bool:
        """Whether the wind is a record with dates, so that `data` has the column `time`."""
        return "time" in self.data

    @property
    def mean_speed_m_s(self) -> float:
        """The mean speed as measured, calms included, in m/s."""
        return float((self.data.speed_m_s * self.data.frequency).sum())

    @property
    def calm_fraction(self) -> float:
        """The share of the time without wind, from 0 to 1."""
        return float(self.data.frequency[self.data.speed_m_s == 0].sum())

    @property
    def prevailing_direction_deg(self) -> float | None:
        """The centre of the most frequent of 12 sectors.

        A direction is spread evenly over the sector that it stands for. For a record in compass
        points, it is the sector that holds the most frequent point.
        """
        known = self.data.dropna(subset="direction_deg")
        if known.empty:
            return None
        rose = known.groupby("direction_deg").frequency.sum().round(14)
        direction_deg = rose.index.to_numpy()
        sector = sector_index(direction_deg, 12)
        if self.kind == "record" and self.direction_step_deg >= _COMPASS_STEP_DEG:
            return 30.0 * int(sector[rose.argmax()])
        counted = np.bincount(sector, rose, 12)
        spread = counted
        if self.direction_step_deg:
            spread = rose.to_numpy() @ sector_shares(direction_deg, self.direction_step_deg, 12)
        is_top = spread > spread.max() - 1e-9  # a wide sector may fill several of the 12 alike
        return 30.0 * int(np.where(is_top, counted.round(9), -1).argmax())

    @cached_property
    def direction_step_deg(self) -> float:
        """The width of the sector that each reported direction stands for; 0 if it is exact."""
        directions = self.data.direction_deg.dropna().to_numpy()
        if self.kind == "record":
            return reporting_step_deg(directions)
        return table_step_deg(directions, widest_deg=360 if self.kind == "sectors" else 90)

    def power_density_w_m2(self, air_density_kg_m3: float = 1.225) -> float:
        """Compute the wind power density: the mean power that passes through a square metre.

        Parameters
        ----------
        air_density_kg_m3 : float, optional
            The density of the air, in kg/m³.

        Returns
        -------
        float
            Half the density times the mean cube of the speed as measured, in W/m².
        """
        return 0.5 * air_density_kg_m3 * float((self.data.speed_m_s**3 * self.data.frequency).sum())

    def summary(self) -> dict[str, Any]:
        """Return the figures as measured, and every choice that the reader made.

        Returns
        -------
        dict
            How the wind was read: `name`, `format`, `kind`, `columns`, `unit`, `height_m`,
            `period`, `n_valid` (the rows used), `dropped` (the others, by cause) and `warnings`.
            Its figures: `mean_speed_m_s`, `calm_fraction`, `prevailing_direction_deg`,
            `direction_step_deg` and `shear_exponent`. What is not known is None.
        """
        times = self.data.time.dropna() if self.has_times else pd.Series()
        return {
            "name": self.label,
            "format": self.format,
            "kind": self.kind,
            "columns": list(self.columns),
            "unit": self.unit,
            "height_m": self.height_m,
            "period": [str(times.min()), str(times.max())] if len(times) else None,
            "n_valid": len(self.data),
            "dropped": self.dropped,
            "mean_speed_m_s": self.mean_speed_m_s,
            "calm_fraction": self.calm_fraction,
            "prevailing_direction_deg": self.prevailing_direction_deg,
            "direction_step_deg": self.direction_step_deg,
            "shear_exponent": self.shear_exponent,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"Wind({self.label!r}, {len(self.data):,} rows)"


def lacks_directions(wind: Wind) -> bool:
    """Return whether the wind blows, but never from a known direction."""
    has_none = np.isnan(wind.data["direction_deg"].to_numpy(float)).all()
    return bool(has_none and (wind.data.speed_m_s > 0).any())


def observations(
    speed_m_s: np.ndarray,
    direction_deg: np.ndarray,
    weight: np.ndarray | None = None,
    turbulence: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return the `data` of a Wind: weights sum to 1, north is 0, and a calm has no direction."""
    columns = {
        "speed_m_s": speed_m_s,
        "direction_deg": np.where(speed_m_s > 0, wrap_deg(direction_deg), np.nan),
        "frequency": 1 / max(len(speed_m_s), 1) if weight is None else weight / weight.sum(),
    }
    if turbulence is not None:
        columns["turbulence_intensity"] = turbulence
    return pd.DataFrame(columns)


def wrap_deg(direction_deg: np.ndarray) -> np.ndarray:
    """Wrap directions into 0 up to 360, far faster than `%` does on arrays that hold NaN."""
    return direction_deg - 360 * np.floor(direction_deg / 360)


def check_frequencies(name: str, frequency: np.ndarray) -> list[WarningRecord]:
    """Refuse impossible frequencies; warn of a sum that is not 1 or 100."""
    if not np.isfinite(frequency).all() or (frequency < 0).any() or not frequency.sum() > 0:
        raise InputError(
            f"{name}: frequencies must be numbers of 0 or more, and not all 0. Correct them."
        )
    total = frequency.sum()
    miss = min((total / whole - 1 for whole in (1, 100, 1000)), key=abs)
    if abs(miss) < 1e-3:
        return []
    text = f"The frequencies sum to {total:.6g}, and are scaled to 1."
    if _ROUNDED[0] < miss < _ROUNDED[1]:
        return [WarningRecord("frequencies_scaled", text, Severity.MINOR)]
    return [
        WarningRecord("frequencies_scaled", f"{text} Calms need a row of their own, at speed 0.")
    ]


def checked_wind(wind: Wind) -> Wind:
    """Return a checked copy of a user's Wind, with its frequencies summing to 1.

    The user may have made it or edited it.
    """
    data = wind.data
    if not isinstance(data, pd.DataFrame) or not {"speed_m_s", "direction_deg"} <= set(data):
        raise InputError(
            f"{wind.name}: a Wind's data needs the columns speed_m_s and direction_deg. For other "
            "names, give the DataFrame itself as the wind."
        )
    speed, direction = (data[name].to_numpy(float) for name in ("speed_m_s", "direction_deg"))
    impossible = np.flatnonzero(~((speed >= 0) & (speed <= MAX_SPEED_M_S)))
    if len(impossible):
        row = impossible[0]
        raise InputError(
            f"{wind.name}: row {row + 1} has the speed {speed[row]:g}. Remove that row."
        )
    weight = data.frequency.to_numpy(float) if "frequency" in data else None
    warnings = [] if weight is None else check_frequencies(wind.name, weight)
    tidy = data.reset_index(drop=True).assign(**observations(speed, direction, weight))
    if wind.kind == "record":  # a part of a record is a record, whatever its frequencies sum to
        warnings = []
    return with_more_warnings(replace(wind, data=tidy), last=warnings)
