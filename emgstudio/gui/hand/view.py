"""The widget: frames the hand, eases between cues, and repaints only when something has moved."""

import itertools
import math
from functools import cache

import numpy as np
from PyQt6.QtCore import QEasingCurve, QPointF, QRectF, Qt, QTimer, QVariantAnimation
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF, QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from emgstudio.core.poses import HIGH, LOW, WRIST_AXES, Pose, poses
from emgstudio.gui.hand.shading import render
from emgstudio.gui.hand.skeleton import Capsule, Vector, X, Y, Z, build, motion_arc, turn
from emgstudio.gui.theme import colours

Layer = tuple[QImage, QRectF]
"""A picture, and where it goes."""
OUTLINE_DIRECTIONS = 16
GHOST_TINT = 0.7

EASE_MS = 400
SETTLE_MS = 150
# Pixels a centimetre. A moving hand is drawn coarser, and sharpened once it is still.
MOVING_SCALE, STILL_SCALE = 10.0, 32.0
GHOST_BEHIND, GHOST_OVER = 0.5, 0.22
OUTLINE_SHARE = 1 / 90
"""Of the view's shorter side."""
MARGIN_CM = 0.8
ROOM_TO_OVERSHOOT_CM = 1.0
# So that a fist is not blown up to twice the size of an open hand.
SMALLEST_FRAME_CM = 23.0
# The right forearm lies across the body: fingers to the left, thumb up, palm to the eye.
ACROSS_THE_BODY = turn(Z, 90)
NO_ARC: Vector = np.empty((0, 3))


def tinted(image: QImage, strength: float = GHOST_TINT) -> QImage:
    copy = image.copy()
    with QPainter(copy) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
        painter.setOpacity(strength)
        painter.fillRect(copy.rect(), QColor(colours().accent))
    return copy


def outlined(image: QImage, box: QRectF, width: float) -> Layer:
    """The shape, shifted every way by ``width`` on the screen, less the shape itself."""
    reach = math.ceil(width * image.width() / box.width())
    outline = QImage(image.width() + 2 * reach, image.height() + 2 * reach, image.format())
    outline.fill(Qt.GlobalColor.transparent)
    with QPainter(outline) as painter:
        for direction in range(OUTLINE_DIRECTIONS):
            angle = math.tau * direction / OUTLINE_DIRECTIONS
            painter.drawImage(QPointF(1 + math.cos(angle), 1 + math.sin(angle)) * reach, image)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOut)
        painter.drawImage(reach, reach, image)
    margin = reach * box.width() / image.width()
    return tinted(outline, 1.0), box.adjusted(-margin, -margin, margin, margin)


def _view_of(pose: str) -> Vector:
    return np.array(poses()[pose].view, float)


def _camera(view: Vector, side: str) -> Vector:
    yaw, pitch, roll = view
    to_screen = np.diag([1.0 if side == "right" else -1.0, -1.0, 1.0])
    return to_screen @ turn(Z, roll) @ turn(X, pitch) @ turn(Y, yaw) @ ACROSS_THE_BODY


def _bounds(capsules: list[Capsule], camera: Vector, arc: Vector) -> Vector:
    """The top left and bottom right corners on the screen."""
    centres = np.vstack([[end for c in capsules for end in (c.start, c.end)], arc]) @ camera.T
    radii = np.array([radius for c in capsules for radius in c.radii] + [1.0] * len(arc))[:, None] + MARGIN_CM
    return np.array([(centres - radii).min(axis=0), (centres + radii).max(axis=0)])[:, :2]


@cache
def _live_bounds(side: str) -> Vector:
    """Room for the open hand wherever the wrist takes it, so that the camera can stay still."""
    reach = (np.linspace(LOW[axis], HIGH[axis], 5) for axis in range(WRIST_AXES))
    digits = poses()["open"].angles[WRIST_AXES:]
    capsules = [capsule for wrist in itertools.product(*reach) for capsule in build(np.r_[wrist, digits])]
    return _bounds(capsules, _camera(_view_of("rest"), side), NO_ARC)


class HandView(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Hand")
        self._side = "right"
        self._live = False
        self._close_up: Vector | None = None
        self._ghost: Pose | None = None
        self._ghost_drawn: tuple[Layer, Layer] | None = None
        self._pose, self._view = poses()["rest"].angles, _view_of("rest")
        self._from = self._to = (self._pose, self._view)
        self._drawn: tuple[QImage, QRectF, Vector] | None = None
        self._easing = QVariantAnimation(self)
        self._easing.setStartValue(0.0)
        self._easing.setEndValue(1.0)
        self._easing.setDuration(EASE_MS)
        self._easing.setEasingCurve(QEasingCurve.Type.InOutSine)
        self._easing.valueChanged.connect(self._ease)
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._redraw)

    @property
    def pose(self) -> Pose:
        return self._pose

    def set_side(self, side: str) -> None:
        self._side, self._ghost_drawn = side, None
        self._redraw()

    def set_pose(self, pose: Pose) -> None:
        """For live control: at once, from one fixed camera."""
        if not (self._live and np.array_equal(pose, self._pose)):
            self._easing.stop()
            self._live, self._pose, self._view = True, pose, _view_of("rest")
            self._moved()

    def set_ghost(self, pose: Pose | None) -> None:
        """A target for the live hand: see-through, with an outline that the hand never hides."""
        if np.array_equal(np.asarray(pose), np.asarray(self._ghost)):
            return
        self._ghost, self._ghost_drawn = pose, None
        if pose is not None:
            both = _bounds(build(pose) + build(self._pose), _camera(_view_of("rest"), self._side), NO_ARC)
            self._close_up = both + np.array([[-ROOM_TO_OVERSHOOT_CM], [ROOM_TO_OVERSHOOT_CM]])
        self._redraw()

    def step_back(self) -> None:
        """The camera closes in on a target, and stays there until this."""
        if self._close_up is not None:
            self._close_up = None
            self._redraw()

    def show_cue(self, name: str) -> None:
        """Ease to a named pose, and to the view that shows it best."""
        self._easing.stop()
        self._live = False
        self._from = (self._pose, self._view)
        self._to = (poses()[name].angles, _view_of(name))
        self._easing.start()

    def finish_animation(self) -> None:
        if self._easing.state() == QVariantAnimation.State.Running:
            self._easing.stop()
            self._ease(1.0)
        self._settling.stop()
        self._redraw()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._ghost_drawn = None
        self._moved()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        self._drawn = self._drawn or self._draw(self._pose, sharp=not self._settling.isActive())
        image, box, arc = self._drawn
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            layers = [(1.0, image, box)]
            if self._ghost is not None and self._live:
                self._ghost_drawn = self._ghost_drawn or self._draw_ghost(self._ghost)
                body, outline = self._ghost_drawn
                # Strong where the hand is not yet, and faint over it.
                layers = [(GHOST_BEHIND, *body), *layers, (GHOST_OVER, *body), (1.0, *outline)]
            for opacity, picture, place in layers:
                painter.setOpacity(opacity)
                painter.drawImage(place, picture)
            painter.setOpacity(1)
            if len(arc):
                _draw_arrow(painter, arc, max(3.0, min(self.width(), self.height()) / 55))

    def _ease(self, share: float) -> None:
        self._pose, self._view = (
            start + share * (end - start) for start, end in zip(self._from, self._to, strict=True)
        )
        self._moved()

    def _moved(self) -> None:
        self._settling.start(SETTLE_MS)
        self._redraw()

    def _redraw(self) -> None:
        self._drawn = None
        self.update()

    def _draw_ghost(self, pose: Pose) -> tuple[Layer, Layer]:
        image, box, _ = self._draw(pose, sharp=True)
        width = max(3.0, OUTLINE_SHARE * min(self.width(), self.height()))
        return (tinted(image), box), outlined(image, box, width)

    def _draw(self, pose: Pose, sharp: bool) -> tuple[QImage, QRectF, Vector]:
        camera, capsules = _camera(self._view, self._side), build(pose)
        arc = NO_ARC if self._live else motion_arc(pose)
        if not self._live:
            frame = _bounds(capsules, camera, arc)
        else:
            frame = _live_bounds(self._side) if self._close_up is None else self._close_up
        size = np.array([self.width(), self.height()])
        zoom = float(np.min(size / np.maximum(frame[1] - frame[0], SMALLEST_FRAME_CM)))
        origin = size / 2 - frame.mean(axis=0) * zoom
        placed = [
            Capsule(camera @ c.start, camera @ c.end, c.radii, camera @ c.inner, c.part) for c in capsules
        ]
        on_screen = zoom * self.devicePixelRatioF()
        scale = max(1.0, min(1.3 * on_screen, STILL_SCALE) if sharp else min(on_screen, MOVING_SCALE))
        pixels, *corner = render(placed, scale)
        height, width = pixels.shape
        image = QImage(pixels.tobytes(), width, height, QImage.Format.Format_ARGB32)
        image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        left, top = origin + np.array(corner) * zoom / scale
        box = QRectF(left, top, width * zoom / scale, height * zoom / scale)
        return image, box, origin + (arc @ camera.T)[:, :2] * zoom


def _draw_arrow(painter: QPainter, points: Vector, width: float) -> None:
    colour = QColor(colours().accent)
    painter.setPen(QPen(colour, width, cap=Qt.PenCapStyle.RoundCap))
    painter.drawPolyline(QPolygonF([QPointF(*point) for point in points]))
    heading = (points[-1] - points[-3]) * width / (np.linalg.norm(points[-1] - points[-3]) + 1e-9)
    side = np.array([-heading[1], heading[0]])
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    corners = (2.6 * heading, 1.7 * side - heading / 2, -1.7 * side - heading / 2)
    painter.drawPolygon(QPolygonF([QPointF(*(points[-1] + corner)) for corner in corners]))
