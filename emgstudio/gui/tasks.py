"""Long work off the GUI thread, with progress and Cancel."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QProgressBar, QWidget

from emgstudio.core.folders import report_bug
from emgstudio.core.options import as_flags, options_spelt
from emgstudio.core.progress import Progress
from emgstudio.core.wording import for_window
from emgstudio.errors import CancelledError, EmgStudioError, describe
from emgstudio.gui.widgets.basics import column, label, row
from emgstudio.gui.widgets.buttons import button

R = TypeVar("R")

IMPORT_CONTROLS = {
    "rate": "Rate",
    "columns": "Read as",
    "scale": "A value of 1 is",
    "unit": "A value of 1 is",
    "axes": "Array",
    "pattern": "Labels in names",
    "marker_trials": "Each begins a trial",
    "rest": "Rest is",
    "ring": "Channels a ring",
    "envelope": "Envelopes",
}
CUT_CONTROLS = {"cycles": "Cycles of", "around": "Around marker"}
CONTROLS = (
    IMPORT_CONTROLS
    | CUT_CONTROLS
    | {
        "notch": "Notch",
        "harmonics": "Remove the harmonics",
        "remove_ecg": "Remove the heartbeat",
    }
)
"""The title that the window gives each option."""


def as_controls(lead: str, values: Mapping[str, object]) -> str:
    """How the messages of long work name an option. One that has no control is named by its flag."""
    if not values.keys() <= CONTROLS.keys():
        return as_flags(lead, values)
    if lead in ("add", "give", "use"):
        lead = "tick" if all(value is True for value in values.values()) else "change"
    elif lead:
        lead = "under"
    titles = " and ".join(dict.fromkeys(f"“{CONTROLS[name]}”" for name in values))
    place = " in the import dialog" if values.keys() <= IMPORT_CONTROLS.keys() else " in Settings"
    if values.keys() <= CUT_CONTROLS.keys():
        place = " in Measures"
    return f"{lead} {titles}{place}".strip()


class TaskBar(QWidget):
    """Runs one piece of work at a time, and is hidden in between.

    The main window ends them all on closing.
    """

    busy_changed = pyqtSignal(bool)
    _progressed = pyqtSignal(float, str)
    _ended = pyqtSignal(object)

    def __init__(self, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self._doing = label("", "muted", wrap=True)
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        self._cancelled = threading.Event()
        self.cancel_button = button("Cancel", self._cancelled.set)
        self.setLayout(row((column(self._doing, self._bar, spacing=3), 1), self.cancel_button))
        self._thread: threading.Thread | None = None
        self._next: tuple[Callable[[Progress], Any], Callable[[Any], object]] | None = None
        self._progressed.connect(self._show)
        self._ended.connect(self._finish)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def run(
        self, work: Callable[[Progress], R], on_done: Callable[[R], object], instead: bool = False
    ) -> None:
        """``work`` runs on a thread and must touch no widget; ``on_done`` runs on the GUI thread.

        While other work is running this is ignored, unless it is to run ``instead``.
        """
        if self.busy:
            if instead:
                self._cancelled.set()
                self._next = (work, on_done)
            return
        self._cancelled.clear()
        self._show(0.0, "Starting")
        self.show()
        self._thread = threading.Thread(
            target=self._work, args=(work, on_done), name="emgstudio-task", daemon=True
        )
        self._thread.start()
        self.busy_changed.emit(True)

    def abandon(self) -> None:
        """Cancel, and wait for the thread."""
        self._next = None
        self._cancelled.set()
        if self._thread:
            self._thread.join()

    def _report(self, done: float, doing: str) -> None:
        if self._cancelled.is_set():
            raise CancelledError
        self._progressed.emit(done, doing)

    def _work(self, work: Callable[[Progress], Any], on_done: Callable[[Any], object]) -> None:
        try:
            with for_window(), options_spelt(as_controls):
                outcome = work(self._report)
            self._ended.emit((on_done, outcome))
        except CancelledError:
            self._ended.emit((None, None))
        except (EmgStudioError, OSError) as error:
            self._ended.emit((self._on_error, describe(error)))
        except Exception as error:
            self._ended.emit((self._on_error, report_bug(error)))

    def _show(self, done: float, doing: str) -> None:
        self._bar.setValue(round(100 * done))
        self._doing.setText(doing)

    def _finish(self, outcome: tuple[Callable[[Any], object] | None, Any]) -> None:
        if self._thread:
            self._thread.join()
        self._thread = None
        self.hide()
        self.busy_changed.emit(False)
        handler, value = outcome
        if handler and not self._cancelled.is_set():
            handler(value)
        following, self._next = self._next, None
        if following:
            self.run(*following)
