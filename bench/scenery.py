"""Endless sharp scenes for training, cut from a few photographs and from generated pages and shapes."""

from pathlib import Path

import camera
import cv2
import numpy as np
from camera import Picture, log_uniform
from numpy.random import Generator

SHEET = (512, 512)
#: Of scenes whose pixels are point samples, as in renderings, screenshots and test patterns.
CRISP_SHARE = 0.15


def blotches(rng: Generator, count: int, shape: tuple[int, ...]) -> Picture:
    return np.asarray(cv2.resize(rng.random((count, count), np.float32), shape[1::-1], interpolation=cv2.INTER_CUBIC))


def lettering(rng: Generator) -> Picture:
    """Where the ink is in lines of one of OpenCV's typefaces."""
    ink = np.zeros((3 * SHEET[0], 3 * SHEET[1]), np.uint8)
    size, face = log_uniform(rng, 1.1, 5), int(rng.integers(8))
    pen = max(2, round(size * rng.uniform(1.3, 3.5)))
    for base in range(int(30 * size), len(ink), int(size * rng.uniform(32, 50))):
        cv2.putText(ink, " ".join(rng.choice(camera.WORDS, 20)), (20, base), face, size, 255, pen, cv2.LINE_AA)
    return camera.resized(ink / np.float32(255), 1 / 3)[: SHEET[0], : SHEET[1]]


def document(rng: Generator) -> Picture:
    paper, ink = rng.uniform(0.65, 1), rng.uniform(0, 0.4)
    if rng.random() < 0.15:
        paper, ink = ink, paper
    tint = rng.choice([0, 0.15]) * rng.normal(size=(2, 3))
    ground = (paper + 0.3 * tint[0]) * (1 - rng.choice([0, 0.2]) * blotches(rng, 3, SHEET))[..., None]
    marks = lettering(rng) if rng.random() < 0.25 else camera.artwork(rng, SHEET)
    return np.asarray(ground + marks[..., None] * (ink + tint[1] - ground), np.float32).clip(0, 1)


def collage(rng: Generator, photographs: list[Picture]) -> Picture:
    """Shapes of all sizes and slants, in the colours of a photograph, with faint textures."""
    palette = photographs[rng.integers(len(photographs))].reshape(-1, 3)
    side = 2 * SHEET[0]
    sheet = np.full((side, side, 3), palette.mean(0), np.float32)
    for size in np.sort(10 / rng.uniform(0.001, 1, int(log_uniform(rng, 200, 4000))) ** 0.6)[::-1]:
        colour, centre = palette[rng.integers(len(palette))].tolist(), tuple(rng.uniform(0, side, 2))
        box = centre, (size * log_uniform(rng, 1, 6), size * log_uniform(rng, 0.15, 1)), rng.uniform(0, 180)
        if rng.random() < 0.5:
            cv2.ellipse(sheet, box, colour, -1)
        else:
            cv2.fillConvexPoly(sheet, cv2.boxPoints(box).astype(np.int32), colour)
    sheet = camera.resized(camera.softened(sheet, rng.uniform(0.5, 1.2)), 0.5)
    texture = cv2.resize(photographs[rng.integers(len(photographs))], SHEET, interpolation=cv2.INTER_AREA)
    return np.asarray(sheet * (1 + rng.uniform(0, 0.8) * (texture - 0.5)), np.float32).clip(0, 1)


def flattened(scene: Picture, rng: Generator) -> Picture:
    """Areas of one colour each, some black or white, with no pixel between them."""
    levels = int(rng.integers(2, 8))
    grey = camera.softened(scene.mean(2), log_uniform(rng, 1.5, 12))
    palette = rng.uniform(-0.2, 1.2, (levels, 1)) + rng.choice([0, 0.2]) * rng.normal(size=(levels, 3))
    return np.asarray(palette[np.digitize(grey, np.quantile(grey, np.sort(rng.random(levels - 1))))], np.float32)


class Scenery:
    def __init__(self, folder: Path) -> None:
        rng = np.random.default_rng(0)
        self.photographs = camera.scenes_in(folder)
        self.documents = [document(rng) for _ in range(60)]
        self.collages = [collage(rng, self.photographs) for _ in range(20)]

    def cut(self, rng: Generator, side: int, least_zoom: float, most_zoom: float) -> Picture:
        """A square in colour, as it would be stored. Many keep their own size, and so a camera's detail."""
        kind = (self.photographs, self.documents, self.collages)[rng.choice(3, p=[0.76, 0.17, 0.07])]
        scene = kind[rng.integers(len(kind))]
        zoom = 1 if rng.random() < 0.4 else log_uniform(rng, least_zoom, most_zoom)
        if crisp := rng.random() < CRISP_SHARE:
            zoom = rng.uniform(0.3, 0.7)
        taken = min(round(side / zoom), *scene.shape[:2])
        top, left = (rng.integers(n - taken + 1) for n in scene.shape[:2])
        part = scene[top : top + taken, left : left + taken]
        method = cv2.INTER_NEAREST if crisp else cv2.INTER_AREA if taken > side else cv2.INTER_CUBIC
        part = cv2.resize(part, (side, side), interpolation=method)
        if crisp and rng.random() < 0.35:
            part = flattened(part, rng)
        part = np.rot90(part[:: rng.choice([-1, 1])], int(rng.integers(4)))
        if rng.random() < 0.4:
            part = part[..., rng.permutation(3)]
        exposure = np.float32(rng.uniform(0.8, 1.12))
        return np.asarray(exposure * part.clip(0, 1) ** np.float32(log_uniform(rng, 0.75, 1.35))).clip(0, 1)
