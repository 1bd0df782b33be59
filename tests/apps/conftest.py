"""The commands, run as a user runs them. Pillow, tifffile and NumPy are the independent readers and writers."""

import json
import os
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


def command(name, *words):
    return [str(Path(os.environ["PROXSPLIT_BIN"]) / name), *map(str, words), "--device", "cpu"]


def run(name, *words, status=0, **options):
    done = subprocess.run(command(name, *words), capture_output=True, text=True, errors="replace", **options)
    assert done.returncode == status, done.stderr
    done.reports = [json.loads(line) for line in done.stdout.splitlines()] if "--report" in words else []
    return done


tvdeblur = partial(run, "tvdeblur")
inpaint = partial(run, "inpaint")


def copy(source, target, *words, **options):
    """Through inpaint, with nothing to fill."""
    return inpaint(source, "-o", target, "--mask", "nan", *words, **options)


def noise(shape, dtype=np.uint8):
    random = np.random.default_rng(0)
    if np.dtype(dtype).kind in "fb":
        return (random.normal(0, 1000, shape) * (random.random(shape) < 0.7)).astype(dtype)
    limits = np.iinfo(dtype)
    return random.integers(limits.min, limits.max, shape, np.dtype(dtype).newbyteorder("="), True).astype(dtype)


def pixels(path):
    return np.asarray(Image.open(path))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def photo():
    """in.png: a soft disc on a ramp. hole.png: a mask for it."""
    y, x = np.indices((40, 52))
    picture = (40 + x + 120 / (1 + np.exp(np.hypot(x - 24, y - 20) - 10)) + noise(x.shape) % 4).astype(np.uint8)
    Image.fromarray(picture).save("in.png")
    Image.fromarray(255 * (abs(x - y) < 2).astype(np.uint8)).save("hole.png")
    return picture
