"""Page one of a site report: the key figures, and what could change its reader's decision.

That reader is a landowner or a committee. The planner's own warnings are listed under the method.
"""

import numpy as np

from wflo_lib.planning.project.confidence import is_atlas
from wflo_lib.planning.project.input_warnings import SINGLE_PLACES_UNUSED
from wflo_lib.planning.project.plan import Plan
from wflo_lib.planning.report import noise_text
from wflo_lib.planning.report.wording import amount, broken_rules, digits, more_or_less, years
from wflo_lib.plotting.tables import span
from wflo_lib.result import names_of
from wflo_lib.studies.layout_warnings import overhang_m
from wflo_lib.warning import Severity

_LARGE = 0.1  # a share of the yield, beyond which an assumption is named
# What the reader is told, and the codes of the major warnings that lead to it.
_FINDINGS = {
    "The site is a made-up example.": "example_site",
    "The wind data are an example, and were not measured for this site.": "example_wind",
    "The wind data are synthetic, not measured.": "synthetic_wind",
    "The height of the wind data is not known. They are taken to hold at the hubs.": "height_unknown",
    "The wind data do not cover all seasons alike, so the true yield may differ by more than P90 allows.":
        "short_record uneven_seasons",
    "The wind data may be faulty, or not typical of this site; the method says why.":
        "implausible_speed constant_speed small_directions averaged_record sector_means rose_as_record "
        "distant_place places_pooled pressure_level height_doubtful flagged_rows_kept",
    "The correction of the wind to the long term rests on weak evidence.": "weak_correction doubtful_overlap",
    "The wind at each turbine comes from a flow model alone, and is not tied to a measurement.":
        "wind_map_unscaled",
    "Some rows of the input files are incomplete, and are left out; the method names them.":
        "features_without_position empty_rows",
    "The substation is far from the site, which makes the cables long.": "far_substation",
    "The turbine's data look faulty; the method says why.": "implausible_rating hub_too_low thrust_curve_short",
    "Wakes are the only loss counted. Outages, cables and the like will lower the yield.": "no_other_losses",
    "In a farm this large, the wakes may take more than is computed here.": "large_farm",
    "The yield depends on which wind directions were computed, by over 1%.": "coarse_directions",
    "The number of turbines follows from a textbook formula, not from this project's costs.": "count_by_eq_1",
    "The layout was chosen for short cables, at the cost of yield.": "cable_cost_dominates",
    "Some roads, houses or other points to keep clear of have no distance, so turbines may stand on them.":
        "exclusions_without_setback",
}  # fmt: skip


def key_figures(plan: Plan) -> dict[str, str]:
    result = plan.result
    figures = {"Turbines": _turbines(plan)}
    if plan.capacity_kw:
        figures["Installed power"] = f"{digits(plan.capacity_kw / 1000)} MW"
    figures["Mean wind at the hubs"] = f"{plan.hub_speed_m_s:.1f} m/s"
    if result.capacity_factor:
        figures["Capacity factor"] = f"{result.capacity_factor:.1%}"
    figures["Expected net yield (P50)"] = f"{digits(result.aep_gwh)} GWh a year"
    lifetime = f"Cautious yield (P90), over {years(plan.lifetime_years)}"
    figures[lifetime] = f"{digits(plan.levels['P90'])} GWh a year"
    figures["Cautious yield (P90), in one year"] = f"{digits(plan.one_year_levels['P90'])} GWh"
    return figures | _economics(plan) | noise_text.key_figure(plan)


def _economics(plan: Plan) -> dict[str, str]:
    currency, figures = plan.project.currency, {}
    if plan.returns is not None:
        for level in ("P50", "P90"):
            figures[f"Net present value at {level}"] = amount(plan.returns.npv[level], currency)
        rates = (f"{_rate(plan.returns.irr[level])} at {level}" for level in ("P50", "P90"))
        figures["Internal rate of return"] = ", ".join(rates)
    if plan.investment is not None:
        line = plan.project.connection
        has_cables = line is None or (line.cost_per_km and plan.returns is not None)
        title = "Investment" if has_cables else "Investment, without cables"
        figures[title] = amount(plan.investment, currency)
    if plan.result.lcoe_per_mwh:
        figures["Levelised cost"] = f"{amount(plan.result.lcoe_per_mwh, currency)}/MWh"
    return figures


def _rate(rate: float) -> str:
    return "none" if np.isnan(rate) else f"{rate:z.1%}"


def _turbines(plan: Plan) -> str:
    """Return a line for each turbine type: its count, name, rating, rotor and hub height."""
    layout, lines = plan.layout, []
    for index in np.unique(layout.type_index):
        turbine_type = plan.problem.farm.turbine_types[index]
        turbine, hubs_m = turbine_type.turbine, layout.hub_m[layout.type_index == index]
        rating = f"{turbine.rated_kw / 1000:.3g} MW, " if turbine.rated_kw else ""
        lines.append(
            f"{len(hubs_m)} × {turbine_type.name or turbine.model or turbine.name} "
            f"({rating}rotor {turbine.rotor_diameter_m:.4g} m, hub {span(hubs_m, 4)} m)"
        )
    return "\n".join(lines)


def findings(plan: Plan) -> list[str]:
    """Return a sentence on each thing that could change the reader's decision, the gravest first."""
    codes = {each.code for each in plan.warning_records if each.severity == Severity.MAJOR}
    if not plan.is_searched:  # no cost has steered a given layout
        codes.discard("cable_cost_dominates")
    return [
        *_on_the_rules(plan),
        *_on_the_value(plan),
        *noise_text.findings(plan, codes),
        *_on_the_blades(plan),
        *_on_the_wind(plan, codes),
        *(text for text, its_codes in _FINDINGS.items() if codes.intersection(its_codes.split())),
    ]


def _on_the_rules(plan: Plan) -> list[str]:
    if not plan.checked.violations:
        return []
    text = f"This layout breaks {broken_rules(plan.checked.violations, names_of(plan.result))}."
    if any(violation["turbines"] for violation in plan.checked.violations):
        text += " The section on distances says more."
    return [text]


def _on_the_value(plan: Plan) -> list[str]:
    if plan.returns is None or plan.returns.npv["P90"] >= 0:
        return []
    wanted = (
        f"the return of {100 * (plan.result.study.discount_rate or 0):.3g}% that is asked of it"
    )
    if plan.returns.npv["P50"] < 0:
        return [f"Even at the expected yield, the farm does not earn {wanted}."]
    return [f"At the cautious yield, the farm does not earn {wanted}."]


def _on_the_blades(plan: Plan) -> list[str]:
    over_m = overhang_m(plan.problem, plan.layout)
    if not over_m.any():
        return []
    return [
        f"The blades of {np.count_nonzero(over_m)} of the turbines pass over the edge of the site, by up to "
        f"{np.ceil(over_m.max()):.0f} m. The owners of the land beyond may have to agree."
    ]


def _on_the_wind(plan: Plan, codes: set[str]) -> list[str]:
    """Return what the reader should know of the wind's source, and of its way to the hubs."""
    problem, lines = plan.project.problem, []
    assumed = {each["name"]: each for each in problem.assumptions}
    large = {name: each["worth"] for name, each in assumed.items() if abs(each["worth"]) > _LARGE}
    if is_atlas(problem.wind):
        lines.append("The wind comes from an atlas. It was not measured on the site.")
    if "roughness_m" in large:
        other_land = assumed["roughness_m"]["otherwise"].partition(",")[0]
        lines.append(
            f"The roughness of the land is an estimate. {other_land}, the turbines would yield about "
            f"{more_or_less(large['roughness_m'], 0)}."
        )
    elif "speed_factor" in large:
        lines.append(
            f"The wind is known at {problem.wind.height_m:g} m, and is carried to the hubs by calculation. "
            f"Without that, the turbines would yield about {more_or_less(large['speed_factor'], 0)}."
        )
    if "cut_out" in large:
        lines.append("The turbine's power curve ends early, so the yield may be much too low.")
    if SINGLE_PLACES_UNUSED in codes:
        text = "The wind is taken to be the same all over the site, as the flow model does not cover this layout."
        if (worth := plan.worth_of_the_places) is not None:
            text += f" With that model, a layout that it does cover yields {more_or_less(worth)}."
        lines.append(text)
    return lines
