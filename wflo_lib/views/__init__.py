"""Figures, live widgets and pages. Each `plot_` function returns a Matplotlib figure."""

from wflo_lib.paper.tables import paper_table
from wflo_lib.planning.report.charts import plot_correlation, plot_losses
from wflo_lib.planning.report.maps import plot_site
from wflo_lib.planning.report.site_report import site_report
from wflo_lib.plotting.charts import (
    plot_against,
    plot_convergence,
    plot_cost_curve,
    plot_direction_losses,
    plot_dots,
    plot_race,
    plot_readings,
)
from wflo_lib.plotting.layout_map import plot_layout
from wflo_lib.plotting.listing import source
from wflo_lib.plotting.maps import plot_flow
from wflo_lib.plotting.page import Page
from wflo_lib.plotting.picker import FilePicker
from wflo_lib.plotting.roses import plot_rose, plot_seasons, rose_explorer, rose_table
from wflo_lib.plotting.tables import assumptions_table, reading_table
from wflo_lib.plotting.wind_charts import (
    plot_histogram,
    plot_patterns,
    plot_power_curve,
    plot_record,
)
from wflo_lib.teaching.lessons.farms import farm_builder, ga_player
from wflo_lib.teaching.lessons.measured import real_farms
from wflo_lib.teaching.lessons.wakes import one_wake, turbine_row, two_turbines

__all__ = [
    "plot_layout",
    "plot_flow",
    "plot_site",
    "plot_losses",
    "plot_correlation",
    "site_report",
    "plot_convergence",
    "plot_cost_curve",
    "plot_direction_losses",
    "plot_against",
    "plot_dots",
    "plot_readings",
    "plot_race",
    "plot_rose",
    "plot_seasons",
    "rose_explorer",
    "rose_table",
    "plot_record",
    "plot_histogram",
    "plot_patterns",
    "plot_power_curve",
    "one_wake",
    "two_turbines",
    "turbine_row",
    "farm_builder",
    "ga_player",
    "real_farms",
    "reading_table",
    "assumptions_table",
    "paper_table",
    "source",
    "FilePicker",
    "Page",
]
