"""The paper's two problems in Pyxu, PyProximal and SCICO, in single precision and with tuned steps.

As a script it is what a user of one of them would run: peers.py NAME ITERATIONS INPUT.png OUTPUT.png
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.float32]
WEIGHT = 0.002
SIGMA, RADIUS = 3.25, 13
_TAPS = np.exp(-((np.arange(-RADIUS, RADIUS + 1) / SIGMA) ** 2) / 2)
GAUSSIAN_ROW = (_TAPS / _TAPS.sum()).astype(np.float32)
GAUSSIAN = np.outer(GAUSSIAN_ROW, GAUSSIAN_ROW)


@dataclass
class Run:
    advance: Callable[[int], object]
    picture: Callable[[], Any]


def transfer_function(shape: tuple[int, ...]) -> NDArray[np.complex64]:
    placed = np.zeros(shape, np.float32)
    placed[: len(GAUSSIAN), : len(GAUSSIAN)] = GAUSSIAN
    return np.fft.rfft2(np.roll(placed, (-RADIUS, -RADIUS), (0, 1))).astype(np.complex64)


def _scico_run(solver: Any, variables: list[str], jit: bool) -> Run:
    import jax

    def state() -> list[Any]:
        return jax.tree.map(lambda array: array, [getattr(solver, name) for name in variables])  # type: ignore[no-any-return]

    def restore(values: list[Any]) -> None:
        for name, value in zip(variables, values, strict=True):
            setattr(solver, name, value)

    def step(_: int, values: list[Any]) -> list[Any]:
        restore(values)
        solver.step()
        return state()

    loop = jax.jit(lambda count, values: jax.lax.fori_loop(0, count, step, values))

    def advance(count: int) -> None:
        if jit:
            restore(loop(count, state()))
        for _ in range(0 if jit else count):
            solver.step()
        solver.x.block_until_ready()

    return Run(advance, lambda: solver.x)


def _scico_functional(prox: Callable[[Any, Any], Any]) -> Any:
    from scico import functional

    members = {"has_eval": False, "has_prox": True, "prox": lambda _, v, lam=1.0, **__: prox(v, lam)}
    return type("Custom", (functional.Functional,), members)()


def scico_deblurring(y: Picture, jit: bool) -> Run:
    import jax.numpy as jnp
    from scico import functional, linop, loss
    from scico.optimize.admm import ADMM, CircularConvolveSolver

    inside = np.ones((2, *y.shape), np.float32)  # the differences that wrap around have no weight
    inside[0, -1] = inside[1, :, -1] = 0
    norm = WEIGHT * functional.L21Norm()
    blur = linop.CircularConvolve(jnp.array(GAUSSIAN), y.shape, h_center=(RADIUS, RADIUS))
    solver = ADMM(
        loss.SquaredL2Loss(jnp.array(y), blur),
        [_scico_functional(lambda v, step: norm.prox(v * inside, step) + v * (1 - inside))],
        [linop.FiniteDifference(y.shape, circular=True)],
        [26 * WEIGHT],
        alpha=1.8,
        x0=jnp.array(y),
        subproblem_solver=CircularConvolveSolver(),
    )
    return _scico_run(solver, ["x", "z_list", "u_list"], jit)


def scico_inpainting(y: Picture, holes: NDArray[np.bool_], jit: bool) -> Run:
    import jax.numpy as jnp
    from scico import functional, linop
    from scico.optimize import PDHG

    known = _scico_functional(lambda v, _: jnp.where(holes, v, y))
    differences = linop.FiniteDifference(y.shape, append=0)
    return _scico_run(
        PDHG(known, functional.L21Norm(), differences, 0.014, 1 / 0.112, x0=jnp.array(y)), ["x", "z"], jit
    )


def _pyxu_terms(shape: tuple[int, ...], weight: float) -> dict[str, Any]:
    from pyxu import operator

    gradient = operator.Gradient(shape, mode="edge", dtype=np.float32, scheme="forward")
    gradient.lipschitz = np.sqrt(8)
    return {"h": weight * operator.L21Norm((2, *shape)), "K": gradient}


def _pyxu_run(solver: Any, start: Picture, tau: float) -> Run:
    solver.m_init(x0=start, tau=tau, sigma=0.999 / (8 * tau), rho=1.9, tuning_strategy=3)
    solver._mstate.update({name: float(solver._mstate[name]) for name in ("tau", "sigma")}, rho=1.9)
    return Run(lambda count: [solver.m_step() for _ in range(count)], lambda: solver._mstate["x"])


def pyxu_deblurring(y: Picture) -> Run:
    from pyxu import operator
    from pyxu.opt.solver import LV

    blur = operator.Convolve(y.shape, [GAUSSIAN_ROW, GAUSSIAN_ROW], (RADIUS, RADIUS), mode="wrap")
    misfit = 0.5 * operator.SquaredL2Norm(y.shape).argshift(-y) * blur
    misfit.diff_lipschitz = 1
    return _pyxu_run(LV(f=misfit, **_pyxu_terms(y.shape, WEIGHT), show_progress=False), y, 0.999)


def pyxu_inpainting(y: Picture, holes: NDArray[np.bool_]) -> Run:
    from pyxu.abc import ProxFunc
    from pyxu.opt.solver import CP

    members = {"apply": lambda _, x: np.zeros(1), "prox": lambda _, x, tau: np.where(holes, x, y)}
    known = type("Known", (ProxFunc,), members)(y.shape, 1)
    return _pyxu_run(CP(g=known, **_pyxu_terms(y.shape, 1), show_progress=False), y, 0.01)


def _pyproximal_run(f: Any, start: Picture, weight: float, tau: float) -> Run:
    import pylops
    import pyproximal

    gradient = pylops.Gradient(start.shape, kind="forward", edge=False, dtype="float32")
    state = [start.ravel(), np.zeros(2 * start.size, np.float32)]

    def advance(count: int) -> None:
        norm = pyproximal.L21(2, weight)
        state[:] = pyproximal.optimization.primaldual.PrimalDual(
            f, norm, gradient, state[0], tau, 1 / (8 * tau), state[1], niter=count, gfirst=False, returny=True
        )

    return Run(advance, lambda: state[0].reshape(start.shape))


def pyproximal_deblurring(y: Picture) -> Run:
    import pyproximal
    from scipy import fft

    tau = 4.0
    transfer = transfer_function(y.shape)
    offset, gain = tau * transfer.conj() * fft.rfft2(y), 1 / (1 + tau * abs(transfer) ** 2)

    def prox(_: Any, x: Picture, step: float) -> Any:
        return fft.irfft2((fft.rfft2(x.reshape(y.shape), workers=-1) + offset) * gain, workers=-1).ravel()

    misfit = type("Misfit", (pyproximal.ProxOperator,), {"prox": prox, "__call__": lambda _, x: 0.0})()
    return _pyproximal_run(misfit, y, WEIGHT, tau)


def pyproximal_inpainting(y: Picture, holes: NDArray[np.bool_]) -> Run:
    import pyproximal

    return _pyproximal_run(pyproximal.Box(np.where(holes, 0, y).ravel(), np.where(holes, 1, y).ravel()), y, 1, 0.014)


DEBLURRING: dict[str, Callable[[Picture], Run]] = {
    "scico-jit": lambda y: scico_deblurring(y, jit=True),
    "scico": lambda y: scico_deblurring(y, jit=False),
    "pyxu": pyxu_deblurring,
    "pyproximal": pyproximal_deblurring,
}
INPAINTING: dict[str, Callable[[Picture, NDArray[np.bool_]], Run]] = {
    "scico-jit": lambda y, holes: scico_inpainting(y, holes, jit=True),
    "scico": lambda y, holes: scico_inpainting(y, holes, jit=False),
    "pyxu": pyxu_inpainting,
    "pyproximal": pyproximal_inpainting,
}

if __name__ == "__main__":
    from PIL import Image

    peer, iterations, source, target = sys.argv[1:]
    run = DEBLURRING[peer]((np.asarray(Image.open(source)) / 255).astype(np.float32))
    run.advance(int(iterations))
    Image.fromarray(np.round(255 * np.clip(np.asarray(run.picture()), 0, 1)).astype(np.uint8)).save(target)
