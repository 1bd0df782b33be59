"""Lazy deblurring and inpainting of Dask arrays, chunk by chunk, with the overlap that tiles have.

The weight and the intensity scale are chosen once for the whole array, by tasks of the same graph. Options are those
of `proxsplit.deblur` and `proxsplit.inpaint`; with several Dask threads on one machine, pass ``threads=1``.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from proxsplit import _arrays, _core, _imaging
from proxsplit._options import DEBLUR_DEFAULTS, INPAINT_DEFAULTS, completed

__all__ = ["deblur", "inpaint"]


class _Job:
    """A picture with its channels last, in chunks that each hold all of them, and its mask."""

    def __init__(self, image: Any, mask: Any, channel_axis: int | None) -> None:
        array = da.asarray(image)
        self.channel_axis = _arrays.normal_axis(channel_axis, array.ndim)
        self.shape: tuple[int, ...] = array.shape
        self.extents = _arrays.extents(array.shape, self.channel_axis)
        array = array[..., np.newaxis] if channel_axis is None else da.moveaxis(array, self.channel_axis, -1)
        self.image = array.astype(_arrays.solver_dtype(array.dtype)).rechunk({-1: -1})
        self.axes: int = self.image.ndim - 1
        chunks = self.image.chunks[:-1]
        self.mask = da.zeros(self.image.shape[:-1], dtype=bool, chunks=chunks) if mask is None else da.asarray(mask)
        if self.mask.shape != self.image.shape[:-1]:
            raise ValueError(f"the mask has the shape {self.mask.shape}, not {self.image.shape[:-1]}")
        self.mask = self.mask.astype(bool).rechunk(chunks)

    def per_axis(self, xyz: list[int]) -> list[int]:
        return xyz[: self.axes][::-1]

    def intensity_scale(self, options: dict[str, Any]) -> Any:
        if options.get("intensity_scale") is not None:
            return options["intensity_scale"]
        sample = (slice(None, None, _core.scale_sample_step(self.extents)),) * self.axes
        srgb = options.get("gamma") == "srgb"
        return dask.delayed(_intensity_scale)(self.image[sample], self.mask[sample], srgb)

    def map(self, restore: Callable[..., NDArray[Any]], overlap: list[int], *shared: Any) -> Any:
        depth = {axis: min(overlap[axis], self.image.shape[axis]) for axis in range(self.axes)}
        image = da.overlap.overlap(self.image, depth, boundary="none")
        mask = da.overlap.overlap(self.mask[..., np.newaxis], depth, boundary="none")
        meta = np.empty((0,) * image.ndim, image.dtype)
        restored = da.map_blocks(restore, image, mask, *shared, dtype=image.dtype, meta=meta)
        # Chunks thinner than the overlap were merged, so the caller's chunking is put back.
        result = da.overlap.trim_internal(restored, depth, boundary="none").rechunk(self.image.chunks)
        return result[..., 0] if self.channel_axis is None else da.moveaxis(result, -1, self.channel_axis)


def _intensity_scale(sample: NDArray[Any], mask: NDArray[np.bool_], srgb: bool) -> float:
    return _core.intensity_scale(_arrays.host_picture(sample), mask, sample.ndim - 1, srgb)


def _most_detailed_weight(
    windows: list[tuple[NDArray[Any], NDArray[np.bool_]]], psf: NDArray[np.float64], options: dict[str, Any]
) -> float:
    image, mask = max(windows, key=lambda window: np.nan_to_num(window[0][~window[1]].astype(float)).std())
    return _imaging.DeblurPlan(psf, channel_axis=-1, **options).choose_weight(image, mask)


def _deblur_chunk(
    psf: NDArray[np.float64],
    options: dict[str, Any],
    image: NDArray[Any],
    mask: NDArray[np.bool_],
    weight: float,
    scale: float,
) -> Any:
    chosen: dict[str, Any] = {**options, "intensity_scale": scale}
    return _imaging.deblur(image, psf, weight, mask=mask[..., 0], channel_axis=-1, **chosen)


def _inpaint_chunk(
    radius: int | None, options: dict[str, Any], image: NDArray[Any], mask: NDArray[np.bool_], scale: float
) -> Any:
    holes = mask[..., 0]
    if radius is not None and (holes.all() or _core.widest_hole_radius(holes) > radius):
        raise ValueError(f"a hole reaches further than hole_radius={radius} from the known pixels: raise hole_radius")
    chosen: dict[str, Any] = {**options, "intensity_scale": scale}
    return _imaging.inpaint(image, holes, channel_axis=-1, **chosen)


def deblur(
    image: Any,
    psf: Any,
    weight: float | None = None,
    *,
    mask: Any = None,
    channel_axis: int | None = None,
    **options: Any,
) -> Any:
    """`proxsplit.deblur` as a lazy array with the input's chunks. Chunks are solved with an unknown boundary."""
    completed(options, DEBLUR_DEFAULTS)
    job = _Job(image, mask, channel_axis)
    if job.image.npartitions > 1 and options.get("boundary", "unknown") != "unknown":
        raise ValueError("an array of several chunks needs boundary='unknown'")
    planar = _arrays.planar_psf(psf, job.shape, job.channel_axis)
    kernel = np.moveaxis(planar, 0, -1).reshape(*planar.shape[4 - job.axes :], -1)
    chosen: Any = weight
    if weight is None:
        sizes = list(zip(job.image.shape, job.per_axis(_core.trial_extent(job.extents, planar)), strict=False))
        places = [tuple(slice((n - w) * k // 4, (n - w) * k // 4 + w) for n, w in sizes) for k in (1, 2, 3)]
        windows = [(job.image[place], job.mask[place]) for place in places]
        chosen = dask.delayed(_most_detailed_weight)(windows, kernel, {**options, "strength": 1.0})
    overlap = job.per_axis(_core.deblurring_overlap(planar))
    return job.map(partial(_deblur_chunk, kernel, options), overlap, chosen, job.intensity_scale(options))


def inpaint(image: Any, mask: Any, *, hole_radius: int = 16, channel_axis: int | None = None, **options: Any) -> Any:
    """`proxsplit.inpaint` as a lazy array with the input's chunks.

    The overlap must be known before the mask is read, so `hole_radius` states how far a hole's pixel may be from a
    known one. A chunk that finds a wider hole raises ValueError rather than leave a seam.
    """
    completed(options, INPAINT_DEFAULTS)
    job = _Job(image, mask, channel_axis)
    restore = partial(_inpaint_chunk, hole_radius if job.image.npartitions > 1 else None, options)
    return job.map(restore, [_core.inpainting_overlap(hole_radius)] * job.axes, job.intensity_scale(options))
