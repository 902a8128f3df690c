"""The files that an optimisation or a comparison leaves."""

import warnings
from pathlib import Path

from wflo_lib.errors import InputError
from wflo_lib.experiments.summary import Summary
from wflo_lib.files.names import split_pick
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.parameters.mappings import checked_mapping, file_of
from wflo_lib.plotting.charts import plot_convergence
from wflo_lib.plotting.layout_map import plot_layout
from wflo_lib.plotting.maps import plot_flow
from wflo_lib.plotting.style import pdf, png
from wflo_lib.result import Result
from wflo_lib.studies.export import export_layout
from wflo_lib.studies.run import optimized
from wflo_lib.study import Study

_LAYOUT_FILES = ("layout.csv", "layout.geojson", "layout.kml")


def optimize_into(folder: Path, study: Study, start: str | None = None) -> Result:
    """Search, and write the result unless it was interrupted. The checkpoint goes only after that."""
    if start is not None:
        _check_start_is_kept(start, folder)
    with optimized(study, start, True, folder) as result:
        if not result.interrupted:
            write_outputs(result, folder)
        return result


def _check_start_is_kept(start: str, folder: Path) -> None:
    path, _ = split_pick(Path(file_of(checked_mapping("start", start))).expanduser())
    file = path.resolve()
    if file.parent == folder.resolve() and file.name.lower() in _LAYOUT_FILES:
        raise InputError(f"{start}: the result would replace this start. Give another --out.")


def write_outputs(result: Result, folder: Path) -> None:
    """Write a result's files and figures, which replace the earlier ones only once all exist."""
    with staged(folder, obsolete=_LAYOUT_FILES) as stage:
        export_layout(result, stage)
        for name, plot in (
            ("layout", plot_layout),
            ("flow", plot_flow),
            ("convergence", plot_convergence),
        ):
            write_file(stage / "figures" / f"{name}.png", png(plot(result)))


def write_summary(summary: Summary, folder: Path) -> None:
    with staged(folder) as stage:
        for name, table in (
            ("summary", summary.table),
            ("tests", summary.tests),
            ("curves", summary.curves),
        ):
            write_table(table, stage / f"{name}.csv")
        write_file(stage / "summary.tex", summary.to_latex())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "There is no curve")  # its cause was told of
            figure = summary.plot()
        write_file(stage / "curves.png", png(figure))
        write_file(stage / "curves.pdf", pdf(figure))
