"""The Live tab: the motions, the thresholds and, where there is room, the signal."""

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QWidget

from emgstudio.devices import DEVICES
from emgstudio.engine.snapshot import ControlStatus, Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.gate_panel import GatePanel
from emgstudio.gui.steps.control.motion_list import MotionList
from emgstudio.gui.steps.control.site_bars import SiteBars
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import scrolling, tab_layout
from emgstudio.gui.widgets.traces import Traces

HEADINGS_PX, MOTION_PX, GAPS_PX = 24, 30, 24


class LivePage(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._app = app
        self.motions, self.traces = MotionList(app, tuner), Traces()
        self.gates, self.sites = GatePanel(tuner), SiteBars(tuner)
        self.sites.hide()
        self._list = scrolling(self.motions)
        self.setLayout(tab_layout((self._list, 100), self.gates, self.sites, (self.traces, 1)))
        tuner.loaded.connect(self._show_decoder)

    def show_snapshot(self, snapshot: Snapshot, control: ControlStatus | None) -> None:
        if self.traces.isVisible():
            self.traces.show_snapshot(snapshot)
        for part in (self.motions, self.gates, self.sites):
            part.setEnabled(control is not None)
        if control:
            self.motions.show_control(control)
        if control and control.decision and snapshot.connected:
            self.gates.show_decision(control.decision)
            self.sites.show_decision(control.decision)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._share_room()

    def _show_decoder(self) -> None:
        decoder, device = self._app.decoder, self._app.snapshot.device
        is_stand_in = device is not None and not DEVICES[device.name].keeps_time
        self.motions.show_decoder(decoder, can_hold=is_stand_in)
        is_direct = bool(decoder and decoder.spec.sites)
        self.gates.setVisible(not is_direct)
        self.sites.setVisible(is_direct)
        self._share_room()

    def _share_room(self) -> None:
        """A list that would leave the traces too little takes all of their room."""
        list_px = HEADINGS_PX + MOTION_PX * len(self.motions.bars)
        thresholds = self.sites if self.gates.isHidden() else self.gates
        spare_px = self.height() - list_px - thresholds.sizeHint().height() - GAPS_PX
        has_traces = spare_px >= self.traces.minimumHeight()
        self.traces.setVisible(has_traces)
        self._list.setMaximumHeight(list_px if has_traces else self.maximumHeight())
