"""Several frames as one picture."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from proxsplit import _arrays, _core
from proxsplit._options import DEBLUR_DEFAULTS, DeblurOptions, FrameUse, Summary, completed

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _first_of(frames: Sequence[Any]) -> NDArray[Any]:
    for number in range(len(frames)):
        try:
            return _arrays.host_picture(frames[number])
        except OSError:
            continue  # which the merge names
    raise ValueError("no frame can be read")


def merge(
    frames: Sequence[Any],
    weight: float | None = None,
    *,
    channel_axis: int | None = None,
    dtype: Any = None,
    return_summary: bool = False,
    **options: Unpack[DeblurOptions],
) -> Any:
    """Make one sharp, clean picture of several of one scene, in the first one's pose.

    `frames` is a sequence of flat pictures on the host, or an array with the frames on its first axis. Each is indexed
    up to four times and not kept, so the sequence may read them on demand. One of another shape or scene, or that
    raises OSError, is left out with a warning; with fewer than two left, ValueError is raised. The summary's `frames`
    has each one's weight. `channel_axis` is that of one frame. The other arguments are those of `deblur` that do not
    concern a PSF, a mask or a recipe.
    """
    chosen = {**completed(options, DEBLUR_DEFAULTS), "weight": weight, "psf_kind": "auto"}
    if refused := [name for name in ("recipe", "save_recipe", "psf_region", "only") if chosen[name] is not None]:
        raise ValueError(f"merge takes no {refused[0]}")
    first = _first_of(frames)
    result = np.empty(first.shape, first.dtype if dtype is None else _arrays.solver_dtype(np.dtype(dtype)))
    axis = _arrays.normal_axis(channel_axis, first.ndim)
    if first.ndim != 2 + (axis is not None):
        raise ValueError(f"a frame has two axes beside its channel_axis, but the first has the shape {first.shape}")
    native = _core.merge(len(frames), lambda number: _arrays.host_picture(frames[number]), result, axis, chosen)
    del native["recipe"]
    summary = Summary(**{**native, "frames": tuple(FrameUse(*use) for use in native["frames"])})
    for number, use in enumerate(summary.frames):
        if use.at_fault and not return_summary:
            warnings.warn(f"frame {number} is left out: {use.left_out}", RuntimeWarning, stacklevel=2)
    return (result, summary) if return_summary else result
