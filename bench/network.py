"""The trained prior's network in our kernels, beside PyTorch's convolutions: one thread and single precision each."""

import argparse
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import torch
from inside import ask
from train_prior import GAINS, network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="built with the benchmarks")
    programs = parser.parse_args().programs
    torch.set_num_threads(1)
    for side in 256, 640:
        ours = partial(ask, programs, "seconds", np.zeros((side, side), np.float32), False)
        theirs = partial(network(), torch.randn(1, len(GAINS), side, side), exact=True)
        with torch.inference_mode():
            turns = [(ours()[0].item(), min(timeit.repeat(theirs, number=1, repeat=4))) for _ in range(3)]
        least, peers = np.min(turns, 0)
        print(f"{side}²: {1e9 * least / side**2:.0f} ns a pixel; PyTorch takes {peers / least:.2f} times as long")


if __name__ == "__main__":
    main()
