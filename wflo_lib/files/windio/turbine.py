"""windIO's turbine: a power curve, a power coefficient, or the cubic of the IEA37 cases."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.datasheet import Datasheet, checked_curve, running_between
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3, cubic_power
from wflo_lib.files.windio.document import first_layout, part
from wflo_lib.files.windio.fields import unread_warnings


def read_turbine_type(path: Path) -> Datasheet:
    with part(path, "wind_farm") as farm:
        turbine = _one_type(path, farm)
        performance, diameter_m = turbine["performance"], float(turbine["rotor_diameter"])
        notes = unread_warnings(turbine, "wind_farm.turbines")
        limits = (
            performance.get("cutin_wind_speed", 0),
            performance.get("cutout_wind_speed", np.inf),
        )
        efficiency = performance.get("generator_efficiency", 1)
        rated_kw = performance.get("rated_power", np.inf) / 1000

        def rows(name: str) -> np.ndarray:
            curve = performance[f"{name}_curve"]
            return np.array([curve[f"{name}_wind_speeds"], curve[f"{name}_values"]], float)

        def curve(what: str, speed_m_s: np.ndarray, values: np.ndarray) -> Curve:
            return checked_curve(str(path), what, *running_between(speed_m_s, values, *limits))

        if "power_curve" in performance:
            speed, watts = rows("power")
            power = curve("power", speed, watts / 1000)
            if watts.max() / 1000 > 1.02 * rated_kw:
                notes.append(
                    "The power_curve exceeds the file's rated_power; the curve is used as it is."
                )
        elif "Cp_curve" in performance:
            speed, share = rows("Cp")
            fine = np.union1d(speed, np.arange(speed.min(), speed.max(), 0.1))
            wind_kw = STANDARD_AIR_KG_M3 * math.pi * diameter_m**2 / 8000 * fine**3
            kw, efficiency = wind_kw * np.interp(fine, speed, share) * efficiency, 1
            power = curve("power", fine, np.minimum(kw, rated_kw))
        else:
            speeds = (performance[f"{name}_wind_speed"] for name in ("cutin", "rated", "cutout"))
            power = cubic_power(performance["rated_power"] / 1000, *speeds)
        if efficiency != 1:
            notes.append(
                "The file's power counts as electrical, so its generator_efficiency is not applied."
            )
        hub_m, thrust = float(turbine["hub_height"]), curve("C_T", *rows("Ct"))
        return Datasheet(power, thrust, diameter_m, hub_m, warnings=tuple(notes), format="windIO")


def _one_type(path: Path, farm: dict[str, Any]) -> dict[str, Any]:
    types = {str(key): value for key, value in farm.get("turbine_types", {}).items()}
    placed = (
        set(map(str, first_layout(farm).get("turbine_types", ()))) if "layouts" in farm else set()
    )
    if not types or ("turbines" in farm and not placed):
        return farm.get("turbines", farm)
    if len(placed or types) > 1:
        raise InputError(
            f"{path}: has several turbine_types; wflo takes one. Set turbine to a file of one of them."
        )
    return types[(placed or set(types)).pop()]
