"""Running the build under the simulator."""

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


def simulated(options, program, *words, fault=None, status=0):
    """With a `fault`, even an empty one, tests/cuda/faults.cpp stands between the program and the simulator."""
    faults = [] if fault is None else ["env", f"FAULT={fault}", f"LD_PRELOAD={BUILD}/tests/faults/libcuda.so"]
    command = [SIMULATOR / "run", "--no-races", *options, *faults, BUILD / program, *words]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def counts(program, *words):
    simulated(["--report", "counts.json"], program, *words)
    return json.loads(Path("counts.json").read_text())


def hold_to_published(job, work, searches):
    """A search takes other turns where sums are rounded otherwise, as on another processor."""
    traffic = (work["global_read_bytes"] + work["global_write_bytes"]) / 1e6
    measured = [work["kernel_launches"], work["graph_launches"], work["synchronizations"], work["allocations"]]
    measured += [round(work["h2d_bytes"] / 1e3), round(work["d2h_bytes"] / 1e3), round(traffic)]
    print(job, *measured, sep=" | ")
    page = (Path(__file__).parents[1] / "docs" / "benchmarks.md").read_text().partition("## On a GPU")[2]
    row = next(line for line in page.splitlines() if line.startswith(f"| {job} |"))
    published = [int(cell.replace(",", "")) for cell in row.split("|")[3:-1]]
    assert measured == pytest.approx(published, **({"rel": 0.5, "abs": 12} if searches else {"rel": 0.2, "abs": 2}))


def deblurred(options, *words, device="cuda", **expected):
    done = simulated(
        options,
        "bin/tvdeblur",
        *words,
        *BLUR,
        "--device",
        device,
        "--tol",
        0,
        "--max-iter",
        16,
        "--report",
        "-",
        **expected,
    )
    return [json.loads(line) for line in done.stdout.splitlines()]
