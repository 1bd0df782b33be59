"""Trains the networks that find the damage under a brush stroke, and dust, into host/imaging/networks/."""

import argparse
from pathlib import Path
from typing import Any

import camera
import cv2
import damage
import numpy as np
import torch
from camera import Picture, log_uniform
from damage import NOTICED, Marks
from numpy.random import Generator
from prior_cases import OPPONENTS
from scenery import Scenery
from torch.nn import functional
from unet import UNet, train

SIDE, CROPS = 96, 8
SIZE = (SIDE, SIDE)


def halved(picture: Picture) -> Picture:
    return np.asarray(cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


def interpolated(picture: Picture, known: Marks) -> Picture:
    """As fill_coarse_to_fine() in the library."""
    if known.all() or len(known) % 2 == 1:
        return np.where(known[..., None], picture, picture[known].mean(0))
    share = halved(known.astype(np.float32))
    coarse = interpolated(halved(picture * known[..., None]) / share.clip(0.1)[..., None], share > 0)
    return np.where(known[..., None], picture, cv2.resize(coarse, None, fx=2, fy=2))


def smoothed(picture: Picture, levels: int) -> Picture:
    """As smoothed_by_pyramid()."""
    return picture if levels == 0 else np.asarray(cv2.resize(smoothed(halved(picture), levels - 1), None, fx=2, fy=2))


def stroke_planes(picture: Picture, stroke: Marks) -> Picture:
    """Those of host/imaging/holes/strokes.cpp."""
    picture = picture @ OPPONENTS.T
    fill = interpolated(picture, ~stroke)
    excess = np.linalg.norm(picture - fill, axis=2)
    weight = np.square(excess)
    for _ in range(4):
        weight += np.float32(1e-9)
        paint = smoothed(picture * weight[..., None], 5) / smoothed(weight, 5)[..., None]
        distance = np.linalg.norm(picture - paint, axis=2)
        weight = excess / (np.square(distance) + np.float32(1e-4))
    unlike = stroke * distance, stroke * np.linalg.norm(fill - paint, axis=2)
    alike = (stroke * reach / (reach + distance) for reach in (0.01, 0.06))
    return np.dstack([picture, (picture - fill)[..., 0], excess, *unlike, *alike, stroke])


def as_saved(picture: Picture, rng: Generator) -> Picture:
    if rng.random() < 0.25:
        picture = damage.with_grain(picture, rng, log_uniform(rng, 0.003, 0.03), rng.uniform(0.2, 0.8))
    if rng.random() < 0.3:
        picture = camera.compressed(picture, int(rng.integers(75, 98)))
    return np.repeat(picture.mean(2, keepdims=True), 3, 2) if rng.random() < 0.2 else picture


def thin_damage(scene: Picture, rng: Generator) -> tuple[Picture, Picture, Marks]:
    """The damaged picture, how much of each pixel is hidden, and a stroke over that."""
    width, kind = log_uniform(rng, 1, 10), rng.choice(3, p=[0.55, 0.35, 0.1])
    if kind == 0:
        cover = damage.lines(rng, SIZE, width, int(rng.integers(2, 5)) if width < 4 else int(rng.integers(1, 3)))
    elif kind == 1:
        cover = damage.caption(rng, SIZE, width := max(1.3, 0.7 * width))
    else:
        cover = damage.blobs(rng, SIZE, np.full(4, width))
    colour = damage.paint(rng)
    if kind == 1 and rng.random() < 0.2:  # an outline or a shadow
        behind = cv2.dilate(cover, np.ones((3, 3))) if rng.random() < 0.6 else np.roll(cover, (2, 2), (0, 1))
        scene = damage.covered(scene, behind, float(colour.mean() < 0.5))
    else:
        behind = 0 * cover
    edge = rng.choice(3, p=[0.4, 0.3, 0.3])
    cover = [(cover > 0.4).astype(np.float32), cover, camera.softened(cover, rng.uniform(0.4, 0.6 + width / 8))][edge]
    if rng.random() < 0.35:
        uneven = damage.waves(rng, SIZE, log_uniform(rng, 2, 40))
        cover = cover * (rng.uniform(0.5, 1) + rng.uniform(0, 0.3) * uneven).clip(0.2, 1)
        colour = colour + rng.uniform(0, 0.12) * damage.waves(rng, SIZE, log_uniform(rng, 2, 40))[..., None]
    hidden = np.maximum(cover, behind)
    marks = hidden > NOTICED
    stroke = damage.brushed(rng, marks, min(max(width * log_uniform(rng, 0.6, 2.5), 1.5), 16))
    if kind == 1 and marks.any() and rng.random() < 0.4:
        x, y, across, down = cv2.boundingRect(stroke.view(np.uint8))
        stroke[y : y + down, x : x + across] = True
    return damage.covered(scene, cover, colour).clip(0, 1), hidden, stroke


def with_object(scene: Picture, scenery: Scenery, rng: Generator) -> tuple[Picture, Picture]:
    """A body or a pole, often with limbs in other colours. And how much of each pixel it hides."""
    middle, hidden = damage.somewhere(rng, SIZE), np.zeros(SIZE, np.float32)
    for part in range(rng.integers(1, 6)):
        width = rng.uniform(10, 26) if part == 0 else rng.uniform(3, 14)
        path = damage.curve(rng, middle + rng.normal(0, 8, 2), log_uniform(rng, 12, 120 if part == 0 else 50), 0.4)
        cover = camera.softened(damage.along(SIZE, [path], width), rng.uniform(0.3, 0.9))
        shading = np.roll(camera.softened(cover, width / 4), rng.integers(-4, 5, 2), (0, 1))[..., None] - 0.7
        surface, share = scenery.cut(rng, SIDE, 0.3, 1), log_uniform(rng, 0.1, 1)
        colour = share * surface + (1 - share) * damage.paint(rng) + rng.normal(0, 0.25) * shading
        scene, hidden = damage.covered(scene, cover, colour.clip(0, 1)), np.maximum(hidden, cover)
    return scene, hidden


def stroke_lesson(scenery: Scenery, rng: Generator) -> Picture:
    """The planes; what is damage, and what a mistake there costs; and whether that is all that is to be replaced."""
    scene = scenery.cut(rng, SIDE, 0.4, 2)
    if rng.random() < 0.2:
        scene = damage.with_eye(scene, rng)
    picture, hidden, stroke = thin_damage(scene, rng)
    kind = ("loose", "exact", "nothing", "object")[rng.choice(4, p=[0.65, 0.08, 0.09, 0.18])]
    if kind == "exact":
        stroke = hidden > rng.choice([0.01, NOTICED, 0.4])
    elif kind == "nothing":
        picture, hidden = scene, 0 * hidden
        stroke = stroke if rng.random() < 0.6 else damage.blobs(rng, SIZE, rng.uniform(4, 25, 2)) > 0.5
    elif kind == "object":
        picture, hidden = with_object(scene, scenery, rng)
        stroke = damage.brushed(rng, hidden > NOTICED, rng.uniform(2, 14))
    if not 0 < stroke.mean() < 0.85:
        return stroke_lesson(scenery, rng)
    # Replacing a sound pixel costs little where the scene is smooth, and that is where what is left of damage shows.
    to_keep = (1 + np.square(picture - scene).mean(2) / 0.1**2).clip(0, 5)
    to_replace = (camera.softened(abs(scene - camera.softened(scene, 1.5)).mean(2), 2) / 0.02).clip(0.25, 1.5)
    answers = [hidden > NOTICED, np.where(hidden > NOTICED, to_keep, to_replace), np.full(SIZE, kind == "loose")]
    return np.dstack([stroke_planes(as_saved(picture, rng), stroke), *answers])


def stroke_loss(net: UNet, lessons: Any) -> Any:
    planes, (damaged, cost, loose) = lessons[:, :-3], lessons[:, -3:].unbind(1)
    odds, vote = net(planes, exact=True).unbind(1)
    stroke = planes[:, -1]
    pixels = functional.binary_cross_entropy_with_logits(
        odds, damaged, stroke * cost * (0.3 + 0.7 * loose), reduction="none"
    )
    votes = functional.binary_cross_entropy_with_logits(vote, loose, stroke, reduction="none")
    return ((pixels + 0.3 * votes).sum((1, 2)) / (stroke.sum((1, 2)) + 300)).mean()


def dust_lesson(scenery: Scenery, rng: Generator) -> Picture:
    """The planes of host/imaging/holes/dust.cpp; what is dust; and how much each pixel counts."""
    scene, kind = scenery.cut(rng, SIDE, 0.5, 3), rng.random()
    if kind < 0.2:
        sky = scene * np.float32(rng.uniform(0, 0.25)) if rng.random() < 0.3 else camera.softened(scene, 12) * 0.25
        scene = (sky + damage.stars(rng, SIZE, int(log_uniform(rng, 2, 120)))).clip(0, 1)
    elif kind < 0.38:
        scene = damage.with_eye(damage.with_eye(scene, rng), rng)
    if rng.random() < 0.5:
        scene = camera.softened(scene, rng.uniform(0.4, 1.5))
    if rng.random() < 0.6:
        scene = damage.with_grain(scene, rng, log_uniform(rng, 0.005, 0.04), rng.uniform(0.3, 1.1))
    cover = damage.dust(rng, SIZE, int(rng.integers(1, 7)), int(rng.random() < 0.4)) * (rng.random() < 0.65)
    level = rng.choice([1, rng.uniform(0.85, 1)]) if rng.random() < 0.55 else rng.choice([0, rng.uniform(0, 0.15)])
    picture = damage.covered(scene, cover, level)
    is_dust = cover > 0.15
    shows = abs(level - scene.mean(2)) * cover.max() > 0.08
    planes = as_saved(picture, rng) @ OPPONENTS.T
    return np.dstack([planes, np.ones(SIZE), is_dust, np.where(is_dust, shows, ~damage.grown(is_dust, 1))])


def dust_loss(net: UNet, lessons: Any) -> Any:
    odds = net(lessons[:, :-2], exact=True)[:, 0]
    return 20 * functional.binary_cross_entropy_with_logits(odds, lessons[:, -2], lessons[:, -1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=["strokes", "dust"])
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--steps", type=int, default=18_000)
    parser.add_argument("--networks", type=Path, default=Path("host/imaging/networks"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    torch.manual_seed(0)
    colours = [(6, 0.7), (8, 2), (8, 2)]
    if arguments.network == "strokes":
        gains = [*colours, *[(3, 3)] * 4, *[(2, 2)] * 2, (1, 1)]
        net, lesson, loss = UNet(gains, (32, 32, 32), 2, 1), stroke_lesson, stroke_loss
    else:
        net, lesson, loss = UNet([*colours, (0, 0.5)], (16, 32, 32), 1, 1), dust_lesson, dust_loss
    scenery = Scenery(arguments.scenes)
    kept: list[Any] = []

    def loss_at(step: int) -> Any:
        """Making a lesson takes about as long as learning it, so each serves a few times."""
        rng = np.random.default_rng([3, step])
        for _ in range(3 if len(kept) > 200 else 201):
            kept.append(torch.tensor(lesson(scenery, rng).transpose(2, 0, 1).astype(np.float16)))
        del kept[:-6000]
        batch = torch.stack([kept[number] for number in rng.integers(len(kept), size=CROPS)]).float()
        batch = batch.flip([axis for axis in (2, 3) if rng.random() < 0.5])
        return loss(net, batch.transpose(2, 3) if rng.random() < 0.5 else batch)

    train(net.weights, loss_at, arguments.steps, 0.008, arguments.work / f"{arguments.network}.pt")
    (arguments.networks / f"{arguments.network}.bin").write_bytes(net.stored())


if __name__ == "__main__":
    main()
