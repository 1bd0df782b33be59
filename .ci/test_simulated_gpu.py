"""What only the simulator can show: memory traffic, waits, allocations, several devices and failing ones."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

SIMULATOR = Path(os.environ["CUDASIM"])
BUILD = Path(os.environ["PROXSPLIT_BUILD"])
SIDE = 256
BLUR = ["--psf", "gaussian:1", "--lambda", 0.002]


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    y, x = np.indices((SIDE, SIDE))
    picture = np.float32(0.5 + 0.2 * np.tanh(3 * np.sin(np.hypot(x, y) / 6)) + random.normal(0, 0.01, x.shape))
    np.save("in.npy", picture)
    np.save("small.npy", picture[:96, :200])
    np.save("colour.npy", np.dstack([picture[:56, :56]] * 3))
    gaps = np.where(random.random(x.shape) < 0.5, np.nan, picture)
    np.save("gaps.npy", gaps)
    np.save("small_gaps.npy", gaps[:48, :64])


def simulated(options, program, *words):
    command = [SIMULATOR / "run", "--no-races", *options, BUILD / program, *words]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def counts(program, *words):
    simulated(["--report", "counts.json"], program, *words)
    return json.loads(Path("counts.json").read_text())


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


def test_the_host_waits_once_in_eight_iterations():
    words = ["bin/tvdeblur", "small.npy", *BLUR, "-o", "out.npy", "--tol", 1e-12, "--max-iter"]
    short, long = counts(*words, 16), counts(*words, 48)
    assert long["synchronizations"] - short["synchronizations"] == 4
    assert long["allocations"] == short["allocations"]


def test_further_frames_allocate_nothing_and_stay_on_the_device():
    few, many = (counts("tests/installed/build/gpu_frames", frames) for frames in (2, 4))
    assert many["allocations"] == few["allocations"]
    for key in ("h2d_bytes", "d2h_bytes"):
        assert many[key] - few[key] < 64 * 64


def deblurred(options, *words):
    done = simulated(
        options, "bin/tvdeblur", *words, *BLUR, "--device", "cuda", "--tol", 0, "--max-iter", 16, "--report", "-"
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_short_or_failing_memory_leads_to_tiles():
    deblurred([], "small.npy", "-o", "whole.npy")
    for options in (["--memory", "1500K", "--devices", 2], *(["--fail-alloc", n] for n in (1, 4, 9, 14))):
        (report,) = deblurred(options, "small.npy", "-o", "tiled.npy")
        assert report["tiles"] > 1 or "--fail-alloc" in options  # a single failure may be over at the next try
        assert abs(np.load("tiled.npy") - np.load("whole.npy"))[16:-16, 16:-16].max() < 0.25 / 255


def test_a_batch_uses_every_device():
    names = [f"{number}.npy" for number in range(6)]
    for name in names:
        np.save(name, np.load("small.npy"))
    assert {report["device"] for report in deblurred(["--devices", 2], *names, "-o", "out")} == {"cuda:0", "cuda:1"}


def test_without_a_device_auto_falls_back_and_says_why():
    assert (
        "used the CPU because"
        in simulated(["--devices", 0], "bin/tvdeblur", "small.npy", "-o", "out.npy", *BLUR).stderr
    )


def test_benchmarks_print_no_simulated_times():
    assert "no times" in simulated([], "bin/bench_limits").stdout


def test_no_kernel_spills_and_all_fill_half_a_multiprocessor():
    command = [SIMULATOR / "resources", BUILD / "lib/libproxsplit_cuda.so", "--arch", "sm_86"]
    kernels = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[1:]
    assert kernels
    for kernel in kernels:
        _, spill, _, _, _, occupancy, _ = kernel.split(maxsplit=6)
        assert spill == "0" and int(occupancy[:-1]) >= 50, kernel
