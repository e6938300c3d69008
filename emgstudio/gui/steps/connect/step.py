"""Step 2: the device, its channels and their signals."""

from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.plots.traces import Traces
from emgstudio.gui.steps.base import StepPage
from emgstudio.gui.steps.connect.channel_table import ChannelTable
from emgstudio.gui.steps.connect.device_panel import DevicePanel
from emgstudio.gui.widgets.basics import card, column, row


class ConnectStep(StepPage):
    title = "Connect"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self.devices, self.traces, self.channels = DevicePanel(app), Traces(), ChannelTable(app)
        self.setLayout(
            row(card(self.devices, width=280), (column((card(self.traces), 1), (card(self.channels), 1)), 1))
        )

    def state(self, snapshot: Snapshot) -> StepState:
        device = snapshot.device
        if device is None or not snapshot.connected:
            return StepState("Not connected" if device else "Choose a device")
        faults = sum(bool(status.fault) for status in device.statuses)
        return StepState(
            f"{len(device.statuses)} channels" + (f", {faults} to check" if faults else ""), done=not faults
        )

    def enter(self) -> None:
        if self.app.snapshot.device is None:
            self.devices.emg.discover()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.devices.show_snapshot(snapshot)
        self.traces.show_snapshot(snapshot)
        self.channels.show_device(snapshot.device)
