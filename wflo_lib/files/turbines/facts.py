"""What a table says of a turbine besides its curves."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wflo_lib.files.tables.headers import metres_per_unit
from wflo_lib.files.tables.stated import above_header, is_named
from wflo_lib.files.tables.table import Table

KEYS = {
    "rotor_diameter_m": r"(rotor ?)?diameter( m| ft)?|rotordurchmesser",
    "hub_height_m": r"hub ?height( m| ft)?|nabenhohe",
    "rating": r"(rated|nominal|nameplate) (power|capacity|output)( [km]?w)?|(k w |kw )?rating",
}


class Facts(NamedTuple):
    """A turbine's size and rating, as far as a table states them.

    The rating may be in W, kW or MW.
    """

    rotor_diameter_m: float | None = None
    hub_height_m: float | None = None
    rating: float | None = None


def facts_above(table: Table) -> dict[str, float]:
    """Return the facts that are stated above the table's header."""
    facts = {}
    for fact, key in KEYS.items():
        values = {each.value * metres_per_unit(each.label) for each in above_header(table, key)}
        if len(values) == 1 and min(values) > 0:
            facts[fact] = values.pop()
    return facts


def facts_in_rows(table: Table, rows: pd.DataFrame) -> dict[str, float]:
    """Return the facts of those columns that hold one number in all these rows."""
    return {
        fact: float(np.nanmax(table.numbers(rows[column]))) * metres_per_unit(table.label(column))
        for fact, column in fact_columns(table, rows).items()
    }


def fact_columns(table: Table, rows: pd.DataFrame) -> dict[str, int]:
    """Return the column of each fact that has one number in all these rows."""
    columns = {}
    for fact, key in KEYS.items():
        for column, name in enumerate(table.names):
            if is_named(name, key) and column not in table.stated.values():
                values = np.unique(table.numbers(rows[column]))
                if (values > 0).sum() == 1:
                    columns[fact] = column
    return columns
