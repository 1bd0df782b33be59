"""What the command takes from a file's tags, and what it says about its choices."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import noise, pixels, tvdeblur
from PIL import Image, ImageCms, PngImagePlugin

SHARP = np.kron(noise((8, 10)) % 200 + 30, np.ones((8, 8))) / 255
LINE = ["--psf", "box:1,7", "--report", "-"]


def smeared(picture):
    padded = np.pad(picture, ((0, 0), (3, 3)), "edge")
    return sum(padded[:, i : i + picture.shape[1]] for i in range(7)) / 7


def as_bytes(picture):
    return np.uint8(np.round(255 * picture + np.random.default_rng(1).normal(0, 0.7, picture.shape)).clip(0, 255))


def first_prior():
    """The one before the trained round."""
    return json.loads(Path("r.json").read_text())["parts"][0]["prior"]["regularizer"]


def chunk(name, data):
    info = PngImagePlugin.PngInfo()
    info.add(name, data)
    return {"pnginfo": info}


def exif_srgb():
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA001] = 1
    return {"exif": exif.tobytes()}


def grey_profile(exponent):
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x3I48x", 160, 0x02100000, b"mntr", b"GRAY", b"XYZ ", b"acsp", 63190, 65536, 54061
    )
    return {
        "icc_profile": header + struct.pack(">I4sII4s4xIH2x", 1, b"kTRC", 144, 14, b"curv", 1, round(256 * exponent))
    }


@pytest.mark.parametrize(
    "name,mode,tags,gamma",
    [
        ("in.png", "L", chunk(b"sRGB", b"\0"), "srgb"),
        ("in.png", "L", chunk(b"gAMA", struct.pack(">I", 45455)), "2.2"),
        ("in.png", "L", chunk(b"gAMA", struct.pack(">I", 100000)), "linear"),
        ("in.png", "L", chunk(b"cICP", bytes([1, 13, 0, 1])), "srgb"),
        ("in.png", "L", exif_srgb(), "srgb"),
        ("in.tif", "L", grey_profile(1.8), "1.8"),
        ("in.tif", "L", {"icc_profile": b"damaged" * 30}, "linear"),
        ("in.tif", "RGB", {"icc_profile": ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()}, "srgb"),
        ("in.png", "L", {}, "linear"),
    ],
)
def test_the_curve_comes_from_the_tags(name, mode, tags, gamma):
    exponent = 1.8 if gamma == "1.8" else 2.2
    Image.fromarray(as_bytes(smeared(SHARP**exponent) ** (1 / exponent))).convert(mode).save(name, **tags)
    done = tvdeblur(name, "-o", "out.png", *LINE, "--verbose")
    assert done.reports[0]["gamma"] == gamma and f"gamma {gamma}" in done.stderr
    error = np.std(np.asarray(Image.open("out.png").convert("L")) / 255 - SHARP)
    assert (error < 0.02) == (gamma != "linear")
    for words in (["--lambda", 0.001], ["--gamma", "linear"]):
        assert tvdeblur(name, "-o", "out.png", *LINE, *words).reports[0]["gamma"] == "linear"


def test_decoding_a_linear_file_is_pointed_out():
    Image.fromarray(as_bytes(SHARP)).save("in.png", **chunk(b"gAMA", struct.pack(">I", 100000)))
    assert "say that it is linear" in tvdeblur("in.png", "-o", "out.png", *LINE, "--gamma", "srgb").stderr


@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
def test_lamps_are_dealt_with_or_warned_of(name):
    scene = SHARP / 2
    scene[30:33, 40:43] = 12
    Image.fromarray(as_bytes(smeared(scene).clip(0, 1.1))).save(name, quality=90)

    def trail(*words):
        done = tvdeblur(name, "-o", "out.png", *LINE, "--save-recipe", "r.json", *words)
        return np.std((pixels("out.png") / 255 - scene)[30:33, np.r_[25:37, 46:58]]), done.reports[0]

    error, report = trail()
    assert error < 0.06 and (report["white"], first_prior()) == (1, "tv")  # flat squares are a drawing
    assert report["psf"] == {"kind": "given", "size": 7, "resampled": False}
    ringing, report = trail("--white", "none")
    assert ringing > 2 * error and report["white"] is None
    assert any("--white 255" in warning for warning in trail("--regularizer", "tv")[1]["warnings"])


def test_wild_samples_are_counted_or_warned_of():
    picture = np.float32(as_bytes(smeared(SHARP)))
    picture[20, 20] = 1e6
    np.save("in.npy", picture)
    done = tvdeblur("in.npy", "-o", "out.npy", *LINE, "--verbose")
    assert done.reports[0]["ignored"] == 1 and "ignored" in done.stderr and np.load("out.npy").max() < 300
    assert "wild samples" in tvdeblur("in.npy", "-o", "out.npy", *LINE, "--lambda", 1, "--max-iter", 8).stderr
    assert tvdeblur("in.npy", "-o", "out.npy", *LINE, "--outliers", "keep", "--max-iter", 8).reports[0]["ignored"] == 0


def test_a_psf_is_resampled_to_the_stacks_voxels():
    z, y, x = np.ogrid[-8:9, -3:4, -3:4]
    bead = np.exp(-(z**2) / 8 - (x**2 + y**2) / 2)
    for name, data, spacing in (("bead.tif", bead, 0.1), ("in.tif", noise((6, 12, 12)), 0.2)):
        metadata = {"axes": "ZYX", "spacing": spacing, "unit": "um"}
        tifffile.imwrite(name, np.float32(data), imagej=True, resolution=(10, 10), metadata=metadata)
    words = ["in.tif", "-o", "out.tif", "--psf", "bead.tif", "--save-psf", "used.npy", "--max-iter", 1]
    assert "PSF resampled" in tvdeblur(*words, "--verbose").stderr
    assert np.allclose(np.load("used.npy"), bead[::2] / bead[::2].sum(), atol=1e-6)
    for asked in (["--resample-psf", "no"], ["--lambda", 1]):
        Path("used.npy").unlink()
        assert "used as it is" in tvdeblur(*words, *asked).stderr and np.load("used.npy").shape == bead.shape


def sample(name):
    return pixels(Path(__file__).parents[2] / "data" / name) / 255


def decibels(name, truth):
    return -10 * np.log10(np.mean((pixels(name) / 255 - truth)[8:-8, 8:-8] ** 2))


def test_a_compressed_photograph_is_no_drawing():
    scene = sample("camera.png")[:256, :256]
    Image.fromarray(as_bytes(smeared(smeared(smeared(smeared(scene).T).T).T).T)).save("in.jpg", quality=85)
    np.savetxt("psf.txt", np.outer(*[np.convolve(np.ones(7), np.ones(7))] * 2))
    words = ["in.jpg", "--psf", "psf.txt", "--report", "-"]
    tvdeblur(*words, "-o", "out.png", "--save-recipe", "r.json")
    assert first_prior() == "texture"
    tvdeblur(*words, "-o", "tv.png", "--regularizer", "tv")
    assert decibels("out.png", scene) > decibels("tv.png", scene)


def test_halved_colours_do_not_hide_the_noise():
    scene = sample("cat.png")[:200, :200]
    blurred = np.dstack([smeared(scene[..., c]) for c in range(3)]) + np.random.default_rng(0).normal(
        0, 0.01, scene.shape
    )
    Image.fromarray(as_bytes(blurred)).save("in.jpg", quality=95, subsampling="4:2:0")
    scores = []
    for strength in (0.25, 1, 4):
        tvdeblur("in.jpg", "-o", "out.png", *LINE, "--strength", strength)
        scores.append(decibels("out.png", scene))
    assert np.argmax(scores) == 1
