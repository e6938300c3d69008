"""Direct control's two efforts over time, under the lines that the clinician drags."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, QSignalBlocker, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF, QWheelEvent
from PyQt6.QtWidgets import QAbstractSlider, QSizePolicy

from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.gui.plots.sweep import SWEEP_S
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text, paint_own_background
from emgstudio.gui.widgets.meters import THRESHOLD_HINT

Kind = Literal["threshold", "mark"]
NAMES: dict[Kind, str] = {"threshold": "Power threshold", "mark": "Effort to switch"}
HINTS: dict[Kind, str] = {
    "threshold": THRESHOLD_HINT,
    "mark": "Lower it if switching is hard. Raise it if the pair switches by accident.",
}
PLOT_HINT = (
    "100 % is the effort that was recorded. A filled trace drives the hand, and a band is a signal "
    "to switch.\nLeft and Right choose a line; Up and Down move it."
)

POINTS, GAP_POINTS = 200, 4
# The scale ends here unless a line would then be near its top.
USUAL_TOP, HEADROOM = 1.5, 0.1
TEXT_PX, ROW_PX, AXIS_PX, LEFT_PX, HANDLE_PX, REACH_PX = 12, 18, 32, 46, 146, 8


class Line(NamedTuple):
    site: int
    kind: Kind


class EffortPlot(QAbstractSlider):
    """A lane for each site, written over from left to right so that a frame repaints only its new points.

    As a slider it is the chosen line, in per cent.
    """

    line_moved = pyqtSignal(object, float)

    def __init__(self, highest_mark: float) -> None:
        super().__init__()
        self._highest: dict[Kind, float] = {"threshold": 1.0, "mark": highest_mark}
        self.lines: dict[Line, float] = {}
        self.chosen = Line(0, "threshold")
        self.titles: Sequence[str] = ("", "")
        self._top = USUAL_TOP
        self._grip: tuple[float, int] | None = None
        """Of a drag: the height at which it began, and the line's value then."""
        self.setOrientation(Qt.Orientation.Vertical)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(360, 160)
        self.setMouseTracking(True)
        self.setPageStep(5)
        paint_own_background(self)
        self.valueChanged.connect(self._value_changed)
        self.clear()

    def sizeHint(self) -> QSize:
        return QSize(560, 290)

    def clear(self) -> None:
        self.efforts = np.full((POINTS, 2), np.nan)
        self._driving, self._switching = np.zeros((POINTS, 2), bool), np.zeros(POINTS, bool)
        self._latest: int | None = None
        """Its point, counted on through every pass."""
        self.update()

    def show_lines(self, lines: Mapping[Line, float]) -> None:
        self.lines = dict(lines)
        if self._grip is None:  # The scale must not move under the pointer.
            self._top = USUAL_TOP if max(lines.values()) <= USUAL_TOP - HEADROOM else self._highest["mark"]
        self.choose(self.chosen if self.chosen in lines else Line(self.chosen.site, "threshold"))

    def show_titles(self, titles: Sequence[str]) -> None:
        if titles != self.titles:
            self.titles = titles
            self._name_chosen()

    def choose(self, line: Line) -> None:
        self.chosen = line
        with QSignalBlocker(self):
            self.setRange(1, round(100 * self._highest[line.kind]))
            self.setValue(round(100 * self.lines[line]))
        self._name_chosen()

    def add(self, seconds: float, efforts: Sequence[float], driving: Sequence[bool], switching: bool) -> None:
        """The points of any frames that were missed lie on a straight line to this one."""
        now = round(seconds * POINTS / SWEEP_S)
        if self._latest is None or not 0 <= now - self._latest < POINTS - GAP_POINTS:
            self.clear()
            self._latest = now - 1
        before, self._latest = self._latest, now
        if now == before:
            return
        new, last = np.arange(before + 1, now + 1) % POINTS, self.efforts[before % POINTS]
        self.efforts[new] = np.linspace(np.where(np.isnan(last), efforts, last), efforts, len(new) + 1)[1:]
        self._driving[new], self._switching[new] = driving, switching
        self.efforts[np.arange(now + 1, now + 1 + GAP_POINTS) % POINTS] = np.nan
        # Twice, in case the new points run off the right edge and in again at the left.
        for first in (before % POINTS, before % POINTS - POINTS):
            left, right = self._x(first - 1), self._x(first + len(new) + GAP_POINTS + 2)
            self.update(
                QRectF(left, 0, right - left, self.height()).intersected(self._area()).toAlignedRect()
            )

    def _name_chosen(self) -> None:
        self.setAccessibleName(f"{NAMES[self.chosen.kind]} of {self.titles[self.chosen.site]}")
        self.update()

    def _value_changed(self, percent: int) -> None:
        self.line_moved.emit(self.chosen, percent / 100)

    # Where things are

    def _area(self) -> QRectF:
        """Both lanes, and the title between them."""
        return QRectF(LEFT_PX, ROW_PX, self.width() - LEFT_PX - HANDLE_PX, self.height() - ROW_PX - AXIS_PX)

    def _lane(self, site: int) -> QRectF:
        area, between = self._area(), ROW_PX + 4
        height = (area.height() - between) // 2
        return QRectF(area.left(), area.top() + site * (height + between), area.width(), height)

    def _x(self, point: float) -> float:
        return LEFT_PX + (self.width() - LEFT_PX - HANDLE_PX) * point / (POINTS - 1)

    def height_of(self, site: int, effort: float) -> float:
        lane = self._lane(site)
        return lane.bottom() - lane.height() * min(max(effort / self._top, 0.0), 1.0)

    def handle_of(self, line: Line) -> QRectF:
        """It is level with its line, or as near as the lane's other handle allows."""
        own = sorted((each for each in self.lines if each.site == line.site), key=self.lines.__getitem__)
        heights = [self.height_of(line.site, self.lines[each]) for each in own]
        overlap = max(0.0, ROW_PX + 1 - (heights[0] - heights[-1])) if len(own) > 1 else 0.0
        middle = heights[own.index(line)] + (overlap if line == own[0] else -overlap) / 2
        return QRectF(self._area().right() + 8, middle - ROW_PX / 2, HANDLE_PX - 9, ROW_PX)

    def _line_at(self, place: QPointF) -> Line | None:
        if place.x() > self._area().right():
            return next((line for line in self.lines if self.handle_of(line).contains(place)), None)
        away = {line: abs(self.height_of(line.site, at) - place.y()) for line, at in self.lines.items()}
        return min((line for line in away if away[line] <= REACH_PX), key=away.__getitem__, default=None)

    # The mouse and the keyboard

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        """A click alone moves nothing."""
        if (
            event
            and event.button() == Qt.MouseButton.LeftButton
            and (line := self._line_at(event.position()))
        ):
            self.choose(line)
            self._grip = event.position().y(), self.value()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._grip and event.buttons() & Qt.MouseButton.LeftButton:
            began_at, percent = self._grip
            risen = (began_at - event.position().y()) / self._lane(0).height()
            self.setValue(percent + round(100 * self._top * risen))
            return
        self._let_go()  # A dialog may have taken the release.
        line = self._line_at(event.position())
        self.setCursor(Qt.CursorShape.SizeVerCursor if line else Qt.CursorShape.ArrowCursor)
        self.setToolTip(HINTS[line.kind] if line else PLOT_HINT)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._let_go()

    def _let_go(self) -> None:
        if self._grip:
            self._grip = None
            self.show_lines(self.lines)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        key, lines = event.key(), list(self.lines)
        if lines and key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._let_go()
            self.choose(
                lines[(lines.index(self.chosen) + (1 if key == Qt.Key.Key_Right else -1)) % len(lines)]
            )
        elif key in (Qt.Key.Key_Home, Qt.Key.Key_End):  # One key must not take a threshold to nothing.
            event.ignore()
        else:
            super().keyPressEvent(event)

    # Drawing

    def paintEvent(self, event: QPaintEvent | None) -> None:
        assert event is not None
        changed, region, reach = QRectF(event.rect()), event.region(), math.ceil(self._x(1) - self._x(0)) + 3
        points = [
            point
            for point in range(1, POINTS)
            if region.intersects(QRect(int(self._x(point)) - reach, 0, 2 * reach, self.height()))
        ]
        with QPainter(self) as painter:
            painter.fillRect(changed, QColor(colours().card))
            for site in (0, 1):
                self._draw_lane(painter, site, points)
            if not self._area().contains(changed):
                self._draw_axes(painter)
                for line in self.lines:
                    self._draw_handle(painter, line)

    def _ink(self, site: int) -> str:
        return colours().nth(site) if self.isEnabled() else colours().muted

    def _draw_lane(self, painter: QPainter, site: int, points: list[int]) -> None:
        theme, lane = colours(), self._lane(site)
        painter.fillRect(lane, QColor(theme.field))
        painter.fillRect(QRectF(lane.left(), lane.bottom(), lane.width(), 1), QColor(theme.border))
        title = QRectF(lane.left(), lane.top() - ROW_PX, lane.width(), ROW_PX)
        draw_text(painter, title, self.titles[site], TEXT_PX + 1, self._ink(site), LEFT, bold=True)
        self._draw_trace(painter, site, points)
        for line, effort in self.lines.items():
            if line.site == site:
                style = Qt.PenStyle.SolidLine if line.kind == "threshold" else Qt.PenStyle.DashLine
                painter.setPen(QPen(QColor(theme.text if self.isEnabled() else theme.muted), 1, style))
                height = round(self.height_of(site, effort))
                painter.drawLine(round(lane.left()), height, round(lane.right()), height)

    def _draw_trace(self, painter: QPainter, site: int, points: list[int]) -> None:
        lane, fill, strokes = self._lane(site), QColor(self._ink(site)), []
        fill.setAlpha(90)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill)
        for point in points:
            ends = self.efforts[point - 1 : point + 1, site]
            if not np.isfinite(ends).all():
                continue
            start, end = (QPointF(self._x(point - 1 + n), self.height_of(site, ends[n])) for n in (0, 1))
            foot = QPointF(end.x(), lane.bottom()), QPointF(start.x(), lane.bottom())
            if self._switching[point]:
                painter.fillRect(
                    QRectF(QPointF(start.x(), lane.top()), foot[0]), QColor(colours().warning_fill)
                )
            if self._driving[point, site]:
                painter.drawPolygon(QPolygonF([start, end, *foot]))
            strokes.append((start, end))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(lane.adjusted(0, 0, 0, 1))
        painter.setPen(QPen(QColor(self._ink(site)), 2, cap=Qt.PenCapStyle.RoundCap))
        for start, end in strokes:
            painter.drawLine(start, end)
        painter.restore()

    def _draw_handle(self, painter: QPainter, line: Line) -> None:
        theme, box, effort = colours(), self.handle_of(line), self.lines[line]
        is_chosen = self.hasFocus() and line == self.chosen
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.muted), 1))
        end = QPointF(self._area().right() + 1, self.height_of(line.site, effort))
        painter.drawLine(end, QPointF(box.left(), box.center().y()))
        painter.setBrush(QColor(theme.text if is_chosen else theme.faint))
        painter.drawRoundedRect(box, 4, 4)
        words = f"{NAMES[line.kind]} {per_cent(effort, 0)}"
        draw_text(painter, box.adjusted(2, 0, -2, 0), words, TEXT_PX, theme.card if is_chosen else theme.text)

    def _draw_axes(self, painter: QPainter) -> None:
        ink, area = colours().muted, self._area()
        for site in (0, 1):
            for percent in range(0, round(100 * self._top) + 1, 50 if self._top == USUAL_TOP else 100):
                box = QRectF(0, self.height_of(site, percent / 100) - ROW_PX / 2, LEFT_PX - 4, ROW_PX)
                draw_text(painter, box, str(percent), TEXT_PX, ink, RIGHT)
        for second in range(SWEEP_S + 1):
            x = area.left() + area.width() * second / SWEEP_S
            draw_text(painter, QRectF(x - 8, area.bottom() + 1, 16, 15), str(second), TEXT_PX, ink)
        beneath = QRectF(area.left(), area.bottom() + 15, area.width(), 17)
        draw_text(painter, beneath, "Time in the sweep (s)", TEXT_PX, ink)
        painter.save()
        painter.rotate(-90)
        draw_text(painter, QRectF(-area.bottom(), 0, area.height(), ROW_PX), "Effort (%)", TEXT_PX, ink)
        painter.restore()
