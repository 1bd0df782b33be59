"""Trains the tracer, which polishes a found path, and writes host/imaging/networks/tracer.bin. It needs PyTorch.

A lesson is a true path, and the planes that host/imaging/estimation/polish.cpp makes for a wrong one. Each round makes
new lessons, on which the last round's tracer takes a few turns, so that it also learns from its own mistakes. Lessons
and the state of training are kept in the work folder, so that a run can be stopped and resumed.
"""

import argparse
import pickle
from pathlib import Path
from typing import Any

import camera
import numpy as np
import torch
from camera import Picture, log_uniform
from inside import ask
from numpy.random import Generator
from prior_cases import blurred_unevenly, laid_on, photographed, some_shake, with_lights
from scenery import Scenery, blotches
from scipy import ndimage
from torch.fft import rfft2
from torch.nn import functional
from unet import UNet, train

Lesson = tuple[Picture, Picture]
GAINS = [(1, 1), (6, 6), (20, 20), (4, 4), (12, 12), (4, 4), (1, 1), (0, 20)]


def spoilt(path: Picture, rng: Generator) -> Picture:
    """As a search leaves it: too thick or thin, unevenly bright, spotty, or flat like a clipped lamp's trail."""
    path = np.pad(path, 4)
    if rng.random() < 0.3:
        trail = camera.softened(path, rng.uniform(0.6, 1.3))
        return np.where(trail > 0.05 * trail.max(), np.minimum(trail, rng.uniform(0.3, 1) * trail.max()), 0)
    uneven = path * np.exp(rng.uniform(0, 1.3) * blotches(rng, len(path) // int(rng.integers(2, 6)) + 2, path.shape))
    bent = camera.warped(uneven, rng, log_uniform(rng, 0.003, 0.03))
    thick = camera.softened(bent, log_uniform(rng, 0.25, 1.2))
    if rng.random() < 0.4:  # its ridge alone, which is thinner but as bright
        thick = bent * (bent / (ndimage.maximum_filter(bent, 5) + 1e-9)) ** rng.uniform(0.5, 4)
    spotty = thick * np.exp(log_uniform(rng, 0.05, 0.6) * rng.standard_normal(thick.shape, np.float32))
    return np.where(spotty > rng.uniform(0.01, 0.05) * spotty.max(), spotty, 0)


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
    if net is not None and rng.random() < 0.2:
        true = camera.softened(np.pad(true, 4), rng.uniform(0.8, 1.6))
    stored, tagged = shot(scenery, true, rng)

    def answer(question: str, path: Picture) -> list[Picture]:
        return ask(programs, question, stored, tagged, path)

    lessons = []
    paths = answer("path", true) if rng.random() < 0.25 else [spoilt(true, rng)]  # the search is slow
    for _ in range(1 if net is None else 3):
        if not paths or not paths[0].sum() > 0 or not (planes := answer("tracer", paths[0])):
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


def decibels_lost(path: Any, true: Any, noise_level: float) -> Any:
    """By Wiener's filter with the first in place of the second, on a typical scene, at the best small shift.

    A path that is too thick makes it ring, and so costs far more than one that is too thin.
    """
    grid = (2 * path.shape[-1],) * 2
    down, across = torch.fft.fftfreq(grid[0])[:, None], torch.fft.rfftfreq(grid[1])
    scene = 1 / (down**2 + across**2 + 0.002)
    transfer, guess, noise = rfft2(true, grid), rfft2(path, grid), noise_level / scene
    weight = scene / (transfer.abs() ** 2 + noise)
    for frequency in (down, across) * 2:
        slope = 1j * frequency * transfer
        moment = (weight * (guess.detach() - transfer) * slope.conj()).real.sum((2, 3), True)
        transfer = transfer * torch.exp(1j * frequency * moment / (weight * slope.abs() ** 2).sum((2, 3), True))

    def error_with(assumed: Any) -> Any:
        power = torch.view_as_real(assumed).square().sum(-1)
        missed = torch.view_as_real(1 - assumed.conj() * transfer / (power + noise)).square().sum(-1)
        return (scene * missed + noise_level * power / (power + noise) ** 2).sum((2, 3))

    return 10 * (error_with(guess) / error_with(transfer)).log10().mean()


def loss_on(lessons: list[Lesson], net: UNet, rng: Generator) -> Any:
    side = len(lessons[rng.integers(len(lessons))][1])
    alike = [lesson for lesson in lessons if len(lesson[1]) == side]
    batch = []
    for number in rng.integers(len(alike), size=max(3, 400 // side)):
        both = torch.tensor(np.concatenate([alike[number][0], alike[number][1][None]]))
        both = both.flip([axis for axis in (1, 2) if rng.random() < 0.5]).roll(rng.integers(-2, 3, 2).tolist(), (1, 2))
        batch.append(both.transpose(1, 2) if rng.random() < 0.5 else both)
    planes, true = torch.split(torch.stack(batch), len(GAINS), 1)
    raw = next_path(net, planes)
    path = raw.relu() + 0.1 * (raw - raw.detach()) * (raw < 0) * (true > 0.05 * true.amax((2, 3), True))  # or 0 stays 0
    path = path / (path.sum((2, 3), True) + 1e-9)
    # Squares alone would hedge with a faint cloud wherever a tail might be.
    misplaced = functional.avg_pool2d(path - true, 2, 1).abs().sum((2, 3)).mean()
    return decibels_lost(path, true, log_uniform(rng, 0.005, 0.15)) + 3 * misplaced


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="built with the benchmarks")
    parser.add_argument("--pictures", type=int, nargs="+", default=[450, 600, 500], help="for each round")
    parser.add_argument("--steps", type=int, nargs="+", default=[3000, 4000, 8000], help="for each round")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--output", type=Path, default=Path("host/imaging/networks/tracer.bin"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    torch.manual_seed(0)
    scenery, net = Scenery(arguments.scenes), UNet(GAINS, (32, 16, 16), 1, 0.1)
    if arguments.start:
        net.load(arguments.start.read_bytes())
    lessons: list[Lesson] = []
    for number, (pictures, steps) in enumerate(zip(arguments.pictures, arguments.steps, strict=True)):
        for seed in range(pictures):
            file = arguments.work / f"{number}_{seed}.pickle"
            if not file.exists():
                rng = np.random.default_rng([2, number, seed])
                teacher = net if number > 0 or arguments.start else None
                file.write_bytes(pickle.dumps(lessons_for(scenery, teacher, arguments.programs, rng)))
            lessons.extend(pickle.loads(file.read_bytes()))
        state = arguments.work / f"state{number}.pt"
        train(net.weights, lambda step: loss_on(lessons, net, np.random.default_rng(step)), steps, 0.008, state)
        arguments.output.write_bytes(net.stored())


if __name__ == "__main__":
    main()
