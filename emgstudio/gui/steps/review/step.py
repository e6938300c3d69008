"""Step 7: what the session holds."""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtWidgets import QTabWidget

from emgstudio.analysis.measures import measure, muscle_names
from emgstudio.analysis.source import Source
from emgstudio.analysis.variance import analyse
from emgstudio.core.progress import Progress
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.steps.base import NEEDS_SESSION, StepPage
from emgstudio.gui.steps.review.hand_out import HandOut
from emgstudio.gui.steps.review.measures_view import MeasuresView
from emgstudio.gui.steps.review.signal_view import SignalView
from emgstudio.gui.steps.review.trial_browser import TrialBrowser
from emgstudio.gui.steps.review.variance_view import VarianceView
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, panel, row
from emgstudio.storage.events import Reviewed, Timed
from emgstudio.storage.session import Session, open_session

R = TypeVar("R")
# Room for a bar of progress, so that nothing moves when one appears.
FOOT_PX = 36


class ReviewStep(StepPage):
    title = "Review"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._session: Session | None = None
        self.task, self.filtering, self.fitting = (TaskBar(app.complain) for _ in range(3))
        self.browser = TrialBrowser(SignalView(self.filtering, self._retime, app.complain), self._revise)
        self.measures, self.variance = MeasuresView(app.complain), VarianceView(app.complain)
        self.measures.options.changed.connect(lambda: self._show(self._session))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.browser, "Trials")
        self.tabs.addTab(self.measures, "Measures")
        self.tabs.addTab(self.variance, "Variance analysis")
        self.tabs.currentChanged.connect(self._analyse)
        self.hand_out = HandOut(app, lambda: self.measures.options.processing)
        foot = panel(row(*((each, 1) for each in (self.task, self.filtering, self.fitting, self.hand_out))))
        foot.setFixedHeight(FOOT_PX)
        self.setLayout(row(card((self.tabs, 1), foot)))
        # Windows will not move or delete a folder whose files are mapped.
        app.session_changed.connect(lambda: self._show(None))

    def state(self, snapshot: Snapshot) -> StepState:
        return StepState("Trials, measures, report, export") if snapshot.session else NEEDS_SESSION

    def enter(self) -> None:
        if path := self.app.session_path:
            self.task.run(lambda progress: open_session(path), self._show, instead=True)

    def _revise(self, review: Reviewed) -> None:
        asked = self.app.call(
            SessionCommands.review, *review.trial, review.motion, review.excluded, review.mvc
        )
        asked.then(lambda _: self.enter())

    def _retime(self, timed: Timed) -> None:
        def refused(message: str) -> None:
            self.app.complain(message)
            self.browser.plot.draw()

        self.app.call(SessionCommands.retime, timed).then(lambda _: self.enter(), refused)

    def _show(self, session: Session | None) -> None:
        self._session = session
        self.measures.options.offer(muscle_names(session.recordings) if session else [])
        self.measures.options.limit_to(session.recordings if session else [])
        self.browser.show_session(session, self.measures.options.processing)
        self.measures.show_rows([], [])
        self.variance.show_fits([], [])
        self._analyse()

    def _analyse(self) -> None:
        """Only once its tab is chosen: a long session takes seconds."""
        session, tab = self._session, self.tabs.currentWidget()
        if session and tab is self.variance and not self.variance.fits:
            self._run(
                lambda warnings, progress: analyse(session.recordings, warnings, progress),
                self.variance.show_fits,
            )
        elif session and tab is self.measures and not self.measures.rows:
            processing, pairs = self.measures.options.processing, list(self.measures.options.pairs)
            self._run(
                lambda warnings, progress: measure(Source.of(session), processing, warnings, pairs, progress),
                self.measures.show_rows,
            )

    def _run(
        self, find: Callable[[list[str], Progress], list[R]], show: Callable[[list[R], list[str]], None]
    ) -> None:
        session = self._session

        def work(progress: Progress) -> tuple[list[R], list[str]]:
            warnings: list[str] = []
            try:
                return find(warnings, progress), warnings
            except EmgStudioError as error:  # Looking at an empty session is no mistake, so not a banner.
                return [], [str(error)]

        def done(outcome: tuple[list[R], list[str]]) -> None:
            if session is self._session:
                show(*outcome)

        self.fitting.run(work, done, instead=True)
