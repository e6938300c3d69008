"""The latent neural states of a decoder, and each motion's main ones: Han and Jo, figure 4."""

import math

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.core.poses import short_title_of
from emgstudio.decoding.classifiers.papers import LatentStates
from emgstudio.decoding.decoder import Decoder
from emgstudio.dsp.features.amplitude import MavFeatures
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import LEFT, RIGHT, draw_text, elided

COLUMNS = 10
TITLE_PX, NUMBER_PX, NAME_PX = 30, 16, 120


class StatesPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._shown: tuple[Decoder, LatentStates] | None = None

    def show_decoder(self, decoder: Decoder | None) -> bool:
        """Whether it has states to show."""
        self._shown = None
        if decoder and isinstance(decoder.classifier, LatentStates):
            self._shown = decoder, decoder.classifier
        self.update()
        return self._shown is not None

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._shown:
            split = 0.56 * self.height()
            with QPainter(self) as painter:
                self._draw_states(painter, QRectF(0, 0, self.width(), split), *self._shown)
                self._draw_motions(
                    painter, QRectF(0, split, self.width(), self.height() - split), *self._shown
                )

    def _draw_states(self, painter: QPainter, area: QRectF, decoder: Decoder, model: LatentStates) -> None:
        theme, means = colours(), model.state_means()
        if isinstance(decoder.features, MavFeatures) and not model.scaling.projection.size:
            unit = decoder.spec.input.channel(0).unit or "units"
            bars = f"a bar for each channel's MAV, from 0 to {means.max():.4g} {unit}"
            heights = means / means.max()
        else:
            bars = "a bar for each feature, from its lowest to its highest state"
            heights = (means - means.min(axis=0)) / np.maximum(np.ptp(means, axis=0), np.finfo(float).tiny)
        title = QRectF(0, area.top(), area.width(), TITLE_PX)
        draw_text(painter, title, f"The {len(means)} states: {bars}", 13, theme.muted, LEFT)
        width, height = area.width() / COLUMNS, (area.height() - TITLE_PX) / math.ceil(len(means) / COLUMNS)
        for state, (levels, owner) in enumerate(
            zip(heights, model.network.usage.argmax(axis=0), strict=True)
        ):
            down, across = divmod(state, COLUMNS)
            box = QRectF(across * width, title.bottom() + down * height, width - 4, height - 4)
            painter.fillRect(box, QColor(theme.field))
            number = QRectF(box.left() + 4, box.top(), box.width(), NUMBER_PX)
            draw_text(painter, number, f"#{state + 1}", 12, theme.text, LEFT)
            each = (box.width() - 8) / len(levels)
            for place, level in enumerate(levels):
                tall = max(1.0, level * (box.height() - NUMBER_PX))
                bar = QRectF(box.left() + 4 + place * each, box.bottom() - tall, 0.8 * each, tall)
                painter.fillRect(bar, QColor(theme.nth(owner)))

    def _draw_motions(self, painter: QPainter, area: QRectF, decoder: Decoder, model: LatentStates) -> None:
        theme, usage = colours(), model.network.usage
        title = QRectF(0, area.top(), area.width(), TITLE_PX)
        words = "Each motion's main states, which explain 90 % of its windows, and their shares"
        draw_text(painter, title, words, 13, theme.muted, LEFT)
        height = (area.height() - TITLE_PX) / len(usage)
        size, gap = min(13, 0.7 * height), "\n" if height > 36 else ": "
        for label, motion in enumerate(decoder.motions):
            top, left = title.bottom() + label * height, float(NAME_PX)
            name = elided(self, short_title_of(motion), NAME_PX - 10)
            draw_text(painter, QRectF(0, top, NAME_PX - 8, height), name, size, theme.text, RIGHT)
            painter.fillRect(QRectF(left, top + 1, area.width() - left - 4, height - 3), QColor(theme.field))
            for state in model.network.main_states(label):
                share = usage[label, state]
                box = QRectF(left, top + 1, share * (area.width() - NAME_PX - 4) - 2, height - 3)
                painter.fillRect(box, QColor(theme.nth(int(usage[:, state].argmax()))))
                roomy = box.width() > (40 if height > 36 else 85)
                if box.width() > 24:
                    text = f"#{state + 1}{gap}{100 * share:.0f} %" if roomy else f"#{state + 1}"
                    draw_text(painter, box, text, size, theme.on_accent)
                left = box.right() + 2
