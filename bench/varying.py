"""A merge's gain beside Fourier burst accumulation. Run through bench/run."""

import argparse
from pathlib import Path

import camera
import cv2
import numpy as np
from blind import at_best_shift
from camera import Picture
from job_inputs import burst_of

import proxsplit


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("--count", type=int, default=12)
    arguments = parser.parse_args()
    scenes = camera.scenes_in(arguments.scenes)
    compare_gains(scenes[: arguments.count])


if __name__ == "__main__":
    main()
