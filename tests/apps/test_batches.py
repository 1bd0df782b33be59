"""A folder of photographs in one command."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import command, copy, inpaint, pixels, tvdeblur
from PIL import Image, JpegImagePlugin
from scenes import exposed, leaves

SHARP = Image.fromarray(exposed(leaves(96, 112)))
COLOURS = Image.fromarray(np.dstack([exposed(leaves(40, 48, seed)) for seed in range(3)]))
QUICK = ["--psf", "gaussian:1", "--lambda", 0.002]


def save(picture, name, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    picture.save(name, **options)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file())


def test_subfolders_are_kept_sharp_pictures_copied_and_the_end_names_what_failed():
    for name in ("in/a.jpg", "in/day 2/b.png", "in/day 2/late/a.jpg"):
        save(SHARP, name, quality=95)
    Path("in/day 2/torn.png").write_bytes(Path("in/day 2/b.png").read_bytes()[:200])
    Path("in/day 2/up").symlink_to("..")
    Path("in/again").symlink_to("day 2")
    Path("in/loop").symlink_to("loop")
    for _ in range(2):  # the second time the output is there to be taken for input
        said = tvdeblur("in", "-o", "in/sharp", "--recursive", status=1).stderr
        assert files_in("in/sharp") == ["a.jpg", "day 2/b.png", "day 2/late/a.jpg"]
    assert all(Path("in/sharp", name).read_bytes() == Path("in", name).read_bytes() for name in files_in("in/sharp"))
    assert "0 restored, 3 unchanged, 0 doubtful, 1 failed" in said and "failed: in/day 2/torn.png" in said
    assert re.search(r"\[[1-3] of 4, about \d+ s left\]", said)
    tvdeblur("in", "-o", "flat", "--quality", 50)
    assert files_in("flat") == ["a.jpg"] and Path("flat/a.jpg").stat().st_size < Path("in/a.jpg").stat().st_size


def test_a_file_that_must_change_its_format_does_not_take_another_s_name():
    save(COLOURS, "in/a.avif")
    save(COLOURS, "in/a.png")
    copy("in", "out")
    assert files_in("out") == ["a.avif.png", "a.png"]


@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_a_jpeg_keeps_its_quality_and_subsampling(subsampling):
    save(COLOURS, "in.jpg", quality=71, subsampling=subsampling)
    save(COLOURS, "other.jpg", quality=40)
    tvdeblur("in.jpg", "-o", "out.jpg", *QUICK)
    assert Image.open("out.jpg").quantization == Image.open("in.jpg").quantization
    assert JpegImagePlugin.get_sampling(Image.open("out.jpg")) == subsampling
    tvdeblur("in.jpg", "-o", "out.jpg", *QUICK, "--quality", 40)
    assert Image.open("out.jpg").quantization == Image.open("other.jpg").quantization


@pytest.mark.parametrize("name", ["out.webp", "out.avif"])
@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_quality_trades_size_for_error(name, mode):
    save(COLOURS.convert(mode), "in.png")
    sizes, errors = [], []
    for quality in (30, 95):
        copy("in.png", name, "--quality", quality)
        sizes.append(Path(name).stat().st_size)
        errors.append(abs(np.asarray(Image.open(name).convert("L"), float) - COLOURS.convert("L")).mean())
    assert sizes[0] < sizes[1] and errors[0] > errors[1] and errors[1] < 3


def test_the_amount_blends_with_the_input():
    save(COLOURS, "in.png")
    for amount in (0, 0.25, 1):
        tvdeblur("in.png", "-o", f"{amount}.npy", "--psf", "gaussian:1", "--depth", "float", "--amount", amount)
    assert np.allclose(np.load("0.npy"), pixels("in.png"), atol=1e-3) and np.std(np.load("1.npy") - COLOURS) > 1
    assert np.allclose(np.load("0.25.npy"), 0.75 * np.load("0.npy") + 0.25 * np.load("1.npy"), atol=1e-3)
    assert "from 0 to 1" in tvdeblur("in.png", "-o", "out.png", "--amount", 2, status=2).stderr


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_batch_that_was_stopped_resumes_with_its_report_and_its_page_whole(blow):
    for number in range(24):
        save(SHARP, f"in/{number:02}.png")
    words = ["in", "-o", "out", *QUICK, "--report", "report.json", "--compare", "page.html", "--skip-existing"]
    for done in (2, 5):
        with subprocess.Popen(command("tvdeblur", *words), stderr=subprocess.PIPE) as batch:
            while b" in " not in batch.stderr.readline() or len(os.listdir("out")) < done:
                assert batch.poll() is None
            batch.send_signal(blow)
    tvdeblur(*words)
    lines = [json.loads(line) for line in Path("report.json").read_text().splitlines()]
    assert [line["output"] for line in lines] == [f"out/{number:02}.png" for number in range(24)]
    assert all(line["lambda"] == 0.002 and line["outcome"] == "restored" for line in lines)
    assert lines[0]["status"] == "skipped" and Path("page.html").read_text().count('class="after"') == 24


@pytest.mark.parametrize("flag", ["--compare", "--save-psf", "--save-mask", "--report", "--trace", "--save-recipe"])
def test_a_side_file_replaces_its_like_but_no_other_picture(flag):
    save(COLOURS, "in.png")
    save(SHARP, "holiday.png")
    tool, words = (inpaint, ["--mask", "nan"]) if flag == "--save-mask" else (tvdeblur, ["--psf", "motion:19,30"])
    assert "would overwrite the picture" in tool("in.png", "-o", "o.png", *words, flag, "holiday.png", status=2).stderr
    assert np.array_equal(pixels("holiday.png"), SHARP)
    for _ in range(2):
        tool("in.png", "-o", "o.png", *words, flag, "own.png")


@pytest.mark.parametrize("name", ["tvdeblur", "inpaint"])
def test_the_manual_page_and_the_completions_have_every_option(name):
    def printed(*words):
        return subprocess.run(command(name, *words), capture_output=True, text=True, check=True).stdout

    options = set(re.findall(r"^  (?:-\w,)?--([a-z-]+)", printed("--help"), re.MULTILINE))
    assert len(options) > 30
    for kind, start in (("man", "--"), ("bash", "--"), ("zsh", "--"), ("fish", "-l ")):
        written = printed("--generate", kind).replace("\\-", "-")
        assert all(start + option in written for option in options)
    asked = f'_{name} {name} --reg x; echo "$COMPREPLY"; _{name} {name} d --precision; echo "$COMPREPLY"'
    offered = subprocess.check_output(["bash", "-c", printed("--generate", "bash") + asked], text=True)
    assert offered.split() == ["--regularizer", "double"]
