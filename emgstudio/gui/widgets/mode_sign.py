"""Which mode a scheme that switches is in: large, and in that mode's own colour."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import draw_text


class ModeSign(QWidget):
    """It is hidden while there is no other mode to switch to."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.text, self._number = "", 1
        self.hide()

    def show_control(self, control: ControlStatus | None) -> None:
        mode = control.decision.mode if control and control.decision else None
        text = control.sign if control else ""
        if text != self.text:
            self.text, self._number = text, mode.number if mode else 1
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
