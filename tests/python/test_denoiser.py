"""The user's own denoiser as the prior. test_manual.py runs the examples with PyTorch and non-local means."""

import dask.array as da
import numpy as np
import pytest
from skimage import data
from skimage.restoration import denoise_tv_chambolle

import proxsplit

SHARP = data.astronaut()[60:180, 140:300] / np.float32(255)
PSF = np.ones((1, 5))
BLURRED = np.mean([np.roll(SHARP, shift, 1) for shift in range(-2, 3)], 0)
BLURRED += np.random.default_rng(0).normal(0, 0.01, SHARP.shape)


def by_total_variation(picture, noise):
    return denoise_tv_chambolle(picture, 0.6 * noise, max_num_iter=15, eps=0, channel_axis=-1)


def deblurred(denoiser, **options):
    return proxsplit.deblur(BLURRED, PSF, channel_axis=-1, denoiser=denoiser, **options)


def test_it_sees_the_solvers_own_memory_and_may_keep_it():
    seen = []

    def keeping(picture, noise):
        seen.append((picture, picture.copy()))
        return picture

    channels_first = np.moveaxis(BLURRED, -1, 0)
    proxsplit.deblur(channels_first, PSF, channel_axis=0, denoiser=keeping, device="cpu")
    for picture, copy in seen:
        assert picture.shape == (120, 164, 3) and not picture.flags.owndata and np.array_equal(picture, copy)
    assert len(seen) > 2


def test_tiles_and_chunks_leave_no_seam():
    whole = deblurred(by_total_variation)
    tiles, summary = deblurred(by_total_variation, max_memory="4M", return_summary=True)
    assert summary.tiles > 1 and summary.regularizer == "denoiser"
    lazy = da.from_array(BLURRED, chunks=(120, 80, 3))
    chunks = proxsplit.dask.deblur(lazy, PSF, channel_axis=-1, denoiser=by_total_variation).compute()
    for pieces in tiles, chunks:
        assert 255 * abs(pieces - whole)[16:-16, 16:-16].mean((0, 2)).max() < 0.5


def test_its_failures_are_named():
    with pytest.raises(RuntimeError, match="the denoiser failed: ZeroDivisionError") as failure:
        deblurred(lambda picture, noise: 1 / 0)
    assert isinstance(failure.value.__cause__, ZeroDivisionError)
    for denoiser, words in [
        (lambda picture, noise: picture * np.nan, "NaN"),
        (lambda picture, noise: picture[1:], r"but returned \(119, 164, 3\)"),
        (lambda picture, noise: None, "but returned NoneType"),
        (lambda picture, noise: np.uint8(picture), "integers"),
    ]:
        with pytest.raises(ValueError, match=words):
            deblurred(denoiser)
    with pytest.raises(TypeError, match="callable"):
        deblurred("bm3d")


def test_an_interrupt_passes_through_it():
    def interrupted(picture, noise):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        deblurred(interrupted)
