"""Figures, live widgets and pages. Each `plot_` function returns a Matplotlib figure.

This package only re-exports them, each on first use. `_HOMES` says where their code is; read
`plotting/__init__.py` first.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from wflo_lib.interrupts import signals_held

if TYPE_CHECKING:
    from wflo_lib.experiments.figures import plot_race as plot_race
    from wflo_lib.paper.figures import plot_readings as plot_readings
    from wflo_lib.paper.tables import paper_table as paper_table
    from wflo_lib.planning.report.charts import plot_correlation as plot_correlation
    from wflo_lib.planning.report.charts import plot_losses as plot_losses
    from wflo_lib.planning.report.maps import plot_site as plot_site
    from wflo_lib.planning.report.site_report import site_report as site_report
    from wflo_lib.plotting.charts import plot_against as plot_against
    from wflo_lib.plotting.charts import plot_convergence as plot_convergence
    from wflo_lib.plotting.charts import plot_cost_curve as plot_cost_curve
    from wflo_lib.plotting.charts import plot_direction_losses as plot_direction_losses
    from wflo_lib.plotting.charts import plot_dots as plot_dots
    from wflo_lib.plotting.layout_map import plot_layout as plot_layout
    from wflo_lib.plotting.listing import source as source
    from wflo_lib.plotting.maps import plot_flow as plot_flow
    from wflo_lib.plotting.page import Page as Page
    from wflo_lib.plotting.picker import FilePicker as FilePicker
    from wflo_lib.plotting.roses import plot_rose as plot_rose
    from wflo_lib.plotting.roses import plot_seasons as plot_seasons
    from wflo_lib.plotting.roses import rose_explorer as rose_explorer
    from wflo_lib.plotting.roses import rose_table as rose_table
    from wflo_lib.plotting.tables import assumptions_table as assumptions_table
    from wflo_lib.plotting.tables import reading_table as reading_table
    from wflo_lib.plotting.wind_charts import plot_histogram as plot_histogram
    from wflo_lib.plotting.wind_charts import plot_patterns as plot_patterns
    from wflo_lib.plotting.wind_charts import plot_power_curve as plot_power_curve
    from wflo_lib.plotting.wind_charts import plot_record as plot_record
    from wflo_lib.teaching.lessons.farms import farm_builder as farm_builder
    from wflo_lib.teaching.lessons.farms import ga_player as ga_player
    from wflo_lib.teaching.lessons.measured import real_farms as real_farms
    from wflo_lib.teaching.lessons.wakes import one_wake as one_wake
    from wflo_lib.teaching.lessons.wakes import turbine_row as turbine_row
    from wflo_lib.teaching.lessons.wakes import two_turbines as two_turbines

_HOMES = {
    "plot_layout": "plotting.layout_map",
    "plot_flow": "plotting.maps",
    "plot_site": "planning.report.maps",
    "plot_losses": "planning.report.charts",
    "plot_correlation": "planning.report.charts",
    "site_report": "planning.report.site_report",
    "plot_convergence": "plotting.charts",
    "plot_cost_curve": "plotting.charts",
    "plot_direction_losses": "plotting.charts",
    "plot_against": "plotting.charts",
    "plot_dots": "plotting.charts",
    "plot_readings": "paper.figures",
    "plot_race": "experiments.figures",
    "plot_rose": "plotting.roses",
    "plot_seasons": "plotting.roses",
    "rose_explorer": "plotting.roses",
    "rose_table": "plotting.roses",
    "plot_record": "plotting.wind_charts",
    "plot_histogram": "plotting.wind_charts",
    "plot_patterns": "plotting.wind_charts",
    "plot_power_curve": "plotting.wind_charts",
    "one_wake": "teaching.lessons.wakes",
    "two_turbines": "teaching.lessons.wakes",
    "turbine_row": "teaching.lessons.wakes",
    "farm_builder": "teaching.lessons.farms",
    "ga_player": "teaching.lessons.farms",
    "real_farms": "teaching.lessons.measured",
    "reading_table": "plotting.tables",
    "assumptions_table": "plotting.tables",
    "paper_table": "paper.tables",
    "source": "plotting.listing",
    "FilePicker": "plotting.picker",
    "Page": "plotting.page",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that one feature's figures need no other feature."""
    with signals_held():  # half an import of Numba could be mended only by a restart
        if name in _HOMES:
            return getattr(import_module(f"wflo_lib.{_HOMES[name]}"), name)
        if find_spec(f"{__name__}.{name}"):  # a module that released notebooks import from here
            return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
