"""Help > Save a problem report: all that the report holds, to be read before it is saved."""

from datetime import date
from pathlib import Path

from platformdirs import user_documents_path
from PyQt6.QtGui import QFontDatabase, QGuiApplication
from PyQt6.QtWidgets import QDialog, QListWidget, QPlainTextEdit, QWidget

from emgstudio.devices.problem_report import PROMISE, Part, gather, save
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import dialog_layout, label, row, say, size_dialog
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.files import ask_where_to_save

TITLE = "Save a problem report"
ADVICE = (
    "If the problem is with a device or a hand, try to connect it first: the latest try is in the report."
)
LIST_PX = 250


def _screens() -> str:
    screens = (
        f"{screen.size().width()} × {screen.size().height()} at {screen.devicePixelRatio():.0%}"
        for screen in QGuiApplication.screens()
    )
    return f"{', '.join(screens)} ({QGuiApplication.platformName()})"


class ProblemReportDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        self._parts: list[Part] = []
        self.contents = QListWidget()
        self.contents.setAccessibleName("Parts of the report")
        self.contents.setFixedWidth(LIST_PX)
        self.contents.currentRowChanged.connect(self._show_part)
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("Text of this part")
        self.text.setReadOnly(True)
        self.text.setTabChangesFocus(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.outcome = label(wrap=True)
        self._task = TaskBar(lambda problem: say(self.outcome, problem, "error"))
        self.save = button("Save...", self._save, "primary")
        self.save.setDefault(True)
        self.setLayout(
            dialog_layout(
                label(f"This is all that the report holds. {PROMISE}", wrap=True),
                (row(self.contents, (self.text, 1)), 1),
                self._task,
                row((self.outcome, 1), button("Close", self.reject), self.save),
            )
        )
        self.finished.connect(self._task.abandon)
        size_dialog(self, 960, 560)

    def gather_and_open(self) -> None:
        screens = _screens()
        self._show([])
        say(self.outcome, ADVICE, "muted")
        self._task.run(lambda progress: gather(None, screens, progress), self._show, instead=True)
        self.open()

    def _show(self, parts: list[Part]) -> None:
        self.contents.clear()
        self._parts = parts
        self.contents.addItems(part.title for part in parts)
        self.contents.setCurrentRow(0)
        self.save.setEnabled(bool(parts))

    def _show_part(self, index: int) -> None:
        self.text.setPlainText(self._parts[index].text if index >= 0 else "")

    def _save(self) -> None:
        suggested = Path(user_documents_path(), f"emgstudio-problem-{date.today()}.zip")
        try:
            if path := ask_where_to_save(self, TITLE, suggested, {"Zip files (*.zip)": ".zip"}):
                save(self._parts, path)
                say(self.outcome, f"Saved as {path.name}. Send it with a few words on what happened.", "good")
        except (EmgStudioError, OSError) as error:
            say(self.outcome, describe(error), "error")
