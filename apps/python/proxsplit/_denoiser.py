"""The user's own denoiser, as the extension calls it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from proxsplit import _arrays, _core, _cuda

Denoiser = Callable[[Any, float], Any]


class _Lent:
    """A picture on a GPU, for any library that takes DLPack or the CUDA array interface."""

    def __init__(self, samples: Any) -> None:
        self.__dlpack__, self.__dlpack_device__ = samples.__dlpack__, samples.__dlpack_device__
        self.shape, strides, size, address = _core.layout_of(samples)
        self.__cuda_array_interface__ = {
            "version": 3,
            "shape": self.shape,
            "typestr": np.dtype(f"f{size}").str,
            "strides": tuple(size * stride for stride in strides),
            "data": (address, False),
        }


def checked(denoiser: Denoiser) -> Callable[[Any, float, int], Any]:
    """It also takes the solver's stream, and gives an array that the extension can read there."""
    if not callable(denoiser):
        raise TypeError("denoiser must be a callable of a picture and a noise level")

    def call(picture: Any, noise: float, stream: int) -> Any:
        device = _cuda.device_of(picture, "auto")
        picture = picture if device is None else _Lent(picture)
        shape = picture.shape
        try:
            clean = denoiser(picture, noise)
        except Exception as error:
            raise RuntimeError(f"the denoiser failed: {error!r}") from error
        has_shape = hasattr(clean, "shape") or hasattr(clean, "__cuda_array_interface__")
        if (returned := _cuda.shape_of(clean) if has_shape else type(clean).__name__) != shape:
            raise ValueError(f"the denoiser got a picture of the shape {shape}, but returned {returned}")
        found = _cuda.device_of(clean, "cpu" if device is None else f"cuda:{device}")
        if found is None:
            return _arrays.host_picture(clean)
        if found != device:
            raise ValueError(f"the denoiser returned an array on cuda:{found}, where the solver is not")
        return _cuda.lend(clean, found, stream)

    return call
