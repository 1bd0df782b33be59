"""The commands' main paths on the simulated GPU, against the CPU."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import counts, hold_to_published, simulated
from PIL import Image


@pytest.fixture(autouse=True)
def files(pictures):
    grey = np.load("small.npy")[:40, :56]
    Image.fromarray(np.uint8(255 * np.load("colour.npy"))).save("photo.png")
    Image.fromarray(np.uint8(255 * (abs(np.subtract(*np.indices((56, 56)))) < 2))).save("scratch.png")
    distance = abs(np.subtract(*np.indices((56, 56))))
    plain = np.dstack([np.uint8(90 + 40 * np.load("small.npy")[:56, :56])] * 3)
    Image.fromarray(np.where(distance[..., None] < 3, np.uint8(255), plain)).save("scratched.png")
    Image.fromarray(np.uint8(255 * (distance < 8))).save("stroke.png")
    plain[20:24, 30:35] = 255
    Image.fromarray(plain).save("dusty.png")
    stack = np.uint16(4000 * np.stack([np.roll(grey, z, 0)[:24, :24] for z in range(6)]))
    tifffile.imwrite(
        "stack.tif", stack, imagej=True, resolution=(10, 10), metadata={"axes": "ZYX", "spacing": 0.2, "unit": "um"}
    )


@pytest.mark.parametrize(
    "line",
    [
        "tvdeblur photo.png --psf motion:5,30",
        "tvdeblur photo.png --psf disk:1.5 --gamma srgb --mask scratch.png --regularizer huber --trace trace.csv",
        "tvdeblur photo.png --psf none --lambda 0.02 --gap 0.01 --precision double",
        "tvdeblur stack.tif --psf gaussian:0.6",
        "tvdeblur stack.tif --psf gaussian:0.8,0.8 --noise poisson --lambda 0.01",
        "tvdeblur small.npy --psf box:2 --lambda 0.002 --max-memory 1M",
        "inpaint scratched.png --mask stroke.png",
        "inpaint dusty.png --mask dust",
        "inpaint small_gaps.npy --mask nan --regularizer tv",
    ],
)
def test_the_gpu_gives_the_picture_of_the_cpu(line):
    name, *words = line.split()
    for device in ("cpu", "cuda"):
        done = simulated(
            [], f"bin/{name}", *words, "-o", f"{device}.npy", "--depth", "float", "--device", device, "--report", "-"
        )
        report = json.loads(done.stdout)
        assert report["converged"] and report["device"].startswith(device) and report["outcome"] == "restored"
        assert report["loose"] == ("stroke.png" in words)
    assert np.std(np.load("cuda.npy") - np.load("cpu.npy")) < 1e-3 * np.ptp(np.load("cpu.npy"))


def test_the_self_test_covers_every_device_and_prints_no_times():
    table = simulated(["--devices", 2], "bin/tvdeblur", "--self-test").stdout
    assert all(words in table for words in ("\ncpu: ", "\ncuda:0: ", "\ncuda:1: ", "All agree"))
    assert "no times" in table and "bandwidth" not in table and " ms" not in table


def test_the_self_test_names_a_failure():
    assert "illegal" in simulated([], "bin/tvdeblur", "--self-test", fault="dead0", status=1).stdout.lower()


def test_the_gpu_finds_the_psf_of_the_cpu_and_its_recipe_replays():
    shaken = np.asarray(Image.open(Path(__file__).parents[1] / "data" / "camera_shaken.png"))
    Image.fromarray(shaken[64:160, 85:181]).save("shaken.png")
    on_cuda = ["bin/tvdeblur", "shaken.png", "--device", "cuda"]
    work = counts(*on_cuda, "-o", "a.png", "--save-recipe", "r.json", "--report", "cuda.json")
    hold_to_published("With no PSF", work, searches=True)
    assert work["graph_launches"] > 50
    simulated([], *on_cuda, "-o", "b.png", "--recipe", "r.json")
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()
    simulated([], "bin/tvdeblur", "shaken.png", "--device", "cpu", "-o", "c.png", "--report", "cpu.json")
    cuda, cpu = (json.loads(Path(f"{device}.json").read_text())["psf"] for device in ("cuda", "cpu"))
    assert cuda["kind"] == cpu["kind"] == "shake" and cuda["size"] == pytest.approx(cpu["size"], abs=1.5)
