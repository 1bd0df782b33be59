"""Twelve removals with rough masks, beside G'MIC, as sheets to look at. Run through bench/run."""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from holes import GMIC, by_command
from PIL import Image

SHOWN = (256, 320)


class Removal(NamedTuple):
    picture: str
    #: The width of the brush, and its path as x and y in turns.
    brush: int
    path: tuple[int, ...]
    #: A wire, a scratch or a caption that is first drawn along that path.
    drawn: str = ""


REMOVALS = [
    Removal("sharp/test/city.webp", 40, (516, 500, 516, 560)),
    Removal("sharp/test/clic_0c49a5.webp", 40, (280, 518, 386, 518, 386, 547, 280, 547)),
    Removal("sharp/test/clic_ddcd24.webp", 84, (515, 335, 488, 420, 480, 458, 565, 458, 548, 410, 515, 335)),
    Removal("sharp/test/clic_ddcd24.webp", 44, (298, 305, 300, 475)),
    Removal("sharp/test/nyc.webp", 44, (275, 280, 305, 280, 290, 300)),
    Removal("lai/sharp/manmade_02.png", 66, (785, 518, 818, 478)),
    Removal("lai/sharp/natural_02.png", 90, (700, 380, 730, 385)),
    Removal("sharp/test/dog.webp", 14, (130, 180, 300, 200, 440, 250), "wire"),
    Removal("lai/sharp/people_01.png", 14, (400, 322, 540, 302, 690, 290), "scratch"),
    Removal("lai/sharp/natural_01.png", 10, (380, 230, 540, 330, 690, 380), "wire"),
    Removal("lai/sharp/natural_02.png", 56, (400, 520, 620, 520), "caption"),
    Removal("damaged/lincoln/damaged.jpg", 16, (20, 0, 58, 70, 110, 96, 170, 110, 370, 132)),
]


def damaged(removal: Removal, data: Path) -> tuple[Any, Any]:
    picture = np.array(Image.open(data / removal.picture).convert("RGB"))
    path, stroke = np.reshape(removal.path, (-1, 2)).astype(np.int32), np.zeros(picture.shape[:2], np.uint8)
    cv2.polylines(stroke, [path], False, 255, removal.brush)
    if removal.drawn == "caption":
        cv2.putText(picture, "June 1998 10:37", tuple(path[0] + (0, 12)), 0, 1, (255, 150, 30), 2, cv2.LINE_AA)
    elif removal.drawn:
        level = 25 if removal.drawn == "wire" else 245
        cv2.polylines(picture, [path + 1], False, (level,) * 3, removal.brush // 4, cv2.LINE_AA)
    return picture, stroke > 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inpaint", type=Path, help="the command")
    parser.add_argument("data", type=Path)
    parser.add_argument("sheets", type=Path, help="a folder; each row has the input, the stroke, our fill and G'MIC's")
    arguments = parser.parse_args()
    ours = [str(arguments.inpaint.resolve()), "in.png", "-o", "out.png", "--mask", "hole.png", "--device", "cpu"]
    rows = []
    for removal in REMOVALS:
        picture, stroke = damaged(removal, arguments.data)
        middle = np.argwhere(stroke).mean(0)
        top, left = np.clip(middle - np.divide(SHOWN, 2), 0, np.subtract(stroke.shape, SHOWN)).astype(int)
        marked = np.where(stroke[..., None], picture // 2 + np.array([127, 0, 127], np.uint8), picture)
        shown = [picture, marked, *(by_command(words, picture, stroke)[0] for words in (ours, GMIC))]
        rows.append(np.hstack([one[top : top + SHOWN[0], left : left + SHOWN[1]] for one in shown]))
    arguments.sheets.mkdir(exist_ok=True)
    for number in range(0, len(rows), 4):
        Image.fromarray(np.vstack(rows[number : number + 4])).save(arguments.sheets / f"removals{number // 4}.png")
    for name, numbers in (("best", (8, 7, 2)), ("worst", (1, 5))):  # for the manual
        part = np.vstack([rows[number][:, : 3 * SHOWN[1]] for number in numbers])
        Image.fromarray(part).save(arguments.sheets / f"removals_{name}.jpg", quality=88)


if __name__ == "__main__":
    main()
