"""Pictures that were moved or blurred in known ways."""

import numpy as np
from PIL import Image


def leaves(height, width, seed=0, least=3):
    """Discs of all sizes that hide each other, whose spectrum falls as a photograph's does."""
    random = np.random.default_rng(seed)
    picture = np.full((height, width), 128.0)
    rows, columns = np.ogrid[:height, :width]
    for radius in np.sort(least / np.sqrt(random.random(height * width // (10 * least**2)) + 0.003))[::-1]:
        y, x = random.random(2) * (height, width)
        picture[(rows - y) ** 2 + (columns - x) ** 2 < radius**2] = random.uniform(30, 220)
    return picture


def moved(picture, across=0.0, down=0.0, radians=0.0):
    """Turned about its middle, and shifted."""
    wide = Image.fromarray(np.float32(np.pad(picture, 40, "symmetric")))
    return np.asarray(wide.rotate(np.degrees(radians), Image.BICUBIC, translate=(across, down)))[40:-40, 40:-40]


def swept(picture, across=0.0, down=0.0, radians=0.0):
    return np.mean([moved(picture, t * across, t * down, t * radians) for t in np.linspace(-0.5, 0.5, 25)], 0)


def exposed(picture, noise=1.0, seed=0):
    return np.uint8((picture + np.random.default_rng(seed).normal(0.5, noise, picture.shape)).clip(0, 255))


def gain_over(given, result, truth, margin=20):
    """In dB."""
    errors = [np.mean((np.float64(one) - truth)[margin:-margin, margin:-margin] ** 2) for one in (given, result)]
    return 10 * np.log10(errors[0] / errors[1])
