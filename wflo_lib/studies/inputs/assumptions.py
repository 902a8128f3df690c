"""What a result takes for granted, and what each of those things is worth."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import last_speed_m_s
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3, Turbine, at_air_density
from wflo_lib.files.tables.headers import SPEED_UNITS
from wflo_lib.files.wind.atlas import LIB
from wflo_lib.studies.inputs.wind import read_wind
from wflo_lib.study import Study, named_losses
from wflo_lib.warning import Warnings
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M, log_law

# Shares of the yield, beyond which an assumption is worth a warning.
_LARGE = 0.1
_LARGE_FOR_A_CURVE = 0.005
_NEVER = math.inf
_ALWAYS = -1.0

_STATION_HEIGHT_M = 10
_FARMLAND_ROUGHNESS_M = 0.03
_OPEN_LAND_M = 0.1  # a roughness below it is set against a greater one
_USUAL_CUT_OUT_M_S = 25.0
_LEAST_CUT_OUT_M_S = 20.0
_AIR_AT_1000_M_KG_M3 = 1.112
_USUAL_LOSSES = 0.1


class _Assumption(NamedTuple):
    """One assumption, an alternative to it, and a lone turbine's power under that alternative."""

    name: str
    assumed: str
    otherwise: str
    lone_kw: float
    warn_beyond: float = _NEVER


def assumptions(
    study: Study, farm: Farm, wind: Wind, factor: float, correction: str
) -> tuple[list[dict[str, Any]], Warnings]:
    """Return each assumption, and a warning for each large one.

    `worth` is the share by which a lone turbine's yield would change `otherwise`.
    """
    each = [
        *_of_the_height(farm, wind),
        *_of_the_shear(study, farm, wind, factor, correction),
        *_of_the_atlas(study, farm, wind, factor, correction),
        *_of_the_unit(farm, wind),
        *_of_the_cut_out(farm),
        _of_the_air(study, farm),
        *_of_the_losses(study, farm),
    ]
    found = []
    warnings = Warnings()
    for name, assumed, otherwise, lone_kw, warn_beyond in each:
        worth = lone_kw / farm.lone_kw - 1
        found.append({"name": name, "assumed": assumed, "otherwise": otherwise, "worth": worth})
        if abs(worth) > warn_beyond:
            warnings.add(
                "large_assumption",
                f"{assumed} {otherwise}, a lone turbine's yield would change by {worth:+.0%}.",
            )
    return found, warnings


def _lone_kw(farm: Farm, speed_factor: float = 1.0, turbine: Turbine | None = None) -> float:
    """Return a lone turbine's mean power in kW, with all speeds scaled or with another turbine."""
    power_kw = (turbine or farm.turbine).power_kw(speed_factor * farm.climate.speed_m_s)
    return float((farm.climate.frequency.sum(axis=0) * power_kw).sum())


def _of_the_height(farm: Farm, wind: Wind) -> Iterator[_Assumption]:
    """Yield the assumption that wind of unknown height is hub-height wind, if it is made."""
    hub_m = farm.turbine.hub_height_m
    if wind.height_m is None and not wind.synthetic and hub_m > _STATION_HEIGHT_M:
        yield _Assumption(
            "wind_height_m",
            "The wind counts as hub-height wind.",
            f"If it were measured at {_STATION_HEIGHT_M} m",
            _lone_kw(farm, log_law(_STATION_HEIGHT_M, hub_m, DEFAULT_ROUGHNESS_M)),
        )


def _of_the_shear(
    study: Study, farm: Farm, wind: Wind, factor: float, correction: str
) -> Iterator[_Assumption]:
    """Yield the assumptions of the height correction: its factor, and any default roughness.

    Where the roughness is assumed too, one warning speaks for both.
    """
    if factor == 1:
        return
    assumed = f"Speeds are multiplied by {factor:.3g} to reach the hub: {correction}."
    uncorrected_kw = _lone_kw(farm, 1 / factor)
    has_no_roughness = study.roughness_m == DEFAULT_ROUGHNESS_M and wind.roughness_m is None
    is_guessed = (
        has_no_roughness and correction.startswith("log") and not _is_atlas_file(study, wind)
    )
    yield _Assumption(
        "speed_factor",
        assumed,
        "Without that correction",
        uncorrected_kw,
        _NEVER if is_guessed else _LARGE,
    )
    if is_guessed and wind.height_m:
        on_farmland = log_law(wind.height_m, farm.turbine.hub_height_m, _FARMLAND_ROUGHNESS_M)
        is_large = abs(uncorrected_kw / farm.lone_kw - 1) > _LARGE
        yield _Assumption(
            "roughness_m",
            f"{assumed} That roughness is assumed: set roughness_m or shear_exponent.",
            f"On open farmland, at {_FARMLAND_ROUGHNESS_M} m",
            _lone_kw(farm, on_farmland / factor),
            _ALWAYS if is_large else _LARGE,
        )


def _is_atlas_file(study: Study, wind: Wind) -> bool:
    """Return whether the wind is a generalised climate that can be read again, for other land."""
    return wind.format == LIB and not isinstance(study.wind, Wind)


def _of_the_atlas(
    study: Study, farm: Farm, wind: Wind, factor: float, correction: str
) -> Iterator[_Assumption]:
    """Yield the roughness for which a generalised climate is read."""
    if not _is_atlas_file(study, wind):
        return
    otherwise, other_m = "On open farmland", _FARMLAND_ROUGHNESS_M
    if study.roughness_m < _OPEN_LAND_M:
        otherwise, other_m = "Among many trees and buildings", DEFAULT_ROUGHNESS_M
    try:
        other = read_wind(study.wind, roughness_m=other_m, wind_height_m=wind.height_m)
    except InputError:  # the file does not cover that roughness
        return
    other_factor = factor
    if correction.startswith("log") and wind.height_m:
        other_factor = log_law(wind.height_m, farm.turbine.hub_height_m, other_m)

    def mean_kw(each: Wind, to_hub: float) -> float:
        power_kw = farm.turbine.power_kw(to_hub * each.data.speed_m_s.to_numpy())
        return float(each.data.frequency @ power_kw)

    yield _Assumption(
        "roughness_m",
        f"The atlas is read for land with a roughness of {study.roughness_m:g} m.",
        f"{otherwise}, at {other_m} m",
        farm.lone_kw * mean_kw(other, other_factor) / mean_kw(wind, factor),
    )


def _of_the_unit(farm: Farm, wind: Wind) -> Iterator[_Assumption]:
    """Yield the assumption on the unit of the wind's speeds, if it is made."""
    if wind.unit_assumed:
        other = "knots" if wind.unit == "m/s" else "m/s"
        yield _Assumption(
            "speed_unit",
            f"The wind is assumed to be in {wind.unit}.",
            f"In {other}",
            _lone_kw(farm, SPEED_UNITS[other] / SPEED_UNITS[wind.unit]),
        )


def _of_the_cut_out(farm: Farm) -> Iterator[_Assumption]:
    """Yield the assumption that the turbine cuts out where its power curve ends, if that is in doubt.

    A curve that ends early, and at much power, may only lack its last rows.
    """
    turbine, climate = farm.turbine, farm.climate
    last_m_s = last_speed_m_s(turbine.power)
    if last_m_s >= _LEAST_CUT_OUT_M_S:
        return
    last_kw = float(turbine.power_kw(last_m_s))
    if last_kw > (turbine.rated_kw or 0) / 2:
        is_beyond = (climate.speed_m_s > last_m_s) & (climate.speed_m_s <= _USUAL_CUT_OUT_M_S)
        yield _Assumption(
            "cut_out",
            f"The power curve ends at {last_m_s:g} m/s with {last_kw:,.0f} kW, and gives nothing above.",
            f"If its rows went on to {_USUAL_CUT_OUT_M_S:g} m/s",
            farm.lone_kw + climate.frequency.sum(axis=0)[is_beyond].sum() * last_kw,
            _LARGE_FOR_A_CURVE,
        )


def _of_the_air(study: Study, farm: Farm) -> _Assumption:
    density_kg_m3 = farm.turbine.air_density_kg_m3
    otherwise, other_kg_m3 = "In standard air", STANDARD_AIR_KG_M3
    warn_beyond = _NEVER
    if density_kg_m3 == STANDARD_AIR_KG_M3:
        otherwise, other_kg_m3 = "At 1,000 m above the sea", _AIR_AT_1000_M_KG_M3
    elif study.air_density_kg_m3 is None:  # a file has set it
        warn_beyond = _LARGE
    in_other_air = at_air_density(replace(farm.turbine, thrust=0.0), other_kg_m3)
    return _Assumption(
        "air_density_kg_m3",
        f"The air's density is {density_kg_m3:g} kg/m³.",
        otherwise,
        _lone_kw(farm, turbine=in_other_air),
        warn_beyond,
    )


def _of_the_losses(study: Study, farm: Farm) -> Iterator[_Assumption]:
    if not named_losses(study):
        yield _Assumption(
            "other_losses",
            "Wakes are the only loss.",
            f"With other_losses of {_USUAL_LOSSES}",
            (1 - _USUAL_LOSSES) * farm.lone_kw,
        )
