"""The File and View menus, and that of the participant's window."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import get_args

from PyQt6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PyQt6.QtWidgets import QMenu, QWidget

from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant.sound import Sound
from emgstudio.gui.participant.window import ParticipantWindow
from emgstudio.gui.preferences import Side
from emgstudio.gui.steps.session import SessionStep
from emgstudio.gui.theme import ThemeName, apply_theme
from emgstudio.gui.widgets.buttons import add_action, add_choice


class FileMenu(QMenu):
    def __init__(self, app: AppState, step: SessionStep, window: QWidget) -> None:
        super().__init__("&File", window)
        self._app = app
        self.addAction("&Open session...", QKeySequence.StandardKey.Open, step.browse)
        self.addAction("&Import files...", QKeySequence("Ctrl+I"), step.choose_files)
        self.addAction("Import a &folder...", step.choose_folder_of_files)
        self._needing_a_session = (
            add_action(self, "Session &details...", step.this_session.edit_details),
            add_action(self, "&End the session", step.this_session.end_session),
        )
        self.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)
        self.aboutToShow.connect(self._enable)

    def _enable(self) -> None:
        for action in self._needing_a_session:
            action.setEnabled(self._app.session_path is not None)


class ViewMenu(QMenu):
    def __init__(
        self, app: AppState, sound: Sound, set_side: Callable[[Side], object], window: QWidget
    ) -> None:
        super().__init__("&View", window)
        self._app = app
        self._themes = self._add_one_of(
            (f"{name.title()} theme", partial(self._set_theme, name)) for name in get_args(ThemeName)
        )
        self._sides = self._add_one_of(
            (f"{side.title()} hand", partial(set_side, side)) for side in get_args(Side)
        )
        self._tones_on, self._tones_off = self._add_one_of(
            (("Tones on", partial(sound.switch, True)), ("Tones off", partial(sound.switch, False)))
        )
        self.aboutToShow.connect(self._show_preferences)

    def _add_one_of(self, choices: Iterable[tuple[str, Callable[[], object]]]) -> list[QAction]:
        group = QActionGroup(self)
        for text, act in choices:
            group.addAction(add_choice(self, text, act, chosen=False))
        self.addSeparator()
        return group.actions()

    def _show_preferences(self) -> None:
        """Each time, because opening a profile changes the side."""
        preferences = self._app.preferences
        self._themes[get_args(ThemeName).index(preferences.theme)].setChecked(True)
        self._sides[get_args(Side).index(preferences.side)].setChecked(True)
        (self._tones_on if preferences.tones else self._tones_off).setChecked(True)
        # A change of theme holds up both windows for a moment, and with them the participant's cue.
        for action in self._themes:
            action.setEnabled(self._app.snapshot.display.status != "running")

    def _set_theme(self, name: ThemeName) -> None:
        self._app.preferences.theme = name
        apply_theme(name)


class ParticipantMenu(QMenu):
    def __init__(self, app: AppState, participant: ParticipantWindow, window: QWidget) -> None:
        super().__init__("&Participant window", window)
        self._app, self._participant = app, participant
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        self.clear()
        self.addAction("In a window", partial(self._participant.show_on, None))
        for number, screen in enumerate(QGuiApplication.screens(), 1):
            text = f"Full screen on screen {number} ({screen.size().width()} × {screen.size().height()})"
            self.addAction(text, partial(self._participant.show_on, screen))
        self.addAction("Close it", self._participant.close)
        self.addSeparator()
        if self._app.practice:
            self.addAction("End practice", partial(self._app.practise, None))
        elif self._app.snapshot.connected:
            self.addAction("Practise, with a bar for each muscle", self._practise)

    def _practise(self) -> None:
        """Before there is a decoder. The Control step has more."""
        self._app.practise("muscles")
        if not self._participant.isVisible():
            self._participant.show_on(None)
