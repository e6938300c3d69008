"""The File and View menus, and that of the participant's window."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import get_args

from PyQt6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PyQt6.QtWidgets import QDialog, QFileDialog, QMenu, QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.app_state import AppState
from emgstudio.gui.participant.sound import Sound
from emgstudio.gui.participant.window import ParticipantWindow
from emgstudio.gui.preferences import Side
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.theme import ThemeName, apply_theme
from emgstudio.gui.widgets.buttons import add_action, add_choice
from emgstudio.gui.widgets.describe_dialog import DescribeDialog
from emgstudio.gui.widgets.files import ask_where_to_save
from emgstudio.storage.decoders import SUFFIX, save_decoder

DECODER_FILES = {f"Decoders (*{SUFFIX})": SUFFIX}


class FileMenu(QMenu):
    def __init__(self, app: AppState, start: StartStep, window: QWidget) -> None:
        super().__init__("&File", window)
        self._app, self._window = app, window
        self.addAction("&Open session...", QKeySequence.StandardKey.Open, start.browse)
        self.addAction("&Import files...", QKeySequence("Ctrl+I"), start.choose_files)
        self.addAction("Import a &folder...", start.choose_folder_of_files)
        self.addSeparator()
        self.describe = add_action(self, "&About this session...", self._describe_session)
        self.end = add_action(self, "&End the session", start.end_session)
        self.addSeparator()
        self.save_profile = add_action(
            self, "&Save to the person's profile...", lambda: self.save_visit("Save")
        )
        self.list_versions = add_action(self, "The profile's &versions...", self._list_versions)
        self.print_record = add_action(self, "&Print the fitting...", self._print)
        self.save_pdf = add_action(self, "Save the fitting as P&DF", self._save_pdf)
        self.addSeparator()
        self.open_decoder = add_action(self, "Open a decoder file...", self._open_decoder)
        self.save_decoder = add_action(self, "Save the decoder as...", self._save_decoder)
        self.addSeparator()
        self.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)
        self.aboutToShow.connect(self._enable)

    def save_visit(self, action: str, then: Callable[[], object] | None = None) -> None:
        from emgstudio.gui.record import SaveVisitDialog

        self.dialog: QDialog = SaveVisitDialog(self._app, self._window, action)
        if then:
            self.dialog.accepted.connect(then)
        self.dialog.open()

    def _enable(self) -> None:
        fitting, is_idle = self._app.fitting, self._app.snapshot.display.status != "running"
        for action in (self.describe, self.end):
            action.setEnabled(fitting.session is not None)
        for action in (self.save_profile, self.print_record, self.save_pdf, self.save_decoder):
            action.setEnabled(fitting.decoder is not None)
        self.list_versions.setEnabled(fitting.profile is not None and is_idle)
        self.open_decoder.setEnabled(fitting.session is not None and is_idle)

    def _describe_session(self) -> None:
        if session := self._app.snapshot.session:
            save = partial(self._app.call, SessionCommands.describe)
            self.dialog = DescribeDialog(session.participant, session.details, save, self._window)
            self.dialog.open()

    def _list_versions(self) -> None:
        from emgstudio.gui.record import VersionsDialog

        if self._app.fitting.profile:
            self.dialog = VersionsDialog(self._app, self._window)
            self.dialog.open()

    def _print(self) -> None:
        from emgstudio.gui.record import print_record, record_of_today

        print_record(record_of_today(self._app), self._window)

    def _save_pdf(self) -> None:
        from emgstudio.gui.record import record_of_today, save_and_open_pdf

        save_and_open_pdf(self._app, record_of_today(self._app))

    def _open_decoder(self) -> None:
        folder, kinds = (
            str(self._app.preferences.sessions_folder),
            ";;".join([*DECODER_FILES, "All files (*)"]),
        )
        if file := QFileDialog.getOpenFileName(self._window, "Open a decoder", folder, kinds)[0]:
            self._app.fitting.adopt_file(Path(file), self._app.stream)
            self._app.announce_decoder()
            self._app.step_requested.emit("Control")  # By way of the check, if it is another session's.

    def _save_decoder(self) -> None:
        """With its settings, for the command line or another computer."""
        decoder, suggested = self._app.decoder, Path(f"{self._app.session_path}{SUFFIX}")
        if decoder and (
            file := ask_where_to_save(
                self._window, "Save the decoder", suggested, DECODER_FILES, may_replace=False
            )
        ):
            save_decoder(decoder, file)


class ViewMenu(QMenu):
    def __init__(self, app: AppState, sound: Sound, window: QWidget) -> None:
        super().__init__("&View", window)
        self._app = app
        self._themes = self._add_one_of(
            (f"{name.title()} theme", partial(self._set_theme, name)) for name in get_args(ThemeName)
        )
        self._sides = self._add_one_of(
            (f"{side.title()} hand", partial(app.set_side, side)) for side in get_args(Side)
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
