"""Which pair direct control is on: large, and in that pair's own colour."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import draw_text


class PairSign(QWidget):
    """It is hidden while there is no other pair to switch to."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.text, self._number = "", 1
        self.hide()

    def show_control(self, control: ControlStatus | None) -> None:
        selection = control.decision.selection if control and control.decision else None
        text = f"Pair {control.sign}" if control and control.sign else ""
        if text != self.text:
            self.text, self._number = text, selection.number if selection else 1
            self.setAccessibleName(text)
            self.setVisible(bool(text))
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, box = colours(), QRectF(self.rect())
        with QPainter(self) as painter:
            painter.fillRect(box, QColor(theme.nth(self._number - 1)))
            draw_text(
                painter, box.adjusted(6, 0, -6, 0), self.text, 0.62 * box.height(), theme.on_accent, bold=True
            )
