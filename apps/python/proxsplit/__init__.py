"""Image restoration by over-relaxed proximal splitting, on the CPU or with CUDA."""

from proxsplit import _core, psf
from proxsplit._arrays import PsfField
from proxsplit._generic import Function, Operator, Solution, minimize
from proxsplit._imaging import DeblurPlan, InpaintPlan, deblur, denoise, estimate_psf, inpaint
from proxsplit._merging import merge
from proxsplit._options import FrameUse, PsfEstimate, Summary

__version__: str = _core.version

__all__ = [
    "DeblurPlan",
    "FrameUse",
    "Function",
    "InpaintPlan",
    "Operator",
    "PsfEstimate",
    "PsfField",
    "Solution",
    "Summary",
    "cuda_devices",
    "deblur",
    "denoise",
    "estimate_psf",
    "inpaint",
    "merge",
    "minimize",
    "psf",
]


def cuda_devices() -> list[str]:
    """The names of the CUDA devices. Raises RuntimeError, with the reason, if there is none."""
    return _core.cuda_devices()


def __getattr__(name: str) -> object:
    if name == "dask":  # on first use, because Dask is optional and slow to import
        import importlib

        return importlib.import_module("proxsplit.dask")
    raise AttributeError(f"module 'proxsplit' has no attribute {name!r}")
