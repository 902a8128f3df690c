"""Cards that show a Result or a Wind in a notebook: key figures, a picture and the warnings."""

from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

from wflo_lib.errors import InputError
from wflo_lib.farm.site import Site
from wflo_lib.plotting.layout_map import draw_layouts
from wflo_lib.plotting.markup import bullets, escape, heading, image, spelt
from wflo_lib.plotting.report import folded
from wflo_lib.plotting.roses import draw_roses, prevailing_deg, rose_shares, speed_bands
from wflo_lib.plotting.style import png
from wflo_lib.plotting.tables import reading_table
from wflo_lib.result import Result
from wflo_lib.studies.build import site_of
from wflo_lib.wind.record import Wind, checked_wind

_MOST_WARNINGS_OPEN = 3
_CELL = "text-align:left;padding:.3em .6em"
_PICTURE = "max-width:100%;max-height:340px"


def card_of(thing: Result | Wind) -> str:
    """Return the HTML card of a result or a wind."""
    return _result_card(thing) if isinstance(thing, Result) else _wind_card(thing)


def _result_card(result: Result) -> str:
    warnings = [violation["message"] for violation in result.violations] + result.warnings
    try:
        site = site_of(result)
    except InputError as error:  # a stored result opens without its inputs
        site = Site(0.0)
        warnings.append(f"The land is not drawn. {error}")
    figures = {name: value for name, value in result.figures.items() if value is not None}
    rows = [(heading(name), spelt(name, value)) for name, value in figures.items()]
    if result.npv is not None:
        unit = "in the study's currency"
    elif result.study.cost is None:
        unit = "in yearly costs of one lone turbine"
    else:
        unit = "in the unit of the study's own cost"
    title = "Result of an interrupted search" if result.interrupted else "Result"
    picture = draw_layouts({"": result}, [site], room=(3.4, 2.6))
    return _card(
        title, [*rows, ("Cost is counted", unit)], picture, "A map of the layout", warnings
    )


def _wind_card(wind: Wind) -> str:
    try:
        wind = checked_wind(wind)
    except InputError as error:  # one that a user has made or edited
        return f"<p>{escape(str(error))}</p>"
    bands = speed_bands(wind)
    shares = rose_shares(wind, 16, bands)
    direction_deg = prevailing_deg(shares)
    rows = [
        ("Mean speed", f"{wind.mean_speed_m_s:.2f} m/s"),
        ("Calm", f"{wind.calm_fraction:.1%} of the time"),
        ("Most often from", "no direction" if direction_deg is None else f"{direction_deg:g}°"),
        *reading_table(wind).itertuples(index=False),
    ]
    roses = {"Where the wind comes from,\nas a share of time": shares}
    picture = draw_roses("", roses, bands, same_scale=False)
    picture.set_size_inches(5.4, 3.9)
    return _card(f"Wind: {wind.label}", rows, picture, "The wind rose", wind.warnings)


def _card(
    title: str, rows: Iterable[Sequence[str]], picture: Figure, about: str, warnings: Sequence[str]
) -> str:
    """Return a table of names and values beside a picture, with the warnings under them, as HTML.

    `about` is the picture's alternative text.
    """
    lines = [
        f'<tr><td style="{_CELL};white-space:nowrap">{escape(name)}</td>'
        f'<td style="{_CELL}">{escape(value)}</td></tr>'
        for name, value in rows
    ]
    parts = [
        f"<b>{escape(title)}</b>",
        '<div style="display:grid;grid-template-columns:fit-content(50%) minmax(0,1fr);gap:1em;align-items:center">',
        f'<table style="margin:0;overflow-wrap:anywhere">{"".join(lines)}</table>',
        image(png(picture), about, _PICTURE),
        "</div>",
    ]
    if warnings:
        parts.append(f"<b>Warnings</b>{bullets(warnings[:_MOST_WARNINGS_OPEN])}")
    if more := warnings[_MOST_WARNINGS_OPEN:]:
        parts.append(folded(f"{len(more)} more", [bullets(more)]))
    return f"<div>{''.join(parts)}</div>"
