"""A plan's tables, with the columns and the words that a report shows."""

import pandas as pd

from wflo_lib.farm.projection import converted, local_crs, utm_crs
from wflo_lib.planning.project.plan import FREE_CABLES, GIVEN, OURS, OWN, Plan
from wflo_lib.planning.report.wording import UNCERTAINTIES, amount, as_heading, in_plain_words
from wflo_lib.planning.uncertainty import kind_of
from wflo_lib.result import Result, names_of, positions_m

SEARCH_NOISE = 0.005  # a share of the yield, by which two searches of one site may differ
_LAYOUTS = {OURS: "this layout", OWN: "this layout", GIVEN: "the other layout"}
_OF_WHAT = {"speed": "of the speed", "energy": "of the energy", "loss": "of the wake loss"}


def losses(plan: Plan) -> pd.DataFrame:
    table = plan.losses.assign(step=plan.losses.step.map(as_heading))
    gross_gwh, net_gwh = table.left_gwh.iloc[[0, -1]]
    table.loc[len(table)] = [
        "Net, after all",
        1 - net_gwh / gross_gwh,
        gross_gwh - net_gwh,
        net_gwh,
    ]
    return table


def uncertainty(plan: Plan) -> pd.DataFrame:
    *parts, whole = plan.uncertainty.itertuples(index=False)
    rows = []
    for name, assumed, share in parts:
        if share or name != "correlation_speed":
            kind = kind_of(name)
            own_words = as_heading(name.removesuffix(kind).removesuffix("_").removesuffix("_of"))
            basis = f"{assumed:.1%} {_OF_WHAT[kind]}"
            if name == "one_year_speed":
                basis += " in one year"
            if kind == "loss" and share == plan.wake_spread:
                basis = "the spread of the models"
            rows.append((UNCERTAINTIES.get(name, own_words), basis, share))
    rows.append(("All together", "as independent of each other", whole.share_of_energy))
    return pd.DataFrame(rows, columns=["source", "standard deviation", "share_of_energy"])


def cables_cost_yield(plan: Plan) -> bool:
    """Return whether a search with free cables yields more, beyond the noise between two searches."""
    return plan.layouts[FREE_CABLES].aep_gwh > (1 + SEARCH_NOISE) * plan.result.aep_gwh


def comparison(plan: Plan) -> pd.DataFrame:
    figures = plan.comparison
    if FREE_CABLES in plan.layouts and not cables_cost_yield(plan):
        figures = figures[figures.layout != FREE_CABLES].dropna(axis=1, how="all")
    table = pd.DataFrame(
        {
            "layout": figures.layout.replace(_LAYOUTS).map(as_heading),
            "n_turbines": figures.n_turbines,
            "energy_gwh": figures.aep_gwh,
            "loss_to_wakes": figures.wake_loss,
            **figures.filter(["noise_db", "cable_km"]),
            "keeps the rules": ["no" if count else "yes" for count in figures.broken_rules],
        }
    )
    if "gain_percent" in figures:
        table["our_gain"] = figures.gain_percent / 100
    return table


def models(plan: Plan) -> pd.DataFrame:
    table = plan.models.rename(columns={"wake": "model", "aep_gwh": "energy_gwh"})
    if "gain_percent" in table:
        table["our_gain"] = table.pop("gain_percent") / 100
    return table


def returns(plan: Plan) -> pd.DataFrame:
    assert plan.returns is not None
    table = plan.returns.reset_index().rename(columns={"aep_gwh": "energy_gwh"})
    values = [amount(npv, plan.project.currency) for npv in table.pop("npv")]
    table.insert(2, "net present value", values)
    return table


def map_system(result: Result) -> str | None:
    """Return the map system of the report's coordinates: the user's own, or else the site's UTM zone."""
    if result.origin_deg is None:
        return None
    return result.crs or utm_crs(result.origin_deg)


def by_turbine(plan: Plan) -> pd.DataFrame:
    """Return all the figures of each turbine, with its name, and on Earth its easting and northing."""
    result = plan.result
    table = result.by_turbine.reset_index().assign(turbine=names_of(result))
    crs = map_system(result)
    if crs and result.origin_deg and "easting" not in table:
        easting, northing = converted(positions_m(result), local_crs(result.origin_deg), crs).T
        table = table.assign(easting=easting, northing=northing)
    return table


def turbines(plan: Plan) -> pd.DataFrame:
    """Return the table of each turbine's coordinates, energy and wake loss."""
    table = by_turbine(plan)
    places = ["easting", "northing"] if "easting" in table else ["x_m", "y_m"]
    names = ["turbine", *places, "longitude_deg", "latitude_deg", "turbine_type", "hub_height_m"]
    return table.filter(names).assign(energy_gwh=table.aep_gwh, loss_to_wakes=table.wake_loss)


def worth(plan: Plan) -> pd.DataFrame:
    """Return the table of the assumptions, with what each is worth to a lone turbine."""
    table = pd.DataFrame(plan.project.problem.assumptions).drop(columns="name")
    return table.assign(
        assumed=table.assumed.map(in_plain_words), otherwise=table.otherwise.map(in_plain_words)
    )
