"""The files on which whole commands are timed. They are written to the current folder."""

from pathlib import Path

import camera
import cv2
import numpy as np
from camera import Picture
from numpy.random import Generator
from PIL import Image
from problems import sample_picture
from scipy import ndimage

import proxsplit

SHAKE = "motion:27,30"
LARGE, TENTH = (3000, 4000), (949, 1265)
SHARP_FILES = 20
# The program and its words, in which {0} is "large" or "tenth".
SCALED_JOBS = {
    "With a PSF": ("tvdeblur", "{0}.jpg --psf " + SHAKE),
    "With no PSF": ("tvdeblur", "{0}.jpg"),
    "A field of 9x7": ("tvdeblur", "{0}_field.jpg --psf field.npy"),
    "A merge of four": ("tvdeblur", "{0}_0.jpg {0}_1.jpg {0}_2.jpg {0}_3.jpg --merge"),
    "A stack": ("tvdeblur", "{0}_stack.npy --psf gaussian:3,1.5,1.5 --axes ZYX"),
    "Dust": ("inpaint", "{0}_dusty.jpg --mask dust"),
    "A wide hole": ("inpaint", "{0}_dusty.jpg --mask {0}_hole.png"),
}


def posed(light: Picture, across: float, down: float, radians: float) -> Picture:
    matrix = cv2.getRotationMatrix2D((light.shape[1] / 2, light.shape[0] / 2), np.degrees(radians), 1)
    matrix[:, 2] += across, down
    size = light.shape[1::-1]
    return np.asarray(cv2.warpAffine(light, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT))


def burst_of(scene: Picture, rng: Generator, count: int) -> list[Picture]:
    light, frames = camera.to_light(scene), []
    for number in range(count):
        seen = posed(light, *(rng.normal(0, [5, 5, 0.004]) if number else (0, 0, 0)))
        psf = camera.shake(rng, rng.uniform(9, 27))
        shaken = cv2.filter2D(seen, -1, psf[::-1, ::-1], borderType=cv2.BORDER_REFLECT)
        frames.append(camera.to_stored(camera.with_noise(shaken, rng, 1000)))
    return frames


def rolling_field(columns: int, rows: int, side: int = 41) -> Picture:
    """As a file holds it. Its paths are 17 pixels long in the middle, and from 5 to 30 in the corners."""
    sheet = np.full((rows * (side + 1) - 1, columns * (side + 1) - 1), np.nan)
    for row, column in np.ndindex(rows, columns):
        across, down = 15 - 16 * (row / (rows - 1) - 0.5), 8 + 21 * (column / (columns - 1) - 0.5)
        psf = proxsplit.psf.motion(np.hypot(across, down), np.degrees(np.arctan2(-down, across)))
        place = np.s_[row * (side + 1) :, column * (side + 1) :]
        sheet[place][:side, :side] = np.pad(psf, [((side - n) // 2,) * 2 for n in psf.shape])
    return sheet


def under_field(light: Picture, sheet: Picture, side: int = 41) -> Picture:
    rows, columns = ((n + 1) // (side + 1) for n in sheet.shape)
    ys, xs = np.linspace(0, rows - 1, light.shape[0]), np.linspace(0, columns - 1, light.shape[1])
    result = np.zeros_like(light)
    for row, column in np.ndindex(rows, columns):
        psf = sheet[row * (side + 1) :, column * (side + 1) :][:side, :side]
        near = np.ix_(abs(ys - row) < 1.2, abs(xs - column) < 1.2)
        share = np.outer((1 - abs(ys - row)).clip(0), (1 - abs(xs - column)).clip(0))[near]
        result[near] += share[..., None] * cv2.filter2D(light[near], -1, psf[::-1, ::-1].astype(np.float32))
    return result


def mirrored_out(name: str, height: int, width: int) -> Picture:
    scene = np.asarray(Image.open(sample_picture(name)).convert("RGB"), np.float32) / 255
    return np.pad(scene, ((0, height), (0, width), (0, 0)), "symmetric")[:height, :width]


def save_as_a_camera(name: str, stored: Picture) -> None:
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA001] = 1  # sRGB
    Image.fromarray(camera.as_bytes(stored)).save(name, quality=95, exif=exif)


def exposed(light: Picture) -> Picture:
    return camera.to_stored(camera.with_noise(light, np.random.default_rng(0), 8000))


def write_photographs() -> None:
    """The scene's sky is clipped."""
    shaken = exposed(camera.blurred(camera.to_light(mirrored_out("leuvenA", *LARGE)), proxsplit.psf.motion(27, 30)))
    for name, (height, width) in {"large": LARGE, "tenth": TENTH, "small": (512, 512)}.items():
        save_as_a_camera(f"{name}.jpg", shaken[:height, :width])
    Image.fromarray(camera.as_bytes(shaken[:512, :512, 1])).save("grey.png")
    Path("sharp").mkdir()
    for first, name in enumerate(("leuvenA", "building", "aloeL", "graf1")):
        scene = mirrored_out(name, LARGE[0] + 400, LARGE[1] + 400)
        for number in range(first, SHARP_FILES, 4):
            save_as_a_camera(f"sharp/{number}.jpg", scene[20 * number :, 20 * number :][: LARGE[0], : LARGE[1]])


def write_scaled_inputs() -> None:
    rng = np.random.default_rng(0)
    np.save("field.npy", sheet := rolling_field(9, 7))
    for name, (height, width), stack in (("large", LARGE, (48, 500, 500)), ("tenth", TENTH, (24, 224, 224))):
        scene = 0.9 * mirrored_out("leuvenA", height, width)
        save_as_a_camera(f"{name}_field.jpg", exposed(under_field(camera.to_light(scene), sheet)))
        for number, frame in enumerate(burst_of(scene, np.random.default_rng(0), 4)):
            save_as_a_camera(f"{name}_{number}.jpg", frame)
        blobs = 0.1 + 0.6 * (ndimage.gaussian_filter(rng.standard_normal(stack, np.float32), 5) > 0.02)
        np.save(f"{name}_stack.npy", np.float32(rng.normal(ndimage.gaussian_filter(blobs, (3, 1.5, 1.5)), 0.01)))
        for _ in range(height * width // 50_000):
            cv2.circle(scene, (int(rng.integers(width)), int(rng.integers(height))), 3, (1, 1, 1), -1)
        save_as_a_camera(f"{name}_dusty.jpg", scene)
        hole = cv2.circle(np.zeros((height, width), np.uint8), (width // 2, height // 2), height // 16, (255,), -1)
        Image.fromarray(hole).save(f"{name}_hole.png")
