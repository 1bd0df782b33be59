"""Trains the network of the trained prior, and writes host/imaging/networks/prior.bin. It needs PyTorch.

Lessons and the state of training are kept in the work folder, so that a run can be stopped and resumed. Lessons that
appear there meanwhile are taken up, so `--only lessons` can run beside `--only training`.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import torch
from camera import Picture
from prior_cases import OPPONENTS, PLANES, found_psf, laid_on, lesson
from scenery import Scenery
from unet import UNet, train

CROP = 96
CROPS = 8
# For each plane of host/imaging/priors/trained.cpp, what raises its fine differences and its level to about 1.
GAINS = [(8, 0.5), (10, 2), (10, 2), (25, 25), (25, 25), (25, 25), (10, 10), (8, 8), (10, 25), (4, 4)]


def network() -> UNet:
    return UNet(GAINS, (48, 64, 64), 3, 0.02)


def found_psfs(scenery: Scenery, arguments: argparse.Namespace) -> list[tuple[Picture, Picture]]:
    """Pairs of a true PSF and a found one. The search is slow, so each serves for many scenes."""
    pairs = []
    for seed in range(arguments.searches):
        file = arguments.work / f"found{seed}.npz"
        if not file.exists():
            true, found = found_psf(scenery, arguments.programs, np.random.default_rng([0, seed]))
            np.savez(file, true=true, found=found)
        true, found = np.load(file).values()
        moved, likeness = laid_on(true, found)
        if likeness > 0.6:  # the verdict keeps worse ones from the prior
            pairs.append((moved, found))
    return pairs


def make_lessons(arguments: argparse.Namespace) -> None:
    scenery = Scenery(arguments.scenes)
    found = found_psfs(scenery, arguments)
    for seed in range(arguments.first, arguments.lessons):
        file = arguments.work / f"lesson{seed}.npy"
        if not file.exists():
            np.save(
                new := arguments.work / f"new{seed}.npy",
                lesson(scenery, found, arguments.programs, np.random.default_rng([1, seed])),
            )
            new.replace(file)


def squared_errors(picture: Any, truth: Any) -> Any:
    """For each crop, as an 8-bit file would show them: what lies beyond a black or white truth is no error."""
    error, truth = (torch.einsum("ij,niyx->njyx", torch.tensor(OPPONENTS), x) for x in (picture - truth, truth))
    hidden = ((truth > 0.998) & (error > 0)) | ((truth < 0.002) & (error < 0))
    return error.masked_fill(hidden, 0).square().mean((1, 2, 3))


class Lessons:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.loaded: dict[Path, tuple[Picture, float]] = {}

    def refresh(self) -> None:
        files = sorted(self.folder.glob("lesson*.npy"))
        self.loaded = {file: self.loaded.get(file) or self.load(file) for file in files}
        self.all = list(self.loaded.values())

    @staticmethod
    def load(file: Path) -> tuple[Picture, float]:
        planes = np.load(file)
        thinned = torch.tensor(planes[None, :, ::3, ::3]).float()
        return planes, float(squared_errors(thinned[:, :3], thinned[:, PLANES:]))

    def batch(self, rng: np.random.Generator) -> tuple[Any, Any]:
        """Crops, and the error that each one's whole picture had before."""
        crops, errors = [], []
        for number in rng.integers(len(self.all), size=CROPS):
            planes, error = self.all[number]
            grid = 8 if rng.random() < 0.8 else 1  # JPEG's blocks lie as in the file, unless that was cropped since
            top, left = grid * rng.integers((planes.shape[1] - CROP) // grid + 1, size=2)
            crop = torch.tensor(planes[:, top : top + CROP, left : left + CROP]).float()
            crop = crop.flip([axis for axis in (1, 2) if rng.random() < 0.5])
            crop[[1, 4, PLANES + 1]] *= rng.choice([-1.0, 1.0])  # red for blue
            crops.append(crop.transpose(1, 2) if rng.random() < 0.5 else crop)
            errors.append(error)
        return torch.stack(crops), torch.tensor(errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="built with the benchmarks")
    parser.add_argument("--only", choices=["lessons", "training"])
    parser.add_argument("--searches", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first lesson to make")
    parser.add_argument("--lessons", type=int, default=6000)
    parser.add_argument("--steps", type=int, default=80_000)
    parser.add_argument("--rate", type=float, default=0.006)
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--output", type=Path, default=Path("host/imaging/networks/prior.bin"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    if arguments.only != "training":
        make_lessons(arguments)
    if arguments.only == "lessons":
        return
    torch.manual_seed(0)
    net, lessons = network(), Lessons(arguments.work)
    if arguments.start:
        net.load(arguments.start.read_bytes())

    def loss_at(step: int) -> Any:
        """The logarithm of a squared error, so that a decibel counts the same in every picture."""
        if step % 250 == 0 or not lessons.loaded:
            lessons.refresh()
        crops, usual = lessons.batch(np.random.default_rng(step))
        picture, truth = crops[:, :3], crops[:, PLANES:]
        after, before = (
            squared_errors(x, truth) + 0.3 * usual + 1e-5 for x in (picture + net(crops[:, :PLANES]), picture)
        )
        return 10 * (after / before).log10().mean()

    train(net.weights, loss_at, arguments.steps, arguments.rate, arguments.work / "state.pt")
    arguments.output.write_bytes(net.stored())


if __name__ == "__main__":
    main()
