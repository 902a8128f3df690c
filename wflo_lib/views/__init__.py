"""Figures, live widgets and pages. Each `plot_` function returns a Matplotlib figure."""

from wflo_lib.views.charts import (
    plot_against,
    plot_convergence,
    plot_cost_curve,
    plot_direction_losses,
    plot_dots,
    plot_race,
    plot_readings,
)
from wflo_lib.views.farm_lessons import farm_builder, ga_player
from wflo_lib.views.layout_map import plot_layout
from wflo_lib.views.listing import source
from wflo_lib.views.maps import plot_flow
from wflo_lib.views.measured_lesson import real_farms
from wflo_lib.views.page import Page
from wflo_lib.views.paper_tables import paper_table
from wflo_lib.views.picker import FilePicker
from wflo_lib.views.roses import plot_rose, plot_seasons, rose_explorer, rose_table
from wflo_lib.views.site_charts import plot_correlation, plot_losses
from wflo_lib.views.site_maps import plot_site
from wflo_lib.views.site_report import site_report
from wflo_lib.views.tables import assumptions_table, reading_table
from wflo_lib.views.wake_lessons import one_wake, turbine_row, two_turbines
from wflo_lib.views.wind_charts import plot_histogram, plot_patterns, plot_power_curve, plot_record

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
