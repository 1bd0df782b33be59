"""Whole commands against a release, a decoder, one thread and a tenth of the pixels. Run through bench/run."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from job_inputs import LARGE, SCALED_JOBS, SHAKE, SHARP_FILES, write_photographs, write_scaled_inputs
from PIL import Image

# Values of PROXSPLIT_SIMD.
INSTRUCTION_SETS = {"AVX-512": "", "AVX2": "avx2"} if "avx512" in Path("/proc/cpuinfo").read_text() else {"its own": ""}


@dataclass
class Command:
    """Remembers the peak of its memory."""

    program: Path
    words: str
    peak_bytes: int = 0

    def __call__(self) -> None:
        name = self.words.split()[0]
        output = f"out_{name}.png" if "--merge" in self.words else f"out_{name}"
        line = ["/usr/bin/time", "-f", "%M", str(self.program), *self.words.split(), "-o", output]
        done = subprocess.run([*line, "--device", "cpu", "-q"], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{self.words}: {done.stderr}")
        self.peak_bytes = 1024 * int(done.stderr.split()[-1])


def in_turns(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The best time of each. They take turns, so that a change in the machine's load falls on all."""
    best = [float("inf")] * len(works)
    for _ in range(repeats):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def decode_sharp_files() -> None:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(lambda path: Image.open(path).load() is None, Path("sharp").glob("*.jpg")))


def compare_large(ours: Path, release: Path) -> None:
    given = f"large.jpg --psf {SHAKE}"
    commands = [
        Command(ours, words) for words in (given, f"{given} --regularizer texture", "large.jpg --report r.json")
    ]
    before, *times = in_turns(2, Command(release, given), *commands)
    if (report := json.loads(Path("r.json").read_text()))["outcome"] != "restored":
        raise SystemExit(f"the time with no PSF would be that of a copy: {report['reason']}")
    for command, seconds in zip(commands, times, strict=True):
        print(f"  {command.words}: {seconds:.2f} s, {before / seconds:.2f} times as fast as the release with its PSF,")
        print(f"    {seconds / times[0]:.2f} times the first, {command.peak_bytes / LARGE[0] / LARGE[1]:.1f} B a pixel")


def compare_sharp(ours: Path) -> None:
    whole, decoding = in_turns(2, Command(ours, "sharp"), decode_sharp_files)
    print(f"  {SHARP_FILES} sharp files: {whole:.2f} s, {whole / decoding:.2f} times their decoding on all cores")


def compare_small(ours: Path) -> None:
    for words in (f"small.jpg --psf {SHAKE}", f"grey.png --psf {SHAKE}", "small.jpg"):
        one, two = in_turns(9, *(Command(ours, f"{words} --threads {count}") for count in (1, 2)))
        print(f"  {words}: {two:.3f} s, and {one / two:.2f} times as fast as on one thread")
    flags = ("", "--boundary reflect", "--regularizer hessian", "--regularizer tgv")
    plain, *others = in_turns(9, *(Command(ours, f"grey.png --psf {SHAKE} --lambda 0.001 {flag}") for flag in flags))
    for flag, seconds in zip(flags[1:], others, strict=True):
        print(f"  {flag}: {seconds / plain:.2f} times TV with the default boundary")


def compare_sizes(binaries: Path) -> None:
    for name, (program, words) in SCALED_JOBS.items():
        commands = [Command(binaries / program, words.format(size)) for size in ("tenth", "large")]
        tenth, large = in_turns(1, *commands)
        print(f"  {name}: {large:.2f} s, {large / tenth / 10:.2f} times as long a pixel as at a tenth of the size,")
        print(f"    {commands[1].peak_bytes / LARGE[0] / LARGE[1]:.1f} B a pixel", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds tvdeblur and inpaint")
    parser.add_argument("release", type=Path, help="the tvdeblur of another build")
    arguments = parser.parse_args()
    binaries, release = arguments.binaries.resolve(), arguments.release.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_photographs()
        write_scaled_inputs()
        print("At ten times the size:")
        compare_sizes(binaries)
        for name, limit in INSTRUCTION_SETS.items():
            os.environ["PROXSPLIT_SIMD"] = limit
            print(f"With {name} instructions:", flush=True)
            compare_large(binaries / "tvdeblur", release)
            compare_sharp(binaries / "tvdeblur")
            compare_small(binaries / "tvdeblur")


if __name__ == "__main__":
    main()
