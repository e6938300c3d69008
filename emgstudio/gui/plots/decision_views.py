"""Two views of the decisions for the clinician: the last ten seconds, and the live pattern."""

from collections.abc import Mapping, Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PyQt6.QtWidgets import QWidget

from emgstudio.control.decision import Decision
from emgstudio.core.poses import short_title_of
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.dsp import Array
from emgstudio.engine.controller import HISTORY_S, DecisionRun
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text, paint_own_background

LANES = {
    "Passed": ("",),
    "Rest or weak": ("power", "rest"),
    "Unfamiliar": ("novelty",),
    "Uncertain": ("entropy", "vote"),
    "Motion's limit": ("motion",),
    "Bad signal": ("signal",),
}
LANE_PX, LABEL_PX, AXIS_PX = 16, 92, 16
MOST_SPOKES_NAMED = 16
FEWEST_SPOKES = 3


class DecisionStrip(QWidget):
    """A lane for each gate. A decision lies in that of the gate that stopped it, in its motion's colour."""

    def __init__(self) -> None:
        super().__init__()
        self.history: tuple[DecisionRun, ...] = ()
        self._spec: DecoderSpec | None = None
        self._motions: Sequence[str] = ()
        self._named: Mapping[str, tuple[str, ...]] = LANES
        self.setFixedHeight(LANE_PX * len(LANES) + AXIS_PX)
        paint_own_background(self)

    def show_decoder(
        self, spec: DecoderSpec | None, motions: Sequence[str], lanes: Mapping[str, tuple[str, ...]]
    ) -> None:
        """``motions`` are all that it can tell the hand, in the order of their colours."""
        self._spec, self._motions, self._named = spec, motions, lanes
        self.update()

    def show_history(self, history: tuple[DecisionRun, ...]) -> None:
        self.history = history
        self.update(self._lanes)

    @property
    def _lanes(self) -> QRect:
        return QRect(LABEL_PX, 0, self.width() - LABEL_PX, LANE_PX * len(self._named))

    def _draw_labels(self, painter: QPainter) -> None:
        for lane, name in enumerate(self._named):
            draw_text(
                painter, QRectF(0, lane * LANE_PX, LABEL_PX - 6, LANE_PX), name, 11, colours().muted, RIGHT
            )
        axis = QRectF(LABEL_PX, self._lanes.height(), self._lanes.width(), AXIS_PX)
        draw_text(painter, axis, f"{HISTORY_S:g} s ago", 11, colours().muted, LEFT)
        draw_text(painter, axis, "now", 11, colours().muted, RIGHT)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, spec, width = colours(), self._spec, self._lanes.width()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.card))
            if event and not self._lanes.contains(event.region().boundingRect()):
                self._draw_labels(painter)
            for lane in range(len(self._named)):
                painter.fillRect(LABEL_PX, lane * LANE_PX + 1, width, LANE_PX - 2, QColor(theme.field))
            if spec is None:
                return
            each = width * spec.step_s / HISTORY_S
            x = self.width() - each * sum(count for *_, count in self.history)
            for motion, gate, count in self.history:
                lane = next((index for index, gates in enumerate(self._named.values()) if gate in gates), 1)
                box = QRectF(x, lane * LANE_PX + 1, each * count, LANE_PX - 2)
                is_motion = motion in self._motions and motion != spec.rest and gate != "switch"
                colour = theme.muted if gate == "switch" else theme.border
                if is_motion:
                    colour = theme.nth(self._motions.index(motion))
                painter.fillRect(box, QColor(colour))
                name = short_title_of(motion)
                if is_motion and box.width() > 0.9 * self.fontMetrics().horizontalAdvance(name):
                    draw_text(painter, box, name, 11, theme.on_accent)
                x = box.right()


class Radar(QWidget):
    """A spoke for each channel: the live pattern, filled, over each motion's outline.

    Two spokes would make a line, so fewer than three channels have a bar each.
    """

    def __init__(self) -> None:
        super().__init__()
        self._spec: DecoderSpec | None = None
        self._decision: Decision | None = None
        self._backdrop: tuple[DecoderSpec, object, QPixmap] | None = None
        self.setMinimumSize(200, 170)
        paint_own_background(self)

    def show_decision(self, decision: Decision | None, spec: DecoderSpec | None) -> None:
        self._decision, self._spec = decision, spec
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        spec, decision = self._spec, self._decision
        if spec and decision and len(spec.input.used) >= FEWEST_SPOKES:
            self._draw_spokes(spec, decision)
            return
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().card))
        if spec and decision:
            self._draw_bars(spec, decision)

    def _draw_bars(self, spec: DecoderSpec, decision: Decision) -> None:
        theme, room = colours(), self.width() / len(spec.input.used)
        now = np.clip(spec.power.shares(decision.levels), 0, 1)
        with QPainter(self) as painter:
            for place, column in enumerate(spec.input.used):
                track = QRectF((place + 0.5) * room - 22, 6, 44, self.height() - 44)
                painter.fillRect(track, QColor(theme.faint))
                painter.fillRect(
                    track.adjusted(0, (1 - now[place]) * track.height(), 0, 0), QColor(theme.muted)
                )
                for index, (motion, levels) in enumerate(zip(spec.motions, spec.usual_levels, strict=False)):
                    usual = np.clip(spec.power.shares(np.array(levels)), 0, 1)[place]
                    # Side by side, so that none hides another.
                    each, height = 60 / len(spec.motions), track.bottom() - usual * track.height()
                    mark = QRectF(track.left() - 8 + index * each, height - 3, each, 6)
                    if motion != spec.rest:
                        painter.fillRect(mark, QColor(theme.nth(index)))
                name = spec.input.stream.channels[column].name[-16:]
                draw_text(painter, QRectF(place * room, track.bottom() + 4, room, 15), name, 11, theme.muted)
            key = "Grey: now. Colours: motions. Top: maximum"
            draw_text(painter, QRectF(0, self.height() - 15, self.width(), 15), key, 11, theme.muted)

    @property
    def _centre(self) -> QPointF:
        return QPointF(self.width() / 2, self.height() / 2 - 8)

    @property
    def _radius(self) -> float:
        return min(self.width() / 2 - 46, self.height() / 2 - 26)

    def _outline(self, shares: Array) -> QPolygonF:
        reach, angles = (
            self._radius * np.clip(shares, 0, 1.15),
            2 * np.pi * np.arange(len(shares)) / len(shares),
        )
        offsets = zip((reach * np.sin(angles)).tolist(), (-reach * np.cos(angles)).tolist(), strict=True)
        return QPolygonF([self._centre + QPointF(x, y) for x, y in offsets])

    def _draw_spokes(self, spec: DecoderSpec, decision: Decision) -> None:
        """Only the live pattern is drawn on each frame."""
        look = (self.size(), self.devicePixelRatioF(), colours().card, decision.motion)
        if self._backdrop is None or self._backdrop[0] is not spec or self._backdrop[1] != look:
            self._backdrop = (spec, look, self._draw_backdrop(spec, decision.motion))
        live, pattern = QColor(colours().text), self._outline(spec.power.shares(decision.levels))
        live.setAlpha(70)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop[2])
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(live)
            painter.drawPolygon(pattern)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours().text), 0))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawPolygon(pattern)

    def _draw_backdrop(self, spec: DecoderSpec, being_made: str | None) -> QPixmap:
        theme, count, centre, radius = colours(), len(spec.input.used), self._centre, self._radius
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(theme.card))
        with QPainter(picture) as painter:
            painter.setFont(self.font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.faint))
            for share in (0.5, 1.0):
                painter.drawEllipse(centre, radius * share, radius * share)
            rim = self._outline(np.ones(count))
            for index in range(count if count <= MOST_SPOKES_NAMED else 0):
                painter.setPen(QColor(theme.faint))
                painter.drawLine(centre, rim[index])
                box, angle = QRectF(0, 0, 46, 14), 2 * np.pi * index / count
                box.moveCenter(centre + QPointF((radius + 23) * np.sin(angle), -(radius + 9) * np.cos(angle)))
                draw_text(painter, box, spec.input.channel(index).name[-8:], 10, theme.muted)
            for index, (motion, levels) in enumerate(zip(spec.motions, spec.usual_levels, strict=False)):
                painter.setPen(QPen(QColor(theme.nth(index)), 2.5 if motion == being_made else 1))
                if motion != spec.rest:
                    painter.drawPolygon(self._outline(spec.power.shares(np.array(levels))))
            key = "Grey: now. Rim: maximum"
            draw_text(painter, QRectF(0, self.height() - 15, self.width(), 15), key, 11, theme.muted)
        return picture
