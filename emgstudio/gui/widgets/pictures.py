"""Things that are chosen, or rated, by their pictures."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QIcon, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from emgstudio.core.folders import RESOURCES
from emgstudio.core.poses import guess_pose, title_of
from emgstudio.decoding.ratings import MotionRating
from emgstudio.decoding.training import Advice
from emgstudio.gui.hand import HandView
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import CENTRE, card, clear, column, label, panel, row
from emgstudio.gui.widgets.buttons import SingleClickButton, button
from emgstudio.gui.widgets.marks import Shape, draw_shape

SMALL_PX = 64
LOOKS: dict[str, tuple[Shape, str]] = {
    "Good": ("tick", "good"),
    "Fair": ("warning", "warning"),
    "Poor": ("warning", "error"),
    "Not tested": ("dash", "muted"),
}
"""Each rating's shape, and the role of its words."""


class Drawing(QWidget):
    """One of resources/icons, as large as fits."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._icon = QIcon(str(RESOURCES / "icons" / f"{name}.svg"))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())


def picture_of(motion: str, preferences: Preferences) -> QWidget:
    """Blank for a label that names no pose."""
    if (pose := guess_pose(motion)) is None:
        return QWidget()
    hand = HandView()
    hand.set_side(preferences.side)
    hand.show_cue(pose)
    hand.finish_animation()
    return hand


class Tile(SingleClickButton):
    """A large button with a picture. If it is checkable, it has a tick while it is chosen."""

    def __init__(self, picture: QWidget, title: str, purpose: str = "") -> None:
        """With a ``purpose`` its words stand beside the picture, and otherwise under it."""
        super().__init__()
        self.setProperty("role", "tile")
        self.setAccessibleName(title)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(96)
        if purpose:
            words = column(None, label(title, "title"), label(purpose, "muted", wrap=True), None, spacing=2)
            layout = row((picture, 1), (words, 3), spacing=14)
        else:
            name = label(title)
            name.setAlignment(CENTRE)
            layout = column((picture, 1), name, spacing=0)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        for part in self.findChildren(QWidget):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        if self.isChecked():
            with QPainter(self) as painter:
                draw_shape(painter, QRectF(self.width() - 32, 8, 24, 24), "tick", colours().accent)


class _RatingMark(QWidget):
    def __init__(self, rating: str) -> None:
        super().__init__()
        self._shape, self._role = LOOKS[rating]
        self.setFixedSize(20, 20)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colour = getattr(colours(), "danger" if self._role == "error" else self._role)
        with QPainter(self) as painter:
            draw_shape(painter, QRectF(self.rect()), self._shape, colour)


class RatingList(QWidget):
    """Each motion's picture, its rating, and any one thing to do."""

    def __init__(self, preferences: Preferences, across: int) -> None:
        """With one ``across`` it is a list of small pictures, and otherwise a grid of large ones."""
        super().__init__()
        self._preferences, self._across = preferences, across
        self.ratings: Sequence[MotionRating] = ()
        self._grid = QGridLayout()
        self.setLayout(column(self._grid))

    def show_ratings(
        self, ratings: Sequence[MotionRating], record_again: Callable[[Advice], object] | None = None
    ) -> None:
        """With ``record_again``, each piece of advice has a button for that."""
        self.ratings = ratings
        clear(self._grid)
        for place in range(self._across):
            self._grid.setColumnStretch(place, place < len(ratings))
        for place, rated in enumerate(ratings):
            picture, role = picture_of(rated.motion, self._preferences), LOOKS[rated.rating][1]
            name, rating = label(title_of(rated.motion), "heading", wrap=True), label(rated.rating, role)
            words = column(name, row(_RatingMark(rated.rating), rating, None), spacing=3)
            if rated.advice:
                words.addWidget(label(rated.advice.text, role, wrap=True))
            if rated.advice and record_again:
                words.addWidget(button("Record again", partial(record_again, rated.advice)))
            if self._across == 1:
                picture.setFixedSize(SMALL_PX, SMALL_PX)
                entry = panel(row(picture, (column(None, words, None), 1), spacing=14))
            else:
                picture.setMinimumHeight(2 * SMALL_PX)
                entry = card((picture, 1), words)
            self._grid.addWidget(entry, *divmod(place, self._across))
