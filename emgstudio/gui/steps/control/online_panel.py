"""Practice, running an online test, and its scores."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online_results import (
    Comparison,
    comparisons_in,
    decoder_title,
    result_title,
    sound_results,
)
from emgstudio.experiment.protocol import ONLINE_TITLES, STEP_TYPES
from emgstudio.experiment.protocol_file import parse_form
from emgstudio.gui.app_state import AppState
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import (
    choose,
    column,
    combo,
    label,
    panel,
    row,
    scrolling,
    show_if_any,
    tab_layout,
)
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import detail
from emgstudio.gui.widgets.form import StepForm, SubmitOnEnter
from emgstudio.gui.widgets.tables import set_row, table, wrap_cells
from emgstudio.storage.events import JsonEvent


def _means_of(comparison: Comparison) -> tuple[str, list[tuple[str, str]]]:
    """A heading, and the rows under it."""
    decoders = " / ".join(map(decoder_title, comparison.decoders))
    rows = [(name, " / ".join(means)) for name, *means in comparison.rows]
    return f"{comparison.test}, means of the runs below: {decoders}", rows


class OnlinePanel(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self._shown: tuple[object, ...] = ()
        self.kind = combo(((title, name) for name, title in ONLINE_TITLES.items()), self.show_form)
        self._forms = {name: StepForm(STEP_TYPES[name], {}) for name in ONLINE_TITLES}
        """Each keeps what has been typed into it."""
        self._settings = scrolling(panel(column(*self._forms.values(), None)))
        self.running = label("", "heading", wrap=True)
        self.start = button("Start", self._start_or_end, "primary")
        self.planned = button("Run the protocol's tests", lambda: app.call(SessionCommands.start, "control"))
        self.proceed = button("Continue", lambda: app.call(SessionCommands.proceed))
        self.problem = label("", "error", wrap=True)
        self.results = table("Results, latest first", "Score", stretch=0)
        wrap_cells(self.results)
        self.practise_muscles = button("Muscles", lambda: app.practise("muscles"))
        self.practise_motions = button("Motions", lambda: app.practise("motions"))
        layout = tab_layout(
            row(label("Practise, unscored:"), self.practise_muscles, self.practise_motions, None),
            row((self.kind, 1), self.proceed, self.start),
            self.planned,
            self.running,
            (detail(self._settings), 1),
            self.problem,
            (self.results, 1),
        )
        self.setLayout(layout)
        for form in self._forms.values():
            SubmitOnEnter(form, self.start)
        self.show_form()
        app.session_changed.connect(self._forget)

    @property
    def form(self) -> StepForm:
        return self._forms[self.kind.currentData()]

    def show_form(self) -> None:
        for form in self._forms.values():
            form.setVisible(form is self.form)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        running, session = snapshot.display.status == "running", snapshot.session
        self.start.setText("End the test" if running else "Start")
        self.start.setEnabled(running or (snapshot.control is not None and snapshot.connected))
        self.practise_muscles.setEnabled(snapshot.connected and not running)
        self.practise_motions.setEnabled(snapshot.control is not None and snapshot.connected and not running)
        self.kind.setEnabled(not running)
        self._settings.setVisible(not running)
        show_if_any(self.running, f"Running: {snapshot.display.test}" if snapshot.display.test else "")
        self.planned.setVisible(bool(session and session.tests_left) and not running)
        self.proceed.setVisible(snapshot.display.phase == "message")
        self.problem.setVisible(bool(self.problem.text()))
        results = session.results if session else ()
        if (len(results), colours()) != self._shown:
            self._shown = (len(results), colours())
            self._list(results)

    def _list(self, results: Sequence[JsonEvent]) -> None:
        """The means of a finished comparison stand above its runs."""
        finished = [each for each in comparisons_in(results) if each.is_balanced]
        blocks = []
        for result, _, rows in reversed(sound_results(results)):
            blocks += [_means_of(each) for each in finished if each.last_run is result]
            blocks.append((result_title(result, plainly=True), rows))
        self.results.clearSpans()
        self.results.setRowCount(sum(1 + len(rows) for _, rows in blocks))
        line = 0
        for heading, rows in blocks:
            set_row(self.results, line, (heading, ""), colours().accent)
            self.results.setSpan(line, 0, 1, 2)
            for below, (name, value) in enumerate(rows, line + 1):
                set_row(self.results, below, (f"   {name}", value))
            line += 1 + len(rows)

    def _forget(self) -> None:
        """The next person may not have the decoders that were compared."""
        self._shown = ()
        self.problem.setText("")
        for form in self._forms.values():
            for box in form.compared:
                choose(box, "")

    def _start_or_end(self) -> None:
        self.problem.setText("")
        if self._app.snapshot.display.status == "running":
            self._app.call(SessionCommands.pause)
            return
        try:
            protocol = parse_form({"steps": [self.form.step()]})
        except EmgStudioError as error:
            self.problem.setText(str(error))
            return
        self._app.call(SessionCommands.start_extra, protocol).then(None, self.problem.setText)
