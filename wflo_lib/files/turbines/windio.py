"""windIO's turbine: a power curve, a power coefficient, or the cubic of the IEA37 cases."""

from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from wflo_lib.farm.curve import Curve, sample
from wflo_lib.farm.datasheet import Datasheet, power_curve, thrust_curve, wind_kw
from wflo_lib.farm.turbine import cubic_power
from wflo_lib.files.decide import Candidate
from wflo_lib.files.turbines.power import nameplate_kw
from wflo_lib.files.windio.document import part, turbines_used
from wflo_lib.files.windio.fields import unread_warnings
from wflo_lib.warning import Warnings

_FINE_STEP_M_S = 0.1
_ABOVE_RATED = 1.02  # a curve may pass its rated power by this factor without a warning


def turbine_types_in(path: Path) -> list[Candidate[Datasheet]]:
    """Return a candidate for each different turbine type that the file's farms use."""
    with part(path) as system:
        used = turbines_used(system)
    return [
        Candidate(
            (*filter(None, chain(*keys)), title),
            partial(_read, path, turbine),
            plural="turbine_types",
        )
        for title, turbine, keys in used
    ]


def _read(path: Path, turbine: dict[str, Any]) -> Datasheet:
    with part(path):
        performance = turbine["performance"]
        diameter_m = float(turbine["rotor_diameter"])
        warnings = Warnings(unread_warnings(turbine, "wind_farm.turbines"))
        running_m_s = (
            performance.get("cutin_wind_speed", 0),
            performance.get("cutout_wind_speed", np.inf),
        )
        power = _power(str(path), performance, diameter_m, running_m_s, warnings)
        rating = performance.get("rated_power")
        return Datasheet(
            power=power,
            thrust=thrust_curve(str(path), *_rows(performance, "Ct"), running_m_s),
            rotor_diameter_m=diameter_m,
            hub_height_m=float(turbine["hub_height"]),
            nameplate_kw=nameplate_kw(rating, sample(power, power.starts), warnings),
            warnings=tuple(warnings),
            format="windIO",
        )


def _rows(performance: dict[str, Any], name: str) -> tuple[np.ndarray, np.ndarray]:
    curve = performance[f"{name}_curve"]
    speed_m_s, values = np.array([curve[f"{name}_wind_speeds"], curve[f"{name}_values"]], float)
    return speed_m_s, values


def _power(
    name: str,
    performance: dict[str, Any],
    diameter_m: float,
    running_m_s: tuple[float, float],
    warnings: Warnings,
) -> Curve:
    efficiency = performance.get("generator_efficiency", 1)
    rated_kw = performance.get("rated_power", np.inf) / 1000
    if "Cp_curve" in performance and "power_curve" not in performance:
        speed_m_s, cp = _rows(performance, "Cp")
        fine_m_s = np.union1d(
            speed_m_s, np.arange(speed_m_s.min(), speed_m_s.max(), _FINE_STEP_M_S)
        )
        power_kw = efficiency * np.interp(fine_m_s, speed_m_s, cp) * wind_kw(fine_m_s, diameter_m)
        return power_curve(name, fine_m_s, np.minimum(power_kw, rated_kw), running_m_s)
    if efficiency != 1:
        warnings.add(
            "field_unused",
            "The file's power counts as electrical, so its generator_efficiency is not applied.",
        )
    if "power_curve" not in performance:
        speeds_m_s = [performance[f"{each}_wind_speed"] for each in ("cutin", "rated", "cutout")]
        return cubic_power(performance["rated_power"] / 1000, *speeds_m_s)
    speed_m_s, power_w = _rows(performance, "power")
    if power_w.max() / 1000 > _ABOVE_RATED * rated_kw:
        warnings.add(
            "power_above_rating",
            "The power_curve exceeds the file's rated_power; the curve is used as it is.",
        )
    return power_curve(name, speed_m_s, power_w / 1000, running_m_s)
