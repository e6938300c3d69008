"""Short ways to build and lay out the plain widgets. Text is never read as markup."""

import html
from collections.abc import Callable, Iterable, Sequence

from PyQt6.QtCore import QObject, QRectF, QSize, Qt, QTimer
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter
from PyQt6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A pair gives a share of the spare room, and None is empty space that stretches."""

READOUT_MS = 150
FRAME = QSize(16, 40)
CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def set_role(widget: QWidget, role: str) -> None:
    """Picks its look in resources/style.qss."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if style := widget.style():
            style.unpolish(widget)
            style.polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def say(widget: QLabel, text: str, role: str) -> None:
    widget.setText(text)
    set_role(widget, role)


def show_if_any(widget: QLabel, text: str) -> None:
    """With no text it takes no room."""
    widget.setText(text)
    widget.setVisible(bool(text))


def elided(widget: QWidget, text: str, width_px: int) -> str:
    return widget.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width_px)


class Readout(QLabel):
    """For a figure that changes with every decision: it is rewritten no faster than it can be read."""

    def __init__(self, widest: str) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", "muted")
        self.setAlignment(RIGHT)
        # With a fixed size, new text does not have the whole window laid out again.
        self.setFixedSize(
            round(1.15 * self.fontMetrics().horizontalAdvance(widest)), self.fontMetrics().height() + 4
        )
        self._wanted, self._pause = "", QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._catch_up)  # A lambda could be called after its window has gone.

    def _catch_up(self) -> None:
        self.show_text(self._wanted)

    def show_text(self, text: str) -> None:
        self._wanted = text
        if text != self.text() and not self._pause.isActive():
            self.setText(text)
            self._pause.start(READOUT_MS)


def paint_own_background(widget: QWidget) -> None:
    """For one that repaints on every frame and fills itself: the rounded card behind it is slow to draw."""
    widget.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)


def watch_all_events(watcher: QObject, on: bool) -> None:
    """Its ``eventFilter`` then sees them first, whichever widget or window has the focus."""
    application = QApplication.instance()
    assert application is not None
    if on:
        application.installEventFilter(watcher)
    else:
        application.removeEventFilter(watcher)


def tip(text: str) -> str:
    """Plain text as a tooltip, which Qt would otherwise read as markup."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def ask(parent: QWidget, title: str, question: str, *answers: str) -> str | None:
    """None for Cancel, which is the default."""
    box = QMessageBox(QMessageBox.Icon.Question, title, question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {answer: box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers}
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    box.deleteLater()
    return next((answer for answer, its in buttons.items() if box.clickedButton() is its), None)


def confirm(parent: QWidget, title: str, question: str, action: str) -> bool:
    return ask(parent, title, question, action) == action


def combo(choices: Iterable[tuple[str, object]], on_choice: Callable[[], object] | None = None) -> QComboBox:
    """Choices are (text, value). ``on_choice`` runs when the user chooses, not when the program does."""
    widget = QComboBox()
    for text, value in choices:
        widget.addItem(text, value)
    if on_choice:
        widget.activated.connect(lambda: on_choice())
    return widget


def choose(widget: QComboBox, value: object) -> None:
    values = [widget.itemData(index) for index in range(widget.count())]
    widget.setCurrentIndex(values.index(value) if value in values else 0)


def _fill(layout: QBoxLayout, parts: Sequence[Part], spacing: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, stretch)
        else:
            layout.addLayout(item, stretch)
    return layout


def row(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing)


def column(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing)


def room_on_screen(window: QWidget) -> QSize:
    """Inside its frame. On a screen that is scaled up, STOP or a dialog's buttons could lie beyond it."""
    screen = window.screen()
    return screen.availableSize() - FRAME if screen else window.maximumSize()


def size_dialog(dialog: QWidget, width: int, height: int) -> None:
    dialog.resize(width, min(height, room_on_screen(dialog).height()))


def dialog_layout(*parts: Part) -> QBoxLayout:
    layout = column(*parts)
    layout.setContentsMargins(12, 12, 12, 12)
    return layout


def tab_layout(*parts: Part, spacing: int = 8) -> QBoxLayout:
    """A column that keeps clear of the bar of tabs above it."""
    layout = column(*parts, spacing=spacing)
    layout.setContentsMargins(0, 8, 0, 0)
    return layout


def panel(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setProperty("role", "plain")
    widget.setLayout(layout)
    return widget


def card(*parts: Part, width: int | None = None) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    layout = column(*parts)
    layout.setContentsMargins(12, 10, 12, 10)
    frame.setLayout(layout)
    if width:
        frame.setFixedWidth(width)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


def draw_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    pixels: float,
    colour: str,
    align: Qt.AlignmentFlag = CENTRE,
    bold: bool = False,
) -> None:
    """At this size, or at the largest smaller one at which it fits the box."""
    font = painter.font()
    font.setBold(bold)
    shrink_to_fit(font, box, text, pixels)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(box, align.value | Qt.TextFlag.TextWordWrap.value, text)


def shrink_to_fit(font: QFont, box: QRectF, text: str, pixels: float) -> int:
    """Gives the font this size, or the largest smaller one at which the text fits, and returns that."""
    while True:
        font.setPixelSize(max(1, round(pixels)))
        needed = QFontMetricsF(font).boundingRect(box, Qt.TextFlag.TextWordWrap.value, text)
        if pixels <= 9 or (needed.height() <= box.height() + 1 and needed.width() <= box.width() + 1):
            return font.pixelSize()
        pixels *= 0.9
