"""Every attempt at one MVC, with the operator's say: accept, repeat or override."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QInputDialog, QWidget

from emgstudio.core.units import handy_unit, quantity
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.display import TrialRow
from emgstudio.experiment.force import force_source, force_unit
from emgstudio.gui.app_state import AppState
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, draw_text, label, row, set_role
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail


class AttemptChart(QWidget):
    """A bar for each attempt's peak."""

    def __init__(self) -> None:
        super().__init__()
        self.peaks: tuple[float, ...] = ()
        self._unit = ""
        self.setMinimumHeight(90)

    def show_peaks(self, peaks: tuple[float, ...], unit: str) -> None:
        self.peaks, self._unit = peaks, unit
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, best, floor = colours(), max(self.peaks, default=0.0), self.height() - 22.0
        width = self.width() / max(3, len(self.peaks))
        with QPainter(self) as painter:
            if not self.peaks:
                draw_text(painter, QRectF(self.rect()), "No attempt yet.", 13, theme.muted)
            for index, peak in enumerate(self.peaks):
                share = max(peak, 0.0) / best if best > 0 else 0.0
                top = floor - share * (floor - 38)
                fill = QColor(theme.accent if peak == best else theme.border)
                painter.fillRect(QRectF((index + 0.2) * width, top, 0.6 * width, floor - top), fill)
                of_best = "best" if peak == best else f"{100 * share:.0f} %"
                figure = f"{quantity(peak, self._unit)}\n{of_best}"
                draw_text(painter, QRectF(index * width, top - 38, width, 36), figure, 13, theme.text)
                beneath = QRectF(index * width, floor, width, 22)
                draw_text(painter, beneath, f"Attempt {index + 1}", 12, theme.muted)


class MvcPanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._key, self._unit, self._best = "", "", 0.0
        self._title, self._source = label("", "heading", wrap=True), label("", "muted", wrap=True)
        self.attempts = AttemptChart()
        self.accept = button("Accept", lambda: app.call(SessionCommands.accept_mvc, self._key))
        self.repeat = button("Repeat", lambda: app.call(SessionCommands.repeat_mvc, self._key))
        self.override = button("Enter a value...", self._override)
        buttons = row(self.accept, self.repeat, detail(self.override))
        self.setLayout(column(self._title, (self.attempts, 1), detail(self._source), buttons, spacing=5))

    def show_row(self, mvc: TrialRow | None, snapshot: Snapshot) -> None:
        self.setVisible(mvc is not None and snapshot.device is not None)
        if mvc is None or snapshot.device is None:
            return
        info, display = snapshot.device.info, snapshot.display
        peaks = mvc.peaks or ()
        self._key, self._unit, self._best = mvc.key, force_unit(info), max(peaks, default=0.0)
        self._title.setText(mvc.title)
        self.attempts.show_peaks(peaks, self._unit)
        self._source.setText(f"Force is from {force_source(info)}.")
        self.accept.setEnabled(bool(peaks) and not mvc.finished and not display.active)
        self.repeat.setEnabled(bool(peaks) and display.status != "running")
        self.override.setEnabled(not display.active)
        set_role(self.accept, "primary" if display.status == "judging" else "")

    def _override(self) -> None:
        key = self._key  # Another trial may be in hand by the time that the dialog is answered.
        factor, unit = handy_unit(self._best or 1e-4, self._unit)
        value, given = QInputDialog.getDouble(
            self,
            "Enter the MVC",
            f"Force above rest ({unit})",
            factor * self._best,
            min=0,
            max=1e9,
            decimals=4,
        )
        if given:
            self._app.call(SessionCommands.accept_mvc, key, value / factor)
