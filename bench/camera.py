"""Simulated photographs whose scene and blur are known. Pictures are floats in [0, 1], grey or with colours last."""

import io
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import signal

Picture = NDArray[np.floating]
PROSE = (
    "the quick survey of nine harbour towns shows that every market opens before seven and closes when the last "
    "ferry has left while most bakers keep their ovens warm through winter because visitors buy bread with jam "
    "Monday Friday April October Invoice Total Page Street Garden 12 407 1986 35 2048"
)
WORDS = PROSE.split()


def scenes_in(folder: Path) -> list[Picture]:
    """Each lies on its longer side."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".png", ".webp", ".tif", ".jpg"))
    scenes = [np.asarray(Image.open(path).convert("RGB"), np.float32) / 255 for path in paths]
    return [scene.swapaxes(0, 1) if scene.shape[0] > scene.shape[1] else scene for scene in scenes]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def to_light(stored: Picture) -> Picture:
    return np.where(stored > 0.04045, ((np.abs(stored) + 0.055) / 1.055) ** 2.4, stored / 12.92)


def to_stored(light: Picture) -> Picture:
    light = light.clip(0, 1)
    return np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def steepened(stored: Picture, punch: float) -> Picture:
    """A camera's curve is steeper in the middle than sRGB's."""
    return np.asarray(stored + punch * stored * (1 - stored) * (2 * stored - 1), np.float32)


def softened(picture: Picture, sigma: float) -> Picture:
    return np.asarray(cv2.GaussianBlur(picture, (0, 0), sigma))


def resized(picture: Picture, factor: float) -> Picture:
    method = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(picture, None, fx=factor, fy=factor, interpolation=method)).clip(0, None)


def shake(rng: Generator, length: float) -> Picture:
    """A drift with a few tremors on it, from nearly straight to tangled. It is `length` pixels long."""
    # A hand often rests for much of the time, which leaves a bright point with a faint tail.
    pace = 1 - rng.random() * np.exp(-(((np.linspace(0, 1, 3000) - rng.random()) / rng.uniform(0.1, 0.45)) ** 4))
    time = np.cumsum(pace) / pace.sum()
    path = rng.normal(size=(2, 1)) * time
    tremor = log_uniform(rng, 0.05, 1)
    for cycles in (0.5, 1, 1.7, 2.9, 4.5):
        phases = rng.uniform(0, 2 * np.pi, (2, 1))
        path += tremor / (2 * cycles) ** 1.6 * rng.normal(size=(2, 1)) * np.sin(2 * np.pi * cycles * time + phases)
    path -= path.mean(1, keepdims=True)
    path *= length / np.ptp(path, axis=1).max()
    side = 2 * int(np.abs(path).max()) + 7
    fine = np.zeros((4 * side, 4 * side), np.float32)
    np.add.at(fine, tuple((4 * (path + side / 2)).astype(int)), 1)
    psf = resized(softened(fine, 4 * log_uniform(rng, 0.1, 0.7)), 0.25)
    return np.asarray(psf / psf.sum())


def disk(radius: float, rim: float = 0) -> Picture:
    """A real lens has a brighter or a darker `rim`."""
    offsets = np.arange(-int(radius) - 1, int(radius) + 2)
    distance = np.hypot(offsets[:, None], offsets)
    psf = (radius + 0.5 - distance).clip(0, 1) * np.exp(rim * (distance / radius) ** 2)
    return np.asarray(psf / psf.sum(), np.float32)


def gaussian(sigma: float) -> Picture:
    line = np.exp(-0.5 * (np.arange(-int(3 * sigma) - 1, int(3 * sigma) + 2) / sigma) ** 2)
    return np.asarray(np.outer(line, line) / line.sum() ** 2, np.float32)


def warped(psf: Picture, rng: Generator, amount: float) -> Picture:
    psf = np.pad(psf, 2 + int(amount * len(psf)))
    centre = np.array(psf.shape[::-1]) // 2
    matrix = np.eye(2) + amount * rng.normal(size=(2, 2))
    moved = cv2.warpAffine(psf, np.c_[matrix, centre - matrix @ centre], psf.shape[::-1]) if psf.max() < 1 else psf
    return np.asarray(moved / moved.sum() if moved.sum() > 0 else psf)


def blurred(light: Picture, psf: Picture) -> Picture:
    colours = light.ndim - 2
    margins = [(n // 2, n // 2) for n in psf.shape] + [(0, 0)] * colours
    kernel = psf.reshape(psf.shape + (1,) * colours)
    return np.asarray(signal.fftconvolve(np.pad(light, margins, "symmetric"), kernel, "valid", (0, 1)), np.float32)


def lamps(rng: Generator, shape: tuple[int, ...], most: int = 19) -> Picture:
    """Small lights of up to hundreds of times white."""
    light = np.zeros(shape, np.float32)
    for _ in range(rng.integers(1 + most // 8, most + 1)):
        lamp = np.zeros(shape, np.float32)
        lamp[rng.integers(shape[0]), rng.integers(shape[1])] = log_uniform(rng, 5, 1000)
        light += softened(lamp, log_uniform(rng, 0.6, 2))
    return light


def with_glints(light: Picture, rng: Generator) -> Picture:
    """A sharp picture has lost what lay above its white: shiny points and windows, whose trails a blur would show."""
    peaks = (light - softened(light, 3)).clip(0, None)
    glints = (peaks / (np.quantile(peaks, 1 - log_uniform(rng, 0.0005, 0.02)) + 1e-6) - 1).clip(0, 2)
    bright = (light - np.quantile(light, rng.uniform(0.85, 0.995))).clip(0, None)
    return np.asarray(light + log_uniform(rng, 0.3, 8) * glints + log_uniform(rng, 0.3, 15) * bright, np.float32)


def with_noise(light: Picture, rng: Generator, electrons: float) -> Picture:
    """`electrons` make white."""
    deviation = np.sqrt(light.clip(0, None) * electrons + 5) / electrons
    return np.asarray(light + deviation * rng.standard_normal(light.shape, np.float32))


def noise_in(grey: Picture) -> float:
    """The deviation of white noise, as the library measures it: from the finest diagonal detail of a typical block."""
    return float(np.sqrt(np.median(resized(np.diff(np.diff(grey, 2, 0), 2, 1) ** 2, 1 / 16))) / 6)


def as_bytes(stored: Picture) -> NDArray[np.uint8]:
    return np.asarray(np.rint(255 * stored.clip(0, 1)), np.uint8)


def compressed(stored: Picture, quality: int, subsampling: int = 2) -> Picture:
    file = io.BytesIO()
    Image.fromarray(as_bytes(stored)).save(file, "JPEG", quality=quality, subsampling=int(subsampling))
    return np.asarray(Image.open(file), np.float32) / 255


def page(rng: Generator, shape: tuple[int, int], letter: int) -> tuple[Picture, str]:
    """Where the ink is, and what it says."""
    sheet = Image.new("L", (3 * shape[1], 3 * shape[0]))
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(3 * letter)
    lines = []
    for top in range(3 * letter, sheet.height - 6 * letter, int(3 * letter * rng.uniform(1.15, 1.7))):
        words = [str(word) for word in rng.choice(WORDS, 40)]
        while len(words) > 1 and font.getlength(" ".join(words)) > sheet.width - 6 * letter:
            words.pop()
        lines.append(" ".join(words))
        pen.text((3 * letter, top), lines[-1], 255, font)
    return np.asarray(sheet.reduce(3), np.float32) / 255, "\n".join(lines)


def artwork(rng: Generator, shape: tuple[int, int]) -> Picture:
    """Where the ink is in text, a matrix code, a drawing, ruled paper or stripes."""
    kind = rng.choice(["text", "code", "drawing", "ruled", "stripes"], p=[0.4, 0.15, 0.2, 0.15, 0.1])
    if kind == "text":
        return softened(page(rng, shape, int(log_uniform(rng, 11, 44)))[0] * rng.uniform(1, 1.5), 0.3).clip(0, 1)
    ink = np.zeros((3 * shape[0], 3 * shape[1]), np.float32)
    step = int(log_uniform(rng, 12, 70))
    if kind == "drawing":
        for _ in range(rng.integers(8, 50)):
            x, y, width, height = (int(n) for n in rng.integers(0, ink.shape[1], 4) // [1, 1, 3, 3])
            pen = int(rng.integers(2, 12))
            if rng.random() < 0.5:
                cv2.ellipse(ink, (x, y), (width, height), rng.uniform(0, 90), 0, 360, 1, pen)
            else:
                cv2.rectangle(ink, (x - width, y - height), (x + width, y + height), 1, pen)
    elif kind == "ruled":
        rows, columns = (np.arange(n) % (step + 10) < rng.integers(2, 6) for n in ink.shape)
        ink[rows] = ink[:, columns] = 1
    else:
        cells = rng.random((ink.shape[0] // step if kind == "code" else 1, ink.shape[1] // step)) < 0.5
        size = (ink.shape[1] - 200, ink.shape[0] - 200)
        ink[100:-100, 100:-100] = cv2.resize(np.float32(cells), size, interpolation=cv2.INTER_NEAREST)
    return np.asarray(cv2.resize(ink, shape[::-1], interpolation=cv2.INTER_AREA))
