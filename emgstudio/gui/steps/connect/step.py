"""The Connect step: the device, its channels and their signals, and the hand."""

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.route import steps_of_the_job
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.connect.channel_table import ChannelTable
from emgstudio.gui.steps.connect.device_panel import DevicePanel
from emgstudio.gui.steps.connect.hand_choice import HandChoice
from emgstudio.gui.widgets.basics import card, column, label, row, show_if_any
from emgstudio.gui.widgets.details import shows_details

SIDE_PX = 300


class ConnectStep(StepPage):
    title = "Connect"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.devices, self.traces, self.channels = DevicePanel(app), Traces(), ChannelTable(app)
        self.hands, self._electrodes = HandChoice(app), label("", "heading", wrap=True)
        self._hand_card = card(self.hands, width=SIDE_PX)
        equipment = column((card(self.devices, width=SIDE_PX), 1), self._hand_card)
        signal = column((card(self._electrodes, (self.traces, 1)), 1), (card(self.channels), 1))
        self.setLayout(row(equipment, (signal, 1)))

    def state(self, snapshot: Snapshot) -> StepState:
        device = snapshot.device
        if device is None or not snapshot.connected:
            return StepState("Not connected" if device else "Choose a device")
        faults = sum(bool(status.fault) for status in device.statuses)
        return StepState(
            f"{len(device.statuses)} channels" + (f", {faults} to check" if faults else ""), done=not faults
        )

    def may_go_on(self, snapshot: Snapshot) -> bool:
        return snapshot.connected

    def enter(self) -> None:
        if self.app.snapshot.device is None:
            self.devices.emg.discover()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.devices.show_snapshot(snapshot)
        self.traces.show_snapshot(snapshot)
        self.channels.show_device(snapshot.device)
        show_if_any(self._electrodes, self.app.electrodes_note)
        has_control = "Control" in steps_of_the_job(snapshot, self.app.decoder is not None)
        self._hand_card.setVisible(has_control or shows_details())
        if snapshot.hand:
            self.hands.show_hand(snapshot.hand)
