"""Recipes from Python, whole and in Dask's chunks."""

import dask.array as da
import numpy as np
import pytest

import proxsplit

PICTURE = np.float32(np.random.default_rng(0).random((12, 12)).repeat(8, 0).repeat(8, 1))


def test_a_recipe_repeats_a_run(tmp_path):
    path = tmp_path / "r.json"
    first, summary = proxsplit.deblur(PICTURE, "gaussian:1", strength=2, save_recipe=path, return_summary=True)
    assert (summary.outcome, summary.reason, summary.gave_up) == ("restored", "removed the given blur", ())
    assert np.array_equal(proxsplit.deblur(PICTURE, recipe=path), first)
    assert np.array_equal(proxsplit.dask.deblur(da.from_array(PICTURE), recipe=path).compute(), first)
    assert proxsplit.DeblurPlan(recipe=path).choose_weight(PICTURE / 2) == summary.weight
    with pytest.raises(ValueError, match="every choice"):
        proxsplit.deblur(PICTURE, recipe=path, strength=3)
    path.write_text(path.read_text()[:200])
    with pytest.raises(ValueError, match="damaged"):
        proxsplit.deblur(PICTURE, recipe=path)


def test_dask_saves_the_recipe_of_a_whole_run(tmp_path):
    whole, chunked = tmp_path / "whole.json", tmp_path / "chunked.json"
    holes = np.eye(96, dtype=bool)
    filled = proxsplit.inpaint(PICTURE, holes, fill="smooth", rim="keep", save_recipe=whole)
    proxsplit.dask.inpaint(da.from_array(PICTURE, 48), holes, save_recipe=chunked)
    assert chunked.read_text() == whole.read_text()
    assert np.array_equal(proxsplit.inpaint(PICTURE, holes, recipe=chunked), filled)
    with pytest.warns(RuntimeWarning, match="left as it is"):
        proxsplit.dask.deblur(da.from_array(PICTURE[:20]), save_recipe=chunked)
    assert proxsplit.deblur(PICTURE, recipe=chunked, return_summary=True)[1].outcome == "unchanged"


def test_a_named_model_gives_up_choices_unless_they_are_named_auto():
    def gave_up(**options):
        return proxsplit.deblur(PICTURE, "gaussian:1", 0.01, return_summary=True, **options)[1].gave_up

    assert gave_up() == ("regularizer", "gamma", "white", "outliers")
    assert gave_up(white="auto") == ("regularizer", "gamma", "outliers")
    assert gave_up(regularizer="texture") == ()
