"""What a field and a merge cost, and a merge's gain beside Fourier burst accumulation. Run through bench/run."""

import argparse
import tempfile
from pathlib import Path

import camera
import cv2
import numpy as np
from blind import at_best_shift
from camera import Picture
from jobs import timed
from numpy.random import Generator
from PIL import Image

import proxsplit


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


def accumulated(frames: list[Picture], power: float = 11) -> Picture:
    """Delbracio and Sapiro (2015): each frequency is weighted by a power of its smoothed magnitude.

    As there, the frames are registered first. Unlike there, the result is neither denoised nor sharpened.
    """
    first = camera.softened(frames[0].mean(2), 2)
    sums, weights = np.zeros(frames[0].shape, complex), np.full(frames[0].shape, 1e-300)
    for frame in frames:
        grey, motion = camera.softened(frame.mean(2), 2), np.eye(2, 3, dtype=np.float32)
        motion[:, 2] = cv2.phaseCorrelate(camera.softened(first, 2), camera.softened(grey, 2))[0]
        motion = np.asarray(cv2.findTransformECC(first, grey, motion, cv2.MOTION_EUCLIDEAN)[1])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        registered = cv2.warpAffine(frame, motion, frame.shape[1::-1], flags=flags, borderMode=cv2.BORDER_REFLECT)
        spectrum = np.fft.fft2(registered.astype(float), axes=(0, 1))
        magnitude = camera.softened(np.fft.fftshift(abs(spectrum).mean(2)), min(first.shape) / 50)
        weight = np.fft.ifftshift(magnitude)[..., None] ** power
        sums, weights = sums + weight * spectrum, weights + weight
    return np.asarray(np.fft.ifft2(np.asarray(sums / weights), axes=(0, 1)).real)


def compare_gains(scenes: list[Picture]) -> None:
    gains = []
    for number, scene in enumerate(scenes):
        truth = scene[:512, :704]
        frames = [camera.compressed(frame, 92) for frame in burst_of(truth, np.random.default_rng(number), 6)]
        ours = proxsplit.merge([camera.as_bytes(frame) for frame in frames], channel_axis=-1, encoding="srgb") / 255
        best = max(at_best_shift(frame, truth, 32) for frame in frames)
        gains.append([at_best_shift(result, truth, 32) - best for result in (ours, accumulated(frames))])
    print("gain over the best of six frames: {:.2f} dB; Fourier burst accumulation {:.2f}".format(*np.mean(gains, 0)))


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


def compare_times(tvdeblur: Path, scene: Picture, folder: Path) -> None:
    def save(name: str, stored: Picture) -> None:
        exif = Image.Exif()
        exif.get_ifd(0x8769)[0xA001] = 1  # sRGB
        Image.fromarray(camera.as_bytes(stored)).save(folder / name, quality=92, exif=exif)

    rng = np.random.default_rng(0)
    large = np.pad(0.9 * scene, ((0, 3000), (0, 4000), (0, 0)), "symmetric")[:3000, :4000]
    np.save(folder / "field.npy", sheet := rolling_field(9, 7))
    for name, stored in (("large", large), ("small", large[:512, :704])):
        light = camera.to_light(stored)
        uniform = cv2.filter2D(light, -1, proxsplit.psf.motion(17, -28).astype(np.float32))
        for kind, blurred in (("one", uniform), ("field", under_field(light, sheet))):
            save(f"{name}_{kind}.jpg", camera.to_stored(camera.with_noise(blurred, rng, 8000)))
        repeats = 1 if name == "large" else 3
        one = timed(tvdeblur, f"{name}_one.jpg --psf motion:17,-28", folder, repeats)[0]
        field, memory = timed(tvdeblur, f"{name}_field.jpg --psf field.npy", folder, repeats)
        print(f"{name}, a field of 9 by 7: {field:.2f} s, {field / one:.1f} times one PSF; {memory / 1e6:.0f} MB")
    for number, frame in enumerate(burst_of(large, rng, 8)):
        save(f"{number}.jpg", frame)
    single = timed(tvdeblur, "0.jpg", folder, 1)[0]
    merged, memory = timed(tvdeblur, " ".join(f"{number}.jpg" for number in range(8)) + " --merge", folder, 1)
    print(f"eight frames of 12 megapixels: {merged:.1f} s, {merged / single:.1f} times one; {memory / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tvdeblur", type=Path)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("--count", type=int, default=12)
    arguments = parser.parse_args()
    scenes = camera.scenes_in(arguments.scenes)
    with tempfile.TemporaryDirectory() as folder:
        compare_times(arguments.tvdeblur.resolve(), scenes[1], Path(folder))
    compare_gains(scenes[: arguments.count])


if __name__ == "__main__":
    main()
