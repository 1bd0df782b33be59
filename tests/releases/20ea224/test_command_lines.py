"""Every flag and report key of release 20ea224, and the files that it wrote, in stored/. Never edit either."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

STORED = Path(__file__).parent / "stored"
STEP = np.tile(np.where(np.arange(32) < 16, 50, 200), (24, 1))
SMEARED = np.uint8(np.tile(np.clip(50 + 30 * (np.arange(32) - 13), 50, 200), (24, 1)))
EVERY_RUN = """input output device algorithm lambda rho tau sigma iterations converged stop_reason objective gap
    solve_seconds total_seconds status warnings"""
SOLVED = EVERY_RUN + " tiled tiles clipped filled"
SHARED = """--spacing 1,1 --algorithm chambolle-pock --rho 1.5 --tau 0.3 --sigma 0.3 --skip-convergence-check --tol 0
    --max-iter 8 --threads 1 --precision double --max-memory 1G --depth 16 --trace t.csv --plot p.svg --reference in.png
    --quiet --mask hole.png --mask-threshold 100 --grow 1"""


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(SMEARED).save("in.png")
    Image.fromarray(np.dstack([SMEARED, np.uint8(255 * (np.indices(STEP.shape)[0] != 9))])).save("alpha.png")
    Image.fromarray(np.uint8(255 * (np.indices(STEP.shape)[0] == 9))).save("hole.png")
    np.save("stack.npy", np.stack([SMEARED] * 2))


def output_of(line, status=0):
    name, *words = line.split()
    done = subprocess.run([Path(os.environ["PROXSPLIT_BIN"]) / name, *words], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout


def report_of(line, status=0):
    return json.loads(output_of(f"{line} --device cpu --report -", status))


@pytest.mark.parametrize("name", ["tvdeblur", "inpaint"])
def test_what_both_commands_take(name):
    assert "--output" in output_of(f"{name} --help") and "--output" in output_of(f"{name} -h")
    assert output_of(f"{name} --version").startswith(f"{name} (proxsplit) ")
    assert output_of(f"{name} --list-devices").startswith("cpu\t")
    output_of(name, status=2)
    command = "tvdeblur --psf box:1,5 --lambda 0.001" if name == "tvdeblur" else "inpaint"
    report = report_of(f"{command} in.png --output out.png {SHARED}")
    assert {*SOLVED.split(), "psnr", "ssim"} <= set(report)
    assert (report["iterations"], report["rho"], report["tau"], report["sigma"]) == (8, 1.5, 0.3, 0.3)
    assert len(list(csv.DictReader(Path("t.csv").read_text().splitlines()))) == 8
    assert Path("t.csv").read_text().startswith("iteration,seconds,objective,solve\n")
    assert report_of(f"{command} in.png -o out.png -q --mask hole.png --regularizer tv --gap 0.1")["gap"] <= 0.1
    for mask in ("alpha", "nan", "color:505050,2", "hole.png --invert-mask"):
        assert report_of(f"{command} alpha.png -o out.png --max-iter 2 --mask {mask}")["status"] == "done"
    for status in ("done", "skipped"):
        report = report_of(f"{command} stack.npy -o folder/ --format tif --axes TYX --skip-existing --mask hole.png")
        assert set(EVERY_RUN.split()) <= set(report) and report["status"] == status
    failed = report_of(f"{command} absent.png -o out.png --mask nan", status=1)
    assert failed["error"] and (failed["status"], failed["stop_reason"]) == ("failed", "error")


def test_tvdeblur():
    assert report_of("tvdeblur in.png -o out.png --psf box:1,5")["lambda"] > 0
    assert abs(np.asarray(Image.open("out.png")) - STEP).max() < 10
    model = "--lambda 0.01 --strength 2 --noise poisson --background 0.01 --box=-1,1 --nonnegative"
    report = report_of(f"tvdeblur stack.npy --axes TYX -o out.npy --psf box:1,5 --save-psf psf.txt {model}")
    assert (report["lambda"], report["lambdas"], report["box"]) == (0.02, [0.02, 0.02], [0, 1])
    choices = {
        "--psf": "psf.txt none gaussian:1 gaussian:1,2 disk:2 motion:5,30 box:3 widefield:0.8,0.5,1,0.3,1",
        "--lambda": "auto",
        "--boundary": "unknown reflect periodic",
        "--noise": "gaussian poisson impulse",
        "--regularizer": "tv anisotropic huber hessian tgv",
        "--gamma": "linear srgb",
        "--precision": "single double",
        "--depth": "8 16 float",
        "--algorithm": """auto admm loris-verhoeven chambolle-pock pdfp condat-vu pd3o generalized-chambolle-pock
            primal-dual-douglas-rachford proximal-multipliers""",
    }
    repairs = "--center-psf --centre-psf --subtract-psf-background"
    for flag, values in choices.items():
        for value in values.split():
            line = f"tvdeblur in.png -o out.tif --psf box:3 --max-iter 2 {flag} {value}"
            assert report_of(line + (f" {repairs}" if value == "gaussian:1" else ""))["status"] == "done"


def test_inpaint():
    for regularizer in ("steered", "tv", "anisotropic", "huber", "hessian", "tgv"):
        assert report_of(f"inpaint in.png -o out.png --mask hole.png --regularizer {regularizer}")["filled"] == 1 / 24
        assert abs(np.asarray(Image.open("out.png")) - SMEARED.astype(int)).max() < 16


def read(path):
    return {".tif": tifffile.imread, ".npy": np.load}.get(path.suffix, lambda p: np.asarray(Image.open(p)))(path)


@pytest.mark.parametrize("path", sorted(STORED.glob("picture*")), ids=lambda path: path.name)
def test_stored_pictures_open_whole(path):
    shutil.copy(path, path.name)
    report_of(f"inpaint {path.name} -o out.npy --mask nan")
    assert np.array_equal(np.load("out.npy"), read(path))


@pytest.mark.parametrize("path", sorted(STORED.glob("psf.*")), ids=lambda path: path.name)
def test_stored_psfs_give_the_stored_result(path):
    shutil.copy(path, path.name)
    report = report_of(f"tvdeblur in.png -o out.png --psf {path.name} --lambda 0.001 --trace trace.csv")
    assert abs(read(Path("out.png")) - read(STORED / "picture.png").astype(int)).max() <= 1
    stored = json.loads((STORED / "report.json").read_text())
    assert {key: type(report[key]) for key in stored} == {key: type(value) for key, value in stored.items()}
    assert report["objective"] == pytest.approx(stored["objective"], rel=2e-3)
    assert Path("trace.csv").read_text().split()[0] == (STORED / "trace.csv").read_text().split()[0]
