"""Every public Python name that release fda569d added. Never edit this: it stands for users' scripts."""

import dataclasses
from importlib import resources
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from PIL import Image

import proxsplit

SHAKEN = np.asarray(Image.open(Path(__file__).parent / "stored/shaken.png"))
SMEARED = np.tile(np.clip(0.2 + 0.12 * (np.arange(32) - 13), 0.2, 0.8), (24, 1))
SUMMARY = """stop_reason converged iterations objective seconds rho tau sigma device algorithm weight gap tiles clipped
    regularizer gamma white ignored psf textured textured_regions rim"""


def test_finding_the_psf():
    found = proxsplit.estimate_psf(SHAKEN, "auto", mask=None, channel_axis=None, device="cpu")
    assert isinstance(found, proxsplit.PsfEstimate) and found.psf.sum() == pytest.approx(1, abs=1e-5)
    assert (found.kind, found.size) == ("shake", pytest.approx(13, abs=3)) and found.description
    assert proxsplit.PsfEstimate(found.psf, "given", 1.0, "as it is").kind == "given"
    sharp, summary = proxsplit.deblur(SHAKEN, device="cpu", return_summary=True)
    assert np.array_equal(summary.psf.psf, found.psf) and summary.converged
    assert np.array_equal(proxsplit.DeblurPlan(device="cpu")(SHAKEN), sharp)
    assert np.array_equal(proxsplit.dask.deblur(da.from_array(SHAKEN), device="cpu").compute(), sharp)
    hints = {"psf_size": 21, "psf_region": (0, 0, 150, 150), "device": "cpu"}
    assert proxsplit.estimate_psf(SHAKEN, "auto:shake", **hints).kind == "shake"
    assert proxsplit.deblur(SHAKEN, found.psf, refine_psf=True, return_summary=True, **hints)[1].psf.size > 1
    stack = np.random.default_rng(0).random((8, 32, 32))
    assert proxsplit.estimate_psf(stack, microscope=(1.4, 0.5, 1.515, 0.1, 0.25), device="cpu").psf.ndim == 3
    with pytest.warns(RuntimeWarning, match="left as it is"):
        assert np.array_equal(proxsplit.deblur(SMEARED, "auto:stars", device="cpu"), SMEARED)


def test_the_model():
    def summary_of(**options):
        return proxsplit.deblur(SMEARED, np.ones((1, 5)), device="cpu", return_summary=True, **options)[1]

    for name in ("texture", "stars", "soft"):
        assert summary_of(regularizer=name, white="none", outliers="remove", encoding="srgb").regularizer == name
    summary = summary_of(regularizer="auto", gamma="auto", white="auto", outliers="auto", encoding=(2.2, 0, 0, 1))
    assert summary.converged and (summary.ignored, summary.psf) == (0, None)
    summary = summary_of(gamma="srgb", white=0.79, outliers="keep")
    assert (summary.gamma, summary.white) == ("srgb", (0.79,))
    assert [field.name for field in dataclasses.fields(summary)][:22] == SUMMARY.split()
    assert proxsplit.psf.resampled(proxsplit.psf.gaussian(1.0), (1, 1), (0.5, 0.5)).shape[0] > 9


def test_inpainting():
    hole = np.hypot(*(np.indices(SHAKEN.shape) - 80)) < 16
    options = {"fill": "texture", "source": ~hole, "seed": 2, "rim": "keep", "regularizer": "auto", "device": "cpu"}
    summary = proxsplit.inpaint(SHAKEN, hole, return_summary=True, **options)[1]
    assert summary.textured > 0 and len(summary.textured_regions) == 1 and summary.rim == 0
    masked = np.ma.masked_array(SHAKEN, hole)
    assert np.array_equal(proxsplit.inpaint(masked, fill="smooth", rim="auto", device="cpu")[~hole], SHAKEN[~hole])
    assert np.array_equal(proxsplit.InpaintPlan(fill="auto", device="cpu")(masked)[~hole], SHAKEN[~hole])


def test_the_napari_commands():
    manifest = resources.files("proxsplit").joinpath("napari.yaml").read_text()
    assert "id: proxsplit.deblur" in manifest and "id: proxsplit.inpaint" in manifest
