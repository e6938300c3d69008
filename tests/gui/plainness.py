"""Counts what a page puts before its user.

A control is anything in sight that can be worked, enabled or not. Each tab, menu or table is one.
A word has a letter in it. Painted words count; warnings, and the rows of tables and lists, do not.
"""

import re
from unittest.mock import patch

from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMenuBar,
    QScrollBar,
    QTabBar,
    QWidget,
)

from emgstudio.gui.widgets import basics

MOST_CONTROLS, MOST_WORDS = 25, 100
WARNINGS = ("warning", "error", "warning-box", "error-box")
CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit)


def _shown(window):
    return [each for each in window.findChildren(QWidget) if each.isVisible() and each.window() is window]


def _ancestors(widget):
    while (widget := widget.parentWidget()) is not None:  # An empty list box is false.
        yield widget


def _is_part_of_a_control(widget):
    wholes = (QAbstractSpinBox, QComboBox, QLineEdit, QTabBar, QMenuBar, QHeaderView)
    return isinstance(widget, QScrollBar | QHeaderView) or any(
        isinstance(w, wholes) for w in _ancestors(widget)
    )


def _titles(widget):
    """Of a bar's tabs or menus."""
    if isinstance(widget, QTabBar):
        return [widget.tabText(index) for index in range(widget.count()) if widget.isTabVisible(index)]
    return [action.text() for action in widget.actions()] if isinstance(widget, QMenuBar) else []


def controls_in(window):
    """A name for each."""
    names = []
    for widget in _shown(window):
        names += _titles(widget)
        if isinstance(widget, CONTROLS) and not _is_part_of_a_control(widget):
            names.append(_text_of(widget) or widget.accessibleName() or type(widget).__name__)
    return names


def _text_of(widget):
    if isinstance(widget, QComboBox):
        return widget.currentText()
    if isinstance(widget, QLineEdit):
        return widget.text() or widget.placeholderText()
    if isinstance(widget, QHeaderView):
        sections = (section for section in range(widget.count()) if not widget.isSectionHidden(section))
        return " ".join(str(widget.model().headerData(each, widget.orientation())) for each in sections)
    return widget.text() if isinstance(widget, QLabel | QAbstractButton) else " ".join(_titles(widget))


def words_in(window):
    with patch.object(basics, "shrink_to_fit", wraps=basics.shrink_to_fit) as painted:
        window.grab()
    texts = [call.args[2] for call in painted.call_args_list]
    for widget in _shown(window):
        if not any(each.property("role") in WARNINGS for each in (widget, *_ancestors(widget))):
            texts.append(_text_of(widget))
    return [word for word in " ".join(texts).split() if re.search(r"[^\W\d_]", word)]


def assert_plain(window):
    controls, words = controls_in(window), words_in(window)
    assert len(controls) <= MOST_CONTROLS, controls
    assert len(words) <= MOST_WORDS, " ".join(words)
