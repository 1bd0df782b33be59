"""Deblurring without a PSF, on photographs simulated from any folder of sharp pictures. Run through bench/run.

A case is solved if it gets 60% of the true PSF's gain in dB, harmed if it loses 0.3 dB, and misreported if it is called
restored with under 0.5 dB, or unchanged where the true PSF gains 3. A sharp picture is solved if it is not changed.
"""

import argparse
import difflib
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import camera
import cv2
import numpy as np
from camera import Picture, log_uniform
from numpy.random import Generator
from problems import levin_captures

import proxsplit

GROUPS = ("shake", "night", "defocus", "large", "framed", "sharp", "pages", "codes")


def deblurred(picture: Picture, psf: Any = "auto", **options: Any) -> tuple[Picture, str]:
    options |= {"channel_axis": -1, "encoding": "srgb"} if picture.ndim == 3 else {}
    result, summary = proxsplit.deblur(camera.as_bytes(picture), psf, return_summary=True, **options)
    return result / 255, summary.outcome


def at_best_shift(picture: Picture, truth: Picture, margin: int) -> float:
    """PSNR, to a quarter of a pixel and without a margin, since a PSF's origin cannot be found."""
    picture, inner = picture.astype(np.float32), truth[margin:-margin, margin:-margin].astype(np.float32)
    best = np.array(cv2.minMaxLoc(cv2.matchTemplate(picture, inner, cv2.TM_SQDIFF))[2], float)

    def error(shift: Any) -> float:
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        moved = cv2.warpAffine(picture, np.c_[np.eye(2), shift], inner.shape[1::-1], flags=flags)
        return float(np.mean((moved - inner) ** 2))

    for step in 0.5, 0.25:
        best = min((best + step * (np.array(way) - 1) for way in np.ndindex(3, 3)), key=error)
    return float(-10 * np.log10(error(best) + 1e-10))


def photographed(light: Picture, psf: Picture, rng: Generator) -> Picture:
    exposed = camera.with_noise(camera.blurred(light, psf), rng, log_uniform(rng, 2000, 10_000))
    return camera.compressed(camera.to_stored(exposed), 92)


def words_read(page: Picture, text: str) -> float:
    """The share of its words that Tesseract finds, in their order."""
    file = cv2.imencode(".png", camera.as_bytes(camera.resized(page, 2)))[1].tobytes()
    read = subprocess.run(["tesseract", "-", "-", "--psm", "6"], input=file, capture_output=True, check=True).stdout
    matcher = difflib.SequenceMatcher(None, text.split(), read.decode().split(), autojunk=False)
    return sum(block.size for block in matcher.get_matching_blocks()) / len(text.split())


def code_read(picture: Picture, text: str) -> float:
    return float(cv2.QRCodeDetector().detectAndDecode(camera.as_bytes(picture))[0] == text)


def document(group: str, rng: Generator) -> tuple[Picture, Callable[[Picture], float]]:
    if group == "pages":
        ink, text = camera.page(rng, (480, 640), int(rng.integers(16, 28)))
    else:
        text = " ".join(rng.choice(camera.WORDS, 9))
        modules = cv2.QRCodeEncoder.create().encode(text) < 128
        ink = np.pad(modules.repeat(9, 0).repeat(9, 1), 70).astype(np.float32)
    reader = words_read if group == "pages" else code_read
    return np.dstack([0.9 - 0.8 * ink] * 3), lambda picture: reader(picture, text)


def score(group: str, scene: Picture, rng: Generator) -> dict[str, float]:
    scene, psf, reader = scene[:512, :704], camera.shake(rng, log_uniform(rng, 9, 45)), None
    if group == "defocus":
        psf = camera.disk(log_uniform(rng, 2, 9), rng.normal(0, 0.2))
    elif group == "large":
        scene, psf = camera.resized(scene, 4).clip(0, 1), camera.shake(rng, log_uniform(rng, 30, 200))
    elif group in ("pages", "codes"):
        scene, reader = document(group, rng)
    light = camera.to_light(scene)
    if group == "night":
        light = 0.25 * light + camera.lamps(rng, light.shape[:2])[..., None]
    truth, picture = camera.to_stored(light), photographed(light, np.ones((1, 1)) if group == "sharp" else psf, rng)
    known, plain = (deblurred(picture, psf, regularizer=prior)[0] for prior in ("auto", "texture"))
    if group == "framed":
        for each in truth, picture, known, plain:
            each[:50] = each[-50:] = 1
    result, outcome = deblurred(picture)
    if group == "sharp":
        return {"solved": outcome != "restored", "harmed": outcome == "restored", "misreported": outcome != "unchanged"}
    margin = 100 if group == "large" else 32
    before, after, best, textured = (at_best_shift(x, truth, margin) for x in (picture, result, known, plain))
    gain, most = after - before, best - before
    return {
        "solved": gain >= max(0.5, 0.6 * most),
        "harmed": gain < -0.3,
        "misreported": gain < 0.5 if outcome == "restored" else outcome == "unchanged" and most > 3,
        "dB": gain,
        "dB with the PSF": most,
        "dB with the PSF and texture": textured - before,
        **({"read before": reader(picture), "read after": reader(result)} if reader else {}),
    }


def quality(scenes: list[Picture], groups: list[str], count: int, seed: int) -> None:
    for group in groups:
        totals: Counter[str] = Counter()
        for i in range(count):
            rng = np.random.default_rng([seed, i, GROUPS.index(group)])
            totals.update({key: value + 0 for key, value in score(group, scenes[i % len(scenes)], rng).items()})
        shown = (f"{key} {n}" if isinstance(n, int) else f"{key} {n / count:.2f}" for key, n in totals.items())
        print(f"{group}, of {count}:", ", ".join(shown), flush=True)


def levin(data: Path) -> None:
    scores = [
        [at_best_shift(deblurred(capture.blurred, psf)[0], capture.sharp, 15) for psf in ("auto", capture.psf)]
        for capture in levin_captures(data)
    ]
    found, known = np.mean(scores, 0)
    print(f"Levin: {found:.2f} dB with no PSF, at worst {np.min(scores, 0)[0]:.2f}; {known:.2f} with the true one")


def speed(scenes: list[Picture]) -> None:
    rng = np.random.default_rng(0)
    scene = cv2.resize(scenes[0], (4000, 3000), interpolation=cv2.INTER_CUBIC).clip(0, 1)
    picture = camera.as_bytes(photographed(camera.to_light(scene), camera.shake(rng, 60), rng))
    start = time.perf_counter()
    found = proxsplit.estimate_psf(picture, channel_axis=-1, encoding="srgb")
    middle = time.perf_counter()
    proxsplit.deblur(picture, found.psf, channel_axis=-1, encoding="srgb")
    finding, restoring = middle - start, time.perf_counter() - middle
    print(f"12 megapixels ({found.description}): finding takes {finding:.1f} s, {finding / restoring:.2f} restorations")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("--groups", nargs="*", choices=GROUPS, default=GROUPS)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--levin", type=Path, help="a folder with levin/")
    arguments = parser.parse_args()
    scenes = camera.scenes_in(arguments.scenes)
    quality(scenes, arguments.groups, arguments.count, arguments.seed)
    if arguments.levin:
        levin(arguments.levin)
    speed(scenes)


if __name__ == "__main__":
    main()
