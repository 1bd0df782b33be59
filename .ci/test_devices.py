"""Several devices, failing ones, and what real CUDA may do that the simulator does not."""

import os
import re
import sys

import numpy as np
import pytest
from conftest import BLUR, BUILD, deblurred, simulated

TWO = ["--devices", 2]


@pytest.fixture
def batch():
    names = [f"{number}.npy" for number in range(6)]
    for name in names:
        np.save(name, np.load("small.npy"))
    return [*names, "-o", "out"]


def test_short_or_failing_memory_leads_to_tiles():
    deblurred([], "small.npy", "-o", "whole.npy")
    for options in (["--memory", "1500K", "--devices", 2], *(["--fail-alloc", n] for n in (1, 4, 9, 14))):
        (report,) = deblurred(options, "small.npy", "-o", "tiled.npy")
        assert report["tiles"] > 1 or "--fail-alloc" in options  # a single failure may be over at the next try
        assert abs(np.load("tiled.npy") - np.load("whole.npy"))[16:-16, 16:-16].max() < 0.25 / 255


def test_a_batch_uses_every_device(batch):
    assert {report["device"] for report in deblurred(TWO, *batch)} == {"cuda:0", "cuda:1"}


def test_without_a_device_auto_falls_back_and_says_why():
    assert (
        "used the CPU because"
        in simulated(["--devices", 0], "bin/tvdeblur", "small.npy", "-o", "out.npy", *BLUR, "--verbose").stderr
    )


def test_two_plans_on_one_device_share_its_memory(batch):
    options = ["--memory", "3M", "--report", "counts.json"]
    assert deblurred(options, "small.npy", "-o", "out.npy")[0]["tiles"] == 1
    assert all(report["tiles"] > 1 for report in deblurred(options, *batch))


def test_the_device_follows_the_callers():
    assert "SKIPPED" not in simulated(TWO, "bin/proxsplit_interop_tests", "--gtest_filter=TwoDevices.*").stdout


def test_a_named_device_is_the_only_one_touched():
    log = simulated(TWO, "bin/tvdeblur", "small.npy", "-o", "out.npy", *BLUR, "--device", "cuda:1", fault="").stderr
    assert set(re.findall(r"cu\w+ on \d", log)) == {"cudaFree on 1", "cufftDestroy on 1"}


def test_a_spoilt_capture_changes_nothing():
    deblurred([], "small.npy", "-o", "graph.npy")
    deblurred([], "small.npy", "-o", "launches.npy", fault="capture")
    assert np.array_equal(np.load("graph.npy"), np.load("launches.npy"))


def test_cufft_without_memory_leads_to_tiles():
    assert deblurred([], "small.npy", "-o", "out.npy", fault="fft_memory")[0]["tiles"] > 1


@pytest.mark.parametrize("fault,left", [("dead0", "cuda:1"), ("dead1", "cuda:0"), ("dead0 dead1", "cpu")])
def test_a_dead_device_leaves_its_files_to_the_others(batch, fault, left):
    assert [report["device"] for report in deblurred(TWO, *batch, device="auto", fault=fault)] == [left] * 6


def test_a_dead_device_that_was_named_fails_the_batch(batch):
    assert all("illegal" in report["error"].lower() for report in deblurred([], *batch, fault="dead0", status=1))


def test_a_dead_device_leaves_its_tiles_to_the_first():
    words = ["small.npy", "--max-memory", "1500K", "-o"]
    deblurred([], *words, "one.npy")
    deblurred(TWO, *words, "two.npy", fault="dead1")
    assert np.array_equal(np.load("one.npy"), np.load("two.npy"))


def python(options, *words, **expected):
    os.environ["PYTHONPATH"] = str(BUILD / "python")
    return simulated(options, sys.executable, "-B", *words, **expected)


def test_python_warns_only_when_it_passes_over_a_gpu():
    script = ["-c", "import proxsplit; proxsplit.denoise([[1.0, 2.0]], 0.1)"]
    assert "RuntimeWarning: used the CPU because" in python([], *script, fault="no_code").stderr
    assert "Warning" not in python(["--devices", 0], *script).stderr


def test_python_takes_arrays_on_another_device(pytestconfig):
    tests = pytestconfig.rootpath / "tests/python/test_cuda.py"
    assert "skipped" not in python(TWO, "-m", "pytest", "-q", "-p", "no:cacheprovider", tests).stdout
