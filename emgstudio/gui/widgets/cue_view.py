"""What the participant sees: one big cue, one hand or picture, one bar and a countdown, at any size."""

import math

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.display import Display
from emgstudio.experiment.online_test import Scene
from emgstudio.gui.hand import HandView
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text
from emgstudio.gui.widgets.force_bar import ForceBar
from emgstudio.gui.widgets.ring_view import draw_ring

STATE_WORDS = {"rest": "Rest", "uncertain": "Not sure", "unfamiliar": "Not a trained motion"}


class CueView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.hand = HandView(self)
        self.force_bar = ForceBar(self)
        self.force_bar.hide()
        self.display = Display(headline="Ready")
        self._origin = ""
        self._pose: str | None = None
        self._picture = ("", QPixmap())
        self.setMinimumSize(320, 220)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        origin = snapshot.device.info.origin if snapshot.device else "device"
        self._origin = "" if origin == "device" else origin.upper()
        scene = snapshot.display.scene
        self.hand.set_ghost(scene.ghost if scene else None)
        if scene:
            self._show_scene(snapshot.display, scene)
        elif snapshot.control and snapshot.display.status != "running":
            decision = snapshot.control.decision
            words = STATE_WORDS.get(decision.state, decision.best) if decision else ""
            self.display = Display(
                headline=words, hint="" if snapshot.control.armed else "The hand is stopped"
            )
            self._pose = None
            self.hand.set_pose(snapshot.control.pose)
            self._arrange(hand=True)
        else:
            self._show_cue(snapshot.display if snapshot.session else Display(headline="Ready"))
        self.setAccessibleName(self.display.headline)
        self.update()

    def _show_scene(self, display: Display, scene: Scene) -> None:
        if scene.pose is None and scene.ring is None:
            self._show_cue(display)
            return
        self.display, self._pose = display, None
        if scene.pose is not None:
            self.hand.set_pose(scene.pose)
        self._arrange(hand=scene.ring is None)

    def _show_cue(self, display: Display) -> None:
        self.display = display
        cue = display.cue if display.active else None
        pose: str | None = "rest"
        if cue:
            pose = None if cue.picture else cue.shown_pose
        if pose and pose != self._pose:
            self.hand.show_cue(pose)
        self._pose = pose
        if cue and cue.picture != self._picture[0]:
            self._picture = (cue.picture, QPixmap(cue.picture))
        if display.bar:
            self.force_bar.show_bar(display.bar)
        self._arrange(hand=pose is not None and display.phase != "message")

    def _stage(self) -> QRectF:
        """Where the hand, picture or text goes."""
        width, height = self.width(), self.height()
        return QRectF(
            width * 0.16, height * 0.25, width * (0.48 if self.display.bar else 0.68), height * 0.65
        )

    def _arrange(self, hand: bool) -> None:
        stage = self._stage()
        self.hand.setGeometry(stage.toRect())
        self.hand.setVisible(hand)
        self.force_bar.setGeometry(
            QRectF(stage.right(), stage.top(), self.width() * 0.32, stage.height()).toRect()
        )
        self.force_bar.setVisible(self.display.bar is not None)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange(not self.hand.isHidden())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, display = colours(), self.display
        width, height = self.width(), self.height()
        margin = width * 0.025
        small = max(13.0, height * 0.038)
        top = QRectF(0, 0, width, height * 0.235)
        picture = self._picture[1] if display.active and display.cue and display.cue.picture else None
        has_ring = display.scene is not None and display.scene.ring is not None
        words_only = self.hand.isHidden() and not has_ring and (picture is None or picture.isNull())
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.fillRect(self.rect(), QColor(theme.card))
            painter.fillRect(top, QColor(theme.accent if display.active else theme.faint))
            ink = theme.on_accent if display.active else theme.text
            headline = display.headline
            if words_only:  # They fill the stage instead.
                headline = "Now" if display.active else ""
            title_box = QRectF(margin, 0, width - 2 * margin, top.height() * (0.66 if display.hint else 1))
            draw_text(painter, title_box, headline, height * 0.115, ink, bold=True)
            draw_text(
                painter,
                QRectF(margin, title_box.bottom(), title_box.width(), top.height() * 0.3),
                display.hint,
                height * 0.052,
                ink,
            )
            if words_only:
                draw_text(
                    painter,
                    self._stage(),
                    display.headline,
                    height * (0.3 if display.active else 0.09),
                    theme.text,
                    bold=display.active,
                )
            elif picture:
                self._draw_picture(painter, picture)
            if display.scene:
                self._draw_scene(painter, display.scene, top.bottom())
            self._draw_countdown(painter)
            foot = QRectF(margin, height * 0.905, width - 2 * margin, height * 0.07)
            if display.total:
                draw_text(painter, foot, f"{display.done} of {display.total} done", small, theme.muted, RIGHT)
                painter.fillRect(QRectF(0, height * 0.984, width, height), QColor(theme.faint))
                painter.fillRect(
                    QRectF(0, height * 0.984, width * display.done / display.total, height),
                    QColor(theme.good),
                )
            if display.up_next:
                draw_text(
                    painter,
                    foot.adjusted(0, 0, -0.3 * width, 0),
                    f"Next: {display.up_next}",
                    small,
                    theme.muted,
                    LEFT,
                )
            badge = QRectF(margin, top.bottom() + 4, width * 0.14, small * 1.4)
            draw_text(painter, badge, self._origin, small * 0.75, theme.warning, LEFT, bold=True)

    def _draw_scene(self, painter: QPainter, scene: Scene, below: float) -> None:
        theme, stage, width = colours(), self._stage(), self.width()
        if scene.active:
            filling = QRectF(width * 0.3, self.height() * 0.925, width * 0.4, self.height() * 0.035)
            painter.fillRect(filling, QColor(theme.faint))
            painter.fillRect(
                filling.adjusted(0, 0, (min(scene.filled, 1) - 1) * filling.width(), 0), QColor(theme.good)
            )
            name = QRectF(0, filling.top() - 4, filling.left() - 8, filling.height() + 8)
            draw_text(painter, name, "Held", filling.height(), theme.muted, RIGHT)
        if scene.ring:
            draw_ring(
                painter,
                stage,
                QRectF(width * 0.77, below + 6, width * 0.22, stage.height() * 0.28),
                scene.ring,
            )

    def _draw_picture(self, painter: QPainter, picture: QPixmap) -> None:
        stage = self._stage()
        box = QRectF(
            stage.topLeft(), picture.size().toSizeF().scaled(stage.size(), Qt.AspectRatioMode.KeepAspectRatio)
        )
        box.moveCenter(stage.center())
        painter.drawPixmap(box, picture, QRectF(picture.rect()))

    def _draw_countdown(self, painter: QPainter) -> None:
        theme, display = colours(), self.display
        if not display.seconds or display.seconds_left is None:
            return
        size = min(self.width() * 0.125, self.height() * 0.26)
        ring = QRectF(self.width() * 0.03, self.height() * 0.575 - size / 2, size, size)
        for colour, share in (
            (theme.faint, 1.0),
            (theme.accent if display.active else theme.muted, display.seconds_left / display.seconds),
        ):
            painter.setPen(QPen(QColor(colour), size * 0.09, cap=Qt.PenCapStyle.FlatCap))
            painter.drawArc(ring, 90 * 16, round(360 * 16 * share))
        inset = size * 0.12
        draw_text(
            painter,
            ring.adjusted(inset, inset, -inset, -inset),
            f"{math.ceil(display.seconds_left)}\xa0s",
            size * 0.36,
            theme.text,
            bold=True,
        )
