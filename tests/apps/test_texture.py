"""Which files get texture, and what the command says about it."""

import numpy as np
import pytest
import tifffile
from conftest import inpaint, noise, pixels
from PIL import Image

GRAIN = noise((72, 80)) // 8 + 100
DISTANCE = np.hypot(*np.mgrid[-36:36, -40:40])
WORDS = ["--mask", "hole.png", "--report", "-"]


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    Image.fromarray(GRAIN).save("in.png")
    Image.fromarray(np.uint8(255 * (DISTANCE < 14))).save("hole.png")


def test_texture_is_announced_and_the_seed_changes_it():
    done = inpaint("in.png", "-o", "out.png", *WORDS)
    report = done.reports[0]
    assert report["textured"] == pytest.approx(np.mean(DISTANCE < 14)) and report["converged"]
    assert report["textured_regions"] == [[16, 16, 48, 48]] and "10.6% with copied texture" in done.stderr
    assert pixels("out.png")[DISTANCE < 10].std() == pytest.approx(GRAIN.std(), rel=0.3)
    inpaint("in.png", "-o", "other.png", *WORDS, "--seed", 7)
    changed = pixels("out.png") != pixels("other.png")
    assert changed.any() and not changed[DISTANCE >= 14].any()


def test_measurements_and_named_models_are_filled_smoothly():
    deep = GRAIN.astype(np.uint16) * 257
    Image.fromarray(deep).save("deep.png")
    tifffile.imwrite("deep.tif", deep)
    tifffile.imwrite("bytes.tif", GRAIN)
    tifffile.imwrite("series.tif", np.stack([GRAIN, GRAIN]), imagej=True, metadata={"axes": "TYX"})

    def textured(name, *words):
        return inpaint(name, "-o", "out.tif", *WORDS, *words).reports[0]["textured"] > 0

    assert textured("deep.png") and textured("bytes.tif") and textured("deep.tif", "--fill", "texture")
    assert not textured("deep.tif") and not textured("series.tif")
    for words in (["--fill", "smooth"], ["--regularizer", "steered"], ["--algorithm", "chambolle-pock"]):
        assert not textured("in.png", *words)


def test_a_float_result_keeps_the_numbers_beside_a_scratch():
    Image.fromarray(np.uint8(255 * ((DISTANCE < 14) | (np.indices(GRAIN.shape)[0] == 36)))).save("hole.png")
    inpaint("in.png", "-o", "out.npy", *WORDS, "--depth", "float")
    inpaint("in.png", "-o", "out.png", *WORDS)
    assert abs(np.load("out.npy") - pixels("out.png")).max() < 1.5


def test_a_source_is_obeyed_or_refused():
    Image.fromarray(np.where(np.indices(GRAIN.shape)[1] < 16, 116, GRAIN).astype(np.uint8)).save("in.png")
    Image.fromarray(np.uint8(255 * (np.indices(GRAIN.shape)[1] < 16))).save("source.png")
    inpaint("in.png", "-o", "out.png", *WORDS, "--source", "source.png")
    assert pixels("out.png")[DISTANCE < 10].std() < 2
    assert (
        "forbids"
        in inpaint("in.png", "-o", "o.png", *WORDS, "--source", "source.png", "--fill", "smooth", status=2).stderr
    )
    assert "no square" in inpaint("in.png", "-o", "o.png", *WORDS, "--source", "hole.png", status=1).stderr


def test_a_tight_mask_is_pointed_out_and_the_advice_works():
    Image.fromarray(np.where(DISTANCE < 15, 230, GRAIN).astype(np.uint8)).save("in.png")
    done = inpaint("in.png", "-o", "out.png", *WORDS)
    assert "--grow 2 " in done.stderr and done.reports[0]["rim"] == 2 and pixels("out.png")[DISTANCE < 14].max() < 150
    assert not inpaint("in.png", "-o", "out.png", *WORDS, "--grow", 2).reports[0]["warnings"]
    inpaint("in.png", "-o", "out.png", *WORDS, "--rim", "keep", "--fill", "smooth")
    assert pixels("out.png")[36, 40] > 200
