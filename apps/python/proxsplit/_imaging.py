"""Deblurring, denoising and inpainting."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from proxsplit import _arrays, _core, _cuda
from proxsplit._options import (
    DEBLUR_DEFAULTS,
    INPAINT_DEFAULTS,
    DeblurOptions,
    InpaintOptions,
    PsfEstimate,
    Summary,
    completed,
    estimate_of,
)
from proxsplit._recipes import read_recipe, write_recipe

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack


class _Call(NamedTuple):
    """The arguments of one call, as the extension takes them."""

    plan: Any
    cuda_index: int | None
    picture: Callable[[], Any]  # a DLPack capsule serves only once
    mask: Any
    channel_axis: int | None


def _marks_on(image: Any, channel_axis: int | None, marks: bytes) -> NDArray[np.bool_]:
    shape = [size for axis, size in enumerate(_cuda.shape_of(image)) if axis != channel_axis]
    return np.asarray(np.frombuffer(marks, np.uint8).reshape(shape) > 0)


class _Plan:
    """Opens the native plan on first use, when the picture's layout and device are known."""

    def __init__(self, options: dict[str, Any], channel_axis: int | None) -> None:
        self._options = {**options, "recipe": None if options["recipe"] is None else read_recipe(options["recipe"])}
        self._channel_axis = channel_axis
        self._opened: dict[tuple[Any, ...], Any] = {}

    def _open(self, options: dict[str, Any], shape: tuple[int, ...], axis: int | None) -> Any:
        raise NotImplementedError

    def _prepare(self, image: Any, mask: Any) -> _Call:
        device = self._options["device"]
        index = _cuda.device_of(image, device)
        if index is None:
            mask = _arrays.with_own_mask(image, mask, self._channel_axis)
            image = _arrays.host_picture(image)
        elif device in ("auto", "cuda", f"cuda:{index}"):
            device = f"cuda:{index}"
        else:
            raise ValueError(f"the array is on cuda:{index}, but device is {device!r}")
        shape = _cuda.shape_of(image)
        axis = _arrays.normal_axis(self._channel_axis, len(shape))
        if axis is None and len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) > 16:
            message = f"taken as a volume {shape[2]} samples wide: for a colour picture, pass channel_axis=-1"
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        key = (device, len(shape), _arrays.extents(shape, axis)[1])
        if key not in self._opened:
            self._opened = {key: self._open({**self._options, "device": device}, shape, axis)}
        plan = self._opened[key]
        mask_index = _cuda.device_of(mask, "cpu" if index is None else device)
        if mask_index not in (None, index):
            raise ValueError("the mask must be on the host or on the picture's device")
        mask = _arrays.host_mask(mask) if mask_index is None else _cuda.lend(mask, mask_index, plan.stream)
        return _Call(plan, index, lambda: image if index is None else _cuda.lend(image, index, plan.stream), mask, axis)

    def _run(
        self,
        image: Any,
        mask: Any,
        dtype: Any,
        return_summary: bool,
        recipe: _core.Recipe | None = None,
        origin: tuple[int, ...] | None = None,
    ) -> tuple[Any, Summary]:
        plan, index, picture, mask, axis = self._prepare(image, mask)
        if index is None:
            like = picture()
            result = np.empty(like.shape, like.dtype if dtype is None else _arrays.solver_dtype(np.dtype(dtype)))
        elif dtype is None:
            result = plan.empty_like(picture())
        else:
            raise ValueError("a CUDA array keeps its dtype: convert it first")
        native = plan.run(picture(), result, mask, axis, recipe, origin)
        followed = native.pop("recipe")
        if followed is not None and self._options["save_recipe"] is not None:
            write_recipe(self._options["save_recipe"], followed)
        if "replaced" in native:
            native["replaced"] = _marks_on(image, axis, native["replaced"])
        summary = Summary(**{**native, "psf": estimate_of(native["psf"], axis) if "psf" in native else None})
        if summary.psf is not None and summary.psf.kind == "none" and not return_summary:
            warnings.warn(f"left as it is: {summary.psf.description}", RuntimeWarning, stacklevel=3)
        if summary.outcome == "doubtful" and summary.psf and summary.psf.kind != "none" and not return_summary:
            warnings.warn(summary.reason, RuntimeWarning, stacklevel=3)
        if "gamma" in summary.gave_up and self._options.get("encoding") is not None:
            warnings.warn("the encoding is ignored: gamma='auto' allows for it", RuntimeWarning, stacklevel=3)
        if index is not None:
            result = _cuda.in_library_of(image, result, index)
        if summary.rim > 0 and not return_summary:
            warnings.warn(f"the mask seems too tight: widen it by {summary.rim} pixels", RuntimeWarning, stacklevel=3)
        if summary.stop_reason == "max_iterations" and self._options["tol"] > 0 and self._options["recipe"] is None:
            warnings.warn(f"not converged after {summary.iterations} iterations", RuntimeWarning, stacklevel=3)
        return result, summary


def is_auto(psf: Any) -> bool:
    return isinstance(psf, str) and psf.partition(":")[0] == "auto"


class DeblurPlan(_Plan):
    """Deblurs many pictures with one PSF, keeping buffers, FFT plans and the PSF's spectrum. See `deblur`."""

    def __init__(
        self,
        psf: Any = "auto",
        weight: float | None = None,
        *,
        channel_axis: int | None = None,
        **options: Unpack[DeblurOptions],
    ) -> None:
        super().__init__({**completed(options, DEBLUR_DEFAULTS), "weight": weight}, channel_axis)
        self._psf = psf

    def _open(self, options: dict[str, Any], shape: tuple[int, ...], axis: int | None) -> _core.Deblurrer:
        blind = is_auto(self._psf)
        options["psf_kind"] = self._psf if blind else "auto"
        options["only"] = _arrays.host_mask(options["only"])
        if options["psf_region"] is not None:
            x, y, width, height = options["psf_region"]
            options["psf_region"] = ((x, y, 0), (width, height, _arrays.extents(shape, axis)[1]))
        return _core.Deblurrer(None if blind else _arrays.planar_psf(self._psf, shape, axis), options)

    def __call__(self, image: Any, mask: Any = None, *, dtype: Any = None, return_summary: bool = False) -> Any:
        result, summary = self._run(image, mask, dtype, return_summary)
        if np.ma.isMaskedArray(image):
            result = np.ma.masked_array(result, np.ma.getmaskarray(image).copy())
        return (result, summary) if return_summary else result

    def choose_weight(self, image: Any, mask: Any = None) -> float:
        """The weight that a call would use."""
        plan, _, picture, mask, axis = self._prepare(image, mask)
        return float(plan.choose_for(picture(), mask, axis).weight)


class InpaintPlan(_Plan):
    """Inpaints many pictures, keeping its buffers. See `inpaint`."""

    def __init__(self, *, channel_axis: int | None = None, **options: Unpack[InpaintOptions]) -> None:
        super().__init__(completed(options, INPAINT_DEFAULTS), channel_axis)
        self._exact: InpaintPlan | None = None

    def _open(self, options: dict[str, Any], shape: tuple[int, ...], axis: int | None) -> _core.Inpainter:
        options["source"] = _arrays.host_mask(options["source"])
        return _core.Inpainter(options)

    def __call__(self, image: Any, mask: Any = None, *, dtype: Any = None, return_summary: bool = False) -> Any:
        if not isinstance(mask, str):
            result, summary = self._run(image, mask, dtype, return_summary)
        elif mask == "dust":
            result, summary = self._for_exact_masks()._run(image, dust := self.find_dust(image), dtype, return_summary)
            summary = replace(summary, replaced=dust)
        else:
            raise ValueError(f"unknown mask {mask!r}: use an array or 'dust'")
        return (result, summary) if return_summary else result

    def _for_exact_masks(self) -> _Plan:
        if self._options["loose"] != "auto" or self._options["recipe"] is not None:
            return self
        if self._exact is None:
            self._exact = copy(self)
            self._exact._options, self._exact._opened = {**self._options, "loose": "no"}, {}
        return self._exact

    def find_dust(self, image: Any) -> NDArray[np.bool_]:
        """The specks and hairs that the mask "dust" stands for."""
        plan, _, picture, _, axis = self._prepare(image, None)
        return _marks_on(image, axis, plan.find_dust(picture(), axis, self._options["sensitivity"]))


def deblur(
    image: Any,
    psf: Any = "auto",
    weight: float | None = None,
    *,
    mask: Any = None,
    channel_axis: int | None = None,
    dtype: Any = None,
    return_summary: bool = False,
    **options: Unpack[DeblurOptions],
) -> Any:
    """Undo a blur, which it finds from the picture unless it is given.

    Parameters
    ----------
    image : array
        One to three axes beside `channel_axis`, of any real dtype and strides. It is not changed. A CUDA array
        (DLPack or ``__cuda_array_interface__``) stays on its device.
    psf : array, str or PsfField
        The blur, centred on index ``size // 2``, or a model such as ``"gaussian:2"``. It is scaled to sum 1. With as
        many axes as a colour picture it is taken as one PSF per channel. The default, ``"auto"``, is as in
        `estimate_psf`; a picture in which that finds no blur comes back as it is, with a warning.
    weight : float, optional
        The regularization weight, for integers divided by their type's maximum and floats as they are. By default
        it is chosen from the picture.
    mask : array of bool, optional
        True marks pixels to ignore. NaN pixels and those that a masked array masks are ignored anyway.
    channel_axis : int, optional
        The axis of colour channels, which share one norm.
    dtype : dtype, optional
        Of the result; by default the input's. The result keeps the input's numbers, so 200 in uint8 is 200.0.
    return_summary : bool
        Also return a `Summary`.
    **options
        `boundary`, `noise`, `background`, `regularizer`, `strength`, `amount`, `box`, `nonnegative`, `gamma`, `white`,
        `outliers`, `field`, `psf_size`, `psf_region`, `refine_psf`, `if_doubtful`, `spacing`, `recipe`,
        `save_recipe`, `algorithm`, `rho`, `tau`, `sigma`, `tol`, `max_iter`, `gap`, `device`, `threads`, `precision`
        and `max_memory`, as the flags of ``tvdeblur``; `intensity_scale`; `encoding`, which stands for the
        tags of a file: "srgb", or a curve's exponent, offset, knee and slope; `scientific`, which keeps the trained
        prior from an 8-bit picture that is a measurement; ``denoiser(picture, noise)``, which takes the place of the
        prior; `only`, a mask on the host of the subject, outside which nothing changes; and
        ``callback(iteration, objective)``, which cancels by returning False.

    Returns
    -------
    array of the input's shape, or (array, Summary)
    """
    plan = DeblurPlan(psf, weight, channel_axis=channel_axis, **options)
    return plan(image, mask, dtype=dtype, return_summary=return_summary)


def estimate_psf(
    image: Any,
    psf: Any = "auto",
    *,
    mask: Any = None,
    channel_axis: int | None = None,
    **options: Unpack[DeblurOptions],
) -> PsfEstimate:
    """Find the blur of a picture: camera shake, defocus, or the shape of its stars or beads.

    `psf` may be ``"auto:shake"``, ``"auto:defocus"`` or ``"auto:stars"``, or a rough PSF to refine. `psf_size` bounds
    the blur's length, and ``psf_region=(x, y, width, height)`` says where the subject is. A stack without beads needs
    ``microscope=(aperture, wavelength, index, pixel, slice)``. The options about the device are those of `deblur`.
    """
    options["refine_psf"] = not is_auto(psf)
    plan, _, picture, mask, axis = DeblurPlan(psf, channel_axis=channel_axis, **options)._prepare(image, mask)
    return estimate_of(plan.estimate(picture(), mask, axis), axis)


def denoise(
    image: Any,
    weight: float | None = None,
    *,
    mask: Any = None,
    channel_axis: int | None = None,
    dtype: Any = None,
    return_summary: bool = False,
    **options: Unpack[DeblurOptions],
) -> Any:
    """Remove noise: `deblur` without a PSF."""
    plan = DeblurPlan(None if options.get("recipe") is None else "auto", weight, channel_axis=channel_axis, **options)
    return plan(image, mask, dtype=dtype, return_summary=return_summary)


def inpaint(
    image: Any,
    mask: Any = None,
    *,
    channel_axis: int | None = None,
    dtype: Any = None,
    return_summary: bool = False,
    **options: Unpack[InpaintOptions],
) -> Any:
    """Fill the pixels where `mask` is True, or that a masked array masks; the others come back bit for bit.

    `mask` has the image's shape without its channel axis. ``"dust"`` finds specks and hairs, more of them with a
    `sensitivity` above 1. If the mask is a `loose` brush stroke, only the damage under it is replaced, which the
    summary's `replaced` then marks.

    An 8-bit or RGB picture counts as a `photograph`: its wide holes get texture that is copied from around them, and
    its thin ones a trained fill and grain, unless `fill` is "smooth" or a regularizer or algorithm is named. "texture"
    asks for texture in all holes of any picture. `source` is a mask on the host of where it may be taken from, and
    another `seed` gives another try. With `rim="keep"` the colour that a tight mask leaves around a hole steers the
    fill. The other arguments are those of `deblur` that do not concern the blur or the noise.
    """
    plan = InpaintPlan(channel_axis=channel_axis, **options)
    return plan(image, mask, dtype=dtype, return_summary=return_summary)
