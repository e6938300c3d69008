"""The hand, the controller that drives it, and their entries in the journal."""

import contextlib
from collections.abc import Callable, Mapping

from emgstudio.control.decision import Decision
from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import poses
from emgstudio.devices.base import Block
from emgstudio.engine.controller import Controller
from emgstudio.engine.outputs import UdpOutput
from emgstudio.hands import create_hand
from emgstudio.hands.base import ScreenHand
from emgstudio.storage import events
from emgstudio.storage.events import JournalRow

JOURNAL_EVERY_S = 0.5
SPEED_DIGITS = 3


def journal_row(decision: Decision, offset: int) -> JournalRow:
    """``offset``: the sample of the recording at which the control stream began."""
    command = decision.command
    speed = round(command.speed, SPEED_DIGITS)
    return offset + decision.sample, decision.best, command.held_by, command.motion, speed


class HandControl:
    """The hand stays connected while decoders come and go: some hands let go when nobody talks to them."""

    def __init__(self, log: Callable[[events.Event], None]) -> None:
        self.controller: Controller | None = None
        self.gate = SafetyGate(create_hand("screen", {}))
        self.hand_name, self.hand_settings = "screen", dict[str, object]()
        self.stops = 0
        """How many times an armed hand has been stopped."""
        self.udp: UdpOutput | None = None
        self._log = log
        self._rows: list[events.JournalRow] = []
        self._offset = 0
        self._journalled_as_armed = False

    @property
    def is_real(self) -> bool:
        return self.hand_name != "screen"

    def let_go(self) -> SafetyGate:
        """Returns the old hand's gate, to be closed. The on-screen hand stands in until ``adopt``."""
        self.stop("another hand was chosen")
        old, self.gate = self.gate, SafetyGate(create_hand("screen", {}))
        self.hand_name, self.hand_settings = "screen", {}
        return old

    def forget_person(self) -> None:
        """Once control has ended. The hand on the screen starts afresh; a real one must not move unasked."""
        self.gate.stopped_by = ""
        if isinstance(self.gate.hand, ScreenHand):
            self.gate.pose = self.gate.hand.pose = poses()["rest"].angles

    def adopt(self, gate: SafetyGate, name: str, settings: Mapping[str, object]) -> None:
        self.let_go().close()
        self.gate, self.hand_name, self.hand_settings = gate, name, dict(settings)
        self._log(events.HandConnected(name=name))

    def send_udp(self, address: str | None) -> None:
        old, self.udp = self.udp, UdpOutput(address) if address is not None else None
        if old:
            old.close()

    def begin(self, controller: Controller, sample: int) -> None:
        """With a stream that starts at this sample of the recording."""
        self.controller, self._offset = controller, sample
        self._log(
            events.ControlBegan(
                decoder=controller.file.name if controller.file else "",
                tuning=controller.stream.tuning.model_dump(exclude_defaults=True),
                unticked=tuple(controller.excluded),
            )
        )

    def end(self) -> None:
        self.stop("control ended")
        if self.controller:
            self.controller = None
            self.flush()
            self._log(events.ControlEnded())

    def arm(self) -> None:
        if self.controller and not self.gate.armed:
            self.controller.end_jog()  # One that was asked for earlier must not begin now.
        self.gate.arm()
        self.watch()

    def stop(self, reason: str) -> None:
        self.gate.stop(reason)
        self.watch()

    def watch(self) -> None:
        """Lets the gate look at the hand, and journals any change, whoever made it."""
        self.gate.check()
        if self.gate.armed == self._journalled_as_armed:
            return
        self._journalled_as_armed = self.gate.armed
        if self.gate.armed:
            self._log(events.Armed(reason=""))
        else:
            self.stops += 1
            self._log(events.Disarmed(reason=self.gate.stopped_by))

    def push(self, block: Block) -> list[Decision]:
        controller = self.controller
        if controller is None:
            return []
        # Not every loss shows as NaN: a Trigno fills in zeros, and others send nothing in its place.
        if any(controller.is_touched_by(gap) for gap in block.gaps):
            self.gate.stop("samples or channels were lost")
        try:
            decisions = controller.push(block.samples, self.gate) if len(block.samples) else []
        except Exception:
            self.gate.stop("of an error")
            raise
        for decision in decisions:
            self._rows.append(journal_row(decision, self._offset))
            if self.udp:
                self.udp.send(decision, controller.decoder.rate_hz, self.gate.pose)
        return decisions

    def flush(self, only_if_due: bool = False) -> None:
        due = self.controller is not None and len(self._rows) * self.controller.step_s >= JOURNAL_EVERY_S
        if self._rows and (due or not only_if_due):
            rows, self._rows = self._rows, []
            self._log(events.Decided(rows=rows))

    def close(self) -> None:
        with contextlib.closing(self.gate):
            self.end()
            self.send_udp(None)
