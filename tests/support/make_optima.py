"""Writes optima.txt: small problems and their optima, by CVXPY with Clarabel.

    pip install cvxpy && python tests/support/make_optima.py

Each line is a name and numbers. Pictures are planar, and shapes are width, height, depth and channels.
"""

import itertools
from pathlib import Path

import cvxpy as cp
import numpy as np

random = np.random.default_rng(2023)
lines = []


def save(case, **values):
    for key, numbers in values.items():
        lines.append(f"{case}.{key} " + " ".join(f"{number:.10g}" for number in np.ravel(numbers)))


def solved(objective, constraints=()):
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    problem.solve(cp.CLARABEL)
    assert problem.status == "optimal", problem.status
    return problem.value


def stencil(shape, taps):
    """The matrix of a sum of (weight, offset) taps, zero wherever one of them falls outside."""
    matrix = np.zeros((np.prod(shape),) * 2)
    for row, place in enumerate(np.ndindex(shape)):
        places = [np.add(place, offset) for _, offset in taps]
        if all(((p >= 0) & (p < shape)).all() for p in places):
            for (weight, _), p in zip(taps, places, strict=True):
                matrix[row, np.ravel_multi_index(p, shape)] += weight
    return matrix


def blur_matrix(shape, psf, boundary):
    reach = np.subtract(psf.shape, 1)
    domain = tuple(shape + reach) if boundary == "unknown" else shape
    matrix = np.zeros((np.prod(shape), np.prod(domain)))
    for (row, place), tap in itertools.product(enumerate(np.ndindex(shape)), np.ndindex(psf.shape)):
        source = np.add(place, reach if boundary == "unknown" else np.array(psf.shape) // 2) - tap
        if boundary == "reflect":
            source %= 2 * np.array(shape)
            source = np.minimum(source, 2 * np.array(shape) - 1 - source)
        matrix[row, np.ravel_multi_index(source, domain, mode="wrap")] += psf[tap]
    return matrix, domain


def roughness(kind, x, shape, z_spacing):
    """R of x, which has one column for each channel."""
    axes = [(np.eye(3, dtype=int)[a], z_spacing if a == 0 else 1) for a in range(0 if shape[0] > 1 else 1, 3)]
    first = [stencil(shape, [(1 / h, e), (-1 / h, 0 * e)]) for e, h in axes]
    pairs = list(itertools.combinations(range(len(axes)), 2))

    def lengths(parts):
        return cp.norm(cp.hstack(parts), axis=1)

    if kind == "anisotropic":
        return sum(cp.sum(cp.abs(d @ x)) for d in first)
    if kind == "huber":
        threshold = 0.01 * np.sqrt(x.shape[1])
        return cp.sum(cp.huber(lengths([d @ x for d in first]), threshold)) / (2 * threshold)
    if kind == "hessian":
        pure = [stencil(shape, [(1, e), (-2, 0 * e), (1, -e)]) / h**2 for e, h in axes]
        return cp.sum(lengths([d @ x for d in pure] + [np.sqrt(2) * first[i] @ first[j] @ x for i, j in pairs]))
    if kind == "tgv":
        w = [cp.Variable(x.shape) for _ in axes]
        inside = [np.diag(abs(d).sum(axis=1) > 0).astype(float) for d in first]
        pure = [stencil(shape, [(1, 0 * e), (-1, -e), (0, e)]) / h @ v for (e, h), v in zip(axes, w, strict=True)]
        mixed = [inside[i] @ inside[j] @ (first[j] @ w[i] + first[i] @ w[j]) / np.sqrt(2) for i, j in pairs]
        slopes = [d @ x - m @ v for d, m, v in zip(first, inside, w, strict=True)]
        return cp.sum(lengths(slopes)) + 2 * cp.sum(lengths(pure + mixed))
    return cp.sum(lengths([d @ x for d in first]))


def scene(shape, channels):
    z, y, x = np.indices(shape)
    planes = [0.15 + 0.6 * ((x + y // 2 + z + 2 * c) % 7 < 3) + 0.01 * y for c in range(channels)]
    return np.stack([plane.ravel() for plane in planes], axis=1)


def deblurring(case, shape=(1, 11, 13), psf=(1, 3, 4), channels=1, boundary="periodic", **model):
    kind, noise, z_spacing = model.get("kind", "tv"), model.get("noise"), model.get("z_spacing", 1)
    kernel = np.round(random.random(psf) ** 3 + 0.01, 3)  # lopsided
    blur, domain = blur_matrix(shape, kernel / kernel.sum(), boundary)
    y = np.round(abs(blur @ scene(domain, channels) + 0.03 * random.standard_normal((len(blur), channels))), 3)
    seen = random.random(len(y)) > model.get("dead", -1)
    x = cp.Variable((blur.shape[1], channels))
    if noise == "poisson":
        misfit = cp.sum(cp.kl_div(y[seen], blur[seen] @ x + 0.05))
    else:
        residual = blur[seen] @ x - y[seen]
        misfit = cp.sum(cp.abs(residual)) if noise == "impulse" else cp.sum_squares(residual) / 2
    weight = 0.1 if noise == "impulse" else 0.01
    optimum = solved(misfit + weight * roughness(kind, x, domain, z_spacing), [x >= 0.25, x <= 0.7] * ("box" in model))
    y[~seen] = np.nan
    save(case, shape=[*shape[::-1], channels], y=y.T, psf_shape=[*psf[::-1], 1], psf=kernel, weight=weight)
    save(case, optimum=optimum)


def inpainting(case, shape=(1, 11, 13), channels=1, kind="tv"):
    y = np.round(scene(shape, channels) + 0.03 * random.standard_normal((np.prod(shape), channels)), 3)
    known = random.random(len(y)) < 0.4
    x = cp.Variable(y.shape)
    optimum = solved(roughness(kind, x, shape, 1), [x[known] == y[known]])
    y[~known] = np.nan
    save(case, shape=[*shape[::-1], channels], y=y.T, optimum=optimum)


def generic():
    a = np.round(np.eye(16, 12) + 0.15 * random.standard_normal((16, 12)), 3)
    y, c = np.round(random.standard_normal(16), 3), np.round(0.2 * random.standard_normal(12), 3)
    save("generic", a=a, y=y, c=c)
    x = cp.Variable(12)
    fit, sparse, smooth = cp.sum_squares(a @ x - y) / 2, 0.3 * cp.norm1(x), 0.2 * cp.norm1(cp.diff(x))
    box = [x >= -0.5, x <= 0.6]
    for name, objective, constraints in [
        ("fit", fit, []),
        ("fit+sparse", fit + sparse, []),
        ("fit+sparse+linear", fit + sparse + c @ x, []),
        ("fit+sparse+box", fit + sparse, box),
        ("fit+smooth", fit + smooth, []),
        ("fit+smooth+box", fit + smooth, box),
        ("fit+smooth+sparse", fit + smooth + sparse, []),
        ("fit+smooth+sparse+box", fit + smooth + sparse, box),
        ("fit+smooth+linear", fit + smooth + c @ x, []),
        ("half_fit+smooth+linear", fit / 2 + smooth + c @ x, []),
    ]:
        solved(objective, constraints)
        save("generic", **{name: x.value})


for edge in ("periodic", "reflect", "unknown"):
    deblurring(edge, boundary=edge)
    deblurring(f"{edge}_row", (1, 1, 17), (1, 1, 4), boundary=edge)
    deblurring(f"{edge}_box", boundary=edge, box=True)
deblurring("colour", (1, 7, 9), channels=3, boundary="unknown")
deblurring("two_channels", (1, 7, 9), channels=2)
deblurring("volume", (5, 6, 7), (3, 2, 3), z_spacing=2.5)
deblurring("dead_pixels", dead=0.2)
for name in ("poisson", "impulse"):
    deblurring(name, noise=name)
for name in ("anisotropic", "huber", "hessian", "tgv"):
    deblurring(name, kind=name)
    inpainting(f"holes_{name}", kind=name)
inpainting("holes")
inpainting("holes_row", (1, 1, 17))
inpainting("holes_colour", (1, 7, 9), 3)
inpainting("holes_volume", (5, 6, 7))
generic()
Path(__file__).with_name("optima.txt").write_text("\n".join(lines) + "\n")
