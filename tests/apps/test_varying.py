"""Blur that differs across the frame, and subjects."""

from pathlib import Path

import numpy as np
import pytest
from conftest import pixels, tvdeblur
from PIL import Image, ImageFilter
from scenes import exposed, gain_over, leaves, moved, swept

SCENE = leaves(288, 384, least=5)
ROWS, COLUMNS = np.indices(SCENE.shape)
DISC = np.hypot(ROWS - 144, COLUMNS - 190) < 95


def treated(picture, *words, output="out.png"):
    Image.fromarray(picture).save("in.png")
    report = tvdeblur("in.png", "-o", output, "--report", "-", *words).reports[0]
    return pixels(output), report


def softened(picture, sigma):
    return np.asarray(Image.fromarray(exposed(picture, 0)).filter(ImageFilter.GaussianBlur(float(sigma))), float)


def before_a_ground(blur):
    thing = leaves(*SCENE.shape, seed=1, least=7)
    return exposed(blur(DISC * thing) + (1 - blur(255.0 * DISC) / 255) * SCENE), np.where(DISC, thing, SCENE)


def test_a_roll_is_found_and_its_saved_field_gives_the_same_picture():
    rolled = exposed(swept(SCENE, 10, 4, 0.05))
    result, report = treated(rolled, "--save-psf", "field.npy")
    assert report["field"] == "varying" and "rolling shake" in report["reason"]
    assert gain_over(rolled, result, SCENE) > 3
    sheet = np.load("field.npy")
    assert np.isnan(sheet).all(0).sum() == report["psf"]["columns"] - 1
    assert (treated(rolled, "--psf", "field.npy", "--save-psf", "field.txt")[0] == result).all()
    tiled, report = treated(rolled, "--psf", "field.txt", "--max-memory", "24M")
    errors = [abs(picture - SCENE)[20:-20, 20:-20] for picture in (tiled, result)]
    assert report["tiles"] > 1 and all((errors[0].mean(axis) < 1.3 * errors[1].mean(axis)).all() for axis in (0, 1))
    assert treated(rolled, "--psf", "field.npy", "--field", "uniform")[1]["field"] == "uniform"


def test_a_plain_shake_keeps_its_one_psf():
    shaken = exposed(swept(SCENE, 11, 4))
    result, report = treated(shaken)
    assert report["field"] == "uniform" and "subject" not in report
    assert (result == treated(shaken, "--field", "uniform")[0]).all()


def test_a_lens_that_parts_its_colours_is_undone():
    def magnified(pixels_in_a_corner):
        factor = 1 - pixels_in_a_corner / 240
        matrix = (factor, 0, 192 * (1 - factor), 0, factor, 144 * (1 - factor))
        return np.asarray(Image.fromarray(np.float32(truth)).transform((384, 288), Image.AFFINE, matrix, Image.BICUBIC))

    truth = softened(SCENE, 0.7)
    fringed = exposed(np.dstack([magnified(1.5), truth, magnified(-1)]))
    result, report = treated(fringed)
    assert report["field"] == "varying" and "lens" in report["reason"]
    assert np.ptp(result, axis=2).mean() < 0.5 * np.ptp(fringed, axis=2).mean()


def test_soft_corners_are_sharpened():
    share = (np.hypot(ROWS - 144, COLUMNS - 192) / 240) ** 2 * 4
    levels = [softened(SCENE, np.sqrt(0.4 + variance)) for variance in range(5)]
    soft = exposed(np.sum([level * (1 - abs(share - i)).clip(0, 1) for i, level in enumerate(levels)], 0))
    result, report = treated(soft, "--field", "varying", "--psf", "auto:defocus")
    assert report["field"] == "varying" and gain_over(soft, result, SCENE, 4) > 1


@pytest.mark.parametrize("words", [(), ("--only", "disc.png"), ("--psf-region", "125,80,130,130")])
def test_a_subject_that_moved_is_restored_and_its_ground_stays(words):
    Image.fromarray(DISC).save("disc.png")
    given, truth = before_a_ground(lambda layer: swept(layer, 12, 5))
    result, report = treated(given, *words)
    ground = np.hypot(ROWS - 144, COLUMNS - 190) > (95 if "--only" in words else 135)
    assert (result == given)[ground].all() and gain_over(given, result, truth) > 1.5
    assert report["outcome"] == "restored" and 0.15 < report["subject"]["share"] < 0.5


def test_a_part_that_is_out_of_focus_stays():
    given = before_a_ground(lambda layer: softened(layer, 2.5))[0]
    result, report = treated(given)
    assert (result == given).all() and "--only" in report["reason"]


def test_a_region_of_a_picture_that_is_all_blurred_restores_all_of_it():
    shaken = exposed(swept(moved(SCENE), 11, 4))
    result, report = treated(shaken, "--psf-region", "100,60,180,180")
    assert "subject" not in report and gain_over(shaken, result, SCENE) > 3


def test_bad_fields_and_masks_are_refused_with_their_cause(photo):
    np.save("uneven.npy", [[1, np.nan, 1, 1.0]])
    assert "evenly spaced" in tvdeblur("in.png", "-o", "out.png", "--psf", "uneven.npy", status=1).stderr
    assert "one PSF" in tvdeblur("in.png", "-o", "out.png", "--psf", "disk:2", "--field", "varying", status=2).stderr
    Image.fromarray(DISC).save("disc.png")
    assert "384x288" in tvdeblur("in.png", "-o", "out.png", "--only", "disc.png", status=1).stderr
    assert "overwritten" in tvdeblur("in.png", "-o", "hole.png", "--only", "hole.png", status=2).stderr
    Path("field.txt").write_text("1 2 1 nan 0 1 0\n")
    assert "typical" in tvdeblur("in.png", "-o", "out.png", "--psf", "field.txt", "--save-psf", "psf.png").stderr
