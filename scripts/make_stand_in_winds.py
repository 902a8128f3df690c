"""Write the two synthetic Kahrizak records into data/wind."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from wflo_lib import bundle
from wflo_lib.farm.turbine import av928
from wflo_lib.paper.reported import LONE_KW, MAX_SPEED_M_S, MEAN_SPEED_M_S

# Weibull fits to the SYNOP reports of Tehran Mehrabad (WMO 40754), 2010-2015, for each 10 degrees
# from north. The frequencies leave out the calms.
# fmt: off
MEHRABAD = pd.DataFrame({
    "direction_deg": range(0, 360, 10),
    "frequency": [
        0.0176, 0.0094, 0.0107, 0.0175, 0.0104, 0.0079, 0.0248, 0.0109, 0.0145, 0.0212, 0.0067,
        0.0139, 0.0359, 0.0279, 0.0257, 0.0445, 0.028, 0.0244, 0.0351, 0.0186, 0.0133, 0.0386,
        0.0197, 0.0171, 0.0559, 0.0325, 0.0403, 0.088, 0.0592, 0.0388, 0.0617, 0.0308, 0.0216,
        0.0373, 0.0189, 0.0207,
    ],
    "weibull_a_m_s": [
        2.69, 2.56, 2.26, 2.42, 2.72, 2.82, 3.44, 3.48, 3.21, 3.65, 3.36, 3.81, 3.94, 4.02, 4.1,
        3.68, 3.53, 3.32, 3.3, 3.41, 3.31, 3.29, 3.5, 3.79, 4.33, 5.52, 6.26, 6.43, 5.61, 4.99,
        3.88, 2.93, 2.85, 2.87, 2.81, 2.78,
    ],
    "weibull_k": [
        2.84, 3.77, 0.8, 0.91, 2.76, 3.23, 2.4, 2.11, 2.84, 2.26, 2.71, 2.41, 2.6, 2.78, 2.54,
        2.83, 3.13, 3.27, 3.04, 3.2, 3.35, 3.01, 2.69, 2.88, 1.99, 1.96, 1.88, 1.93, 2.03, 1.83,
        1.66, 2.19, 2.51, 2.51, 2.24, 2.7,
    ],
})
# fmt: on
CALM_FRACTION = 0.155
SEED = 2018


def draw_record(
    sectors: pd.DataFrame, calm_fraction: float, time: pd.DatetimeIndex, seed: int
) -> pd.DataFrame:
    """Independent reports in the sectors' proportions: no daily or seasonal pattern, no persistence.

    Each sector's speeds are stratified over its distribution, so the sample is true to it.
    """
    rng = np.random.default_rng(seed)
    blowing = round(len(time) * (1 - calm_fraction))
    counts = np.diff(
        np.round(np.append(0, sectors.frequency.cumsum()) / sectors.frequency.sum() * blowing)
    ).astype(int)
    quantile = np.concatenate([(np.arange(count) + rng.random(count)) / count for count in counts])
    drawn = sectors.loc[sectors.index.repeat(counts)]
    speed, direction = np.zeros(len(time)), np.full(len(time), np.nan)
    rows = rng.permutation(len(time))[:blowing]
    speed[rows] = drawn.weibull_a_m_s * (-np.log1p(-quantile)) ** (1 / drawn.weibull_k)
    direction[rows] = drawn.direction_deg
    return pd.DataFrame({"time": time, "speed_m_s": speed, "direction_deg": direction})


def scaled(
    record: pd.DataFrame, measure: Callable[[np.ndarray], float], target: float, limit_m_s: float
) -> pd.DataFrame:
    """The record with speeds scaled, limited and rounded to 0.1 m/s, so that `measure` meets `target`."""
    speed = record.speed_m_s.to_numpy()

    def speeds(factor: float) -> np.ndarray:
        return np.where(speed > 0, np.clip(factor * speed, 0.1, limit_m_s).round(1), 0.0)

    return record.assign(
        speed_m_s=speeds(brentq(lambda factor: measure(speeds(factor)) - target, 0.1, 10))
    )


def stand_ins() -> dict[str, str]:
    """The text of each file, by bundled name."""
    time = pd.date_range("2010-01-01", "2015-12-31 21:00", freq="3h")
    drawn, turbine = draw_record(MEHRABAD, CALM_FRACTION, time, SEED), av928()
    records = {
        "kahrizak": (
            f"calibrated so that a lone turbine gives {LONE_KW} kW",
            scaled(drawn, lambda speed: turbine.power_kw(speed).mean(), LONE_KW, MAX_SPEED_M_S),
        ),
        "kahrizak-stated": (
            "scaled to the mean that the paper states",
            scaled(drawn, lambda speed: float(np.mean(speed)), MEAN_SPEED_M_S, MAX_SPEED_M_S),
        ),
    }
    return {
        name: f"# Synthetic wind: {how}\n"
        + record.to_csv(
            index=False, float_format="%g", date_format="%Y-%m-%d %H:%M", lineterminator="\n"
        )
        for name, (how, record) in records.items()
    }


if __name__ == "__main__":
    for name, text in stand_ins().items():
        bundle.WINDS[name].write_bytes(text.encode())
