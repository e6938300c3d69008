"""Live bars: a motion's probability, and a gate's quantity under its threshold."""

from PyQt6.QtCore import QRectF, QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QCheckBox, QSlider, QWidget

from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import (
    RIGHT,
    Readout,
    column,
    draw_text,
    label,
    paint_own_background,
    row,
    tip,
)
from emgstudio.gui.widgets.details import follow_details, shows_details

STEPS = 400
THRESHOLD_HINT = "Raise it if the hand moves at rest. Lower it if moving takes too much effort."


def _draw_bar(painter: QPainter, track: QRectF, share: float, lit: bool) -> None:
    theme = colours()
    painter.fillRect(track, QColor(theme.faint))
    filled = track.width() * min(share, 1.0) if share > 0 else 0.0
    painter.fillRect(
        QRectF(track.x(), track.y(), filled, track.height()), QColor(theme.accent if lit else theme.muted)
    )


class ProbabilityBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.probability, self._driving = 0.0, False
        self.setMinimumSize(76, 16)
        paint_own_background(self)

    def show_probability(self, probability: float, driving: bool) -> None:
        if (round(probability, 2), driving) != (self.probability, self._driving):
            self.probability, self._driving = round(probability, 2), driving
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().card))
            track = QRectF(0, self.height() / 2 - 7, self.width() - 48, 14)
            _draw_bar(painter, track, self.probability, self._driving)
            draw_text(
                painter, QRectF(self.rect()), f"{100 * self.probability:.0f} %", 13, colours().text, RIGHT
            )


class MeterSlider(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.share, self.passing = 0.0, False
        self.setRange(0, STEPS)
        self.setMinimumHeight(22)
        paint_own_background(self)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().card))
            track = QRectF(4, 0.23 * self.height(), self.width() - 8, 0.54 * self.height())
            _draw_bar(painter, track, self.share, self.passing)
        super().paintEvent(event)


class GateSlider(QWidget):
    """A threshold, dragged on the meter of the quantity that it gates."""

    changed = pyqtSignal()

    def __init__(self, title: str, explanation: str, wording: str, passes_above: bool = False) -> None:
        """``wording`` names the quantity, with {} in place of its value."""
        super().__init__()
        self._wording, self._passes_above = wording, passes_above
        self._whole: float | None = None
        self._top, self._threshold = 1.0, 0.0
        self._title, self.switch = label(title, "heading"), QCheckBox(title)
        self.switch.toggled.connect(self._refresh)
        self.switch.clicked.connect(self.changed)
        self.slider = MeterSlider()
        self.slider.setAccessibleName(title)
        self.slider.valueChanged.connect(self._moved)
        self._reading = Readout(f"{wording.format('000.0 %')} (needs 00.0 %)")
        self._level = 0.0
        self.setToolTip(tip(explanation))
        self.setLayout(column(row(self._title, self.switch, None, self._reading), self.slider, spacing=0))
        follow_details(self, lambda _: self._show_switch())

    @property
    def threshold(self) -> float | None:
        return self._threshold if self.switch.isChecked() else None

    def read_as_per_cent_of(self, whole: float) -> None:
        self._whole = whole

    def set_threshold(self, threshold: float | None, top: float) -> None:
        """``top`` is the end of the scale."""
        self._top = max(top, threshold or 0.0, 1e-9)
        self._threshold = self._top / 2 if threshold is None else threshold
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(STEPS * self._threshold / self._top))
        self.switch.setChecked(threshold is not None)
        self._show_switch()
        self._refresh()

    def show_level(self, level: float) -> None:
        self._level = level
        self._refresh()

    def _show_switch(self) -> None:
        """Switching it off is a detail, but that it is off is not."""
        is_shown = shows_details() or self.threshold is None
        self.switch.setVisible(is_shown)
        self._title.setVisible(not is_shown)

    def _moved(self, position: int) -> None:
        self._threshold = self._top * position / STEPS
        self._refresh()
        self.changed.emit()

    def _in_figures(self, value: float) -> str:
        return f"{value:.2f}" if self._whole is None else f"{100 * value / self._whole:.1f} %"

    def _refresh(self) -> None:
        threshold, limit = self.threshold, "off"
        if threshold is not None:
            limit = f"{'needs' if self._passes_above else 'limit'} {self._in_figures(threshold)}"
        self._reading.show_text(f"{self._wording.format(self._in_figures(max(self._level, 0)))} ({limit})")
        self.slider.setEnabled(threshold is not None)
        self.slider.share = self._level / self._top
        self.slider.passing = threshold is None or (self._level >= threshold) == self._passes_above
        self.slider.update()
