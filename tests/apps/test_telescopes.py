"""Stars and planets, with no PSF given."""

import numpy as np
import pytest
from astropy.io import fits
from conftest import tvdeblur
from instruments import FLUXES, PLACES, convolved, counts, gaussian, lucy_error, moffat, photometry, stars

SKY = 500


def restored(picture, *words, **keywords):
    fits.writeto("in.fits", picture, fits.Header(keywords), overwrite=True)
    report = tvdeblur("in.fits", "-o", "out.fits", "--depth", "float", "--report", "-", *words).reports[0]
    return np.float64(fits.getdata("out.fits")), report


@pytest.mark.parametrize("width", [1.6, 3.5])
def test_stars_keep_their_flux(width):
    given = counts(SKY + stars(width))
    (fluxes, radii), before = photometry(restored(given)[0]), photometry(np.float64(given))[1]
    assert np.median(fluxes / FLUXES) == pytest.approx(1, abs=0.02) and np.median(radii / before) < 0.9


def test_each_colour_gets_its_own_psf():
    given = counts(SKY + np.stack([stars(width) for width in (3, 3.4, 4.4)]))
    radii = [np.median(photometry(plane)[1]) for plane in restored(given)[0]]
    assert max(radii) < 1.15 * min(radii) and max(radii) < np.median(photometry(np.float64(given[0]))[1])


@pytest.mark.parametrize("words", [(), ("--psf", "psf.npy")])
def test_a_bayer_picture_keeps_the_colours_of_its_stars_and_its_sky(words):
    np.save("psf.npy", moffat(5))
    row, column = np.indices((185, 185)) % 2
    filters = row + column
    given = counts(SKY * np.array([0.7, 1, 1.2])[filters] + stars(5)[:-1, :-1] * np.array([1, 0.6, 0.3])[filters])
    result = restored(given, *words, BAYERPAT="RGGB")[0]
    assert result.max() > 1.5 * given.max() and fits.getheader("out.fits")["BAYERPAT"] == "RGGB"
    for colour in range(3):
        before, after = given[filters == colour], result[filters == colour]
        assert np.median(after) == pytest.approx(np.median(before), rel=0.04)
        assert after.mean() == pytest.approx(before.mean(), rel=0.02)


def test_saturated_stars_stay_stars_after_flat_fielding():
    flat = np.linspace(1.05, 0.8, 186) * np.random.default_rng(0).normal(1, 0.01, (186, 186))
    light = SKY + stars(3.5, np.where(np.arange(36) % 9 == 4, 1e7, FLUXES))
    result, report = restored(
        np.float32(np.minimum(light * flat, 60000) + counts(SKY + 0 * flat) - SKY) / flat, SATURATE=60000
    )
    assert report["white"] == 48000
    for y, x in np.int64(PLACES[4::9]):
        assert result[y : y + 2, x : x + 2].max() > 0.9 * result[y - 8 : y + 9, x - 8 : x + 9].max()
    assert restored(np.float32(counts(SKY + stars(3.5))), SATURATE=400)[1]["white"] is None


def test_a_registered_frame_gets_no_false_stars():
    light = stars(3.5)
    given = convolved(np.float64(counts(SKY + light)), np.outer([0, 1, 1], [0, 1, 1]) / 4, "symmetric")
    result, empty = restored(given)[0], convolved(light, gaussian(2)) < 3
    assert np.sum(result[empty] > SKY + 5 * given[empty].std()) < 10
    assert np.median(photometry(result, PLACES + 0.5)[1] / photometry(given, PLACES + 0.5)[1]) < 0.8


def test_cosmic_tracks_are_removed():
    tracks = np.zeros((186, 186))
    for number, middle in enumerate(np.mgrid[34:160:58, 34:160:58].reshape(2, -1).T):
        points = middle[:, None] + np.outer([np.sin(number), np.cos(number)], np.linspace(-3, 3, 50))
        np.add.at(tracks, tuple(np.int64(points.round())), 300)
    tracks = convolved(tracks, gaussian(0.5))
    result = restored(counts(SKY + stars(3.5) + tracks))[0]
    assert (result - SKY)[tracks > 20].max() < 0.15 * tracks.max()


def test_stars_are_found_on_a_nebula_and_dig_no_holes_in_it():
    cloud = convolved(np.random.default_rng(3).normal(size=(186, 186)), gaussian(9), "symmetric")
    nebula = SKY + 3000 * np.exp(0.6 * cloud / cloud.std())
    result, report = restored(counts(nebula + stars(3.5)), "--save-psf", "psf.npy")
    assert report["psf"]["kind"] == "stars" and np.load("psf.npy").max() == pytest.approx(moffat(3.5).max(), rel=0.2)
    assert (result > 0.6 * nebula).all()


def test_a_cluster_is_not_called_a_shake():
    random, sky = np.random.default_rng(0), np.zeros((160, 160))
    np.add.at(sky, tuple(np.int64(random.normal(80, 22, (2, 900)).clip(0, 159))), 2000 * random.pareto(1.5, 900) + 1000)
    assert restored(counts(SKY + convolved(sky, moffat(2.6)).clip(0, 9000)))[1]["psf"]["kind"] != "shake"


@pytest.mark.parametrize("width", [3.5, 7])
def test_a_planet_gives_its_psf_at_its_limb(width):
    y, x = np.mgrid[-64:64, -64:64] + 0.3
    truth = 30000 * (1 - (y / 42) ** 2 - (x / 45) ** 2).clip(0) ** 0.2 * (1 + 0.1 * np.sin(y / 2.5))
    psf = moffat(width, (20, 20), 41)
    given = counts(convolved(truth, psf) + 100)
    result, report = restored(given)
    assert "limb" in report["reason"] and report["psf"]["size"] == pytest.approx(width, rel=0.15)
    assert np.std(result - truth) < 1.1 * lucy_error(given, psf, truth + 100, 50)
