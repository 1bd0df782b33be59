"""Writes the samples in this folder. Needs scikit-image, astropy and proxsplit."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image, ImageDraw
from scipy import ndimage, signal
from skimage import data, transform

import proxsplit

HERE = Path(__file__).parent
# Shepp and Logan's head with the usual raised contrast: level, half axes, centre, degrees.
ELLIPSES = [
    (1.0, 0.69, 0.92, 0, 0, 0),
    (-0.8, 0.6624, 0.874, 0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0, 18),
    (0.1, 0.21, 0.25, 0, 0.35, 0),
    (0.1, 0.046, 0.046, 0, 0.1, 0),
    (0.1, 0.046, 0.046, 0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


def as_image(picture: Any) -> Image.Image:
    return Image.fromarray(np.round(255 * np.clip(picture, 0, 1)).astype(np.uint8))


def phantom(side: int) -> Any:
    steps = np.linspace(-1, 1, side)
    plane = steps - 1j * steps[:, np.newaxis]
    picture = np.zeros((side, side))
    for level, a, b, x, y, degrees in ELLIPSES:
        turned = (plane - complex(x, y)) * np.exp(-1j * np.radians(degrees))
        picture += level * (np.hypot(turned.real / a, turned.imag / b) <= 1)
    return picture


def write_nuclei(random: np.random.Generator) -> None:
    z, y, x = np.indices((20, 88, 112))
    grain = ndimage.gaussian_filter(random.standard_normal(z.shape), (0.7, 1.5, 1.5))
    cells = np.zeros(z.shape)
    for row, column, radius in ((26, 28, 17), (58, 56, 19), (30, 84, 15), (70, 96, 9)):
        cells += np.sqrt((3 * (z - 10)) ** 2 + (y - row) ** 2 + (x - column) ** 2) < radius
    psf = proxsplit.psf.widefield(1.3, 0.46, 1.515, 0.1, 0.3, len(z))
    light = signal.fftconvolve(cells * (900 + 6000 * (grain > 1.2 * grain.std())), psf, mode="same")
    counts = random.poisson(30 + light.clip(0)).astype(np.uint16)
    metadata = {"axes": "ZYX", "unit": "um", "spacing": 0.3}
    tifffile.imwrite(
        HERE / "nuclei.tif", counts, imagej=True, resolution=(10, 10), metadata=metadata, compression="zlib"
    )


def write_stars(random: np.random.Generator) -> None:
    y, x = np.indices((160, 200))
    sky = np.full(y.shape, 500.0)
    for row, column, brightness in random.random((70, 3)) * (160, 200, 1):
        sky += 60 * 200 ** (brightness**2) * (1 + ((y - row) ** 2 + (x - column) ** 2) / 20) ** -3.5
    header = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150, "CRVAL2": 2, "CDELT1": -1e-4, "CDELT2": 1e-4}
    fits.writeto(
        HERE / "stars.fits", random.normal(sky, 5).round().astype(np.int16), fits.Header(header), overwrite=True
    )


def main() -> None:
    random = np.random.default_rng(1)
    as_image(phantom(256)).save(HERE / "phantom.png", optimize=True)

    camera = data.camera() / 255
    window = np.s_[60:316, 130:386]
    shaken = signal.fftconvolve(camera, proxsplit.psf.motion(13, 30), mode="same")[window]
    as_image(camera[window]).save(HERE / "camera.png", optimize=True)
    as_image(shaken + random.normal(0, 0.004, shaken.shape)).save(HERE / "camera_shaken.png", optimize=True)

    cat = as_image(transform.resize(data.chelsea()[:, 80:380], (256, 256)))
    cat.save(HERE / "cat.png", optimize=True)
    for ends in random.integers(0, 256, (22, 4)):
        ImageDraw.Draw(cat).line(ends.tolist(), fill="#FF00FF", width=int(random.integers(2, 5)))
    cat.save(HERE / "cat_scratched.png", optimize=True)

    write_nuclei(random)
    write_stars(random)


if __name__ == "__main__":
    main()
