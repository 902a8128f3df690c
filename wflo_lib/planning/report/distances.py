"""The table of the distances that a layout must keep, and how near it comes to each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from wflo_lib.farm.site import TOLERANCE_M, depth_m, zones_by_file
from wflo_lib.planning.project.dwelling_setbacks import SETBACKS_FILE
from wflo_lib.planning.project.plan import Plan
from wflo_lib.planning.report.wording import some_of
from wflo_lib.result import names_of


class _Rule(NamedTuple):
    """The distance that each turbine (row) has, and must have, from each thing (column), in m."""

    title: str
    gap_m: np.ndarray
    needed_m: np.ndarray | float


def distances(plan: Plan) -> pd.DataFrame:
    """Return a row for each rule: the turbine that has the least room, and all that break it.

    A distance is negative for a turbine that stands outside the land, or inside an exclusion.
    """
    names, rows = names_of(plan.result), []
    for title, gap_m, needed_m in _rules(plan):
        needed_m = np.broadcast_to(needed_m, gap_m.shape)
        room_m = gap_m - needed_m
        tightest = np.unravel_index(room_m.argmin(), room_m.shape)
        breaking = [names[i] for i in np.flatnonzero(room_m.min(axis=1) < -TOLERANCE_M)]
        kept = f"no: {some_of(breaking, 8)}" if breaking else "yes"
        least_m = np.round(gap_m[tightest])
        if breaking and least_m >= needed_m[tightest]:  # 99.9 must not show as the 100 required
            least_m = np.floor(gap_m[tightest])
        rows.append((title, needed_m[tightest], least_m, names[tightest[0]], kept))
    return pd.DataFrame(rows, columns=["from", "required_m", "least_m", "at turbine", "kept"])


def _rules(plan: Plan) -> Iterator[_Rule]:
    site, xy_m = plan.site, plan.layout.xy_m
    diameters_m = plan.problem.farm.diameters_m(plan.layout)
    if site.radius_m is not None:
        yield _Rule(
            "The edge of the site", site.radius_m - np.hypot(*xy_m.T)[:, None], site.setback_m
        )
    elif site.boundary is not None:
        yield _Rule("The edge of the site", depth_m(site.boundary, xy_m)[:, None], site.setback_m)
    for file, zones in zones_by_file(site).items():
        title = "Dwellings" if file == SETBACKS_FILE else f"Exclusions in {file}"
        gaps_m = {zone: -depth_m(zone.geometry, xy_m) for zone in zones}
        room_m = {zone: gaps_m[zone].min() - zone.setback_m for zone in zones}
        # Each of the file's setbacks that is broken gets a row; if none is, the tightest does.
        broken = [zone for zone in zones if room_m[zone] < -TOLERANCE_M]
        for zone in broken or [min(zones, key=room_m.__getitem__)]:
            nearest = zone.nearest(shapely.Point(xy_m[gaps_m[zone].argmin()]))
            named = f"{title} ({nearest.name})" if nearest.name else title
            yield _Rule(named, gaps_m[zone][:, None], zone.setback_m)
    if len(xy_m) > 1:
        gap_m = cdist(xy_m, xy_m)
        np.fill_diagonal(gap_m, np.inf)
        yield _Rule("Each other", gap_m, site.spacing_m(diameters_m[:, None], diameters_m))
    if site.existing_m is not None:
        needed_m = site.existing_spacing_m(diameters_m[:, None])
        yield _Rule("Existing turbines", cdist(xy_m, site.existing_m), needed_m)
