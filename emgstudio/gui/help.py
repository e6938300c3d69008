"""The Help menu, and the manual in a window of its own."""

import re
from functools import partial

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QImage, QKeySequence, QTextCursor
from PyQt6.QtWidgets import QDialog, QMenu, QMessageBox, QTextBrowser, QWidget

from emgstudio.core.folders import DOCS, user_folder
from emgstudio.gui.problem_report import ProblemReportDialog
from emgstudio.gui.widgets.basics import dialog_layout, row, size_dialog
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.files import open_outside
from emgstudio.version import __version__

PICTURE_PX = 820
PAGES = {
    "index": "&Contents",
    "tutorial": "&Tutorial",
    "guides/operator": "&Recording a session",
    "reference/measures": "&Measures and studies",
    "guides/clinician": "&Fitting a hand",
    "reference/devices": "&Devices",
    "guides/first-hour": "The first &hour with a device or hand",
    "reference/files": "&Importing and exporting",
    "reference/safety": "&Safety",
}


def anchor_of(heading: str) -> str:
    """What a link calls this heading, by GitHub's rule."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


class _Pages(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenExternalLinks(True)
        self.sourceChanged.connect(self._turn_to_heading)

    def _turn_to_heading(self, source: QUrl) -> None:
        """Qt gives Markdown's headings no anchors, so a link to one would open its page at the top."""
        document, bar = self.document(), self.verticalScrollBar()
        assert document is not None
        assert bar is not None
        block = document.begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == source.fragment():
                bar.setValue(bar.value() + self.cursorRect(QTextCursor(block)).top())
                return
            block = block.next()

    def loadResource(self, kind: int, name: QUrl) -> object:
        """The manual's pictures are of the whole window, and would not fit."""
        if name.path().endswith(".png"):
            picture = QImage(str(DOCS / "images" / name.fileName()))
            return picture.scaledToWidth(PICTURE_PX, Qt.TransformationMode.SmoothTransformation)
        return super().loadResource(kind, name)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("EMG Studio manual")
        self.pages = _Pages()
        back = button("Back", self.pages.backward)
        back.setEnabled(False)
        self.pages.backwardAvailable.connect(back.setEnabled)
        self.setLayout(dialog_layout((self.pages, 1), row(back, None, button("Close", self.close))))
        size_dialog(self, PICTURE_PX + 80, 660)

    def show_page(self, name: str) -> None:
        """``name`` is the page's path within the manual, without its suffix."""
        self.pages.setSource(QUrl.fromLocalFile(str(DOCS / f"{name}.md")))
        self.show()
        self.raise_()


class HelpMenu(QMenu):
    def __init__(self, window: QWidget) -> None:
        super().__init__("&Help", window)
        self._window = window
        self.manual: Manual | None = None
        self.problem_report: ProblemReportDialog | None = None
        for name, title in PAGES.items():
            self.addAction(title, partial(self.show_page, name))
        self.actions()[0].setShortcut(QKeySequence("F1"))
        self.addSeparator()
        self.addAction("Save a &problem report...", self._report_a_problem)
        self.addAction("Open the folder of the error &log", self._open_log)
        self.addAction("&About EMG Studio", self._about)

    def show_page(self, name: str) -> None:
        self.manual = self.manual or Manual(self._window)
        self.manual.show_page(name)

    def _report_a_problem(self) -> None:
        self.problem_report = self.problem_report or ProblemReportDialog(self._window)
        self.problem_report.gather_and_open()

    def _open_log(self) -> None:
        user_folder().mkdir(parents=True, exist_ok=True)
        open_outside(user_folder())

    def _about(self) -> None:
        text = f"EMG Studio {__version__}\n\nRecords surface EMG, measures it, and controls a hand with it."
        QMessageBox.about(self._window, "About EMG Studio", text)
