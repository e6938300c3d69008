"""Each motion's own settings, and its Jog button. With direct control they are each site's."""

from functools import partial
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QSignalBlocker
from PyQt6.QtGui import QColor, QIcon, QPixmap
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QSpinBox, QWidget

from emgstudio.decoding.direct import site_names
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import button, caption, clear, column, elided, label, tip
from emgstudio.poses import short_title_of


class _Setting(NamedTuple):
    heading: str
    lowest_percent: int
    highest_percent: int
    hint: str


SETTINGS = {
    "threshold": _Setting("Least effort", 0, 100, "Raise it if this motion happens by accident."),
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
        self._in_pair: dict[str, str] = {}
        """For each site's trained motion, the one that the site drives just now."""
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
        spec, selection = self._tuner.spec, control.decision.selection if control.decision else None
        if spec and spec.sites and selection:
            self._in_pair = dict(zip(spec.sites.motions, selection.pair, strict=True))
        for motion, jog in self.jogs.items():
            jog.setEnabled(control.armed and self._in_pair.get(motion, motion) not in control.unable)

    def _list_motions(self) -> None:
        clear(self._grid)
        for kept in (self.switches, self.boxes, self.jogs, self._in_pair):
            kept.clear()
        if (spec := self._tuner.spec) is None:
            return
        if spec.sites:
            names = dict(zip(spec.sites.motions, site_names(spec), strict=True))
        else:
            names = {motion: short_title_of(motion) for motion in spec.motions if motion != spec.rest}
        headings = [
            "Site" if spec.sites else "Motion",
            *(each.heading for each in SETTINGS.values()),
            "Try it",
        ]
        for place, heading in enumerate(headings):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        for line, (motion, name) in enumerate(names.items(), 1):
            switch = self._add_switch(motion, name)
            boxes = [self._add_box(motion, field) for field in SETTINGS]
            for place, widget in enumerate([switch, *boxes, self._add_jog(motion)]):
                self._grid.addWidget(widget, line, place)
        self._show_colours()

    def _show_colours(self) -> None:
        """A site has none, but that of whatever motion it drives."""
        if (spec := self._tuner.spec) and not spec.sites:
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
        if pose := self._tuner.outputs.get(self._in_pair.get(motion, motion)):
            self._app.call(ControlCommands.jog, pose)
