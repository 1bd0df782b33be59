"""Trains the network that judges PSFs, and writes host/imaging/networks/judge.bin. It needs PyTorch.

Lessons and the state of training are kept in the work folder, so that a run can be stopped and resumed.
"""

import argparse
import pickle
from collections.abc import Callable
from functools import cache, partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import camera
import numpy as np
import torch
from judge_cases import BLOCK, Lesson, lessons_for
from torch.nn import functional
from unet import as_halves, by_place_first, train

# Inputs, outputs, side, and whether 2 x 2 pixels are first folded into channels.
LAYERS = [(8, 16, 3, 1), (64, 24, 1, 1), (24, 24, 3, 0), (96, 32, 1, 1), (32, 32, 3, 0), (32, 32, 3, 0)]
LAYERS += [(128, 32, 1, 1), (32, 32, 3, 0), (32, 32, 3, 0), (32, 8, 1, 0)]
CROP = 7 * BLOCK
PAIRS = 16
scenes_in = cache(camera.scenes_in)


def make_lessons(arguments: argparse.Namespace, seed: int) -> None:
    file = arguments.work / f"{seed}.pickle"
    if not file.exists():
        file.write_bytes(pickle.dumps(lessons_for(scenes_in(arguments.scenes), arguments.programs, seed, reuses=3)))


def effective(weights: list[Any]) -> list[Any]:
    """The first filters ignore a picture's mean level, and raise its small differences to about 1."""
    return [16 * (weights[0] - weights[0].mean((1, 2, 3), keepdim=True)), *weights[1:]]


def errors_in(pairs: Any, weights: list[Any]) -> Any:
    """For each block, that of the picture and that of its restoration. With no biases they scale with the contrast."""
    x = pairs
    for i, (weight, (_, _, side, folds)) in enumerate(zip(effective(weights), LAYERS, strict=True)):
        padding = side // 2 if i > 0 else 0
        if folds and side == 1:  # the same, and faster
            x = functional.conv2d(x, weight.reshape(len(weight), -1, 2, 2), stride=2)
        else:
            x = functional.pixel_unshuffle(x, 2).contiguous(memory_format=torch.channels_last) if folds else x
            x = functional.conv2d(x, weight, padding=padding)
        x = x.relu() if i < len(LAYERS) - 1 else x
    squares = (x.float() / 16) ** 2
    return torch.stack([squares[:, :4].sum(1), squares[:, 4:].sum(1)], 1)


def batch_from(lessons: list[Lesson], rng: np.random.Generator) -> tuple[Any, Any, Any]:
    """Two restorations of each crop, their errors, and the error that is too small to matter."""
    pairs, errors, floors = [], [], []
    for number in rng.integers(len(lessons), size=PAIRS):
        lesson = lessons[number]
        y, x = (rng.integers(1, n - CROP // BLOCK) for n in lesson.error.shape)
        pixels = np.s_[y * BLOCK - 2 : y * BLOCK + CROP + 2, x * BLOCK - 2 : x * BLOCK + CROP + 2]
        blocks = np.s_[y : y + CROP // BLOCK, x : x + CROP // BLOCK]
        turns = int(rng.integers(4))
        floor = 0.1 * (lesson.error.mean() + np.mean(np.diff(lesson.picture[::16].astype(np.float32)) ** 2)) + 1e-6
        for i in rng.permutation(len(lesson.restorations))[:2]:
            restored, error = lesson.restorations[i]
            error = error * min(1, (3 * lesson.error.mean() + 10 * floor) / error.mean())  # ruined is ruined
            pairs.append(np.rot90([lesson.picture[pixels], restored[pixels]], turns, (1, 2)))
            errors.append(np.rot90([lesson.error[blocks], error[blocks]], turns, (1, 2)))
            floors.append(floor)
    pictures = torch.tensor(np.array(pairs)).float()
    pictures -= pictures.mean((1, 2, 3), keepdim=True)
    return pictures, torch.tensor(np.array(errors)).float(), torch.tensor(floors).float()[:, None]


def loss_of(predicted: Any, errors: Any, floors: Any) -> Any:
    """In logarithms: each block, each crop, a restoration's gain, and which of two is better."""
    misfit: Callable[[Any], Any] = lambda x: (x**2 + 0.04).sqrt().mean()  # noqa: E731
    in_blocks = ((predicted + 3 * floors[..., None, None]) / (errors + 3 * floors[..., None, None])).log()
    in_crops = ((predicted.mean((2, 3)) + floors) / (errors.mean((2, 3)) + floors)).log()
    gains = in_crops[:, 0] - in_crops[:, 1]
    return misfit(in_blocks) + 0.3 * misfit(in_crops) + misfit(gains) + misfit(gains[::2] - gains[1::2])


def trained(lessons: list[Lesson], state_file: Path, steps: int) -> list[Any]:
    torch.manual_seed(0)
    weights = [torch.randn(outputs, inputs, n, n) * (2 / inputs) ** 0.5 / n for inputs, outputs, n, _ in LAYERS]

    def loss_at(step: int) -> Any:
        pairs, errors, floors = batch_from(lessons, np.random.default_rng(step))
        with torch.autocast("cpu", torch.bfloat16):
            predicted = errors_in(pairs, weights)
        return loss_of(predicted, errors, floors)

    train(weights, loss_at, steps, 0.005, state_file)
    return weights


def stored(weights: list[Any]) -> bytes:
    """As error_network.hpp has them, where a fold and its filter are one layer, and the last filter is 3 x 3 too."""
    first, *inner, last = (weight.detach() for weight in effective(weights))
    inner = [w.reshape(len(w), -1, 2, 2) if w.shape[-1] == 1 else w for w in inner]
    layers = [by_place_first(first, 1), *inner, functional.pad(last, (1, 1, 1, 1))]
    return b"".join(as_halves(layer.permute(2, 3, 1, 0)) for layer in layers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="built with the benchmarks")
    parser.add_argument("--searches", type=int, default=600)
    parser.add_argument("--steps", type=int, default=54_000)
    parser.add_argument("--output", type=Path, default=Path("host/imaging/networks/judge.bin"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    with Pool() as pool:
        pool.map(partial(make_lessons, arguments), range(arguments.searches), chunksize=1)
    files = (arguments.work / f"{seed}.pickle" for seed in range(arguments.searches))
    lessons = [lesson for file in files for lesson in pickle.loads(file.read_bytes())]
    arguments.output.write_bytes(stored(trained(lessons, arguments.work / "state.pt", arguments.steps)))


if __name__ == "__main__":
    main()
