"""The markers that tell turbines apart on a map, and the key under it."""

import re
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wflo_lib.farm.site import Site
from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import several, shown
from wflo_lib.plotting.style import GREY, plain
from wflo_lib.result import Result

EXISTING: dict[str, Any] = {
    "marker": "^",
    "color": "black",
    "linestyle": "",
    "label": "Existing turbine",
}
KEY_COLUMNS = 3
_TYPE_MARKERS = "osDPXvph*"
_MOST_HEIGHTS = 4  # that a key tells apart


def _type_labels(result: Result) -> pd.Series:
    """Return a label for each turbine: its turbine type, and its hub height if there are few.

    The label is empty if the result's table has neither.
    """
    table = result.by_turbine
    labels = table.get("turbine_type", pd.Series("", table.index))
    if "turbine_type" in table:
        labels = labels.replace("", short_name(shown(several(result.study.turbine)[0])))
    if "hub_height_m" in table and table.hub_height_m.nunique() <= _MOST_HEIGHTS:
        labels = (labels + table.hub_height_m.map(", hub {:g} m".format)).str.removeprefix(", ")
    return labels


def type_markers(results: Iterable[Result]) -> dict[str, str]:
    """Return a Matplotlib marker for each label of turbine type and hub height in the results."""
    labels = dict.fromkeys(label for result in results for label in _type_labels(result))
    return dict(zip(labels, cycle(_TYPE_MARKERS), strict=False))


def by_type(result: Result, markers: dict[str, str]) -> list[tuple[str, pd.DataFrame]]:
    """Return each marker with the rows of the result's turbines that it stands for."""
    groups = result.by_turbine.groupby(_type_labels(result), sort=False)
    return [(markers[str(label)], part) for label, part in groups]


def legend_handles(site: Site, markers: dict[str, str], fill: str | None = None) -> list[Artist]:
    """Return the legend's entries: turbine types, exclusions, setback and existing turbines."""
    key: list[Artist] = [
        Line2D(
            [],
            [],
            marker=marker,
            linestyle="",
            color=fill or "black",
            fillstyle="full" if fill else "none",
            label=re.sub("^_", " _", plain(label)),  # Matplotlib would hide one that starts with _
        )
        for label, marker in markers.items()
        if label
    ]
    dimensions = set(shapely.get_dimensions(shapely.get_parts(site.exclusions)))
    if 2 in dimensions:
        key.append(Patch(fill=False, edgecolor=GREY, hatch="////", label="Exclusion"))
    if 1 in dimensions:
        key.append(Line2D([], [], color=GREY, label="Excluded line"))
    if 0 in dimensions:
        key.append(
            Line2D(
                [], [], color=GREY, marker="s", markersize=4, linestyle="", label="Excluded point"
            )
        )
    if site.has_setback:
        key.append(Patch(fill=False, edgecolor=GREY, linestyle="--", label="Limit after setback"))
    if site.existing_m is not None:
        key.append(Line2D([], [], **EXISTING))
    return key


def add_key(figure: Figure, site: Site, markers: dict[str, str]) -> None:
    if key := legend_handles(site, markers):
        figure.legend(handles=key, loc="outside lower center", ncols=KEY_COLUMNS, frameon=False)
