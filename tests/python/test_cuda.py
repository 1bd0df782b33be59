"""DLPack and the CUDA array interface, with minimal arrays in the place of CuPy's, PyTorch's and Numba's."""

import ctypes
from ctypes import POINTER, byref, c_int32, c_int64, c_size_t, c_uint8, c_uint16, c_uint64, c_void_p
from pathlib import Path
from types import SimpleNamespace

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
    """Its samples arrive on the consumer's stream, so a consumer that works on another one races with them.

    It lies on the last device, and like a PyTorch tensor can only be exported while that is current.
    """

    def __init__(self, cuda, array, managed=False):
        self.cuda, self.host, self.shape = cuda, array, array.shape
        self.pointer = c_void_p()
        self.place = (13, 0) if managed else (2, len(proxsplit.cuda_devices()) - 1)
        assert cuda.cudaSetDevice(self.place[1]) == 0
        allocate = cuda.cudaMallocManaged if managed else cuda.cudaMalloc
        assert allocate(byref(self.pointer), c_size_t(array.nbytes), 1) == 0
        assert cuda.cudaSetDevice(0) == 0
        code = 2 if array.dtype.kind == "f" else 1
        self.tensor = Tensor(
            self.pointer, *self.place, array.ndim, code, 8 * array.itemsize, 1, array.ctypes.shape_as(c_int64)
        )

    def __dlpack_device__(self):
        return self.place

    def __dlpack__(self, stream):
        current = c_int32()
        assert self.cuda.cudaGetDevice(byref(current)) == 0 and current.value == self.place[1]
        source = c_void_p(self.host.ctypes.data)
        assert self.cuda.cudaMemcpyAsync(self.pointer, source, c_size_t(self.host.nbytes), 1, c_void_p(stream)) == 0
        return new_capsule(ctypes.addressof(self.tensor), NAME, None)


def downloaded(cuda, result, like):
    assert result.__dlpack_device__()[0] == 2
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


PICTURE = np.random.default_rng(0).random((24, 20), np.float32)
FIXED = {"tol": 0, "max_iter": 20}


def test_managed_memory_is_read_on_the_device(cuda):
    result = proxsplit.denoise(DeviceArray(cuda, PICTURE, managed=True), 0.05, **FIXED)
    expected = proxsplit.denoise(PICTURE, 0.05, device="cpu", **FIXED)
    assert np.allclose(downloaded(cuda, result, PICTURE), expected, atol=1e-4)


def test_the_cuda_array_interface_goes_in_and_comes_out(cuda):
    stored, stream = DeviceArray(cuda, PICTURE), c_void_p()
    assert cuda.cudaSetDevice(stored.place[1]) == 0 and cuda.cudaStreamCreateWithFlags(byref(stream), 1) == 0
    stored.__dlpack__(stream.value)
    assert cuda.cudaSetDevice(0) == 0
    interface = {"shape": (20, 24), "strides": (4, 80), "typestr": "<f4", "data": (stored.pointer.value, True)}
    transposed = SimpleNamespace(__cuda_array_interface__={**interface, "stream": stream.value, "version": 3})
    result = proxsplit.denoise(transposed, 0.05, **FIXED)
    host = np.empty(result.__cuda_array_interface__["shape"], result.__cuda_array_interface__["typestr"])
    address = c_void_p(result.__cuda_array_interface__["data"][0])
    assert cuda.cudaMemcpy(c_void_p(host.ctypes.data), address, c_size_t(host.nbytes), 2) == 0
    assert np.allclose(host, proxsplit.denoise(PICTURE.T, 0.05, device="cpu", **FIXED), atol=1e-4)


def test_a_plan_reuses_a_result_only_after_the_work_queued_on_it(cuda):
    plan, picture, stream = proxsplit.DeblurPlan(None, 0.05, **FIXED), DeviceArray(cuda, PICTURE), c_void_p()

    def address(result):
        capsule = result.__dlpack__(stream=1)
        return Tensor.from_address(open_capsule(capsule, NAME)).data

    first = plan(picture)
    expected, place = downloaded(cuda, first, PICTURE), address(first)
    assert cuda.cudaSetDevice(picture.place[1]) == 0 and cuda.cudaStreamCreateWithFlags(byref(stream), 1) == 0
    assert cuda.cudaMemsetAsync(c_void_p(place), 0, c_size_t(PICTURE.nbytes), stream) == 0
    del first
    second = plan(picture)
    assert cuda.cudaStreamSynchronize(stream) == 0 and cuda.cudaSetDevice(0) == 0
    assert address(second) == place and np.array_equal(downloaded(cuda, second, PICTURE), expected)


def test_a_denoiser_works_on_the_device(cuda):
    def clearing(picture, noise):
        interface = picture.__cuda_array_interface__
        assert picture.__dlpack_device__()[0] == 2 and interface["typestr"] == "<f4"
        assert cuda.cudaMemset(c_void_p(interface["data"][0]), 0, c_size_t(4 * np.prod(interface["shape"]))) == 0
        assert cuda.cudaDeviceSynchronize() == 0
        return picture

    noisy = np.random.default_rng(0).random((30, 40, 3), np.float32)
    assert abs(proxsplit.deblur(noisy, "box:3", channel_axis=-1, denoiser=clearing, device="cuda")).max() < 1e-6
