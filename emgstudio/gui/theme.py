"""The light and dark themes. A widget that paints itself asks ``colours()`` each time."""

import tomllib
from dataclasses import asdict, dataclass
from functools import cache
from string import Template
from typing import Literal

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

from emgstudio.core.folders import RESOURCES

ThemeName = Literal["system", "light", "dark"]


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    field: str
    border: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    selected: str
    good: str
    warning: str
    warning_fill: str
    danger: str
    danger_fill: str
    target: str
    series: list[str]

    def nth(self, index: int) -> str:
        return self.series[index % len(self.series)]


@cache
def _load(name: str) -> Colours:
    return Colours(**tomllib.loads((RESOURCES / "themes.toml").read_text(encoding="utf-8"))[name])


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application


def colours() -> Colours:
    return _load(_application().property("theme") or "light")


def apply_theme(name: ThemeName) -> None:
    application = _application()
    if name == "system":
        hints = application.styleHints()
        name = "dark" if hints and hints.colorScheme() == Qt.ColorScheme.Dark else "light"
    if application.property("theme") == name:
        return
    if not application.property("theme"):
        application.setStyle("Fusion")
    application.setProperty("theme", name)
    theme, role = colours(), QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText), theme.text),
        ((role.Base,), theme.field),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    application.setPalette(palette)
    sheet = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme), icons=(RESOURCES / "icons").as_posix()))
