"""Loose masks, thin holes, grain, dust, saturated cores and folders of masks."""

import json
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from conftest import inpaint, pixels
from PIL import Image, ImageFilter
from scenes import gain_over

CAT = np.asarray(Image.open(Path(__file__).parents[2] / "data" / "cat.png").convert("RGB"))
Y, X = np.indices(CAT.shape[:2])
#: From a line through both eyes.
DISTANCE = abs(Y - 0.36 * len(CAT) - 0.15 * (X - 0.35 * CAT.shape[1]))


def save(name, picture):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.uint8(255 * picture if picture.dtype == bool else picture)).save(name)


def filled(picture, mask, *words):
    save("in.png", picture)
    if not isinstance(mask, str):
        save("mask.png", mask)
    given = mask if isinstance(mask, str) else "mask.png"
    done = inpaint("in.png", "-o", "out.png", "--mask", given, "--save-mask", "used.png", "--report", "-", *words)
    result, used = pixels("out.png"), pixels("used.png") > 0
    assert np.array_equal(result[~used], picture[~used]) and done.reports[0]["filled"] == pytest.approx(used.mean())
    return result, used, done.reports[0]


def softened(picture, sigma):
    return np.asarray(Image.fromarray(np.uint8(picture)).filter(ImageFilter.GaussianBlur(sigma)), float)


@pytest.mark.parametrize("level", [10, 250])
def test_under_a_loose_stroke_only_the_scratch_is_replaced(level):
    scratched = np.where((DISTANCE < 2)[..., None], level, CAT)
    exact, used, report = filled(scratched, DISTANCE < 2)
    assert np.array_equal(used, DISTANCE < 2) and not report["loose"]
    result, used, report = filled(scratched, DISTANCE < 6)
    assert report["loose"] and report["marked"] == pytest.approx(np.mean(DISTANCE < 6)) and "loose" in report["reason"]
    assert not used[DISTANCE >= 6].any() and gain_over(exact, result, CAT, 1) > -1.5
    for words in (["--loose", "no"], ["--regularizer", "steered"]):
        assert np.array_equal(filled(scratched, DISTANCE < 6, *words)[1], DISTANCE < 6)


def test_a_stroke_around_an_object_or_over_nothing_is_replaced_whole():
    radius = np.hypot(X - 70, Y - 150)
    with_object = np.where((radius < 22)[..., None], CAT[::-1, ::-1, ::-1], CAT)
    for words in ([], ["--loose", "yes"]):
        assert np.array_equal(filled(with_object, radius < 30, *words)[1], radius < 30)
    assert np.array_equal(filled(CAT, DISTANCE < 5)[1], DISTANCE < 5)


def test_missing_samples_are_no_stroke():
    holes = (np.random.default_rng(0).random(X.shape) > 0.08) & (X < 100)
    assert np.array_equal(filled(CAT * ~holes[..., None], holes, "--max-iter", 8)[1], holes)


def test_a_loose_run_replays_from_its_recipe():
    result = filled(np.where((DISTANCE < 2)[..., None], 255, CAT), DISTANCE < 6, "--save-recipe", "recipe.json")[0]
    inpaint("in.png", "-o", "again.png", "--mask", "mask.png", "--recipe", "recipe.json")
    assert np.array_equal(pixels("again.png"), result)


def test_thin_holes_are_better_than_interpolated_and_texture_reaches_them():
    holes = (X + 2 * Y) % 61 < 8
    smooth, trained, textured = (filled(CAT, holes, "--fill", fill) for fill in ("smooth", "auto", "texture"))
    assert [run[2]["regularizer"] for run in (smooth, trained)] == ["steered", "trained"]
    assert gain_over(smooth[0], trained[0], CAT, 1) > 0 and textured[2]["textured"] == textured[2]["filled"]
    detail = [np.mean(abs(x - softened(x, 1.5))[holes]) for x in (CAT, smooth[0], textured[0])]
    assert abs(detail[2] - detail[0]) < 0.5 * abs(detail[1] - detail[0])


@pytest.mark.parametrize("spacing", [24, 90])  # filled in place, and on a sheet
def test_specks_get_the_grain_around_them_even_at_the_edges(spacing):
    rows, columns = np.indices((361, 451))
    grain = softened(np.random.default_rng(0).normal(128, 30, rows.shape), 0.6) - 128
    film = (70 + rows / 4 + 8 * grain / grain.std()).round()
    radius = np.hypot((rows + 9) % spacing - 9, (columns + 9) % spacing - 9)
    result = filled(np.where(radius < 4.5, 255, film), radius < 4.5)[0]
    deviation = result - (70 + rows / 4)
    assert deviation[radius < 3.5].std() == pytest.approx(8, rel=0.3) and abs(deviation).max() < 45


def scan_with_dust():
    random = np.random.default_rng(1)
    film = (softened(CAT, 0.8) + random.normal(0, 3, CAT.shape[:2])[..., None]).clip(0, 255)
    specks = [np.hypot(X - x, 1.3 * (Y - y)) < 2 + x % 3 for x, y in random.integers(12, len(CAT) - 12, (14, 2))]
    hair = (abs(np.hypot(X - 40, Y - 60) - 45) < 1) & (X > 60)
    return film, [*specks, hair]


@pytest.mark.parametrize("level", [0, 255])
def test_dust_is_found_and_the_eyes_stay(level):
    film, specks = scan_with_dust()
    dust = np.any(specks, 0)
    scan = np.uint8(np.where(dust[..., None], level, film))
    _, used, _ = filled(scan, "dust")
    shows = [speck for speck in specks if abs(film[speck].mean() - level) > 70]
    assert np.mean([used[speck].mean() > 0.8 for speck in shows]) >= 0.8 and used.sum() < 3 * dust.sum()
    assert filled(scan, "dust", "--sensitivity", 0.1)[1].sum() < filled(scan, "dust", "--sensitivity", 10)[1].sum()
    assert not filled(np.uint8(film), "dust")[1].any()


def test_stars_are_no_dust():
    random = np.random.default_rng(0)
    sky = random.normal(20, 2, X.shape)
    for x, y, rank in random.random((60, 3)):
        sky += 15 / (rank + 0.02) * np.exp(-((X - x * X.shape[1]) ** 2 + (Y - y * len(Y)) ** 2) / 3)
    assert not filled(np.uint8(sky.clip(0, 255)), "dust")[1].any()


def test_a_saturated_core_stays_bright_and_a_hot_pixel_does_not():
    radius = np.hypot(*np.mgrid[-30:30, -30:30] + 0.3)
    counts = np.minimum(500 + 9e5 / (1 + (radius / 3) ** 2) ** 3, 60000)
    counts[5, 5] = 60000
    fits.writeto("in.fits", np.float32(counts))
    save("mask.png", counts == 60000)
    inpaint("in.fits", "-o", "out.fits", "--mask", "mask.png")
    result = fits.getdata("out.fits")
    assert result[radius < 3].min() >= 60000 and result[5, 5] < 600


def test_masks_are_matched_by_name_and_a_picture_without_one_is_named():
    for number, name in enumerate(["a.jpg", "deep/b.png", "c.png"]):
        save(f"in/{name}", CAT[:40, :50])
        if name != "c.png":
            save(f"in/masks/{['a.png', 'deep/b_mask.png'][number]}", Y[:40, :50] <= number)
    done = inpaint("in", "-o", "out", "-r", "--mask", "in/masks", "--save-mask", "used", "--report", "report.json")
    lines = {Path(line["input"]).name: line for line in map(json.loads, Path("report.json").read_text().splitlines())}
    assert {name: line.get("filled") for name, line in lines.items()} == {"a.jpg": 0.025, "b.png": 0.05, "c.png": None}
    assert "in/c.png is skipped" in done.stderr and not Path("out/c.png").exists()
    assert np.array_equal(pixels("used/deep/b.png"), pixels("in/masks/deep/b_mask.png"))
    assert "one of the inputs" in inpaint("in/a.jpg", "-o", "in/masks/a.png", "--mask", "in/masks", status=2).stderr
