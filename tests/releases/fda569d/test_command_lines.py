"""Every flag and report key that release fda569d added, and the files that it wrote, in stored/. Never edit either."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image

STORED = Path(__file__).parent / "stored"
SMEARED = np.uint8(np.tile(np.clip(50 + 30 * (np.arange(32) - 13), 50, 200), (24, 1)))
DISTANCE = np.hypot(*np.mgrid[-36:36, -40:40])


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    Image.fromarray(SMEARED).save("in.png")


def output_of(line):
    name, *words = line.split()
    done = subprocess.run([Path(os.environ["PROXSPLIT_BIN"]) / name, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def report_of(line):
    return json.loads(output_of(f"{line} --device cpu --report -"))


def read(name):
    readers = {".tif": tifffile.imread, ".npy": np.load, ".fits": fits.getdata}
    return readers.get(Path(name).suffix, lambda path: np.asarray(Image.open(path)))(name)


def kinds_in(report):
    return {key: kinds_in(value) if isinstance(value, dict) else type(value) for key, value in report.items()}


def holds_all_of(new, old):
    return all(
        holds_all_of(new[key], kind) if isinstance(kind, dict) else new[key] is kind for key, kind in old.items()
    )


def test_finding_the_psf():
    report = report_of("tvdeblur shaken.png -o out.png --save-psf found.tif --compare sheet.png")
    assert (report["psf"]["kind"], report["psf"]["size"]) == ("shake", pytest.approx(13, abs=3))
    assert report["converged"] and Image.open("sheet.png").width > 320
    assert holds_all_of(kinds_in(report), kinds_in(json.loads(Path("report.json").read_text())))
    report_of("tvdeblur shaken.png -o again.png --psf found.tif")
    assert np.array_equal(read("out.png"), read("again.png"))
    for psf in ("auto:shake --psf-size 21 --psf-region 0,0,150,150", "motion:11,30 --refine-psf"):
        assert report_of(f"tvdeblur shaken.png -o out.png --psf {psf}")["psf"]["description"]
    for psf in ("auto", "auto:defocus", "auto:stars"):
        assert report_of(f"tvdeblur in.png -o out.png --psf {psf}")["psf"]["kind"] == "none"
        assert np.array_equal(read("out.png"), SMEARED)
    np.save("series.npy", np.stack([SMEARED] * 2))
    assert len(report_of("tvdeblur series.npy --axes TYX -o out.npy")["psfs"]) == 2


def test_the_model():
    line = "tvdeblur in.png -o out.png --psf box:1,5"
    for name in ("texture", "stars", "soft"):
        assert report_of(f"{line} --regularizer {name}")["regularizer"] == name
    for words in ("--regularizer auto", "--gamma auto", "--white auto", "--white none"):
        report = report_of(f"{line} {words}")
        assert (report["converged"], report["gamma"], report["ignored"]) == (True, "linear", 0)
    for value in ("auto", "keep", "remove"):
        assert report_of(f"{line} --outliers {value}")["status"] == "done"
    for value in ("auto", "yes", "no"):
        assert report_of(f"{line} --resample-psf {value}")["psf"] == {"kind": "given", "size": 5, "resampled": False}
    assert report_of(f"{line} --regularizer texture --lambda 0.001 --tol 0 --max-iter 30")["iterations"] == 30
    Image.fromarray(np.dstack([SMEARED] * 3)).save("in.png")
    report = report_of(f"{line} --white 200 --gamma srgb")
    assert (report["white"], report["whites"], report["gamma"]) == (200 / 255, [200 / 255] * 3, "srgb")


def test_inpaint():
    grain = np.random.default_rng(0).integers(100, 132, DISTANCE.shape)
    Image.fromarray(np.uint8(np.where(DISTANCE < 15, 230, grain))).save("in.png")
    Image.fromarray(np.uint8(255 * (DISTANCE < 14))).save("hole.png")
    Image.fromarray(np.uint8(255 * (DISTANCE > 20))).save("source.png")
    line = "inpaint in.png -o out.png --mask hole.png"
    report = report_of(f"{line} --fill texture --source source.png --seed 2 --rim auto --compare sheet.png")
    assert report["textured"] > 0 and len(report["textured_regions"][0]) == 4 and report["rim"] > 0
    assert report_of(f"{line} --fill auto --regularizer auto")["converged"]
    assert report_of(f"{line} --fill smooth --rim keep")["textured"] == 0


def test_the_self_test_is_offered():
    assert "--self-test" in output_of("tvdeblur --help")


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.glob("picture*")))
def test_stored_pictures_open_whole(name):
    report_of(f"inpaint {name} -o out{Path(name).suffix} --mask nan" + (" --hdu 0" if "fits" in name else ""))
    assert np.array_equal(read(f"out{Path(name).suffix}"), read(name))
    if "fits" in name:
        assert fits.getheader("out.fits")["OBJECT"] == "STEP"


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.glob("psf.*")))
def test_stored_psfs_give_the_stored_result(name):
    report_of(f"tvdeblur shaken.png -o out.png --psf {name} --lambda 0.001 --trace new.csv")
    assert abs(read("out.png") - read("picture.png").astype(int)).max() <= 1
    assert Path("new.csv").read_text().split()[0] == Path("trace.csv").read_text().split()[0]
