"""What a site report says of a plan, in sentences."""

import numpy as np

from wflo_lib.files.land.shapes import system
from wflo_lib.parameters.values import shown
from wflo_lib.planning import long_term, noise
from wflo_lib.planning.project.plan import FREE_CABLES, GIVEN, OURS, REGULAR, Plan
from wflo_lib.planning.report.wording import amount, broken_rules, digits, in_plain_words
from wflo_lib.planning.uncertainty import FUTURE_YEARS
from wflo_lib.plotting.markup import counted
from wflo_lib.warning import Severity


def key_figures(plan: Plan) -> dict[str, str]:
    result, currency = plan.result, plan.project.currency
    figures = {"Turbines": turbines(plan)}
    if plan.capacity_kw:
        figures["Installed power"] = f"{digits(plan.capacity_kw / 1000)} MW"
    figures["Mean wind at the hubs"] = f"{plan.hub_speed_m_s:.1f} m/s"
    figures["Net yield (P50)"] = f"{digits(result.aep_gwh)} GWh a year"
    figures["Cautious yield (P90)"] = f"{digits(plan.levels['P90'])} GWh a year"
    if result.capacity_factor:
        figures["Capacity factor"] = f"{result.capacity_factor:.1%}"
    if plan.investment is None:
        figures["Cost and value"] = "no costs given"
    else:
        figures["Investment"] = amount(plan.investment, currency)
    if result.lcoe_per_mwh:
        figures["Levelised cost"] = f"{amount(result.lcoe_per_mwh, currency)}/MWh"
    if result.npv is not None:
        figures["Net present value"] = amount(result.npv, currency)
    return figures


def turbines(plan: Plan) -> str:
    """Return a line for each turbine type: its count, name, rating, rotor and hub height."""
    layout, lines = plan.layout, []
    for index in np.unique(layout.type_index):
        turbine_type = plan.problem.farm.turbine_types[index]
        turbine, hubs_m = turbine_type.turbine, layout.hub_m[layout.type_index == index]
        hubs = " to ".join(dict.fromkeys([f"{hubs_m.min():.4g}", f"{hubs_m.max():.4g}"]))
        rating = f"{turbine.rated_kw / 1000:.3g} MW, " if turbine.rated_kw else ""
        lines.append(
            f"{len(hubs_m)} × {turbine_type.name or turbine.model or turbine.name} "
            f"({rating}rotor {turbine.rotor_diameter_m:.4g} m, hub {hubs} m)"
        )
    return "\n".join(lines)


def major_warnings(plan: Plan) -> list[str]:
    """Return the warnings that may change the answer, after any constraint that the layout breaks."""
    warnings = _warnings(plan, Severity.MAJOR)
    if violations := plan.layouts[OURS].violations:
        warnings.insert(0, f"This layout breaks {broken_rules(violations)}.")
    return warnings


def minor_warnings(plan: Plan) -> list[str]:
    return _warnings(plan, Severity.MINOR)


def _warnings(plan: Plan, severity: Severity) -> list[str]:
    return [in_plain_words(each.text) for each in plan.warning_records if each.severity == severity]


def on_losses(plan: Plan) -> list[str]:
    result, gross_gwh = plan.result, plan.losses.left_gwh.iloc[0]
    lines = [
        f"With no losses, the turbines would make {digits(gross_gwh)} GWh a year. Wakes, the slowed air "
        f"behind each rotor, take {result.wake_loss:.1%} of that. After all losses, "
        f"{digits(result.aep_gwh)} GWh are left."
    ]
    if result.taken_from_existing_gwh is not None:
        lines.append(
            f"The existing turbines cost us {plan.losses.lost_gwh[2]:z.2f} GWh a year, and we cost them "
            f"{result.taken_from_existing_gwh:z.2f}."
        )
    return lines


def on_uncertainty(plan: Plan) -> list[str]:
    levels = {name: digits(gwh) for name, gwh in plan.levels.items()}
    lines = [
        f"The mean yield of {FUTURE_YEARS} years is as likely to lie above {levels['P50']} GWh a year as "
        f"below (P50). It exceeds {levels['P75']} three times in four (P75), and {levels['P90']} nine "
        "times in ten (P90).",
        f"The credible wake models differ by {plan.wake_spread:.1%} of the yield on this site, and the "
        "wake's uncertainty is at least that.",
    ]
    if not plan.project.correction:
        lines.append(
            f"The wind counts as {_years(plan.project.years)} of measuring. It has no long-term "
            "correction, so that time may have been windier or calmer than most."
        )
    return lines


def _years(years: float) -> str:
    return "one year" if years == 1 else f"{years:.1f} years"


def on_the_long_term(plan: Plan) -> list[str]:
    correction = plan.project.correction
    if correction is None:
        return []
    shared = correction.overlap
    lines = [
        f"The long-term mean speed is {correction.prediction.speed_m_s.mean():.2f} m/s at the mast, where "
        f"the record has {correction.record.mean_speed_m_s:.2f}. The reference, "
        f"{correction.reference.label}, covers {_years(shared.reference_years)}, and has an overlap of "
        f"{_years(shared.years)} with the record. {shared.period.capitalize()} by {shared.period}, their "
        f"correlation is {shared.correlation:.2f}. That is worth {_years(correction.years)} of measuring "
        "on the site."
    ]
    if len(correction.months):
        corrected, uncorrected = long_term.misses(correction.months)
        lines.append(
            f"As a test, each month was predicted without its own data. That misses by {corrected:.1%}, "
            f"against {uncorrected:.1%} with no correction."
        )
    return lines


def on_noise(plan: Plan) -> list[str]:
    limit, table = plan.project.noise, plan.noise
    if limit is None or table is None:
        return []
    loudest = table.iloc[0]
    n_over = int((table.total_db > table.limit_db).sum())
    if n_over:
        outcome = f"It is exceeded at {counted(n_over, 'dwelling')}."
    else:
        outcome = "No dwelling is above its limit."
    powers = []
    for whose, layout in (("new", plan.layout), ("existing", limit.farm.existing)):
        levels = dict.fromkeys(
            f"{limit.sounds[type_index].power_db:.1f}" for type_index in layout.type_index
        )
        if levels:
            powers.append(f"{' or '.join(levels)} dB(A) for the {whose} turbines")
    return [
        f"The loudest dwelling, {loudest.dwelling}, has {loudest.total_db:.1f} dB(A), where the limit is "
        f"{loudest.limit_db:g}. {outcome}",
        f"The sound power is {', and '.join(powers)}. Levels follow the octave method of ISO 9613-2, "
        f"downwind of all turbines at once, {noise.EAR_M:g} m above flat land. The ground factor is "
        f"{limit.ground_factor:g}, where 0 is hard ground or water, and 1 is fields.",
    ]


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
        lines.append(f"In the search they count as {digits(cost, 2)} times a turbine's cost.")
    free = plan.layouts[FREE_CABLES]
    free_km = plan.comparison.set_index("layout").cable_km[FREE_CABLES]
    lines.append(
        f"Free cables would give a layout of {counted(free.n_turbines, 'turbine')} and {free_km:.1f} "
        f"km, which yields {free.aep_gwh / plan.result.aep_gwh - 1:+z.1%} against ours."
    )
    return lines


def on_the_regular_layout(plan: Plan) -> str:
    if REGULAR not in plan.layouts:
        return (
            "No square array of as many turbines was found that keeps the same rules, so there is no "
            "regular layout to compare with."
        )
    gain = plan.gain_percent(REGULAR)
    if gain is None:
        return "This layout breaks rules that the regular one keeps, so the two are not compared."
    n_better = (plan.models.gain_percent > 0).sum()
    return (
        f"Ours yields {gain:+z.1f}% against the best regular layout, a square array that keeps the same "
        f"rules. It yields more under {n_better} of the {len(plan.models)} credible wake models."
    )


def on_the_given_layout(plan: Plan) -> list[str]:
    if GIVEN not in plan.layouts:
        return []
    given, gain = plan.layouts[GIVEN], plan.gain_percent(GIVEN)
    opening = (
        f"The given layout yields {digits(given.aep_gwh)} GWh a year, with "
        f"{counted(given.n_turbines, 'turbine')}."
    )
    if given.violations:
        return [
            f"{opening} It breaks {broken_rules(given.violations)}, so it is not compared with ours."
        ]
    if plan.layouts[OURS].violations:
        return [f"{opening} It keeps rules that ours breaks, so the two are not compared."]
    if gain is None:
        return [f"{opening} It differs from ours in size, so the two are not compared."]
    return [f"{opening} It keeps the same rules, and ours yields {gain:+z.1f}% against it."]


def on_coordinates(plan: Plan) -> str:
    result = plan.result
    if "easting" in result.layout and result.crs:
        code = f" ({result.crs})" if result.crs.startswith("EPSG:") else ""
        unit = system(result.crs).axis_info[0].unit_name.lower()
        return (
            f"Easting and northing are in {system(result.crs).name.replace('_', ' ')}{code}; the unit is "
            f"the {unit}. Longitude and latitude are in WGS 84."
        )
    if result.origin_deg:
        return "Longitude and latitude are in WGS 84. East and north are those of the maps."
    return "East and north are in the metres of the site's own files."


def limits(plan: Plan) -> list[str]:
    study = plan.result.study
    lines = [
        "This is a first estimate for early planning, not a bankable yield or an assessment for a permit.",
        f"Wakes follow the model {shown(study.wake)}. Blockage is not modelled, and loads are not checked.",
        "The uncertainties are assumed, but for the part that the wind's years and the wake models set.",
    ]
    if study.wind_map is None:
        lines.append("Without a wind map, the wind is the same everywhere on the site.")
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
