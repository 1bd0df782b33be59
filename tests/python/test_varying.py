"""Fields of PSFs, subjects and merges, in NumPy and Dask."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage, signal

import proxsplit

SCENE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(200, 300)), 2)
SCENE = np.float32(0.5 + 0.3 * np.tanh(30 * SCENE))
FIELD = proxsplit.PsfField(
    np.array(
        [[np.pad(proxsplit.psf.box((1, 7)), ((3, 3), (0, 0))), np.pad(proxsplit.psf.box((7, 1)), ((0, 0), (3, 3)))]]
    )
)


def blurred(psf, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.004, SCENE.shape)
    return np.float32(signal.convolve(np.pad(SCENE, 3, "symmetric"), psf, "valid") + noise)


def error(picture):
    return np.std((picture - SCENE)[10:-10, 10:-10])


def has_no_worse_line(chunked, whole):
    errors = [abs(picture - SCENE)[16:-16, 16:-16] for picture in (chunked, whole)]
    return all((errors[0].mean(axis) < 1.25 * errors[1].mean(axis)).all() for axis in (0, 1))


def test_a_field_is_undone_alike_whole_and_in_chunks():
    share = np.linspace(0, 1, 300, dtype=np.float32)
    given = (1 - share) * blurred(FIELD.psfs[0, 0]) + share * blurred(FIELD.psfs[0, 1])
    whole = proxsplit.deblur(given, FIELD)
    assert error(whole) < 0.5 * error(given)
    assert has_no_worse_line(proxsplit.dask.deblur(da.from_array(given, (100, 110)), FIELD).compute(), whole)
    with pytest.raises(ValueError, match="rows and columns"):
        proxsplit.deblur(given, proxsplit.PsfField(np.ones((3, 3))))


def test_only_keeps_the_rest_whole_and_in_chunks():
    given, only = blurred(FIELD.psfs[0, 0]), np.hypot(*(np.indices(SCENE.shape).T - (100, 120)).T) < 70
    whole = proxsplit.deblur(given, FIELD.psfs[0, 0], only=only)
    assert (whole == given)[~only].all() and np.std((whole - SCENE)[only]) < 0.7 * np.std((given - SCENE)[only])
    chunked = proxsplit.dask.deblur(da.from_array(given, (100, 75)), FIELD.psfs[0, 0], only=only).compute()
    assert (chunked == given)[~only].all() and has_no_worse_line(chunked, whole)


def test_a_found_field_has_a_psf_for_each_colour():
    colours = np.dstack([blurred(np.pad(proxsplit.psf.box(3), 2))] * 3)
    found = proxsplit.estimate_psf(colours, "auto:defocus", field="varying", channel_axis=-1)
    assert found.psf.shape[2] == 3 and found.field.psfs.shape[2:] == found.psf.shape
    assert proxsplit.deblur(colours, found.field, channel_axis=-1).shape == colours.shape


def test_merge_reads_its_frames_on_demand():
    class Burst:
        def __len__(self):
            return 4

        def __getitem__(self, number):
            if number == 2:
                raise OSError("the card was pulled")
            return blurred((*FIELD.psfs[0], None, np.eye(7) / 7)[number], number)

    result, summary = proxsplit.merge(Burst(), return_summary=True)
    assert error(result) < 0.5 * error(Burst()[0])
    assert [use.left_out for use in summary.frames] == ["", "", "the card was pulled", ""]
    with pytest.raises(ValueError, match="needs two frames"):
        proxsplit.merge([SCENE, SCENE[:100]])
