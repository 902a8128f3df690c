"""A plan as one self-contained page, for a landowner or a committee. It prints to A4."""

import datetime
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.planning.project.plan import Plan
from wflo_lib.planning.report import noise_text, opening, tables, text
from wflo_lib.planning.report.charts import plot_correlation, plot_losses
from wflo_lib.planning.report.distances import distances
from wflo_lib.planning.report.inputs import inputs
from wflo_lib.planning.report.maps import layers_of, plot_site
from wflo_lib.plotting.charts import plot_cost_curve, plot_direction_losses
from wflo_lib.plotting.maps import plot_flow
from wflo_lib.plotting.markup import bullets, escape
from wflo_lib.plotting.page import Page, files_of
from wflo_lib.plotting.report import document, folded
from wflo_lib.plotting.roses import plot_rose
from wflo_lib.plotting.tables import reading_table
from wflo_lib.plotting.wind_charts import plot_record

_PRINT_DPI = 170
# What only some projects have, so that an earlier report may have left it.
_OPTIONAL = "correlation long_term returns distances yield noise cables beside value wind_record wind_map".split()
_STYLE = """
body { max-width: 78rem; overflow-wrap: break-word } main p, main li { max-width: 52rem }
header { display: grid; grid-template-columns: 1fr minmax(0, 36rem); gap: 0 2rem; align-items: start }
header img { max-height: none } main img { max-height: 36rem } h1 { font-size: 1.9rem; line-height: 1.2 }
dl { display: grid; grid-template-columns: repeat(3, auto); gap: .6rem 1rem; margin: .9rem 0 }
dl div:first-child { grid-column: 1 / -1 } dt { color: #555; font-size: .78rem }
dd { margin: 0; font-weight: 600; font-size: .95rem }
aside { border-left: 4px solid #E69F00; background: #fdf6e6; padding: .3rem .8rem; font-size: .86rem }
aside h2 { font-size: 1em; border: 0; margin: .2rem 0 } aside ul { margin: 0; padding-left: 1.1rem }
.row { display: flex; flex-wrap: wrap; gap: 0 2rem; align-items: start } .row figure { max-width: 38rem }
td, th { overflow-wrap: break-word } th { vertical-align: bottom }
@media (max-width: 60rem) { header { display: block } }
@media print {
  header { display: flex; flex-direction: column; align-items: stretch; min-height: 265mm }
  header figure { flex: 1 1 0px; display: flex; flex-direction: column; min-height: 110mm; margin: .5rem 0 0 }
  header img { flex: 1 1 0px; min-height: 0; width: 100%; object-fit: contain }
  .row { display: block } .row figure { max-width: none } figure { margin: .9rem 0 }
  main img { max-height: 118mm; max-width: 170mm } details img { max-height: 88mm }
  th, td { padding: .1rem .5rem }
  .lead { break-inside: avoid; break-after: avoid }
}
"""


class _Sheet:
    """A callable that saves each figure or table as a file, and returns it as HTML."""

    def __init__(self, page: Page) -> None:
        self._page = page

    def __call__(
        self,
        name: str,
        item: Figure | pd.DataFrame,
        caption: str,
        saved: pd.DataFrame | None = None,
    ) -> str:
        self._page.keep(name, item, caption, saved)
        kind = "table" if isinstance(item, pd.DataFrame) else "figure"
        return self._page.part["items"][f"{kind} {name}"]


def site_report(plan: Plan) -> Path:
    """Write a plan's site report, as one self-contained page, to the project's folder.

    Each figure and table is also saved as a file beside it. They replace an earlier report's all
    at once.

    Parameters
    ----------
    plan : Plan
        The project and its layout.

    Returns
    -------
    Path
        The path of report.html.

    Raises
    ------
    KeyboardInterrupt
        If the plan's search was interrupted. Such a search gets no report.
    """
    plan.result.require_finished()
    plan.project.check_unchanged()
    name = plan.project.name or "Wind farm layout"
    sections = [
        _losses,
        _uncertainty,
        _value,
        _distances,
        _noise,
        _cables,
        _comparison,
        _coordinates,
        _method,
    ]
    obsolete = [file for item in _OPTIONAL for file in files_of(item)]
    with staged(plan.project.folder, obsolete) as stage:
        keep = _Sheet(Page("site", "", stage, study=plan.project.given))
        body = "".join(section(plan, keep) for section in sections)
        parts = [_opening(plan, keep, name), f"<main>{body}</main>"]
        write_file(stage / "report.html", document(name, parts, _STYLE))
    return plan.project.folder / "report.html"


def _section(title: str, sentences: Iterable[str], *items: str) -> str:
    lead = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return f'<div class="lead"><h2>{title}</h2>{lead}</div><div class="row">{"".join(items)}</div>'


def _map(plan: Plan, layer: str | None = None) -> Figure:
    figure = plot_site(plan, layer)
    figure.png_dpi = _PRINT_DPI
    return figure


def _opening(plan: Plan, keep: _Sheet, name: str) -> str:
    today = datetime.date.today()
    figures = "".join(
        f"<div><dt>{escape(what)}</dt><dd>{escape(value)}</dd></div>"
        for what, value in opening.key_figures(plan).items()
    )
    found = opening.findings(plan)
    aside = f"<aside><h2>Before you rely on this</h2>{bullets(found)}</aside>" if found else ""
    return (
        f"<header><div><h1>{escape(name)}</h1>"
        f'<p>Layout and yield, an early estimate. <time datetime="{today}">{today.day} {today:%B %Y}</time></p>'
        f"<dl>{figures}</dl>{aside}</div>"
        f"{keep('layout', _map(plan), 'The site and the new turbines.')}</header>"
    )


def _losses(plan: Plan, keep: _Sheet) -> str:
    caption = "Each loss is a share of what the steps before it leave."
    return _section(
        "From gross to net",
        text.on_losses(plan),
        keep("losses", tables.losses(plan), caption, plan.losses),
        keep("losses", plot_losses(plan), "The same, as a waterfall."),
    )


def _uncertainty(plan: Plan, keep: _Sheet) -> str:
    caption = "Where the uncertainty comes from."
    items = [keep("uncertainty", tables.uncertainty(plan), caption, plan.uncertainty)]
    if plan.project.correction:
        caption = "The record against its reference, and the years that follow from that."
        items.append(keep("correlation", plot_correlation(plan.project), caption))
    sentences = [*text.on_uncertainty(plan), *text.on_the_long_term(plan)]
    return _section("Uncertainty", sentences, *items)


def _value(plan: Plan, keep: _Sheet) -> str:
    if plan.returns is None:
        return ""
    caption = "The value at each level of the yield."
    table = keep("returns", tables.returns(plan), caption, plan.returns.reset_index())
    return _section("Value", text.on_the_value(plan), table)


def _distances(plan: Plan, keep: _Sheet) -> str:
    table = distances(plan)
    if table.empty:
        return ""
    caption = "Each rule, and the turbine that has the least room. Distances count from the tower's centre."
    if (table.least_m < 0).any():
        caption += " A negative one lies on the wrong side."
    return _section("Distances", [], keep("distances", table, caption))


def _noise(plan: Plan, keep: _Sheet) -> str:
    if plan.noise is None:
        return ""
    return _section(
        "Noise",
        noise_text.on_noise(plan),
        keep(
            "noise", _map(plan, "noise"), "The level at each dwelling in dB(A), from all turbines."
        ),
        keep("noise", plan.noise, "Noise by dwelling, from the loudest."),
    )


def _cables(plan: Plan, keep: _Sheet) -> str:
    if plan.cables is None:
        return ""
    return _section(
        "Cables",
        text.on_cables(plan),
        keep("cables", _map(plan, "cables"), "Straight cables to the substation."),
        keep(
            "cables",
            plan.cables.filter(["string", "turbines", "cable_km"]),
            "Each string.",
            plan.cables,
        ),
    )


def _comparison(plan: Plan, keep: _Sheet) -> str:
    if not plan.is_searched and len(plan.layouts) == 1:
        return ""
    caption = "Each layout under the same wind, wake model and rules."
    items = [keep("yield", tables.comparison(plan), caption, plan.comparison)]
    if "given" in layers_of(plan):
        items.append(keep("beside", _map(plan, "given"), "This layout and the other one."))
    if plan.is_searched and plan.by_count is not None:
        caption = "Other numbers of turbines, from quick searches, as far as they fit."
        items.append(keep("value", plot_cost_curve(plan.by_count), caption))
    sentences = [*text.on_the_regular_layout(plan), *text.on_the_given_layout(plan)]
    return _section("Other layouts", sentences, *items)


def _coordinates(plan: Plan, keep: _Sheet) -> str:
    whole = tables.by_turbine(plan)
    table = keep("turbines", tables.turbines(plan), "Each turbine.", whole)
    return _section("Coordinates", [text.on_coordinates(plan)], table)


def _method(plan: Plan, keep: _Sheet) -> str:
    assumed = [
        keep("inputs", inputs(plan), "Each input, and where it comes from."),
        keep(
            "worth", tables.worth(plan), "What was assumed, and what it is worth to a lone turbine."
        ),
    ]
    return "<h2>Method and assumptions</h2>" + "".join(
        [
            folded("Limits", [bullets(text.limits(plan))]),
            folded("Notes for the planner", [bullets(text.notes(plan))]) if plan.warnings else "",
            folded("Inputs and assumptions", assumed),
            folded("The wind", _on_the_wind(plan, keep)),
            folded("The wakes", _on_the_wakes(plan, keep)),
        ]
    )


def _on_the_wind(plan: Plan, keep: _Sheet) -> list[str]:
    record = plan.project.problem.wind
    items = [
        keep("wind_reading", reading_table(record), "How the wind was read."),
        keep("wind_rose", plot_rose(record), "Wind roses of time and of energy."),
    ]
    if record.has_times:
        caption = "The record through time. Shading, if any, marks what is flagged."
        items.append(keep("wind_record", plot_record(record), caption))
    if correction := plan.project.correction:
        months = correction.months.reset_index(names="month")
        items.append(keep("long_term", months, "Each month's mean wind, predicted without it."))
    if "wind" in layers_of(plan):
        items.append(keep("wind_map", _map(plan, "wind"), "The wind map."))
    return items


def _on_the_wakes(plan: Plan, keep: _Sheet) -> list[str]:
    caption = (
        "The yield under each credible wake model. Its error is that against the power measured at three "
        "farms, in single wind directions."
    )
    if "gain_percent" in plan.models:
        caption += " The last column sets this layout against the regular one."
    return [
        keep("models", tables.models(plan), caption, plan.models),
        keep("flow", plot_flow(plan.result), "The wakes at hub height, in the prevailing wind."),
        keep("directions", plot_direction_losses(plan.result), "Power and wake loss by direction."),
    ]
