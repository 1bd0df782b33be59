"""Stacks and planes of counted photons, against their scenes and Richardson-Lucy."""

import numpy as np
import pytest
import tifffile
from conftest import tvdeblur
from instruments import convolved, counts, filaments, gaussian, lucy_error, pupil_psf

OPTICS = "1.3,0.52,1.515,0.1,0.25"


def saved(name, array, axes=None):
    array = np.float32(array) if array.dtype.kind == "f" else array
    tifffile.imwrite(name, array, imagej=True, metadata={"axes": axes or "ZYX"[-array.ndim :]})
    return name


def restored(name, *words):
    done = tvdeblur(name, "-o", "out.npy", "--depth", "float", "--report", "-", *words)
    return np.load("out.npy"), done.reports[0]


def model(specification, shape):
    restored(
        saved("few.tif", counts(np.full((3, 8, 8), 9))),
        "--psf",
        specification,
        "--save-psf",
        "psf.npy",
        "--max-iter",
        0,
    )
    psf = np.load("psf.npy")
    psf = psf[tuple(slice(n // 2 - m // 2, n // 2 + m // 2 + 1) for n, m in zip(psf.shape, shape, strict=True))]
    return psf / psf.sum()


@pytest.mark.parametrize(("settings", "sample", "depth"), [("", 1.515, 0), (",sample=1.33,depth=10", 1.33, 10)])
def test_the_widefield_model_is_that_of_a_pupil(settings, sample, depth):
    truth = pupil_psf(15, sample=sample, depth=depth)
    assert np.linalg.norm(model(f"widefield:{OPTICS}{settings}", truth.shape) - truth) < 0.07 * np.linalg.norm(truth)


def test_a_negative_depth_turns_the_stack_over():
    deeper, nearer = (model(f"widefield:{OPTICS},sample=1.33,depth={depth}", (15, 9, 9)) for depth in (5, -5))
    assert np.allclose(deeper[::-1], nearer) and not np.allclose(deeper, nearer, rtol=0.1)


def test_a_pinhole_takes_the_confocal_model_from_a_square_to_the_lasers_own():
    fine, shape = "1.3,0.52,1.515,0.03,0.25", (5, 21, 21)
    widefield = model(f"widefield:{fine}", shape)
    for pinhole, expected in (0.01, widefield**2 / np.sum(widefield**2)), (20, widefield):
        confocal = model(f"confocal:{fine},excitation=0.52,pinhole={pinhole}", shape)
        assert abs(confocal - expected).max() < 0.03 * expected.max()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("pinhole=1", "no setting"),
        ("depth=3", "index of its sample"),
        ("sample=0.5", "1 to 5"),
        ("sample=1.4,7", "numbers first"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    assert cause in tvdeblur("in.tif", "-o", "out.tif", "--psf", f"widefield:{OPTICS},{settings}", status=2).stderr


@pytest.mark.parametrize(("shape", "peak"), [((96, 96), 100), ((96, 96), 1000), ((12, 40, 40), 600)])
def test_filaments_come_out_better_than_by_richardson_lucy(shape, peak):
    psf = pupil_psf(9)[:, 6:-6, 6:-6] if len(shape) == 3 else pupil_psf(1)[0]
    psf /= psf.sum()
    scene = peak * filaments(shape, 5)
    given = counts(convolved(scene, psf) + 10)
    result, report = restored(saved("in.tif", given), "--psf", saved("psf.tif", psf))
    assert np.sqrt(np.mean((result - scene - 10) ** 2)) < 0.89 * lucy_error(given, psf, scene + 10, 100)
    assert report["regularizer"] == "adaptive" and not any("background" in line for line in report["warnings"])


def test_the_detector_is_measured_and_does_not_change_the_result():
    scene = 1000 * filaments((128, 128), 12)
    photons = counts(convolved(scene, gaussian(1.2)) + 20)
    plain = restored(saved("in.tif", photons), "--psf", "gaussian:1.2")[0]
    result, report = restored(saved("in.tif", 3 * photons + 400), "--psf", "gaussian:1.2")
    measured = [65535 * report["detectors"][0][key] for key in ("floor", "noise", "gain")]
    assert measured == pytest.approx([460, 3 * np.sqrt(20), 3], rel=0.2)
    assert abs((result - 400) / 3 - plain).max() < 2


def test_counts_do_not_depend_on_the_number_of_slices():
    psf = model(f"widefield:{OPTICS}", (21, 75, 75))
    for slices in 8, 20:
        bead = np.zeros((slices, 48, 48))
        bead[slices // 2, 24, 22] = 3e5
        given = counts(convolved(convolved(bead, gaussian(0.8, 3)), psf) + 100)
        result = restored(saved("in.tif", given), "--psf", f"widefield:{OPTICS}")[0]
        assert (result - np.median(result))[:, 16:32, 14:30].sum() == pytest.approx(3e5, rel=0.05)


def test_a_still_specimen_stays_still():
    scene = 500 * filaments((64, 64), 4)
    series = counts(np.stack([convolved(scene, gaussian(1)) + 10] * 6))
    result = restored(saved("in.tif", series, "TYX"), "--psf", "gaussian:1")[0]
    before, after = (np.ptp(means := frames[:, scene > 200].mean(1)) / means.mean() for frames in (series, result))
    assert after < 2 * before


@pytest.mark.parametrize("axes", ["CYX", "YXS"])
def test_each_channel_takes_its_own_psf(axes):
    sigmas, scene = (0.9, 1.4, 2), 800 * filaments((64, 64), 4)
    channels = np.stack([counts(convolved(scene, gaussian(sigma)) + 10) for sigma in sigmas])
    if axes == "CYX":
        saved("in.tif", channels, axes)
    else:
        tifffile.imwrite("in.tif", np.dstack(channels), photometric="rgb")
    words = [word for sigma in sigmas for word in ("--psf", f"gaussian:{sigma}")]
    for order, holds in (words, True), (words[4:] + words[2:4] + words[:2], False):
        result = np.moveaxis(restored("in.tif", *order, "--regularizer", "adaptive")[0], 2 * (axes == "YXS"), 0)
        assert (np.std(result - scene, (1, 2)) < 0.6 * np.std(channels - scene, (1, 2))).all() == holds
    assert "of which it has 3: the last is used" in restored("in.tif", *words[:4])[1]["warnings"][0]


def test_a_confocal_file_needs_nothing_else_and_what_it_lacks_is_named():
    def write(pinhole):
        description = f"""<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Instrument ID="Instrument:0">
          <Objective ID="Objective:0" LensNA="1.3" Immersion="Oil" NominalMagnification="50"/></Instrument>
          <Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" SizeX="40" SizeY="40"
            SizeZ="10" SizeC="1" SizeT="1" PhysicalSizeX="0.1" PhysicalSizeY="0.1" PhysicalSizeZ="0.25">
          <Channel ID="Channel:0:0" EmissionWavelength="520" ExcitationWavelength="488" {pinhole}
            AcquisitionMode="LaserScanningConfocalMicroscopy"/></Pixels></Image></OME>"""
        tifffile.imwrite("in.tif", stack, description=description, metadata=None, photometric="minisblack")

    stack = counts(convolved(500 * filaments((10, 40, 40), 6), gaussian(1, 3)) + 2)
    write('PinholeSize="36.6"')
    found, report = restored("in.tif")
    assert "pinhole of 1.5 Airy units" in report["reason"]
    assert np.allclose(found, restored("in.tif", "--psf", f"confocal:{OPTICS},pinhole=1.5,excitation=0.488")[0], atol=1)
    write("")
    assert "lacks PinholeSize" in tvdeblur("in.tif", "-o", "out.npy", status=1).stderr
