"""Step 7: what the session holds."""

from PyQt6.QtWidgets import QTabWidget

from emgstudio.analysis.variance import Fit, analyse
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.base import NEEDS_SESSION, StepPage
from emgstudio.gui.steps.hand_out import HandOut
from emgstudio.gui.steps.trial_browser import TrialBrowser
from emgstudio.gui.steps.variance_view import VarianceView
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import card, row
from emgstudio.gui.widgets.rail import StepState
from emgstudio.progress import Progress
from emgstudio.storage.session import Session, open_session


class ReviewStep(StepPage):
    title = "Review"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.browser = TrialBrowser(self._revise)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.browser, "Trials")
        self.variance = VarianceView(app.complain)
        self.tabs.addTab(self.variance, "Variance analysis")
        self.tabs.currentChanged.connect(self._analyse)
        self._session: Session | None = None
        self.task = TaskBar(app.complain)
        self.hand_out = HandOut(app)
        self.setLayout(row(card(self.task, (self.tabs, 1), self.hand_out)))
        # Windows will not move or delete a folder whose files are mapped.
        app.session_changed.connect(lambda: self._show(None))

    def state(self, snapshot: Snapshot) -> StepState:
        return StepState("Trials, report, export") if snapshot.session else NEEDS_SESSION

    def enter(self) -> None:
        if path := self.app.session_path:
            self.task.run(lambda progress: open_session(path), self._show, instead=True)

    def _revise(self, recording: int, start: int, motion: str, excluded: bool) -> None:
        self.app.call(SessionCommands.review, recording, start, motion, excluded).then(lambda _: self.enter())

    def _show(self, session: Session | None) -> None:
        self.browser.show_session(session)
        self._session = session
        self.variance.show_fits([], [])
        self._analyse()

    def _analyse(self) -> None:
        """Only once its tab is chosen: a long session takes seconds."""
        if self._session is None or self.variance.fits or self.tabs.currentWidget() is not self.variance:
            return
        recordings = self._session.recordings

        def work(progress: Progress) -> tuple[list[Fit], list[str]]:
            warnings: list[str] = []
            try:
                return analyse(recordings, warnings, progress), warnings
            except EmgStudioError as error:  # Looking at an empty session is no mistake, so not a banner.
                return [], [str(error)]

        self.task.run(work, lambda outcome: self.variance.show_fits(*outcome))
