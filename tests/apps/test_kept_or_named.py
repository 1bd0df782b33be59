"""Metadata is kept, or named in a warning; and odd FITS files and units come through."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from conftest import copy, inpaint, noise, tvdeblur
from PIL import Image, IptcImagePlugin, PngImagePlugin
from scenes import exposed, leaves

GREY = exposed(leaves(40, 56), noise=3)
WORDS = "Boats in the fog"
IPTC = b"\x1c\x02\x78" + struct.pack(">H", len(WORDS)) + WORDS.encode()
each = pytest.mark.parametrize


def segment(number, data):
    return struct.pack(">BBH", 0xFF, 0xE0 + number, len(data) + 2) + data


def write_with(kind):
    exif, text = Image.Exif(), PngImagePlugin.PngInfo()
    exif[270] = WORDS
    text.add_text("Title", WORDS)
    resource = b"Photoshop 3.0\x008BIM\x04\x04\0\0" + struct.pack(">I", len(IPTC)) + IPTC + b"\0"
    name, options = {
        "EXIF": ("in.jpg", {"exif": exif}),
        "comment": ("in.jpg", {"comment": WORDS}),
        "IPTC": ("in.jpg", {"extra": segment(13, resource)}),
        "APP7": ("in.jpg", {"extra": segment(7, WORDS.encode())}),
        "XMP": ("in.jpg", {"xmp": f"<title>{WORDS}</title>".encode()}),
        "description": ("in.tif", {"description": WORDS}),
        "artist": ("in.tif", {"artist": WORDS}),
        "GeoTIFF": ("in.tif", {"tiffinfo": {34737: WORDS}}),
        "text": ("in.png", {"pnginfo": text}),
    }[kind]
    Image.fromarray(GREY).save(name, **options)
    return name


@each("kind", ["EXIF", "comment", "IPTC", "APP7", "XMP", "description", "artist", "GeoTIFF", "text"])
def test_words_reach_every_format_or_their_loss_is_named(kind):
    name = write_with(kind)
    for output in ("out.jpg", "out.png", "out.tif", "out.webp", "out.pgm"):
        said = copy(name, output).stderr
        assert (WORDS.encode() in Path(output).read_bytes()) != (kind in said), (output, said)


def test_iptc_data_goes_to_tiff_and_back():
    copy(write_with("IPTC"), "a.tif")
    copy("a.tif", "b.jpg")
    assert IptcImagePlugin.getiptcinfo(Image.open("b.jpg"))[2, 120] == WORDS.encode()


def test_exif_states_the_size_of_the_turned_picture():
    exif = Image.Exif()
    exif[274] = 8
    exif.get_ifd(0x8769).update({0xA002: 56, 0xA003: 40})
    Image.fromarray(GREY).save("in.jpg", exif=exif)
    copy("in.jpg", "out.png")
    stated = Image.open("out.png").getexif().get_ifd(0x8769)
    assert (stated[0xA002], stated[0xA003]) == Image.open("out.png").size == (40, 56)


def test_of_packed_pictures_with_no_name_only_the_first_is_restored():
    planes = [np.int16(GREY) * factor for factor in (9, 2)]
    packed = [fits.CompImageHDU(plane, name="COMPRESSED_IMAGE") for plane in planes]
    fits.HDUList([fits.PrimaryHDU(), *packed]).writeto("in.fz")
    tvdeblur("in.fz", "-o", "out.fz", "--psf", "gaussian:1", "--lambda", 0.001)
    assert [np.array_equal(fits.getdata("out.fz", i + 1), plane) for i, plane in enumerate(planes)] == [False, True]


@each("shape", [(1, 1, 6, 7), (2, 4, 6, 7)])
def test_four_axes_are_packed_and_unpacked(shape):
    cube = noise(shape, np.int16)
    fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(cube)]).writeto("in.fits.fz")
    for name in ("out.fits", "out.fits.fz"):
        copy("in.fits.fz", name)
        assert np.array_equal(fits.getdata(name), cube)


def test_packing_keeps_scaled_integers_and_cards_stay_as_they_were_written():
    hdu = fits.PrimaryHDU(np.int16(GREY), fits.Header({"FIRST": 1, "SECOND": 2}))
    hdu.header.update(BSCALE=0.5, BZERO=-7.0)
    hdu.writeto("plain.fits")
    copy("plain.fits", "out.fits.fz")
    assert fits.getheader("out.fits.fz", 1, disable_image_compression=True)["ZBITPIX"] == 16
    assert np.array_equal(fits.getdata("out.fits.fz"), GREY / 2 - 7)
    stored, cards = Path("plain.fits").read_bytes(), [b"AIR TEMP= 4.5".ljust(80), b"HIERARCH Dew Heater = 1".ljust(80)]
    for key, card in zip((b"FIRST ", b"SECOND "), cards, strict=True):
        stored = stored[: stored.index(key)] + card + stored[stored.index(key) + 80 :]
    Path("odd.fits").write_bytes(stored)
    copy("odd.fits", "out.fits")
    assert all(card in Path("out.fits").read_bytes() for card in cards)


def test_a_picture_says_in_fits_which_way_up_it_is():
    Image.fromarray(GREY).save("in.png")
    copy("in.png", "out.fits")
    assert fits.getheader("out.fits")["ROWORDER"] == "TOP-DOWN" and np.array_equal(fits.getdata("out.fits"), GREY)


@each("unit", [1e-29, 1e-16, 1e25])
def test_the_result_is_the_same_in_any_unit(unit):
    for tool, words in ((tvdeblur, ["--psf", "gaussian:1"]), (inpaint, ["--mask", "nan"])):
        for name, factor in (("one", 1), ("other", unit)):
            tifffile.imwrite("in.tif", np.float32(np.where(GREY % 17 == 0, np.nan, GREY / 200 * factor)))
            tool("in.tif", "-o", f"{name}.npy", *words)
        assert np.std(np.load("other.npy") / np.float64(unit) - np.load("one.npy")) < 2e-3


@each("first", ["k = 1 2 1", "not known 2 1", "1 1,250 1", "480 1.250 480"])
def test_a_psf_that_could_be_misread_is_refused_with_its_line(first):
    Image.fromarray(GREY).save("in.png")
    Path("psf.txt").write_text(f"{first}\n2 4 2\n1 2 1\n")
    assert "line 1" in tvdeblur("in.png", "-o", "out.png", "--psf", "psf.txt", status=1).stderr


def test_a_psf_that_is_too_wide_for_the_memory_is_named():
    Image.fromarray(GREY).save("in.png")
    said = tvdeblur("in.png", "-o", "out.png", "--psf", "gaussian:60", "--max-memory", "8M", status=1).stderr
    assert "is wider than the picture" in said
