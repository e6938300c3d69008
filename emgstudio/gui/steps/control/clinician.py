"""The clinician's page: the same tuning, in plain words."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QIcon, QPixmap
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QSlider, QSpinBox, QWidget

from emgstudio.control.law import Decision
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.direct_panel import DirectPanel
from emgstudio.gui.steps.control.gate_panel import power_slider
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import (
    button,
    caption,
    clear,
    column,
    elided,
    label,
    panel,
    row,
    scrolling,
    tab_layout,
    tip,
)
from emgstudio.gui.widgets.decision_views import Radar

# Each setting's heading, its range in per cent, and what it does.
SETTINGS = {
    "threshold": ("Least effort", 0, 100, "Raise it if this motion happens by accident."),
    "gain": ("Gain", 10, 500, "Raise it if this motion is slow at a comfortable effort."),
    "top_speed": ("Top speed", 5, 100, "The fastest that this motion may go."),
}
JOG_REPEAT_MS = 80
NAME_PX = 90


class ClinicianPage(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._app, self._tuner = app, tuner
        self._poses: dict[str, str] = {}
        self.power = power_slider("Effort needed", tuner)
        self.reject = QSlider(Qt.Orientation.Horizontal)
        self.reject.setProperty("role", "plain-slider")
        self.reject.setAccessibleName("Caution")
        self.reject.valueChanged.connect(self._caution_chosen)
        self.trade_off = label(wrap=True)
        self.radar = Radar()
        self.reset = button("Reset to proposed values", tuner.reset)
        self.switches: dict[str, QCheckBox] = {}
        self.boxes: dict[tuple[str, str], QSpinBox] = {}
        self.jogs: dict[str, QPushButton] = {}
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(0, 1)
        caution = column(
            label("Caution", "heading"),
            self.reject,
            row(label("Eager", "muted"), None, label("Careful", "muted")),
            self.trade_off,
            None,
            spacing=2,
        )
        self._of_classifier = panel(column(self.power, (row((caution, 1), (self.radar, 1)), 1)))
        self.direct = DirectPanel(tuner)
        self.direct.hide()
        layout = tab_layout(
            (self._of_classifier, 1),
            self.direct,
            (scrolling(panel(column(self._grid, None))), 1),
            row(None, self.reset),
        )
        self.setLayout(layout)
        tuner.loaded.connect(self._list_motions)
        tuner.changed.connect(self._show_tuning)

    def show_control(self, control: ControlStatus, decision: Decision | None) -> None:
        if control.poses != self._poses:
            self.direct.show_tuning()  # It names the poses.
        self._poses = control.poses
        for motion, jog in self.jogs.items():
            jog.setEnabled(control.armed and motion not in control.unable)
        if decision and self._tuner.spec and len(decision.levels) == len(self._tuner.spec.input.used):
            self.direct.sites.show_decision(decision)
            self.power.show_level(decision.power)
            self.radar.show_decision(decision, self._tuner.spec)

    def _list_motions(self) -> None:
        spec, tuner = self._tuner.spec, self._tuner
        clear(self._grid)
        self.switches = {}
        self.boxes = {}
        self.jogs = {}
        self._poses = {}
        self.radar.show_decision(None, None)
        self.power.show_level(0.0)
        sites = spec.sites if spec else None
        self._of_classifier.setVisible(sites is None)
        self.direct.setVisible(sites is not None)
        if spec is None:
            return
        for place, heading in enumerate(("Motion", *(setting[0] for setting in SETTINGS.values()), "Try it")):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        for line, motion in enumerate(spec.motions, 1):
            if motion == spec.rest or (sites and motion not in sites.motions):
                continue
            name = elided(self, motion, NAME_PX)
            swatch = QPixmap(12, 12)
            swatch.fill(QColor(colours().nth(line - 1)))
            self.switches[motion] = switch = QCheckBox(caption(name))
            switch.setToolTip(tip(motion))
            switch.setIcon(QIcon(swatch))
            switch.clicked.connect(lambda on, motion=motion: tuner.set_motion(self, motion, enabled=on))
            self._grid.addWidget(switch, line, 0)
            for place, (name, (title, low, high, hint)) in enumerate(SETTINGS.items(), 1):
                self.boxes[motion, name] = box = QSpinBox()
                box.setRange(low, high)
                box.setSingleStep(5)
                box.setSuffix(" %")
                box.setKeyboardTracking(False)
                box.setToolTip(hint)
                box.setAccessibleName(f"{title} of {motion}")
                box.valueChanged.connect(
                    lambda value, motion=motion, name=name: tuner.set_motion(
                        self, motion, **{name: value / 100}
                    )
                )
                self._grid.addWidget(box, line, place)
            self.jogs[motion] = jog = button("Jog", partial(self._jog, motion), repeatable=True)
            jog.setToolTip("Hold this to move the armed hand without the muscles")
            jog.setAutoRepeat(True)
            jog.setAutoRepeatDelay(JOG_REPEAT_MS)
            jog.setAutoRepeatInterval(JOG_REPEAT_MS)
            self._grid.addWidget(jog, line, len(SETTINGS) + 1)

    def _show_tuning(self, source: object) -> None:
        spec, tuning = self._tuner.spec, self._tuner.tuning
        levels = spec.reject_levels if spec else ()
        now = (tuning.thresholds.novelty, tuning.thresholds.entropy)
        places = [index for index, level in enumerate(levels) if (level.novelty, level.entropy) == now]
        self.trade_off.setText(self._in_words(places[0] if places else None) if spec else "")
        if source is self:
            return
        controls = [self.reject, *self.boxes.values()]
        for control in controls:
            control.blockSignals(True)
        self.reject.setEnabled(bool(levels))
        self.reject.setRange(0, max(0, len(levels) - 1))
        self.reject.setValue(places[0] if places else self.reject.value())
        for (motion, name), box in self.boxes.items():
            box.setValue(round(100 * getattr(tuning.of(motion), name)))
            self.switches[motion].setChecked(tuning.of(motion).enabled)
        for control in controls:
            control.blockSignals(False)

    def _in_words(self, place: int | None) -> str:
        levels = self._tuner.spec.reject_levels if self._tuner.spec else ()
        if place is None or not levels:
            return "Set by hand on the Live tab." if levels else "This needs two repetitions of each motion."
        level = levels[place]
        prevented = (
            "There were no wrong movements to prevent."
            if level.prevented is None
            else f"Prevents {100 * level.prevented:.0f} % of wrong movements."
        )
        return (
            f"{prevented}\nBlocks {100 * level.blocked:.0f} % of intended ones.\n\nAs "
            "measured in training, on recordings that the decoder had not seen."
        )

    def _caution_chosen(self, place: int) -> None:
        assert self._tuner.spec is not None
        level = self._tuner.spec.reject_levels[place]
        self._tuner.set_thresholds(self, novelty=level.novelty, entropy=level.entropy)

    def _jog(self, motion: str) -> None:
        if motion in self._poses:
            self._app.call(ControlCommands.jog, self._poses[motion])
