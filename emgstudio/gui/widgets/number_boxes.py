"""Boxes for a number. Qt's own drop a decimal mark that they do not expect, so that 2,5 becomes 25."""

import re

from PyQt6.QtGui import QValidator
from PyQt6.QtWidgets import QDoubleSpinBox, QSpinBox

DECIMAL_MARK = re.compile("[.,]")
Verdict = tuple[QValidator.State, str, int]


class WholeNumberBox(QSpinBox):
    """With a decimal mark in it, it goes back to its last value as it is left."""

    def validate(self, text: str | None, place: int) -> Verdict:
        return _unfinished(text, place) or super().validate(text, place)

    def fixup(self, text: str | None) -> str:
        return text or ""


class DecimalBox(QDoubleSpinBox):
    """It takes a point or a comma, whatever the computer's language. With no decimals it is as above."""

    def validate(self, text: str | None, place: int) -> Verdict:
        if not self.decimals():
            return _unfinished(text, place) or super().validate(text, place)
        return super().validate(DECIMAL_MARK.sub(self.locale().decimalPoint(), text or ""), place)

    def fixup(self, text: str | None) -> str:
        return text or ""


def _unfinished(text: str | None, place: int) -> Verdict | None:
    return (QValidator.State.Intermediate, text, place) if text and DECIMAL_MARK.search(text) else None
