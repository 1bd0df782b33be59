"""tvdeblur without a PSF."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import pixels, tvdeblur
from PIL import Image

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def pair():
    """The middle of the shaken sample, whose blur is a line of 13 pixels, and of the sharp one."""
    for name, source in [("shaken.png", "camera_shaken.png"), ("sharp.png", "camera.png")]:
        picture = pixels(DATA / source)
        top, left = picture.shape[0] // 4, picture.shape[1] // 3
        Image.fromarray(picture[top : top + 160, left : left + 160]).save(name)


def test_the_blur_is_named_and_its_file_gives_the_same_picture(pair):
    done = tvdeblur("shaken.png", "-o", "a.png", "--save-psf", "psf.tif", "--report", "-")
    psf = done.reports[0]["psf"]
    assert (psf["kind"], psf["size"]) == ("shake", pytest.approx(13, abs=2))
    assert f"removed a shake of {psf['size']:.0f} pixels" in done.stderr and done.reports[0]["outcome"] == "restored"
    tvdeblur("shaken.png", "-o", "b.png", "--psf", "psf.tif")
    assert np.array_equal(pixels("a.png"), pixels("b.png"))


def test_each_picture_of_a_batch_gets_its_own_psf_and_a_sharp_one_is_left(pair):
    done = tvdeblur("shaken.png", "sharp.png", "-o", "out/", "--lambda", 0.001, "--report", "-")
    assert [report["psf"]["kind"] for report in done.reports] == ["shake", "none"]
    assert "left as it is" in done.stderr
    assert np.array_equal(pixels("out/sharp.png"), pixels("sharp.png"))


def test_a_region_says_whose_blur_to_find(pair):
    Image.fromarray(np.hstack([pixels("sharp.png"), pixels("shaken.png")])).save("both.png")
    done = tvdeblur("both.png", "-o", "a.png", "--psf-region", "160,0,160,160", "--lambda", 0.002, "--report", "-")
    assert done.reports[0]["psf"]["size"] == pytest.approx(13, abs=2)


def test_the_trails_of_lamps_show_a_shake_at_night():
    random = np.random.default_rng(0)
    path = [(0, i) for i in range(14)] + [(i, 13) for i in range(1, 11)]
    night = 0.05 + 0.004 * random.standard_normal((200, 200))
    for i, (y, x) in enumerate([(30, 40), (45, 140), (100, 85), (150, 30), (160, 150), (95, 20)]):
        for dy, dx in path:
            night[y + dy : y + dy + 2, x + dx : x + dx + 2] += 0.2 + 0.04 * i
    Image.fromarray(np.uint8(255 * night.clip(0, 1))).save("night.png")
    tvdeblur("night.png", "-o", "a.png", "--save-psf", "psf.npy", "--lambda", 0.002, "--max-iter", 10)
    psf = np.load("psf.npy")
    rows, columns = np.nonzero(psf > 0.25 * psf.max())
    assert (np.ptp(rows), np.ptp(columns)) == pytest.approx((11, 14), abs=2)


@pytest.mark.parametrize("mode", ["WideField", "SpinningDiskConfocal"])
def test_a_stack_takes_widefield_optics_from_its_metadata(mode):
    z, y, x = np.indices((8, 32, 32))
    description = f"""<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">
      <Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="1.4" Immersion="Oil"/></Instrument>
      <Image ID="Image:0"><ObjectiveSettings ID="Objective:0"/>
      <Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" SizeX="32" SizeY="32" SizeZ="8" SizeC="1" SizeT="1"
        PhysicalSizeX="0.1" PhysicalSizeY="0.1" PhysicalSizeZ="0.25">
      <Channel ID="Channel:0:0" EmissionWavelength="520" AcquisitionMode="{mode}"/></Pixels></Image></OME>"""
    stack = np.uint16(3000 + 1000 * np.sin(x / 3) * np.cos(y / 4 + z / 3))
    tifffile.imwrite("in.tif", stack, description=description, metadata=None, photometric="minisblack")
    words = ["in.tif", "--lambda", 0.001, "--max-iter", 10]
    if mode != "WideField":
        assert "no isolated beads" in tvdeblur(*words, "-o", "a.tif", status=1).stderr
        return
    tvdeblur(*words, "-o", "a.tif", "--save-psf", "found.npy")
    tvdeblur(*words, "-o", "b.tif", "--save-psf", "given.npy", "--psf", "widefield:1.4,0.52,1.515,0.1,0.25")
    assert np.allclose(np.load("found.npy"), np.load("given.npy"), atol=1e-7)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--psf", "auto:fog"], "fog"),
        (["--refine-psf"], "start from"),
        (["--psf-region", "1,2,3"], "X,Y,W,H"),
        (["--psf-region", "0,0,999,9"], "within the picture"),
        (["--psf-size", "-3"], "whole number"),
        (["--psf", "disk:2", "--psf-size", "9"], "--psf auto"),
        (["hole.png", "--save-psf", "psf.tif"], "its own"),
    ],
)
def test_bad_hints_are_named(photo, words, cause):
    assert cause in tvdeblur("in.png", *words, "-o", "out/", status=2).stderr
