"""Time to within 0.1% of the optimum, beside the peers. Run through bench/run.

A peer is stopped at the first iteration that is accurate enough, and its set-up and compilation are left out. Ours
runs to its default stop with its set-up included. Iterations are counted on the photograph itself; the larger
pictures are mirrored copies of it. A peer that would take over a few seconds is timed on some iterations, and scaled.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import peers
from PIL import Image
from problems import grey, scattered_holes
from scipy import ndimage
from skimage import restoration

import proxsplit

ACCURACY = 1e-3


def seconds(work: Callable[[], object], budget: float = 4) -> float:
    """The best of five runs, or of as many as fit in a second, unless they take longer than the budget."""
    times: list[float] = []
    while (len(times) < 5 or sum(times) < 1) and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def total_variation(x: Any) -> float:
    return float(np.hypot(np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])).sum())


@dataclass
class Problem:
    name: str
    objective: Callable[[Any], float]
    ours: Callable[..., Any]
    peers: dict[str, Callable[[], peers.Run]]
    same_algorithm: str
    long_run: int  # iterations that come within about 1e-5 of the optimum


def enlarged(photo: Any, side: int) -> Any:
    return np.pad(photo, (0, side), "symmetric")[:side, :side]


def blurred(scene: Any) -> Any:
    return np.fft.irfft2(np.fft.rfft2(scene) * peers.transfer_function(scene.shape))


def capture(scene: Any) -> Any:
    return (blurred(scene) + 0.01 * np.random.default_rng(0).standard_normal(scene.shape)).astype(np.float32)


def deblurring(scene: Any) -> Problem:
    y = capture(scene)
    return Problem(
        "deblurring",
        lambda x: float(np.sum((blurred(x) - y) ** 2)) / 2 + peers.WEIGHT * total_variation(x),
        partial(proxsplit.deblur, y, peers.GAUSSIAN, peers.WEIGHT, boundary="periodic"),
        {name: partial(make, y) for name, make in peers.DEBLURRING.items()},
        "loris-verhoeven",
        500,
    )


def inpainting(scene: Any) -> Problem:
    holes = scattered_holes(scene.shape, 0.08)
    y = np.where(holes, scene[~holes].mean(), scene).astype(np.float32)
    return Problem(
        "TV inpainting",
        lambda x: total_variation(np.where(holes, x, y)),
        partial(proxsplit.inpaint, y, holes, regularizer="tv"),
        {name: partial(make, y, holes) for name, make in peers.INPAINTING.items()},
        "chambolle-pock",
        4000,
    )


def iterations_needed(run: peers.Run, excess: Callable[[Any], float]) -> int:
    """Goes in strides while far from the goal, and then one by one."""
    count = 0
    while (above := excess(run.picture())) > ACCURACY:
        if count > 5000:
            raise RuntimeError("a peer does not converge")
        stride = 1 if above < 1.2 * ACCURACY else 1 + count // 32
        run.advance(stride)
        count += stride
    return count


def seconds_per_iteration(run: peers.Run, count: int) -> float:
    run.advance(1)  # compiles
    timed = int(np.clip(2 / seconds(partial(run.advance, 1), budget=0.5), 3, count))
    return seconds(partial(run.advance, timed)) / timed


def compare(problem: Problem, side: int, counts: dict[str, int]) -> None:
    optimum = problem.objective(problem.ours(tol=0, max_iter=problem.long_run).astype(float))

    def excess(x: Any) -> float:
        return problem.objective(np.asarray(x, float)) / optimum - 1

    x, summary = problem.ours(return_summary=True)
    ours = seconds(problem.ours)
    print(f"{problem.name} {side}x{side} on {summary.device}: {ours:.3f} s, {summary.iterations} iterations,", end=" ")
    print(f"{100 * excess(x):.3f}% above the optimum")
    for name, make in problem.peers.items():
        if name not in counts:
            counts[name] = counts["scico-jit"] if name == "scico" else iterations_needed(make(), excess)
        theirs = counts[name] * seconds_per_iteration(make(), counts[name])
        print(f"  {name:11}{counts[name]:5} iterations {theirs:8.2f} s {theirs / ours:7.1f} times ours", flush=True)


def compare_iterations(problem: Problem) -> None:
    ours = seconds(partial(problem.ours, algorithm=problem.same_algorithm, tol=0, max_iter=200)) / 200
    theirs = seconds_per_iteration(problem.peers["pyxu"](), 200)
    print(f"{problem.same_algorithm} 1024x1024, an iteration: Pyxu takes {theirs / ours:.1f} times ours")


def compare_commands(scene: Any, binaries: Path, counts: dict[str, int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, target = f"{folder}/in.png", f"{folder}/out.png"
        Image.fromarray(np.round(255 * np.clip(capture(scene), 0, 1)).astype(np.uint8)).save(source)

        def timed(*command: object) -> float:
            return seconds(lambda: subprocess.run([str(word) for word in command], check=True, capture_output=True))

        model = ["--psf", f"gaussian:{peers.SIGMA}", "--lambda", peers.WEIGHT, "--boundary", "periodic"]
        ours = timed(binaries / "tvdeblur", source, "-o", target, *model)
        print(f"The whole command on a one-megapixel PNG: {ours:.2f} s")
        for name in ("scico-jit", "pyproximal"):
            theirs = timed(sys.executable, peers.__file__, name, counts[name], source, target)
            print(f"  {name:11}{theirs:8.2f} s {theirs / ours:7.1f} times ours")


def compare_defaults(photo: Any) -> None:
    holes = scattered_holes(photo.shape, 0.08)
    y = ndimage.convolve(photo, peers.GAUSSIAN) + 0.01 * np.random.default_rng(0).standard_normal(photo.shape)
    levels, known = np.round(255 * photo).astype(np.uint8), np.where(holes, 0, 255).astype(np.uint8)
    jobs: dict[str, dict[str, Callable[[], object]]] = {
        "inpainting, 8% known": {
            "proxsplit": lambda: proxsplit.inpaint(photo, holes),
            "scikit-image biharmonic": lambda: restoration.inpaint_biharmonic(photo, holes),
            "OpenCV FSR fast": lambda: cv2.xphoto.inpaint(levels, known, levels.copy(), cv2.xphoto.INPAINT_FSR_FAST),
        },
        "deblurring": {
            "proxsplit": lambda: proxsplit.deblur(y, peers.GAUSSIAN),
            "scikit-image Richardson-Lucy, 50 iterations": lambda: restoration.richardson_lucy(y, peers.GAUSSIAN),
            "scikit-image unsupervised Wiener": lambda: restoration.unsupervised_wiener(y, peers.GAUSSIAN, rng=0),
        },
    }
    for job, methods in jobs.items():
        times = {name: seconds(work) for name, work in methods.items()}
        print(f"With no tuning, {job}:")
        for name, taken in times.items():
            print(f"  {name:45}{taken:8.2f} s {taken / times['proxsplit']:7.1f} times ours")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a 512x512 photograph")
    parser.add_argument("binaries", type=Path, help="the folder that holds tvdeblur")
    parser.add_argument("--sides", type=int, nargs="+", default=[512, 2048])
    arguments = parser.parse_args()
    photo = grey(arguments.photo)
    if proxsplit.denoise(photo, 0.1, tol=0, max_iter=0, return_summary=True)[1].device != "cpu":
        print(device := proxsplit.cuda_devices()[0])
        if "cudasim" in device:
            sys.exit("This device is simulated, so its times would mean nothing.")
    counts: list[dict[str, int]] = [{}, {}]
    for pose, known_counts in zip((deblurring, inpainting), counts, strict=True):
        for side in arguments.sides:
            compare(pose(enlarged(photo, side)), side, known_counts)
        compare_iterations(pose(enlarged(photo, 1024)))
    compare_commands(enlarged(photo, 1024), arguments.binaries, counts[0])
    compare_defaults(photo)


if __name__ == "__main__":
    main()
