"""Thin holes beside biharmonic and FSR, loose masks beside exact ones, and dust. Run through bench/run."""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import camera
import cv2
import damage
import numpy as np
from camera import Picture, as_bytes
from damage import Marks
from jobs import Command, in_turns
from numpy.random import Generator
from PIL import Image
from problems import scattered_holes, scratches
from quality import frequency_selective
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

import proxsplit

SIZE = (384, 512)


def decibels(result: Any, truth: Any) -> float:
    return float(-10 * np.log10(np.mean(np.square(result / 255 - truth / 255))))


def filled(picture: Any, mask: Any, **options: Any) -> Any:
    return proxsplit.inpaint(picture, mask, channel_axis=-1 if picture.ndim == 3 else None, **options)


def compare_fills(scenes: list[Picture]) -> None:
    print("Mean dB in grey: 8% known, 50% known, scratches, all")
    fills: dict[str, Callable[[Any, Any], Any]] = {
        "proxsplit": lambda picture, holes: filled(picture, holes),
        "fill=smooth": lambda picture, holes: filled(picture, holes, fill="smooth"),
        "biharmonic": lambda picture, holes: 255 * inpaint_biharmonic(picture / 255, holes),
        "FSR fast": lambda picture, holes: 255 * frequency_selective(picture / 255, holes),
    }
    greys = [as_bytes(scene.mean(2)) for scene in scenes]
    masks = scattered_holes(SIZE, 0.08), scattered_holes(SIZE, 0.5), scratches(SIZE)
    for name, fill in fills.items():
        scores = [np.mean([decibels(fill(grey * ~holes, holes), grey) for grey in greys]) for holes in masks]
        print(f"  {name:12}", *(f"{score:.2f}" for score in [*scores, np.mean(scores)]))


def damaged(scene: Picture, kind: str, rng: Generator) -> tuple[Picture, Marks, Marks]:
    """With its exact mask, and a stroke three times as wide."""
    width = rng.uniform(2.5, 6)
    cover = damage.caption(rng, SIZE, width) if kind == "caption" else damage.lines(rng, SIZE, width, 3)
    if kind == "scratch":
        cover = np.asarray(cover > 0.4, np.float32)
    colour = {"scratch": 0.95, "wire": 0.1, "caption": damage.paint(rng)}[kind]
    return damage.covered(scene, cover, colour), cover > 0, damage.brushed(rng, cover > 0, width)


def compare_masks(scenes: list[Picture]) -> None:
    print("dB below the exact mask's result: a loose mask (mean, worst), and that mask filled whole")
    for kind in ("scratch", "wire", "caption"):
        losses, narrowed = [], 0
        for number, scene in enumerate(scenes):
            picture, exact, stroke = damaged(scene, kind, np.random.default_rng([number, len(kind)]))
            given, truth = as_bytes(picture), as_bytes(scene)
            best, summary = filled(given, exact, return_summary=True)
            narrowed += summary.replaced is not None
            results = filled(given, stroke), filled(given, stroke, loose="no")
            losses.append([decibels(best, truth) - decibels(result, truth) for result in results])
        loose, whole = np.transpose(losses)
        print(f"  {kind:8} {loose.mean():.2f} {loose.max():.2f} {whole.mean():.2f}; exact masks narrowed: {narrowed}")


def scanned(scene: Picture, rng: Generator) -> Picture:
    """Enlarged and grainy, as film is."""
    film = camera.softened(camera.resized(scene, 2), 0.7).clip(0, 1)
    return damage.with_grain(film, rng, rng.uniform(0.01, 0.03), rng.uniform(0.5, 0.9))


def rate_dust(scenes: list[Picture]) -> None:
    print("Sensitivity: the share found of specks and hairs that show, false specks a megapixel, and of 500 stars")
    rng, cases = np.random.default_rng(0), []
    for number, scene in enumerate(scenes):
        scan, level = scanned(scene, rng), 1 - number % 2
        cover = damage.dust(rng, (scan.shape[0], scan.shape[1]), 40, 3)
        cases.append((as_bytes(damage.covered(scan, cover, level)), cover, cover * abs(level - scan.mean(2))))
    skies = [as_bytes(damage.with_grain(0.08 + damage.stars(rng, SIZE, 100), rng, 0.01, 0.5)) for _ in range(5)]
    for sensitivity in (0.5, 1, 2, 4):
        find = proxsplit.InpaintPlan(channel_axis=-1, sensitivity=sensitivity).find_dust
        found, false = [], 0
        for dusty, cover, contrast in cases:
            marks, (specks, count) = find(dusty), ndimage.label(cover > 0.3, np.ones((3, 3)))
            numbers = np.arange(1, count + 1)
            found += list(ndimage.mean(marks, specks, numbers)[ndimage.maximum(contrast, specks, numbers) > 0.15] > 0.5)
            marked, count = ndimage.label(marks, np.ones((3, 3)))
            false += count - len(np.unique(marked[(cover > 0) & marks]))
        stars = sum(ndimage.label(find(sky))[1] for sky in skies)
        megapixels = sum(cover.size for _, cover, _ in cases) / 1e6
        print(f"  {sensitivity}: {np.mean(found):.0%} of {len(found)}, {false / megapixels:.1f}, {stars}")


def compare_times(inpaint: Path, scene: Picture) -> None:
    rng = np.random.default_rng(0)
    scan = as_bytes(np.pad(scanned(scene, rng), ((0, 4000), (0, 6000), (0, 0)), "symmetric")[:4000, :6000])
    specks, holes = np.zeros(scan.shape[:2], np.uint8), np.zeros((1024, 1024), np.uint8)
    Image.fromarray(specks).save("nothing.png")
    for x, y in rng.integers((6000, 4000), size=(500, 2)):
        cv2.circle(specks, (int(x), int(y)), int(rng.integers(2, 6)), 255, -1)
    for row, column in np.ndindex(16, 16):
        cv2.circle(holes, (32 + 64 * column, 32 + 64 * row), 10, 255, -1)
    Image.fromarray(scan[:1024, :1024]).save("small.png")
    for name, mask in (("specks", specks), ("holes", holes)):
        Image.fromarray(mask).save(f"{name}.png")
    scan[specks > 0] = 255
    for ending in ("jpg", "png"):
        Image.fromarray(scan).save(f"scan.{ending}", quality=95, compress_level=1)
        commands = [Command(inpaint, f"scan.{ending} --mask {mask}") for mask in ("nothing.png", "specks.png", "dust")]
        plain, given, found = in_turns(3, *commands)
        print(f"24 megapixels of {ending}: {plain:.2f} s to read and write;", end=" ")
        print(f"500 specks take {given / plain:.2f} times that with a mask, and {found / plain:.2f} to find too")
    print(f"256 holes of 21 pixels: {in_turns(3, Command(inpaint, 'small.png --mask holes.png'))[0]:.2f} s")


def main() -> None:
    parts = {"fills": compare_fills, "masks": compare_masks, "dust": rate_dust}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inpaint", type=Path, help="the command")
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("--only", choices=[*parts, "times"])
    parser.add_argument("--count", type=int, default=12)
    arguments = parser.parse_args()
    scenes = [scene[50 : 50 + SIZE[0], 30 : 30 + SIZE[1]] for scene in camera.scenes_in(arguments.scenes)]
    scenes = [scene for scene in scenes if scene.shape[:2] == SIZE][: arguments.count]
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(scenes)
    if arguments.only in (None, "times"):
        inpaint = arguments.inpaint.resolve()
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            compare_times(inpaint, scenes[1])


if __name__ == "__main__":
    main()
