"""The Clinician tab: the thresholds in plain words, and each motion's own settings and Jog button."""

from functools import partial
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QSignalBlocker
from PyQt6.QtGui import QColor, QIcon, QPixmap
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QSpinBox, QWidget

from emgstudio.control.decision import Decision
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.tuner import SchemePanel, Tuner, show_only
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import clear, column, elided, label, row, scrolling, tab_layout, tip
from emgstudio.gui.widgets.buttons import button, caption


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
JOG_REPEAT_MS = 80
NAME_PX = 125


class MotionSettings(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._app, self._tuner = app, tuner
        self.switches: dict[str, QCheckBox] = {}
        self.boxes: dict[tuple[str, str], QSpinBox] = {}
        self.jogs: dict[str, QPushButton] = {}
        self._in_mode: dict[str, str] = {}
        """For a scheme that switches: the motion that each trained one makes just now."""
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(0, 1)
        self.setProperty("role", "plain")
        self.setLayout(column(self._grid, None))
        tuner.loaded.connect(self._list_motions)
        tuner.changed.connect(self._show_tuning)

    @property
    def is_jogging(self) -> bool:
        return any(jog.isDown() for jog in self.jogs.values())

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange:
            self._show_colours()

    def show_control(self, control: ControlStatus) -> None:
        if control.decision and control.decision.mode:
            self._in_mode = dict(control.decision.mode.drives)
        for motion, jog in self.jogs.items():
            jog.setEnabled(control.armed and self._in_mode.get(motion, motion) not in control.unable)

    def _list_motions(self) -> None:
        clear(self._grid)
        for kept in (self.switches, self.boxes, self.jogs, self._in_mode):
            kept.clear()
        spec, panels = self._tuner.spec, self._tuner.panels
        if spec is None or panels is None:
            return
        headings = [panels.settings_heading, *(each.heading for each in SETTINGS.values()), "Try it"]
        for place, heading in enumerate(headings):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        for line, (motion, name) in enumerate(spec.adjustable.items(), 1):
            switch = self._add_switch(motion, name)
            boxes = [self._add_box(motion, field) for field in SETTINGS]
            for place, widget in enumerate([switch, *boxes, self._add_jog(motion)]):
                self._grid.addWidget(widget, line, place)
        self._show_colours()

    def _show_colours(self) -> None:
        if (spec := self._tuner.spec) and self._tuner.panels and self._tuner.panels.rows_are_motions:
            for number, motion in enumerate(spec.motions):
                if switch := self.switches.get(motion):
                    swatch = QPixmap(12, 12)
                    swatch.fill(QColor(colours().nth(number)))
                    switch.setIcon(QIcon(swatch))

    def _add_switch(self, motion: str, name: str) -> QCheckBox:
        self.switches[motion] = switch = QCheckBox(caption(elided(self, name, NAME_PX)))
        switch.setToolTip(tip(name))
        switch.clicked.connect(lambda on: self._tuner.set_motion(self, motion, enabled=on))
        return switch

    def _add_box(self, motion: str, field: str) -> QSpinBox:
        setting = SETTINGS[field]
        self.boxes[motion, field] = box = QSpinBox()
        box.setRange(setting.lowest_percent, setting.highest_percent)
        box.setSingleStep(5)
        box.setSuffix(" %")
        box.setKeyboardTracking(False)
        box.setToolTip(setting.hint)
        box.setAccessibleName(f"{setting.heading} of {motion}")
        box.valueChanged.connect(lambda value: self._tuner.set_motion(self, motion, **{field: value / 100}))
        return box

    def _add_jog(self, motion: str) -> QPushButton:
        self.jogs[motion] = jog = button("Jog", partial(self._jog, motion), repeatable=True)
        jog.setToolTip("Hold this to move the armed hand without the muscles")
        jog.setAutoRepeat(True)
        jog.setAutoRepeatDelay(JOG_REPEAT_MS)
        jog.setAutoRepeatInterval(JOG_REPEAT_MS)
        return jog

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


class ClinicianPage(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._tuner, self._slot = tuner, column()
        self.motions = MotionSettings(app, tuner)
        self.reset = button("Reset to proposed values", tuner.reset)
        self.setLayout(tab_layout((self._slot, 1), (scrolling(self.motions), 1), row(None, self.reset)))
        tuner.loaded.connect(lambda: show_only(self.thresholds, self._slot))

    @property
    def thresholds(self) -> SchemePanel | None:
        return self._tuner.panels.clinician if self._tuner.panels else None

    def show_control(self, control: ControlStatus, decision: Decision | None) -> None:
        self.motions.show_control(control)
        spec = self._tuner.spec
        if decision and self.thresholds and spec and len(decision.levels) == len(spec.input.used):
            self.thresholds.show_decision(decision)
