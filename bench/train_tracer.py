"""Trains the tracer, which polishes a path that was found, and writes host/imaging/networks/tracer.bin. It needs PyTorch.

A lesson is a true path, and the planes that host/imaging/estimation/polish.cpp makes for a wrong one. Each round makes new
lessons, on which the last round's tracer takes a few turns, so that it also learns from its own mistakes. Lessons and the
state of training are kept in the work folder, so that a run can be stopped and resumed.
"""

import argparse
import pickle
from pathlib import Path
from typing import Any

import camera
import numpy as np
import torch
from camera import Picture, log_uniform
from judge_cases import ask
from numpy.random import Generator
from prior_cases import blurred_unevenly, laid_on, photographed, roughened, some_shake, with_lights
from scenery import Scenery, blotches
from torch.fft import rfft2
from unet import UNet, train

Lesson = tuple[Picture, Picture]
GAINS = [(1, 1), (3, 3), (10, 10), (3, 3), (10, 10), (3, 3), (1, 1), (0, 20)]


def spoilt(path: Picture, rng: Generator) -> Picture:
    """As a search leaves it: too thick, unevenly bright, with gaps, or flattened as the trail of a clipped lamp is."""
    path = np.pad(path, 4)
    if rng.random() < 0.3:
        trail = camera.softened(path, rng.uniform(0.6, 1.3))
        return np.where(trail > 0.05 * trail.max(), np.minimum(trail, rng.uniform(0.3, 1) * trail.max()), 0)
    uneven = path * np.exp(rng.uniform(0, 2.5) * blotches(rng, len(path) // int(rng.integers(3, 10)) + 2, path.shape))
    bent = camera.warped(uneven ** rng.uniform(0.8, 1.5), rng, log_uniform(rng, 0.005, 0.05))
    return roughened(camera.softened(bent, log_uniform(rng, 0.2, 1.1)), rng)


def shot(scenery: Scenery, path: Picture, rng: Generator) -> tuple[Picture, bool]:
    """A picture with that blur, and whether its file states a curve."""
    side = min(224 + 32 * (len(path) // 10), 480)
    scene = scenery.cut(rng, side, *((0.5, 1.1) if rng.random() < 0.8 else (1.3, 3)))
    if rng.random() < 0.25:
        noise = log_uniform(rng, 0.002, 0.015) * rng.standard_normal(scene.shape)
        return camera.blurred(scene, path) + np.float32(noise), False
    light = with_lights(camera.to_light(scene), rng)
    exposed = blurred_unevenly(light, path, rng) if rng.random() < 0.12 else camera.blurred(light, path)
    return photographed(light, exposed, rng, log_uniform(rng, 1500, 50_000))[0], rng.random() < 0.85


def next_path(net: UNet, planes: Any) -> Any:
    """Before it is made nonnegative."""
    size = planes[:, :1].norm(dim=(2, 3), keepdim=True) / 4
    return planes[:, :1] + size * net(planes / size)


def lessons_for(scenery: Scenery, net: UNet | None, programs: Path, rng: Generator) -> list[Lesson]:
    true = some_shake(rng)
    stored, tagged = shot(scenery, true, rng)

    def answer(question: str, path: Picture) -> list[Picture]:
        return ask(programs, question, camera.as_bytes(stored), tagged, [path])

    lessons = []
    paths = answer("path", true) if rng.random() < 0.25 else [spoilt(true, rng)]  # the search is slow
    for _ in range(1 if net is None else 3):
        if not paths or not paths[0].sum() > 0 or not (planes := answer("planes", paths[0])):
            break
        moved, likeness = laid_on(true, np.pad(planes[0], (0, 1)))
        if likeness < 0.4:
            break
        margin = (len(moved) - len(planes[0])) // 2
        lessons.append((np.array(planes), moved[margin : margin + len(planes[0]), margin : margin + len(planes[0])]))
        if net is not None:
            path = next_path(net, torch.tensor(np.array([planes])))[0, 0].detach().numpy()
            paths = [np.where(path > 0.015 * path.max(), path, 0)]
    return lessons


def decibels_lost(path: Any, true: Any) -> Any:
    """By Wiener's filter with the first in place of the second, on a typical scene, at the best small shift."""
    grid = (2 * path.shape[-1],) * 2
    down, across = torch.fft.fftfreq(grid[0])[:, None], torch.fft.rfftfreq(grid[1])
    scene = 1 / (down**2 + across**2 + 0.0005)
    transfer = rfft2(true, grid)
    power, noise = transfer.abs() ** 2, 0.15 / scene
    weight = scene * (power + noise) / (power + 2 * noise) ** 2
    error = rfft2(path, grid) - transfer
    for frequency in (down, across) * 2:
        shift = 1j * frequency * transfer
        share = (weight * error * shift.conj()).real.sum((2, 3), True) / (weight * shift.abs() ** 2).sum((2, 3), True)
        error = error - share.detach() * shift
    lost = (weight * torch.view_as_real(error).square().sum(-1)).sum((2, 3))
    return 10 * (1 + lost / (scene * noise / (power + noise)).sum((2, 3))).log10().mean()


def loss_on(lessons: list[Lesson], net: UNet, rng: Generator) -> Any:
    side = len(lessons[rng.integers(len(lessons))][1])
    alike = [lesson for lesson in lessons if len(lesson[1]) == side]
    batch = []
    for number in rng.integers(len(alike), size=max(3, 400 // side)):
        both = torch.tensor(np.concatenate([alike[number][0], alike[number][1][None]]))
        both = both.flip([axis for axis in (1, 2) if rng.random() < 0.5]).roll(rng.integers(-2, 3, 2).tolist(), (1, 2))
        batch.append(both.transpose(1, 2) if rng.random() < 0.5 else both)
    planes, true = torch.stack(batch).split(len(GAINS), 1)
    raw = next_path(net, planes)
    path = raw.relu() + 0.1 * (raw - raw.detach()) * (raw < 0) * (true > 0.05 * true.amax((2, 3), True))  # or 0 stays 0
    path = path / (path.sum((2, 3), True) + 1e-9)
    stray = (path * (true < 0.003 * true.amax((2, 3), True))).sum((2, 3)).mean()
    return decibels_lost(path, true) + stray


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="built with the benchmarks")
    parser.add_argument("--pictures", type=int, nargs="+", default=[700, 400], help="for each round")
    parser.add_argument("--steps", type=int, nargs="+", default=[2500, 5000], help="for each round")
    parser.add_argument("--output", type=Path, default=Path("host/imaging/networks/tracer.bin"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    scenery, net = Scenery(arguments.scenes), None
    lessons: list[Lesson] = []
    for number, (pictures, steps) in enumerate(zip(arguments.pictures, arguments.steps, strict=True)):
        for seed in range(pictures):
            file = arguments.work / f"{number}_{seed}.pickle"
            if not file.exists():
                rng = np.random.default_rng([2, number, seed])
                file.write_bytes(pickle.dumps(lessons_for(scenery, net, arguments.programs, rng)))
            lessons += pickle.loads(file.read_bytes())
        torch.manual_seed(0)
        net = pupil = UNet(GAINS, (32, 16, 16), 1, 0.1)
        state = arguments.work / f"state{number}.pt"
        train(net.weights, lambda step, net=pupil: loss_on(lessons, net, np.random.default_rng(step)), steps, 0.008, state)
        arguments.output.write_bytes(net.stored())


if __name__ == "__main__":
    main()
