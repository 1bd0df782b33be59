"""Wide holes beside G'MIC and PyPatchMatch: detail, blurred error and time. Run through bench/run."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from patchmatch import patch_match
from PIL import Image
from problems import sample_picture
from scipy import ndimage

import proxsplit

Bytes = NDArray[np.uint8]
Marks = NDArray[np.bool_]
# Nothing was tuned on OpenCV's samples. Each gets two discs at fixed places, whatever is there.
PICTURES = [
    "baboon",
    "fruits",
    "building",
    "home",
    "aero1",
    "graf1",
    "leuvenA",
    "squirrel_cls",
    "starry_night",
    "aloeL",
    "orange",
    "messi5",
]
DISCS = ((0.35, 0.3, 30), (0.72, 0.65, 50))  # down, across, radius
GMIC = ["gmic", "in.png", "hole.png", "inpaint_matchpatch[0]", "[1]", "keep[0]", "cut", "0,255", "output", "out.png"]


def disc(shape: tuple[int, ...], y: int, x: int, radius: int) -> Marks:
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.asarray(np.hypot(rows - y, columns - x) < radius)


def scores(filled: Bytes, truth: Bytes, hole: Marks) -> tuple[float, float]:
    """Fine detail against the truth's, and the root-mean-square error after a blur, in levels."""

    def blurred(picture: Bytes, sigma: float) -> Any:
        return ndimage.gaussian_filter(picture.astype(float), (sigma, sigma, 0))

    inside = ndimage.binary_erosion(hole, iterations=3)
    ours, true = ((picture - blurred(picture, 1.5))[inside].std() for picture in (filled, truth))
    return ours / true, float(np.sqrt(np.mean((blurred(filled, 4) - blurred(truth, 4))[hole] ** 2)))


def by_command(words: list[str], picture: Bytes, hole: Marks) -> tuple[Bytes, float]:
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(picture).save(f"{folder}/in.png")
        Image.fromarray(hole.astype(np.uint8) * 255).save(f"{folder}/hole.png")
        start = time.perf_counter()
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
        return np.asarray(Image.open(f"{folder}/out.png")), time.perf_counter() - start


def by_package(picture: Bytes, hole: Marks) -> tuple[Bytes, float]:
    start = time.perf_counter()
    return patch_match.inpaint(picture, hole.astype(np.uint8), patch_size=3), time.perf_counter() - start


def cost_in_a_large_picture() -> None:
    small = np.asarray(Image.open(sample_picture("baboon")))
    seconds = []
    for picture in (small, np.tile(small, (8, 12, 1))):
        plan, hole = proxsplit.InpaintPlan(channel_axis=-1), disc(picture.shape, 256, 256, 50)
        with_hole, without = (
            min(plan(picture, marks, return_summary=True)[1].seconds for _ in range(5))
            for marks in (hole, hole & False)
        )
        seconds.append(with_hole - without)
    print(
        f"Beyond copying the picture, a hole takes {seconds[0]:.3f} s in 0.26 megapixels and {seconds[1]:.3f} s in 25"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inpaint", type=Path, help="the command")
    parser.add_argument("--sheet", type=Path, help="a picture of all holes: the truth, and then each fill")
    arguments = parser.parse_args()
    ours = [str(arguments.inpaint.resolve()), *["in.png", "-o", "out.png", "--mask", "hole.png", "--device", "cpu"]]
    tools: dict[str, Callable[[Bytes, Marks], tuple[Bytes, float]]] = {
        "proxsplit": lambda picture, hole: by_command(ours, picture, hole),
        "G'MIC": lambda picture, hole: by_command(GMIC, picture, hole),
        "PyPatchMatch": by_package,
    }
    measured, rows = [], []
    for name in PICTURES:
        truth = np.asarray(Image.open(sample_picture(name)).convert("RGB"))[:512, :640]
        for down, across, radius in DISCS:
            y, x = int(down * truth.shape[0]), int(across * truth.shape[1])
            hole = disc(truth.shape, y, x, radius)
            fills = [fill(truth * ~hole[..., None], hole) for fill in tools.values()]
            measured.append([(*scores(filled, truth, hole), seconds) for filled, seconds in fills])
            box = (x - 1.6 * radius, y - 1.6 * radius, x + 1.6 * radius, y + 1.6 * radius)
            shown = [truth, *(filled for filled, _ in fills)]
            rows.append(np.hstack([Image.fromarray(picture).crop(box).resize((160, 160)) for picture in shown]))
    detail, error, seconds = np.transpose(measured)
    for i, tool in enumerate(tools):
        print(
            f"{tool}: detail {np.median(detail[i]):.2f}, within 0.7 to 1.3 in {np.sum(abs(detail[i] - 1) <= 0.3)}",
            f"of {len(rows)}; blurred error {error[i].mean():.1f}, ours no larger in {np.sum(error[0] <= error[i])};",
            f"{np.median(seconds[i]):.2f} s, {np.median(seconds[i] / seconds[0]):.1f} times ours",
            f"(at least {np.min(seconds[i] / seconds[0]):.1f})",
        )
    if arguments.sheet:
        Image.fromarray(np.hstack([np.vstack(rows[i : i + 8]) for i in range(0, len(rows), 8)])).save(arguments.sheet)
    cost_in_a_large_picture()


if __name__ == "__main__":
    main()
