"""Counted photons, in NumPy and Dask."""

import dask.array as da
import numpy as np
from scipy import ndimage, signal

import proxsplit


def test_a_confocal_stack_is_restored_alike_whole_and_in_chunks():
    random = np.random.default_rng(0)
    scene = 10 + ndimage.gaussian_filter(3000.0 * (random.random((10, 60, 200)) < 0.002), 0.9)
    psf = proxsplit.psf.confocal(1.3, 0.52, 1.515, 0.1, 0.25, 10, pinhole=0.8, sample_index=1.47, sample_depth=2)
    given = np.float32(random.poisson(10 + signal.fftconvolve(scene - 10, psf, "same")))
    whole, summary = proxsplit.deblur(given, psf, return_summary=True)
    assert summary.regularizer == "adaptive" and np.std(whole - scene) < 0.5 * np.std(given - scene)
    chunked = proxsplit.dask.deblur(da.from_array(given, (10, 60, 100)), psf).compute()
    assert np.std((chunked - whole)[:, 8:-8, 90:110]) < 0.2 * np.std((whole - scene)[:, 8:-8, 90:110])
