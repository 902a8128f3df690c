"""The files that an optimisation or a comparison leaves."""

from pathlib import Path
from warnings import catch_warnings

from wflo_lib.experiments.summary import Summary
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.plotting.charts import plot_convergence
from wflo_lib.plotting.layout_map import plot_layout
from wflo_lib.plotting.maps import plot_flow
from wflo_lib.plotting.style import pdf, png
from wflo_lib.result import Result
from wflo_lib.studies.export import export_layout
from wflo_lib.studies.run import optimized
from wflo_lib.study import Study


def optimize_into(folder: Path, study: Study, start: str | None = None) -> Result:
    """Search, and write the result unless it was interrupted. The checkpoint goes only after that."""
    with optimized(study, start, True, folder) as result:
        if not result.interrupted:
            write_outputs(result, folder)
        return result


def write_outputs(result: Result, folder: Path) -> None:
    """Write a result's files and figures, which replace the earlier ones only once all exist."""
    with staged(folder, obsolete=["layout.geojson", "layout.kml"]) as stage:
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
        with catch_warnings(action="ignore"):  # the failures that leave no curve were told of
            figure = summary.plot()
        write_file(stage / "curves.png", png(figure))
        write_file(stage / "curves.pdf", pdf(figure))
