"""The small things on the participant's screen. Each is drawn to fill the box that it is given."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF

from emgstudio.experiment.online_test import Gauge, Mark
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import draw_text

# Strokes, in shares of their box. A font may lack the signs.
TICK = [[(0.25, 0.52), (0.43, 0.7), (0.76, 0.33)]]
CROSS = [[(0.32, 0.32), (0.68, 0.68)], [(0.68, 0.32), (0.32, 0.68)]]
GAUGE_REACH_DEGREES = 45.0
MARK_WORDS: dict[Mark, str] = {"reached": "Reached", "missed": "Out of time"}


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
    colour, strokes = (theme.good, TICK) if mark == "reached" else (theme.muted, CROSS)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(box)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(QColor(theme.card), size * 0.1, cap=Qt.PenCapStyle.RoundCap))
    for stroke in strokes:
        painter.drawPolyline(QPolygonF([box.topLeft() + QPointF(*point) * size for point in stroke]))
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
