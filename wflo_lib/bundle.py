"""Where the bundled notebooks and data are, in a checkout or an installed wheel."""

from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "_bundled").is_dir()
_ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_bundled"
DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"

WINDS = {
    "kahrizak": DATA / "wind" / "kahrizak.csv",
    "kahrizak-stated": DATA / "wind" / "kahrizak-stated.csv",
    "mast": DATA / "wind" / "mast.csv.gz",
    "merra2": DATA / "wind" / "merra2.csv.gz",
}
SYNTHETIC_WINDS = ("kahrizak", "kahrizak-stated")


class ReferenceTurbine(NamedTuple):
    """The facts of a bundled turbine that its table does not give.

    `efficiency` turns the table's power into electrical power.
    """

    rotor_diameter_m: float
    hub_height_m: float
    nameplate_kw: float
    efficiency: float = 1.0


# The two 10 MW tables give the rotor's power. Their generators keep 94 %, as in FLORIS and PyWake.
REFERENCE_TURBINES = {
    "nrel-5mw": ReferenceTurbine(126.0, 90.0, 5000.0),
    "iea-3.4mw": ReferenceTurbine(130.0, 110.0, 3370.0),
    "iea-10mw": ReferenceTurbine(198.0, 119.0, 10_000.0, efficiency=0.94),
    "iea-15mw": ReferenceTurbine(240.0, 150.0, 15_000.0),
    "dtu-10mw": ReferenceTurbine(178.3, 119.0, 10_000.0, efficiency=0.94),
}
TURBINES = ("av928", "mosetti", "iea37-3.35mw", "iea37-10mw", *REFERENCE_TURBINES)
FILES = {**WINDS, **{name: DATA / "turbines" / f"{name}.csv" for name in REFERENCE_TURBINES}}
