"""Between the caller's arrays and what the extension reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxsplit import _core


@dataclass(frozen=True, eq=False)
class PsfField:
    """A blur that differs across the frame. ``psfs[row, column]`` is a PSF as `deblur` takes one.

    They are spread evenly over the picture, the outermost on its outermost pixels, and blended linearly in between.
    """

    psfs: NDArray[np.float64]


def solver_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest type that the solvers read."""
    if dtype.name.startswith(("bfloat", "float8")):  # as JAX has them
        return np.dtype(np.float32)
    if dtype.kind not in "biuf":
        raise TypeError(f"a picture must hold real numbers, not {dtype}")
    if dtype.kind == "b" or (dtype.kind == "f" and dtype.itemsize < 4):
        return np.dtype(np.float32)
    return np.dtype(np.float64) if dtype.itemsize > 8 else dtype.newbyteorder("=")


def host_picture(image: Any) -> NDArray[Any]:
    """The array itself wherever its type and alignment allow."""
    if hasattr(image, "requires_grad"):  # PyTorch lends NumPy neither its gradients nor its narrow floats
        image = image.detach()
        image = image.float() if image.is_floating_point() and image.element_size() < 4 else image
    array = np.asarray(image)
    return np.require(array, solver_dtype(array.dtype), ["ALIGNED"])


def host_mask(mask: Any) -> NDArray[np.bool_] | None:
    return None if mask is None else np.asarray(mask.filled(True) if np.ma.isMaskedArray(mask) else mask, dtype=bool)


def with_own_mask(image: Any, mask: Any, channel_axis: int | None) -> Any:
    """The mask, joined by that of a masked array: a pixel counts as masked if any of its channels is."""
    if not np.ma.is_masked(image):
        return mask
    own = image.mask if channel_axis is None else image.mask.any(normal_axis(channel_axis, image.ndim))
    if mask is not None and np.shape(mask) != own.shape:
        raise ValueError(f"the mask has the shape {np.shape(mask)}, not {own.shape}")
    return own if mask is None else own | host_mask(mask)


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
    """A PSF for pictures of this shape, with four axes. One with as many axes as a colour picture is per channel.

    A field has its rows and columns before those.
    """
    if isinstance(psf, PsfField):
        if np.ndim(psf.psfs) < 4:
            raise ValueError("a field has rows and columns of PSFs, and so at least four axes")
        return np.array([[planar_psf(one, shape, channel_axis) for one in row] for row in psf.psfs])
    if psf is None or isinstance(psf, str):
        return _core.psf_from_model(psf or "none", extents(shape, channel_axis)[1])[np.newaxis]
    download = next((getattr(psf, name) for name in ("get", "cpu", "copy_to_host") if hasattr(psf, name)), None)
    psf = psf if download is None else download()
    array = np.asarray(psf.detach() if hasattr(psf, "detach") else psf, np.float64)
    if array.ndim > len(shape):
        raise ValueError(f"the PSF has {array.ndim} axes but the picture has {len(shape)}")
    if channel_axis is not None and array.ndim == len(shape):
        return np.ascontiguousarray(np.moveaxis(array, channel_axis, 0).reshape(extents(array.shape, channel_axis)))
    return np.ascontiguousarray(array.reshape(extents(array.shape, None)))
