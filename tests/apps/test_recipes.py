"""Recipes, and through them that each option changes only what it names."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import inpaint, noise, tvdeblur
from PIL import Image

PSF = ("--psf", "box:1,5")
SAVE = ("--save-recipe", "r.json")
REPLAY = ("--recipe", "r.json")


@pytest.fixture
def camera():
    """in.jpg: tagged sRGB, blurred in linear light, with a clipped patch. Large enough for the short schedule."""
    y, x = np.indices((44, 68))
    light = 0.25 + 0.2 * np.sin(x / 2 + y / 3) * np.sign(np.sin(x * y / 150)) + 1.0 * (np.hypot(x - 20, y - 20) < 10)
    blurred = sum(light[:, i : i + 64] for i in range(5)) / 5
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA001] = 1
    stored = 255 * blurred ** (1 / 2.2) + noise(blurred.shape) % 5 - 2
    Image.fromarray(np.uint8(stored.clip(0, 255))).save("in.jpg", quality=95, exif=exif)


def same_bytes(a, b):
    return Path(a).read_bytes() == Path(b).read_bytes()


@pytest.mark.parametrize("words", [(), PSF, (*PSF, "--precision", "double", "--depth", "16"), (*PSF, "--rho", 1)])
def test_a_replay_writes_the_same_bytes(camera, words):
    first = tvdeblur("in.jpg", "-o", "a.png", *words, *SAVE, "--report", "-").reports[0]
    again = tvdeblur("in.jpg", "-o", "b.png", *REPLAY, "--report", "-").reports[0]
    assert same_bytes("a.png", "b.png") and again["reason"] == first["reason"] + ", as the recipe says"
    assert all(
        again.get(key) == first.get(key) for key in ("outcome", "lambda", "gamma", "psf", "objective", "gave_up")
    )


def test_inpainting_replays_with_its_masks_flags(photo):
    inpaint("in.png", "-o", "a.png", "--mask", "hole.png", "--grow", 6, "--seed", 3, *SAVE)
    inpaint("in.png", "-o", "b.png", "--mask", "hole.png", *REPLAY)
    assert same_bytes("a.png", "b.png")
    assert "--mask" in inpaint("in.png", "-o", "b.png", *REPLAY, status=2).stderr
    assert "is a recipe for inpaint" in tvdeblur("in.png", "-o", "b.png", *REPLAY, status=1).stderr


def test_each_part_of_a_stack_keeps_its_own_choices_and_one_part_serves_all(photo):
    series = np.stack([photo, photo // 2 + noise(photo.shape) % 20])
    tifffile.imwrite("two.tif", series, imagej=True, metadata={"axes": "TYX"})
    tvdeblur("two.tif", "-o", "a.tif", *PSF, *SAVE)
    tvdeblur("two.tif", "-o", "b.tif", *REPLAY)
    assert same_bytes("a.tif", "b.tif") and len(json.loads(Path("r.json").read_text())["psfs"]) == 1
    assert "2 channels or time points" in tvdeblur("in.png", "-o", "c.png", *REPLAY, status=1).stderr
    weight = tvdeblur("in.png", "-o", "c.png", *PSF, *SAVE, "--report", "-").reports[0]["lambda"]
    assert tvdeblur("two.tif", "-o", "b.tif", *REPLAY, "--report", "-").reports[0]["lambdas"] == [weight, weight]


def test_refusals_name_their_cause_and_write_nothing(photo):
    tvdeblur("in.png", "-o", "a.png", *PSF, *SAVE)
    assert "takes no --strength" in tvdeblur("in.png", "-o", "b.png", *REPLAY, "--strength", 1, status=2).stderr
    assert "overwritten" in tvdeblur("in.png", "-o", "b.png", *REPLAY, *SAVE, status=2).stderr
    np.save("floats.npy", np.float32(photo))
    assert "holds floats" in tvdeblur("floats.npy", "-o", "b.png", *REPLAY, status=1).stderr
    recipe = json.loads(Path("r.json").read_text())
    for change, cause in (
        ({"version": 2}, "newer"),
        ({"flags": {"output": "elsewhere.png"}}, "flag 'output'"),
        ({"flags": {"mask": "hole.png"}}, "flag 'mask'"),
        ({"flags": {"depth": "7"}}, "flag 'depth'"),
        ({"parts": []}, "no parts"),
    ):
        Path("r.json").write_text(json.dumps(recipe | change))
        assert cause in tvdeblur("in.png", "-o", "b.png", *REPLAY, status=1).stderr
    assert not Path("b.png").exists()


#: What each option sets in the recipe. Texture needs Gaussian noise, and only clipped lights bring a floor.
NAMES = {
    "--strength 3": {},
    "--regularizer texture": {"regularizer": "texture", "finish": "none"},
    "--regularizer auto --lambda 0.004": {},
    "--regularizer soft": {"regularizer": "soft", "finish": "none", "short": False},
    "--boundary periodic": {"boundary": "periodic"},
    "--box 0,2": {"box": {"low": 0, "high": 2}},
    "--gamma linear": {"tone_curve": None},
    "--white none": {"white": [], "box": None},
    "--outliers keep": {"screened": False},
    "--noise poisson": {"noise": "poisson", "regularizer": "tv", "finish": "none", "short": False},
    "--tol 0.002": {"tolerance": 0.002},
    "--max-iter 500": {"max_iterations": 500},
    "--precision double": {"precision": "double"},
    "--max-memory 1G": {"max_memory": 1 << 30},
    "--if-doubtful write": {},
    "--threads 1": {},
    "--trace {}.csv": {},
    "--plot {}.svg": {},
    "--verbose": {},
}
ONLY_WATCH = {"--threads 1", "--trace {}.csv", "--plot {}.svg", "--verbose", "--if-doubtful write", "--max-memory 1G"}


def choices_with(options):
    name = "_".join(str(list(NAMES).index(option)) for option in options) + "out"
    words = " ".join(options).replace("{}", name).split()
    tvdeblur("in.jpg", "-o", f"{name}.npy", *PSF, *words, "--save-recipe", f"{name}.json")
    part = json.loads(Path(f"{name}.json").read_text())["parts"][0]
    choices = part["prior"] | part["capture"] | part["schedule"] | part["verdict"]
    choices |= {"short": choices.pop("short_effort") > 0, "screened": choices.pop("outliers")["noise_allowance"] > 0}
    measured = {key: choices.pop(key) for key in ("lambda", "intensity_scale", "detail", "curvature", "usual_slope")}
    return choices, measured["lambda"], Path(f"{name}.npy").read_bytes()


def test_each_option_of_every_pair_changes_only_what_it_names(camera):
    def clash(a, b):
        return a.split()[0] == b.split()[0] or {a, b} == {"--regularizer texture", "--noise poisson"}

    runs = [(), *zip(NAMES), *(pair for pair in itertools.combinations(NAMES, 2) if not clash(*pair))]
    with ThreadPoolExecutor(2) as pool:
        found = dict(zip(runs, pool.map(choices_with, runs), strict=True))
    usual = found[()][0]
    assert usual["short"] and usual["tone_curve"] and usual["white"] and usual["box"] and usual["screened"]
    for options, (choices, weight, picture) in found.items():
        expected = dict(usual)
        for option in reversed(options):  # of two that touch one choice, the earlier names it
            expected |= NAMES[option]
        assert choices == expected, options
        assert picture == found[tuple(option for option in options if option not in ONLY_WATCH)][2], options
        if "--strength 3" in options:
            assert weight == 3 * found[options[1:]][1], options


@pytest.mark.parametrize("named", ["--rho 1", "--algorithm admm", "--lambda 0.01", "--regularizer tv", "--gap 0.5"])
def test_a_named_model_says_what_it_gave_up(camera, named):
    done = tvdeblur("in.jpg", "-o", "a.png", *PSF, *named.split(), "--report", "-")
    assert {"gamma", "white", "outliers"} <= set(done.reports[0]["gave_up"])
    assert "no automatic --" in done.stderr and "tone curve is ignored" in done.stderr
    report = tvdeblur("in.jpg", "-o", "a.png", *PSF, *named.split(), "--gamma", "auto", "--report", "-").reports[0]
    assert report["gamma"] == "srgb" and "gamma" not in report["gave_up"] and report["regularizer"] == "tv"


def test_the_reported_regularizer_and_weight_repeat_a_run(camera):
    report = tvdeblur("in.jpg", "-o", "a.png", *PSF, "--report", "-").reports[0]
    assert (report["stop_reason"], report["converged"], report["gave_up"]) == ("schedule", True, [])
    tvdeblur("in.jpg", "-o", "b.png", *PSF, "--regularizer", report["regularizer"], "--lambda", report["lambda"])
    assert same_bytes("a.png", "b.png")
