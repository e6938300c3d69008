"""The practice screen: large bars, and no score."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.core.poses import title_of
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.engine.coach import Coach
from emgstudio.engine.snapshot import Snapshot
from emgstudio.experiment.practice import MuscleBars, Practice, PracticeBar
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import draw_text, shrink_to_fit

HINTS: dict[Practice, str] = {
    "muscles": "Raise one bar while the others stay low. Nothing is scored.",
    "motions": "Make each motion so that its bar alone rises. Nothing is scored.",
}
WIDEST_BAR = 0.16


class PracticeView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.bars: list[PracticeBar] = []
        self._title, self._hint = "Practice", ""
        self._muscles: MuscleBars | None = None
        self._scaled_for: tuple[object, ...] = ()
        self.setMinimumSize(320, 220)
        self.setAccessibleName("Practice")

    def show_snapshot(self, snapshot: Snapshot, practice: Practice, spec: DecoderSpec | None) -> None:
        """Motions need a decoder at work; without one, the muscles are shown."""
        coach = Coach.of(spec) if spec else None
        if snapshot.device is None or not snapshot.connected:
            self.bars, self._hint, self._muscles = [], "There is no signal. Please wait.", None
        elif practice == "motions" and coach and snapshot.control:
            self.bars, self._hint = coach.motion_bars(snapshot.control.decision), HINTS["motions"]
        else:
            info = snapshot.device.info
            scaled_for = (info, snapshot.session and snapshot.session.path, spec and spec.usual_levels)
            if self._muscles is None or scaled_for != self._scaled_for:
                self._muscles = MuscleBars(info, coach.usual_levels(info) if coach else None)
                self._scaled_for = scaled_for
            if snapshot.samples is not None and len(snapshot.samples):
                self._muscles.push(snapshot.samples)
            self.bars, self._hint = (
                self._muscles.bars(coach.muscle_titles if coach else None),
                HINTS["muscles"],
            )
        origin = snapshot.origin
        self._title = "Practice" if origin == "device" else f"Practice ({origin})"
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, width, height = colours(), self.width(), self.height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.card))
            painter.fillRect(QRectF(0, 0, width, height * 0.235), QColor(theme.faint))
            title = QRectF(width * 0.025, 0, width * 0.95, height * 0.15)
            draw_text(painter, title, self._title, height * 0.115, theme.text, bold=True)
            hint = QRectF(title.left(), height * 0.14, title.width(), height * 0.085)
            draw_text(painter, hint, self._hint, height * 0.062, theme.text)
            each = width * 0.94 / max(len(self.bars), 1)
            # One size for all the names: that at which the longest fits.
            names, box = [title_of(bar.name) for bar in self.bars], QRectF(0, 0, each * 0.86, height * 0.16)
            size = min(
                (shrink_to_fit(painter.font(), box, name, height * 0.058) for name in names), default=0
            )
            for place, (bar, name) in enumerate(zip(self.bars, names, strict=True)):
                left = width * 0.03 + place * each
                self._draw_bar(painter, left, each, bar)
                draw_text(painter, box.translated(left + each * 0.07, height * 0.83), name, size, theme.text)

    def _draw_bar(self, painter: QPainter, left: float, room: float, bar: PracticeBar) -> None:
        theme, height = colours(), self.height()
        thickness = min(room * 0.7, self.width() * WIDEST_BAR)
        track = QRectF(left + (room - thickness) / 2, height * 0.28, thickness, height * 0.54)
        painter.fillRect(track, QColor(theme.faint))
        filled = track.adjusted(0, (1 - bar.height) * track.height(), 0, 0)
        painter.fillRect(filled, QColor(theme.good if bar.lit else theme.muted))
