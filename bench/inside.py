"""Asks bench/inside.cpp, which lists the questions."""

import subprocess
import tempfile
from pathlib import Path

import camera
import numpy as np
from camera import Picture
from PIL import Image


def ask(programs: Path, question: str, stored: Picture, tagged: bool, *psfs: Picture) -> list[Picture]:
    """About an 8-bit file of `stored`, which states the sRGB curve if it is `tagged`."""
    sent = b"".join(np.r_[psf.shape[::-1], psf.ravel() / psf.sum()].astype(float).tobytes() for psf in psfs)
    with tempfile.NamedTemporaryFile(suffix=".ppm") as file:
        Image.fromarray(camera.as_bytes(stored)).save(file.name)
        line = [f"{programs}/bench_inside", question, file.name, "srgb" if tagged else "linear"]
        numbers = np.frombuffer(subprocess.run(line, input=sent, check=True, stdout=subprocess.PIPE).stdout)
    planes: list[Picture] = []
    while len(numbers):
        end = 2 + int(numbers[0] * numbers[1])
        planes.append(numbers[2:end].reshape(-1, int(numbers[0])).astype(np.float32))
        numbers = numbers[end:]
    return planes
