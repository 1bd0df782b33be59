"""What tvdeblur makes of pictures with no PSF given, and what it says of them."""

from pathlib import Path

import numpy as np
import pytest
from conftest import pixels, tvdeblur
from PIL import Image, ImageDraw, ImageFont

DATA = Path(__file__).parents[2] / "data"
SHARP, SHAKEN = pixels(DATA / "camera.png"), pixels(DATA / "camera_shaken.png")
HOOK = [(0, x) for x in range(-6, 7)] + [(y, 6 - y // 2) for y in range(1, 9)]


def shaken(picture, path=HOOK):
    """About its centre of mass, periodically."""
    centre = np.rint(np.mean(path, 0)).astype(int)
    mean = np.mean([np.roll(picture, tuple(place - centre), (0, 1)) for place in np.array(path)], 0)
    return np.uint8((mean + np.random.default_rng(0).normal(0.5, 1, mean.shape)).clip(0, 255))


def disk(radius):
    return [(y, x) for y in range(-9, 10) for x in range(-9, 10) if np.hypot(y, x) <= radius]


def treated(picture, *words):
    Image.fromarray(picture).save("in.png")
    report = tvdeblur("in.png", "-o", "out.png", "--report", "-", *words).reports[0]
    return pixels("out.png"), report


def gain(result, given, truth):
    """In dB, at the best shift by whole pixels."""

    def error(picture):
        shifts = (np.roll(picture, (y - 2, x - 2), (0, 1)) for y, x in np.ndindex(5, 5))
        return min(np.mean((moved - np.float64(truth))[20:-20, 20:-20] ** 2) for moved in shifts)

    return 10 * np.log10(error(given) / error(result))


def page():
    sheet = Image.new("L", (320, 240), 230)
    words = "every market opens before seven and closes when the last ferry has left the harbour"
    lines = (" ".join(np.random.default_rng(i).permutation(words.split())) for i in range(10))
    ImageDraw.Draw(sheet).text((8, 4), "\n".join(lines), 30, ImageFont.load_default(20))
    return np.asarray(sheet)


def test_a_shaken_page_is_restored():
    result, report = treated(shaken(page()))
    assert (report["outcome"], report["psf"]["kind"]) == ("restored", "shake")
    assert gain(result, shaken(page()), page()) > 4


def test_defocus_is_called_by_its_name():
    report = treated(shaken(SHARP, disk(4.3)))[1]
    assert "defocus" in report["reason"] and report["psf"]["size"] == pytest.approx(8.8, abs=0.7)


Y, X = np.indices(SHARP.shape)
UNBLURRED = {
    "page": page(),
    "graph paper": np.where((X % 14 == 0) | (Y % 14 == 0), 120, 235),
    "bar code": 25 + 210 * np.random.default_rng(0).integers(0, 2, X.shape[1])[X // 4],
    "ramp": np.hypot(X - 100, Y - 90).clip(0, 255),
    "enlarged": SHARP[40 + Y // 3, 80 + X // 3],
    "soft ground": np.where(np.hypot(X - 120, Y - 100) < 70, SHARP, shaken(SHARP, disk(6))),
}


@pytest.mark.parametrize("kind", UNBLURRED)
def test_what_is_sharp_comes_back_untouched(kind):
    result, report = treated(np.uint8(UNBLURRED[kind]))
    assert report["outcome"] != "restored" and np.array_equal(result, np.uint8(UNBLURRED[kind]))


def test_a_mirrored_copy_gets_the_mirrored_psf_and_a_cropped_one_the_same_verdict():
    picture = shaken(SHARP)
    report = treated(picture, "--save-psf", "a.npy")[1]
    assert treated(picture[:, ::-1], "--save-psf", "b.npy")[1]["reason"] == report["reason"]
    assert np.allclose(np.load("a.npy"), np.load("b.npy")[:, ::-1], atol=1e-3)
    assert treated(picture[3:, :-5])[1]["psf"]["size"] == pytest.approx(report["psf"]["size"], abs=2)


def test_a_blur_that_cannot_be_undone_is_doubtful_and_written_only_on_request():
    picture = shaken(SHARP, [(x // 3, x) for x in range(-20, 21)])
    result, report = treated(picture, "--psf-size", 7)
    assert report["outcome"] == "doubtful" and "--psf-size" in report["reason"] and np.array_equal(result, picture)
    result, report = treated(picture, "--psf-size", 7, "--if-doubtful", "write")
    assert report["outcome"] == "doubtful" and not np.array_equal(result, picture)


def test_a_large_frame_is_searched_at_a_coarser_scale():
    scene = np.asarray(Image.fromarray(SHARP).resize((2 * SHARP.shape[1], 2 * SHARP.shape[0]), Image.BICUBIC))
    picture = shaken(scene, [(2 * y + i, 2 * x + i) for y, x in HOOK for i in (0, 1)])
    result, report = treated(picture, "--max-memory", "32M")
    assert report["psf"]["size"] == pytest.approx(27, abs=4) and gain(result, picture, scene) > 3


@pytest.mark.parametrize("kind", ["frame", "date", "cut-out"])
def test_what_was_laid_over_a_picture_stays_and_replays(kind):
    mark = Image.new("L", SHAKEN.shape[::-1])
    pen, (width, height) = ImageDraw.Draw(mark), mark.size
    if kind == "frame":
        pen.rectangle((0, 0, width - 1, height - 1), outline=255, width=14)
    elif kind == "date":
        pen.text((width - 130, height - 36), "2011 03 27", 255, ImageFont.load_default(20))
    else:
        pen.ellipse((-60, 120, 90, 300), 255)
    marked = np.asarray(mark) > 127
    picture = np.where(marked, 255, SHAKEN)
    result, report = treated(
        np.dstack([picture, 255 * np.uint8(~marked)]) if kind == "cut-out" else picture, "--save-recipe", "r.json"
    )
    tvdeblur("in.png", "-o", "again.png", "--recipe", "r.json")
    assert np.array_equal(pixels("again.png"), result)
    result = np.atleast_3d(result)[..., 0]
    assert report["psf"]["size"] == pytest.approx(13, abs=2) and (result[marked] == 255).all()
    assert gain(result, picture, np.where(marked, 255, SHARP)) > 2
