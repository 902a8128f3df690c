"""A record, with a message, of each of a site's constraints that a layout violates."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_lib.farm.site import (
    TOLERANCE_M,
    Site,
    Zone,
    by_constraint_m,
    into_zone_m,
    worst_existing_m,
)

# Of one turbine: the kind of violation, by how many metres, and the words that follow its name.
_Fault = tuple[str, float, str]


def violations(
    site: Site,
    xy_m: np.ndarray,
    diameters_m: np.ndarray | None = None,
    names: Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    """Return a record of each violation of more than 1e-6 m.

    Its `turbines` count from 1. Its message calls them by their `names`, if they have any.
    """
    if diameters_m is None:
        diameters_m = np.full(len(xy_m), site.rotor_diameter_m)
    found = []
    for constraint, shortfall_m in by_constraint_m(site, xy_m, diameters_m).items():
        for i in np.flatnonzero(shortfall_m > TOLERANCE_M).tolist():
            faults = _faults(site, constraint, shortfall_m[i], xy_m[[i]], diameters_m[[i]])
            for kind, by_m, text in faults:
                found.append(_record(kind, [i + 1], by_m, f"{called(names, [i])} {text}"))
    distinct_m = np.unique(diameters_m)
    widest_m = site.spacing_m(distinct_m[:, None], distinct_m).max(initial=0)
    for i, j in sorted(KDTree(xy_m).query_pairs(max(widest_m - TOLERANCE_M, 0))):
        gap_m = math.dist(xy_m[i], xy_m[j])
        spacing_m = float(site.spacing_m(diameters_m[i], diameters_m[j]))
        if gap_m <= max(spacing_m - TOLERANCE_M, 0):
            text = (
                f"{called(names, [i, j])} are {gap_m:.6g} m apart; the minimum is {spacing_m:g} m."
            )
            found.append(_record("spacing", [i + 1, j + 1], spacing_m - gap_m, text))
    return found


def called(names: Sequence[str] | None, indices: Sequence[int]) -> str:
    """Return the subject of a sentence on one turbine or two, as in "Turbines T1 and T2"."""
    joined = " and ".join(names[i] if names else str(i + 1) for i in indices)
    if joined.lower().startswith("turbine"):
        return joined
    return f"Turbine {joined}" if len(indices) == 1 else f"Turbines {joined}"


def _record(kind: str, turbines: list[int], by_m: float, message: str) -> dict[str, Any]:
    return {"kind": kind, "turbines": turbines, "by_m": float(by_m), "message": message}


def _faults(
    site: Site, constraint: str, shortfall_m: float, xy_m: np.ndarray, diameters_m: np.ndarray
) -> Iterator[_Fault]:
    """Yield one turbine's violation of a constraint; for exclusions, one for each setback."""
    if constraint == "existing":
        (gap_m,), (spacing_m,) = worst_existing_m(site, xy_m, diameters_m)
        text = f"is {gap_m:.6g} m from an existing one; the minimum is {spacing_m:g} m."
        yield "spacing", shortfall_m, text
    elif constraint == "wind_map":
        yield constraint, shortfall_m, "stands where the wind map has no speed."
    elif constraint == "boundary":
        yield _at_an_edge(constraint, "the boundary", shortfall_m, site.setback_m)
    else:
        for zone in site.zones:
            (into_m,) = into_zone_m(zone, xy_m)
            if into_m > TOLERANCE_M:
                yield _at_an_edge(constraint, _nearest(site, zone, xy_m[0]), into_m, zone.setback_m)


def _nearest(site: Site, zone: Zone, xy_m: np.ndarray) -> str:
    """Return the words for a zone's nearest exclusion. They say which, if it has a setback of its own."""
    if zone.setback_m == site.setback_m:
        return "an exclusion"
    nearest = zone.nearest(shapely.Point(xy_m))
    return f"'{nearest.name}'" if nearest.name else f"an exclusion in {nearest.file}"


def _at_an_edge(constraint: str, thing: str, shortfall_m: float, setback_m: float) -> _Fault:
    """Return the fault of a turbine that is over the edge of a thing, or else within its setback."""
    beyond_m = shortfall_m - setback_m
    if beyond_m > TOLERANCE_M:
        side = "outside" if constraint == "boundary" else "inside"
        return constraint, shortfall_m, f"is {beyond_m:.6g} m {side} {thing}."
    text = f"is {abs(beyond_m):.6g} m from {thing}; the setback is {setback_m:g} m."
    return "setback", shortfall_m, text
