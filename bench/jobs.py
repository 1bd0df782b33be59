"""Whole default commands against those of another build, and two threads against one. Run through bench/run."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from problems import cell_stack, photographed, sample_picture

import proxsplit

SHAKE = "motion:17,30"


def write_inputs(folder: Path) -> None:
    scene = np.asarray(Image.open(sample_picture("leuvenA"))) / 255
    psf = proxsplit.psf.motion(17, 30)

    def save(name: str, height: int, width: int, channels: int = 3, like_a_camera: bool = False) -> None:
        margins = ((0, height + psf.shape[0]), (0, width + psf.shape[1]), (0, 0))
        part = np.pad(scene, margins, "symmetric")[: height + psf.shape[0] - 1, : width + psf.shape[1] - 1]
        exif = Image.Exif()
        if like_a_camera:  # which blurs before it encodes, and says that the result is sRGB
            exif.get_ifd(0x8769)[0xA001] = 1
            part = np.where(part > 0.04045, ((part + 0.055) / 1.055) ** 2.4, part / 12.92)
        planes = np.array([photographed(part[..., c], psf, 0)[0] for c in range(channels)])
        if like_a_camera:
            planes = np.where(planes > 0.0031308, 1.055 * abs(planes) ** (1 / 2.4) - 0.055, 12.92 * planes)
        planes += [0.005 * np.random.default_rng(c).standard_normal((height, width)) for c in range(channels)]
        picture = Image.fromarray(np.round(255 * np.dstack(list(planes)).squeeze().clip(0, 1)).astype(np.uint8))
        picture.save(folder / name, quality=95, exif=exif.tobytes() if like_a_camera else b"")

    save("large.jpg", 3000, 4000)
    save("small.jpg", 512, 683)
    save("large_camera.jpg", 3000, 4000, like_a_camera=True)
    save("small_camera.jpg", 512, 683, like_a_camera=True)
    save("grey.png", 512, 512, 1)
    (folder / "batch").mkdir()
    for i in range(24):
        save(f"batch/{i}.png", 192, 256)
    np.save(folder / "stack.npy", cell_stack()[1])


def timed(command: Path, words: str, folder: Path, repeats: int) -> tuple[float, int]:
    """The best time, and the peak of memory in bytes."""
    name = words.split()[0]
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        line = ["/usr/bin/time", "-f", "%M", str(command), *words.split(), "-o", f"out_{name}", "--device", "cpu", "-q"]
        done = subprocess.run(line, cwd=folder, check=True, capture_output=True, text=True)
        best = min(best, time.perf_counter() - start)
    return best, 1024 * int(done.stderr.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ours", type=Path, help="tvdeblur")
    parser.add_argument("other", type=Path, help="the tvdeblur of another build")
    arguments = parser.parse_args()
    ours, other = arguments.ours.resolve(), arguments.other.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        others = {}
        for words, pixels, repeats in (
            (f"large.jpg --psf {SHAKE}", 12e6, 2),
            (f"small.jpg --psf {SHAKE}", 512 * 683, 5),
            (f"large_camera.jpg --psf {SHAKE}", 12e6, 2),
            (f"small_camera.jpg --psf {SHAKE}", 512 * 683, 5),
            ("stack.npy --psf gaussian:3,1.5,1.5 --axes ZYX", 512 * 512 * 64, 1),
        ):
            (now, memory), (before, memory_before) = (
                timed(command, words, folder, repeats) for command in (ours, other)
            )
            others[words.split()[0]] = before
            print(f"{words}: {now:.2f} s, {before / now:.2f} times as fast;", end=" ")
            print(f"{memory / pixels:.0f} bytes a pixel against {memory_before / pixels:.0f}")
        blind = timed(ours, "large.jpg --report blind.json", folder, 1)[0]
        if (report := json.loads((folder / "blind.json").read_text()))["outcome"] != "restored":
            raise SystemExit(f"the time with no PSF would be that of a copy: {report['reason']}")
        print(f"large.jpg with no PSF: {blind:.2f} s, {others['large.jpg'] / blind:.2f} times the other with it")
        plain = timed(ours, f"grey.png --psf {SHAKE} --lambda 0.001", folder, 5)[0]
        for flag in ("--regularizer hessian", "--regularizer tgv", "--boundary reflect"):
            seconds = timed(ours, f"grey.png --psf {SHAKE} --lambda 0.001 {flag}", folder, 3)[0]
            print(f"{flag}: {seconds / plain:.1f} times tv")
        cores = len(os.sched_getaffinity(0))
        for source, repeats in (("large.jpg", 2), ("small.jpg", 9), ("grey.png", 9), ("batch", 3)):
            one, every = (timed(ours, f"{source} --psf {SHAKE} --threads {n}", folder, repeats)[0] for n in (1, cores))
            print(f"{source}: {cores} threads are {one / every:.2f} times as fast as one", end="; ")
            print(f"serial share by Amdahl's law {(cores * every / one - 1) / (cores - 1):.2f}")


if __name__ == "__main__":
    main()
