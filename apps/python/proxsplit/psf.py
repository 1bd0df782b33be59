"""Models of point-spread functions. Each has sum 1 and its centre at index ``size // 2``."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from proxsplit import _core

__all__ = ["box", "confocal", "disk", "gaussian", "motion", "resampled", "widefield"]


def _model(
    name: str, numbers: float | Sequence[float], slices: int = 1, **settings: float | None
) -> NDArray[np.float64]:
    words = [repr(float(n)) for n in np.atleast_1d(numbers)]
    words += [f"{key}={float(value)!r}" for key, value in settings.items() if value is not None]
    psf = _core.psf_from_model(f"{name}:{','.join(words)}", slices)
    return psf[0] if len(psf) == 1 else psf


def gaussian(sigma: float | Sequence[float]) -> NDArray[np.float64]:
    """A 2-D Gaussian, or with one standard deviation per axis (slowest first) a 2-D or 3-D one."""
    return _model("gaussian", sigma)


def disk(radius: float) -> NDArray[np.float64]:
    """The blur of a lens out of focus."""
    return _model("disk", radius)


def motion(length: float, degrees: float) -> NDArray[np.float64]:
    """A straight line, at an angle counter-clockwise from the x axis."""
    return _model("motion", (length, degrees))


def box(size: int | Sequence[int]) -> NDArray[np.float64]:
    """A uniform square, or with one size per axis a rectangle or a block."""
    return _model("box", size)


def widefield(
    aperture: float,
    wavelength: float,
    refractive_index: float,
    pixel_size: float,
    slice_spacing: float,
    depth: int,
    *,
    sample_index: float | None = None,
    sample_depth: float | None = None,
) -> NDArray[np.float64]:
    """A widefield microscope, or with a `depth` of one slice its focal plane. All lengths share any one unit.

    `sample_depth` is how far behind the coverslip a sample of the index `sample_index` lies.
    """
    numbers = aperture, wavelength, refractive_index, pixel_size, slice_spacing
    return _model("widefield", numbers, depth, sample=sample_index, depth=sample_depth)


def confocal(
    aperture: float,
    wavelength: float,
    refractive_index: float,
    pixel_size: float,
    slice_spacing: float,
    depth: int,
    *,
    pinhole: float | None = None,
    excitation: float | None = None,
    sample_index: float | None = None,
    sample_depth: float | None = None,
) -> NDArray[np.float64]:
    """As `widefield`, with a pinhole in Airy units (by default 1) and the laser's wavelength (0.93 of the emission)."""
    numbers = aperture, wavelength, refractive_index, pixel_size, slice_spacing
    return _model(
        "confocal", numbers, depth, pinhole=pinhole, excitation=excitation, sample=sample_index, depth=sample_depth
    )


def resampled(psf: ArrayLike, recorded: Sequence[float], wanted: Sequence[float]) -> NDArray[np.float64]:
    """A PSF that was recorded at one voxel size, at another. Each has one length per axis."""
    array = np.ascontiguousarray(psf, np.float64)
    if not len(recorded) == len(wanted) == array.ndim <= 3:
        raise ValueError("a PSF has up to three axes, and each voxel size one length for each of them")
    sizes = ([*reversed(size), 0.0, 0.0][:3] for size in (recorded, wanted))
    result = _core.resampled_psf(array.reshape((1,) * (4 - array.ndim) + array.shape), *sizes)
    return result.reshape(result.shape[3 - array.ndim :])
