import _thread
import threading

import numpy as np
import pytest

import proxsplit

PSF = proxsplit.psf.motion(7, 30)


def scene(*shape):
    return 0.2 + 0.5 * (np.indices(shape).sum(axis=0) % 16 < 7)


def blurred(picture):
    reach = np.array(PSF.shape) // 2
    return sum(PSF[tuple(tap)] * np.roll(picture, tap - reach, (0, 1)) for tap in np.argwhere(PSF))


def test_deblur_and_denoise_restore_and_leave_the_input_alone():
    truth = scene(48, 64)
    noisy = blurred(truth) + np.random.default_rng(0).normal(0, 0.005, truth.shape)
    noisy.flags.writeable = False
    sharp, summary = proxsplit.deblur(noisy, PSF, return_summary=True)
    assert summary.converged and summary.weight > 0
    assert np.std(sharp - truth) < np.std(noisy - truth) / 4
    grainy = truth + np.random.default_rng(0).normal(0, 0.05, truth.shape)
    assert np.std(proxsplit.denoise(grainy) - truth) < 0.04


def test_any_channel_axis_stride_and_dtype():
    picture = np.uint8(255 * scene(20, 24, 3))
    expected = proxsplit.deblur(picture, PSF, 0.01, channel_axis=-1)
    assert expected.dtype == np.uint8
    first = proxsplit.deblur(np.moveaxis(picture, -1, 0), PSF, 0.01, channel_axis=0)
    assert np.array_equal(np.moveaxis(first, 0, -1), expected)
    assert np.array_equal(proxsplit.DeblurPlan(PSF, 0.01, channel_axis=2)(picture[::-1].copy()[::-1]), expected)
    holes = scene(20, 24) > 0.5
    for dtype in (">u2", "i4", "f2", "?"):
        flat = np.ones((20, 24), dtype)
        assert np.array_equal(proxsplit.inpaint(flat * ~holes, holes), flat)


def test_errors_are_ordinary():
    with pytest.raises(ValueError, match="unsafe steps"):
        proxsplit.deblur(scene(9, 9), PSF, rho=2.5)
    with pytest.raises(ValueError, match="mask"):
        proxsplit.inpaint(scene(9, 9), np.eye(4))
    with pytest.raises(TypeError, match="unknown option"):
        proxsplit.deblur(scene(9, 9), PSF, boundry="reflect")
    with pytest.raises(MemoryError, match="needs"):
        proxsplit.deblur(scene(200, 200), PSF, 0.01, max_memory=1000)
    with pytest.warns(RuntimeWarning, match="not converged"):
        proxsplit.deblur(scene(9, 9), PSF, max_iter=1)


def test_another_thread_runs_meanwhile_and_can_interrupt():
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        proxsplit.deblur(scene(64, 64), PSF, tol=0, max_iter=10**9)


@pytest.mark.parametrize("algorithm", ["loris-verhoeven", "condat-vu", "pd3o", "pdfp", "chambolle-pock"])
def test_generic_algorithms_find_a_closed_form(algorithm):
    y = np.array([[3.0, -0.5], [-4, 1.5]])
    fit = proxsplit.Function(lambda x, t: (x + t * y) / (1 + t), gradient=lambda x: x - y, lipschitz=1, quadratic=True)
    l1 = proxsplit.Function(lambda x, t: x - np.clip(x, -t, t))
    transposed = proxsplit.Operator(lambda x: x.T, lambda u: u.T)
    part = {"f" if algorithm == "chambolle-pock" else "h": fit}
    solution = proxsplit.minimize(algorithm, np.zeros((2, 2)), terms=[(l1, transposed)], **part)
    assert solution.summary.converged
    assert np.allclose(solution.x, [[2, 0], [-3, 0.5]], atol=1e-4)


def test_an_exception_in_a_prox_comes_through():
    with pytest.raises(ZeroDivisionError):
        proxsplit.minimize("proximal-point", [1.0], f=proxsplit.Function(lambda x, t: 1 / 0))


def test_wide_holes_get_texture_from_their_source():
    picture = np.random.default_rng(0).integers(100, 132, (64, 96), np.uint8)
    picture[:, 76:] = 116
    hole = np.hypot(*np.mgrid[-32:32, -32:64]) < 14
    filled, summary = proxsplit.inpaint(picture, hole, seed=3, return_summary=True)
    assert summary.textured == pytest.approx(hole.mean()) and summary.textured_regions == ((16, 16, 32, 32),)
    assert filled[26:38, 26:38].std() > 6
    assert proxsplit.inpaint(picture, hole, source=np.indices(hole.shape)[1] >= 76)[26:38, 26:38].std() < 2
    assert proxsplit.inpaint(picture, hole, regularizer="steered", return_summary=True)[1].textured == 0


def test_a_colour_picture_without_its_channel_axis_is_pointed_out():
    with pytest.warns(RuntimeWarning, match="channel_axis=-1"):
        proxsplit.denoise(np.ones((20, 20, 3)), 0.1)
