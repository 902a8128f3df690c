"""The power measured along four rows of real turbines, and what a wake model makes of each row.

The figures are those of PyWake's validation cases (github.com/DTUWindEnergy/PyWake), after van der
Laan et al., doi:10.1002/we.1804. docs/wakes.md has the method.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wflo_lib import bundle
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.studies.build import make_problem
from wflo_lib.study import Study

_ALONG_THE_ROW_DEG = 270


class MeasuredFarm(NamedTuple):
    """A real farm's turbine, and the wind in which its power was measured.

    The measurements count winds within `half_sector_deg` of a row. `sigma_deg` is the standard
    deviation of that direction's uncertainty.
    """

    curves: str
    diameter_m: float
    hub_m: float
    speed_m_s: float
    turbulence: float
    half_sector_deg: float
    sigma_deg: float


class MeasuredRow(NamedTuple):
    """A row of turbines in a real farm, with its measured power.

    `ratios` is each turbine's power over the first one's, in a wind along the row.
    """

    farm: MeasuredFarm
    spacing_m: float
    ratios: tuple[float, ...]


_HORNS_REV = MeasuredFarm("v80.csv", 80, 70, 8, 0.07, 2.5, 4.1)
_LILLGRUND = MeasuredFarm("swt-2.3-93.csv", 92.6, 65, 9, 0.06, 2.5, 3.3)
_WIERINGERMEER = MeasuredFarm("n80.csv", 80, 80, 8.35, 0.12, 3.0, 2.5)
ROWS = {
    "Horns Rev 1, inner rows (at sea)": MeasuredRow(
        _HORNS_REV, 560, (1, 0.697, 0.694, 0.688, 0.687, 0.677, 0.671, 0.662, 0.641, 0.629)
    ),
    "Lillgrund, row B (at sea)": MeasuredRow(
        _LILLGRUND, 400, (1, 0.349, 0.430, 0.373, 0.348, 0.321, 0.300, 0.290)
    ),
    "Lillgrund, row 6 (at sea)": MeasuredRow(
        _LILLGRUND, 307, (1, 0.179, 0.306, 0.277, 0.290, 0.295, 0.316, 0.340)
    ),
    "Wieringermeer (on land)": MeasuredRow(_WIERINGERMEER, 306, (1, 0.418, 0.428, 0.427, 0.427)),
}


def modelled_ratios(row: MeasuredRow, **wake: Any) -> np.ndarray:
    """Return each turbine's modelled power over the first one's.

    The row is modelled alone, over the measured sector. `wake` holds the parameters that choose
    the wake model.
    """
    offset_deg = np.arange(-5, 6)
    in_sector = np.clip(row.farm.half_sector_deg + 0.5 - np.abs(offset_deg), 0, 1)
    wind = {
        "direction_deg": _ALONG_THE_ROW_DEG + offset_deg,
        "speed_m_s": row.farm.speed_m_s,
        "frequency": in_sector / in_sector.sum(),
    }
    study = Study(
        wind=pd.DataFrame(wind),
        direction_sigma_deg=row.farm.sigma_deg,
        turbulence_intensity=row.farm.turbulence,
        turbine=bundle.DATA / "measured" / row.farm.curves,
        rotor_diameter_m=row.farm.diameter_m,
        hub_height_m=row.farm.hub_m,
        **wake,
    )
    farm = make_problem(study).farm
    east_m = row.spacing_m * np.arange(len(row.ratios))
    xy_m = np.column_stack([east_m, np.zeros_like(east_m)])
    power_kw = solve(farm, farm.layout(xy_m)).power_kw.sum(axis=0)
    return power_kw / power_kw[0]
