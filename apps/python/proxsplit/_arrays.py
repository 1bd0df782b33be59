"""Between the caller's arrays and what the extension reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxsplit import _core


def solver_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest type that the solvers read."""
    if dtype.kind not in "biuf":
        raise TypeError(f"a picture must hold real numbers, not {dtype}")
    if dtype.kind == "b" or (dtype.kind == "f" and dtype.itemsize < 4):
        return np.dtype(np.float32)
    return np.dtype(np.float64) if dtype.itemsize > 8 else dtype.newbyteorder("=")


def host_picture(image: Any) -> NDArray[Any]:
    """The array itself wherever its type and alignment allow."""
    array = np.asarray(image)
    return np.require(array, solver_dtype(array.dtype), ["ALIGNED"])


def host_mask(mask: Any) -> NDArray[np.bool_] | None:
    return None if mask is None else np.asarray(mask, dtype=bool)


def normal_axis(channel_axis: int | None, ndim: int) -> int | None:
    if channel_axis is not None and not -ndim <= channel_axis < ndim:
        raise ValueError(f"channel_axis {channel_axis} is out of range for {ndim} axes")
    if not 1 <= ndim - (channel_axis is not None) <= 3:
        raise ValueError(f"a picture has one to three axes beside its channel_axis, but this array has {ndim} in all")
    return None if channel_axis is None else channel_axis % ndim


def extents(shape: tuple[int, ...], channel_axis: int | None) -> tuple[int, ...]:
    """Channels, depth, height and width."""
    spatial = [size for axis, size in enumerate(shape) if axis != channel_axis]
    return (1 if channel_axis is None else shape[channel_axis], *[1] * (3 - len(spatial)), *spatial)


def planar_psf(psf: Any, shape: tuple[int, ...], channel_axis: int | None) -> NDArray[np.float64]:
    """A PSF for pictures of this shape, with four axes. One with as many axes as a colour picture is per channel."""
    if psf is None or isinstance(psf, str):
        return _core.psf_from_model(psf or "none", extents(shape, channel_axis)[1])[np.newaxis]
    download = next((getattr(psf, name) for name in ("get", "cpu", "copy_to_host") if hasattr(psf, name)), None)
    array = np.asarray(psf if download is None else download(), np.float64)
    if array.ndim > len(shape):
        raise ValueError(f"the PSF has {array.ndim} axes but the picture has {len(shape)}")
    if channel_axis is not None and array.ndim == len(shape):
        return np.ascontiguousarray(np.moveaxis(array, channel_axis, 0).reshape(extents(array.shape, channel_axis)))
    return np.ascontiguousarray(array.reshape(extents(array.shape, None)))
