"""The dwellings' own distances, as one more of a study's exclusions."""

from pathlib import Path

import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import to_degrees
from wflo_lib.farm.site import Site
from wflo_lib.files.checksum import short_digest
from wflo_lib.files.land.dwellings import Dwellings
from wflo_lib.files.store.layout import write_table
from wflo_lib.parameters.values import several
from wflo_lib.study import Study

SETBACKS_FILE = "dwelling_setbacks.csv"


def check_setbacks(dwellings: Dwellings, site: Site) -> None:
    """Refuse setbacks on a site whose place on Earth does not come from its land, as exclusions need."""
    if dwellings.setback_m.any() and site.origin_deg and site.boundary is None:
        raise InputError("dwellings: a setback from them needs the site's boundary. Set boundary.")


def with_setbacks(study: Study, dwellings: Dwellings, site: Site, folder: Path) -> Study:
    """Return the study with each dwelling that has a setback among its exclusions.

    They are saved in the folder, so that a stored result can be drawn and checked again. The path
    follows their content, so that projects which share a folder keep each its own.
    """
    if not dwellings.setback_m.any():
        return study
    if site.origin_deg:
        degrees = to_degrees(dwellings.xy_m, site.origin_deg)
        table = pd.DataFrame(degrees, columns=["longitude", "latitude"])
    else:
        table = pd.DataFrame(dwellings.xy_m, columns=["x_m", "y_m"])
    table = table.assign(name=dwellings.names, setback_m=dwellings.setback_m)
    table = table[table.setback_m > 0]
    path = folder / "inputs" / short_digest(table.to_csv().encode()) / SETBACKS_FILE
    write_table(table, path)
    return study.replace(exclusions=[*several(study.exclusions), {"file": path, "shape": "points"}])
