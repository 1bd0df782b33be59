"""Writes a small picture in a format of each plug-in into a folder."""

import os
import sys
from pathlib import Path

import cv2
import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "apps"))
from test_cameras import SCENE, write_dng  # noqa: E402

Path(sys.argv[1]).mkdir(exist_ok=True)
os.chdir(sys.argv[1])
shaken = np.asarray(Image.open(ROOT / "data" / "camera_shaken.png"))
Image.fromarray(shaken[64:160, 85:181]).save("shaken.png")
small = np.uint8(255 * SCENE)
for ending in ("heic", "avif", "webp", "bmp"):
    Image.fromarray(small).save(f"small.{ending}")
fits.writeto("small.fits", np.float32(small[..., 0]), overwrite=True)
write_dng("small.dng", SCENE)
counts = np.random.default_rng(0).poisson(shaken[:96, :24].reshape(4, 24, 24))
tifffile.imwrite("stack.tif", np.uint16(counts), imagej=True, metadata={"axes": "ZYX"})
distance = abs(np.subtract(*np.indices(small.shape[:2])) + 16)
Image.fromarray(np.where(distance[..., None] < 3, np.uint8(255), small)).save("scratched.png")
Image.fromarray(np.uint8(255 * (distance < 8))).save("stroke.png")
video = cv2.VideoWriter("burst.avi", cv2.VideoWriter_fourcc(*"MJPG"), 5, (200, 200))
for shift in range(3):
    video.write(np.dstack([shaken[shift : shift + 200, 20:220]] * 3))
video.release()
