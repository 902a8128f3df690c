"""PyWake and FLORIS, configured to compute what a wflo farm computes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib import Study
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.turbine import Turbine


def horns_rev(folder: Path) -> tuple[Study, np.ndarray]:
    """Horns Rev 1 on 360 directions and 23 speeds, from the data that PyWake ships."""
    from py_wake.examples.data import hornsrev1

    speeds, directions = np.arange(3.0, 26), np.arange(360)
    turbine = hornsrev1.V80()
    curves = {
        "speed_m_s": speeds,
        "power_kw": turbine.power(speeds) / 1000,
        "ct": turbine.ct(speeds),
    }
    pd.DataFrame(curves).to_csv(folder / "v80.csv", index=False)
    frequency = (
        hornsrev1.Hornsrev1Site()
        .local_wind(x=[0], y=[0], h=[70], wd=directions, ws=speeds)
        .P_ilk[0]
    )
    cases = [(d, s, frequency[d, i]) for d in directions for i, s in enumerate(speeds)]
    table = pd.DataFrame(
        [(0, 0, 1 - frequency.sum()), *cases], columns=["direction_deg", "speed_m_s", "frequency"]
    )
    table.to_csv(folder / "wind.csv", index=False)
    study = Study(
        wind=folder / "wind.csv",
        turbine=folder / "v80.csv",
        rotor_diameter_m=80,
        hub_height_m=70,
        wind_height_m=70,
        wake_expansion=0.04,
    )
    return study, np.column_stack([hornsrev1.wt_x, hornsrev1.wt_y]).astype(float)


def pywake_model(farm: Farm, site: Any = None, model: Any = None) -> Any:
    """PyWake's equivalent of the farm's wake, or else its `model`, with a turbine type for each kind."""
    from py_wake.deficit_models import BastankhahGaussianDeficit, NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbines

    site = site or UniformSite()
    types = [_pywake_turbine(turbine_type.turbine) for turbine_type in farm.turbine_types]
    turbines = types[0] if len(types) == 1 else WindTurbines.from_WindTurbine_lst(types)
    model = model or {"niayifar": Niayifar_PorteAgel_2016, "turbopark": Nygaard_2022}.get(
        farm.wake.name
    )
    if model:
        return model(site, turbines)
    deficit = NOJDeficit if farm.wake.name == "jensen" else BastankhahGaussianDeficit
    return PropagateDownwind(
        site,
        turbines,
        deficit(k=farm.wake.expansion, ct2a=ct2a_mom1d),
        superpositionModel=SquaredSum(),
    )


def _pywake_turbine(turbine: Turbine) -> Any:
    """Its table has both sides of cut-in and cut-out, and steps of 0.05 m/s where the power is curved."""
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    starts = np.union1d(turbine.power.starts[1:-1], turbine.thrust_curve.starts[1:-1])
    rows = np.unique(starts[np.isfinite(starts)].round(11))
    speeds = np.union1d(rows, [max(rows[0] - 1e-9, 0), rows[-1] + 1e-9])
    if turbine.power.terms[:, 2:].any():
        speeds = np.union1d(speeds, np.arange(0, 25, 0.05))
    curves = PowerCtTabular(
        speeds, turbine.power_kw(speeds), "kW", turbine.thrust_coefficient(speeds)
    )
    return WindTurbine(turbine.name, turbine.rotor_diameter_m, turbine.hub_height_m, curves)


def pywake_power_kw(
    farm: Farm, layout: Layout, speed_up: np.ndarray | None = None, model: Any = None
) -> Callable[[], np.ndarray]:
    """Each turbine's mean power by PyWake, through its quicker call that skips xarray.

    `speed_up` is by turbine, or by turbine and direction. Hubs at other heights need a shear exponent.
    """
    import xarray
    from py_wake.site import XRSite
    from py_wake.site.shear import PowerShear

    climate, site = farm.climate, None
    if speed_up is not None or (layout.hub_m != farm.turbine.hub_height_m).any():
        speed_up = np.ones(layout.size) if speed_up is None else speed_up
        axes = {"i": range(layout.size)} | (
            {"wd": climate.direction_deg} if speed_up.ndim > 1 else {}
        )
        data = xarray.Dataset({"Speedup": (list(axes), speed_up), "P": 1.0}, axes)
        site = XRSite(data, shear=PowerShear(farm.turbine.hub_height_m, farm.shear.exponent or 0.0))
    peer = pywake_model(farm, site, model)
    cases = {
        "wd": climate.direction_deg,
        "ws": climate.speed_m_s,
        "TI": farm.ambient(climate.speed_m_s)[None, None],
    }
    kinds = (
        {"type": layout.type_index, "h": layout.hub_m} if site or layout.type_index.any() else {}
    )

    def power_kw() -> np.ndarray:
        watts = peer(*layout.xy_m.T, **kinds, **cases, return_simulationResult=False)[2]
        return (watts * climate.frequency).sum(axis=(1, 2)) / 1000

    return power_kw


def floris_model(farm: Farm, xy_m: np.ndarray) -> Any:
    """FLORIS with its nearest wake: Jensen, or for `iea37` its empirical Gaussian with the same widths."""
    from floris import FlorisModel, WindRose

    turbine, climate, speeds = farm.turbine, farm.climate, np.arange(0, 30, 0.1)
    settings = FlorisModel.get_defaults()
    wake = settings["wake"]
    wake |= dict.fromkeys(
        ("enable_secondary_steering", "enable_yaw_added_recovery", "enable_transverse_velocities"),
        False,
    )
    if farm.wake.name == "iea37":
        wake["model_strings"] |= {
            "velocity_model": "empirical_gauss",
            "deflection_model": "empirical_gauss",
            "turbulence_model": "wake_induced_mixing",
        }
        wake["wake_velocity_parameters"]["empirical_gauss"] = {
            "wake_expansion_rates": [farm.wake.expansion],
            "breakpoints_D": [],
            "sigma_0_D": 8**-0.5,
            "mixing_gain_velocity": 0.0,
        }
        wake["wake_deflection_parameters"]["empirical_gauss"] = {}
        wake["wake_turbulence_parameters"]["wake_induced_mixing"] = {}
        settings["solver"]["turbine_grid_points"] = 1
    else:
        wake["model_strings"] |= {"velocity_model": "jensen", "deflection_model": "jimenez"}
        wake["wake_velocity_parameters"]["jensen"] = {"we": farm.wake.expansion}
    settings["flow_field"] |= {"wind_shear": 0.0, "reference_wind_height": turbine.hub_height_m}
    table = {
        "wind_speed": speeds.tolist(),
        "power": turbine.power_kw(speeds).tolist(),
        "thrust_coefficient": turbine.thrust_coefficient(speeds).tolist(),
        "ref_air_density": 1.225,
        "ref_tilt": 0.0,
    }
    kind = {
        "turbine_type": "wflo",
        "hub_height": turbine.hub_height_m,
        "rotor_diameter": turbine.rotor_diameter_m,
        "TSR": 8.0,
        "operation_model": "simple",
        "power_thrust_table": table,
    }
    settings["farm"] = {
        "layout_x": xy_m[:, 0].tolist(),
        "layout_y": xy_m[:, 1].tolist(),
        "turbine_type": [kind],
    }
    model = FlorisModel(settings)
    model.set(
        wind_data=WindRose(climate.direction_deg, climate.speed_m_s, 0.075, climate.frequency)
    )
    return model
