"""The Live tab: the motions, the thresholds and, where there is room, the signal."""

from functools import partial

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent, QResizeEvent
from PyQt6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from emgstudio.control.mapping import HOLD, hand_poses
from emgstudio.core.poses import PLUS, pose_pairs, short_title_of
from emgstudio.core.positions import NEUTRAL, POSITIONS
from emgstudio.decoding.decoder import Decoder
from emgstudio.devices import DEVICES
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.snapshot import ControlStatus, Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.steps.control.tuner import SchemePanel, Tuner, show_only
from emgstudio.gui.widgets.basics import (
    choose,
    clear,
    column,
    combo,
    elided,
    label,
    panel,
    row,
    scrolling,
    tab_layout,
    tip,
    watch_all_events,
)
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.meters import ProbabilityBar

KEYS = "1234567890"
LABEL_PX = 130

HEADINGS_PX, MOTION_PX, GAPS_PX = 24, 30, 24


class MotionList(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._app, self._tuner = app, tuner
        self.bars: dict[str, ProbabilityBar] = {}
        self.pose_choices: dict[str, QComboBox] = {}
        self.hold_buttons: dict[str, QPushButton] = {}
        self.cannot: dict[str, QLabel] = {}
        self._shown: tuple[object, ...] = ()
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(2, 1)
        self.setProperty("role", "plain")
        self.setLayout(column(self._grid))

    def show_decoder(self, decoder: Decoder | None, can_hold: bool) -> None:
        clear(self._grid)
        for line in range(self._grid.rowCount()):
            self._grid.setRowStretch(line, 0)
        self.bars = {}
        self.pose_choices = {}
        self.hold_buttons = {}
        self.cannot = {}
        self._shown = ()
        if decoder is None or self._tuner.panels is None:
            return
        spec = decoder.spec
        evidence = self._tuner.panels.evidence_heading
        for place, heading in enumerate(("Hold" if can_hold else "", "Motion", evidence, "The hand makes")):
            self._grid.addWidget(label(heading, "muted"), 0, place)
        mapping, singles = spec.mapping, hand_poses()
        has_pairs = any(PLUS in pose for pose in mapping.values())
        rest_last = sorted(spec.motions, key=lambda motion: motion == spec.rest)
        for motion in spec.motions:
            line = 1 + rest_last.index(motion)
            self._grid.setRowStretch(line, 1)  # They share any room that the traces have left.
            name = label(elided(self, short_title_of(motion), LABEL_PX))
            name.setToolTip(tip(motion))
            name.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
            self.bars[motion] = ProbabilityBar()
            is_pair = PLUS in motion + mapping[motion]
            names = [*pose_pairs(), *singles] if is_pair else singles
            choices = [("No movement", HOLD), *((short_title_of(name), name) for name in names)]
            self.pose_choices[motion] = choice = combo(choices, partial(self._pose_chosen, motion))
            choice.setFixedWidth(185 if has_pairs else 150)
            choice.setEnabled(motion not in spec.without_pose)
            self.cannot[motion] = cannot = label("▲ cannot", "warning")
            cannot.setToolTip("This hand lacks the joints for that pose, and holds still. Choose another.")
            for place, widget in enumerate((name, self.bars[motion], choice, cannot), 1):
                self._grid.addWidget(widget, line, place)
            if can_hold and motion != spec.rest:
                self._grid.addWidget(self._hold_button(motion), line, 0)

    def _hold_button(self, motion: str) -> QPushButton:
        number = len(self.hold_buttons)
        key = KEYS[number] if number < len(KEYS) else "•"
        self.hold_buttons[motion] = hold = button(key, lambda: None, repeatable=True)
        hold.setFixedSize(36, 26)
        hold.setToolTip("Hold this button or its key: the stand-in participant makes the motion")
        hold.pressed.connect(partial(self._app.call, DeviceCommands.simulate, motion))
        hold.released.connect(partial(self._app.call, DeviceCommands.simulate, None))
        return hold

    def show_control(self, control: ControlStatus) -> None:
        decision = control.decision
        if list(control.poses) != list(self.bars):
            return  # The engine has yet to take up the new decoder.
        if (control.poses, control.unable) != self._shown:
            self._shown = (control.poses, control.unable)
            for motion, pose in control.poses.items():
                choice = self.pose_choices[motion]
                if choice.findData(pose) < 0:  # Its parts have been given other poses.
                    choice.addItem(short_title_of(pose), pose)
                choose(choice, pose)
                choice.setToolTip(choice.currentText())
                self.cannot[motion].setVisible(motion in control.unable)
        if decision:
            for (motion, bar), probability in zip(self.bars.items(), decision.posteriors, strict=True):
                bar.show_probability(float(probability), decision.motion == motion)

    def listen(self, on: bool) -> None:
        """Held keys are caught for the whole application, whichever widget or window has the focus."""
        watch_all_events(self, on)
        self._release_all()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.ApplicationDeactivate:
            self._release_all()  # The key's release will go to another program.
        if (
            not isinstance(event, QKeyEvent)
            or event.type() == QEvent.Type.ShortcutOverride
            or QApplication.activeModalWidget()
            or isinstance(QApplication.focusWidget(), QAbstractSpinBox | QLineEdit)
        ):
            return False
        keyed = dict(zip(map(ord, KEYS), self.hold_buttons, strict=False))
        if event.key() not in keyed or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        if not event.isAutoRepeat():
            self.hold_buttons[keyed[event.key()]].setDown(event.type() == QEvent.Type.KeyPress)
            held = next((motion for motion, hold in self.hold_buttons.items() if hold.isDown()), None)
            self._app.call(DeviceCommands.simulate, held)
        return True

    def _release_all(self) -> None:
        for hold in self.hold_buttons.values():
            hold.setDown(False)
        self._app.call(DeviceCommands.simulate, None)

    def _pose_chosen(self, motion: str) -> None:
        self._tuner.map_pose(motion, self.pose_choices[motion].currentData())


class LivePage(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._app, self._tuner, self._slot = app, tuner, column()
        self.motions, self.traces = MotionList(app, tuner), Traces()
        self._list = scrolling(self.motions)
        self._has_moved_arm = False
        self.arm = combo(((each.title, name) for name, each in POSITIONS.items()), self._arm_moved)
        self.arm.setAccessibleName("Where the simulated person's arm is")
        self._arm_row = panel(row(label("The simulated person's arm", "muted"), self.arm, None))
        self.setLayout(tab_layout((self._list, 100), self._arm_row, self._slot, (self.traces, 1)))
        tuner.loaded.connect(self._show_decoder)

    @property
    def thresholds(self) -> SchemePanel | None:
        return self._tuner.panels.live if self._tuner.panels else None

    def show_snapshot(self, snapshot: Snapshot, control: ControlStatus | None) -> None:
        if self.traces.isVisible():
            self.traces.show_snapshot(snapshot)
        for part in filter(None, (self.motions, self.thresholds)):
            part.setEnabled(control is not None)
        if control:
            self.motions.show_control(control)
        if control and control.decision and snapshot.connected and self.thresholds:
            self.thresholds.show_decision(control.decision)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._share_room()

    def _show_decoder(self) -> None:
        decoder, device = self._app.decoder, self._app.snapshot.device
        is_stand_in = device is not None and not DEVICES[device.name].keeps_time
        self.motions.show_decoder(decoder, can_hold=is_stand_in)
        self._arm_row.setVisible(is_stand_in)
        if device and not self._has_moved_arm:
            choose(self.arm, device.settings.get("position") or NEUTRAL)
        show_only(self.thresholds, self._slot)
        self._share_room()

    def _arm_moved(self) -> None:
        self._has_moved_arm = True
        self._app.call(DeviceCommands.simulate_position, self.arm.currentData())

    def _share_room(self) -> None:
        """A list that would leave the traces too little takes all of their room."""
        list_px = HEADINGS_PX + MOTION_PX * len(self.motions.bars)
        thresholds_px = self.thresholds.sizeHint().height() if self.thresholds else 0
        spare_px = self.height() - list_px - thresholds_px - GAPS_PX
        spare_px -= 0 if self._arm_row.isHidden() else self._arm_row.sizeHint().height()
        has_traces = spare_px >= self.traces.minimumHeight()
        self.traces.setVisible(has_traces)
        self._list.setMaximumHeight(list_px if has_traces else self.maximumHeight())
