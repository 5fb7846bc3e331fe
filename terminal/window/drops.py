"""Takes the files that are dragged onto a window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDropEvent


def _paths(event: QDropEvent) -> list[Path]:
    return [Path(each.toLocalFile()) for each in event.mimeData().urls() if each.isLocalFile()]


def accept_files(event: QDropEvent) -> None:
    """A drop is always a copy, since after a move the file manager would delete the files."""
    if _paths(event):
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()


def dropped_paths(event: QDropEvent) -> list[Path]:
    accept_files(event)
    return _paths(event)
