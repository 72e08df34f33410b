"""Name files as a user would."""

from __future__ import annotations

from pathlib import Path

from ...common.files import BUNDLED


def shown_file(file: str) -> str:
    """Return a built-in rule's path within the package, and any other path as it was given."""
    path = Path(file)
    return path.relative_to(BUNDLED).as_posix() if path.is_relative_to(BUNDLED / "rules") else file
