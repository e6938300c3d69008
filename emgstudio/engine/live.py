"""The live side of the engine: the hand, the decoder that drives it, and their entries in the journal."""

import contextlib
from collections.abc import Callable, Mapping

from emgstudio.control.law import Decision
from emgstudio.control.safety import SafetyGate
from emgstudio.engine.controller import Controller
from emgstudio.engine.recheck import Row, journal_row
from emgstudio.engine.udp import UdpOutput
from emgstudio.hands.registry import create_hand
from emgstudio.recording import Samples

JOURNAL_EVERY_S = 0.5


class Live:
    """The hand stays connected while decoders come and go: some hands let go when nobody talks to them."""

    def __init__(self, log: Callable[..., None]) -> None:
        self.controller: Controller | None = None
        self.gate = SafetyGate(create_hand("screen", {}))
        self.hand_name, self.hand_settings = "screen", dict[str, object]()
        self._log = log
        self._udp: UdpOutput | None = None
        self._rows: list[Row] = []
        self._offset = 0
        self._journalled_as_armed = False

    def connect_hand(self, name: str, settings: Mapping[str, object]) -> None:
        hand = create_hand(name, settings)
        self.stop("another hand was chosen")
        self.gate.close()
        # The on-screen hand stands in, should the new one fail to open.
        self.gate, self.hand_name, self.hand_settings = SafetyGate(create_hand("screen", {})), "screen", {}
        self.gate, self.hand_name, self.hand_settings = SafetyGate(hand), name, dict(settings)
        self._log("hand", name=name)

    def send_udp(self, address: str | None) -> None:
        old, self._udp = self._udp, UdpOutput(address) if address is not None else None
        if old:
            old.close()

    def begin(self, controller: Controller, sample: int) -> None:
        """With a stream that starts at this sample of the recording."""
        self.controller, self._offset = controller, sample
        self._log(
            "control",
            decoder=controller.name,
            tuning=controller.stream.tuning.model_dump(exclude_defaults=True),
        )

    def end(self) -> None:
        self.stop("control ended")
        if self.controller:
            self.controller = None
            self.flush()
            self._log("control-end")

    def arm(self) -> None:
        self.gate.arm()
        self.watch()

    def stop(self, reason: str) -> None:
        self.gate.stop(reason)
        self.watch()

    def watch(self) -> None:
        """Lets the gate look at the hand, and journals any change, whoever made it."""
        self.gate.check()
        if self.gate.armed != self._journalled_as_armed:
            self._journalled_as_armed = self.gate.armed
            self._log("arm" if self.gate.armed else "disarm", reason=self.gate.stopped_by)

    def push(self, samples: Samples) -> list[Decision]:
        controller = self.controller
        if controller is None or not len(samples):
            return []
        try:
            decisions = controller.push(samples, self.gate)
        except Exception:
            self.gate.stop("of an error")
            raise
        for decision in decisions:
            self._rows.append(journal_row(decision, self._offset))
            if self._udp:
                self._udp.send(decision, controller.decoder.rate_hz, self.gate.pose)
        return decisions

    def flush(self, only_if_due: bool = False) -> None:
        due = self.controller is not None and len(self._rows) * self.controller.step_s >= JOURNAL_EVERY_S
        if self._rows and (due or not only_if_due):
            rows, self._rows = self._rows, []
            self._log("decisions", rows=rows)

    def close(self) -> None:
        with contextlib.closing(self.gate):
            self.end()
            self.send_udp(None)
