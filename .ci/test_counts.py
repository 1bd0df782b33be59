"""What the simulator and ptxas count: memory traffic, waits, allocations, registers and instructions."""

import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import BLUR, BUILD, SIMULATOR, counts, simulated


def is_ours(kernel):
    """CUB tunes its own selections and sorts."""
    return "proxsplit::" in kernel and "DeviceSelect" not in kernel


def per_iteration(program, *words):
    """The difference between two lengths of a run, which leaves the set-up out."""
    short, long = (counts(f"bin/{program}", *words, "-o", "out.npy", "--tol", 0, "--max-iter", n) for n in (8, 24))
    extra = {key: (long[key] - short[key]) / 16 for key in long if isinstance(long[key], int)}
    for key in ("allocations", "h2d_bytes", "d2h_bytes", "synchronizations"):
        assert extra[key] == 0, key
    assert extra["graph_launches"] == 1 / 8
    return (extra["global_read_bytes"] + extra["global_write_bytes"]) / np.load(words[0]).size, extra["fft_executions"]


@pytest.mark.parametrize(
    "words,most_bytes,transforms",
    [
        (["inpaint", "gaps.npy", "--mask", "nan", "--regularizer", "tv"], 12, 0),
        (["inpaint", "small_gaps.npy", "--mask", "nan"], 1.25 * 68, 0),
        (["tvdeblur", "in.npy", *BLUR, "--boundary", "periodic", "--algorithm", "loris-verhoeven"], 48, 2),
        (["tvdeblur", "in.npy", *BLUR, "--boundary", "periodic"], 1.25 * 38, 2),
        (["tvdeblur", "colour.npy", *BLUR], 1.25 * 62 * (64 / 56) ** 2, 4),
    ],
)
def test_traffic_of_an_iteration(words, most_bytes, transforms):
    moved, calls = per_iteration(*words)
    print(*words, f": {moved:.1f} bytes a sample, {calls} FFT calls")
    assert moved <= most_bytes
    assert calls == transforms


# Bytes a sample if each stage reads and writes its arrays once, for 8 iterations, 6 rounds and 14 grids of windows.
ITERATION, ROUND, WINDOWS = 40 + 22, 14 + 16 + 20, 24
LEAST_FOR_BRIGHTNESS = 8 * ITERATION + 6 * ROUND + 14 * WINDOWS


def test_a_photograph_goes_up_and_down_once_and_moves_little_more_than_it_must():
    """The difference between two sizes, which leaves out the choices that are made on a window."""
    reports = []
    for width in (510, 766):  # which the PSF pads to fast sizes
        y, x = np.indices((510, width))
        weave = 128 + 50 * np.sin(np.hypot(x, y) / 5) + 25 * np.sin(x * y / 900)
        np.save("photo.npy", np.uint8(np.random.default_rng(0).normal(weave, 5)))
        reports.append(
            counts("bin/tvdeblur", "photo.npy", "-o", "out.npy", "--psf", "box:3", "--regularizer", "texture")
        )
    small, large = reports
    extra = {key: (large[key] - small[key]) / (510 * 256) for key in large if isinstance(large[key], int)}
    moved = extra["global_read_bytes"] + extra["global_write_bytes"]
    print(f"A photograph: {moved:.0f} bytes a sample, of at least {LEAST_FOR_BRIGHTNESS}")
    assert extra["h2d_bytes"] < 1.05 and extra["d2h_bytes"] < 1.05
    assert moved < 1.5 * LEAST_FOR_BRIGHTNESS


def test_the_host_waits_once_in_eight_iterations():
    words = ["bin/tvdeblur", "small.npy", *BLUR, "-o", "out.npy", "--tol", 1e-12, "--max-iter"]
    short, long = counts(*words, 16), counts(*words, 48)
    assert long["synchronizations"] - short["synchronizations"] == 4
    assert long["graph_launches"] - short["graph_launches"] == 4
    assert long["allocations"] == short["allocations"]


def test_further_frames_allocate_nothing_and_stay_on_the_device():
    few, many = (counts("tests/installed/build/gpu_frames", frames) for frames in (2, 4))
    assert many["allocations"] == few["allocations"]
    for key in ("h2d_bytes", "d2h_bytes"):
        assert many[key] - few[key] < 64 * 64


def test_benchmarks_print_no_simulated_times():
    assert "no times" in simulated([], "bin/bench_limits").stdout


@pytest.mark.parametrize("arch", ["sm_75", "sm_86", "sm_90"])
def test_no_kernel_spills_and_all_fill_half_a_multiprocessor(arch):
    command = [SIMULATOR / "resources", BUILD / "lib/libproxsplit_cuda.so", "--arch", arch]
    kernels = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[1:]
    ours = list(filter(is_ours, kernels))
    assert len(ours) > 100
    for kernel in ours:
        _, spill, _, _, _, occupancy, _ = kernel.split(maxsplit=6)
        crowded = arch == "sm_90" and re.search(r"<double|MatchPatches|NextPrimal<[a-z:]*Steered", kernel)
        assert int(spill) <= (32 if crowded else 0), kernel
        assert int(occupancy[:-1]) >= (38 if crowded else 50), kernel


@pytest.mark.parametrize(
    "words",
    [
        ["inpaint", "small_gaps.npy", "--mask", "nan"],
        ["inpaint", "gaps.npy", "--mask", "nan", "--regularizer", "tv"],
        ["tvdeblur", "small.npy", *BLUR],
        ["tvdeblur", "colour.npy", "--psf", "gaussian:1"],
        ["tvdeblur", "small.npy", *BLUR, "--regularizer", "hessian"],
    ],
)
def test_accesses_coalesce(words):
    """A warp that reads floats side by side takes 4 sectors, or 16 in packets; one that scatters takes 32."""
    report = counts(f"bin/{words[0]}", *words[1:], "-o", "out.npy", "--tol", 0, "--max-iter", 16)
    for kernel in report["kernels"]:
        if is_ours(kernel["name"]) and kernel["global_read_bytes"] > report["global_read_bytes"] / 100:
            assert kernel["sectors_per_request"] <= (17 if "advance_tiles" in kernel["name"] else 9), kernel


def test_float_kernels_do_no_double_arithmetic_outside_reductions():
    sys.path.insert(0, str(SIMULATOR / "tools"))
    import fatbin

    texts = [
        min(fatbin.ptx_images(image).items())[1]
        for image in fatbin.fatbins_in(BUILD / "lib/libproxsplit_cuda.so")
        if fatbin.ptx_images(image)
    ]
    bodies = [body for text in texts for body in text.split(".entry ")[1:]]
    names = subprocess.run(
        "c++filt", input="\n".join(body.partition("(")[0] for body in bodies), capture_output=True, text=True
    )
    slow = re.compile(r"\b(add|sub|mul|fma|mad|div|rcp|sqrt|rsqrt|min|max)\.[a-z.]*f64")
    found = {name: bool(slow.search(body)) for name, body in zip(names.stdout.splitlines(), bodies, strict=True)}
    floats = [name for name in found if re.search(r"proxsplit::gpu::[^<]*<float", name) and "fold_" not in name]
    assert len(floats) > 40 and any(found[name] for name in found if "<double" in name)
    assert [name for name in floats if found[name]] == []
