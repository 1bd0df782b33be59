"""Trains the network that improves the fill of thin holes, and writes host/imaging/networks/mender.bin."""

import argparse
from pathlib import Path
from typing import Any

import camera
import damage
import numpy as np
import torch
import train_prior
from camera import Picture
from prior_cases import OPPONENTS
from scenery import Scenery
from train_finders import interpolated
from unet import UNet, train

import proxsplit

SIDE, CROP, CROPS = 160, 64, 8
#: The plane that marks the holes has this value in them, as in host/imaging/holes/mender.cpp.
MARK = 0.25


def lesson(scenery: Scenery, rng: np.random.Generator) -> Picture:
    """The steered fill, the holes and the truth, as planes."""
    truth = scenery.cut(rng, SIDE, 0.4, 1.5)
    if rng.random() < 0.15:
        truth = damage.with_grain(truth, rng, camera.log_uniform(rng, 0.004, 0.03), rng.uniform(0.2, 0.8))
    if rng.random() < 0.2:
        truth = camera.compressed(truth, int(rng.integers(70, 96)))
    if rng.random() < 0.3:
        truth = truth.mean(2, keepdims=True)
    holes = damage.holes(rng, (SIDE, SIDE))
    if rng.random() < 0.5:
        fill = proxsplit.inpaint(
            truth, holes, channel_axis=-1, fill="smooth", tol=0, max_iter=16, rim="keep", threads=1
        )
    else:
        fill = interpolated(np.broadcast_to(truth, (SIDE, SIDE, 3)), ~holes)
    fill, truth = (np.broadcast_to(x, (SIDE, SIDE, 3)) @ OPPONENTS.T for x in (fill, truth))
    return np.dstack([fill, MARK * holes, truth]).transpose(2, 0, 1).astype(np.float16)


def network(prior: Path) -> UNet:
    """It starts as the trained prior, which already knows edges and textures."""
    known, net = train_prior.network(), UNet([*train_prior.GAINS[:3], (3, 3)], (48, 64, 64), 3, 0.02)
    known.load(prior.read_bytes())
    net.weights[0][:, :12] = known.weights[0][:, :12]
    net.weights[1:-1] = known.weights[1:-1]
    return net


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of sharp pictures")
    parser.add_argument("work", type=Path)
    parser.add_argument("--lessons", type=int, default=2500)
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument("--networks", type=Path, default=Path("host/imaging/networks"))
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    if not (file := arguments.work / "mender_lessons.npy").exists():
        scenery = Scenery(arguments.scenes)
        np.save(file, [lesson(scenery, np.random.default_rng([2, seed])) for seed in range(arguments.lessons)])
    lessons = torch.tensor(np.load(file))
    torch.manual_seed(0)
    net = network(arguments.networks / "prior.bin")
    usual = torch.stack([(one[:3] - one[4:]).float().square().mean() for one in lessons])

    def loss_at(step: int) -> Any:
        rng = np.random.default_rng(step)
        numbers, crops = rng.integers(len(lessons), size=CROPS), []
        for number, (top, left) in zip(numbers, rng.integers(SIDE - CROP + 1, size=(CROPS, 2)), strict=True):
            crop = lessons[number, :, top : top + CROP, left : left + CROP].float()
            crop = crop.flip([axis for axis in (1, 2) if rng.random() < 0.5])
            crop[[1, 5]] *= rng.choice([-1.0, 1.0])  # red for blue
            crops.append(crop.transpose(1, 2) if rng.random() < 0.5 else crop)
        planes, truth = torch.split(torch.stack(crops), [4, 3], 1)
        error = planes[:, :3] - truth
        mended = error + net(planes, exact=True) * (planes[:, 3:] > 0)
        after, before = (e.square().mean((1, 2, 3)) + 0.5 * usual[numbers] + 1e-5 for e in (mended, error))
        return 10 * (after / before).log10().mean()

    train(net.weights, loss_at, arguments.steps, 0.005, arguments.work / "mender.pt")
    (arguments.networks / "mender.bin").write_bytes(net.stored())


if __name__ == "__main__":
    main()
