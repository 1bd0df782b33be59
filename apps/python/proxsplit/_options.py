"""The keyword options of the imaging functions, and what a run reports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from proxsplit._arrays import PsfField
from proxsplit._denoiser import Denoiser, checked
from proxsplit._recipes import RecipePath

Callback = Callable[[int, float], bool | None]


class RunOptions(TypedDict, total=False):
    """Options of both deblurring and inpainting. They mean what the commands' flags do."""

    regularizer: Literal[
        "auto",
        "trained",
        "texture",
        "adaptive",
        "stars",
        "soft",
        "tv",
        "anisotropic",
        "huber",
        "hessian",
        "tgv",
        "steered",
    ]
    algorithm: str
    rho: float | None
    tau: float | None
    sigma: float | None
    tol: float
    max_iter: int
    gap: float | None
    device: str
    threads: int
    precision: Literal["single", "double"]
    max_memory: int | str | None
    spacing: Sequence[float]
    intensity_scale: float | None
    callback: Callback | None
    recipe: RecipePath | None
    save_recipe: RecipePath | None


class InpaintOptions(RunOptions, total=False):
    """Further options of inpainting."""

    fill: Literal["auto", "smooth", "texture"]
    source: Any
    seed: int
    rim: Literal["auto", "keep"]
    loose: Literal["auto", "yes", "no"] | bool
    photograph: bool | None
    sensitivity: float


class DeblurOptions(RunOptions, total=False):
    """Further options of deblurring."""

    strength: float
    boundary: Literal["unknown", "reflect", "periodic"]
    noise: Literal["gaussian", "poisson", "impulse"]
    background: float
    box: tuple[float, float] | None
    nonnegative: bool
    gamma: Literal["auto", "linear", "srgb"]
    encoding: Literal["srgb"] | tuple[float, float, float, float] | None
    white: Literal["auto", "none"] | float
    outliers: Literal["auto", "keep", "remove"]
    psf_size: int
    psf_region: tuple[int, int, int, int] | None
    refine_psf: bool
    if_doubtful: Literal["keep", "write"]
    microscope: tuple[float, float, float, float, float] | None
    scientific: bool
    denoiser: Denoiser | None
    field: Literal["auto", "uniform", "varying"]
    only: Any
    amount: float


_RUN_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(RunOptions.__annotations__),
    "algorithm": "auto",
    "tol": 1e-3,
    "max_iter": 20000,
    "device": "auto",
    "threads": 0,
    "precision": "single",
    "spacing": (),
}
INPAINT_DEFAULTS: dict[str, Any] = {
    **_RUN_DEFAULTS,
    "regularizer": "auto",
    "fill": "auto",
    "source": None,
    "seed": 0,
    "rim": "auto",
    "loose": "auto",
    "photograph": None,
    "sensitivity": 1.0,
}
DEBLUR_DEFAULTS: dict[str, Any] = {
    **_RUN_DEFAULTS,
    "regularizer": "auto",
    "strength": 1.0,
    "boundary": "unknown",
    "noise": "gaussian",
    "background": 0.0,
    "box": None,
    "nonnegative": False,
    "gamma": "auto",
    "encoding": None,
    "white": "auto",
    "outliers": "auto",
    "psf_size": 0,
    "psf_region": None,
    "refine_psf": False,
    "if_doubtful": "keep",
    "microscope": None,
    "scientific": False,
    "denoiser": None,
    "field": "auto",
    "only": None,
    "amount": 1.0,
}


def completed(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """All options, in the form that the extension takes."""
    if unknown := sorted(set(given) - set(defaults)):
        raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(sorted(defaults))}")
    options = {**defaults, **given}
    choices = ("regularizer", "gamma", "white", "outliers", "field")
    options["still_automatic"] = [given.get(name) == "auto" for name in choices]
    spacing = [float(step) for step in reversed(options["spacing"])] or [1.0]
    if len(spacing) > 3:
        raise ValueError("spacing takes one distance for each axis of the picture")
    options["spacing"] = spacing + spacing[:1] * (3 - len(spacing))
    if isinstance(white := options.get("white"), str):
        if white not in ("auto", "none"):
            raise ValueError(f"unknown white {white!r}: use auto, none or a level")
        options["white"] = None if white == "auto" else float("inf")
    if isinstance(options.get("loose"), bool):
        options["loose"] = "yes" if options["loose"] else "no"
    if options.get("encoding") == "srgb":
        options["encoding"] = (2.4, 0.055, 0.04045, 12.92)
    if options.get("denoiser") is not None:
        options["denoiser"] = checked(options["denoiser"])
    if options.get("nonnegative"):
        low, high = options["box"] or (0.0, float("inf"))
        options["box"] = (max(low, 0.0), high)
    return options


@dataclass(frozen=True, eq=False)
class PsfEstimate:
    """A PSF that was found. `kind` is shake, defocus, stars, given or none; with none, `description` says why.

    If the blur differs across the frame, `field` is what to deblur with, and `psf` a typical one of it.
    """

    psf: NDArray[np.float64]
    kind: str
    size: float
    description: str
    doubtful: bool = False
    field: PsfField | None = None


def estimate_of(native: Mapping[str, Any], channel_axis: int | None = None) -> PsfEstimate:
    def like_the_picture(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        rows = rows[:, :, :, 0] if rows.shape[3] == 1 else rows
        return rows[:, :, 0] if rows.shape[2] == 1 else np.moveaxis(rows, 2, 2 + (channel_axis or 0))

    varying = None if native["field"] is None else PsfField(like_the_picture(native["field"]))
    return PsfEstimate(**{**native, "psf": like_the_picture(native["psf"])[0, 0], "field": varying})


@dataclass(frozen=True)
class FrameUse:
    """A frame's share of a merge, or why it was left out: for a fault, or since there were enough sharper ones."""

    weight: float
    left_out: str
    at_fault: bool


@dataclass(frozen=True)
class Summary:
    """How a run went. `objective` is NaN where memory forced tiles; `gap` is None unless it was asked for."""

    stop_reason: str
    converged: bool
    iterations: int
    objective: float
    seconds: float
    rho: float
    tau: float
    sigma: tuple[float, ...]
    device: str
    algorithm: str
    weight: float | None = None
    gap: float | None = None
    tiles: int = 1
    clipped: int = 0
    regularizer: str | None = None
    gamma: str = "linear"
    white: tuple[float, ...] = ()
    ignored: int = 0
    psf: PsfEstimate | None = None
    textured: float = 0.0
    textured_regions: tuple[tuple[int, int, int, int], ...] = ()
    rim: int = 0
    outcome: str = "restored"
    reason: str = ""
    gave_up: tuple[str, ...] = ()
    frames: tuple[FrameUse, ...] = ()
    filled: float = 0.0
    marked: float = 0.0
    #: The pixels that inpainting replaced, where those are not just the mask that was given.
    replaced: NDArray[np.bool_] | None = field(default=None, compare=False, repr=False)
