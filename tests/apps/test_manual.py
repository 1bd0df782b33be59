"""The commands of the guides, as they are printed."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["photographs", "microscopy", "astronomy", "pipelines", "recipes"])
def test_the_manual_s_commands_run(page):
    Path("data").symlink_to(ROOT / "data")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text(), re.DOTALL))
    on_the_cpu = 'tvdeblur() { "$BIN/tvdeblur" "$@" --device cpu; }; inpaint() { "$BIN/inpaint" "$@" --device cpu; }\n'
    subprocess.run(
        ["sh", "-ec", on_the_cpu + script], env={**os.environ, "BIN": os.environ["PROXSPLIT_BIN"]}, check=True
    )
    written = re.findall(r"(?:-o|--compare|--report|--save-psf) (\S+)", script)
    assert written and all(Path(name).exists() for name in written)
