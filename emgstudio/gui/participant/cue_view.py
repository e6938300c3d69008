"""What the participant sees: one big cue, one hand or picture, one bar and a countdown, at any size."""

from dataclasses import replace

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.control.decision import Decision
from emgstudio.core.poses import title_of
from emgstudio.core.recording import REST
from emgstudio.engine.snapshot import ControlStatus, Snapshot
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.display import Display
from emgstudio.experiment.online_test import Scene
from emgstudio.gui.hand import HandView
from emgstudio.gui.participant import cue_parts
from emgstudio.gui.participant.cue_parts import ForceBar, ModeSign, draw_ring
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text
from emgstudio.gui.widgets.marks import ArmedSign

STATE_WORDS = {"rest": "Rest", "uncertain": "Uncertain", "unfamiliar": "Not a trained motion"}
# Of the view's height: 11 mm letters on a full 24-inch screen, which read well at two metres.
SMALLEST_TEXT = 0.05
TOP_BAND = 0.235


def decision_in_words(decision: Decision | None) -> str:
    if decision is None:
        return ""
    if decision.gate == "switch":
        return "Switching"
    return STATE_WORDS.get(decision.state) or title_of(decision.motion or "")


class CueView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.hand, self.next_hand = HandView(self), HandView(self)
        self.next_hand.setAccessibleName("The next pose")
        self.force_bar = ForceBar(self)
        self.display = Display(headline="Ready")
        self.sign = ModeSign(self)
        self.armed_sign = ArmedSign(self)
        """It takes the place of the headline while the hand is the live one, and so no cue."""
        self.armed_sign.hide()
        self._origin = ""
        self._pose: str | None = None
        self._next_pose: str | None = None
        self._picture = ("", QPixmap())
        self.setMinimumSize(320, 220)
        self._arrange(hand=True)

    @property
    def coming(self) -> Cue | None:
        """The cue that a rest leads up to, if there is more to it than words."""
        cue = self.display.cue
        if cue is None or self.display.phase != "lead-in" or cue.label == REST or self.display.moves_arm:
            return None
        return cue if cue.picture or cue.shown_pose else None

    def show_snapshot(self, snapshot: Snapshot) -> None:
        origin = snapshot.origin
        self._origin = "" if origin == "device" else origin.upper()
        display = snapshot.display if snapshot.session else Display(headline="Ready")
        is_cueing = display.status == "running" and display.scene is None
        has_ended = bool(display.score) and display.status != "running"
        is_instructing = bool(display.scene and display.scene.instructions)
        self.sign.show_control(None if is_cueing or has_ended or is_instructing else snapshot.control)
        if display.scene is None:
            self.hand.step_back()
        self.hand.set_ghost(display.scene.ghost if display.scene else None)
        has_score = bool(display.score) and not display.active and display.phase != "message"
        is_live = snapshot.armed or not (has_score or display.status == "running")
        self.armed_sign.show_armed(snapshot.armed)
        self.armed_sign.setVisible(is_live and snapshot.control is not None)
        if is_live and snapshot.control:
            self._show_control(snapshot.control)
        elif has_score:
            self._show_score(display)
        elif display.scene:
            self._show_scene(display, display.scene)
        else:
            self._show_cue(display)
        self.setAccessibleName(self.display.headline)
        self.update()

    def _show_score(self, display: Display) -> None:
        headline, hint = "Test finished", "Thank you"
        if display.status == "running":
            headline, hint = "Relax", display.hint or "Another test follows"
        self.display = Display(headline=headline, hint=hint, score=display.score)
        if self._pose != "rest":  # So that the next test does not begin on this one's last cue.
            self.hand.show_cue("rest")
        self._pose = "rest"
        self._arrange(hand=False)

    def _show_control(self, control: ControlStatus) -> None:
        words = decision_in_words(control.decision)
        self.display = Display(headline=words and f"Your signal: {words}")
        self._pose = None
        self.hand.set_pose(control.pose)
        self._arrange(hand=True)

    def _show_scene(self, display: Display, scene: Scene) -> None:
        if scene.is_practice and not scene.on_target:
            display = replace(display, headline=f"Practice: {display.headline}")
        if scene.pose is None and scene.ring is None and not scene.instructions:
            self._show_cue(display)
            return
        self.display, self._pose = display, None
        if scene.pose is not None:
            self.hand.set_pose(scene.pose)
        self._arrange(hand=scene.pose is not None)

    def _show_cue(self, display: Display) -> None:
        self.display = display
        now, coming = display.cue if display.active else None, self.coming
        pose = _pose_of(now) if now else "rest"
        if pose and pose != self._pose:
            self.hand.show_cue(pose)
        next_pose = _pose_of(coming) if coming else None
        if next_pose and next_pose != self._next_pose:
            self.next_hand.show_cue(next_pose)
            self.next_hand.finish_animation()  # A hand that moves asks to be followed.
        self._pose, self._next_pose = pose, next_pose
        if (cue := now or coming) and cue.picture != self._picture[0]:
            self._picture = (cue.picture, QPixmap(cue.picture))
        if display.bar:
            self.force_bar.show_bar(display.bar)
        self._arrange(hand=pose is not None and display.phase != "message" and not display.moves_arm)

    # Where things go

    def _box(self, left: float, top: float, width: float, height: float) -> QRectF:
        """In shares of the view."""
        return QRectF(left * self.width(), top * self.height(), width * self.width(), height * self.height())

    def _stage(self) -> QRectF:
        """For the hand, picture or text."""
        if self.display.scene and self.display.scene.pose is not None:
            return self._below_sign(0.2, 0.52)  # With room for the gauges, also while there are none.
        return self._below_sign(0.16, 0.48 if self.display.bar or self.coming else 0.68)

    def _below_sign(self, left: float, width: float) -> QRectF:
        top = 0.25 if self.sign.isHidden() else 0.345
        return self._box(left, top, width, 0.9 - top)

    def _next_boxes(self) -> tuple[QRectF, QRectF, QRectF]:
        """The frame of what comes next, its heading, and its picture. Beside a bar it shares the stage."""
        left, width = (0.42, 0.22) if self.display.bar else (0.66, 0.31)
        return (
            self._box(left, 0.3, width, 0.56),
            self._box(left, 0.305, width, 0.1),
            self._box(left + 0.01, 0.41, width - 0.02, 0.43),
        )

    def _side_circle(self) -> QRectF:
        size = min(self.width() * 0.125, self.height() * 0.26)
        return QRectF(self.width() * 0.03, self.height() * 0.575 - size / 2, size, size)

    def _arrange(self, hand: bool) -> None:
        stage, coming = self._stage(), self.coming
        self.armed_sign.setGeometry(self._box(0, 0, 1, TOP_BAND).toRect())
        self.sign.setGeometry(self._box(0.17, 0.25, 0.66, 0.085).toRect())
        self.force_bar.setGeometry(self._box(0.64, 0.25, 0.32, 0.65).toRect())
        self.force_bar.setVisible(self.display.bar is not None)
        if coming:
            frame, _, inside = self._next_boxes()
            stage.setRight(frame.left() - 4)
            self.next_hand.setGeometry(inside.toRect())
        self.next_hand.setVisible(coming is not None and not coming.picture)
        self.hand.setGeometry(stage.toRect())
        self.hand.setVisible(hand)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange(not self.hand.isHidden())

    # Drawing

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, display, picture = colours(), self.display, self._picture[1]
        has_picture = bool(display.active and display.cue and display.cue.picture) and not picture.isNull()
        has_ring = display.scene is not None and display.scene.ring is not None
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(self.rect(), QColor(theme.card))
            if not self.armed_sign.isHidden():
                beneath = self._box(0.2, 0.9, 0.6, 0.09)
                draw_text(painter, beneath, display.headline, self.height() * 0.065, theme.text)
            elif self.hand.isHidden() and not (has_ring or has_picture or display.moves_arm):
                self._draw_words_alone(painter)
            else:
                self._draw_top(painter, display.headline)
            if has_picture:
                cue_parts.draw_picture(painter, self._stage(), picture)
            if coming := self.coming:
                frame, heading, inside = self._next_boxes()
                cue_parts.draw_next_frame(painter, frame, heading)
                if coming.picture and not picture.isNull():
                    cue_parts.draw_picture(painter, inside, picture)
            if display.position:
                reminder = self._box(0.01, 0.71, 0.16, 0.2)
                cue_parts.draw_arm_position(
                    painter, self._stage() if display.moves_arm else reminder, display.position
                )
            if display.scene:
                self._draw_scene(painter, display.scene)
            self._draw_side(painter)
            self._draw_foot(painter)

    def _draw_top(self, painter: QPainter, headline: str) -> None:
        theme, display, height = colours(), self.display, self.height()
        background, ink = (theme.accent, theme.on_accent) if display.active else (theme.faint, theme.text)
        if display.scene and display.scene.on_target:
            background = theme.good
        painter.fillRect(self._box(0, 0, 1, TOP_BAND), QColor(background))
        title = self._box(0.025, 0, 0.95, 0.15 if display.hint else TOP_BAND)
        draw_text(painter, title, headline, height * 0.115, ink, bold=True)
        draw_text(painter, self._box(0.025, 0.14, 0.95, 0.085), display.hint, height * 0.062, ink)

    def _draw_words_alone(self, painter: QPainter) -> None:
        """They fill the stage."""
        display, height, ink = self.display, self.height(), colours().text
        if display.active:
            self._draw_top(painter, "Now")
            draw_text(painter, self._stage(), display.headline, height * 0.3, ink, bold=True)
        elif display.scene and display.scene.instructions:
            self._draw_top(painter, display.headline)
            words = self._below_sign(0.19, 0.78)
            draw_text(painter, words, display.scene.instructions, height * 0.1, ink, bold=True)
        elif display.score and display.phase != "message":
            self._draw_top(painter, display.headline)
            draw_text(painter, self._stage(), display.score, height * 0.15, ink, bold=True)
        else:
            self._draw_top(painter, "")
            draw_text(painter, self._stage(), display.headline, height * 0.09, ink)

    def _draw_scene(self, painter: QPainter, scene: Scene) -> None:
        if scene.active:
            cue_parts.draw_filling(painter, self._box(0.3, 0.915, 0.4, 0.05), scene.filled)
            name = self._box(0, 0.905, 0.29, 0.07)
            draw_text(painter, name, "Held", self.height() * SMALLEST_TEXT, colours().muted, RIGHT)
        if scene.gauges:
            beside = self._below_sign(0.74, 0.23)
            cue_parts.draw_gauges(painter, beside, scene.gauges, self.height() * SMALLEST_TEXT)
        if scene.ring:
            legend = self._below_sign(0.73, 0.26)
            draw_ring(painter, self._below_sign(0.2, 0.52), legend, scene.ring, scene.on_target)

    def _draw_side(self, painter: QPainter) -> None:
        """The countdown, or for a moment how the last target ended."""
        theme, display, circle = colours(), self.display, self._side_circle()
        if display.mark:
            cue_parts.draw_mark(painter, circle, display.mark, is_past=display.active)
        elif display.seconds and display.seconds_left is not None:
            colour = theme.accent if display.active else theme.muted
            cue_parts.draw_countdown(painter, circle, display.seconds_left, display.seconds, colour)
        badge = self._box(0.025, 0.24, 0.135, 0.055)
        draw_text(painter, badge, self._origin, max(10.0, self.height() * 0.03), theme.warning, LEFT, True)

    def _draw_foot(self, painter: QPainter) -> None:
        theme, display, size = colours(), self.display, max(13.0, self.height() * SMALLEST_TEXT)
        if display.scene and display.scene.instructions:
            first = "The first target is for practice"
            draw_text(painter, self._box(0.19, 0.88, 0.78, 0.09), first, 1.3 * size, theme.muted)
        elif display.scene and display.scene.is_practice:
            badge = self._box(0.71, 0.905, 0.28, 0.08)
            painter.fillRect(badge, QColor(theme.text))
            draw_text(painter, badge, "Not scored", size, theme.card, bold=True)
        # Until a stage has begun the count is of the whole protocol, and would seem to start again.
        elif display.total and (display.stage or display.status == "running"):
            done = f"{display.done} of {display.total} done"
            draw_text(painter, self._box(0.71, 0.905, 0.265, 0.07), done, size, theme.muted, RIGHT)
            cue_parts.draw_filling(painter, self._box(0, 0.984, 1, 0.02), display.done / display.total)
        if display.up_next and not self.coming:
            following = f"Next: {display.up_next}"
            draw_text(painter, self._box(0.025, 0.905, 0.65, 0.07), following, size, theme.muted, LEFT)


def _pose_of(cue: Cue) -> str | None:
    return None if cue.picture else cue.shown_pose
