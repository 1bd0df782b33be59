"""The generic algorithms, with operators and functions written in Python."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from proxsplit import _core
from proxsplit._options import Callback, Summary

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Operator:
    """A linear map and its adjoint. Without `norm`, an upper bound, the norm is estimated."""

    apply: Callable[[Floats], ArrayLike]
    adjoint: Callable[[Floats], ArrayLike]
    norm: float | None = None


@dataclass(frozen=True)
class Function:
    """A convex function. Give ``prox(x, step)`` or ``conjugate_prox``; for a smooth one, `gradient` and `lipschitz`.

    `quadratic` (the gradient is affine) and `affine_prox` widen the range of rho where a theorem allows it.
    """

    prox: Callable[[Floats, float], ArrayLike] | None = None
    value: Callable[[Floats], float] | None = None
    gradient: Callable[[Floats], ArrayLike] | None = None
    lipschitz: float | None = None
    conjugate_prox: Callable[[Floats, float], ArrayLike] | None = None
    quadratic: bool = False
    affine_prox: bool = False


@dataclass(frozen=True)
class Solution:
    """The minimiser, the flat dual variables, and how the run went."""

    x: Floats
    duals: list[Floats]
    summary: Summary


def _flat(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, np.float64).ravel()


def _on_flat(function: Callable[..., Any] | None, shape: tuple[int, ...]) -> Callable[..., Floats] | None:
    return None if function is None else lambda x, *step: _flat(function(x.reshape(shape), *step))


def _function(f: Function | None, shape: tuple[int, ...]) -> dict[str, Any] | None:
    if f is None:
        return None
    value = f.value
    return {
        **vars(f),
        **{name: _on_flat(getattr(f, name), shape) for name in ("prox", "conjugate_prox", "gradient")},
        "value": None if value is None else lambda x: float(value(x.reshape(shape))),
    }


def _term(g: Function | None, op: Operator | None, x: Floats) -> tuple[dict[str, Any] | None, dict[str, Any] | None]:
    if op is None:
        return _function(g, x.shape), None
    image = np.asarray(op.apply(x.copy()))
    maps = {"apply": _on_flat(op.apply, x.shape), "adjoint": _on_flat(op.adjoint, image.shape)}
    return _function(g, image.shape), {**maps, "range": image.size, "norm": op.norm}


def minimize(
    algorithm: str,
    x0: ArrayLike,
    *,
    f: Function | None = None,
    K: Operator | None = None,
    terms: Sequence[Function | tuple[Function, Operator | None]] = (),
    h: Function | None = None,
    c: ArrayLike | None = None,
    q: Function | None = None,
    form: int = 1,
    rho: float | Callable[[int], float] | None = None,
    tau: float | None = None,
    sigma: float | Sequence[float] = (),
    eta: float | None = None,
    skip_convergence_check: bool = False,
    tol: float = 1e-6,
    max_iter: int = 10000,
    callback: Callback | None = None,
    device: str = "cpu",
) -> Solution:
    """Minimise ``f(Kx) + sum(g(Lx) for g, L in terms) + h(x) + <c, x>`` in double precision.

    `algorithm` is one of forward-backward, proximal-point, loris-verhoeven, pdfp, chambolle-pock,
    proximal-multipliers, douglas-rachford, peaceman-rachford, admm, admm-long-step, generalized-chambolle-pock,
    extended-chambolle-pock (which takes `q`), condat-vu, pd3o, davis-yin, generalized-forward-backward and
    primal-dual-douglas-rachford. Absent steps are chosen; steps outside the algorithm's theorem, and parts it has no
    place for, raise ValueError. `rho` may be a function of the iteration. `tol` bounds the relative change of the
    variables in one iteration.
    """
    if form not in (1, 2):
        raise ValueError("form is 1 or 2")
    x = np.array(x0, np.float64)
    f_parts, k_parts = _term(f, K, x)
    parts = {
        "f": f_parts,
        "K": k_parts,
        "terms": [_term(term, None, x) if isinstance(term, Function) else _term(*term, x) for term in terms],
        "h": _function(h, x.shape),
        "c": None if c is None else _flat(c),
        "q": _term(q, K, x)[0],
    }
    options = {
        "rho": None if callable(rho) else rho,
        "relaxation": rho if callable(rho) else None,
        "tau": tau,
        "sigma": _flat(sigma).tolist(),
        "eta": eta,
        "form": form,
        "skip_convergence_check": skip_convergence_check,
        "tol": tol,
        "max_iter": max_iter,
        "callback": callback,
        "device": device,
        "precision": "double",
        "threads": 0,
    }
    solution, duals, summary = _core.minimize(algorithm, _flat(x), parts, options)
    return Solution(solution.reshape(x.shape), duals, Summary(**summary))
