"""The things on the participant's screen: pictures, marks, the force bar, the ring and the mode's sign."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PyQt6.QtWidgets import QWidget

from emgstudio.core.positions import POSITIONS
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.experiment.online_test import Gauge, Mark, Ring
from emgstudio.experiment.step import Bar
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text
from emgstudio.gui.widgets.marks import draw_shape

GAUGE_REACH_DEGREES = 45.0
MARK_WORDS: dict[Mark, str] = {"reached": "Reached", "missed": "Out of time"}

FORCE_BAR_TOP_PERCENT = 110.0

# Left, right, up and down, as clockwise turns of an arrow that points right.
ARROW_DEGREES = (180, 0, -90, 90)
# Of the stage's height. At the preset's own size the dot is lost at two metres.
SMALLEST_DOT = 0.07


def draw_countdown(painter: QPainter, box: QRectF, seconds_left: float, seconds: float, colour: str) -> None:
    size = box.width()
    for ink, share in ((colours().faint, 1.0), (colour, seconds_left / seconds)):
        painter.setPen(QPen(QColor(ink), size * 0.09, cap=Qt.PenCapStyle.FlatCap))
        painter.drawArc(box, 90 * 16, round(360 * 16 * share))
    inset = size * 0.12
    inside = box.adjusted(inset, inset, -inset, -inset)
    draw_text(painter, inside, f"{math.ceil(seconds_left)}\xa0s", size * 0.36, colours().text, bold=True)


def draw_mark(painter: QPainter, box: QRectF, mark: Mark, is_past: bool) -> None:
    """With its word beneath the box. ``is_past``: the next target has already begun."""
    theme, size = colours(), box.width()
    colour, inset = theme.good if mark == "reached" else theme.muted, 0.16 * size
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(box)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    inside = box.adjusted(inset, inset, -inset, -inset)
    draw_shape(painter, inside, "tick" if mark == "reached" else "cross", theme.card)
    beneath = QRectF(box.left() - size * 0.15, box.bottom(), size * 1.3, size * (0.7 if is_past else 0.35))
    words = f"{mark.title()}. Now the next" if is_past else MARK_WORDS[mark]
    draw_text(painter, beneath, words, size * 0.26, colour, bold=True)


def draw_filling(painter: QPainter, box: QRectF, share: float) -> None:
    painter.fillRect(box, QColor(colours().faint))
    painter.fillRect(box.adjusted(0, 0, (min(share, 1) - 1) * box.width(), 0), QColor(colours().good))


def draw_gauges(painter: QPainter, box: QRectF, gauges: Sequence[Gauge], text_px: float) -> None:
    """For each joint, a needle to bring into the band in the middle of its track."""
    theme, each = colours(), min(box.height() / len(gauges), 3.2 * text_px)
    top = box.center().y() - each * len(gauges) / 2
    for line, gauge in enumerate(gauges):
        name = QRectF(box.left(), top + line * each, box.width(), 0.48 * each)
        draw_text(painter, name, gauge.name, text_px, theme.text)
        track = QRectF(box.left(), name.bottom(), box.width(), 0.36 * each)
        per_degree = track.width() / 2 / GAUGE_REACH_DEGREES
        aside = track.width() / 2 - gauge.tolerance * per_degree
        band = theme.good if abs(gauge.error) <= gauge.tolerance else theme.accent
        painter.fillRect(track, QColor(theme.faint))
        painter.fillRect(track.adjusted(aside, 0, -aside, 0), QColor(band))
        error = min(max(gauge.error, -GAUGE_REACH_DEGREES), GAUGE_REACH_DEGREES)
        needle = QRectF(0, 0, max(3.0, track.width() / 36), 1.4 * track.height())
        needle.moveCenter(track.center() - QPointF(error * per_degree, 0))
        painter.fillRect(needle, QColor(theme.text))


def draw_picture(painter: QPainter, box: QRectF, picture: QPixmap) -> None:
    size = picture.size().toSizeF().scaled(box.size(), Qt.AspectRatioMode.KeepAspectRatio)
    fitted = QRectF(box.topLeft(), size)
    fitted.moveCenter(box.center())
    painter.drawPixmap(fitted, picture, QRectF(picture.rect()))


def draw_next_frame(painter: QPainter, box: QRectF, heading: QRectF) -> None:
    """Dashed and named, so that what is in it is not taken for what to do now."""
    theme = colours()
    painter.setPen(QPen(QColor(theme.muted), max(2.0, box.height() / 130), Qt.PenStyle.DashLine))
    painter.drawRoundedRect(box, 12, 12)
    draw_text(painter, heading, "Next", heading.height() * 0.75, theme.muted, bold=True)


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
            return (
                track.bottom()
                - track.height() * min(max(percent, 0.0), FORCE_BAR_TOP_PERCENT) / FORCE_BAR_TOP_PERCENT
            )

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
                draw_text(painter, beside, f"{bar.target:.0f}", 1.3 * text, theme.text, LEFT, bold=True)
                if inside:  # Under the figure, as there may be no room beside it.
                    tick_box = QRectF(left, beside.bottom() - 0.3 * text, 1.5 * text, 1.5 * text)
                    draw_shape(painter, tick_box, "tick", theme.good)


def draw_ring(painter: QPainter, stage: QRectF, legend: QRectF, ring: Ring, on_target: bool) -> None:
    theme = colours()
    # The dot is drawn large, so it is its centre that must lie in a circle.
    reach = ring.radius + ring.cursor_radius
    scale = min(stage.width(), stage.height()) / 2 / (abs(ring.centres[0][0]) + 1.1 * reach)

    def place(x: float, y: float) -> QPointF:
        return stage.center() + QPointF(x, -y) * scale

    line, filling = max(2.0, stage.height() / 150), QColor(theme.good if on_target else theme.accent)
    for index, centre in enumerate(ring.centres):
        painter.setPen(QPen(QColor(theme.border), line))
        painter.setBrush(filling if index == ring.target else QColor(Qt.GlobalColor.transparent))
        painter.drawEllipse(place(*centre), reach * scale, reach * scale)
    radius = max(SMALLEST_DOT * stage.height() / 2, ring.cursor_radius * scale)
    painter.setPen(QPen(QColor(theme.card), line))
    painter.setBrush(QColor(theme.text))
    painter.drawEllipse(place(*ring.cursor), radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    size, each = stage.height() * 0.075, legend.height() / len(ARROW_DEGREES)
    for number, (degrees, title) in enumerate(zip(ARROW_DEGREES, ring.directions, strict=True)):
        is_live = ring.motions[number] not in ring.out_of_reach
        box = QRectF(legend.left(), legend.top() + number * each, legend.width(), each)
        if is_live and ring.out_of_reach:
            painter.fillRect(box.adjusted(-0.3 * size, 1, 0, -1), QColor(theme.selected))
        ink = theme.text if is_live else theme.muted
        painter.save()
        painter.translate(box.left() + size / 2, box.center().y())
        painter.rotate(degrees)
        draw_shape(painter, QRectF(-size / 2, -size / 2, size, size), "arrow", ink)
        painter.restore()
        draw_text(painter, box.adjusted(1.3 * size, 0, 0, 0), title, size, ink, LEFT)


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


def draw_arm_position(painter: QPainter, box: QRectF, name: str) -> None:
    """A person from the side, with their arm there. One of the user's own positions has only its words."""
    theme = colours()
    if name not in POSITIONS:
        draw_text(painter, box, name, 0.2 * box.height(), theme.text, bold=True)
        return
    position, unit = POSITIONS[name], min(box.width(), box.height()) / 10
    shoulder = box.center() + QPointF(-2.2, -0.6) * unit

    def towards(start: QPointF, degrees: float, length: float) -> QPointF:
        """Forwards from straight down."""
        return (
            start + QPointF(math.sin(math.radians(degrees)), math.cos(math.radians(degrees))) * length * unit
        )

    def limb(start: QPointF, stop: QPointF, width: float, colour: str) -> None:
        painter.setPen(QPen(QColor(colour), width * unit, cap=Qt.PenCapStyle.RoundCap))
        painter.drawLine(start, stop)

    head = towards(shoulder, 180, 1.9)
    limb(shoulder, towards(shoulder, 0, 4.5), 1.9, theme.border)
    limb(head, towards(head, 180, 0.05), 1.7, theme.border)
    limb(head, towards(head, 80, 0.9), 0.35, theme.border)  # The nose says which way is forwards.
    elbow = towards(shoulder, position.upper_arm, 2.3)
    wrist = towards(elbow, position.forearm, 2.1)
    tip = towards(wrist, position.forearm, 0.85)
    limb(shoulder, elbow, 0.8, theme.accent)
    limb(elbow, wrist, 0.65, theme.accent)
    limb(wrist, tip, 0.85 if position.palm == "in" else 0.35, theme.accent)
    if position.palm != "in":  # An arrow leaves the palm.
        facing = 180 if position.palm == "up" else 0
        start = towards((wrist + tip) / 2, facing, 0.6)
        point = towards(start, facing, 1.4)
        for end in (start, towards(point, facing + 145, 0.6), towards(point, facing - 145, 0.6)):
            limb(point, end, 0.2, theme.text)
