"""Writes the pictures in docs/images with the commands: make_pictures.py BINARIES"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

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


def main() -> None:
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
