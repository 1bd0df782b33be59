"""A stack of 512x512x64, to equal error beside Richardson-Lucy. Run through bench/run."""

import time
from collections.abc import Callable
from functools import partial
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
        # The peers know nothing of the edges, so those are not held against them.
        error = float(np.sqrt(np.mean((result - truth)[12:-12, 12:-12, 12:-12] ** 2)))
        print(f"{name}: {seconds:.1f} s, error {error:.4f}", flush=True)
        return error, seconds

    measured("scikit-image, 5 iterations", partial(restoration.richardson_lucy, stack, psf, 5, clip=False))
    peer = partial(doRLDeconvolutionFromNpArrays, stack, psf, method="cpu")
    best, seconds = min(measured(f"RedLionfish, {n} iterations", partial(peer, niter=n)) for n in (5, 10, 20, 40))
    ours = partial(proxsplit.deblur, stack, psf, device="cpu")
    measured("proxsplit, the default", ours)
    for n in (2, 4, 8, 16, 32, 64):
        error, taken = measured(f"proxsplit, {n} iterations", partial(ours, tol=0, max_iter=n))
        if error <= best:
            print(f"To the least of Richardson-Lucy's errors: {seconds / taken:.1f} times as fast")
            break


if __name__ == "__main__":
    main()
