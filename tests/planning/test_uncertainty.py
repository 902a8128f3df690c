"""Uncertainties and P90 by hand."""

import pytest
from pytest import approx

from wflo_lib import InputError
from wflo_lib.planning.uncertainty import exceeded_gwh, shares_of_energy

GIVEN = {
    "mast_speed": 0.02,
    "one_year_speed": 0.06,
    "correlation_speed": 0.01,
    "curve_energy": 0.03,
    "wake_of_loss": 0.4,
}


def test_each_as_a_share_of_the_energy():
    # Five years behind and 20 to come: the root of 1/5 + 1/20 is 0.5. Wakes take 1 for each 4 left.
    shares = shares_of_energy(GIVEN, sensitivity=2, wake_loss=0.2, years=5)
    assert list(shares.values()) == approx([0.04, 0.06, 0, 0.03, 0.1])
    assert shares_of_energy(GIVEN, 2, 0.2, 5, corrected=True)["correlation_speed"] == approx(0.02)


def test_the_wakes_is_at_least_the_spread_of_the_models():
    wakes = [
        shares_of_energy(GIVEN, 2, 0.2, 5, wake_spread=s)["wake_of_loss"] for s in (0.05, 0.15)
    ]
    assert wakes == approx([0.1, 0.15])


def test_the_levels_follow_the_normal_table():
    assert exceeded_gwh(200, 0.1) == approx({"P50": 200, "P75": 186.510, "P90": 174.369}, abs=1e-3)
    assert exceeded_gwh(200, 0.9)["P90"] == 0


def test_a_name_must_say_what_it_is_a_share_of():
    with pytest.raises(InputError, match="'icing' should end in"):
        shares_of_energy({"icing": 0.1}, 2, 0.2, 5)
