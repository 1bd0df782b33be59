"""The page of a batch, in a real browser."""

import re
import shutil
import subprocess
from io import BytesIO
from pathlib import Path

import numpy as np
from conftest import BUILD
from PIL import Image
from playwright.sync_api import sync_playwright

NAME = '<img src=x onerror=alert(1)>"&amp;\n.png'


def test_a_thousand_pictures_need_no_network_and_the_slider_slides():
    Path("in").mkdir()
    shutil.copy(Path(__file__).parents[1] / "data" / "camera_shaken.png", Path("in", NAME))
    Path("in/torn.png").write_bytes(b"\x89PNG")
    words = ["in", "-o", "out", "--psf", "gaussian:2", "--lambda", "0.001", "--compare", "page.html", "--device", "cpu"]
    assert subprocess.run([BUILD / "bin/tvdeblur", *words], capture_output=True).returncode == 1
    written = Path("page.html").read_text()
    Path("page.html").write_text(written + 998 * re.search("<article.*\n", written)[0])
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        page.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
        page.goto(Path("page.html").resolve().as_uri())
        assert page.locator("h2").first.text_content() == NAME and page.locator("h2 *").count() == 0
        assert re.search("999 restored.*1 failed", page.locator("nav").text_content())
        figure, shown = page.locator("figure").last, []
        for across in (254, 1):
            figure.click(position={"x": across, "y": 100})
            shown.append(np.asarray(Image.open(BytesIO(figure.screenshot())).convert("L"), float)[8:248, 16:240])
        for seen, file in zip(shown, (Path("in", NAME), Path("out", NAME)), strict=True):
            assert (
                abs(seen - np.asarray(Image.open(file))[8:248, 16:240]).mean() < 0.5 * abs(shown[0] - shown[1]).mean()
            )
        page.get_by_label("999 restored").uncheck()
        assert page.locator("article:visible").count() == 1 and requests == [page.url]
