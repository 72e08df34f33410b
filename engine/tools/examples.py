"""The bundled examples."""

from __future__ import annotations

from pathlib import Path

from ..common import words
from ..common.files import BUNDLED, require_empty, write_folder
from ..errors import UsageError
from ..options import StrPath
from .generated_grids import Recipe

_FOLDER = BUNDLED / "examples"


def examples() -> dict[str, str]:
    """What each one shows, by name: the first paragraph of its README."""
    readmes = sorted(_FOLDER.glob("*/README.md"))
    return {
        each.parent.name: " ".join(each.read_text(encoding="utf-8").split("\n\n")[1].split())
        for each in readmes
    }


def copy_example(name: str, folder: StrPath) -> None:
    """Copy one into a folder that is new or empty. A name such as `grid:meshed:100` gives that grid's tables."""
    if recipe := Recipe.named(name):
        require_empty(Path(folder))
        write_folder(Path(folder), {**recipe.tables(), "README.md": recipe.readme()})
        return
    if name not in examples():
        raise UsageError(f'There is no example "{name}".', words.suggestion(name, examples()))
    require_empty(Path(folder))
    files = [
        file
        for file in sorted((_FOLDER / name).rglob("*"))
        if file.is_file() and "__pycache__" not in file.parts
    ]
    write_folder(
        Path(folder), {file.relative_to(_FOLDER / name).as_posix(): file.read_bytes() for file in files}
    )
