"""Finds the shipped data, which is inside the package when installed and beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_INSTALLED = _PACKAGE / "_resources"

RESOURCES = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent / "resources"
ICON = (_INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent / "packaging") / "icon.png"


def built_in(folder: str) -> dict[str, Path]:
    """Returns the TOML files of one resource folder, by name."""
    return {path.stem: path for path in sorted((RESOURCES / folder).glob("*.toml"))}
