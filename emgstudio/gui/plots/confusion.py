"""A confusion matrix."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.core.poses import short_title_of, title_of
from emgstudio.decoding.evaluation.metrics import Evaluation, per_cent
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import RIGHT, draw_text

TITLE_PX = 26
LONGEST_LABEL_PX = 130
LOWEST_ROW_PX = 12


class ConfusionMatrix(QWidget):
    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.evaluation: Evaluation | None = None
        self._placeholder = placeholder
        self.setMinimumSize(300, 260)

    def show_evaluation(self, evaluation: Evaluation | None) -> None:
        self.evaluation = evaluation
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if self.evaluation is None:
                draw_text(painter, QRectF(self.rect()), self._placeholder, 14, colours().muted)
            else:
                self._draw(painter, self.evaluation)

    def _draw(self, painter: QPainter, evaluation: Evaluation) -> None:
        theme, metrics, count = colours(), self.fontMetrics(), len(evaluation.motions)
        names = [
            metrics.elidedText(short_title_of(motion), Qt.TextElideMode.ElideRight, LONGEST_LABEL_PX)
            for motion in evaluation.motions
        ]
        longest = max(map(metrics.horizontalAdvance, names)) + 14
        left = TITLE_PX + longest
        width = (self.width() - left - 4) / count
        # Names on end must leave room for the rows. Otherwise they are made smaller.
        upright = longest > width and self.height() - longest - TITLE_PX > count * LOWEST_ROW_PX
        below = longest if upright else TITLE_PX
        height = (self.height() - below - TITLE_PX - 4) / count
        bottom = 4 + count * height
        shares = evaluation.confusion / np.maximum(evaluation.confusion.sum(axis=1, keepdims=True), 1)
        for (cued, decided), share in np.ndenumerate(shares):
            box = QRectF(left + decided * width, 4 + cued * height, width - 1, height - 1)
            fill = QColor(theme.accent if cued == decided else theme.danger)
            fill.setAlphaF(float(np.sqrt(share)))
            painter.fillRect(box, QColor(theme.field))
            painter.fillRect(box, fill)
            if share >= 0.005 and height >= LOWEST_ROW_PX:
                ink = theme.on_accent if share > 0.45 else theme.text
                draw_text(painter, box, f"{100 * share:.0f}", min(20, 0.55 * height), ink)
        size = min(13, height)
        for index, name in enumerate(names):
            beside = QRectF(TITLE_PX, 4 + index * height, longest - 8, height)
            draw_text(painter, beside, name, size, theme.text, RIGHT)
            if not upright:
                beneath = QRectF(left + index * width, bottom, width, TITLE_PX)
                draw_text(painter, beneath, name, size, theme.text)
        title = "Most probable motion (% of the cued motion's windows)"
        draw_text(painter, QRectF(left, bottom + below, count * width, TITLE_PX), title, 13, theme.muted)
        painter.rotate(-90)
        draw_text(painter, QRectF(-bottom, 0, bottom, TITLE_PX), "Cued motion", 13, theme.muted)
        if upright:
            for index, name in enumerate(names):
                beneath = QRectF(-bottom - below, left + index * width, below - 6, width)
                draw_text(painter, beneath, name, size, theme.text, RIGHT)


def motion_rows(evaluation: Evaluation) -> list[list[str]]:
    """Each motion, with its precision, recall and number of windows."""
    parts = (evaluation.motions, evaluation.precision, evaluation.recall, evaluation.confusion.sum(axis=1))
    return [
        [title_of(name), per_cent(a), per_cent(b), str(count)]
        for name, a, b, count in zip(*parts, strict=True)
    ]
