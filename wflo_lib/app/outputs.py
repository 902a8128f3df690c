"""The files that one optimisation leaves."""

from pathlib import Path

from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.result import Result
from wflo_lib.studies.export import export_layout
from wflo_lib.views.charts import plot_convergence
from wflo_lib.views.maps import plot_flow, plot_layout
from wflo_lib.views.style import png


def write_outputs(result: Result, folder: Path) -> None:
    """Replace the earlier files only once all the new ones exist."""
    with staged(folder, obsolete=["layout.geojson", "layout.kml"]) as stage:
        export_layout(result, stage)
        for name, plot in (
            ("layout", plot_layout),
            ("flow", plot_flow),
            ("convergence", plot_convergence),
        ):
            write_file(stage / "figures" / f"{name}.png", png(plot(result)))
