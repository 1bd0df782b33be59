"""Writes the pictures in docs/images with the commands: make_pictures.py BINARIES"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skimage.data
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

ROOT = Path(__file__).parent.parent


def result(command: str) -> Image.Image:
    name, source, *flags = command.split()
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder) / "out.png"
        subprocess.run([Path(sys.argv[1]) / name, ROOT / "data" / source, "-o", target, "-q", *flags], check=True)
        return Image.open(target).convert("RGB")


def save_row(name: str, pictures: list[Image.Image]) -> None:
    row = Image.new("RGB", (260 * len(pictures) - 4, 256), "white")
    for place, picture in enumerate(pictures):
        row.paste(picture, (260 * place, 0))
    row.save(ROOT / "docs" / "images" / f"{name}.jpg", quality=92, subsampling=0)


def save_sheet(page: str) -> None:
    """What a guide's first command writes."""
    script = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text(), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data").symlink_to(ROOT.resolve() / "data")
        subprocess.run(["sh", "-ec", f'PATH="$0:$PATH"\n{script}', Path(sys.argv[1]).resolve()], cwd=folder, check=True)
        sheet = Image.open(Path(folder, "sheet.png"))
        sheet.reduce(2).save(ROOT / "docs" / "images" / f"{page}.jpg", quality=90)


def swept(picture: NDArray[np.float64], down: float, across: float, degrees: float = 0) -> NDArray[np.float64]:
    times = np.linspace(-0.5, 0.5, 31)
    turned = (ndimage.rotate(picture, degrees * t, reshape=False, order=1, mode="reflect") for t in times)
    poses = zip(turned, times, strict=True)
    return np.asarray(sum(ndimage.shift(x, (down * t, across * t), order=1, mode="reflect") for x, t in poses) / 31)


def save_varying(folder: Path) -> None:
    """A rolled picture, a subject, a burst and stretched stars, made from scikit-image's pictures."""
    random = np.random.default_rng(0)

    def exposed(name: str, picture: NDArray[np.float64], noise: float = 1) -> Image.Image:
        stored = Image.fromarray((picture + random.normal(0.5, noise, picture.shape)).clip(0, 255).astype(np.uint8))
        stored.save(folder / name)
        return stored

    scene = skimage.data.astronaut().mean(2)
    row = [exposed("rolled.png", swept(scene, 3, 5, 3))]
    row += [result(f"tvdeblur {folder}/rolled.png {flags}") for flags in ("--field uniform --if-doubtful write", "")]
    save_row("field", [picture.crop((256, 0, 512, 256)) for picture in row])

    mask = 1.0 * (np.hypot(*(np.indices(scene.shape).T - (140, 225)).T) < 105)
    moved = swept(mask * scene, 4, 13) + (1 - swept(mask, 4, 13)) * skimage.data.brick()
    row = [exposed("moved.png", moved), exposed("mask.png", 255 * mask, 0)]
    row.append(result(f"tvdeblur {folder}/moved.png --only {folder}/mask.png"))
    save_row("subject", [picture.crop((97, 12, 353, 268)) for picture in row])

    row = [exposed(f"{i}.png", swept(scene, 13 * np.sin(i / 2), 13 * np.cos(i / 2)), 8) for i in range(6)]
    merged = result("tvdeblur " + " ".join(f"{folder}/{i}.png" for i in range(6)) + " --merge")
    save_row("merge", [picture.crop((97, 12, 353, 268)) for picture in (row[0], row[3], merged)])

    sky, (rows, columns) = np.full((256, 256), 20.0), np.indices((256, 256))
    for y, x in np.mgrid[12:256:23, 12:256:23].reshape(2, -1).T + random.uniform(-3, 3, (121, 2)):
        along = ((rows - y) * (y - 128) + (columns - x) * (x - 128)) / 170
        sky += random.uniform(30, 70) * np.exp(-((rows - y) ** 2 + (columns - x) ** 2 - 0.8 * along**2) / 4)
    row = [exposed("sky.png", sky, 0.4)]
    row += [result(f"tvdeblur {folder}/sky.png --field {field}") for field in ("uniform", "auto")]
    save_row("corners", [picture.crop((0, 0, 64, 64)).resize((256, 256), Image.Resampling.NEAREST) for picture in row])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        save_varying(Path(folder))
    for page in ("photographs", "microscopy", "astronomy", "pipelines"):
        save_sheet(page)
    deblur = "tvdeblur camera_shaken.png --psf motion:13,30"
    shaken, scratched = (Image.open(ROOT / "data" / name) for name in ("camera_shaken.png", "cat_scratched.png"))
    sharp = result(deblur)
    blind = result("tvdeblur camera_shaken.png")
    save_row("demo", [shaken, blind, scratched, result("inpaint cat_scratched.png --mask color:FF00FF")])
    save_row(
        "ringing",
        [
            result(f"{deblur} --psf motion:15,30 --lambda 1e-4"),
            result(f"{deblur} --boundary periodic --lambda 5e-4"),
            sharp,
        ],
    )
    save_row("strength", [result(f"{deblur} --strength 0.03"), sharp, result(f"{deblur} --strength 30")])


if __name__ == "__main__":
    main()
