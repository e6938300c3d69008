"""Commands for the source of samples, and for LSL's markers and outlets.

Those whose names have ``begin`` return at once, and are finished by a later step. The others wait.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from emgstudio.core.recording import Channel
from emgstudio.devices.connection import DeviceConnection
from emgstudio.engine.marker_trials import TrialRule
from emgstudio.engine.markers import MarkerStream
from emgstudio.engine.monitor import Mains, Monitor
from emgstudio.engine.outputs import Outlets
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError, on_failure


class DeviceCommands:
    def __init__(self, state: EngineState) -> None:
        self._state = state

    def connect(self, name: str, settings: Mapping[str, object], remembered: Sequence[Channel] = ()) -> None:
        """``remembered``: the channels as they were last set up on this device."""
        self.disconnect()
        self._adopt(DeviceConnection(name, settings, self._state.clock), remembered)

    def begin_connect(
        self, name: str, settings: Mapping[str, object], remembered: Sequence[Channel] = ()
    ) -> Future[None]:
        return self._state.opener.replace(
            "device",
            self._let_go(),
            lambda: DeviceConnection(name, settings, self._state.clock),
            lambda connection: self._adopt(connection, remembered),
        )

    def disconnect(self) -> None:
        if connection := self._let_go():
            connection.close()
        self._state.opener.call_off("device")

    def begin_disconnect(self) -> Future[None]:
        """It also calls off a connection that is being made."""
        return self._state.opener.replace("device", self._let_go())

    def listen(self, name: str, trials: str | None = None) -> None:
        """To an LSL marker stream. ``trials``: those that define trials, as ``TrialRule`` reads them."""
        rule = None if trials is None else TrialRule.parse(trials)
        self._state.hand.stop("a marker stream is being connected")
        if old := self._let_go_of_markers():
            old.close()
        self._state.opener.call_off("markers")
        self._state.markers = MarkerStream(name, rule)

    def begin_listening(self, name: str | None, trials: str | None = None) -> Future[None]:
        """None stops listening."""
        state, rule = self._state, None if trials is None else TrialRule.parse(trials)
        if name is None:
            return state.opener.replace("markers", self._let_go_of_markers())

        def adopt(markers: MarkerStream) -> None:
            state.markers = markers

        state.hand.stop("a marker stream is being connected")
        return state.opener.replace(
            "markers", self._let_go_of_markers(), lambda: MarkerStream(name, rule), adopt
        )

    def open_outlets(self) -> None:
        """For cues and decisions. Whoever asks for them must first have been told ``OPEN_TO_ALL``."""
        state = self._state
        state.hand.stop("the outlets are being opened")
        state.opener.call_off("outlets")
        state.outlets = state.outlets or Outlets()

    def begin_outlets(self, on: bool) -> Future[None]:
        state = self._state
        old, state.outlets = state.outlets, None
        if not on:
            return state.opener.replace("outlets", old)

        def adopt(outlets: Outlets) -> None:
            state.outlets = outlets

        state.hand.stop("the outlets are being opened")
        return state.opener.replace("outlets", old, Outlets, adopt)

    def close(self) -> None:
        """Everything is closed side by side. ``Opener.close`` waits for that."""
        if self._state.outlets:
            self.begin_outlets(False)
        if self._state.markers:
            self.begin_listening(None)
        if self._state.connection:
            self.begin_disconnect()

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

    def simulate_position(self, position: str) -> None:
        """Have that participant put their arm there, whenever no cue says where."""
        self._state.simulated_position = position

    def _adopt(self, connection: DeviceConnection, remembered: Sequence[Channel]) -> None:
        state = self._state
        state.connection, state.monitor = connection, Monitor(connection.info)
        state.monitor.recall(remembered)
        state.recall_channels()
        state.begin_recording()

    def _let_go(self) -> DeviceConnection | None:
        """Stops the hand, and ends the recording. The connection is left for the caller to close."""
        state = self._state
        state.end_control()
        connection, state.connection, state.monitor = state.connection, None, None
        if connection:
            with on_failure(connection.close):
                state.end_recording()
        return connection

    def _let_go_of_markers(self) -> MarkerStream | None:
        state = self._state
        state.end_marked_trial()
        markers, state.markers = state.markers, None
        return markers
