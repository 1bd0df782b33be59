"""Every public Python name of release 20ea224. Never edit this: it stands for the scripts that users have written."""

import dataclasses

import dask.array as da
import numpy as np
import pytest

import proxsplit

STEP = np.tile(np.where(np.arange(32) < 16, 0.2, 0.8), (24, 1))
SMEARED = np.tile(np.clip(0.2 + 0.12 * (np.arange(32) - 13), 0.2, 0.8), (24, 1))
PSF = np.ones((1, 5))
HOLES = np.indices(STEP.shape)[0] == 9
RUN = {
    **{"regularizer": "tv", "algorithm": "chambolle-pock", "rho": 1.5, "tau": 0.3, "sigma": 0.3, "tol": 0},
    **{"max_iter": 8, "gap": None, "device": "cpu", "threads": 1, "precision": "double", "max_memory": "1G"},
    **{"spacing": (1, 1), "intensity_scale": 1.0, "callback": lambda iteration, objective: True},
}
MODEL = {
    **{"strength": 2.0, "boundary": "reflect", "noise": "poisson", "background": 0.01, "box": (-1, 1)},
    **{"nonnegative": True, "gamma": "srgb"},
}
SUMMARY = "stop_reason converged iterations objective seconds rho tau sigma device algorithm weight gap tiles clipped"


def test_the_package():
    assert proxsplit.__version__
    try:
        assert all(isinstance(name, str) for name in proxsplit.cuda_devices())
    except RuntimeError as error:
        assert str(error)


def test_psf_models():
    models = proxsplit.psf
    for psf in (
        models.gaussian(sigma=(1, 2)),
        models.disk(radius=2),
        models.motion(length=5, degrees=30),
        models.box(size=3),
        models.widefield(aperture=0.8, wavelength=0.5, refractive_index=1, pixel_size=0.3, slice_spacing=1, depth=3),
    ):
        assert psf.sum() == pytest.approx(1)


def test_deblurring():
    assert abs(proxsplit.deblur(SMEARED, PSF) - STEP).max() < 0.05
    assert abs(proxsplit.deblur(SMEARED, "box:1,5", 1e-4) - STEP).max() < 0.01
    assert abs(proxsplit.deblur(SMEARED, None) - SMEARED).max() < 0.02
    common = {"mask": HOLES, "channel_axis": None, "dtype": np.float32, "return_summary": True, **RUN, **MODEL}
    for result, summary in (
        proxsplit.deblur(image=SMEARED, psf=PSF, weight=0.01, **common),
        proxsplit.denoise(image=SMEARED, weight=0.01, **common),
    ):
        assert isinstance(summary, proxsplit.Summary) and result.dtype == np.float32
        assert [field.name for field in dataclasses.fields(summary)][:14] == SUMMARY.split()
        assert (summary.iterations, summary.weight, summary.rho, summary.device) == (8, 0.02, 1.5, "cpu")
    for name, values in {
        "regularizer": "tv anisotropic huber hessian tgv",
        "boundary": "unknown reflect periodic",
        "noise": "gaussian poisson impulse",
        "gamma": "linear srgb",
        "precision": "single double",
    }.items():
        for value in values.split():
            assert proxsplit.denoise(SMEARED, 0.01, tol=0, max_iter=2, **{name: value}).shape == STEP.shape


def test_plans():
    plan = proxsplit.DeblurPlan(psf=PSF, weight=None, channel_axis=None, device="cpu")
    _, summary = plan(image=SMEARED, mask=HOLES, dtype=None, return_summary=True)
    assert plan.choose_weight(image=SMEARED, mask=HOLES) == summary.weight
    filler = proxsplit.InpaintPlan(channel_axis=None, regularizer="steered")
    assert abs(filler(image=SMEARED, mask=HOLES, dtype=None, return_summary=False) - SMEARED).max() < 0.02
    _, summary = proxsplit.inpaint(image=STEP, mask=HOLES, channel_axis=None, dtype=None, return_summary=True, **RUN)
    assert summary.iterations == 8


def test_dask():
    lazy = da.from_array(SMEARED, chunks=16)
    sharp = proxsplit.dask.deblur(image=lazy, psf=PSF, weight=1e-4, mask=None, channel_axis=None, threads=1)
    assert abs(sharp.compute() - STEP).max() < 0.01
    whole = proxsplit.dask.inpaint(image=lazy, mask=HOLES, hole_radius=4, channel_axis=None, threads=1)
    assert abs(whole.compute() - SMEARED).max() < 0.02


def test_minimize():
    """Each finds the minimiser of (x - 3)² / 2 + |x|, which is 2."""
    l1 = proxsplit.Function(prox=lambda x, step: x - np.clip(x, -step, step), value=lambda x: abs(x).sum())
    fit = proxsplit.Function(lambda x, t: (x + 3 * t) / (1 + t), None, lambda x: x - 3, 1.0, None, True, True)
    ball = proxsplit.Function(
        conjugate_prox=lambda u, step: np.clip(u, -1, 1),
        gradient=None,
        lipschitz=None,
        quadratic=False,
        affine_prox=False,
    )
    same = proxsplit.Operator(apply=lambda x: x, adjoint=lambda x: x, norm=1.0)
    problems = {
        "forward-backward": {"f": l1, "h": fit},
        "proximal-point": {"f": proxsplit.Function(lambda x, t: (x + 2 * t) / (1 + t))},
        "loris-verhoeven pdfp condat-vu pd3o primal-dual-douglas-rachford": {"terms": [(ball, same)], "h": fit},
        "chambolle-pock douglas-rachford peaceman-rachford admm admm-long-step": {"f": fit, "terms": [l1]},
        "proximal-multipliers": {"terms": [fit, l1], "c": [0.0], "form": 2},
        "generalized-chambolle-pock": {"f": fit, "K": same, "terms": [l1], "tau": 0.5, "sigma": 0.5, "eta": 0.5},
        "davis-yin generalized-forward-backward": {"terms": [l1], "h": fit, "rho": lambda iteration: 1.0},
    }
    stop = {"skip_convergence_check": False, "tol": 1e-8, "max_iter": 999, "callback": None, "device": "cpu"}
    for names, parts in problems.items():
        for name in names.split():
            solution = proxsplit.minimize(algorithm=name, x0=[0.0], **parts, **stop)
            assert isinstance(solution, proxsplit.Solution) and isinstance(solution.duals, list)
            assert solution.summary.converged and solution.x[0] == pytest.approx(2, abs=1e-4), name
    assert proxsplit.minimize("extended-chambolle-pock", [0.0], f=fit, K=same, terms=[l1], q=fit).duals
