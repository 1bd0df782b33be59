"""Simulated damage: scratches, wires, captions and dust, and the masks that people draw for them."""

from collections.abc import Callable
from typing import Any

import camera
import cv2
import numpy as np
from camera import Picture, log_uniform
from numpy.random import Generator
from numpy.typing import NDArray

Marks = NDArray[np.bool_]
Size = tuple[int, int]
#: Damage that hides more than this share of a pixel has to be replaced.
NOTICED = 0.02
FINE = 3  # shapes are drawn this much larger, for soft edges


def drawn(size: Size, draw: Callable[[Any], object]) -> Picture:
    sheet = np.zeros((FINE * size[0], FINE * size[1]), np.uint8)
    draw(sheet)
    return np.asarray(cv2.resize(sheet, size[::-1], interpolation=cv2.INTER_AREA) / np.float32(255))


def curve(rng: Generator, middle: Any, length: float, bend: float, jitter: float = 0) -> Any:
    """Points along it, as x and y."""
    count = 24
    heading = rng.uniform(0, 2 * np.pi) if rng.random() < 0.8 else np.pi / 2 * rng.integers(2)
    angles = heading + np.cumsum(rng.normal(0, bend / count**0.5, count)) + rng.normal(0, jitter, count)
    points = np.cumsum(np.stack([np.cos(angles), np.sin(angles)], 1), 0) * length / count
    return points - points[rng.integers(count // 4, 3 * count // 4)] + middle


def along(size: Size, curves: list[Any], width: float) -> Picture:
    points = [np.round(FINE * c).astype(np.int32) for c in curves]
    return drawn(size, lambda sheet: cv2.polylines(sheet, points, False, 255, max(1, round(FINE * width) - 1)))


def somewhere(rng: Generator, size: Size) -> Any:
    return rng.uniform(0.1, 0.9, 2) * size[::-1]


def lines(rng: Generator, size: Size, width: float, count: int) -> Picture:
    """Straight, sagging, curled or cracked."""
    bend, jitter = [(0, 0), (0.2, 0), (1.5, 0), (0.6, 0.4)][rng.integers(4)]
    lengths = rng.uniform(0.3, 1.6, count) * max(size)
    return along(size, [curve(rng, somewhere(rng, size), length, bend, jitter) for length in lengths], width)


def caption(rng: Generator, size: Size, pen: float) -> Picture:
    scale, face = FINE * pen * rng.uniform(0.22, 0.55), int(rng.integers(8))
    words = " ".join(rng.choice([*camera.WORDS, "2024", "10:37", "'98 7 15"], 3))
    origin = int(FINE * size[1] * rng.uniform(-0.2, 0.3)), int(FINE * size[0] * rng.uniform(0.35, 0.75))
    text = words.upper() if rng.random() < 0.4 else words
    weight = round(FINE * pen) if rng.random() < 0.6 else 1
    return drawn(size, lambda sheet: cv2.putText(sheet, text, origin, face, scale, 255, weight))


def outline(rng: Generator, middle: Any, radius: float, roughness: float) -> Any:
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    points = np.stack([np.cos(angles), np.sin(angles)], 1) * np.exp(rng.normal(0, roughness, (12, 1)))
    turn, stretch = rng.uniform(0, np.pi), np.exp(rng.normal(0, roughness))
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return radius * (points * (stretch, 1 / stretch)) @ rotation + middle


def blobs(rng: Generator, size: Size, radii: Any) -> Picture:
    roughness = rng.choice([0, 0.15, 0.3])
    shapes = [np.round(FINE * outline(rng, somewhere(rng, size), r, roughness)).astype(np.int32) for r in radii]
    return drawn(size, lambda sheet: [cv2.fillPoly(sheet, [shape], 255) for shape in shapes])


def grown(marks: Marks, radius: float) -> Marks:
    return np.asarray(cv2.distanceTransform((~marks).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE) <= radius)


def waves(rng: Generator, size: Size, spacing: float) -> Picture:
    """Smooth, from about -1 to 1."""
    knots = rng.uniform(-1, 1, [2 + int(side / spacing) for side in size]).astype(np.float32)
    return np.asarray(cv2.resize(knots, size[::-1], interpolation=cv2.INTER_CUBIC))


def brushed(rng: Generator, marks: Marks, margin: float) -> Marks:
    """A stroke over the marks by an unsteady hand, about `margin` beyond them."""
    size, sway = (marks.shape[0], marks.shape[1]), rng.choice([0, 0.4, 0.8]) * margin
    rows, columns = np.indices(size, np.float32)
    across, down = (np.float32(sway) * waves(rng, size, 20 + 6 * margin) for _ in range(2))
    aimed = cv2.remap(marks.view(np.uint8), columns + across, rows + down, cv2.INTER_NEAREST) > 0
    if rng.random() < 0.15:
        return np.asarray(cv2.dilate((aimed | marks).view(np.uint8), np.ones((2 * round(margin) + 1,) * 2)) > 0)
    return grown(aimed, margin) | marks


def paint(rng: Generator) -> Any:
    kind = rng.choice(4, p=[0.35, 0.3, 0.1, 0.25])
    level = [rng.choice([1, rng.uniform(0.8, 1)]), rng.choice([0, rng.uniform(0, 0.25)]), rng.random(), 0.5][kind]
    return (level + rng.normal(0, [0.02, 0.02, 0.05, 0.5][kind], 3) * rng.integers(kind == 3, 2)).clip(0, 1)


def covered(picture: Picture, cover: Picture, colour: Any) -> Picture:
    return np.asarray(picture + cover[..., None] * (colour - picture), np.float32)


def with_grain(picture: Picture, rng: Generator, deviation: float, coarseness: float) -> Picture:
    grain = rng.standard_normal(picture.shape, np.float32)
    grain += np.float32(rng.choice([0, 1, 8])) * rng.standard_normal((*picture.shape[:2], 1), np.float32)
    grain = camera.softened(grain, coarseness)
    return np.asarray(picture + np.float32(deviation / grain.std()) * grain).clip(0, 1)


def stars(rng: Generator, size: Size, count: int) -> Picture:
    """Their light, of which most have little."""
    points = np.zeros((2 * size[0], 2 * size[1], 3), np.float32)
    sigma, tints = log_uniform(rng, 0.6, 2.2), 1 + rng.choice([0, 0.15]) * rng.normal(size=(count, 3))
    peaks = log_uniform(rng, 0.02, 0.3) / rng.uniform(0.004, 1, (count, 1))
    points[rng.integers(2 * size[0], size=count), rng.integers(2 * size[1], size=count)] = peaks * tints
    skirt = rng.choice([0, 0.3])
    light = (1 - skirt) * camera.softened(points, 2 * sigma) + skirt * camera.softened(points, 5 * sigma)
    return np.asarray(camera.resized(light, 0.5) * np.float32(8 * np.pi * sigma**2))


def with_eye(picture: Picture, rng: Generator) -> Picture:
    """An iris and a pupil, with one or two catchlights, between lids or in fur."""
    size, radius = (picture.shape[0], picture.shape[1]), log_uniform(rng, 3.5, 22)
    middle, tilt = somewhere(rng, size), rng.normal(0, 15)

    def oval(centre: Any, across: float, down: float) -> Picture:
        box = tuple(FINE * centre), (2 * FINE * across, 2 * FINE * down), tilt
        return drawn(size, lambda sheet: cv2.ellipse(sheet, box, 255, -1))

    opening = oval(middle, radius * rng.choice([1.15, 2.1]), radius * rng.uniform(0.7, 1.05))
    eye = covered(np.full_like(picture, rng.uniform(0.2, 0.8)), oval(middle, radius, radius), rng.uniform(0, 0.35, 3))
    eye = covered(eye, oval(middle, radius / 2, radius / 2), rng.uniform(0, 0.08))
    for _ in range(rng.integers(1, 3)):
        glint = oval(middle + rng.uniform(-0.5, 0.5, 2) * radius, *(0.5 + radius * rng.uniform(0.06, 0.22, 2)))
        eye = covered(eye, glint, rng.uniform(0.6, 1.2))
    shaded = covered(picture, camera.softened(opening, radius / 3), rng.uniform(0, 0.2))
    return covered(shaded, camera.softened(opening, 0.6), camera.softened(eye, rng.uniform(0.3, 0.9))).clip(0, 1)


def dust(rng: Generator, size: Size, specks: int, hairs: int) -> Picture:
    """How much of each pixel it hides."""
    cover = blobs(rng, size, np.exp(rng.uniform(np.log(1.1), np.log(6.5), specks)))
    if hairs > 0:
        curves = [curve(rng, somewhere(rng, size), rng.uniform(15, 110), rng.uniform(0.4, 2.5)) for _ in range(hairs)]
        cover = np.maximum(cover, along(size, curves, rng.uniform(1, 3.2)))
    if rng.random() < 0.25:
        return np.asarray(cover > 0.4, np.float32)
    return np.asarray(camera.softened(cover, rng.uniform(0.2, 1)) * np.float32(min(rng.uniform(0.55, 1.4), 1)))


def holes(rng: Generator, size: Size) -> Marks:
    """Of the kinds that are too thin for patches."""
    kind = rng.choice(5, p=[0.42, 0.1, 0.15, 0.3, 0.03])
    if kind == 3:
        return np.asarray(rng.random(size) > rng.choice([0.08, 0.5, log_uniform(rng, 0.04, 0.9)]))
    if kind == 4:
        return np.asarray(np.indices(size)[rng.integers(2)] % rng.integers(2, 9) == 0)
    marks, share = np.zeros(size, bool), rng.uniform(0.15, 0.35)
    while marks.mean() < share:
        if kind == 0:
            cover = lines(rng, size, log_uniform(rng, 1.5, 11), 2)
        else:
            cover = caption(rng, size, log_uniform(rng, 2, 7)) if kind == 1 else blobs(rng, size, rng.uniform(1, 8, 8))
        marks |= cover > 0.4
    return marks
