"""Simulated telescopes and microscopes, and Richardson-Lucy."""

import numpy as np


def convolved(scene, psf, mode="constant"):
    pads = [(n // 2, n // 2) for n in psf.shape]
    wide, axes = np.pad(scene, pads, mode), range(scene.ndim)
    spectrum = np.fft.rfftn(wide) * np.fft.rfftn(psf, wide.shape, axes)
    return np.fft.irfftn(spectrum, wide.shape, axes)[tuple(slice(n - 1, None) for n in psf.shape)]


def gaussian(sigma, axes=2):
    line = np.exp(-0.5 * (np.arange(-int(4 * sigma), int(4 * sigma) + 1) / sigma) ** 2)
    return np.prod(np.meshgrid(*[line / line.sum()] * axes), 0)


def counts(light, seed=0):
    return np.uint16(np.random.default_rng(seed).poisson(light.clip(0)))


def lucy_error(given, psf, truth, most):
    """The least that it reaches."""
    x, errors = np.full(given.shape, given.mean()), []
    while len(errors) < most and (len(errors) < 2 or errors[-1] < errors[-2]):
        x *= convolved(given / convolved(x, psf, "symmetric"), np.flip(psf), "symmetric")
        errors.append(np.sqrt(np.mean((x - truth) ** 2)))
    return min(errors)


def pupil_psf(slices, wavelength=0.52, sample=1.515, depth=0):
    """Of an oil lens with an aperture of 1.3, by the FFT of its pupil. Voxels are 0.1 by 0.1 by 0.25."""
    frequencies = np.fft.fftfreq(384, 0.1 / 3) * wavelength
    squares = frequencies**2 + frequencies[:, None] ** 2
    inside = squares < 1.3**2
    in_sample, in_oil = (np.sqrt((index**2 - squares).clip(0)) for index in (sample, 1.515))

    def pupil(focus):
        return inside * np.exp(2j * np.pi / wavelength * (depth * in_sample - focus * in_oil))

    focuses = np.arange(0, 1.5 * depth + 0.01, 0.02)
    paths = depth * in_sample[inside] - focuses[:, None] * in_oil[inside]
    best = focuses[abs(np.exp(2j * np.pi / wavelength * paths).sum(1)).argmax()]
    planes = np.array([abs(np.fft.fft2(pupil(best + 0.25 * (z - slices // 2)))) ** 2 for z in range(slices)])
    psf = np.roll(planes, 46, (1, 2))[:, :93, :93].reshape(slices, 31, 3, 31, 3).sum((2, 4))
    return psf / psf.sum()


def filaments(shape, count, seed=0):
    random, scene, t = np.random.default_rng(seed), np.zeros(shape), np.linspace(0, 1, 400)[:, None]
    for a, b, c in random.uniform(0.15, 0.85, (count, 3, len(shape))) * shape:
        np.add.at(scene, tuple(np.int64((1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c).T), 1)
    scene = convolved(scene, gaussian(0.8, len(shape)))
    return scene / scene.max()


PLACES = np.mgrid[20:170:29, 20:170:29].reshape(2, -1).T + np.random.default_rng(1).uniform(-4, 4, (36, 2))
FLUXES = np.random.default_rng(2).permutation(np.geomspace(4e4, 2e5, 36))


def moffat(width, centre=(10, 10), side=21):
    y, x = (np.mgrid[: 3 * side, : 3 * side] - 1) / 3 - np.reshape(centre, (2, 1, 1))
    fine = (1 + 0.757 * (x**2 + y**2) / width**2) ** -4
    return fine.reshape(side, 3, side, 3).sum((1, 3)) / fine.sum()


def stars(width, fluxes=FLUXES):
    sky = np.zeros((186, 186))
    for place, flux in zip(PLACES, fluxes, strict=True):
        y, x = corner = np.int64(place) - 10
        sky[y : y + 21, x : x + 21] += flux * moffat(width, place - corner)
    return sky


def photometry(picture, places=PLACES):
    """Each star's flux, and the mean distance of its light."""
    measures = []
    for place in places:
        radius = np.hypot(*(np.indices(picture.shape) - place[:, None, None]))
        light = picture[radius < 8] - np.median(picture[abs(radius - 11) < 2])
        measures.append((light.sum(), light @ radius[radius < 8] / light.sum()))
    return np.transpose(measures)
