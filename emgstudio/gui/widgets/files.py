"""Asking for a file to save, and opening one in another program."""

from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QWidget

from emgstudio.gui.widgets.basics import confirm


def ask_where_to_save(parent: QWidget, title: str, suggested: Path, kinds: Mapping[str, str]) -> Path | None:
    """``kinds``: each filter with its ending. Not every dialog adds that to a name that lacks it."""
    file, kind = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(kinds))
    if not file or Path(file).suffix.lower() in kinds.values():
        return Path(file) if file else None
    path = Path(file + kinds.get(kind, next(iter(kinds.values()))))
    # The dialog has asked about the name as it was typed, and not about this one.
    if path.exists() and not confirm(parent, title, f"{path.name} already exists. Replace it?", "Replace"):
        return None
    return path


def open_outside(path: Path) -> None:
    """A report in the browser, or a folder in the file manager."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute())))
