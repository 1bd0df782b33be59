"""Passes every file of a folder through inpaint with nothing to fill, and compares with tifffile or Pillow."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import Image, ImageOps


def comes_back(source: Path, target: Path) -> bool:
    if target.suffix == ".tif" and source.suffix != ".jpg":
        with tifffile.TiffFile(source) as before, tifffile.TiffFile(target) as after:
            pairs = zip(before.series, after.series, strict=True)
            if all(np.array_equal(a.asarray(), b.asarray(), equal_nan=True) for a, b in pairs):
                return True
    if source.suffix == ".png" and source.read_bytes()[24] == 16:  # Pillow would drop the low bytes
        return np.array_equal(imagecodecs.png_decode(source.read_bytes()), imagecodecs.png_decode(target.read_bytes()))
    original, result = (ImageOps.exif_transpose(Image.open(path)) for path in (source, target))
    mode = original.mode if original.mode == result.mode else "RGBA"
    if original.mode in ("1", "L") and "transparency" in original.info:
        mode = "L"  # Pillow does not scale the transparent level of a file with fewer than 8 bits
    return np.array_equal(np.asarray(original.convert(mode)), np.asarray(result.convert(mode)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inpaint", help="the command")
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    files = sorted(path for folder in arguments.folders for path in folder.rglob("*") if path.is_file())
    same = 0
    with tempfile.TemporaryDirectory() as folder:
        for source in files:
            target = Path(folder) / ("out.png" if source.suffix == ".png" else "out.tif")
            done = subprocess.run([arguments.inpaint, source, "-o", target, "--mask", "nan"], capture_output=True)
            if done.returncode != 0:
                print("refused:", done.stderr.decode().strip())
            elif comes_back(source, target):
                same += 1
            else:
                print("DIFFERENT:", source)
    print(f"{same} of {len(files)} files come back with the same pixels")


if __name__ == "__main__":
    main()
