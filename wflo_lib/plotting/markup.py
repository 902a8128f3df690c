"""Text, pictures and tables as HTML, in which users' text stays text."""

import base64
import html
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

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
    "irr": ("Internal rate of return", "{:z.1%}"),
    "required_m": ("Required (m)", "{:,.0f}"),
    "least_m": ("Distance (m)", "{:z,.0f}"),
    "our_gain": ("This one against it", "{:+z.1%}"),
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
    "effect_size": ("Cliff's delta", "{:+z.2f}"),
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
# Column: heading and significant digits. An objective may be of any size.
_SIGNIFICANT = {
    "objective_best": ("Best", 6),
    "objective_mean": ("Mean", 6),
    "objective_std": ("Standard deviation", 2),
    "objective_median": ("Median", 6),
}
_LONGEST_UNBROKEN = 23  # characters of a cell that stay on one line


class Cells(NamedTuple):
    """A table's headings and values, formatted as text."""

    headings: list[str]
    is_numeric: list[bool]  # of each column
    rows: list[list[str]]


def counted(count: int, thing: str) -> str:
    """Return a count with its noun, as in "1 turbine" or "2 turbines"."""
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"


def escape(text: str) -> str:
    """Return the text as HTML that neither a browser nor MathJax reads as markup."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\n", "<br>")


def bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def image(png: bytes, about: str, style: str = "") -> str:
    """Return an HTML image with the PNG embedded, and `about` as its alternative text."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{html.escape(about)}" style="{style}" src="{source}">'


def heading(column: str) -> str:
    """Return a column's name in words, with its unit."""
    if column in _COLUMNS:
        return _COLUMNS[column][0]
    if column in _SIGNIFICANT:
        return _SIGNIFICANT[column][0]
    return column[:1].upper() + column[1:].replace("_", " ")


def spelt(column: str, value: Any) -> str:
    """Return a value as text, with the digits that suit its column."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if value == math.inf and column.startswith("gap"):
        return "failed"
    if column in _COLUMNS:
        return _COLUMNS[column][1].format(value)
    if column in _SIGNIFICANT:
        return _with_digits(value, _SIGNIFICANT[column][1])
    return f"{value:,.5g}" if isinstance(value, float) else str(value)


def _with_digits(value: float, digits: int) -> str:
    """Return a number with at least so many significant digits, and no exponent."""
    if abs(value) < 1e-15:  # as the deviation of equal runs may be, by rounding
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(decimals, 0)}f}"


def cells_of(table: pd.DataFrame) -> Cells:
    rows = [[spelt(column, row[column]) for column in table] for row in table.to_dict("records")]
    is_numeric = [table[column].dtype.kind in "iuf" for column in table]
    return Cells([heading(column) for column in table], is_numeric, rows)


def table_html(table: pd.DataFrame) -> str:
    cells = cells_of(table)

    def line(tag: str, texts: list[str]) -> str:
        parts = []
        for text, is_numeric in zip(texts, cells.is_numeric, strict=True):
            style = "text-align:right" if is_numeric else "text-align:left"
            if tag == "td" and len(text) <= _LONGEST_UNBROKEN:
                style += ";white-space:nowrap"
            parts.append(f'<{tag} style="{style}">{escape(text)}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(line("td", row) for row in cells.rows)
    return f"<table><thead>{line('th', cells.headings)}</thead><tbody>{body}</tbody></table>"
