"""What the trained prior learns from: simulated photographs, as far as tvdeblur has restored them before its round."""

from pathlib import Path

import camera
import numpy as np
from camera import Picture, log_uniform
from inside import ask
from numpy.random import Generator
from scenery import Scenery, blotches
from scipy import ndimage, signal

PLANES = 10
LINEAR_SHARE = 0.14
POINT = np.ones((1, 1), np.float32)
# From red, green and blue to brightness and two differences.
OPPONENTS = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def some_shake(rng: Generator) -> Picture:
    path = camera.shake(rng, log_uniform(rng, 5, 45) if rng.random() < 0.88 else rng.uniform(45, 90))
    return camera.softened(np.pad(path, 4), log_uniform(rng, 0.3, 1.4)) if rng.random() < 0.35 else path


def some_blur(rng: Generator) -> Picture:
    draw = rng.random()
    if draw < 0.7:
        return some_shake(rng)
    if draw < 0.93:
        return camera.disk(log_uniform(rng, 1.5, 10), rng.choice([0, 0.3]) * rng.normal())
    return camera.gaussian(log_uniform(rng, 0.7, 3))


def roughened(psf: Picture, rng: Generator) -> Picture:
    """Uneven, softened and pruned, as an estimate is. One from a clipped lamp's trail is too flat as well."""
    if rng.random() < 0.2:
        psf = camera.warped(psf, rng, log_uniform(rng, 0.01, 0.06)).clip(0) ** rng.uniform(0.4, 1)
    uneven = psf * np.exp(rng.uniform(0.1, 0.55) * rng.standard_normal(psf.shape, np.float32))
    uneven = camera.softened(uneven, rng.uniform(0.2, 0.7))
    return np.where(uneven > rng.uniform(0, 0.13) * uneven.max(), uneven, 0)


def laid_on(psf: Picture, model: Picture) -> tuple[Picture, float]:
    """`psf`, moved to where it is most like `model`, and how alike they are there as a cosine."""
    side = 2 * (max(*psf.shape, *model.shape) // 2) + 17
    a, b = (np.pad(x, [((side - n) // 2,) * 2 for n in x.shape]) for x in (psf, model))
    likeness = signal.correlate(b, a, "same") / np.linalg.norm(a) / np.linalg.norm(b)
    peak = np.array(np.unravel_index(likeness.argmax(), likeness.shape))
    near = peak[:, None] + (np.indices((17, 17)).reshape(2, -1) - 8) / 10
    best = near[:, ndimage.map_coordinates(likeness, near).argmax()]
    moved = np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(a), best - side // 2)).real
    return moved.astype(np.float32), float(likeness.max())


def with_lights(light: Picture, rng: Generator) -> Picture:
    draw = rng.random()
    if draw < 0.4:
        grey = light.mean(2)
        light = light * (camera.with_glints(grey, rng) / (grey + 1e-4))[..., None] if rng.random() < 0.6 else light
    if draw < 0.24:
        light = np.float32(log_uniform(rng, 0.1, 0.5)) * light
        for _ in range(3):
            light = light + camera.lamps(rng, light.shape[:2], 3)[..., None] * np.float32(rng.uniform(0.35, 1, 3))
    return light


def blurred_unevenly(light: Picture, psf: Picture, rng: Generator) -> Picture:
    """A camera also rolls, and things move."""
    other = camera.blurred(light, camera.warped(psf, rng, log_uniform(rng, 0.03, 0.15)))
    share = (3 * blotches(rng, 3, light.shape) - 1.2).clip(0, 1)[..., None]
    return np.asarray(share * other + (1 - share) * camera.blurred(light, psf))


def demosaiced(noise: Picture, rng: Generator) -> Picture:
    """Interpolation and a camera's own smoothing leave noise in blotches, and coarser in colour than in brightness."""
    if rng.random() < 0.4:
        row, column = np.indices(noise.shape[:2]) % 2
        sensed = np.dstack([(1 - row) * (1 - column), row ^ column, row * column])
        red, green, blue = (camera.softened(np.float32(sensed[..., c]) * noise[..., c], 0.7) for c in range(3))
        red, blue = 4 * rng.uniform(1, 1.6) * red, 4 * rng.uniform(1, 1.6) * blue  # raised by the white balance
        fine = rng.uniform(0, 1) * ((sensed * noise).sum(2) - camera.softened((sensed * noise).sum(2), 0.7))
        return np.asarray(np.dstack([red, 2 * green, blue]) + fine[..., None], np.float32)
    grey = noise.mean(2, keepdims=True)
    fine, coarse = rng.uniform(0.2, 0.9), log_uniform(rng, 0.7, 3)
    colour = camera.softened(noise - grey, coarse) * np.float32(coarse * log_uniform(rng, 1, 9))
    return np.asarray(np.float32(1 + 2 * fine) * camera.softened(grey, fine)[..., None] + colour)


def photographed(light: Picture, exposed: Picture, rng: Generator, electrons: float) -> tuple[Picture, Picture]:
    """What a camera stores of the exposure, and what it would of the sharp scene with no noise."""
    noise = camera.with_noise(exposed, rng, electrons) - exposed
    exposed = exposed + (demosaiced(noise, rng) if rng.random() < (0.7 if electrons < 400 else 0.2) else noise)
    punch = rng.uniform(0, 0.6) * (rng.random() < 0.25)
    stored, truth = (camera.steepened(camera.to_stored(x), punch) for x in (exposed, light))
    if rng.random() < 0.12:
        stored = stored + np.float32(rng.uniform(0.2, 1)) * (stored - camera.softened(stored, rng.uniform(0.6, 1.3)))
    if rng.random() < 0.85:
        stored = camera.compressed(stored, int(98 - 45 * rng.random() ** 1.6), rng.choice([2, 2, 2, 1, 0]))
    return stored, truth


def found_psf(scenery: Scenery, programs: Path, rng: Generator) -> tuple[Picture, Picture]:
    """A shake, and what the search makes of it."""
    psf = some_shake(rng)
    light = with_lights(camera.to_light(scenery.cut(rng, 448 if len(psf) > 45 else 352, 0.6, 1.2)), rng)
    stored, _ = photographed(light, camera.blurred(light, psf), rng, log_uniform(rng, 2000, 30_000))
    found = ask(programs, "path", stored, True, psf)
    if found and rng.random() < 0.5:  # the prior sees paths while they are polished, and afterwards
        found = ask(programs, "polished", stored, True, *found)
    return psf, found[0] if found else POINT


def lesson(scenery: Scenery, found: list[tuple[Picture, Picture]], programs: Path, rng: Generator) -> Picture:
    """The network's planes, and then the truth as three more."""
    kind = rng.choice(["textbook", "exact", "rough", "found", "noise"], p=[0.33, 0.22, 0.14, 0.14, 0.17])
    psf = known = POINT if kind == "noise" else some_blur(rng)
    if kind == "rough":
        known = roughened(psf, rng)
    elif kind == "found":
        psf, known = (np.rot90(x, turns) for turns in rng.integers(4, size=1) for x in found[rng.integers(len(found))])
    side, reach = 320 if max(known.shape) > 50 else 256, min(len(psf) // 2 + 1, 24)
    truth = scenery.cut(rng, side + 2 * reach, 0.55, 1.25 if rng.random() < 0.85 else 3)
    if rng.random() < 0.2:  # at its own pixels' scale every lens is soft
        truth = camera.softened(truth, rng.uniform(0.4, 1.2))
    frame = np.s_[reach:-reach, reach:-reach]
    linear = kind != "noise" and rng.random() < LINEAR_SHARE
    tagged = False
    if linear:  # a sensor's own numbers are dark and steep, and must not be taken for a curve that was left out
        truth = camera.softened(camera.to_light(truth), rng.uniform(0.3, 1.2))
        truth = (truth * np.float32(rng.uniform(0.7, 1.1) / (np.quantile(truth, 0.99) + 0.02))).clip(0, 0.95)
        exposed = camera.with_noise(camera.blurred(truth, psf), rng, log_uniform(rng, 5000, 500_000))
        stored, truth = exposed[frame], truth[frame]
    elif kind != "textbook" and rng.random() < (0.55 if kind == "noise" else 0.9):
        light = with_lights(camera.to_light(truth), rng)
        varies = kind in ("rough", "found") and rng.random() < 0.3
        exposed = blurred_unevenly(light, psf, rng) if varies else camera.blurred(light, psf)
        electrons = log_uniform(rng, 40, 30_000) if kind == "noise" else log_uniform(rng, 500, 30_000)
        stored, truth = photographed(light[frame], exposed[frame], rng, electrons)
        tagged = rng.random() < (0.5 if kind == "noise" else 0.8)
    else:
        deviation = log_uniform(rng, 0.006, 0.04 if kind != "noise" else 0.12)
        if rng.random() < 0.3:  # what is already clean must stay as it is
            deviation = log_uniform(rng, 0.0005, 0.008)
        stored, truth = camera.blurred(truth, psf)[frame], truth[frame]
        noise = np.float32(deviation * rng.uniform(0.3, 1) ** 0.3) * rng.standard_normal(stored.shape, np.float32)
        blotchy = kind == "noise" and rng.random() < 0.4
        stored = camera.compressed(stored + demosaiced(noise, rng), 92) if blotchy else stored + noise
    if rng.random() < (0.5 if linear else 0.1):
        stored, truth = stored.mean(2), truth.mean(2, keepdims=True).repeat(3, 2)
    planes = ask(programs, "prior", stored, tagged, known)
    return np.concatenate([planes, np.einsum("ij,yxj->iyx", OPPONENTS, truth)]).astype(np.float16)
