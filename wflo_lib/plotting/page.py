"""A notebook's tables, figures and findings, saved as files and as its part of a report."""

import base64
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from wflo_lib.errors import InputError
from wflo_lib.files.store.atomic import make_folder, remove_file, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.plotting.latex import table_latex
from wflo_lib.plotting.markup import bullets, escape, image, table_html
from wflo_lib.plotting.report import Part, report_html
from wflo_lib.plotting.settings import differences, settings_text
from wflo_lib.plotting.style import pdf, png
from wflo_lib.result import Result
from wflo_lib.study import Study, stored

PARTS = ".parts"
_ROWS_ON_A_SHEET = 34


def _show(markup: str) -> None:
    display({"text/html": markup}, raw=True)


def _show_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        _show(bullets(f"Note: {warning}" for warning in warnings))


def files_of(name: str) -> list[str]:
    """Return the files that a table and a figure of that name are saved as."""
    return [
        f"tables/{name}.csv",
        f"tables/{name}.tex",
        f"figures/{name}.png",
        f"figures/{name}.pdf",
    ]


def _saved_study(part: Path) -> dict[str, Any] | None:
    try:
        return json.loads(part.read_bytes()).get("study")
    except (OSError, ValueError):
        return None


def _caption(text: str) -> str:
    return f"<figcaption>{escape(text)}</figcaption>"


def _in_blocks(table: pd.DataFrame, caption: str) -> str:
    """Return a table as HTML figures of like size, each short enough to print on one sheet."""
    n_blocks = max(1, math.ceil(len(table) / _ROWS_ON_A_SHEET))
    size = math.ceil(len(table) / n_blocks)
    blocks = [table.iloc[i * size : (i + 1) * size] for i in range(n_blocks)]
    captions = [caption, *["Continued."] * (n_blocks - 1)]
    return "".join(
        f"<figure>{_caption(text)}{table_html(block)}</figure>"
        for text, block in zip(captions, blocks, strict=True)
    )


class Page:
    """One notebook's part of a report: its tables, figures, warnings and findings.

    Keeping a name again replaces it, so cells can be rerun. The page warns if another one in the
    folder has another wind.

    Parameters
    ----------
    name : str
        The name that tells the page from others in the folder.
    title : str
        Its heading in a report of several pages.
    out_dir : str or Path
        The folder for its files, which go under `tables/` and `figures/`.
    warnings : iterable of str, optional
        Warnings, which are shown now and kept for the report.
    assumptions : DataFrame, optional
        The report's table of assumptions, as from `assumptions_table`. None means no table.
    study : Study, optional
        The study whose settings each saved table names. With None, the page is not checked
        against others.
    own : dict, optional
        The notebook's own settings, which each saved table names too. None means none.
    beside : iterable of str, optional
        The names of other pages in the folder. The page warns if one has other settings.
    """

    def __init__(
        self,
        name: str,
        title: str,
        out_dir: str | Path,
        warnings: Iterable[str] = (),
        assumptions: pd.DataFrame | None = None,
        *,
        study: Study | None = None,
        own: Mapping[str, Any] | None = None,
        beside: Iterable[str] = (),
    ) -> None:
        self.name, self.folder = name, Path(out_dir)
        self._study = study
        self._settings = settings_text(study, own or {})
        self._beside = list(beside)
        self._refusal = ""  # of the latest runs, from which no figure or answer may be drawn either
        self.part: Part = {
            "title": title,
            "findings": [],
            "items": {},
            "assumptions": "" if assumptions is None else table_html(assumptions),
            "warnings": [],
            "study": None if study is None else stored(study),
        }
        make_folder(self.folder)
        self.warn(warnings)
        _show_warnings(self._folder_warnings())

    def _folder_warnings(self) -> list[str]:
        """Return a warning for each other page in the folder whose settings conflict with ours."""
        warnings = []
        for path in sorted(self.folder.glob(f"{PARTS}/*.json")):
            theirs = _saved_study(path)
            if path.stem == self.name or not (theirs and self.part["study"]):
                continue
            names = Study.model_fields if path.stem in self._beside else ["wind"]
            if changes := differences(theirs, self.part["study"], names):
                warnings.append(
                    f"The tables and figures of {path.stem} in this out_dir have {changes}. Each "
                    "notebook follows its own parameters cell: make them agree, or use another out_dir."
                )
        return warnings

    def _check_results(self, table: pd.DataFrame) -> None:
        """Refuse a sweep's table that is left over from other settings, as after an interrupt."""
        if self._study is None or "result" not in table or table.empty:
            return
        unvaried = [name for name in Study.model_fields if name not in table]
        first = table.result.iloc[0]
        if isinstance(first, Result) and (
            changes := differences(stored(first.study), stored(self._study), unvaried)
        ):
            self._refusal = f"These runs have {changes}. Run the cells above again."
            raise InputError(self._refusal)
        self._refusal = ""

    def keep(
        self,
        name: str,
        item: Figure | pd.DataFrame | None,
        caption: str,
        saved: pd.DataFrame | None = None,
    ) -> None:
        """Save a figure as PNG and PDF, or a table as CSV and LaTeX, for the report.

        Parameters
        ----------
        name : str
            The name of the files, without an ending.
        item : Figure, DataFrame or None
            What to save; it is not shown. None removes what an earlier run saved under that name,
            unless this page has kept something under it.
        caption : str
            The caption, as plain text.
        saved : DataFrame, optional
            A fuller table, which goes to the CSV file in place of `item`. With None, `item` does.

        Raises
        ------
        InputError
            If the table's column `result` holds runs with other settings than the page's study.
        """
        if isinstance(item, pd.DataFrame):
            whole = item if saved is None else saved.dropna(axis=1, how="all")
            self._check_results(whole)
            whole = whole.drop(columns="result", errors="ignore")
            latex = table_latex(item, caption)
            if self._settings:
                whole = whole.assign(settings=self._settings)
                latex = f"% Settings: {self._settings}\n{latex}"
            write_table(whole, self.folder / "tables" / f"{name}.csv")
            write_file(self.folder / "tables" / f"{name}.tex", latex)
            self.part["items"][f"table {name}"] = _in_blocks(item, caption)
        elif item is not None:
            pixels = png(item)
            write_file(self.folder / "figures" / f"{name}.png", pixels)
            write_file(self.folder / "figures" / f"{name}.pdf", pdf(item))
            picture = image(pixels, caption)
            self.part["items"][f"figure {name}"] = f"<figure>{picture}{_caption(caption)}</figure>"
        elif self.part["items"].keys().isdisjoint([f"table {name}", f"figure {name}"]):
            for file in files_of(name):
                remove_file(self.folder / file)

    def report(self, title: str, lead: str, limits: Sequence[str]) -> Path:
        """Write this part alone as report.html, in the page's folder.

        Parameters
        ----------
        title : str
            The report's title.
        lead : str
            Its opening paragraph.
        limits : sequence of str
            The limits of its findings, which are listed at the end.

        Returns
        -------
        Path
            The path of report.html.
        """
        write_file(self.folder / "report.html", report_html(title, lead, [self.part], limits))
        return self.folder / "report.html"

    def text(self, text: str) -> None:
        """Show a paragraph of plain text."""
        _show(f"<p>{escape(text)}</p>")

    def figure(self, name: str, figure: Figure | None, caption: str) -> None:
        """Show a figure with its caption, and save it for the report.

        Parameters
        ----------
        name : str
            The name of the PNG and PDF files, without an ending.
        figure : Figure or None
            The figure. None shows nothing, and is as for `keep`.
        caption : str
            The caption, as plain text.
        """
        if self._refusal:
            raise InputError(self._refusal)
        self.keep(name, figure, caption)
        if figure is None:
            return
        plt.close(figure)  # or Jupyter would show one of pyplot's again
        picture = (self.folder / "figures" / f"{name}.png").read_bytes()
        display({"image/png": base64.b64encode(picture).decode(), "text/plain": caption}, raw=True)
        self.text(caption)

    def table(
        self, name: str, table: pd.DataFrame | None, caption: str, saved: pd.DataFrame | None = None
    ) -> None:
        """Show a table with its caption, and save it for the report.

        Parameters
        ----------
        name : str
            The name of the CSV and LaTeX files, without an ending.
        table : DataFrame or None
            The table. None shows nothing, and is as for `keep`.
        caption : str
            The caption, as plain text.
        saved : DataFrame, optional
            A fuller table, which goes to the CSV file in place of `table`. With None, `table` does.
        """
        self.keep(name, table, caption, saved)
        if table is not None:
            _show(self.part["items"][f"table {name}"])

    def assumptions(self, table: pd.DataFrame, warnings: Iterable[str] = ()) -> None:
        """Show the table of assumptions and any warnings, and keep them for the report."""
        self.part["assumptions"] = table_html(table)
        _show(self.part["assumptions"])
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        """Show each warning once, and keep it for the report."""
        warnings = list(dict.fromkeys(warnings))
        self.part["warnings"] = list(dict.fromkeys([*self.part["warnings"], *warnings]))
        _show_warnings(warnings)

    def answer(self, *findings: str) -> None:
        """End the notebook with its findings: show them, and save the page for a report.

        Parameters
        ----------
        *findings : str
            The findings, as plain text. An empty one is left out.
        """
        if self._refusal:
            raise InputError(self._refusal)
        self.part["findings"] = [finding for finding in findings if finding]
        write_file(self.folder / PARTS / f"{self.name}.json", json.dumps(self.part))
        _show(bullets(self.part["findings"]))
        if self._beside:  # whoever reads only the answer of a comparison needs to know too
            _show_warnings(self._folder_warnings())
