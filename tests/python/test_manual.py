"""The manual's Python, as it is printed."""

import re
from pathlib import Path

import numpy as np
import zarr

import proxsplit

DOCS = Path(__file__).parents[2] / "docs"


def run_page(name):
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (DOCS / name).read_text(), re.DOTALL)), names)
    return names


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = np.random.default_rng(0).integers(100, 900, (1, 2, 8, 60, 64), np.uint16)
    scale = [{"type": "scale", "scale": [1, 1, 0.3, 0.1, 0.1]}]
    levels = {
        "axes": [{"name": name} for name in "tczyx"],
        "datasets": [{"path": "0", "coordinateTransformations": scale}],
    }
    group = zarr.open_group("cells.ome.zarr", mode="w", attributes={"ome": {"version": "0.5", "multiscales": [levels]}})
    group.create_array("0", data=cells, chunks=(1, 1, 8, 60, 64))
    names = run_page("python.md")
    assert np.flatnonzero(abs(names["x"]) > 0.1).tolist() == [7, 40]
    restored = zarr.open_group("sharp.ome.zarr")
    assert restored.attrs["ome"] == group.attrs["ome"] and restored["0"].metadata.dimension_names == tuple("tczyx")
    assert np.array_equal(restored["0"][0, 1], proxsplit.deblur(cells[0, 1], names["bead"], spacing=(0.3, 0.1, 0.1)))


def test_the_pipeline_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_page("pipelines.md")
    assert [frame.shape for frame in names["sharp"]] == [frame.shape for frame in names["frames"]]


def test_the_page_on_denoisers():
    names = run_page("denoisers.md")
    before, *after = (np.mean((names[key] - names["scene"]) ** 2) for key in ("blurred", "by_means", "by_module"))
    assert max(after) < before / 2
