"""Where the bundled notebooks and data are, in a checkout or an installed wheel."""

from pathlib import Path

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
# Rotor diameter and hub height in metres.
REFERENCE_TURBINES = {
    "nrel-5mw": (126.0, 90.0),
    "iea-3.4mw": (130.0, 110.0),
    "iea-10mw": (198.0, 119.0),
    "iea-15mw": (240.0, 150.0),
    "dtu-10mw": (178.3, 119.0),
}
TURBINES = ("av928", "mosetti", "iea37-3.35mw", "iea37-10mw", *REFERENCE_TURBINES)
FILES = {**WINDS, **{name: DATA / "turbines" / f"{name}.csv" for name in REFERENCE_TURBINES}}
