"""What the commands say, and what their reports keep."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
from conftest import tvdeblur

PSF = ("--psf", "gaussian:1")


def test_one_plain_line_unless_more_is_asked_for(photo):
    assert re.fullmatch(
        r"tvdeblur: out.jpg: removed the given blur in [\d.]+ s\n", tvdeblur("in.png", "-o", "out.jpg", *PSF).stderr
    )
    assert "iterations of admm on cpu" in tvdeblur("in.png", "-o", "out.jpg", *PSF, "--verbose").stderr
    assert "the last is used" in tvdeblur("in.png", "-o", "out.jpg", *PSF, *PSF).stderr


def test_a_batch_warns_once_and_reports_for_each(photo):
    Path("in").mkdir()
    for name in "abc":
        np.save(f"in/{name}.npy", photo)
    done = tvdeblur("in", "-o", "out", *PSF, "--lambda", 0.01, "--max-iter", 2, "--report", "-")
    assert done.stderr.count("not converged") == done.stderr.count("no automatic") == 1
    assert "a.npy and 2 more" in done.stderr and all(report["warnings"] for report in done.reports)


def test_resuming_keeps_what_the_report_said(photo):
    Path("in").mkdir()
    reports = []
    for name in "abc":
        shutil.copy("in.png", f"in/{name}.png")
        tvdeblur("in", "-o", "out", *PSF, "--skip-existing", "--report=r.jsonl")
        reports.append(json.loads(Path("r.jsonl").read_text().splitlines()[0]))
    assert reports[2] == reports[0] | {"status": "skipped", "stop_reason": "skipped"}


def test_no_text_is_written_over_a_picture(photo):
    before = Path("hole.png").read_bytes()
    for flag in "--report", "--trace", "--plot", "--save-recipe":
        assert "overwrite the picture" in tvdeblur("in.png", "-o", "out.png", flag, "hole.png", status=2).stderr
    assert Path("hole.png").read_bytes() == before
