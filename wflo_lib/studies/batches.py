"""The forms in which an optimiser may give layouts: boolean rows over the cells, pairs, or tables."""

from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site
from wflo_lib.files.land.points import turbines_in_rows
from wflo_lib.result import TYPE_COLUMNS
from wflo_lib.studies.inputs.layouts import new_layout, positions_of
from wflo_lib.warning import Warnings


def as_batch(given: Any) -> tuple[Any, bool]:
    """Return the given layouts as a batch, and whether it was a single one.

    Boolean rows come as one array.
    """
    if isinstance(given, pd.DataFrame):
        return [given], True
    if isinstance(given, list | tuple) and any(isinstance(each, pd.DataFrame) for each in given):
        return list(given), False
    try:
        array = np.asarray(given)
    except ValueError:  # layouts of several counts
        return list(given), False
    if array.ndim == 3:
        return list(array), False
    if _are_rows(array):
        return np.array(array, dtype=bool, ndmin=2, order="C"), array.ndim == 1
    return [array], True


def _are_rows(array: np.ndarray) -> bool:
    """Return whether the array holds boolean rows over the cells, and not (x, y) pairs."""
    if array.ndim == 0:
        return False
    return array.dtype == bool or (array.shape[-1] > 2 and bool(np.isin(array, (0, 1)).all()))


def check_rows(rows: np.ndarray, cells_m: np.ndarray | None) -> None:
    """Raise InputError unless each boolean row has one value for each cell."""
    if cells_m is None or rows.shape[-1] != len(cells_m):
        raise InputError(
            f"A boolean layout has one value for each cell: {rows.shape[-1]} were given, and "
            f"the site has {'no' if cells_m is None else len(cells_m)} cells."
        )


def layout_from(given: Any, farm: Farm, site: Site) -> Layout:
    """Convert one layout, in any of the forms, to a Layout.

    Only a table can name turbine types and hub heights.
    """
    if isinstance(given, np.ndarray) and given.dtype == bool and given.ndim == 1:
        check_rows(given, site.cells_m)
        assert site.cells_m is not None
        return farm.layout(site.cells_m[given])
    xy_m = positions_of(given, site.origin_deg)
    if not isinstance(given, pd.DataFrame) or set(given).isdisjoint(TYPE_COLUMNS):
        return farm.layout(xy_m)
    found = turbines_in_rows(
        xy_m, given.filter(TYPE_COLUMNS), site.frame, Warnings(), farm.type_names
    )
    return new_layout(farm, found, Warnings())
