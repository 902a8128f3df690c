"""The notebooks' parts, gathered into one self-contained HTML page."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wflo_lib.plotting.markup import bullets, escape
from wflo_lib.versions import versions

Part = dict[str, Any]

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #222; max-width: 64rem; margin: 1rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin: 0 } p { margin: .45rem 0 } li { margin: .3rem 0 }
h2 { border-bottom: 1px solid #ccc; margin-top: 2rem } a { color: #0061a0 }
figure { margin: 1.3rem 0; overflow-x: auto } figcaption { color: #555; font-size: .9rem; margin: .3rem 0 }
img { max-width: 100%; max-height: 30rem } table { border-collapse: collapse; font-size: .86rem }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd }
header figure { margin: .5rem 0 } header img { max-height: 17rem }
details { margin: .6rem 0 } summary { cursor: pointer; font-weight: 600 }
footer { color: #555; font-size: .8rem; margin-top: 2rem }
@page { size: A4; margin: 14mm }
@media print {
  html { font-size: 13px } body { font-size: 1rem; margin: 0; padding: 0; max-width: none }
  figure { break-inside: avoid; overflow: visible } h2, h3, summary { break-after: avoid }
  details::details-content { display: block; content-visibility: visible } summary { list-style: none }
}
"""


def document(title: str, body: Iterable[str], style: str = "") -> str:
    """Return a whole HTML page, with the versions of the software in its footer."""
    made_with = ", ".join(f"{name} {number}" for name, number in versions().items())
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{_STYLE}{style}</style></head>"
        f"<body>{''.join(body)}<footer>{escape(made_with)}</footer></body></html>"
    )


def folded(title: str, body: Iterable[str]) -> str:
    """Return an HTML section that stays closed until its title is clicked."""
    return f"<details><summary>{escape(title)}</summary>{''.join(body)}</details>"


def _warnings(parts: Sequence[Part]) -> list[str]:
    return list(dict.fromkeys(warning for part in parts for warning in part["warnings"]))


def _assumptions(parts: Sequence[Part]) -> str:
    """Return the table of assumptions of the first part that has one, as HTML."""
    tables = [part["assumptions"] for part in parts if part["assumptions"]]
    return f"<figure>{tables[0]}</figure>" if tables else ""


def report_html(title: str, lead: str, parts: Sequence[Part], limits: Sequence[str]) -> str:
    """Return a short HTML report: findings and warnings, tables and figures, assumptions, limits."""
    warnings = _warnings(parts)
    return document(
        title,
        [
            f"<h1>{escape(title)}</h1><p>{escape(lead)}</p><h2>Findings</h2>",
            bullets(finding for part in parts for finding in part["findings"]),
            f"<h3>Notes on the inputs</h3>{bullets(warnings)}" if warnings else "",
            "<h2>Tables and figures</h2>",
            *(item for part in parts for item in part["items"].values()),
            f"<h2>Assumptions</h2>{_assumptions(parts)}<h3>Limits</h3>{bullets(limits)}",
        ],
    )


def long_report_html(
    title: str,
    verdict: Sequence[str],
    opening: Sequence[str],
    sections: Mapping[str, Sequence[str]],
    parts: Sequence[Part],
    limits: Sequence[str],
) -> str:
    """Return a long HTML report, which opens with the verdict and the `opening` items.

    A table of contents and the `sections` follow, and the rest is folded.

    A section lists the names of items, such as "table claims", and sentences.
    """
    items = {name: item for part in parts for name, item in part["items"].items()}

    def placed(entries: Sequence[str]) -> str:
        markup = ""
        for entry in entries:
            if entry.startswith(("table ", "figure ")):
                markup += items.pop(entry, "")
            else:
                markup += f"<p>{escape(entry)}</p>"
        return markup

    header = f"<header><h1>{escape(title)}</h1>{placed([*verdict, *opening])}</header>"
    bodies = {heading: placed(entries) for heading, entries in sections.items()}
    bodies["Details"] = ""
    for part in parts:
        left_over = [items.get(name, "") for name in part["items"]]
        bodies["Details"] += folded(part["title"], [bullets(part["findings"]), *left_over])
    inputs = folded("Every input, and its standing", [_assumptions(parts)])
    bodies["Assumptions and limits"] = bullets([*limits, *_warnings(parts)]) + inputs
    links = "".join(f'<li><a href="#s{i}">{escape(name)}</a></li>' for i, name in enumerate(bodies))
    rest = (
        f'<h2 id="s{i}">{escape(name)}</h2>{body}' for i, (name, body) in enumerate(bodies.items())
    )
    return document(title, [header, f"<nav><h2>Contents</h2><ol>{links}</ol></nav>", *rest])
