"""Peak memory of tvdeblur on a large TIFF, as it comes and under a limit. Run through bench/run."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from problems import grey
from scipy import ndimage


def measured(binaries: Path, source: Path, target: Path, *flags: str) -> dict[str, Any]:
    # Through GNU time, because a direct child would be charged with this process's own peak.
    command = ["time", "-f", "%M", str(binaries / "tvdeblur"), str(source), "-o", str(target), "--psf", "gaussian:2"]
    done = subprocess.run([*command, "--report", "-", *flags], capture_output=True, text=True, check=True)
    return {**json.loads(done.stdout), "peak": 1024 * int(done.stderr.split()[-1])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("binaries", type=Path, help="the folder that holds tvdeblur")
    parser.add_argument("--side", type=int, default=8000)
    arguments = parser.parse_args()
    side = arguments.side
    blurred = ndimage.gaussian_filter(grey(arguments.photo), 2).astype(np.float32)
    picture = np.pad(blurred, (0, side), "symmetric")[:side, :side]
    picture += 0.01 * np.random.default_rng(0).standard_normal(picture.shape, np.float32)
    with tempfile.TemporaryDirectory() as name:
        source, whole_file, tiled_file = (Path(name) / f"{stem}.tif" for stem in ("in", "whole", "tiled"))
        tifffile.imwrite(source, np.uint16(65535 * np.clip(picture, 0, 1)))
        usual = measured(arguments.binaries, source, whole_file, "--device", "cpu")
        tiled = measured(arguments.binaries, source, tiled_file, "--device", "cpu", "--max-memory", "256M")
        # The default is in tiles either way, so seams are measured on a named model, which is solved whole if it fits.
        tifffile.imwrite(source, np.uint16(65535 * np.clip(picture[:3000, :3000], 0, 1)))
        named = ("--device", "cpu", "--lambda", "0.002")
        whole = measured(arguments.binaries, source, whole_file, *named)
        cut = measured(arguments.binaries, source, tiled_file, *named, "--max-memory", "256M")
        if whole["tiled"] or not cut["tiled"]:
            raise SystemExit("the seams cannot be measured: one run must be whole and the other in tiles")
        difference = abs(tifffile.imread(whole_file).astype(np.int32) - tifffile.imread(tiled_file))[16:-16, 16:-16]
    print(f"{side}x{side} in {usual['tiles']} tiles: {usual['total_seconds']:.0f} s,", end=" ")
    print(f"{usual['peak'] / side**2:.1f} bytes a pixel")
    print(f"--max-memory 256M: {tiled['tiles']} tiles, a peak of {tiled['peak'] / 1e6:.0f} MB,", end=" ")
    print(f"{tiled['total_seconds'] / usual['total_seconds']:.2f} times as long")
    worst = max(difference.mean(axis=0).max(), difference.mean(axis=1).max()) / 257
    print(f"TV in {cut['tiles']} tiles against whole:", end=" ")
    print(f"the worst row or column differs by {worst:.3f} of an 8-bit grey level on average")


if __name__ == "__main__":
    main()
