"""Text and tables as HTML or LaTeX, in which users' text stays text."""

import html
import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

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
    "npv": ("Net present value", "{:,.0f}"),
    "lost_to_existing_gwh": ("Lost to neighbours (GWh a year)", "{:,.3f}"),
    "taken_from_existing_gwh": ("Taken from them (GWh a year)", "{:,.3f}"),
    "speed_factor": ("Wind over that measured", "{:.3f}"),
    "measured_error_points": ("Measured error (points)", "{:.1f}"),
    "gain_percent": ("Gain (%)", "{:+.2f}"),
    "share_of_energy": ("Share of the energy", "{:.1%}"),
    "cable_km": ("Cable (km)", "{:.2f}"),
    "noise_db": ("Loudest dwelling (dB(A))", "{:.1f}"),
    "energy_gwh": ("Net yield (GWh a year)", "{:,.2f}"),
    "loss": ("Loss", "{:.1%}"),
    "lost_gwh": ("Lost (GWh a year)", "{:,.2f}"),
    "left_gwh": ("Left (GWh a year)", "{:,.2f}"),
    "loss_to_wakes": ("Wake loss", "{:.1%}"),
    "our_gain": ("Ours against it", "{:+z.1%}"),
    "nearest_m": ("Nearest new turbine (m)", "{:,.0f}"),
    "new_db": ("New turbines (dB(A))", "{:.1f}"),
    "existing_db": ("Existing (dB(A))", "{:.1f}"),
    "total_db": ("Level (dB(A))", "{:.1f}"),
    "limit_db": ("Limit (dB(A))", "{:g}"),
    "measured_m_s": ("Measured (m/s)", "{:.2f}"),
    "predicted_m_s": ("Predicted (m/s)", "{:.2f}"),
    "uncorrected_m_s": ("Other months (m/s)", "{:.2f}"),
    "run_time_s": ("Run time (s)", "{:.2f}"),
    "evaluations": ("Evaluations", "{:,.0f}"),
    "gap": ("Gap", "{:.3%}"),
    "gap_q1": ("Q1", "{:.3%}"),
    "gap_q3": ("Q3", "{:.3%}"),
    "wins": ("Wins", "{:.0%}"),
    "p": ("p", "{:.2g}"),
    "p_holm": ("p (Holm)", "{:.2g}"),
    "frequency": ("Share of time", "{:.1%}"),
    "share": ("Share", "{:.0%}"),
    "miss_points": ("Miss in efficiency (points)", "{:.1f}"),
    "misfit": ("Misfit", "{:.1%}"),
    "x_m": ("East (m)", "{:,.1f}"),
    "y_m": ("North (m)", "{:,.1f}"),
    "turbulence_intensity": ("Turbulence", "{:.3f}"),
    "easting": ("Easting", "{:.1f}"),
    "northing": ("Northing", "{:.1f}"),
    "worth": ("Yield would change by", "{:+.0%}"),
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
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "°": r"$^\circ$", "±": r"$\pm$", "\n": " "},
}


def escape(text: str) -> str:
    """Text that neither a browser nor MathJax reads as markup."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\n", "<br>")


def bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def _heading(column: str) -> str:
    if column in _COLUMNS:
        return _COLUMNS[column][0]
    return column[:1].upper() + column[1:].replace("_", " ")


def _texts(table: pd.DataFrame) -> tuple[list[str], list[bool], list[list[str]]]:
    """The headings, which columns hold numbers, and the rows."""

    def text(column: str, value: Any) -> str:
        if isinstance(value, str) or pd.isna(value):
            return value if isinstance(value, str) else ""
        if value == math.inf and column.startswith("gap"):
            return "failed"
        usual = "{:,.5g}" if isinstance(value, float) else "{}"
        return _COLUMNS.get(column, ("", usual))[1].format(value)

    headings = [_heading(column) for column in table]
    rows = [[text(column, row[column]) for column in table] for row in table.to_dict("records")]
    return headings, [table[column].dtype.kind in "iuf" for column in table], rows


def table_html(table: pd.DataFrame) -> str:
    headings, numeric, rows = _texts(table)

    def line(tag: str, texts: list[str]) -> str:
        styles = (
            f"text-align:{'right' if right else 'left'}"
            + ";white-space:nowrap" * (tag == "td" and len(text) < 24)
            for text, right in zip(texts, numeric, strict=True)
        )
        cells = (
            f'<{tag} style="{s}">{escape(t)}</{tag}>' for s, t in zip(styles, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"


def table_latex(table: pd.DataFrame, caption: str) -> str:
    """A floating table. A heading's unit goes on a line of its own, to keep the columns narrow."""
    headings, numeric, rows = _texts(table)

    def line(texts: Iterable[str]) -> str:
        return " & ".join(
            re.sub(r"(?s).", lambda m: _LATEX.get(m[0], m[0]), text) for text in texts
        )

    halves = [heading.partition(" (") for heading in headings]
    heads = [[name for name, _, _ in halves], [sign.strip() + unit for _, sign, unit in halves]]
    head, body = (
        [line(texts) + r" \\" for texts in lines if any(texts)] for lines in (heads, rows)
    )
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{line([caption])}}}",
        rf"\begin{{tabular}}{{{''.join('lr'[right] for right in numeric)}}}",
        *(r"\toprule", *head, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
