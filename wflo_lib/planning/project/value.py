"""What a layout costs at the start, and what it returns at each level of its yield."""

from collections.abc import Mapping

import pandas as pd

from wflo_lib.farm.economics import annuity, internal_rate
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.result import Result
from wflo_lib.study import Study


def investment(study: Study, farm: Farm, layout: Layout) -> float | None:
    """Return all that is paid at the start. Without a price, a `layout_cost` is not money, and is left out."""
    if study.capital_cost_per_kw is None:
        return None
    size_kw = farm.relative_cost(layout) * (farm.capacity_kw(layout) or 0)
    paid = study.capital_cost_per_kw * size_kw + (study.fixed_cost or 0)
    if study.price_per_mwh and study.layout_cost:
        paid += float(study.layout_cost(layout.xy_m))
    return paid


def returns(result: Result, invested: float, levels_gwh: Mapping[str, float]) -> pd.DataFrame:
    """Return the net present value and the internal rate of return at each yield, for a study with a price."""
    study = result.study
    assert result.npv is not None and study.price_per_mwh and study.lifetime_years
    per_yearly_income = annuity(study.discount_rate or 0, study.lifetime_years)
    expected_income = (result.npv + invested) / per_yearly_income
    rows = {}
    for level, gwh in levels_gwh.items():
        income = expected_income - study.price_per_mwh * 1000 * (result.aep_gwh - gwh)
        rows[level] = {
            "aep_gwh": gwh,
            "npv": income * per_yearly_income - invested,
            "irr": internal_rate(invested, income, study.lifetime_years),
        }
    return pd.DataFrame.from_dict(rows, "index", float).rename_axis("level")
