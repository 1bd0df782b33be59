"""The napari plug-in. Its work runs in a thread of its own, which the library's callback can stop."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import napari
import numpy as np
from magicgui import widgets
from napari.layers import Image, Labels
from numpy.typing import NDArray
from qtpy.QtCore import QTimer
from superqt.utils import create_worker

import proxsplit
from proxsplit._layers import Part, Window, finest, spatial_shape

#: Takes a piece, its window and the options that all calls share, and gives the result with its summary.
_Solve = Callable[[NDArray[Any], Window, dict[str, Any]], tuple[NDArray[Any], proxsplit.Summary]]


class _Cancelled(Exception):
    pass


def _layer_box(kind: type, label: str) -> Any:
    return widgets.create_widget(annotation=kind, label=label)


class _Widget(widgets.Container):  # type: ignore[misc]
    """A layer, the buttons that start and stop the work on it, and a line that says how that goes."""

    suffix = ""

    def __init__(self, viewer: Any, settings: list[Any]) -> None:
        self.viewer = viewer
        self.image = _layer_box(Image, "Image")
        self.depth = widgets.CheckBox(
            value=True, text="The third axis is depth", tooltip="Else planes are restored apart"
        )
        self.preview = widgets.PushButton(text="Preview the view")
        self.run = widgets.PushButton(text="Run")
        self.cancel = widgets.PushButton(text="Cancel", enabled=False)
        self.progress = widgets.ProgressBar(value=0, max=1, label="")
        self.status = widgets.TextEdit(label="")
        self.status.read_only = True
        self.status.max_height = 90
        controls = [self.preview, self.run, self.cancel, self.progress, self.status]
        super().__init__(widgets=[self.image, *settings, self.depth, *controls])
        self.native.layout().addStretch()
        self._stop = threading.Event()
        self._state = (0, "")  # written by the worker, and shown by the timer
        self._timer = QTimer(self.native)
        self._timer.timeout.connect(self._show_progress)
        self.preview.clicked.connect(lambda: self._start(preview=True))
        self.run.clicked.connect(lambda: self._start(preview=False))
        self.cancel.clicked.connect(lambda: self._stop.set())
        self.native.destroyed.connect(self._stop.set)

    def _solver(self, layer: Any, axes: int) -> tuple[_Solve, int]:
        """Reads the settings. The number is how far beyond the view a preview must look."""
        raise NotImplementedError

    def _start(self, preview: bool) -> None:
        try:
            layer = self.image.value
            if layer is None:
                raise ValueError("open an image first")
            axes = 3 if self.depth.value and layer.ndim > 2 and spatial_shape(layer)[-3] > 1 else 2
            solve, margin = self._solver(layer, axes)
        except ValueError as error:
            self.status.value = f"Failed: {error}"
            return
        part = Part.in_view(layer, self.viewer, axes, margin) if preview else Part.whole(layer, axes)
        shared: dict[str, Any] = {"channel_axis": -1 if layer.rgb else None, "return_summary": True}
        if axes == 3:
            shared["spacing"] = tuple(abs(layer.scale[-3:]))
        self._stop.clear()
        self._state = (0, "Starting")
        self._set_busy(len(list(part.pieces())))
        worker = create_worker(self._work, finest(layer), part, solve, shared, _ignore_errors=True, _start_thread=False)
        worker.returned.connect(lambda done: self._show(layer, part, preview, *done))
        worker.errored.connect(self._fail)
        worker.start()

    def _work(self, data: Any, part: Part, solve: _Solve, shared: dict[str, Any]) -> tuple[NDArray[Any], str]:
        summaries: list[proxsplit.Summary] = []

        def callback(iteration: int, _objective: float) -> bool:
            self._state = (len(summaries), f"Iteration {iteration}" if iteration > 0 else "Working")
            return not self._stop.is_set()

        def restore(piece: NDArray[Any], window: Window) -> NDArray[Any]:
            result, summary = solve(piece, window, {**shared, "callback": callback})
            if self._stop.is_set():
                raise _Cancelled
            summaries.append(summary)
            return result

        return part.restored(data, restore), self._describe(summaries[0])

    def _describe(self, summary: proxsplit.Summary) -> str:
        raise NotImplementedError

    def _set_busy(self, pieces: int) -> None:
        self.preview.enabled = self.run.enabled = pieces == 0
        self.cancel.enabled = pieces > 0
        self.progress.native.setRange(0, 0 if pieces == 1 else max(pieces, 1))  # an empty range is a moving bar
        self.progress.native.setValue(0)
        self._timer.start(100) if pieces > 0 else self._timer.stop()

    def _show_progress(self) -> None:
        done, self.status.value = self._state
        self.progress.native.setValue(done)

    def _fail(self, error: Exception) -> None:
        self._set_busy(0)
        self.status.value = "Cancelled" if isinstance(error, _Cancelled) else f"Failed: {error}"

    def _show(self, layer: Any, part: Part, preview: bool, result: NDArray[Any], description: str) -> None:
        self._set_busy(0)
        self.status.value = description
        for old in [other for other in self.viewer.layers if other.metadata.get("proxsplit") == "preview"]:
            self.viewer.layers.remove(old)
        look = (
            {}
            if layer.rgb
            else {"colormap": layer.colormap, "contrast_limits": layer.contrast_limits, "gamma": layer.gamma}
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that the layer is small
            self.viewer.add_image(
                result,
                name=f"{layer.name} {'preview' if preview else self.suffix}",
                rgb=layer.rgb,
                metadata={"proxsplit": "preview" if preview else description},
                **part.placement(layer),
                **look,
            )


class DeblurWidget(_Widget):
    suffix = "deblurred"

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        self.source = widgets.ComboBox(label="PSF", choices=["find it", "layer", "model", "none (denoise)"])
        self.psf = _layer_box(Image, "PSF layer")
        self.model = widgets.LineEdit(
            value="gaussian:1.5",
            label="Model",
            tooltip="Also disk:R, motion:LENGTH,DEGREES or widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE",
        )
        self.strength = widgets.FloatSpinBox(
            value=1, min=0.01, max=100, step=0.25, label="Strength", tooltip="Above 1 is smoother"
        )
        self.photons = widgets.CheckBox(text="Photon counts (Poisson noise)")
        super().__init__(viewer, [self.source, self.psf, self.model, self.strength, self.photons])
        self.source.changed.connect(self._show_what_applies)
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        self.psf.enabled = self.source.value == "layer"
        self.model.enabled = self.source.value == "model"

    def _psf_of_layer(self, layer: Any, axes: int) -> NDArray[Any]:
        """On the image's voxels, if both layers have a scale."""
        given = self.psf.value
        if given is None or given is layer or given.rgb or given.ndim > axes:
            raise ValueError(f"choose another layer for the PSF: a grey one with at most {axes} axes")
        psf = np.asarray(finest(given), float)
        own, wanted = abs(given.scale), abs(layer.scale[-given.ndim :])
        if np.allclose(own, wanted, rtol=0.02) or (own == 1).all() or (wanted == 1).all():
            return psf
        return proxsplit.psf.resampled(psf, tuple(own), tuple(wanted))

    def _solver(self, layer: Any, axes: int) -> tuple[_Solve, int]:
        named = {"find it": "auto", "model": self.model.value.strip(), "none (denoise)": "none"}
        psf = self._psf_of_layer(layer, axes) if self.source.value == "layer" else named[self.source.value]
        options: dict[str, Any] = {
            "strength": self.strength.value,
            "noise": "poisson" if self.photons.value else "gaussian",
        }
        # Restored beads and nuclei outgrow their integers.
        options["dtype"] = None if layer.rgb else np.float32
        return lambda piece, _, shared: proxsplit.deblur(piece, psf, **options, **shared), 32

    def _describe(self, summary: proxsplit.Summary) -> str:
        if summary.psf is not None and summary.psf.kind == "none":
            return f"Left as it is: {summary.psf.description}"
        found = "" if summary.psf is None else f"{summary.psf.description}; "
        return f"Done: {found}{summary.regularizer}, weight {summary.weight:.3g}, {summary.seconds:.1f} s"


class InpaintWidget(_Widget):
    suffix = "inpainted"

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        self.holes = _layer_box(Labels, "Holes")
        self.paint = widgets.PushButton(text="Paint new holes")
        self.fill = widgets.ComboBox(label="Fill", choices=["auto", "smooth", "texture"], tooltip="Texture is invented")
        self.loose = widgets.ComboBox(
            label="Loose strokes", choices=["auto", "yes", "no"], tooltip="Replace only the damage under them"
        )
        self.dust = widgets.CheckBox(text="Find dust instead")
        self.sensitivity = widgets.FloatSpinBox(value=1, min=0.1, max=10, step=0.5, label="Sensitivity", enabled=False)
        super().__init__(viewer, [self.holes, self.paint, self.loose, self.dust, self.sensitivity, self.fill])
        self.dust.changed.connect(lambda finds: setattr(self.sensitivity, "enabled", finds))
        self.paint.clicked.connect(self._add_labels)

    def _add_labels(self) -> None:
        if (layer := self.image.value) is None:
            self.status.value = "Failed: open an image first"
            return
        labels = self.viewer.add_labels(
            np.zeros(spatial_shape(layer), np.uint8), name="holes", **Part.whole(layer, 2).placement(layer)
        )
        labels.mode = "paint"
        self.holes.reset_choices()
        self.holes.value = labels

    def _solver(self, layer: Any, axes: int) -> tuple[_Solve, int]:
        # The planes of a stack are measurements, even when they are filled apart.
        options: dict[str, Any] = {"fill": self.fill.value, "photograph": False if layer.ndim > 2 else None}
        if self.dust.value:
            options["sensitivity"] = self.sensitivity.value
            return lambda piece, _, shared: proxsplit.inpaint(piece, "dust", **options, **shared), 32
        options["loose"] = self.loose.value
        labels, shape = self.holes.value, spatial_shape(layer)
        if labels is None or spatial_shape(labels) != shape[len(shape) - labels.ndim :]:
            raise ValueError("paint the holes in a labels layer of the image's shape")
        holes = np.broadcast_to(np.asarray(finest(labels)) != 0, shape)  # a copy, since painting may go on

        def solve(piece: NDArray[Any], window: Window, shared: dict[str, Any]) -> Any:
            return proxsplit.inpaint(piece, holes[window].reshape(piece.shape[:axes]), **options, **shared)

        return solve, 96

    def _describe(self, summary: proxsplit.Summary) -> str:
        tight = f". The holes seem {summary.rim} pixels too tight" if summary.rim else ""
        return f"Done: {summary.reason}{tight}"
