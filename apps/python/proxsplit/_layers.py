"""The work behind the napari widgets: which part of a layer is restored, and how its axes fall into pieces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Window = tuple[slice, ...]
#: Takes a piece and its place among the layer's leading axes, and gives the restored piece.
Restore = Callable[[NDArray[Any], Window], NDArray[Any]]


def finest(layer: Any) -> Any:
    return layer.data[0] if layer.multiscale else layer.data


def spatial_shape(layer: Any) -> tuple[int, ...]:
    return tuple(finest(layer).shape[: layer.ndim])


@dataclass(frozen=True)
class Part:
    """All of `solved` is restored, and `kept` is shown. The last `axes` of a layer are solved together."""

    solved: Window
    kept: Window
    axes: int

    @classmethod
    def whole(cls, layer: Any, axes: int) -> "Part":
        everything = tuple(slice(0, size) for size in spatial_shape(layer))
        return cls(everything, everything, axes)

    @classmethod
    def in_view(cls, layer: Any, viewer: Any, axes: int, margin: int) -> "Part":
        """What the canvas shows of the current plane, at most 512 pixels of its middle, with room for the blur."""
        point = np.round(layer.world_to_data(viewer.dims.point)).astype(int)
        corners = layer.corner_pixels * (layer.downsample_factors[layer.data_level] if layer.multiscale else 1)
        shown = [axis - viewer.dims.ndim + layer.ndim for axis in viewer.dims.displayed]
        solved, kept = [], []
        for axis, size in enumerate(spatial_shape(layer)):
            low, high = corners[:, axis].astype(int) if axis in shown else (point[axis], point[axis])
            low, high = (0, size - 1) if axis in shown and high <= low else np.clip((low, high), 0, size - 1)
            excess = max(0, high + 1 - low - 512) // 2
            kept.append(slice(int(low + excess), int(high + 1 - excess)))
            room = 0 if axis < layer.ndim - axes else (margin if axis >= layer.ndim - 2 else margin // 3)
            solved.append(slice(max(0, kept[-1].start - room), min(size, kept[-1].stop + room)))
        return cls(tuple(solved), tuple(kept), axes)

    def pieces(self) -> Iterator[Window]:
        """One for each time point or channel."""
        leading = self.solved[: -self.axes]
        for index in np.ndindex(*(span.stop - span.start for span in leading)):
            places = (slice(span.start + i, span.start + i + 1) for span, i in zip(leading, index, strict=True))
            yield (*places, *self.solved[-self.axes :])

    def restored(self, data: Any, restore: Restore) -> NDArray[Any]:
        """A fourth colour is alpha, which stays as it is."""
        results = []
        for window in self.pieces():
            piece = np.asarray(data[window])[(0,) * (len(window) - self.axes)]
            colours = piece[..., :3] if piece.ndim > self.axes else piece
            result = restore(colours, window)
            results.append(result if colours.shape == piece.shape else np.concatenate([result, piece[..., 3:]], -1))
        leading = [span.stop - span.start for span in self.solved[: -self.axes]]
        inner = (slice(k.start - s.start, k.stop - s.start) for k, s in zip(self.kept, self.solved, strict=True))
        return np.stack(results).reshape(*leading, *results[0].shape)[tuple(inner)]

    def placement(self, layer: Any) -> dict[str, Any]:
        """The keywords that lay the result over its layer."""
        offset = np.array([span.start for span in self.kept])
        moved = np.asarray(layer.data_to_world(offset)) - layer.data_to_world(0 * offset)
        translate = layer.translate + np.linalg.solve(layer.affine.linear_matrix, moved)
        return {
            "translate": translate,
            **{name: getattr(layer, name) for name in ("scale", "rotate", "shear", "affine", "units")},
        }
