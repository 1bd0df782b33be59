"""Arrays of other libraries, on the host."""

import dask.array as da
import jax.numpy as jnp
import numpy as np
import pytest
import torch
import xarray

import proxsplit

PICTURE = np.float32(np.random.default_rng(0).integers(0, 64, (40, 48, 3)) / 64)  # exact in every float type
PSF = np.float32([[0, 1, 0], [1, 4, 2], [0, 0, 0]]) / 8
HOLES = PICTURE[..., 0] > 0.9
KINDS = {
    "torch": torch.tensor,
    "torch with a gradient": lambda a: torch.tensor(a, requires_grad=a.dtype != bool),
    "jax": jnp.asarray,
    "xarray": xarray.DataArray,
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_picture_a_psf_and_a_mask_of_any_library(kind):
    convert = KINDS[kind]
    expected = proxsplit.deblur(PICTURE, PSF, 0.01, mask=HOLES, channel_axis=-1)
    result = proxsplit.deblur(convert(PICTURE), convert(PSF), 0.01, mask=convert(HOLES), channel_axis=-1)
    assert isinstance(result, np.ndarray) and np.array_equal(result, expected)
    expected = proxsplit.inpaint(PICTURE[..., 1].T, HOLES.T)
    assert np.array_equal(proxsplit.inpaint(convert(PICTURE)[..., 1].T, convert(HOLES).T), expected)


def test_narrow_floats_come_back_as_float32():
    expected = proxsplit.denoise(PICTURE, 0.1, channel_axis=-1)
    tensor = torch.tensor(PICTURE)
    for narrow in (np.float16(PICTURE), tensor.half(), tensor.bfloat16(), jnp.asarray(PICTURE, jnp.bfloat16)):
        result = proxsplit.denoise(narrow, 0.1, channel_axis=-1)
        assert result.dtype == np.float32 and np.array_equal(result, expected)


def test_a_masked_array_s_mask_counts():
    masked = np.ma.masked_greater(np.where(HOLES[..., None] & [False, True, False], 1e6, PICTURE).astype("f4"), 10)
    more = np.zeros_like(HOLES)
    more[5, 5:9] = True
    expected = proxsplit.deblur(PICTURE, PSF, 0.01, mask=HOLES | more, channel_axis=-1)
    result = proxsplit.deblur(masked, PSF, 0.01, mask=more, channel_axis=-1)
    assert np.array_equal(result.data, expected) and np.array_equal(result.mask, masked.mask)
    lazy = proxsplit.dask.deblur(da.from_array(masked, asarray=False), PSF, 0.01, mask=more, channel_axis=-1)
    assert np.array_equal(lazy.compute(), expected)
    filled = proxsplit.inpaint(masked, channel_axis=-1)
    assert not np.ma.is_masked(filled) and np.array_equal(filled, proxsplit.inpaint(PICTURE, HOLES, channel_axis=-1))


@pytest.mark.parametrize("weight", [None, 0.01])
def test_a_chunk_of_nothing_but_nan_stays_so(weight):
    picture = np.tile(PICTURE[..., 0], (5, 6))
    picture[:, 120:] = np.nan
    lazy = xarray.DataArray(da.from_array(picture, 60), dims=("y", "x"))
    result = proxsplit.dask.deblur(lazy, PSF, weight).compute()
    assert np.isfinite(result[:, :120]).all() and np.isnan(result[:, 240:]).all()
    assert np.allclose(result[:, :100], proxsplit.deblur(picture, PSF, weight)[:, :100], atol=0.02)
    with pytest.raises(ValueError, match="hole_radius"):
        proxsplit.dask.inpaint(lazy).compute()
