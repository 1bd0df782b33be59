"""The default run beside Richardson-Lucy at its best iteration, on specimens and stars. Run through bench/run."""

import argparse
import time
from collections.abc import Iterator

import numpy as np
import psfmodels
from camera import Picture
from numpy.random import Generator
from scipy import fft, ndimage, signal

import proxsplit

OPTICS = 1.3, 0.52, 1.515, 0.1, 0.25
THEIR_OPTICS = {"dxy": 0.1, "NA": 1.3, "ni": 1.515, "ni0": 1.515, "model": "scalar"}
PLANE, STACK = (512, 512), (32, 128, 128)
GROUND = 10


def iterates(given: Picture, psf: Picture) -> Iterator[Picture]:
    """In single precision, mirrored at the edges, with transforms on all cores."""
    sizes = list(zip(given.shape, psf.shape, strict=True))
    pads = [(k // 4, fft.next_fast_len(n + k // 2, real=True) - n - k // 4) for n, k in sizes]
    wide = np.pad(given.astype(np.float32), pads, "symmetric")
    placed = np.pad(psf.astype(np.float32), [(0, n - k) for n, k in zip(wide.shape, psf.shape, strict=True)])
    transfer = fft.rfftn(np.roll(placed, [-(k // 2) for k in psf.shape], range(psf.ndim)))
    adjoint, x = transfer.conj(), np.full_like(wide, wide.mean())

    def filtered(picture: Picture, by: Picture) -> Picture:
        return np.asarray(fft.irfftn(fft.rfftn(picture, workers=-1) * by, wide.shape, workers=-1)).clip(1e-6)

    while True:
        x *= filtered(wide / filtered(x, transfer), adjoint)
        yield x[tuple(slice(k // 4, k // 4 + n) for n, k in sizes)]


def best_of_lucy(given: Picture, psf: Picture, truth: Picture) -> tuple[Picture, int, float]:
    """The picture, its iteration and the seconds to it. The truth says when to stop, and that is not timed."""
    best, least, seconds, run = (given, 0, 0.0), np.inf, 0.0, iterates(given, psf)
    for iteration in range(1, 401):
        start = time.perf_counter()
        x = next(run)
        seconds += time.perf_counter() - start
        error = float(np.mean((x - truth) ** 2))
        if error < least:
            best, least = (x.copy(), iteration, seconds), error
        if error > 1.02 * least:
            break
    return best


def filaments(rng: Generator, shape: tuple[int, ...], count: int, sigma: float = 0.8) -> Picture:
    scene, t = np.zeros(shape), np.linspace(0, 1, 4 * shape[-1])[:, None]
    for a, b, c in rng.uniform(0.1, 0.9, (count, 3, len(shape))) * shape:
        points = (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c
        np.add.at(scene, tuple(points.astype(int).T), np.linalg.norm(np.gradient(points, axis=0), axis=1))
    np.add.at(scene, tuple((rng.uniform(0.1, 0.9, (4 * count, len(shape))) * shape).astype(int).T), 3)
    scene = ndimage.gaussian_filter(scene, sigma)
    return np.asarray(scene / scene.max())


def mottle(rng: Generator, shape: tuple[int, ...], sigma: float | tuple[float, ...]) -> Picture:
    noise = ndimage.gaussian_filter(rng.standard_normal(shape), sigma)
    return np.asarray(noise / noise.std())


def nuclei(rng: Generator, shape: tuple[int, ...], count: int) -> Picture:
    scene, voxel = np.zeros(shape), np.array([2.5, 1, 1][-len(shape) :])
    for centre in rng.uniform(0.15, 0.85, (count, len(shape))) * shape:
        distance = np.linalg.norm((np.moveaxis(np.indices(shape), 0, -1) - centre) * voxel, axis=-1)
        scene[distance < rng.uniform(9, 16)] = rng.uniform(0.5, 1)
    scene = ndimage.gaussian_filter(scene * np.exp(0.35 * mottle(rng, shape, 1.3)), 0.7)
    return np.asarray(scene / scene.max())


def planet(rng: Generator) -> Picture:
    y, x = np.mgrid[-128:128, -128:128]
    disc = (1 - (y / 85) ** 2 - (x / 90) ** 2).clip(0) ** 0.25
    return np.asarray(disc * (1 + 0.12 * mottle(rng, y.shape, (2.5, 40)) + 0.04 * mottle(rng, y.shape, 2)))


def moffat(width: float, offset: tuple[float, float] = (0, 0)) -> Picture:
    y, x = (np.mgrid[:93, :93] - 46) / 3 - np.reshape(offset, (2, 1, 1))
    fine = (1 + 0.757 * (x**2 + y**2) / width**2) ** -4
    return np.asarray(fine.reshape(31, 3, 31, 3).sum((1, 3)) / fine.sum())


def their_models() -> dict[str, Picture]:
    slices = 0.25 * np.arange(-10, 11)
    deep = {"pz": 10, "ns": 1.33, "wvl": 0.52, **THEIR_OPTICS}
    focuses = np.arange(8, 16, 0.02)
    focus = focuses[psfmodels.make_psf(focuses, 3, **deep)[:, 1, 1].argmax()]
    models = {
        "widefield": psfmodels.make_psf(slices, 41, ns=1.515, wvl=0.52, **THEIR_OPTICS),
        "in water": psfmodels.make_psf(focus + slices, 41, **deep),
        "confocal": psfmodels.confocal_psf(
            15, 25, dz=0.25, ex_wvl=0.488, em_wvl=0.52, pinhole_au=1, ns=1.515, **THEIR_OPTICS
        ),
    }
    return {name: psf / psf.sum() for name, psf in models.items()}


def compare_models(theirs: dict[str, Picture]) -> None:
    ours = {
        "widefield": proxsplit.psf.widefield(*OPTICS, 32),
        "in water": proxsplit.psf.widefield(*OPTICS, 32, sample_index=1.33, sample_depth=10),
        "confocal": proxsplit.psf.confocal(*OPTICS, 32, excitation=0.488),
    }
    for name, psf in theirs.items():
        sizes = zip(ours[name].shape, psf.shape, strict=True)
        middle = ours[name][tuple(slice(n // 2 - k // 2, n // 2 + k // 2 + 1) for n, k in sizes)]
        print(f"{name}: {np.linalg.norm(middle / middle.sum() - psf) / np.linalg.norm(psf):.1%} from psfmodels")


def compare(name: str, scene: Picture, psf: Picture, rng: Generator) -> None:
    truth = scene + GROUND
    given = rng.poisson(signal.fftconvolve(scene, psf, "same").clip(0) + GROUND).astype(np.uint16)
    theirs, iterations, their_seconds = best_of_lucy(given, psf, truth)
    start = time.perf_counter()
    ours = proxsplit.deblur(given.astype(np.float32), psf, device="cpu")
    seconds = time.perf_counter() - start
    lead = 10 * np.log10(np.mean((theirs - truth) ** 2) / np.mean((ours - truth) ** 2))
    kept = " | ".join(f"{(x - GROUND).sum() / scene.sum() - 1:+.0%}" for x in (ours, theirs))
    print(f"| {name} | {lead:+.1f} | {iterations} | {seconds / their_seconds:.2f} | {kept} |", flush=True)


def compare_stars(width: float, rng: Generator) -> None:
    """We find our PSF; Richardson-Lucy has the true one, and 100 iterations."""
    corners = np.mgrid[0:481:32, 0:481:32].reshape(2, -1).T
    fluxes, sky = rng.permutation(np.geomspace(1e4, 3e5, len(corners))), np.full(PLANE, 500.0)
    for (y, x), flux in zip(corners, fluxes, strict=True):
        sky[y : y + 31, x : x + 31] += flux * moffat(width, (rng.uniform(-0.5, 0.5), rng.uniform(-0.5, 0.5)))
    given = rng.poisson(sky).astype(np.float32)
    start, run = time.perf_counter(), iterates(given, moffat(width))
    theirs = [next(run) for _ in range(100)][-1]
    middle = time.perf_counter()
    ours = proxsplit.deblur(given, "auto", device="cpu")
    ratio = (time.perf_counter() - middle) / (middle - start)
    radius, cells = np.hypot(*np.mgrid[-15:16, -15:16]), []
    for picture in given, ours, theirs:
        stamps = np.array([picture[y : y + 31, x : x + 31] for y, x in corners])
        light = stamps[:, radius <= 9] - np.median(stamps[:, abs(radius - 13) < 2], axis=1, keepdims=True)
        errors = light.sum(1) / fluxes - 1
        cells.append(
            f"{np.median(errors):+.1%} ± {errors.std():.1%}, {np.median(light @ radius[radius <= 9] / fluxes):.1f}"
        )
    print(f"| Stars of {width} pixels | {' | '.join(cells)} | {ratio:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    rng, models = np.random.default_rng(parser.parse_args().seed), their_models()
    compare_models(models)
    focal = models["widefield"][10] / models["widefield"][10].sum()
    for kind, shape, psf in (
        ("plane", PLANE, focal),
        ("widefield", STACK, models["widefield"]),
        ("confocal", STACK, models["confocal"]),
    ):
        scenes = {"sparse": filaments(rng, shape, 20), "dense": filaments(rng, shape, 200)}
        scenes["nuclei"] = nuclei(rng, shape, 16 if shape == STACK else 100)
        for name, scene in scenes.items():
            for peak in (5000, 500) if kind == "widefield" else (1500, 150):
                compare(f"{kind}, {name}, {peak}", peak * scene, psf, rng)
    compare("plane, finer than a pixel, 3000", 3000 * filaments(rng, PLANE, 20, 0.45), focal, rng)
    compare("widefield, finer than a pixel, 10000", 10000 * filaments(rng, STACK, 20, 0.45), models["widefield"], rng)
    compare("planet", 35000 * planet(rng), moffat(6), rng)
    for width in 1.6, 3.5:
        compare_stars(width, rng)


if __name__ == "__main__":
    main()
