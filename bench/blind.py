"""Deblurring without a PSF, beside the true PSF, Richardson-Lucy with it, and Polyblur. Run through bench/run."""

import argparse
import importlib
import importlib.util
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from problems import Floats, levin_captures, photographed, psnr
from real_data import HELD_OUT, lucy, middle_of
from scipy import ndimage, signal

import proxsplit

Method = Callable[[Floats, Floats], Floats]


def methods() -> dict[str, Method]:
    found: dict[str, Method] = {
        "no PSF": lambda picture, _: proxsplit.deblur(picture),
        "true PSF": lambda picture, psf: proxsplit.deblur(picture, psf),
        "Richardson-Lucy, true PSF": lucy,
        "as it came": lambda picture, _: picture,
    }
    if importlib.util.find_spec("polyblur") is None:
        print("Polyblur is left out: it is not installed")
        return found
    vars(importlib.import_module("torch").jit).setdefault("script", lambda function: function)  # new PyTorch lacks it
    polyblur = importlib.import_module("polyblur").polyblur_deblurring
    return found | {"Polyblur": lambda picture, _: polyblur(np.float32(picture.clip(0, 1)), n_iter=3, alpha=6, beta=1)}


def at_best_shift(picture: Floats, truth: Floats) -> float:
    """To a quarter of a pixel and without a margin of 15, since a PSF's origin cannot be found."""
    inside = np.s_[15:-15, 15:-15]
    match = signal.fftconvolve(ndimage.laplace(truth), ndimage.laplace(picture)[::-1, ::-1], "same")
    whole = np.array(np.unravel_index(match.argmax(), match.shape)) - np.array(match.shape) // 2
    steps = np.arange(-0.75, 0.76, 0.25)
    shifted = (ndimage.shift(picture, whole + np.array([y, x]), order=1, mode="nearest") for y in steps for x in steps)
    return max(psnr(candidate[inside], truth[inside]) for candidate in shifted)


def quality(data: Path) -> None:
    scores: dict[tuple[str, str], list[float]] = defaultdict(list)
    contenders = methods()
    for capture in levin_captures(data):
        for name, method in contenders.items():
            scores["Levin", name].append(at_best_shift(method(capture.blurred, capture.psf), capture.sharp))
    for i, scene in enumerate(HELD_OUT):
        blurs = {"Disk": proxsplit.psf.disk(2 + 2 * (i % 4)), "Gaussian": proxsplit.psf.gaussian(1 + i % 3)}
        for kind, psf in blurs.items():
            blurred, truth = photographed(middle_of(scene, 320), psf, 0.005)
            for name, method in contenders.items():
                scores[kind, name].append(psnr(method(blurred, psf)[15:-15, 15:-15], truth[15:-15, 15:-15]))
    for (kind, name), values in sorted(scores.items()):
        print(f"{kind}, {name}: mean {np.mean(values):.2f} dB; each", np.round(values, 1))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed(data: Path) -> None:
    capture = list(levin_captures(data))[6]
    large = photographed(np.pad(middle_of("coffee", 400), ((0, 2600), (0, 3600)), "symmetric"), capture.psf, 0.005)[0]
    for name, picture, turns in [("255 x 255", capture.blurred, 5), ("12 megapixels, grey", np.float32(large), 1)]:
        finding = min(seconds(partial(proxsplit.estimate_psf, picture)) for _ in range(turns))
        restoring = min(seconds(partial(proxsplit.deblur, picture, capture.psf)) for _ in range(turns))
        print(f"{name}: finding takes {finding:.2f} s, {finding / restoring:.2f} default restorations")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with levin/")
    data = parser.parse_args().data
    quality(data)
    speed(data)


if __name__ == "__main__":
    main()
