"""A row for each motion: whether it is on, how much the signal looks like it, and its own settings."""

from functools import partial
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QSignalBlocker
from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QPushButton, QSpinBox, QWidget

from emgstudio.control.mapping import HOLD, hand_poses
from emgstudio.core.poses import PLUS, guess_pose, pose_pairs, short_title_of, title_of
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.simulated_person import SimulatedPerson
from emgstudio.gui.steps.control.tuner import SchemePanels, Tuner
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import choose, clear, column, combo, elided, label
from emgstudio.gui.widgets.buttons import button, caption
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
from emgstudio.gui.widgets.marks import shape_icon
from emgstudio.gui.widgets.meters import ProbabilityBar
from emgstudio.gui.widgets.number_boxes import WholeNumberBox


class _Setting(NamedTuple):
    heading: str
    lowest_percent: int
    highest_percent: int
    hint: str


SETTINGS = {
    "threshold": _Setting("Power threshold", 0, 100, "Raise it if this motion happens by accident."),
    "gain": _Setting("Gain", 10, 500, "Raise it if this motion is slow at a comfortable effort."),
    "top_speed": _Setting("Top speed", 5, 100, "The fastest that this motion may go."),
}
KEY, NAME, BAR, POSE, CANNOT, FIRST_SETTING = range(6)
JOG = FIRST_SETTING + len(SETTINGS)
JOG_REPEAT_MS = 80
NAME_PX, POSE_PX = 140, 135


class MotionRows(QWidget):
    def __init__(self, app: AppState, tuner: Tuner, person: SimulatedPerson) -> None:
        super().__init__()
        self._app, self._tuner, self._person = app, tuner, person
        self.switches: dict[str, QCheckBox] = {}
        self.bars: dict[str, ProbabilityBar] = {}
        self.pose_choices: dict[str, QComboBox] = {}
        self.cannot: dict[str, QLabel] = {}
        self.boxes: dict[tuple[str, str], QSpinBox] = {}
        self.jogs: dict[str, QPushButton] = {}
        self._in_mode: dict[str, str] = {}
        """For a scheme that switches: the motion that each trained one makes just now."""
        self._shown: tuple[object, ...] = ()
        self._pose_heading = label()
        self._grid = QGridLayout()
        self._grid.setSpacing(4)
        self._grid.setColumnStretch(BAR, 1)
        self.setProperty("role", "plain")
        self.setLayout(column(self._grid))
        tuner.loaded.connect(self._list_motions)
        tuner.changed.connect(self._show_tuning)
        follow_details(self, lambda _: setattr(self, "_shown", ()))

    @property
    def is_jogging(self) -> bool:
        return any(jog.isDown() for jog in self.jogs.values())

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange:
            self._show_colours()

    def show_control(self, control: ControlStatus) -> None:
        decision = control.decision
        if list(control.poses) != list(self.bars):
            return  # The engine has yet to take up the new decoder.
        if (control.poses, control.unable) != self._shown:
            self._shown = (control.poses, control.unable)
            self._show_poses(control)
        if decision:
            for (motion, bar), probability in zip(self.bars.items(), decision.posteriors, strict=True):
                bar.show_probability(float(probability), decision.motion == motion)
        if decision and decision.mode:
            self._in_mode = dict(decision.mode.drives)
        for motion, jog in self.jogs.items():
            jog.setEnabled(control.armed and self._in_mode.get(motion, motion) not in control.unable)

    def _show_poses(self, control: ControlStatus) -> None:
        """A pose is a detail, unless the hand cannot make it, or the motion's name would mislead."""
        for motion, pose in control.poses.items():
            choice = self.pose_choices[motion]
            if choice.findData(pose) < 0:  # Its parts have been given other poses.
                choice.addItem(short_title_of(pose), pose)
            choose(choice, pose)
            choice.setToolTip(choice.currentText())
            is_unexpected = motion in self.switches and pose != guess_pose(motion)
            choice.setVisible(shows_details() or motion in control.unable or is_unexpected)
            self.cannot[motion].setVisible(motion in control.unable)
        self._pose_heading.setVisible(not all(choice.isHidden() for choice in self.pose_choices.values()))

    # Building the rows

    def _list_motions(self) -> None:
        clear(self._grid)
        for kept in (
            self.switches,
            self.bars,
            self.pose_choices,
            self.cannot,
            self.boxes,
            self.jogs,
            self._in_mode,
        ):
            kept.clear()
        self._shown, spec, panels = (), self._tuner.spec, self._tuner.panels
        keys = self._person.make_keys(spec.contractions if spec else [])
        if spec is None or panels is None:
            return
        self._add_headings(panels, has_keys=bool(keys))
        rest_last = sorted(spec.motions, key=lambda motion: motion == spec.rest)
        for motion in spec.motions:
            line = 1 + rest_last.index(motion)
            cells = self._cells_of(motion, spec) | ({KEY: keys[motion]} if motion in keys else {})
            for place, widget in cells.items():
                is_detail = place >= FIRST_SETTING or (motion == spec.rest and place in (NAME, BAR))
                self._grid.addWidget(detail(widget) if is_detail else widget, line, place)
        self._show_colours()

    def _add_headings(self, panels: SchemePanels, has_keys: bool) -> None:
        self._pose_heading = label("The hand makes", "muted")
        self._pose_heading.hide()
        self._grid.addWidget(self._pose_heading, 0, POSE)
        for place, heading in (
            (KEY, "Key" if has_keys else ""),
            (NAME, "Motion" if panels.rows_are_motions else "Site"),
            (BAR, panels.evidence_heading),
        ):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        for place, setting in enumerate(SETTINGS.values(), FIRST_SETTING):
            self._grid.addWidget(detail(label(setting.heading.replace(" ", "\n"), "muted")), 0, place)

    def _cells_of(self, motion: str, spec: DecoderSpec) -> dict[int, QWidget]:
        self.bars[motion] = ProbabilityBar()
        driven = spec.drives.get(motion, motion)
        self.cannot[driven] = cannot = label("cannot", "warning")
        cannot.setToolTip("This hand lacks the joints for that pose, and holds still. Choose another.")
        cannot.hide()
        cells = {BAR: self.bars[motion], POSE: self._add_pose_choice(driven, spec), CANNOT: cannot}
        if motion not in spec.adjustable:
            return {NAME: label(elided(self, short_title_of(motion), NAME_PX)), **cells}
        boxes = {place: self._add_box(motion, field) for place, field in enumerate(SETTINGS, FIRST_SETTING)}
        return {
            NAME: self._add_switch(motion, spec.adjustable[motion]),
            **cells,
            **boxes,
            JOG: self._add_jog(motion),
        }

    def _add_switch(self, motion: str, name: str) -> QCheckBox:
        """``name`` is the motion's title; or its site's, as that drives another motion in each pair."""
        self.switches[motion] = switch = QCheckBox(caption(elided(self, name, NAME_PX)))
        switch.setToolTip("Untick it, and the hand ignores this contraction")
        switch.clicked.connect(lambda on: self._tuner.set_motion(self, motion, enabled=on))
        return switch

    def _add_pose_choice(self, motion: str, spec: DecoderSpec) -> QComboBox:
        names = [*pose_pairs(), *hand_poses()] if PLUS in motion + spec.mapping[motion] else hand_poses()
        choices = [("No movement", HOLD), *((short_title_of(name), name) for name in names)]
        self.pose_choices[motion] = choice = combo(
            choices, lambda: self._tuner.map_pose(motion, choice.currentData())
        )
        choice.setFixedWidth(POSE_PX)
        choice.setEnabled(motion not in spec.without_pose)
        choice.hide()
        return choice

    def _add_box(self, motion: str, field: str) -> QSpinBox:
        setting = SETTINGS[field]
        self.boxes[motion, field] = box = WholeNumberBox()
        box.setRange(setting.lowest_percent, setting.highest_percent)
        box.setSingleStep(5)
        box.setFixedWidth(self.fontMetrics().horizontalAdvance("000 %") + 30)
        box.setSuffix(" %")
        box.setKeyboardTracking(False)
        box.setToolTip(setting.hint)
        box.setAccessibleName(f"{setting.heading} of {title_of(motion)}")
        box.valueChanged.connect(lambda value: self._tuner.set_motion(self, motion, **{field: value / 100}))
        return box

    def _add_jog(self, motion: str) -> QPushButton:
        self.jogs[motion] = jog = button("Jog", partial(self._jog, motion), repeatable=True)
        jog.setToolTip("Hold this to move the armed hand without the muscles")
        jog.setAutoRepeat(True)
        jog.setAutoRepeatDelay(JOG_REPEAT_MS)
        jog.setAutoRepeatInterval(JOG_REPEAT_MS)
        return jog

    def _show_colours(self) -> None:
        if (spec := self._tuner.spec) and self._tuner.panels and self._tuner.panels.rows_are_motions:
            for number, motion in enumerate(spec.motions):
                if switch := self.switches.get(motion):
                    switch.setIcon(shape_icon("dot", colours().nth(number)))

    def _show_tuning(self, source: object) -> None:
        if source is self:
            return
        for (motion, field), box in self.boxes.items():
            own = self._tuner.tuning.of(motion)
            self.switches[motion].setChecked(own.enabled)
            with QSignalBlocker(box):
                box.setValue(round(100 * getattr(own, field)))

    def _jog(self, motion: str) -> None:
        if pose := self._tuner.outputs.get(self._in_mode.get(motion, motion)):
            self._app.call(ControlCommands.jog, pose)
