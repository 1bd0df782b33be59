"""Picture quality with no tuning, beside scikit-image and OpenCV. Run through bench/run."""

import argparse
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import tifffile
from problems import Floats, levin_captures, psnr, scattered_holes, scratches, sharp_photos
from skimage import restoration

import proxsplit


def padded(restore: Callable[[Floats], Floats], picture: Floats, margin: int) -> Floats:
    return restore(np.pad(picture, margin, "symmetric"))[margin:-margin, margin:-margin]


def levin(data: Path) -> None:
    captures = list(levin_captures(data))
    ours = np.mean([c.score(np.clip(proxsplit.deblur(c.blurred, c.psf), 0, 1)) for c in captures])
    print(f"Levin, {len(captures)} captures, mean dB: proxsplit with only the PSF {ours:.2f}")

    def best(method: Callable[[Floats, Floats, float], Floats], settings: list[float]) -> str:
        def mean_score(setting: float) -> float:
            def restored(blurred: Floats, psf: Floats) -> Floats:
                return padded(lambda picture: method(picture, psf, setting), blurred, 40)

            return float(np.mean([c.score(restored(c.blurred, c.psf)) for c in captures]))

        score, setting = max((mean_score(setting), setting) for setting in settings)
        return f"{score:.2f} at its best setting, {setting}"

    print("  Richardson-Lucy", best(lambda y, k, n: restoration.richardson_lucy(y, k, int(n)), [20, 40, 80]))
    print("  Wiener", best(restoration.wiener, [0.003, 0.01, 0.03]))


def frequency_selective(picture: Floats, holes: np.ndarray) -> Floats:
    filled = np.zeros(picture.shape, np.uint8)
    known = np.where(holes, 0, 255).astype(np.uint8)
    cv2.xphoto.inpaint(np.round(255 * picture).astype(np.uint8), known, filled, cv2.xphoto.INPAINT_FSR_FAST)
    return filled / 255


def inpainting(data: Path) -> None:
    methods: dict[str, Callable[[Floats, np.ndarray], Floats]] = {
        "proxsplit": lambda picture, holes: np.clip(proxsplit.inpaint(picture, holes), 0, 1),
        "biharmonic": restoration.inpaint_biharmonic,
        "FSR fast": frequency_selective,
    }
    photos = list(sharp_photos(data).values())
    masks = [[scattered_holes(p.shape, 0.08), scattered_holes(p.shape, 0.5), scratches(p.shape)] for p in photos]
    print("Inpainting, mean dB: 8% known, 50% known, scratches, all")
    for name, fill in methods.items():
        scores = [[psnr(fill(p * ~holes, holes), p) for holes in three] for p, three in zip(photos, masks, strict=True)]
        print(f"  {name:12}", *(f"{score:.2f}" for score in [*np.mean(scores, axis=0), np.mean(scores)]))


def microscopy(data: Path) -> None:
    folder = data / "microscopy" / "flowdec-bars-25pct"
    stack, psf, truth = (tifffile.imread(folder / f"{name}.tif") for name in ("data", "kernel", "actual"))
    transfer = np.fft.rfftn(np.fft.ifftshift(psf / psf.sum()))
    lucy = np.full(stack.shape, stack.mean())
    for _ in range(100):
        ratio = stack / np.fft.irfftn(transfer * np.fft.rfftn(lucy))
        lucy *= np.fft.irfftn(transfer.conj() * np.fft.rfftn(ratio))
    results = {
        "proxsplit": proxsplit.deblur(stack, psf, boundary="periodic"),
        "100 Richardson-Lucy iterations": lucy,
    }
    print("Bars, correlation with the truth:")
    for name, result in results.items():
        print(f"  {name} {np.corrcoef(result.ravel(), truth.ravel())[0, 1]:.3f}")


def main() -> None:
    parts = {part.__name__: part for part in (levin, inpainting, microscopy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with levin/, photos/ and microscopy/")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments.data)


if __name__ == "__main__":
    main()
