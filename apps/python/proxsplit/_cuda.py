"""Arrays on a GPU, through DLPack or the CUDA array interface."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from proxsplit import _core

_DLPACK_CUDA, _DLPACK_MANAGED = 2, 13
_DLPACK_CODES = {"i": 0, "u": 1, "f": 2, "b": 6}


def device_of(array: Any, asked: str) -> int | None:
    """The GPU on which to read an array, or None for the host. Managed memory can be read wherever it is `asked`."""
    if hasattr(array, "__dlpack_device__"):
        kind, index = array.__dlpack_device__()
        if kind != _DLPACK_MANAGED:
            return int(index) if kind == _DLPACK_CUDA else None
    elif not hasattr(array, "__cuda_array_interface__"):
        return None
    elif (index := _core.device_of_memory(array.__cuda_array_interface__["data"][0])) is not None:
        return int(index)
    if asked == "cpu":
        return None
    return int(asked[5:]) if asked.startswith("cuda:") else _core.current_device()


def shape_of(array: Any) -> tuple[int, ...]:
    return tuple(array.shape if hasattr(array, "shape") else array.__cuda_array_interface__["shape"])


def _from_library(array: Any, name: str) -> Any:
    """An attribute of the package that defines the array's class, or one of its bases."""
    packages = (sys.modules.get(kind.__module__.partition(".")[0]) for kind in type(array).__mro__)
    return next((getattr(package, name) for package in packages if hasattr(package, name)), None)


def _on_device(array: Any, device: int, work: Callable[[], Any]) -> Any:
    """PyTorch exchanges tensors only on the current device, and keeps its own idea of which that is."""
    select = getattr(_from_library(array, "cuda"), "device", None)
    with select(device) if callable(select) else nullcontext():
        return _core.call_on_device(device, work)


def lend(array: Any, device: int, stream: int) -> Any:
    """The array as the extension reads it, with its pending work ordered before ours."""
    if hasattr(array, "__dlpack__"):
        return _on_device(array, device, lambda: array.__dlpack__(stream=stream))
    interface = array.__cuda_array_interface__
    dtype = np.dtype(interface["typestr"])
    strides = interface.get("strides") or ()
    if dtype.kind not in _DLPACK_CODES or not dtype.isnative:
        raise TypeError(f"a CUDA array must hold real numbers in the machine's byte order, not {dtype}")
    if interface.get("mask") is not None or any(stride % dtype.itemsize for stride in strides):
        raise ValueError("a CUDA array must have aligned strides and no mask of its own")
    _core.wait_for_stream(device, interface.get("stream") or 1)  # 1 is the default stream
    steps = [stride // dtype.itemsize for stride in strides]
    address, code = interface["data"][0], _DLPACK_CODES[dtype.kind]
    return _core.borrow(array, address, list(interface["shape"]), steps, code, 8 * dtype.itemsize, device)


class CudaArray:
    """A finished result, for libraries that know only the CUDA array interface."""

    def __init__(self, samples: Any, like: dict[str, Any]) -> None:
        self.shape = tuple(like["shape"])
        self.__dlpack__, self.__dlpack_device__ = samples.__dlpack__, samples.__dlpack_device__
        data = (_core.address_of(samples), False)
        self.__cuda_array_interface__ = {"version": 3, "shape": self.shape, "typestr": like["typestr"], "data": data}


def in_library_of(original: Any, result: Any, device: int) -> Any:
    """A result as an array of the library that the input came from, if that can take one."""
    if not hasattr(original, "__dlpack__"):
        return CudaArray(result, original.__cuda_array_interface__)
    convert = _from_library(original, "from_dlpack")
    return result if convert is None else _on_device(original, device, lambda: convert(result))
