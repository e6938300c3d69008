"""Menus, and buttons that open one."""

from collections.abc import Callable

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QPushButton

from emgstudio.gui.widgets.basics import button, caption


def menu_button(text: str, menu: QMenu) -> QPushButton:
    widget = button(text, lambda: None)
    widget.setMenu(menu)
    return widget


def add_action(menu: QMenu, text: str, act: Callable[[], object]) -> QAction:
    action = menu.addAction(text, act)
    assert action is not None
    return action


def add_choice(menu: QMenu, text: str, act: Callable[[], object], chosen: bool) -> QAction:
    """It has a tick while it is chosen."""
    action = add_action(menu, caption(text), act)
    action.setCheckable(True)
    action.setChecked(chosen)
    return action
