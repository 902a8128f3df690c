"""What a notebook has to say, saved as files and as its part of a report."""

import base64
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.views.latex import table_latex
from wflo_lib.views.markup import bullets, escape, image, table_html
from wflo_lib.views.report import Part
from wflo_lib.views.report import report_html as report_html
from wflo_lib.views.style import pdf, png

PARTS = ".parts"
_ROWS_ON_A_SHEET = 34


def _show(markup: str) -> None:
    display({"text/html": markup}, raw=True)


def _caption(text: str) -> str:
    return f"<figcaption>{escape(text)}</figcaption>"


def _in_blocks(table: pd.DataFrame, caption: str) -> str:
    """A long table is set as several of like size, so that each prints whole on one sheet."""
    n_blocks = max(1, math.ceil(len(table) / _ROWS_ON_A_SHEET))
    size = math.ceil(len(table) / n_blocks)
    blocks = [table.iloc[i * size : (i + 1) * size] for i in range(n_blocks)]
    captions = [caption, *["Continued."] * (n_blocks - 1)]
    return "".join(
        f"<figure>{_caption(text)}{table_html(block)}</figure>"
        for text, block in zip(captions, blocks, strict=True)
    )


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
        """Save a figure as PNG and PDF, or a table as CSV and LaTeX, for the report. None is skipped.

        A fuller table, `saved`, may go to the CSV file in place of the one shown.
        """
        if isinstance(item, pd.DataFrame):
            whole = item if saved is None else saved.dropna(axis=1, how="all")
            write_table(
                whole.drop(columns="result", errors="ignore"),
                self.folder / "tables" / f"{name}.csv",
            )
            write_file(self.folder / "tables" / f"{name}.tex", table_latex(item, caption))
            self.part["items"][f"table {name}"] = _in_blocks(item, caption)
        elif item is not None:
            write_file(self.folder / "figures" / f"{name}.png", png(item))
            write_file(self.folder / "figures" / f"{name}.pdf", pdf(item))
            picture = image(png(item), caption)
            self.part["items"][f"figure {name}"] = f"<figure>{picture}{_caption(caption)}</figure>"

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
            _show(bullets(f"Note: {warning}" for warning in warnings))

    def answer(self, *findings: str) -> None:
        """End the notebook with its findings."""
        self.part["findings"] = [finding for finding in findings if finding]
        write_file(self.folder / PARTS / f"{self.name}.json", json.dumps(self.part))
        _show(bullets(self.part["findings"]))
