"""Writes the pictures in docs/images with the commands: make_pictures.py BINARIES"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import skimage.data
from PIL import Image, ImageDraw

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


def hole_and_fill(name: str, x: int, y: int, radius: int) -> list[Image.Image]:
    """A disc that is cut out of one of scikit-image's pictures, and its fill."""
    picture = Image.open(Path(skimage.data.__path__[0]) / name).convert("RGB")
    ImageDraw.Draw(picture).ellipse((x - radius, y - radius, x + radius, y + radius), "#FF00FF")
    with tempfile.TemporaryDirectory() as folder:
        picture.save(f"{folder}/in.png")
        filled = result(f"inpaint {folder}/in.png --mask color:FF00FF")
    box = (x - 1.7 * radius, y - 1.7 * radius, x + 1.7 * radius, y + 1.7 * radius)
    return [shown.crop(box).resize((256, 256)) for shown in (picture, filled)]


def save_sheet(page: str) -> None:
    """What a guide's first command writes."""
    script = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text(), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data").symlink_to(ROOT.resolve() / "data")
        subprocess.run(["sh", "-ec", f'PATH="$0:$PATH"\n{script}', Path(sys.argv[1]).resolve()], cwd=folder, check=True)
        sheet = Image.open(Path(folder, "sheet.png"))
        sheet.reduce(2).save(ROOT / "docs" / "images" / f"{page}.jpg", quality=90)


def main() -> None:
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
    holes = [("chelsea.png", 130, 200, 50), ("brick.png", 250, 250, 50), ("coffee.png", 215, 265, 45)]
    cut, filled = zip(*(hole_and_fill(*hole) for hole in holes), strict=True)
    save_row("holes", list(cut))
    save_row("holes_filled", list(filled))
    save_row("strength", [result(f"{deblur} --strength 0.03"), sharp, result(f"{deblur} --strength 30")])


if __name__ == "__main__":
    main()
