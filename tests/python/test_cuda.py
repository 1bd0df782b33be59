"""DLPack, with a minimal CUDA array in the place of CuPy's or PyTorch's."""

import ctypes
from ctypes import POINTER, byref, c_int32, c_int64, c_size_t, c_uint8, c_uint16, c_uint64, c_void_p
from pathlib import Path

import numpy as np
import pytest

import proxsplit


class Tensor(ctypes.Structure):
    _fields_ = [
        *[("data", c_void_p), ("device_type", c_int32), ("device_id", c_int32), ("ndim", c_int32)],
        *[("code", c_uint8), ("bits", c_uint8), ("lanes", c_uint16)],
        *[("shape", POINTER(c_int64)), ("strides", POINTER(c_int64)), ("offset", c_uint64)],
        *[("manager", c_void_p), ("deleter", c_void_p)],
    ]


new_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, ctypes.c_char_p, c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)
open_capsule = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
NAME = b"dltensor"


@pytest.fixture
def cuda():
    try:
        proxsplit.cuda_devices()
    except RuntimeError as error:
        pytest.skip(str(error))
    return ctypes.CDLL(next(word for word in Path("/proc/self/maps").read_text().split() if "libcudart" in word))


class DeviceArray:
    """Its samples arrive on the consumer's stream, so a consumer that works on another one races with them."""

    def __init__(self, cuda, array):
        self.cuda, self.host, self.shape = cuda, array, array.shape
        self.pointer = c_void_p()
        assert cuda.cudaMalloc(byref(self.pointer), c_size_t(array.nbytes)) == 0
        code = 2 if array.dtype.kind == "f" else 1
        self.tensor = Tensor(
            self.pointer, 2, 0, array.ndim, code, 8 * array.itemsize, 1, array.ctypes.shape_as(c_int64)
        )

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, stream):
        source = c_void_p(self.host.ctypes.data)
        assert self.cuda.cudaMemcpyAsync(self.pointer, source, c_size_t(self.host.nbytes), 1, c_void_p(stream)) == 0
        return new_capsule(ctypes.addressof(self.tensor), NAME, None)


def downloaded(cuda, result, like):
    assert result.__dlpack_device__() == (2, 0)
    capsule = result.__dlpack__(stream=1)
    tensor = Tensor.from_address(open_capsule(capsule, NAME))
    host = np.empty_like(like)
    assert (
        cuda.cudaMemcpy(c_void_p(host.ctypes.data), c_void_p(tensor.data + tensor.offset), c_size_t(host.nbytes), 2)
        == 0
    )
    return host


def test_cuda_arrays_go_in_and_come_out(cuda):
    picture = np.random.default_rng(0).random((24, 20, 3), np.float32)
    holes = np.uint8(picture[..., 0] < 0.3)
    options = {"channel_axis": -1, "tol": 0, "max_iter": 20}
    sharp = proxsplit.deblur(DeviceArray(cuda, picture), "box:2", 0.05, **options)
    expected = proxsplit.deblur(picture, "box:2", 0.05, device="cpu", **options)
    assert np.allclose(downloaded(cuda, sharp, picture), expected, atol=1e-4)
    whole = proxsplit.inpaint(DeviceArray(cuda, picture), DeviceArray(cuda, holes), regularizer="tv", **options)
    expected = proxsplit.inpaint(picture, holes, regularizer="tv", device="cpu", **options)
    assert np.allclose(downloaded(cuda, whole, picture), expected, atol=1e-4)
