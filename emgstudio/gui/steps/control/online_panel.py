"""Practice, running an online test, and its scores."""

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online_results import result_rows, result_title
from emgstudio.experiment.protocol import ONLINE_TITLES, STEP_TYPES
from emgstudio.experiment.protocol_file import parse_protocol
from emgstudio.gui.app_state import AppState
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import (
    button,
    clear,
    column,
    combo,
    label,
    panel,
    row,
    scrolling,
    tab_layout,
)
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.gui.widgets.step_form import StepForm
from emgstudio.gui.widgets.tables import cell, table


class OnlinePanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._shown: tuple[object, ...] = ()
        self.kind = combo(((title, name) for name, title in ONLINE_TITLES.items()), self.show_form)
        self._slot = column()
        self.start = button("Start", self._start_or_end, "primary")
        self.planned = button("Run the protocol's tests", lambda: app.call(SessionCommands.start, "control"))
        self.proceed = button("Continue", lambda: app.call(SessionCommands.proceed))
        self.problem = label("", "error", wrap=True)
        self.results = table("Results, latest first", "Score", stretch=0)
        self.practise_muscles = button("Muscles", lambda: app.practise("muscles"))
        self.practise_motions = button("Motions", lambda: app.practise("motions"))
        self.end_practice = button("End practice", lambda: app.practise(None))
        layout = tab_layout(
            row(
                label("Practise, unscored"),
                None,
                self.practise_muscles,
                self.practise_motions,
                self.end_practice,
            ),
            row((self.kind, 1), self.proceed, self.start),
            self.planned,
            (scrolling(panel(column(self._slot, None))), 1),
            self.problem,
            (self.results, 1),
        )
        self.setLayout(layout)
        self.show_form()
        app.session_changed.connect(self._forget)

    def show_form(self) -> None:
        clear(self._slot)
        self.form = StepForm(STEP_TYPES[self.kind.currentData()], {})
        SubmitOnEnter(self.form, self.start)
        self._slot.addWidget(self.form)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        running, session = snapshot.display.status == "running", snapshot.session
        self.start.setText("End the test" if running else "Start")
        self.start.setEnabled(running or (snapshot.control is not None and snapshot.connected))
        self.practise_muscles.setEnabled(snapshot.connected and not running)
        self.practise_motions.setEnabled(snapshot.control is not None and snapshot.connected and not running)
        self.end_practice.setEnabled(self._app.practice is not None)
        self.kind.setEnabled(not running)
        self.form.setEnabled(not running)
        self.planned.setVisible(bool(session and session.tests_left) and not running)
        self.proceed.setVisible(snapshot.display.phase == "message")
        self.problem.setVisible(bool(self.problem.text()))
        results = session.results if session else ()
        if (len(results), colours()) != self._shown:
            self._shown = (len(results), colours())
            rows = [
                line
                for result in reversed(results)
                for line in ((result_title(result, plainly=True), ""), *result_rows(result))
            ]
            self.results.setRowCount(len(rows))
            for index, (name, value) in enumerate(rows):
                self.results.setItem(index, 0, cell(f"   {name}") if value else cell(name, colours().accent))
                self.results.setItem(index, 1, cell(value))

    def _forget(self) -> None:
        self._shown = ()

    def _start_or_end(self) -> None:
        self.problem.setText("")
        if self._app.snapshot.display.status == "running":
            self._app.call(SessionCommands.pause)
            self._app.inform("The test was ended early, so it has no score.")
            return
        try:
            protocol = parse_protocol({"steps": [self.form.step()]})
        except EmgStudioError as error:
            self.problem.setText(str(error))
            return
        self._app.call(SessionCommands.start_extra, protocol).then(None, self.problem.setText)
