"""FITS files, written and read by astropy."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from conftest import copy, inpaint, noise, pixels, tvdeblur

each = pytest.mark.parametrize
MODEL = ["--psf", "gaussian:0.7", "--lambda", 0.01]


def sky_header():
    header = fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 202.4, "CRVAL2": 47.2, "CDELT1": -1e-4})
    header["OBJECT"] = ("M51 " * 30 + "!", "a long string")
    header["HIERARCH ESO DET GAIN"] = 1.5
    header["COMMENT"] = "as observed"
    return header


@each("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])
def test_every_type_and_the_header_survive(dtype):
    data = noise((9, 13), dtype)
    fits.writeto("in[1].fits", data, sky_header(), checksum=True)
    copy("in[1].fits", "out.fits")
    with fits.open("in[1].fits") as before, fits.open("out.fits", checksum=True) as after:
        after.verify("exception")
        assert after[0].verify_checksum() == 1
        assert np.array_equal(after[0].data, data) and after[0].data.dtype == before[0].data.dtype
        assert all(after[0].header[key] == before[0].header[key] for key in sky_header() if key != "COMMENT")
        assert list(after[0].header["COMMENT"]) == ["as observed"] and "proxsplit" in str(after[0].header["HISTORY"])
        assert WCS(after[0].header).wcs.compare(WCS(before[0].header).wcs)


@each("dtype", ["u1", "i2", "i4"])
def test_scaled_integers_and_blanks(dtype):
    raw = (noise((12, 13)) // 4 + 100).astype(dtype)
    raw[3, 4] = 7
    hdu = fits.PrimaryHDU(raw)
    hdu.header.update(BSCALE=0.25, BZERO=-1000, BLANK=7)
    hdu.writeto("in.fits")
    copy("in.fits", "out.fits")
    assert fits.getheader("out.fits")["BITPIX"] == hdu.header["BITPIX"]
    filled, known = fits.getdata("out.fits"), raw != 7
    assert np.array_equal(filled[known], raw[known] / 4 - 1000) and -975 <= filled[3, 4] <= -959
    tvdeblur("in.fits", "-o", "out.fits", *MODEL, "--depth", "float")
    np.save("in.npy", fits.getdata("in.fits"))
    tvdeblur("in.npy", "-o", "out.npy", *MODEL)
    assert fits.getheader("out.fits")["BITPIX"] < 0 and np.array_equal(fits.getdata("out.fits"), np.load("out.npy"))


def test_blanks_that_stay_and_results_that_outgrow_their_integers():
    raw = np.full((30, 30), 100, np.uint8)
    raw[:12], raw[20, 20] = 0, 255
    hdu = fits.PrimaryHDU(raw)
    hdu.header.update(BSCALE=2, BLANK=0)
    hdu.writeto("in.fits")
    tvdeblur("in.fits", "-o", "out.fits", "--psf", "none")
    assert np.isnan(fits.getdata("out.fits")[:8]).all()
    assert "written as floats" in tvdeblur("in.fits", "-o", "out.fits", *MODEL).stderr
    assert fits.getdata("out.fits").max() > 510


def test_cubes_are_planes_apart_unless_they_are_colours_or_depth():
    def restored(source, *words):
        tvdeblur(source, "-o", "out" + Path(source).suffix, *MODEL, *words)
        return fits.getdata("out.fits") if source.endswith("fits") else np.load("out.npy")

    cube = noise((4, 9, 13)) / np.float32(255)
    for planes, words, axes in ((4, [], "CYX"), (4, ["--axes", "ZYX"], "ZYX"), (3, [], "SYX")):
        fits.writeto("in.fits", cube[None, :planes], overwrite=True)
        np.save("in.npy", cube[:planes])
        assert np.array_equal(restored("in.fits", *words), restored("in.npy", "--axes", axes)[None])
    np.save("in.npy", rgb := noise((9, 13, 3)))
    copy("in.npy", "rgb.fits")
    assert np.array_equal(fits.getdata("rgb.fits"), np.moveaxis(rgb, -1, 0))
    assert "FITS header" in copy("rgb.fits", "out.png").stderr and np.array_equal(pixels("out.png"), rgb)


def test_extensions_are_restored_or_carried_along():
    data = noise((9, 13), np.float32) / 1000
    table = fits.BinTableHDU.from_columns([fits.Column("x", "E", array=[1, 2])], name="STARS")
    images = [fits.ImageHDU(data + i, name=name, ver=i) for i, name in enumerate(("ERR", "SCI", "SCI"))]
    fits.HDUList([fits.PrimaryHDU(header=sky_header()), *images, table]).writeto("in.fits")
    for words, changed in (([], [2, 3]), (["--hdu", "err"], [1]), (["--hdu", 3], [3])):
        assert "--hdu" in tvdeblur("in.fits", "-o", "out.fits", *MODEL, *words).stderr
        with fits.open("in.fits") as before, fits.open("out.fits") as after:
            assert [(hdu.name, hdu.ver) for hdu in after] == [(hdu.name, hdu.ver) for hdu in before]
            assert [i for i in range(5) if not fits.HDUDiff(before[i], after[i]).identical] == changed
    assert "no picture" in copy("in.fits", "out.fits", "--hdu", "STARS", status=1).stderr


@each("dtype", ["u2", "i4", "f4"])
@each("target", ["out.fits", "out.fits.gz", "out.fits.fz"])
def test_compression(dtype, target):
    tiled = fits.CompImageHDU(noise((20, 24), dtype), sky_header(), name="SCI", tile_shape=(8, 8))
    fits.HDUList([fits.PrimaryHDU(), tiled]).writeto("in.fits.gz")
    copy("in.fits.gz", target)
    with fits.open(target) as after:
        assert np.array_equal(after["SCI"].data, fits.getdata("in.fits.gz")) and after[1].header["CRVAL1"] == 202.4
        assert isinstance(after[1], fits.CompImageHDU) == target.endswith("fz") and len(after) == 2
    assert Path(target).read_bytes().startswith(b"\x1f\x8b") == target.endswith("gz")
    copy(target, "folder/", "--format", "npy")
    assert np.array_equal(np.load("folder/out.npy"), fits.getdata("in.fits.gz"))


def test_a_psf_and_a_mask_may_be_fits_and_holes_get_no_texture():
    fits.writeto("in.fits", noise((90, 90)))
    fits.writeto("psf.fits", psf := np.array([[0, 1, 0], [1, 5, 2], [0, 1, 0]]) / 10)
    tvdeblur("in.fits", "-o", "out.fits", "--psf", "psf.fits", "--lambda", 0.01, "--save-psf", "used.fits")
    assert np.allclose(fits.getdata("used.fits"), psf)
    fits.writeto("mask.fits", np.uint8(np.hypot(*np.mgrid[-45:45, -45:45]) < 15))
    (report,) = inpaint("in.fits", "-o", "out.fits", "--mask", "mask.fits", "--report", "-").reports
    assert report["filled"] > 0.08 and report["textured"] == 0


def test_bad_files_are_refused():
    fits.HDUList([fits.PrimaryHDU(noise((60, 60))), fits.ImageHDU(noise((60, 60)))]).writeto("good.fits")
    good = Path("good.fits").read_bytes()
    for content, reason in (
        (good[:4000], "truncated"),
        (good[:9000], "truncated"),
        (good[:-2880], "truncated"),
        (gzip.compress(good)[:-30], "truncated"),
        (good.replace(b"     60", b"9000000"), "too large"),
        (good.replace(b"     60", b"  90000"), "truncated"),
        (good[:30].ljust(2880), "FITS"),
    ):
        Path("in.fits").write_bytes(content)
        said = copy("in.fits", "out.fits", status=1).stderr
        assert reason in said and said.count("\n") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["good.fits", "in.fits"]
