"""Asking for a file to save, and opening one in another program."""

from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QWidget

from emgstudio.gui.widgets.basics import confirm
from emgstudio.storage.files import check_unused


def ask_where_to_save(
    parent: QWidget, title: str, suggested: Path, kinds: Mapping[str, str], may_replace: bool = True
) -> Path | None:
    """``kinds``: each filter with its ending. Not every dialog adds that to a name that lacks it."""
    options = QFileDialog.Option(0) if may_replace else QFileDialog.Option.DontConfirmOverwrite
    file, kind = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(kinds), "", options)
    if not file:
        return None
    has_ending = Path(file).suffix.lower() in kinds.values()
    path = Path(file if has_ending else file + kinds.get(kind, next(iter(kinds.values()))))
    if not may_replace:
        check_unused(path)
    # The dialog has asked only about the name as it was typed.
    if has_ending or not path.exists():
        return path
    return path if confirm(parent, title, f"{path.name} already exists. Replace it?", "Replace") else None


def open_outside(path: Path) -> None:
    """A report in the browser, or a folder in the file manager."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute())))
