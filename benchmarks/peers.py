"""PyWake and FLORIS, configured to compute what a wflo farm computes."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib import Study
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import IEA37, JENSEN, NIAYIFAR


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


def pywake_model(farm: Farm, speeds: np.ndarray) -> Any:
    """PyWake's equivalent of `jensen`, `gaussian` or `niayifar`, with the curves tabled at `speeds`."""
    from py_wake.deficit_models import BastankhahGaussianDeficit, NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbine = farm.turbine
    curves = PowerCtTabular(
        speeds, turbine.power_kw(speeds), "kW", turbine.thrust_coefficient(speeds)
    )
    kind = WindTurbine(turbine.name, turbine.rotor_diameter_m, turbine.hub_height_m, curves)
    if farm.wake.model == NIAYIFAR:
        return Niayifar_PorteAgel_2016(UniformSite(), kind)
    deficit = NOJDeficit if farm.wake.model == JENSEN else BastankhahGaussianDeficit
    return PropagateDownwind(
        UniformSite(),
        kind,
        deficit(k=farm.wake.expansion, ct2a=ct2a_mom1d),
        superpositionModel=SquaredSum(),
    )


def pywake_power_kw(farm: Farm, speeds: np.ndarray) -> Callable[[np.ndarray], float]:
    """A layout's mean power by PyWake, through its quicker call that skips xarray."""
    model, climate = pywake_model(farm, speeds), farm.climate

    turbulence = farm.ambient(climate.speed_m_s)[None, None]

    def power_kw(xy_m: np.ndarray) -> float:
        watts = model(
            *xy_m.T,
            wd=climate.direction_deg,
            ws=climate.speed_m_s,
            TI=turbulence,
            return_simulationResult=False,
        )[2]
        return float((watts * climate.frequency).sum() / 1000)

    return power_kw


def pywake_mixed_kw(
    farm: Farm, xy_m: np.ndarray, is_existing: np.ndarray, factor: np.ndarray, shear: float
) -> np.ndarray:
    """Each turbine's mean power, among existing ones and with a speed-up at each."""
    import xarray
    from py_wake.site import XRSite
    from py_wake.site.shear import PowerShear
    from py_wake.wind_turbines import WindTurbines

    assert farm.existing is not None
    models = [
        pywake_model(
            replace(farm, turbine=turbine),
            np.unique(turbine.power.starts[1:-1] - [[0], [1e-9]]),
        )
        for turbine in (farm.turbine, farm.existing.turbine)
    ]
    model, climate = models[0], farm.climate
    model.windTurbines = WindTurbines.from_WindTurbine_lst([each.windTurbines for each in models])
    data = xarray.Dataset(
        {"Speedup": ("i", factor), "P": 1.0, "TI": farm.mean_turbulence}, {"i": range(len(xy_m))}
    )
    model.site = XRSite(data, shear=PowerShear(farm.turbine.hub_height_m, shear))
    watts = model(
        *xy_m.T, type=is_existing.astype(int), wd=climate.direction_deg, ws=climate.speed_m_s
    ).Power.values
    return (watts * climate.frequency).sum(axis=(1, 2)) / 1000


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
    if farm.wake.model == IEA37:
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
