"""Cues and decisions as LSL streams, for other instruments' recorders. They are off unless asked for."""

import socket
from collections.abc import Sequence

from emgstudio.control.decision import Decision
from emgstudio.devices.lsl import streams
from emgstudio.engine.guided_session import GuidedSession

CUES, DECISIONS = "EMGStudio-Cues", "EMGStudio-Decisions"
DECISION_CHANNELS = ("best", "confidence", "state", "motion", "speed")
NO_CUE = "stopped"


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

    def send_cue(self, session: GuidedSession | None) -> None:
        """If it has changed: ``PHASE/LABEL``, such as ``contract/grasp``."""
        shown: tuple[object, str] = (None, NO_CUE)
        if session and session.busy and (item := session.runner.item) and (phase := session.runner.phase):
            label = (session.test.wanted or "") if session.test else item.cue.label
            shown = (session.runner.attempt, f"{phase.name}/{label}")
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
