"""What a result takes for granted, and what each of those things is worth."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wflo_lib.farm.curve import last_speed_m_s
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3, at_air_density
from wflo_lib.files.tables.headers import SPEED_UNITS
from wflo_lib.study import Study
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M, log_law

LARGE = 0.1  # of the yield, beyond which a correction is worth a warning
_USUAL_CUT_OUT_M_S = 25.0


def assumptions(
    study: Study, farm: Farm, wind: Wind, factor: float, correction: str
) -> tuple[list[dict[str, Any]], list[str]]:
    """Each assumption, and a warning for each large one.

    `worth` is the share by which a lone turbine's yield would change `otherwise`.
    """
    found, warnings = [], []
    for name, text, otherwise, changed_kw, limit in _each(study, farm, wind, factor, correction):
        worth = changed_kw / farm.lone_kw - 1
        found.append({"name": name, "assumed": text, "otherwise": otherwise, "worth": worth})
        if abs(worth) > limit:
            warnings.append(
                f"{text} {otherwise}, a lone turbine's yield would change by {worth:+.0%}."
            )
    return found, warnings


def _each(
    study: Study, farm: Farm, wind: Wind, factor: float, correction: str
) -> Iterator[tuple[str, str, str, float, float]]:
    turbine, speed_m_s, share = (
        farm.turbine,
        farm.climate.speed_m_s,
        farm.climate.frequency.sum(axis=0),
    )

    def lone_kw(scale: float = 1.0, turbine: Any = turbine) -> float:
        return float((share * turbine.power_kw(scale * speed_m_s)).sum())

    hub_m = turbine.hub_height_m
    if wind.height_m is None and not wind.synthetic and hub_m > 10:
        text = "The wind counts as hub-height wind."
        yield (
            "wind_height_m",
            text,
            "If it were measured at 10 m",
            lone_kw(log_law(10, hub_m, DEFAULT_ROUGHNESS_M)),
            np.inf,
        )
    if factor != 1:
        text = f"Speeds are multiplied by {factor:.3g} to reach the hub: {correction}."
        guessed = (
            correction.startswith("log")
            and study.roughness_m == DEFAULT_ROUGHNESS_M
            and wind.roughness_m is None
        )
        yield (
            "speed_factor",
            text,
            "Without that correction",
            lone_kw(1 / factor),
            np.inf if guessed else LARGE,
        )
        if guessed and wind.height_m:
            text += " That roughness is assumed: set roughness_m or shear_exponent."
            smooth_kw = lone_kw(log_law(wind.height_m, hub_m, 0.03) / factor)
            large = abs(lone_kw(1 / factor) / farm.lone_kw - 1) > LARGE
            yield (
                "roughness_m",
                text,
                "On open farmland, at 0.03 m",
                smooth_kw,
                -1 if large else LARGE,
            )
    if wind.unit_assumed:
        other = "knots" if wind.unit == "m/s" else "m/s"
        scale = SPEED_UNITS[other] / SPEED_UNITS[wind.unit]
        yield (
            "speed_unit",
            f"The wind is assumed to be in {wind.unit}.",
            f"In {other}",
            lone_kw(scale),
            np.inf,
        )
    last_m_s = last_speed_m_s(turbine.power)
    last_kw = float(turbine.power_kw(min(last_m_s, _USUAL_CUT_OUT_M_S)))
    if last_m_s < 20 and last_kw > 0.5 * (turbine.rated_kw or 0):
        beyond = share[(speed_m_s > last_m_s) & (speed_m_s <= _USUAL_CUT_OUT_M_S)].sum()
        text = f"The power curve ends at {last_m_s:g} m/s with {last_kw:,.0f} kW, and gives nothing above."
        yield (
            "cut_out",
            text,
            "If its rows went on to 25 m/s",
            farm.lone_kw + beyond * last_kw,
            0.005,
        )
    density = turbine.air_density_kg_m3
    standard = density == STANDARD_AIR_KG_M3
    thinner = at_air_density(
        replace(turbine, thrust=0.0), 1.112 if standard else STANDARD_AIR_KG_M3
    )
    otherwise = "At 1,000 m above the sea" if standard else "In standard air"
    limit = LARGE if study.air_density_kg_m3 is None and not standard else np.inf
    yield (
        "air_density_kg_m3",
        f"The air's density is {density:g} kg/m³.",
        otherwise,
        lone_kw(1, thinner),
        limit,
    )
    if not study.other_losses:
        yield (
            "other_losses",
            "Wakes are the only loss.",
            "With other_losses of 0.1",
            0.9 * farm.lone_kw,
            np.inf,
        )
