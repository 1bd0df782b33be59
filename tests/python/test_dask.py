import os
import signal

import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster, as_completed, futures_of, wait

import proxsplit

PSF = proxsplit.psf.gaussian(1)
PICTURE = np.float32(0.5 + 0.2 * np.tanh(5 * np.sin(np.hypot(*np.indices((300, 400))) / 6)))  # blurred rings
PICTURE += np.random.default_rng(0).normal(0, 0.01, PICTURE.shape)


def assert_no_seams(result, expected):
    difference = 255 * abs(result - expected)[16:-16, 16:-16]
    assert max(difference.mean(axis=0).max(), difference.mean(axis=1).max()) < 0.25


def test_chunks_match_the_whole():
    lazy = da.from_array(PICTURE, chunks=(150, 134))
    holes = np.random.default_rng(1).random(PICTURE.shape) < 0.3
    assert_no_seams(proxsplit.dask.inpaint(lazy, holes, hole_radius=4).compute(), proxsplit.inpaint(PICTURE, holes))
    automatic = proxsplit.dask.deblur(lazy, PSF)
    assert automatic.chunks == lazy.chunks
    assert_no_seams(automatic.compute(), proxsplit.deblur(PICTURE, PSF))


def test_dask_chooses_exactly_as_a_whole_run_does():
    """In one chunk only the choice could differ. Both are larger than the windows that it looks at."""
    growing = np.tile(PICTURE, (2, 2)) * np.linspace(0.2, 1, 800, dtype=np.float32)
    stack = np.stack([np.roll(PICTURE[:40, :130], z, 1) for z in range(5)]).clip(0.4) - 0.4
    for picture, psf in ((growing, PSF), (stack, "gaussian:0.7")):
        lazy = proxsplit.dask.deblur(da.from_array(picture, chunks=-1), psf, strength=2)
        assert np.array_equal(lazy.compute(), proxsplit.deblur(picture, psf, strength=2))


def test_a_hole_wider_than_promised_is_an_error():
    holes = np.zeros(PICTURE.shape, bool)
    holes[100:200, 150:250] = True
    with pytest.raises(ValueError, match="hole_radius"):
        proxsplit.dask.inpaint(da.from_array(PICTURE, chunks=150), holes, hole_radius=4).compute()


@pytest.mark.parametrize("kill", [False, True])
def test_zarr_to_zarr_on_a_cluster(tmp_path, kill):
    source, target = tmp_path / "in.zarr", tmp_path / "out.zarr"
    da.from_array(PICTURE, chunks=50).to_zarr(source)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        sharp = client.persist(proxsplit.dask.deblur(da.from_zarr(source), PSF, weight=0.002, threads=1))
        if kill:
            chunks = futures_of(sharp)
            first = next(as_completed(chunks))
            os.kill(workers[client.who_has([first])[first.key][0]], signal.SIGKILL)
            assert not all(chunk.done() for chunk in chunks)
        wait(sharp)
        sharp.to_zarr(target)
    assert_no_seams(zarr.open_array(target)[:], proxsplit.deblur(PICTURE, PSF, 0.002))


def test_chunks_share_what_was_found_in_real_data():
    picture = PICTURE.clip(0, 0.68)
    picture[:, :170] = np.nan
    picture[150, 300] = 50
    whole, summary = proxsplit.deblur(picture, PSF, return_summary=True)
    assert summary.white == (np.float32(0.68),) and summary.ignored == 300 * 170 + 1
    chunked = proxsplit.dask.deblur(da.from_array(picture, chunks=(150, 101)), PSF).compute()
    assert np.array_equal(np.isnan(chunked), np.isnan(whole)) and np.isnan(whole[:, :160]).all()
    assert np.std((chunked - whole)[16:-16, 180:-16]) < 1 / 255


def test_chunks_share_the_psf_that_is_found():
    blurred = proxsplit.dask.deblur(da.from_array(PICTURE, chunks=(150, 200)), "auto:defocus", 0.01)
    whole, summary = proxsplit.deblur(PICTURE, "auto:defocus", 0.01, return_summary=True)
    assert np.array_equal(summary.psf.psf, proxsplit.estimate_psf(PICTURE, "auto:defocus").psf)
    assert_no_seams(blurred.compute(), whole)


def test_the_trained_prior_leaves_no_seam_between_chunks():
    photograph = np.uint8(255 * PICTURE)
    whole, summary = proxsplit.deblur(photograph, PSF, regularizer="trained", return_summary=True)
    chunks = proxsplit.dask.deblur(da.from_array(photograph, chunks=(150, 134)), PSF, regularizer="trained")
    assert summary.regularizer == "trained"
    assert_no_seams(chunks.compute() / 255, whole / 255)
