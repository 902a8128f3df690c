"""The forms of table that each parameter takes, and the units that our columns may have."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from wflo_lib.files.tables.headers import (
    SPEED_UNITS,
    angle_unit_in,
    length_unit_in,
    power_unit_in,
    share_unit_in,
    speed_unit_in,
)


class Form(NamedTuple):
    """One form of table: the columns that it needs, and those that it may have, by our names."""

    title: str
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()
    short_forms: str = ""  # a sentence on the parameters that also state its columns

    @property
    def columns(self) -> tuple[str, ...]:
        return self.needs + self.may_have


class Quantity(NamedTuple):
    """The units that a column may have, and the function that finds one of them in a text."""

    units: tuple[str, ...]
    unit_in: Callable[[str], str | None]


TIME_COLUMNS = ("time", "date", "year", "month", "day", "hour", "minute")
SPEED_COLUMNS = ("speed_m_s", "u_m_s", "v_m_s", "weibull_a_m_s")
TEXT_COLUMNS = ("name", "part", "turbine_type")  # of which one column may be several
_BESIDE_WIND = ("turbulence_intensity", "speed_std_m_s", "station")
_CLASS_EDGES = ("speed_upper_m_s", "direction_upper_deg")


def _with_coordinates(title: str, needs: tuple[str, ...], *may_have: str) -> tuple[Form, Form]:
    return (
        Form(f"{title} in metres", ("x_m", "y_m", *needs), may_have),
        Form(f"{title} in degrees", ("longitude", "latitude", *needs), may_have),
    )


WIND = (
    Form(
        "a record",
        ("speed_m_s", "direction_deg"),
        TIME_COLUMNS + _BESIDE_WIND,
        "A record's columns may also be set as speed_column and direction_column.",
    ),
    Form("a record of components", ("u_m_s", "v_m_s"), TIME_COLUMNS + _BESIDE_WIND),
    Form(
        "a frequency table",
        ("direction_deg", "speed_m_s", "frequency"),
        _CLASS_EDGES + _BESIDE_WIND,
    ),
    Form(
        "Weibull sectors",
        ("direction_deg", "weibull_a_m_s", "weibull_k", "frequency"),
        ("direction_upper_deg", "turbulence_intensity", "station"),
    ),
    Form("frequencies with directions along one side, and classes of speed along the other", ()),
)
POWER_CURVE = (Form("a power curve", ("speed_m_s", "power_kw"), ("ct",)),)
THRUST_CURVE = (Form("a thrust curve", ("speed_m_s", "ct")),)
LAYOUT = _with_coordinates(
    "turbines", (), "name", "hub_height_m", "turbine_type", "rotor_diameter_m"
)
OUTLINE = _with_coordinates("corners", (), "part")
EXCLUSIONS = _with_coordinates("corners or points", (), "part", "name", "setback_m")
POINTS = _with_coordinates("points", (), "name", "limit_db")
DWELLINGS = _with_coordinates("points", (), "name", "limit_db", "setback_m")
WIND_MAP = _with_coordinates("a map", ("speed_m_s",))

QUANTITIES = {
    **dict.fromkeys(SPEED_COLUMNS, Quantity(tuple(SPEED_UNITS), speed_unit_in)),
    **dict.fromkeys(
        ("x_m", "y_m", "hub_height_m", "rotor_diameter_m", "setback_m"),
        Quantity(("m", "km", "ft"), length_unit_in),
    ),
    **dict.fromkeys(("ct", "turbulence_intensity"), Quantity(("fraction", "%"), share_unit_in)),
    "direction_deg": Quantity(("deg", "tens of deg", "rad", "sector numbers"), angle_unit_in),
    "power_kw": Quantity(("kW", "W", "MW"), power_unit_in),
}


def columns_of(forms: Sequence[Form]) -> tuple[str, ...]:
    """Return our names for all the columns of some forms, with the needed ones first."""
    needed = [ours for form in forms for ours in form.needs]
    optional = [ours for form in forms for ours in form.may_have]
    return tuple(dict.fromkeys(needed + optional))
