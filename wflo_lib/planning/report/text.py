"""What a site report says of a plan, in sentences."""

from wflo_lib.files.land.shapes import system
from wflo_lib.parameters.values import shown
from wflo_lib.planning import long_term
from wflo_lib.planning.project.confidence import is_atlas
from wflo_lib.planning.project.plan import FREE_CABLES, GIVEN, REGULAR, Plan
from wflo_lib.planning.report.tables import SEARCH_NOISE, cables_cost_yield, map_system
from wflo_lib.planning.report.wording import (
    amount,
    broken_rules,
    digits,
    in_plain_words,
    more_or_less,
    years,
)
from wflo_lib.plotting.markup import counted
from wflo_lib.result import names_of


def notes(plan: Plan) -> list[str]:
    """Return every warning in plain words, the gravest first."""
    return [in_plain_words(warning) for warning in plan.warnings]


def on_losses(plan: Plan) -> list[str]:
    result, gross_gwh = plan.result, plan.losses.left_gwh.iloc[0]
    lines = [
        f"With no losses, the turbines would make {digits(gross_gwh)} GWh a year. Wakes, the slowed air "
        f"behind each rotor, take {result.wake_loss:.1%} of that. After all losses, "
        f"{digits(result.aep_gwh)} GWh are left."
    ]
    if result.taken_from_existing_gwh is not None:
        lines.append(
            f"The new turbines lose {plan.losses.lost_gwh[2]:z.2f} GWh a year to the existing ones' wakes, "
            f"and take {result.taken_from_existing_gwh:z.2f} from them."
        )
    return lines


def on_uncertainty(plan: Plan) -> list[str]:
    levels = {name: digits(gwh) for name, gwh in plan.levels.items()}
    lines = [
        f"The mean yield of {years(plan.lifetime_years)} is as likely to lie above {levels['P50']} GWh a year as "
        f"below (P50). It exceeds {levels['P75']} three times in four (P75), and {levels['P90']} nine "
        f"times in ten (P90). A single year varies more: its P90 is {digits(plan.one_year_levels['P90'])} GWh.",
        f"The credible wake models differ by {plan.wake_spread:.1%} of the yield on this site, and the "
        "wake's uncertainty is at least that.",
    ]
    project = plan.project
    if is_atlas(project.problem.wind):
        lines.append(
            "The wind is an atlas's, computed from a model of the weather. Its own error counts in place "
            "of that of measuring, and a mast on the site would narrow it."
        )
    elif not project.correction:
        lines.append(
            f"The wind counts as {years(project.years)} of measuring. It has no long-term "
            "correction, so that time may have been windier or calmer than most."
        )
    return lines


def on_the_value(plan: Plan) -> list[str]:
    study, currency = plan.result.study, plan.project.currency
    return [
        f"The energy sells at {amount(study.price_per_mwh or 0, currency)} per MWh, and running the farm "
        f"costs {amount(study.running_cost_per_kw_year or 0, currency)} per kW and year.",
        f"The net present value is what {years(plan.lifetime_years)} of income are worth today, less all "
        f"costs, at a discount rate of {100 * (study.discount_rate or 0):.3g}%. The internal rate of return "
        "is the rate at which that value would be zero. Only the yield is varied here, not prices or costs.",
    ]


def on_the_long_term(plan: Plan) -> list[str]:
    correction = plan.project.correction
    if correction is None:
        return []
    shared = correction.overlap
    lines = [
        f"The long-term mean speed is {correction.prediction.speed_m_s.mean():.2f} m/s at the mast, where "
        f"the record has {correction.record.mean_speed_m_s:.2f}. The reference, "
        f"{correction.reference.label}, covers {years(shared.reference_years)}, and has an overlap of "
        f"{years(shared.years)} with the record. {shared.period.capitalize()} by {shared.period}, their "
        f"correlation is {shared.correlation:.2f}. That is worth {years(correction.years)} of measuring "
        "on the site."
    ]
    if len(correction.months):
        corrected, uncorrected = long_term.misses(correction.months)
        lines.append(
            f"As a test, each month was predicted without its own data. That misses by {corrected:.1%}, "
            f"against {uncorrected:.1%} with no correction."
        )
    return lines


def on_cables(plan: Plan) -> list[str]:
    line, table = plan.project.connection, plan.cables
    if line is None or table is None:
        return []
    length_km = table.cable_km.sum()
    lines = [
        f"The cables run {length_km:.1f} km, in {counted(len(table), 'string')} of at most "
        f"{counted(line.per_string, 'turbine')}."
    ]
    if not line.cost_per_km:
        return [*lines, "They have no price here, so they change neither the layout nor the costs."]
    cost = line.cost_per_km * length_km
    if plan.result.study.price_per_mwh:
        lines.append(
            f"They cost {amount(cost, plan.project.currency)}, which the investment includes."
        )
    else:
        lines.append(f"They count as {digits(cost, 2)} times a turbine's cost.")
    if FREE_CABLES not in plan.layouts:
        return lines
    if not cables_cost_yield(plan):
        return [*lines, "A search with free cables finds no layout that yields noticeably more."]
    free = plan.layouts[FREE_CABLES]
    free_km = plan.comparison.set_index("layout").cable_km[FREE_CABLES]
    lines.append(
        f"Free cables would give a layout of {counted(free.n_turbines, 'turbine')} and {free_km:.1f} "
        f"km, which yields {more_or_less(free.aep_gwh / plan.result.aep_gwh - 1)} than this one."
    )
    return lines


def _against(gain_percent: float, other: str) -> str:
    if abs(gain_percent) < 100 * SEARCH_NOISE:
        return f"yields about as much as {other}"
    return f"yields {more_or_less(gain_percent / 100)} than {other}"


def on_the_regular_layout(plan: Plan) -> list[str]:
    if REGULAR not in plan.layouts and plan.is_searched:
        return ["No square array of as many turbines was found that keeps the same rules."]
    if REGULAR not in plan.layouts:
        return []
    gain = plan.gain_percent(REGULAR)
    if gain is None:
        return ["This layout breaks rules that a square array keeps, so the two are not compared."]
    text = f"This layout {_against(gain, 'the best regular one')}, a square array that keeps the same rules."
    if gain >= 100 * SEARCH_NOISE:
        n_better = (plan.models.gain_percent > 0).sum()
        text += f" It yields more under {n_better} of the {len(plan.models)} credible wake models."
    return [text]


def on_the_given_layout(plan: Plan) -> list[str]:
    if GIVEN not in plan.layouts:
        return []
    given, gain = plan.layouts[GIVEN], plan.gain_percent(GIVEN)
    opening = (
        f"The other layout yields {digits(given.aep_gwh)} GWh a year, with "
        f"{counted(given.n_turbines, 'turbine')}."
    )
    if given.violations:
        broken = broken_rules(given.violations, names_of(given))
        return [f"{opening} It breaks {broken}, so the two are not compared."]
    if plan.checked.violations:
        return [f"{opening} It keeps rules that this one breaks, so the two are not compared."]
    if gain is None:
        return [f"{opening} It differs from this one in size, so the two are not compared."]
    return [f"{opening} It keeps the same rules, and this layout {_against(gain, 'it')}."]


def on_coordinates(plan: Plan) -> str:
    crs = map_system(plan.result)
    if crs is None:
        return "East and north are in the metres of the site's own files."
    code = f" ({crs})" if crs.startswith("EPSG:") else ""
    unit = system(crs).axis_info[0].unit_name.lower()
    return (
        f"Easting and northing are in {system(crs).name.replace('_', ' ')}{code}; the unit is "
        f"the {unit}. Longitude and latitude are in WGS 84."
    )


def limits(plan: Plan) -> list[str]:
    study = plan.result.study
    lines = [
        "This is a first estimate for early planning, not a bankable yield or an assessment for a permit.",
        f"Wakes follow the model {shown(study.wake)}. Blockage is not modelled, and loads are not checked.",
        "Shadow flicker is not modelled. Nor are ice throw, the view, wildlife, radar or aviation.",
        "The uncertainties are assumed, but for the part that the wind's years and the wake models set.",
    ]
    if study.wind_map is None:
        lines.append(
            "The wind is the same everywhere on the site: hills and obstacles are not modelled."
        )
    else:
        lines.append("The wind map scales speeds, and turns no direction.")
    if plan.project.correction:
        lines.append("The long-term wind is only as good as its reference, which may have a trend.")
    if plan.project.noise:
        lines.append("Noise leaves out hills, barriers, and any margin on the sound power.")
    if plan.project.connection:
        lines.append("Cables run straight. They avoid neither exclusions nor each other.")
    if study.capital_cost_per_kw is not None:
        lines.append("Money is discounted to the start, with no tax, inflation or wear.")
    return lines
