"""What each of the three jobs asks before it begins."""

from collections.abc import Callable
from functools import partial
from typing import get_args

from PyQt6.QtWidgets import QButtonGroup, QGridLayout, QLineEdit, QWidget

from emgstudio.core.poses import title_of
from emgstudio.decoding.classifiers import CLASSIFIERS, scheme_part
from emgstudio.decoding.evaluation.usable_motions import is_reversible
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.schedule import build_schedule
from emgstudio.fitting.plan import FEWEST_MOTIONS, OFFERED_MOTIONS, FittingPlan
from emgstudio.gui.app_state import AppState
from emgstudio.gui.plots.timeline import total_text
from emgstudio.gui.preferences import Side
from emgstudio.gui.steps.start.protocol_choice import ProtocolChoice
from emgstudio.gui.widgets.basics import Part, card, choose, column, combo, label, row, say
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SubmitOnEnter
from emgstudio.gui.widgets.pictures import Drawing, Tile, picture_of

MOTIONS_ACROSS = 5


class SetUp(QWidget):
    """A person's code, and a protocol for them."""

    def __init__(
        self, app: AppState, begin: Callable[[str, Protocol], object], back: Callable[[], object]
    ) -> None:
        super().__init__()
        self._app, self._begin = app, begin
        self.participant = QLineEdit()
        self.participant.setAccessibleName("The person's code")
        self.participant.setPlaceholderText("Such as P01, not a name")
        self.participant.setMaxLength(60)
        self.participant.setFixedWidth(260)
        self.back, self.start = button("Back", back), button("Start", self._start, "primary")
        SubmitOnEnter(self, self.start)

    @property
    def protocol(self) -> Protocol | None:
        """None while the choices do not make one."""
        raise NotImplementedError

    def lay_out(self, title: str, beside_code: Part, body: Part, summary: QWidget) -> None:
        code = row(label("Person's code"), self.participant, beside_code, spacing=12)
        self.setLayout(
            column(card(label(title, "figure"), code, body, row(self.back, (summary, 1), self.start)))
        )

    def _start(self) -> None:
        if not self.participant.text().strip():
            self._app.inform("Give the person a code first, such as P01.")
            self.participant.setFocus()
        elif protocol := self.protocol:
            self._begin(self.participant.text(), protocol)


class StudySetUp(SetUp):
    def __init__(
        self, app: AppState, begin: Callable[[str, Protocol], object], back: Callable[[], object]
    ) -> None:
        super().__init__(app, begin, back)
        self.protocols = ProtocolChoice(app.preferences)
        chooser = row(label("Protocol"), (self.protocols.chooser, 1))
        self.lay_out("Run a study", (chooser, 1), (self.protocols, 1), self.protocols.total)

    @property
    def protocol(self) -> Protocol | None:
        return self.protocols.protocol


class FittingSetUp(SetUp):
    def __init__(
        self, app: AppState, begin: Callable[[str, Protocol], object], back: Callable[[], object]
    ) -> None:
        super().__init__(app, begin, back)
        plans: list[FittingPlan] = list(
            dict.fromkeys(scheme_part(name, "panels").plan for name in CLASSIFIERS)
        )
        self._plan = plans[0]
        self._protocol: Protocol | None = None
        self._chosen: list[str] = []
        """In the order in which they were chosen."""
        self.side = combo(((f"{side.title()} hand", side) for side in get_args(Side)), self._side_chosen)
        choose(self.side, app.preferences.side)
        app.side_changed.connect(partial(choose, self.side))
        self.schemes = [Tile(Drawing(plan.picture), plan.title, plan.purpose) for plan in plans]
        only_one = QButtonGroup(self)
        for tile, plan in zip(self.schemes, plans, strict=True):
            tile.setCheckable(True)
            tile.clicked.connect(partial(self._plan_chosen, plan))
            only_one.addButton(tile)
        self.motions = {
            name: Tile(picture_of(name, app.preferences), title_of(name)) for name in OFFERED_MOTIONS
        }
        grid = QGridLayout()
        for place, (motion, tile) in enumerate(self.motions.items()):
            tile.setCheckable(True)
            tile.clicked.connect(partial(self._motion_clicked, motion))
            grid.addWidget(tile, *divmod(place, MOTIONS_ACROSS))
        self._which, self.summary = label("", "heading"), label(wrap=True)
        schemes = row(*((tile, 1) for tile in self.schemes))
        body = column(label("How is the hand controlled?", "heading"), (schemes, 1), self._which, (grid, 4))
        self.lay_out("Fit a hand", row(self.side, None), (body, 1), self.summary)
        self.choose_titled("")

    @property
    def protocol(self) -> Protocol | None:
        return self._protocol

    def choose_titled(self, title: str) -> None:
        """The scheme that a session's protocol names, or else the first, with its usual motions."""
        self._chosen = []
        next(
            (tile for tile in self.schemes if title.endswith(tile.accessibleName())), self.schemes[0]
        ).click()

    def _side_chosen(self) -> None:
        self._app.set_side(self.side.currentData())

    def _plan_chosen(self, plan: FittingPlan) -> None:
        if plan is not self._plan or not self._chosen:
            self._plan, self._chosen = plan, plan.usual_motions
        self._which.setText("Which two motions?" if plan.most_motions == FEWEST_MOTIONS else "Which motions?")
        self._show_motions()

    def _motion_clicked(self, motion: str, is_chosen: bool) -> None:
        """One more than the scheme takes replaces the one that was chosen first."""
        others = [other for other in self._chosen if other != motion]
        self._chosen = [*others, motion][-self._plan.most_motions :] if is_chosen else others
        self._show_motions()

    def _show_motions(self) -> None:
        for motion, tile in self.motions.items():
            tile.setChecked(motion in self._chosen)
        motions = [motion for motion in OFFERED_MOTIONS if motion in self._chosen]
        self._protocol = protocol = (
            self._plan.with_motions(motions) if len(motions) >= FEWEST_MOTIONS else None
        )
        if protocol is None:
            say(self.summary, "Choose at least two motions.", "warning")
        elif not is_reversible(self._chosen):
            say(
                self.summary,
                "With only these, the hand could not move back. Choose their opposites too.",
                "warning",
            )
        else:
            say(self.summary, total_text(build_schedule(protocol, seed=0)), "heading")
