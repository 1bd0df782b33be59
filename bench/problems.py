"""Test problems and scores that the benchmark scripts share."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import skimage.data
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage, signal

Floats = NDArray[np.floating[Any]]


def grey(path: Path) -> Floats:
    return np.asarray(Image.open(path).convert("L"), np.float64) / 255


def sample_picture(name: str) -> Path:
    """One of scikit-image's, or of OpenCV's, which Debian has in opencv-doc."""
    folders = (Path(skimage.data.__path__[0]), Path("/usr/share/doc/opencv-doc/examples/data"))
    return next(path for folder in folders for path in folder.glob(f"{name}.*"))


def sharp_photos(data: Path) -> dict[str, Floats]:
    return {path.stem: grey(path) for path in sorted((data / "photos").glob("*.png")) if "motion" not in path.stem}


def psnr(picture: Floats, truth: Floats) -> float:
    return float(-10 * np.log10(np.mean((picture - truth) ** 2)))


def photographed(scene: Floats, psf: Floats, noise: float, seed: int = 0) -> tuple[Floats, Floats]:
    """A noisy capture whose frame cuts the blur off, as a camera's does, and the truth within that frame."""
    blurred = signal.fftconvolve(scene, psf, mode="valid")
    top, left = (size - 1 - size // 2 for size in psf.shape)
    truth = scene[top : top + blurred.shape[0], left : left + blurred.shape[1]]
    return blurred + noise * np.random.default_rng(seed).standard_normal(blurred.shape), truth


def scattered_holes(shape: tuple[int, ...], known: float, seed: int = 0) -> NDArray[np.bool_]:
    return np.random.default_rng(seed).random(shape) >= known


def scratches(shape: tuple[int, ...], seed: int = 0) -> NDArray[np.bool_]:
    """Straight strokes, 2 to 6 pixels wide, over about a tenth of the picture."""
    random = np.random.default_rng(seed)
    y, x = np.indices(shape)
    holes = np.zeros(shape, bool)
    while holes.mean() < 0.1:
        angle = random.uniform(0, np.pi)
        dy, dx = y - random.uniform(0, shape[0]), x - random.uniform(0, shape[1])
        across, along = dx * np.sin(angle) - dy * np.cos(angle), dx * np.cos(angle) + dy * np.sin(angle)
        holes |= (abs(across) < random.uniform(1, 3)) & (abs(along) < random.uniform(30, 150))
    return holes


@dataclass(frozen=True)
class Capture:
    """One real photograph of the Levin set."""

    blurred: Floats
    psf: Floats
    sharp: Floats
    offset: tuple[int, int]

    def score(self, picture: Floats) -> float:
        """PSNR at the best quarter-pixel shift within a pixel of the known offset, without a 15-pixel margin."""
        steps = np.arange(-1, 1.01, 0.25)
        inside = (slice(15, -15),) * 2
        rows = [ndimage.shift(picture, (self.offset[0] + dy, 0), order=1, mode="nearest") for dy in steps]
        shifted = (
            ndimage.shift(row, (0, self.offset[1] + dx), order=1, mode="nearest") for row in rows for dx in steps
        )
        return max(psnr(candidate[inside], self.sharp[inside]) for candidate in shifted)


def levin_captures(data: Path) -> Iterator[Capture]:
    folder = data / "levin"
    for row in csv.DictReader((folder / "alignment.csv").read_text().splitlines()):
        yield Capture(
            grey(folder / "blurred" / f"im{row['scene']}_kernel{row['kernel']}_img.png"),
            np.loadtxt(folder / "kernels" / f"kernel{row['kernel']}.txt"),
            grey(folder / "sharp" / f"im{row['scene']}.png"),
            (int(row["dy"]), int(row["dx"])),
        )


def cell_stack() -> tuple[Any, Any]:
    """Blobs in 512x512x64, and the same under a Gaussian of 3, 1.5 and 1.5 with noise."""
    random = np.random.default_rng(0)
    truth = 0.1 + 0.6 * (ndimage.gaussian_filter(random.standard_normal((64, 512, 512)), 5) > 0.02)
    blurred = ndimage.gaussian_filter(truth, (3, 1.5, 1.5)) + 0.01 * random.standard_normal(truth.shape)
    return truth, blurred.astype(np.float32)
