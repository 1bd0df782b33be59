"""The default on pictures that it was not tuned on, and on hard ones, beside its peers. Run through bench/run."""

import argparse
import io
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from problems import Floats, grey, levin_captures, photographed, psnr, sample_picture
from scipy import ndimage
from skimage import restoration

import proxsplit

# OpenCV's samples. The constants were fitted to scikit-image's pictures and to Levin's captures.
HELD_OUT = ("baboon", "fruits", "building", "home", "aero1", "graf1", "rubberwhale1", "basketball1")


def middle_of(name: str, side: int = 256) -> Floats:
    picture = grey(sample_picture(name))
    top, left = (max(size - side, 0) // 2 for size in picture.shape)
    return picture[top : top + side, left : left + side]


def as_jpeg(picture: Floats, quality: int) -> Floats:
    file = io.BytesIO()
    Image.fromarray(np.uint8(np.round(255 * picture.clip(0, 1)))).save(file, "JPEG", quality=quality)
    return np.asarray(np.asarray(Image.open(file)) / 255)


def held_out_cases(shakes: list[Floats]) -> Iterator[tuple[str, Floats, Floats, Floats, float]]:
    """The kind, the capture, the PSF that is given, the truth, and the deviation of the white noise."""
    models = proxsplit.psf
    for i, name in enumerate(HELD_OUT):
        scene = middle_of(name)
        blurs = [models.gaussian(1), models.gaussian(2), models.disk(3.5), models.motion(13, 20 + 25 * i), shakes[i]]
        rough = [
            models.gaussian(1.1),
            models.gaussian(2.2),
            models.disk(3.8),
            models.motion(14, 23 + 25 * i),
            ndimage.gaussian_filter(shakes[i], 0.6),
        ]
        for j, psf in enumerate(blurs):
            noise = (0.003, 0.01, 0.03)[(i + j) % 3]
            blurred, truth = photographed(scene, psf, noise)
            yield "white noise", blurred, psf, truth, noise
            blurred = photographed(scene, psf, 0.004)[0]
            if (i + j) % 2 == 0:
                yield "JPEG", as_jpeg(blurred, (75, 85, 92)[j % 3]), psf, truth, 0.004
            else:
                yield "rough PSF", blurred, rough[j], truth, 0.004
            if j == i % 5:
                yield "rounded only", np.round(255 * photographed(scene, psf, 0)[0]) / 255, psf, truth, 0.0011
        blurred, truth = photographed(scene, np.ones((1, 1)), (0.02, 0.06)[i % 2])
        yield "no blur", blurred, np.ones((1, 1)), truth, (0.02, 0.06)[i % 2]


def lucy(blurred: Floats, psf: Floats, iterations: int = 40) -> Floats:
    padded = np.pad(np.nan_to_num(blurred).clip(1e-6), 32, "symmetric")
    return np.asarray(restoration.richardson_lucy(padded, psf, iterations, clip=False))[32:-32, 32:-32]


def wrapped(scene: Floats, psf: Floats, noise: float) -> Floats:
    """A capture with a periodic blur, which is the only kind that BM3D models."""
    blurred = ndimage.convolve(scene, psf, mode="wrap")
    return np.asarray(blurred + noise * np.random.default_rng(0).standard_normal(scene.shape))


def bm3d_deblurred(blurred: Floats, psf: Floats, noise: float) -> Floats:
    import bm3d

    vars(np).setdefault("trapz", np.trapezoid)  # bm4d calls it by its old name
    return np.asarray(np.squeeze(bm3d.bm3d_deblurring(blurred[..., None], noise, psf)))


def score(picture: Floats, truth: Floats, where: Any = ...) -> float:
    return psnr(picture.clip(0, 1)[where], truth.clip(0, 1)[where])


def photographs(shakes: list[Floats], peers_every: int) -> None:
    gains: dict[tuple[str, str], list[float]] = defaultdict(list)
    for kind, blurred, psf, truth, noise in held_out_cases(shakes):
        cartoon, summary = proxsplit.deblur(blurred, psf, regularizer="tv", return_summary=True)
        best = max(score(proxsplit.deblur(blurred, psf, summary.weight * 2 ** (k / 2)), truth) for k in range(-6, 7))
        ours = proxsplit.deblur(blurred, psf)
        for group in (kind, "all"):
            gains["Default over TV at its best weight", group].append(score(ours, truth) - best)
            gains["TV at its own weight, likewise", group].append(score(cartoon, truth) - best)
        if kind == "white noise" and len(gains["TV at its own weight, likewise", kind]) % peers_every == 0:
            inner = np.s_[16:-16, 16:-16]  # the peers do not model the frame's edge
            periodic = wrapped(truth, psf, noise)
            ours = proxsplit.deblur(periodic, psf)
            peers = {
                "BM3D": [bm3d_deblurred(periodic, psf, noise)],
                "Richardson-Lucy": [lucy(periodic, psf, n) for n in (5, 15, 40)],
            }
            for peer, results in peers.items():
                gains[f"Default over {peer}", kind].append(
                    score(ours, truth, inner) - max(score(x, truth, inner) for x in results)
                )
    for (title, kind), values in sorted(gains.items()):
        print(f"{title}, {kind} ({len(values)}): mean {np.mean(values):+.2f} dB, worst {min(values):+.2f}")


def timed(picture: Floats, psf: Floats) -> tuple[Floats, float]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = proxsplit.deblur(picture, psf)
        times.append(time.perf_counter() - start)
    return result, min(times)


def hard_pictures(shake: Floats) -> None:
    random = np.random.default_rng(0)
    scene, soft = 0.6 * middle_of("coffee"), proxsplit.psf.gaussian(2)
    lamps = ndimage.maximum_filter(random.random(scene.shape) < 1.2e-4, 3)
    sky = np.full(scene.shape, 0.01)
    sky[24::32, 24::32] += np.geomspace(0.05, 50, 64).reshape(8, 8)
    cases = {"clean": (scene, shake), "lamps": (np.where(lamps, 20, scene), shake), "stars": (sky, soft)}
    cases |= dict.fromkeys(("clean, Gaussian", "hot pixels", "zero wedge", "NaN border"), (scene, soft))
    print("Hard pictures: dB of ours, Richardson-Lucy and BM3D; our time against a clean picture's")
    clean_seconds = 0.0
    for name, (truth, psf) in cases.items():
        noise = 0.001 if name == "stars" else 0.004
        blurred = wrapped(truth, psf, noise)
        rows, columns = np.indices(truth.shape)
        data = columns > rows / 3 + 10 if name in ("zero wedge", "NaN border") else np.ones(truth.shape, bool)
        blurred[~data] = 0 if name == "zero wedge" else np.nan
        if name == "lamps":
            blurred = blurred.clip(0, 1)
        if name == "hot pixels":
            blurred[random.random(truth.shape) < 1e-3] = 5
        ours, seconds = timed(blurred, psf)
        clean_seconds = clean_seconds or seconds
        results = [ours, lucy(blurred, psf), bm3d_deblurred(np.nan_to_num(blurred), psf, noise)]
        if name == "stars":
            cells = [f"ring {(0.01 - x.min()) / noise:.0f} deviations" for x in results]
        else:
            cells = [f"{score(x, truth, data):.1f}" for x in results]
        print(f"  {name}:", ", ".join(cells), f"; {seconds / clean_seconds:.1f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with levin/")
    parser.add_argument("--peers-every", type=int, default=3, help="BM3D is slow, and runs on every so many cases")
    arguments = parser.parse_args()
    shakes = [capture.psf for capture in levin_captures(arguments.data)][::2]
    photographs(shakes, arguments.peers_every)
    hard_pictures(shakes[3])


if __name__ == "__main__":
    main()
