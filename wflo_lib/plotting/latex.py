"""Tables for LaTeX, which fit the width of the text, and in which users' text stays text."""

import textwrap
import unicodedata

import pandas as pd

from wflo_lib.plotting.markup import cells_of

_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # at the start of a row, these two would count as an option of the line break
    "*": "{*}",
    "°": r"$^\circ$",
    "±": r"$\pm$",
}
_MISSING_LATIN = "ÐÞðþĄąĘęĦħĮįĸĿŀŉŊŋŦŧŲųſĐđ«»"  # letters that LaTeX's default font lacks
_LAST_LATIN = "ž"
_HEADING_CHARACTERS = 10  # on a line, unless the column's cells are wider
_CELL_CHARACTERS = 30


def _escaped(text: str) -> str:
    """Return the text on one line, with LaTeX's special characters escaped.

    A character that pdfLaTeX would stop at shows there as its code, as in [U+98A8]. XeLaTeX and
    LuaLaTeX set it.
    """
    parts = []
    for character in " ".join(unicodedata.normalize("NFC", text).split()):
        if not character.isprintable():
            continue
        is_latin = character <= _LAST_LATIN and character not in _MISSING_LATIN
        if is_latin or character in "–—‘’“”…":
            parts.append(_ESCAPES.get(character, character))
        else:
            code = f"{{[}}U+{ord(character):04X}]"
            parts.append(rf"\ifdefined\Umathchar {character}\else{code}\fi{{}}")
    return "".join(parts)


def _cell(text: str, most_characters: int, alignment: str) -> str:
    """Return the LaTeX of one cell, with a long text broken into lines.

    `alignment` holds the arguments of the inner tabular, as in [b]{l}.
    """
    lines = textwrap.wrap(text, most_characters, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return _escaped(text)
    body = r" \\ ".join(_escaped(line) for line in lines)
    return rf"\begin{{tabular}}{alignment}{body}\end{{tabular}}"


def table_latex(table: pd.DataFrame, caption: str) -> str:
    """Return the table as a LaTeX float, with its long texts broken into lines."""
    cells = cells_of(table)
    sides = ["r" if is_numeric else "l" for is_numeric in cells.is_numeric]
    head = []
    for i, text in enumerate(cells.headings):
        widest = min(max((len(row[i]) for row in cells.rows), default=0), _CELL_CHARACTERS)
        head.append(_cell(text, max(widest, _HEADING_CHARACTERS), f"[b]{{@{{}}{sides[i]}@{{}}}}"))
    rows = [[_cell(text, _CELL_CHARACTERS, "[t]{@{}l@{}}") for text in row] for row in cells.rows]
    lines = [
        r"% Needs \usepackage{booktabs}. With graphicx too, a table that is too wide is scaled down.",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\belowcaptionskip}{4pt}",
        r"\providecommand{\resizebox}[3]{#3}",
        rf"\caption{{{_escaped(caption)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        " & ".join(head) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
