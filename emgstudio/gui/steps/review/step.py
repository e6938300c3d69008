"""The Review step: what the session holds."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from PyQt6.QtWidgets import QTabWidget

from emgstudio.analysis.curves import curves
from emgstudio.analysis.cuts import marker_names
from emgstudio.analysis.measures import measure, muscle_names
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import References, Source
from emgstudio.analysis.tidy import Row
from emgstudio.analysis.variance import analyse
from emgstudio.core.progress import Progress, part_of
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.review.hand_out import HandOut
from emgstudio.gui.steps.review.measures_view import MeasuresView
from emgstudio.gui.steps.review.signal_view import SignalView
from emgstudio.gui.steps.review.trial_browser import TrialBrowser
from emgstudio.gui.steps.review.variance_view import VarianceView
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, panel, row
from emgstudio.gui.widgets.details import follow_details
from emgstudio.gui.widgets.measure_options import MeasureOptions
from emgstudio.storage.events import Edited, Timed, Undone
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
        self.browser = TrialBrowser(
            SignalView(self.filtering, self._retime, app.complain), self._edit, app.complain
        )
        options = MeasureOptions(app.preferences)
        self.measures, self.variance = MeasuresView(options, app.complain), VarianceView(app.complain)
        options.detector_changed.connect(lambda: self.browser.bursts.tick.setChecked(True))
        options.cleaning_changed.connect(self._show_cleaning)
        self.variance.filter_first.clicked.connect(self._fit_again)
        options.changed.connect(lambda: self._show(self._session))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.browser, "Trials")
        self.tabs.addTab(self.measures, "Measures")
        variance_tab = self.tabs.addTab(self.variance, "Variance analysis")
        follow_details(self, lambda is_on: self.tabs.setTabVisible(variance_tab, is_on))
        self.tabs.currentChanged.connect(self._analyse)
        self.hand_out = HandOut(app, options)
        tasks = (self.task, self.filtering, self.fitting, self.browser.measuring, self.browser.finding)
        foot = panel(row(options, *((each, 1) for each in (*tasks, self.measures.task, self.hand_out))))
        foot.setFixedHeight(FOOT_PX)
        self.setLayout(row(card((self.tabs, 1), options.in_use, foot)))
        app.session_changed.connect(self._turn_to_session)

    def enter(self) -> None:
        self.measures.options.recall()
        if path := self.app.session_path:
            self.task.run(lambda progress: open_session(path), self._show, instead=True)

    def _turn_to_session(self) -> None:
        self._show(None)  # Windows will not move or delete a folder whose files are mapped.
        if self.isVisible():  # As after an import from the File menu.
            self.enter()

    def _edit(self, event: Edited | Undone, seen: int) -> None:
        def refused(message: str) -> None:
            self.app.complain(message)
            self.enter()

        if isinstance(event, Edited) and len(event.reviews) == 1 and not (event.marks or event.removed):
            (review,) = event.reviews  # By itself it is an event of its own, which users' scripts read.
            asked = self.app.call(
                SessionCommands.review, *review.trial, review.motion, review.excluded, review.mvc
            )
        else:
            asked = self.app.call(SessionCommands.edit, event, seen)
        asked.then(lambda _: self.enter(), refused)

    def _retime(self, timed: Timed) -> None:
        def refused(message: str) -> None:
            self.app.complain(message)
            self.browser.plot.draw()

        self.app.call(SessionCommands.retime, timed).then(lambda _: self.enter(), refused)

    def _show(self, session: Session | None) -> None:
        self._session = session
        options, recordings = self.measures.options, session.recordings if session else []
        options.offer(muscle_names(recordings), marker_names(recordings))
        options.limit_to(recordings)
        try:
            self.browser.show_session(session, options.processing)
        except EmgStudioError as error:  # An envelope that is longer than the recording.
            self.app.complain(str(error))
            self.browser.show_session(session, replace(options.processing, envelope_s=Processing.envelope_s))
        self.measures.show_rows([], [])
        self.variance.show_fits([], [])
        self._analyse()

    def _analyse(self) -> None:
        """Only once its tab is chosen: a long session takes seconds."""
        session, tab = self._session, self.tabs.currentWidget()
        if session and tab is self.variance and not self.variance.fits:
            self._fit(session)
        elif session and tab is self.measures and not self.measures.rows:
            self._measure(Source.of(session))

    def _show_cleaning(self) -> None:
        if self.tabs.currentWidget() is self.browser:
            self.browser.plot.leave_raw()

    def _fit_again(self) -> None:
        self.variance.show_fits([], [])
        self._analyse()

    def _fit(self, session: Session) -> None:
        filtered = self.variance.filter_first.isChecked() or None
        self._run(
            lambda warnings, progress: analyse(session.recordings, warnings, progress, filtered=filtered),
            self.variance.show_fits,
        )

    def _measure(self, source: Source) -> None:
        options, averaged = self.measures.options, list[Row]()
        processing, pairs, cut = options.processing, list(options.pairs), options.cut

        def find(warnings: list[str], progress: Progress) -> list[Row]:
            share = part_of(progress, 0, 0.7 if cut else 1)
            rows = measure(source, processing, warnings, pairs, share, cut=cut)
            averaged.extend(curves(source, processing, cut, part_of(progress, 0.7, 1)) if cut else ())
            return rows

        def show(rows: list[Row], warnings: list[str]) -> None:
            if (processing, pairs, cut) == (options.processing, options.pairs, options.cut):
                self.measures.show_rows(
                    rows, warnings, averaged, References(source, processing) if rows else None
                )

        self._run(find, show)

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
