"""Lazy deblurring and inpainting of Dask arrays, chunk by chunk, with the overlap that tiles have.

One task of the graph makes every automatic choice, exactly as a run on the whole array would. Options are those
of `proxsplit.deblur` and `proxsplit.inpaint`; with several Dask threads on one machine, pass ``threads=1``.
"""

import json
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from proxsplit import _arrays, _core, _imaging
from proxsplit._options import estimate_of
from proxsplit._recipes import read_recipe, write_recipe

__all__ = ["deblur", "inpaint"]

_MakePlan = Callable[[], _imaging._Plan]


class _Job:
    """A picture with its channels last, in chunks that each hold all of them, and its mask."""

    def __init__(self, image: Any, mask: Any, channel_axis: int | None) -> None:
        array = da.asarray(image)
        self.channel_axis = _arrays.normal_axis(channel_axis, array.ndim)
        self.shape: tuple[int, ...] = array.shape
        self.extents = _arrays.extents(array.shape, self.channel_axis)
        array = array[..., np.newaxis] if channel_axis is None else da.moveaxis(array, self.channel_axis, -1)
        own = da.ma.getmaskarray(array).any(-1) if np.ma.isMaskedArray(array._meta) else None
        array = array if own is None else da.ma.getdata(array)
        self.image = array.astype(_arrays.solver_dtype(array.dtype)).rechunk({-1: -1})
        self.axes: int = self.image.ndim - 1
        chunks = self.image.chunks[:-1]
        self.mask = da.zeros(self.image.shape[:-1], dtype=bool, chunks=chunks) if mask is None else da.asarray(mask)
        if self.mask.shape != self.image.shape[:-1]:
            raise ValueError(f"the mask has the shape {self.mask.shape}, not {self.image.shape[:-1]}")
        self.mask = (self.mask.astype(bool) if own is None else self.mask.astype(bool) | own).rechunk(chunks)

    def per_axis(self, xyz: list[int]) -> list[int]:
        return xyz[: self.axes][::-1]

    def open(self, plan: _imaging._Plan) -> Any:
        """The native plan, only to ask it questions."""
        return plan._open({**plan._options, "device": "cpu"}, self.image.shape, self.axes)

    def box(self, origin: list[int], extent: list[int]) -> tuple[slice, ...]:
        spans = zip(self.per_axis(origin), self.per_axis(extent), strict=True)
        return tuple(slice(start, start + length) for start, length in spans)

    def survey(self, make_plan: _MakePlan) -> list[tuple[Any, Any]]:
        """The parts of the picture that a run on all of it would look at."""
        step, boxes = self.open(make_plan()).survey_layout(self.extents)
        places = [(slice(None, None, step),) * self.axes, *(self.box(*box) for box in boxes)]
        return [(self.image[at], self.mask[at]) for at in places]

    def choose(self, make_plan: _MakePlan) -> Any:
        """A task that makes the recipe from the survey."""
        return dask.delayed(_choose)(make_plan, self.image.shape, self.survey(make_plan))

    def map(self, restore: Callable[..., NDArray[Any]], overlap: list[int], *shared: Any) -> Any:
        depth = {axis: min(overlap[axis], self.image.shape[axis]) for axis in range(self.axes)}
        image = da.overlap.overlap(self.image, depth, boundary="none")
        mask = da.overlap.overlap(self.mask[..., np.newaxis], depth, boundary="none")
        meta = np.empty((0,) * image.ndim, image.dtype)
        # Each seam adds the overlap to the chunks on both of its sides.
        starts = [
            np.cumsum((0, *sizes)) - 2 * depth[axis] * np.arange(len(sizes) + 1)
            for axis, sizes in enumerate(image.chunks[:-1])
        ]
        restored = da.map_blocks(
            partial(_at_place, restore, starts), image, mask, *shared, dtype=image.dtype, meta=meta
        )
        # Chunks thinner than the overlap were merged, so the caller's chunking is put back.
        result = da.overlap.trim_internal(restored, depth, boundary="none").rechunk(self.image.chunks)
        return self.as_given(result)

    def as_given(self, result: Any) -> Any:
        return result[..., 0] if self.channel_axis is None else da.moveaxis(result, -1, self.channel_axis)


def _choose(make_plan: _MakePlan, shape: tuple[int, ...], parts: list[tuple[NDArray[Any], NDArray[np.bool_]]]) -> Any:
    plan = make_plan()
    native = plan._open({**plan._options}, shape, len(shape) - 1)
    sample, *windows = [(_arrays.host_picture(image), mask) for image, mask in parts]
    return native.choose(_arrays.extents(shape, len(shape) - 1), sample, windows)


def _at_place(restore: Callable[..., Any], starts: list[Any], *arguments: Any, block_id: tuple[int, ...] = ()) -> Any:
    origin = [int(along[index]) for along, index in zip(starts, block_id, strict=False)]
    return restore(*arguments, (*origin[::-1], 0, 0)[:3])


def _restore_chunk(
    make_plan: _MakePlan,
    hole_radius: int | None,
    image: NDArray[Any],
    mask: NDArray[np.bool_],
    recipe: _core.Recipe,
    origin: tuple[int, ...],
) -> Any:
    marks = mask[..., 0]
    missing = marks | ~np.isfinite(image).all(-1)
    if hole_radius is None and missing.all() and isinstance(make_plan(), _imaging.DeblurPlan):
        return image  # as an empty area of a whole picture does
    if hole_radius is not None and (missing.all() or _core.widest_hole_radius(missing) > hole_radius):
        raise ValueError(
            f"a hole reaches further than hole_radius={hole_radius} from the known pixels: raise hole_radius"
        )
    return make_plan()._run(image, marks, None, False, recipe, origin)[0]


def _recipe_for(job: _Job, make_plan: _MakePlan, save_to: Any) -> Any:
    """One that is to be saved is chosen at once."""
    if save_to is None:
        return job.choose(make_plan)
    recipe = job.choose(make_plan).compute()
    write_recipe(save_to, recipe)
    return recipe


def _replayed(job: _Job, psf: Any, weight: float | None, options: dict[str, Any]) -> Any:
    plan = _imaging.DeblurPlan(psf, weight, channel_axis=-1, **options)
    recipe = plan._options["recipe"]
    overlap = job.per_axis(job.open(plan).overlap())
    boundary = json.loads(recipe.to_json())["parts"][0]["capture"]["boundary"]
    if job.image.npartitions > 1 and boundary != "unknown":
        raise ValueError("an array of several chunks needs a recipe with an unknown boundary")
    make_plan = partial(_imaging.DeblurPlan, channel_axis=-1, **{**options, "recipe": recipe})
    return job.map(partial(_restore_chunk, make_plan, None), overlap, recipe)


def _look(question: str, make_plan: _MakePlan, image: NDArray[Any], mask: NDArray[np.bool_]) -> Any:
    call = make_plan()._prepare(image, mask)
    return getattr(call.plan, question)(call.picture(), call.mask, call.channel_axis)


def _found_recipe(job: _Job, psf: Any, weight: float | None, options: dict[str, Any]) -> Any:
    """One task reads the part in which the PSF is looked for. Mostly that is all, and it chooses the rest too."""
    finder = partial(_imaging.DeblurPlan, psf, weight, channel_axis=-1, **options)
    anywhere: dict[str, Any] = {**options, "psf_region": None, "field": "uniform"}
    plain_finder = partial(_imaging.DeblurPlan, psf, weight, channel_axis=-1, **anywhere)
    whole = job.box(*job.open(plain_finder()).searched_region(job.extents))
    if job.image[whole].shape == job.image.shape or options.get("only") is not None:
        return dask.delayed(_look)("choose_for", finder, job.image, job.mask).compute()
    native = job.open(finder())
    at = job.box(*native.searched_region(job.extents))
    estimate = estimate_of(dask.delayed(_look)("estimate", plain_finder, job.image[at], job.mask[at]).compute())
    if estimate.kind == "none":
        return native.leave_alone(
            estimate.description, estimate.doubtful, np.zeros((1, job.extents[0]), job.image.dtype)
        )
    return job.choose(_with_psf(job, estimate.psf, weight, {**options, "refine_psf": False})).compute()


def _with_psf(job: _Job, psf: Any, weight: float | None, options: dict[str, Any]) -> _MakePlan:
    return partial(_imaging.DeblurPlan, _with_channels_last(job, psf), weight, channel_axis=-1, **options)


def _with_channels_last(job: _Job, psf: Any) -> Any:
    planar = _arrays.planar_psf(psf, job.shape, job.channel_axis)
    kernel = np.moveaxis(planar, -4, -1).reshape(*planar.shape[:-4], *planar.shape[-job.axes :], -1)
    return _arrays.PsfField(kernel) if planar.ndim > 4 else kernel


def deblur(
    image: Any,
    psf: Any = "auto",
    weight: float | None = None,
    *,
    mask: Any = None,
    channel_axis: int | None = None,
    **options: Any,
) -> Any:
    """`proxsplit.deblur` as a lazy array with the input's chunks. Chunks are solved with an unknown boundary.

    The overlap depends on the PSF, so one that has to be found is found at once. That reads the array
    into one task, or of a huge one the middle or the `psf_region`. With `only`, all of it is read.
    """
    job = _Job(image, mask, channel_axis)
    if job.image.npartitions > 1 and options.get("boundary", "unknown") != "unknown":
        raise ValueError("an array of several chunks needs boundary='unknown'")
    save_to = options.pop("save_recipe", None)
    if options.get("recipe") is not None:
        if save_to is not None:
            write_recipe(save_to, read_recipe(options["recipe"]))
        return _replayed(job, psf, weight, options)
    if _imaging.is_auto(psf) or options.get("refine_psf") or options.get("only") is not None:
        psf = psf if _imaging.is_auto(psf) or options.get("refine_psf") else _with_channels_last(job, psf)
        recipe = _found_recipe(job, psf, weight, options)
        if save_to is not None:
            write_recipe(save_to, recipe)
        if recipe.changes_nothing:
            warnings.warn(recipe.reason, RuntimeWarning, stacklevel=2)
            return job.as_given(job.image)
        if recipe.doubtful:
            warnings.warn(recipe.reason, RuntimeWarning, stacklevel=2)
        overlap = job.per_axis(job.open(_imaging.DeblurPlan(channel_axis=-1, recipe=recipe)).overlap())
        options.pop("only", None)  # which the recipe holds
        finder = partial(_imaging.DeblurPlan, psf, weight, channel_axis=-1, **options)
        return job.map(partial(_restore_chunk, finder, None), overlap, recipe)
    make_plan = _with_psf(job, psf, weight, options)
    overlap = job.per_axis(job.open(make_plan()).overlap())
    return job.map(partial(_restore_chunk, make_plan, None), overlap, _recipe_for(job, make_plan, save_to))


def inpaint(
    image: Any, mask: Any = None, *, hole_radius: int = 16, channel_axis: int | None = None, **options: Any
) -> Any:
    """`proxsplit.inpaint` as a lazy array with the input's chunks.

    The overlap must be known before the mask is read, so `hole_radius` states how far a hole's pixel may be from a
    known one. A chunk that finds a wider hole raises ValueError rather than leave a seam. For the same reason an array
    of several chunks is filled smoothly, keeps its rims, and takes its mask as exact.
    """
    if isinstance(mask, str):
        raise ValueError("give the mask as an array: InpaintPlan.find_dust makes one of dust")
    job = _Job(image, mask, channel_axis)
    save_to = options.pop("save_recipe", None)
    if options.get("recipe") is not None:
        options["recipe"] = read_recipe(options["recipe"])
        filling = json.loads(options["recipe"].to_json())["parts"][0].get("filling", {})
        by_whole_holes = filling.get("rim") == "auto" or filling.get("loose", "no") != "no"
        if job.image.npartitions > 1 and (filling.get("copies_patches") or by_whole_holes):
            raise ValueError("several chunks need a recipe made with fill='smooth', rim='keep' and loose='no'")
    elif job.image.npartitions > 1:
        if options.get("fill") == "texture" or options.get("source") is not None:
            raise ValueError("texture cannot be copied across chunks: rechunk to one, or call proxsplit.inpaint")
        if options.get("loose") in ("yes", True):
            raise ValueError("a loose mask is judged whole: rechunk to one, or call proxsplit.inpaint")
        options = {**options, "fill": "smooth", "rim": "keep", "loose": "no"}
    make_plan = partial(_imaging.InpaintPlan, channel_axis=-1, **options)
    restore = partial(_restore_chunk, make_plan, hole_radius if job.image.npartitions > 1 else None)
    return job.map(restore, [_core.inpainting_overlap(hole_radius)] * job.axes, _recipe_for(job, make_plan, save_to))
