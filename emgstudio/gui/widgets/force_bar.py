"""The participant's force bar, with its target line and tolerance band."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from emgstudio.experiment.step import Bar
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text

TOP_PERCENT = 110.0


class ForceBar(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.bar = Bar(0.0)
        self.setAccessibleName("Force bar")

    def show_bar(self, bar: Bar) -> None:
        self.bar = bar
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, bar = colours(), self.bar
        text = max(12.0, self.height() / 14)
        width = min(self.width() * 0.36, self.height() * 0.3)
        track = QRectF((self.width() - width) / 2, text, width, self.height() - 2.9 * text)

        def height_of(percent: float) -> float:
            return track.bottom() - track.height() * min(max(percent, 0.0), TOP_PERCENT) / TOP_PERCENT

        def stretch(low: float, high: float, overhang: float = 0.0) -> QRectF:
            return QRectF(
                QPointF(track.left() - overhang, height_of(high)),
                QPointF(track.right() + overhang, height_of(low)),
            )

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if bar.value is None:
                draw_text(painter, QRectF(self.rect()), "No bar\nfor now", 1.5 * text, theme.muted)
                return
            painter.fillRect(track, QColor(theme.faint))
            inside = bar.target is not None and abs(bar.value - bar.target) <= bar.tolerance
            painter.fillRect(stretch(0, bar.value), QColor(theme.good if inside else theme.accent))
            for tick in range(0, 101, 20):
                box = QRectF(0, height_of(tick) - text, track.left() - text, 2 * text)
                draw_text(painter, box, str(tick), text, theme.muted, RIGHT)
            beneath = QRectF(0, track.bottom() + 0.4 * text, self.width(), 1.5 * text)
            draw_text(painter, beneath, bar.label, text, theme.muted)
            if bar.target is not None:
                band = QColor(theme.target)
                band.setAlpha(80)
                painter.fillRect(
                    stretch(bar.target - bar.tolerance, bar.target + bar.tolerance, text / 2), band
                )
                line = stretch(bar.target, bar.target, text / 2)
                painter.setPen(QPen(QColor(theme.text), max(2.0, text / 6), cap=Qt.PenCapStyle.FlatCap))
                painter.drawLine(line.topLeft(), line.topRight())
                left = line.right() + text / 3
                beside = QRectF(left, line.top() - text, self.width() - left, 2 * text)
                figure = f"{bar.target:.0f} ✓" if inside else f"{bar.target:.0f}"
                draw_text(painter, beside, figure, 1.3 * text, theme.text, LEFT, bold=True)
