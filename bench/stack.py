"""A stack of 512x512x64, to equal error beside Richardson-Lucy. Run through bench/run."""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from problems import cell_stack
from RedLionfishDeconv import doRLDeconvolutionFromNpArrays
from skimage import restoration

import proxsplit


def main() -> None:
    truth, stack = cell_stack()
    psf = proxsplit.psf.gaussian((3, 1.5, 1.5)).astype(np.float32)

    def measured(name: str, work: Callable[[], Any]) -> tuple[float, float]:
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
        # The peers know nothing of the edges, and one shifts its result by a voxel: neither is held against them.
        inner = np.s_[12:-12, 12:-12, 12:-12]
        shifted = (np.roll(result, shift, (0, 1, 2)) for shift in product((0, -1), repeat=3))
        error = min(float(np.sqrt(np.mean((candidate[inner] - truth[inner]) ** 2))) for candidate in shifted)
        print(f"{name}: {seconds:.1f} s, error {error:.4f}", flush=True)
        return error, seconds

    measured("scikit-image, 5 iterations", partial(restoration.richardson_lucy, stack, psf, 5, clip=False))
    peer = partial(doRLDeconvolutionFromNpArrays, stack, psf, method="cpu")
    marks = [measured(f"RedLionfish, {n} iterations", partial(peer, niter=n)) for n in (5, 10, 20, 40)]
    ours = partial(proxsplit.deblur, stack, psf, device="cpu")
    measured("proxsplit, the default", ours)
    runs = [measured(f"proxsplit, {n} iterations", partial(ours, tol=0, max_iter=n)) for n in (2, 4, 8, 16)]
    for mark, seconds in marks:
        taken = min((taken for error, taken in runs if error <= mark), default=float("inf"))
        print(f"To Richardson-Lucy's error of {mark:.4f}: {seconds / taken:.1f} times as fast")


if __name__ == "__main__":
    main()
