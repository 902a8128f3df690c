"""What a notebook has to say: shown in place, saved as files, and gathered into one HTML report."""

import base64
import html
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.versions import versions
from wflo_lib.views.style import png

PARTS = ".parts"
Part = dict[str, Any]

# Column: heading and format.
_COLUMNS = {
    "n_turbines": ("Turbines", "{:g}"),
    "power_kw": ("Mean power (kW)", "{:,.1f}"),
    "gross_power_kw": ("Without wakes (kW)", "{:,.1f}"),
    "aep_gwh": ("Energy (GWh a year)", "{:,.3f}"),
    "aep_1deg_gwh": ("At 1° steps (GWh a year)", "{:,.3f}"),
    "efficiency": ("Efficiency", "{:.2%}"),
    "wake_loss": ("Wake loss", "{:.2%}"),
    "capacity_factor": ("Capacity factor", "{:.1%}"),
    "cost": ("Cost", "{:.3f}"),
    "cost_per_kw": ("Cost per kW", "{:.7f}"),
    "lcoe_per_mwh": ("Levelised cost per MWh", "{:,.2f}"),
    "run_time_s": ("Run time (s)", "{:.2f}"),
    "frequency": ("Share of time", "{:.1%}"),
    "share": ("Share", "{:.0%}"),
    "misfit": ("Misfit", "{:.1%}"),
    "x_m": ("East (m)", "{:,.1f}"),
    "y_m": ("North (m)", "{:,.1f}"),
    "longitude_deg": ("Longitude (°)", "{:.6f}"),
    "latitude_deg": ("Latitude (°)", "{:.6f}"),
    "direction_deg": ("From (°)", "{:g}"),
    "weibull_a_m_s": ("Weibull A (m/s)", "{:.2f}"),
    "weibull_k": ("Weibull k", "{:.2f}"),
    "lone_kw": ("A lone turbine (kW)", "{:.2f}"),
    "direction_step_deg": ("Step (°)", "{:g}"),
    "thrust_coefficient": ("C_T", "{:g}"),
    "hub_height_m": ("Hub (m)", "{:g}"),
    "spacing_x_m": ("Cell, east (m)", "{:g}"),
    "spacing_y_m": ("Cell, north (m)", "{:g}"),
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.2rem } li { margin: .35rem 0 }
figure { margin: 1.6rem 0; overflow-x: auto } figcaption { color: #555; font-size: .92rem; margin: .3rem 0 }
img { max-width: 100% } table { border-collapse: collapse; font-size: .88rem }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #ddd }
footer { color: #555; font-size: .8rem; margin-top: 2rem }
"""


def escape(text: str) -> str:
    """Text that neither a browser nor MathJax reads as markup."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\n", "<br>")


def table_html(table: pd.DataFrame) -> str:
    def cell(tag: str, column: str, value: Any) -> str:
        side = "right" if table[column].dtype.kind in "iuf" else "left"
        if tag == "td" and not isinstance(value, str):
            spelling = _COLUMNS.get(column, ("", "{:,.5g}" if isinstance(value, float) else "{}"))[
                1
            ]
            value = "" if pd.isna(value) else spelling.format(value)
        side += ";white-space:nowrap" * (tag == "td" and len(value) < 20)
        return f'<{tag} style="text-align:{side}">{escape(value)}</{tag}>'

    head = "".join(
        cell("th", c, _COLUMNS.get(c, (c[:1].upper() + c[1:].replace("_", " "),))[0]) for c in table
    )
    rows = ("".join(cell("td", c, row[c]) for c in table) for row in table.to_dict("records"))
    return f"<table><thead><tr>{head}</tr></thead><tbody><tr>{'</tr><tr>'.join(rows)}</tr></tbody></table>"


def _show(markup: str) -> None:
    display({"text/html": markup}, raw=True)


class Page:
    """One notebook's part of a report. Keeping a name again replaces it, so cells can be rerun."""

    def __init__(
        self,
        name: str,
        title: str,
        out_dir: str | Path,
        warnings: Iterable[str] = (),
        assumptions: pd.DataFrame | None = None,
    ) -> None:
        self.name, self.folder = name, Path(out_dir)
        self.part: Part = {
            "title": title,
            "findings": [],
            "items": {},
            "assumptions": "" if assumptions is None else table_html(assumptions),
            "warnings": list(dict.fromkeys(warnings)),
        }
        make_folder(self.folder)

    def keep(
        self,
        name: str,
        item: Figure | pd.DataFrame | None,
        caption: str,
        saved: pd.DataFrame | None = None,
    ) -> None:
        """Save a figure or a table, and give it a place in the report. None is passed over.

        A fuller table, `saved`, may go to the file in place of the one shown.
        """
        caption_html = f"<figcaption>{escape(caption)}</figcaption>"
        if isinstance(item, pd.DataFrame):
            whole = item if saved is None else saved.dropna(axis=1, how="all")
            write_table(
                whole.drop(columns="result", errors="ignore"),
                self.folder / "tables" / f"{name}.csv",
            )
            self.part["items"][f"table {name}"] = (
                f"<figure>{caption_html}{table_html(item)}</figure>"
            )
        elif item is not None:
            write_file(self.folder / "figures" / f"{name}.png", png(item))
            source = f"data:image/png;base64,{base64.b64encode(png(item)).decode()}"
            picture = f'<img alt="{html.escape(caption)}" src="{source}">'
            self.part["items"][f"figure {name}"] = f"<figure>{picture}{caption_html}</figure>"

    def report(self, title: str, lead: str, limits: Sequence[str]) -> Path:
        """Write this part alone as report.html."""
        write_file(self.folder / "report.html", report_html(title, lead, [self.part], limits))
        return self.folder / "report.html"

    def text(self, text: str) -> None:
        _show(f"<p>{escape(text)}</p>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        self.keep(name, figure, caption)
        display(
            {"image/png": base64.b64encode(png(figure)).decode(), "text/plain": caption}, raw=True
        )
        self.text(caption)

    def table(
        self, name: str, table: pd.DataFrame, caption: str, saved: pd.DataFrame | None = None
    ) -> None:
        self.keep(name, table, caption, saved)
        _show(self.part["items"][f"table {name}"])

    def assumptions(self, table: pd.DataFrame, warnings: Iterable[str] = ()) -> None:
        self.part["assumptions"] = table_html(table)
        _show(self.part["assumptions"])
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        warnings = list(dict.fromkeys(warnings))
        self.part["warnings"] = list(dict.fromkeys([*self.part["warnings"], *warnings]))
        if warnings:
            _show(_bullets(f"Note: {warning}" for warning in warnings))

    def answer(self, *findings: str) -> None:
        """End the notebook with its findings."""
        self.part["findings"] = [finding for finding in findings if finding]
        write_file(self.folder / PARTS / f"{self.name}.json", json.dumps(self.part))
        _show(_bullets(self.part["findings"]))


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def report_html(
    title: str, lead: str, parts: Sequence[Part], limits: Sequence[str], first: Sequence[Part] = ()
) -> str:
    """One self-contained page: findings, led by those of `first`; tables and figures; assumptions."""
    body = [f"<h1>{escape(title)}</h1><p>{escape(lead)}</p><h2>Findings</h2>"]
    for part in [*first, *(part for part in parts if part not in first)]:
        body += [f"<h3>{escape(part['title'])}</h3>" * (len(parts) > 1), _bullets(part["findings"])]
    body.append("<h2>Tables and figures</h2>")
    for part in parts:
        body += [f"<h3>{escape(part['title'])}</h3>" * (len(parts) > 1), *part["items"].values()]
    assumptions = next(
        (part["assumptions"] for part in [*first, *parts] if part["assumptions"]), ""
    )
    warnings = dict.fromkeys(warning for part in parts for warning in part["warnings"])
    body += [f"<h2>Assumptions</h2><figure>{assumptions}</figure><h3>Limits</h3>", _bullets(limits)]
    body += ["<h3>Notes on the inputs</h3>", _bullets(warnings)] if warnings else []
    body.append(
        f"<footer>{escape(', '.join(f'{name} {number}' for name, number in versions().items()))}</footer>"
    )
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    )
    head += f"<title>{html.escape(title)}</title><style>{_STYLE}</style>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{"".join(body)}</body></html>'
