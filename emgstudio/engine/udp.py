"""Decisions as JSON datagrams, for Unity and games. Nothing is sent unless it is asked for."""

import contextlib
import json
import socket

from emgstudio.control.decision import Decision
from emgstudio.errors import EmgStudioError
from emgstudio.poses import JOINT_NAMES, Pose

LOOPBACK = "127.0.0.1"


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
