"""Flags, reports, masks, PSFs, batches and failures."""

import csv
import os
import pty
import resource
import shutil
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from conftest import command, inpaint, noise, pixels, run, tvdeblur
from PIL import Image

pytestmark = pytest.mark.usefixtures("photo")
KEYS = "input output device algorithm lambda rho tau sigma iterations converged stop_reason objective gap solve_seconds"
BLUR = ["--psf", "gaussian:1"]


def test_report_trace_plot_and_reference(photo):
    name = '=a<b>&"c.png'
    shutil.copy("in.png", name)
    files = ["--report", "-", "--trace", "t.csv", "--plot", "p.svg", "--reference", "in.png"]
    (report,) = tvdeblur(name, "-o", "out.png", *BLUR, "--tol", 0, "--max-iter", 11, *files).reports
    assert set(KEYS.split()) <= set(report)
    assert (report["input"], report["iterations"], report["converged"], report["gap"]) == (name, 11, False, None)
    assert report["psnr"] == pytest.approx(-10 * np.log10(np.mean((pixels("out.png") / 255 - photo / 255) ** 2)))
    assert 0.5 < report["ssim"] < 1
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [int(row["iteration"]) for row in rows] == list(range(1, 12))
    assert float(rows[-1]["objective"]) == pytest.approx(report["objective"])
    assert name in ElementTree.parse("p.svg").getroot().itertext()


def test_the_limit_is_a_warning_and_the_gap_a_proof():
    limited = tvdeblur("in.png", "-o", "out.png", *BLUR, "--max-iter", 2, "--report", "-")
    assert "not converged" in limited.stderr and not limited.reports[0]["converged"]
    (proved,) = inpaint(
        "in.png", "-o", "out.png", "--mask", "hole.png", "--regularizer", "tv", "--gap", 0.01, "--report", "-"
    ).reports
    assert proved["stop_reason"] == "gap" and proved["gap"] <= 0.01


@pytest.mark.parametrize(
    "status,words,cause",
    [
        (1, "tvdeblur absent.png --psf none", "No such file"),
        (1, "tvdeblur zero.txt --psf none", "not a PNG"),
        (1, "tvdeblur in.png --psf zero.txt", "PSF is empty"),
        (1, "tvdeblur in.png --psf nan.txt", "not finite"),
        (2, "tvdeblur in.png --psf gaussian:1e9", "too large"),
        (2, "tvdeblur in.png --psf gausian:1", "not a PSF model"),
        (2, "tvdeblur in.png --psf box:3 --algorithm loris-verhoeven --tau 1.9 --rho 1.9", "rho < 2 - tau*beta/2"),
        (2, "tvdeblur in.png --psf box:3 --algorithm loris-verhoeven --nonnegative", "pd3o"),
        (2, "tvdeblur in.png --psf box:3 --lambda much", "not a number"),
        (2, "tvdeblur in.png --psf box:3 --sharpen", "--sharpen"),
        (2, "tvdeblur out.png --psf box:3", "one of the inputs"),
        (1, "tvdeblur in.png --psf box:3 --report absent/r.json", "folder does not exist"),
        (1, "tvdeblur in.png --psf box:3 --max-memory 1K", "needs 1 MB"),
        (1, "inpaint in.png --mask small.npy", "mask's size is 3x2"),
        (1, "inpaint in.png --mask nan --invert-mask", "no pixel is known"),
        (1, "inpaint in.png --mask alpha", "no alpha"),
        (2, "inpaint in.png --mask color:red", "color:RRGGBB"),
        (2, "inpaint in.png --mask hole.png --tau 1 --sigma 1", "unsafe steps"),
    ],
)
def test_a_failure_is_one_line_and_keeps_the_old_output(status, words, cause):
    Path("zero.txt").write_text("0 0 0\n0 0 0\n")
    Path("nan.txt").write_text("1 nan 1\n")
    np.save("small.npy", np.eye(2, 3))
    Path("out.png").write_text("old")
    (line,) = run(*words.split(), "-o", "out.png", status=status).stderr.splitlines()
    assert cause in line
    assert Path("out.png").read_text() == "old"


@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.jpg", "out.npy"])
def test_a_full_disk_leaves_nothing_behind(name):
    Path(name).write_text("old")
    before = sorted(os.listdir())
    tvdeblur(
        "in.png", "-o", name, *BLUR, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
    )
    assert (Path(name).read_text(), sorted(os.listdir())) == ("old", before)


def test_a_terminal_gets_a_bar_and_ctrl_c_writes_nothing():
    before = sorted(os.listdir())
    screen, terminal = pty.openpty()
    endless = command("tvdeblur", "in.png", "-o", "out.png", *BLUR, "--tol", 0, "--max-iter", 10**9)
    with subprocess.Popen(endless, stderr=terminal) as process:
        os.close(terminal)
        shown = os.read(screen, 200)
        process.send_signal(signal.SIGINT)
    assert b"iteration" in shown
    assert (process.returncode, sorted(os.listdir())) == (-signal.SIGINT, before)


def test_every_form_of_a_mask_marks_the_same_holes(photo):
    holes = pixels("hole.png") > 0
    inpaint("in.png", "-o", "expected.png", "--mask", "hole.png")
    assert np.array_equal(pixels("expected.png")[~holes], photo[~holes])
    Image.fromarray(holes.astype(np.uint8)).save("ones.png")
    Image.fromarray(65535 * holes.astype(np.uint16)).save("words.png")
    Image.fromarray(~holes).save("black.png")
    Image.open("hole.png").save("lossy.jpg", quality=90)
    Image.fromarray(np.uint8(holes[..., None] * [255, 0, 0])).save("red.png")
    Image.fromarray(np.uint8(holes[..., None] * [0, 0, 0, 255])).save("layer.png")
    for mask in ("ones.png", "words.png", "black.png --invert-mask", "lossy.jpg", "red.png", "layer.png"):
        assert "warning" not in inpaint("in.png", "-o", "out.png", "--mask", *mask.split()).stderr
        assert np.array_equal(pixels("out.png"), pixels("expected.png")), mask

    Image.fromarray(np.dstack([photo, np.uint8(255 * ~holes)])).save("cut.png")
    inpaint("cut.png", "-o", "out.png", "--mask", "alpha")
    assert np.array_equal(pixels("out.png"), np.dstack([pixels("expected.png"), np.full(photo.shape, 255)]))
    Image.fromarray(np.where(holes, 253, photo)).save("marked.png")
    inpaint("marked.png", "-o", "out.png", "--mask", "color:FFFFFF,3")
    assert np.array_equal(pixels("out.png"), pixels("expected.png"))
    np.save("gaps.npy", np.where(holes, np.nan, photo))
    inpaint("gaps.npy", "-o", "out.npy", "--mask", "nan")
    inpaint("in.png", "-o", "smooth.png", "--mask", "hole.png", "--fill", "smooth")  # as a measurement is filled
    assert np.allclose(np.load("out.npy"), pixels("smooth.png"), atol=0.6)


def test_doubtful_masks_are_pointed_out(photo):
    labels = np.zeros(photo.shape, np.uint8)
    labels[10, 10], labels[20, 20], labels[30, 30] = 1, 2, 3
    Image.fromarray(labels).save("labels.png")

    def filled(*words):
        done = inpaint("in.png", "-o", "out.png", "--report", "-", "--mask", *words)
        return round(done.reports[0]["filled"] * photo.size), done.stderr

    assert filled("labels.png")[0] == 2 and "label image" in filled("labels.png")[1]
    assert filled("labels.png", "--mask-threshold", 0, "--grow", 1)[0] == 27
    assert "inverted" in filled("hole.png", "--invert-mask")[1]


def test_measured_psfs_are_reported_and_repaired():
    y, x = np.indices((15, 15))
    np.save("bead.npy", 100 + 900 * np.exp(-((x - 10) ** 2 + (y - 7) ** 2) / 2))
    warnings = tvdeblur("in.png", "-o", "out.png", "--psf", "bead.npy").stderr
    assert "background of 100" in warnings and "off centre by 3.0 in x" in warnings
    repairs = ["--center-psf", "--subtract-psf-background", "--save-psf", "used.txt"]
    assert "PSF" not in tvdeblur("in.png", "-o", "out.png", "--psf", "bead.npy", *repairs).stderr
    used = np.loadtxt("used.txt")
    assert used.sum() == pytest.approx(1) and used.argmax() == used.size // 2
    np.save("corner.npy", np.fft.ifftshift(used))
    assert "corner" in tvdeblur("in.png", "-o", "rolled.png", "--psf", "corner.npy").stderr
    assert np.array_equal(pixels("rolled.png"), pixels("out.png"))


def test_each_channel_can_have_its_own_psf(photo):
    shifts = np.zeros((2, 3, 3), np.float32)
    shifts[0, 1, 1] = shifts[1, 1, 2] = 1
    tifffile.imwrite("psf.tif", shifts, imagej=True, metadata={"axes": "CYX"})
    tifffile.imwrite("in.tif", np.stack([photo, np.roll(photo, 1, 1)]), imagej=True, metadata={"axes": "CYX"})
    tvdeblur("in.tif", "-o", "out.tif", "--psf", "psf.tif", "--lambda", 0, "--boundary", "periodic")
    assert np.array_equal(tifffile.imread("out.tif"), [photo, photo])


def test_a_small_cube_is_a_3d_psf_for_a_volume():
    volume = noise((5, 6, 7))
    shift = np.zeros((3, 3, 3))
    shift[2, 1, 1] = 1
    np.save("psf.npy", shift)
    np.save("in.npy", np.roll(volume, 1, 0))
    tvdeblur("in.npy", "-o", "out.npy", "--psf", "psf.npy", "--lambda", 0, "--boundary", "periodic")
    assert np.array_equal(np.load("out.npy"), volume)


def test_a_batch_goes_on_past_a_bad_file_and_resumes():
    os.mkdir("many")
    for name in "abd":
        shutil.copy("in.png", f"many/{name}.png")
    Path("many/c.png").write_text("not a picture")
    tvdeblur("in.png", "-o", "alone.png", *BLUR)
    reports = tvdeblur("many", "-o", "out", *BLUR, "--report", "-", status=1).reports
    assert [report["status"] for report in reports] == ["done", "done", "failed", "done"]
    assert np.array_equal(pixels("out/d.png"), pixels("alone.png"))
    shutil.copy("in.png", "many/c.png")
    reports = tvdeblur("many", "-o", "out", *BLUR, "--report", "-", "--skip-existing").reports
    assert [report["status"] for report in reports] == ["skipped", "skipped", "done", "skipped"]
    assert "both be written" in tvdeblur("many/a.png", "out/a.png", "-o", "again", *BLUR, status=2).stderr


@pytest.mark.parametrize("extension", ["tif", "npy"])
def test_a_file_beyond_the_memory_limit_goes_through_scratch_files(photo, extension):
    large = np.pad(photo, ((0, 480), (0, 480)), "symmetric") / 255 + noise((520, 532)) / 1e5
    write, read = (tifffile.imwrite, tifffile.imread) if extension == "tif" else (np.save, np.load)
    write(f"in.{extension}", large)
    model = [*BLUR, "--lambda", 0.002, "--report", "-"]
    tvdeblur(f"in.{extension}", "-o", "whole.npy", *model)
    (report,) = tvdeblur(f"in.{extension}", "-o", f"out.{extension}", *model, "--max-memory", "6M").reports
    assert report["tiled"] and report["objective"] is None
    assert abs(read(f"out.{extension}") - np.load("whole.npy")).mean(axis=0)[16:-16].max() < 0.25 / 255


def test_the_self_test_compares_and_times_the_cpu():
    rows = [line.split(" | ") for line in tvdeblur("--self-test").stdout.splitlines() if line.startswith("| deblur, p")]
    ((_, agrees, difference, _, milliseconds, _),) = rows
    assert agrees == "yes" and 0 < float(difference) < 1e-5 and float(milliseconds) > 0


def test_small_files_side_by_side_come_out_as_one_by_one():
    Path("in").mkdir()
    for i in range(5):
        Image.fromarray(np.roll(noise((30, 34)), i, 0)).save(f"in/{i}.png")
    reports = tvdeblur("in", "-o", "out", "--psf", "gaussian:1", "--threads", 2, "--report", "-").reports
    assert [report["input"] for report in reports] == [f"in/{i}.png" for i in range(5)]
    for i in (0, 4):
        tvdeblur(f"in/{i}.png", "-o", "alone.png", "--psf", "gaussian:1")
        assert np.array_equal(pixels("alone.png"), pixels(f"out/{i}.png"))
