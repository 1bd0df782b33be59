"""The plug-in in a real window. With SCREENSHOT set to a file's name, the first test saves the manual's picture."""

import os
import time
from pathlib import Path

import napari
import npe2
import numpy as np
import pytest
from qtpy.QtWidgets import QApplication
from scipy import ndimage

import proxsplit

RANDOM = np.random.default_rng(0)


@pytest.fixture(scope="module")
def window():
    npe2.PluginManager.instance().register(str(Path(proxsplit.__file__).with_name("napari.yaml")), warn_disabled=False)
    viewer = napari.Viewer()
    viewer.window.resize(1300, 760)
    yield viewer
    viewer.close()


@pytest.fixture
def viewer(window):
    yield window
    window.window.remove_dock_widget("all")
    window.layers.clear()


def widget_of(viewer, name):
    return viewer.window.add_plugin_dock_widget("proxsplit", name)[1]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        QApplication.processEvents()
        time.sleep(0.005)


def press(widget, button):
    button.native.click()
    wait_until(lambda: widget.run.enabled)
    return widget.status.value


def nuclei(shape):
    blobs = ndimage.gaussian_filter(RANDOM.standard_normal(shape), [3, 7, 7][-len(shape) :])
    truth = np.float32(100 + 900 * (blobs > blobs.std()))
    blurred = ndimage.gaussian_filter(truth, [1, 2.5, 2.5][-len(shape) :]) + RANDOM.normal(0, 12, shape)
    return truth, np.uint16(blurred.clip(0))


def test_a_preview_covers_the_view_and_nothing_else(viewer):
    truth, blurred = nuclei((20, 300, 400))
    layer = viewer.add_image(blurred, name="nuclei", scale=(0.3, 0.1, 0.1), translate=(0, 5, 7))
    widget = widget_of(viewer, "Deblur")
    widget.source.value, widget.model.value = "model", "gaussian:1,2.5,2.5"
    viewer.dims.set_current_step(0, 10)
    viewer.camera.zoom *= 2
    viewer.screenshot(flash=False)  # draws, which is when a layer learns what is in view
    assert press(widget, widget.preview).startswith("Done")
    preview = viewer.layers["nuclei preview"]
    start = np.round(layer.world_to_data(preview.data_to_world((0, 0, 0)))).astype(int)
    place = tuple(slice(first, first + size) for first, size in zip(start, preview.data.shape, strict=True))
    assert start[0] == 10 and preview.data.shape[0] == 1 and 50 < start[2] < 150 and 100 < preview.data.shape[2] < 300
    assert np.std(preview.data - truth[place]) < 0.8 * np.std(blurred[place] - truth[place])
    press(widget, widget.preview)
    assert len(viewer.layers) == 2
    if name := os.environ.get("SCREENSHOT"):
        viewer.camera.zoom /= 2
        viewer.screenshot(name, canvas_only=False, flash=False)


def test_a_psf_layer_and_the_scale_reach_the_library(viewer):
    series = np.stack([nuclei((8, 40, 44))[1] for _ in range(2)])
    psf = proxsplit.psf.gaussian((1, 3, 3))
    image = viewer.add_image(series, name="series", scale=(5, 0.3, 0.1, 0.1))
    bead = viewer.add_image(psf, name="bead", scale=(0.3, 0.05, 0.05))
    widget = widget_of(viewer, "Deblur")
    widget.image.value, widget.source.value, widget.psf.value = image, "layer", image
    assert "another layer" in press(widget, widget.run)
    widget.psf.value = bead
    press(widget, widget.run)
    fitted = proxsplit.psf.resampled(psf, (0.3, 0.05, 0.05), (0.3, 0.1, 0.1))
    expected = proxsplit.deblur(series[1], fitted, spacing=(0.3, 0.1, 0.1), dtype="f4")
    result = viewer.layers["series deblurred"]
    assert np.array_equal(result.data[1], expected) and np.array_equal(result.scale, image.scale)


def test_no_psf_a_found_one_and_a_bad_one(viewer):
    grey = np.uint8(nuclei((160, 160))[1] // 5)
    viewer.add_image(np.dstack([grey, grey, grey, 255 - grey]), name="photo", rgb=True)
    widget = widget_of(viewer, "Deblur")
    assert "pixels" in press(widget, widget.run)
    widget.source.value = "none (denoise)"
    press(widget, widget.run)
    result = viewer.layers[-1].data
    assert np.array_equal(result[..., :3], proxsplit.denoise(np.dstack([grey] * 3), channel_axis=-1))
    assert np.array_equal(result[..., 3], 255 - grey)
    widget.source.value, widget.model.value = "model", "blob:3"
    assert press(widget, widget.run).startswith("Failed") and len(viewer.layers) == 3


def test_the_window_shows_progress_and_cancels(viewer):
    viewer.add_image(np.broadcast_to(nuclei((200, 200))[1], (2000, 200, 200)))
    widget = widget_of(viewer, "Deblur")
    widget.source.value, widget.depth.value = "model", False
    widget.run.native.click()
    wait_until(lambda: widget.progress.native.value() > 0)
    assert not widget.run.enabled
    assert press(widget, widget.cancel) == "Cancelled" and len(viewer.layers) == 1


def test_painted_labels_are_filled(viewer):
    ramp = np.add.outer(np.arange(60.0), np.arange(70.0))
    spotted = ramp.copy()
    spotted[29:32, 34:37] = 500
    viewer.add_image(spotted, name="spotted", scale=(2, 2))
    widget = widget_of(viewer, "Inpaint")
    assert "labels layer" in press(widget, widget.run)
    widget.paint.native.click()
    viewer.layers["holes"].paint((30, 35), 1)
    assert press(widget, widget.run).startswith("Done: filled")
    assert np.allclose(viewer.layers["spotted inpainted"].data, ramp, atol=1)
    widget.image.value, widget.dust.value = viewer.layers["spotted"], True
    assert press(widget, widget.run).startswith("Done: filled")
    assert np.allclose(viewer.layers[-1].data, ramp, atol=2)
