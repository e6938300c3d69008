"""Cues and decisions for other programs, as LSL streams or UDP datagrams. Both are off unless asked for."""

import contextlib
import json
import socket
from collections.abc import Sequence

from emgstudio.control.decision import Decision
from emgstudio.core.poses import JOINT_NAMES, Pose
from emgstudio.devices.lsl import streams
from emgstudio.errors import EmgStudioError

CUES, DECISIONS = "EMGStudio-Cues", "EMGStudio-Decisions"
DECISION_CHANNELS = ("best", "confidence", "state", "motion", "speed")
NO_CUE = "stopped"

LOOPBACK = "127.0.0.1"


class Outlets:
    """Each entry is stamped as it is given or made."""

    def __init__(self) -> None:
        # With a source, a recorder picks them up again after a restart.
        computer = socket.gethostname()
        self._cues = streams.offer(CUES, "Markers", ["cue"], source=f"{CUES} on {computer}")
        self._decisions = streams.offer(
            DECISIONS, "Markers", DECISION_CHANNELS, source=f"{DECISIONS} on {computer}"
        )
        self._shown: tuple[object, str] = (None, NO_CUE)

    def send_cue(self, shown: tuple[object, str] | None) -> None:
        """If it has changed. ``shown``: the attempt that it is of, and its text."""
        shown = shown or (None, NO_CUE)
        if shown[0] is not self._shown[0] or shown[1] != self._shown[1]:
            self._shown = shown
            self._cues.push_sample([shown[1]])

    def send_decisions(self, decisions: Sequence[Decision]) -> None:
        for made in decisions:
            self._decisions.push_sample(
                [made.best, f"{made.confidence:.6g}", made.state, made.motion or "", f"{made.speed:.4g}"]
            )

    def close(self) -> None:
        self._cues = self._decisions = None  # pylsl closes an outlet with its last reference.


class UdpOutput:
    def __init__(self, address: str) -> None:
        """``address`` is PORT, on this computer, or IP:PORT.

        A name is not taken: looking it up could block.
        """
        host, _, port = address.strip().rpartition(":")
        host = LOOPBACK if host in ("", "localhost") else host
        try:
            socket.inet_pton(socket.AF_INET, host)
            if not 0 < int(port) < 65536:
                raise ValueError(port)
        except (OSError, ValueError):
            raise EmgStudioError(
                f"'{address}' is not a UDP address. Give a port, such as 5005, or an IPv4 address and port."
            ) from None
        self._address = (host, int(port))
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def send(self, decision: Decision, rate_hz: float, pose: Pose) -> None:
        message = {
            name: getattr(decision, name)
            for name in ("best", "confidence", "novelty", "power", "state", "motion", "speed")
        }
        message |= {
            "time_s": decision.sample / rate_hz,
            "joints": dict(zip(JOINT_NAMES, pose.round(1).tolist(), strict=True)),
        }
        with contextlib.suppress(OSError):  # Nobody need be listening.
            self._socket.sendto(json.dumps(message).encode(), self._address)

    def close(self) -> None:
        self._socket.close()
