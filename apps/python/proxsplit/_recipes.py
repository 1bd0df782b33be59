"""Recipes in files."""

import os
import secrets
from pathlib import Path

from proxsplit import _core

RecipePath = str | os.PathLike[str]


def read_recipe(path: RecipePath | _core.Recipe) -> _core.Recipe:
    if isinstance(path, _core.Recipe):  # Dask's workers may not see the file
        return path
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > _core.largest_recipe_text:
            raise ValueError(f"a recipe may take up to {_core.largest_recipe_text >> 20} MB")
        return _core.Recipe(file.read(_core.largest_recipe_text + 1))


def write_recipe(path: RecipePath, recipe: _core.Recipe) -> None:
    """Whole or not at all."""
    target = Path(path)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        draft.write_bytes(recipe.to_json())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
