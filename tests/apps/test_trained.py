"""The trained prior: who gets it, and what it does for a camera's pictures."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import pixels, tvdeblur
from PIL import Image

CAT = pixels(Path(__file__).parents[2] / "data" / "cat.png")[40:200, 60:220] / 255
PSF = np.eye(9) / 9
REPORT = ["--psf", "psf.npy", "--report", "-"]


def to_stored(light):
    light = light.clip(0, 1)
    return np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def to_light(stored):
    return np.where(stored > 0.04045, ((stored + 0.055) / 1.055) ** 2.4, stored / 12.92)


def exposed(light, electrons=3000):
    padded = np.pad(light, ((4, 4), (4, 4), (0, 0)), "reflect")
    blurred = np.mean([padded[i : i + light.shape[0], i : i + light.shape[1]] for i in range(9)], 0)
    return np.uint8(np.rint(255 * to_stored(np.random.default_rng(0).poisson(electrons * blurred) / electrons)))


def psnr(name, light):
    return -10 * np.log10(np.mean((pixels(name) / 255 - to_stored(light))[8:-8, 8:-8] ** 2))


@pytest.fixture(autouse=True)
def psf_file(in_empty_folder):
    np.save("psf.npy", PSF)


@pytest.mark.parametrize("kind,least_gain", [("compressed", 0.4), ("night", 0.8), ("rough PSF", 0.4)])
def test_a_cameras_picture_comes_out_nearer_to_its_scene_than_with_texture(kind, least_gain):
    light = to_light(CAT)
    if kind == "night":
        light *= 0.3
        light[30::50, 40::45] = light[31::50, 40::45] = 30
    elif kind == "rough PSF":
        np.save("psf.npy", PSF * np.exp(0.4 * np.random.default_rng(1).normal(size=9)))
    Image.fromarray(exposed(light)).save("in.jpg", quality=70 if kind == "compressed" else 92)
    assert tvdeblur("in.jpg", "-o", "a.png", "--gamma", "srgb", *REPORT).reports[0]["regularizer"] == "trained"
    tvdeblur("in.jpg", "-o", "b.png", "--gamma", "srgb", "--regularizer", "texture", *REPORT)
    assert psnr("a.png", light) > psnr("b.png", light) + least_gain


def test_the_coloured_blotches_of_a_high_iso_fade_without_a_psf():
    coarse = np.random.default_rng(0).normal(0, 0.05, (3, 54, 54)).astype(np.float32)
    blotches = np.dstack([Image.fromarray(plane).resize((160, 160), Image.BICUBIC) for plane in coarse])
    noisy = CAT + blotches - blotches.mean(2, keepdims=True) + np.random.default_rng(1).normal(0, 0.025, (160, 160, 1))
    Image.fromarray(np.uint8(255 * noisy.clip(0, 1))).save("in.jpg", quality=90)
    tvdeblur("in.jpg", "-o", "a.png", "--psf", "none")
    tvdeblur("in.jpg", "-o", "b.png", "--psf", "none", "--regularizer", "texture")
    errors = [pixels(name) / 255 - CAT for name in ("a.png", "b.png")]
    trained, texture = (np.std(error - error.mean(2, keepdims=True)) for error in errors)
    assert trained < 0.9 * texture and psnr("a.png", to_light(CAT)) > psnr("b.png", to_light(CAT))


def test_measurements_get_it_only_by_name():
    colour = exposed(to_light(CAT[:64, :64]))
    tifffile.imwrite("grey.tif", colour[..., 1])
    tifffile.imwrite("imagej.tif", colour, imagej=True)
    tifffile.imwrite("deep.tif", 257 * np.uint16(colour))
    tifffile.imwrite("float.tif", np.float32(colour), photometric="rgb")
    for name in "grey.tif", "imagej.tif", "deep.tif", "float.tif":
        assert tvdeblur(name, "-o", f"a_{name}", *REPORT).reports[0]["regularizer"] in ("texture", "tv")
        named = tvdeblur(name, "-o", f"b_{name}", "--regularizer", "trained", *REPORT)
        assert named.reports[0]["regularizer"] == "trained"


def test_what_it_was_not_trained_for_gets_texture_or_is_refused_by_name():
    Image.fromarray(np.uint8(np.random.default_rng(0).normal(255 * CAT, 70).clip(0, 255))).save("in.png")
    assert tvdeblur("in.png", "-o", "a.png", "--psf", "none", "--report", "-").reports[0]["regularizer"] != "trained"
    Image.fromarray(exposed(to_light(CAT))).convert("CMYK").save("inks.tif")
    assert tvdeblur("inks.tif", "-o", "b.tif", *REPORT).reports[0]["regularizer"] != "trained"
    for words, cause in (["inks.tif"], "grey or RGB"), (["in.png", "--noise", "poisson"], "needs Gaussian noise"):
        done = tvdeblur(
            *words, "-o", "c.tif", "--psf", "psf.npy", "--regularizer", "trained", status=1 + (len(words) > 1)
        )
        assert cause in done.stderr


def test_threads_change_nothing_and_tiles_leave_no_seam():
    Image.fromarray(exposed(to_light(np.tile(CAT, (1, 4, 1))))).save("in.jpg", quality=85)
    tvdeblur("in.jpg", "-o", "one.png", "--threads", 1, "--save-recipe", "r.json", "--gamma", "srgb", *REPORT)
    tvdeblur("in.jpg", "-o", "three.png", "--threads", 3, "--gamma", "srgb", *REPORT)
    assert np.array_equal(pixels("one.png"), pixels("three.png"))
    tiled = tvdeblur("in.jpg", "-o", "tiles.png", "--recipe", "r.json", "--max-memory", "22M", "--report", "-")
    assert tiled.reports[0]["tiles"] > 1
    assert abs(np.int16(pixels("tiles.png")) - pixels("one.png"))[16:-16, 16:-16].mean((0, 2)).max() < 1
