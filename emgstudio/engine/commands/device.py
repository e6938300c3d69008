"""Commands for the source of samples."""

import contextlib
from collections.abc import Mapping, Sequence

from emgstudio.engine.connection import DeviceConnection
from emgstudio.engine.monitor import Mains, Monitor
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError
from emgstudio.recording import Channel


class DeviceCommands:
    def __init__(self, state: EngineState) -> None:
        self._state = state

    def connect(self, name: str, settings: Mapping[str, object], remembered: Sequence[Channel] = ()) -> None:
        """``remembered``: the channels as they were last set up on this device."""
        state = self._state
        self.disconnect()
        state.connection = DeviceConnection(name, settings, state.clock)
        state.monitor = Monitor(state.connection.info)
        state.monitor.recall(remembered)
        state.recall_channels()
        state.begin_recording()

    def disconnect(self) -> None:
        state = self._state
        state.end_control()
        connection, state.connection, state.monitor = state.connection, None, None
        if connection:
            with contextlib.closing(connection):
                state.end_recording()

    def set_channels(self, channels: Sequence[Channel], mains: Mains = "auto", ring: int = 0) -> None:
        state = self._state
        if state.monitor is None:
            raise EmgStudioError("Connect a device first.")
        state.monitor.set_up(channels, mains, ring)
        state.restart_control()
        state.store_channels()

    def simulate(self, motion: str | None) -> None:
        """Have a simulated or replayed participant make a motion, or rest."""
        self._state.simulated_motion = motion
