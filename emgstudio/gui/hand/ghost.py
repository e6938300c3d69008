"""A picture of the hand, made into a target: tinted, and outlined."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter

from emgstudio.gui.theme import colours

Layer = tuple[QImage, QRectF]
"""A picture, and where it goes."""
DIRECTIONS = 16
TINT = 0.7


def tinted(image: QImage, strength: float = TINT) -> QImage:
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
        for turn in range(DIRECTIONS):
            angle = math.tau * turn / DIRECTIONS
            painter.drawImage(QPointF(1 + math.cos(angle), 1 + math.sin(angle)) * reach, image)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOut)
        painter.drawImage(reach, reach, image)
    margin = reach * box.width() / image.width()
    return tinted(outline, 1.0), box.adjusted(-margin, -margin, margin, margin)
