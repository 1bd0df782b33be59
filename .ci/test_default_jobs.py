"""Each default job against its row in docs/benchmarks.md. The one with no PSF is in test_commands_on_cuda.py."""

from pathlib import Path

import numpy as np
import pytest
from conftest import counts, hold_to_published
from PIL import Image, ImageDraw
from scipy import ndimage

DATA = Path(__file__).parents[1] / "data"


def with_discs(picture, places, radius):
    marked = picture.copy()
    for x, y in places:
        ImageDraw.Draw(marked).ellipse((x - radius, y - radius, x + radius, y + radius), "white")
    return marked


def shaken(scene, down, across, random):
    light = sum(
        ndimage.shift(scene, (down * t, across * t), order=1, mode="reflect") for t in np.linspace(-0.5, 0.5, 9)
    )
    return Image.fromarray(np.uint8(random.normal(light / 9, 1.5).clip(0, 255)))


@pytest.fixture(autouse=True)
def files(pictures):
    random = np.random.default_rng(0)
    cat = Image.open(DATA / "cat.png").convert("RGB").crop((64, 64, 192, 192))
    cat.save("cat.png")
    Image.merge("RGB", [shaken(np.float32(plane), 5, 5, random) for plane in cat.split()]).save("photo.png")
    Image.open("photo.png").crop((0, 0, 80, 80)).save("part.png")
    with_discs(cat, [(20, 30), (100, 40), (60, 100)], 3).save("dusty.png")
    with_discs(Image.new("L", cat.size), [(64, 64)], 20).save("hole.png")
    field = np.full((11, 11), np.nan)
    field[:5, :5] = field[6:, 6:] = field[:5, 6:] = np.eye(5)
    field[6:, :5] = np.eye(5)[::-1]
    np.save("field.npy", field)
    blobs = ndimage.gaussian_filter(random.standard_normal((8, 32, 32)), 3) > 0.02
    np.save("stack.npy", np.float32(random.normal(ndimage.gaussian_filter(0.1 + 0.6 * blobs, 1), 0.01)))
    scene = np.float32(Image.open(DATA / "camera.png").convert("L"))[64:128, 96:160]
    for number, path in enumerate([(0, 4), (4, 2), (5, -3)]):
        shaken(scene, *path, random).save(f"{number}.png")


@pytest.mark.parametrize(
    "job,line",
    [
        ("With a PSF", "tvdeblur photo.png --psf motion:7,-45"),
        ("A field", "tvdeblur part.png --psf field.npy"),
        ("A merge", "tvdeblur 0.png 1.png 2.png --merge"),
        ("A stack", "tvdeblur stack.npy --psf gaussian:1,1,1 --axes ZYX"),
        ("Dust", "inpaint dusty.png --mask dust"),
        ("A wide hole", "inpaint cat.png --mask hole.png"),
    ],
)
def test_a_job_takes_what_is_published(job, line):
    name, *words = line.split()
    work = counts(f"bin/{name}", *words, "-o", "out.npy", "--device", "cuda")
    hold_to_published(job, work, searches=job == "A merge")
    assert job == "A merge" or work["synchronizations"] < 50


@pytest.mark.parametrize("words", ["part.png --psf field.npy", "stack.npy --psf gaussian:1,1,1 --axes ZYX"])
def test_further_iterations_of_a_schedule_allocate_and_copy_no_arrays(words):
    command = ["bin/tvdeblur", *words.split(), "-o", "out.npy", "--tol", 0, "--max-iter"]
    short, long = counts(*command, 12), counts(*command, 20)
    assert long["kernel_launches"] > short["kernel_launches"]
    assert (long["allocations"], long["h2d_bytes"]) == (short["allocations"], short["h2d_bytes"])
    assert long["d2h_bytes"] - short["d2h_bytes"] < 100


def test_many_specks_share_the_launches_of_a_few():
    work = []
    for across in (2, 4):
        places = [(12 + 32 * x, 12 + 32 * y) for x, y in np.ndindex(across, across)]
        with_discs(Image.new("L", (128, 128)), places, 2).save("specks.png")
        work.append(
            counts("bin/inpaint", "cat.png", "--mask", "specks.png", "-o", "out.npy", "--max-iter", 16, "--tol", 0)
        )
    for key in ("kernel_launches", "synchronizations"):
        assert work[1][key] < 1.25 * work[0][key], key
