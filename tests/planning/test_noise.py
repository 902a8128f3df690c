"""Noise against PyWake's ISO 9613-2, and by hand."""

import numpy as np
import pytest
from pytest import approx

from wflo_lib.planning import noise

BANDS_HZ = np.array([63, 125, 250, 500, 1000, 2000, 4000, 8000])


@pytest.mark.parametrize("ear_m", [1.5, 4.0])
@pytest.mark.parametrize("ground_factor", [0, 0.5, 1])
def test_the_octave_method_beside_pywake(ground_factor, ear_m):
    iso = pytest.importorskip("py_wake.noise_models.iso")
    rng = np.random.default_rng(0)
    xy_m, hub_m = rng.uniform(-300, 300, (4, 2)), np.array([6.0, 30, 100, 160])
    bands_db = noise.usual_bands_db(105) + rng.uniform(-6, 6, (4, 8))
    places_m = np.geomspace(20, 12_000, 30)[:, None] * [0.6, 0.8]
    peer = iso.ISONoiseModel(*xy_m.T, hub_m, BANDS_HZ, bands_db)
    with np.errstate(divide="ignore"):
        theirs_db = peer(*places_m.T, ear_m, 101325, 10, 70, ground_factor)[0].ravel()
    ours_db = noise.octave_level_db(xy_m, places_m, bands_db, hub_m, ground_factor, ear_m)
    assert ours_db == approx(theirs_db, abs=0.06)
    theirs_db = -peer.transmission_loss(*places_m[:12].T, ear_m, ground_factor, 101325, 10, 70)
    flat_m = np.linalg.norm(places_m[:12] - xy_m[:, None], axis=2)
    ours_db = noise.octave_loss_db(flat_m, hub_m[:, None], ground_factor, ear_m)
    assert ours_db == approx(theirs_db[:, :, 0, 0], rel=0.01)


def test_one_band_over_water_by_hand():
    # 1,000 m from a hub at 100 m: 1,004.6 m of air. Spreading takes 71.04 dB, and at 500 Hz the air
    # 1.94; the water gives 3 back.
    bands_db = np.where(BANDS_HZ == 500, 100, -100)
    assert noise.octave_level_db([(0, 0)], [(1000, 0)], bands_db, 100, 0) == approx(30.02, abs=0.01)


def test_the_simple_method_by_hand():
    # 500 m from a hub at 100 m, to an ear at 4 m: d = 509.13 m. Divergence 65.137, air 0.967,
    # ground 4.8 - 104 / 509.13 * 17.589 = 1.207, reflection 2.997 dB.
    home = [(500, 0)]
    assert noise.level_db([(0, 0)], home, 105, 100) == approx(40.686, abs=0.002)
    assert noise.level_db([(0, 0), (1000, 0)], home, 105, 100) == approx(43.696, abs=0.002)


def test_the_usual_spectrum_has_the_power_asked_for():
    assert 10 * np.log10((10 ** (noise.usual_bands_db(103) / 10)).sum()) == approx(103)


def test_the_room_that_existing_turbines_leave():
    # None; half of the energy; all of it; more than all.
    allowed_db = noise.allowed_db(45, [-300, 41.9897, 45, 50])
    assert allowed_db == approx([45, 41.9897, 35, 35], abs=1e-3)
