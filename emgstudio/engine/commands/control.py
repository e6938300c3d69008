"""Commands for the decoder and the hand."""

from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path

from emgstudio.control.safety import SafetyGate
from emgstudio.control.spec import Tuning
from emgstudio.decoding.decoder import Decoder
from emgstudio.engine.controller import Controller
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError
from emgstudio.hands import create_hand
from emgstudio.storage import events

NOT_ON_RECORD = "A real hand can be armed only in a session that is being recorded."


class ControlCommands:
    def __init__(self, state: EngineState) -> None:
        self._state = state

    def connect_hand(self, name: str, settings: Mapping[str, object]) -> None:
        control = self._state.hand
        control.stop("another hand was chosen")
        hand = create_hand(name, settings)
        control.let_go().close()
        self._state.opener.call_off("hand")
        control.adopt(SafetyGate(hand), name, settings)

    def begin_connect_hand(self, name: str, settings: Mapping[str, object]) -> Future[None]:
        """Returns at once. A later step takes the hand up, disarmed."""
        control = self._state.hand
        control.stop("another hand was chosen")
        hand = create_hand(name, settings)
        return self._state.opener.replace(
            "hand",
            control.let_go(),
            lambda: SafetyGate(hand),
            lambda gate: control.adopt(gate, name, settings),
        )

    def send_udp(self, address: str | None) -> None:
        self._state.hand.send_udp(address)

    def begin(self, decoder: Decoder, file: Path | None = None) -> None:
        """Decode live. The hand stays still until ``arm``. ``file``: the session's copy of the decoder."""
        state = self._state
        state.end_control()
        if state.monitor is None:
            raise EmgStudioError("Connect a device first.")
        position = state.session.position if state.session else 0
        state.hand.begin(Controller(decoder, state.monitor.info, file), position)
        if state.session:  # A pose that has been undone must not come back with the next training.
            poses, chosen = decoder.spec.mapping, state.session.description.poses
            self._remember_poses({m: poses[m] for m, pose in chosen.items() if poses.get(m, pose) != pose})

    def end(self) -> None:
        self._state.end_control()

    def tune(self, tuning: Tuning) -> None:
        controller = self._adjustable()
        before, controller.stream.tuning = controller.stream.tuning, tuning
        if reason := controller.decoder.spec.why_disarm(before, tuning):
            self._state.hand.stop(reason)
        self._state.log(events.Tuned(tuning=tuning.model_dump(exclude_defaults=True)))

    def map_poses(self, chosen: Mapping[str, str]) -> None:
        """What the hand does for these motions. What the person is asked to do stays as it is."""
        self._state.hand.stop("a motion was given another pose")
        self._adjustable().map(chosen)
        self._remember_poses(chosen)

    def arm(self, stops_seen: int | None = None, on_record: bool = False) -> None:
        """``stops_seen``: the count of stops as the operator saw it. A later stop overrules this arming.

        ``on_record``: a real hand is armed only if a session is recording what it does.
        """
        state = self._state
        if on_record and state.hand.is_real and not (state.session and state.session.recording):
            raise EmgStudioError(NOT_ON_RECORD)
        if state.opener.opening:
            raise EmgStudioError("The hand cannot be armed while something is being connected.")
        if not state.streaming:
            raise EmgStudioError("The hand cannot be armed while no device is sending.")
        if state.session and state.session.busy:
            raise EmgStudioError("The hand cannot be armed while cues are being recorded.")
        if self._controller().compared_on is not None:
            raise EmgStudioError("The hand cannot be armed while a test compares two decoders.")
        if stops_seen in (None, state.hand.stops):
            state.hand.arm()
            if state.session:
                state.session.put_score_away()

    def stop(self, reason: str = "STOP was pressed") -> None:
        """Hold the hand and disarm it."""
        self._state.hand.stop(reason)

    def jog(self, pose: str) -> None:
        self._controller().jog(pose)

    def centre_hand(self) -> None:
        self._controller().centre()

    def _remember_poses(self, chosen: Mapping[str, str]) -> None:
        """For the decoders that are trained on the session later."""
        if chosen and (session := self._state.session) and session.recorder:
            with session.recorder.writing():
                session.recorder.writer.describe(poses=session.description.poses | dict(chosen))

    def _adjustable(self) -> Controller:
        if self._controller().compared_on is not None:
            raise EmgStudioError("A decoder cannot be adjusted while a test compares it with another.")
        return self._controller()

    def _controller(self) -> Controller:
        if self._state.controller is None:
            raise EmgStudioError("Train or load a decoder first.")
        return self._state.controller
