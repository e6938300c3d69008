"""From what a classifier made of each window to a motion and its speed: gates, switches, vote and ramp.

Live control and the held-out figures both go through it, so those figures are of what the hand is told.
"""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from emgstudio.control.decision import Gate
from emgstudio.control.gates import Evidence
from emgstudio.control.spec import LONGEST_VOTE, ControlSpec, Tuning
from emgstudio.control.speed import Pace, SpeedControl
from emgstudio.core.poses import PLUS
from emgstudio.schemes.pattern.steady_gates import SteadyGates


class MotionChoice(NamedTuple):
    motion: int | None
    """An index into the decoder's motions; None if ``gate`` holds the hand."""
    gate: Gate
    speed: float


class MotionChooser:
    """For one run of windows, ``step_s`` apart."""

    def __init__(self, spec: ControlSpec, step_s: float) -> None:
        self._motions = spec.motions
        self._rest = spec.motions.index(spec.rest) if spec.rest in spec.motions else None
        self._steady = SteadyGates(spec.usual_power, self._rest, step_s, spec.is_smooth)
        self._speed = SpeedControl(spec.usual_power, step_s)
        self._recent: deque[int | None] = deque(maxlen=LONGEST_VOTE)

    def choose(
        self, window: Evidence, tuning: Tuning, intact: bool = True, suspect: bool = False
    ) -> MotionChoice:
        """``intact``: it lost no samples and few channels. ``suspect``: a channel may be going bad."""
        chosen, gate = self._through_gates(window, tuning, intact)
        if chosen is not None:
            own = tuning.of(self._motions[chosen])
            if not own.enabled or (own.threshold > 0 and window.power < own.threshold):
                chosen, gate = None, "motion"
            elif suspect:
                chosen, gate = None, "novelty"
        if chosen is None:
            self._steady.interrupt()
        self._recent.append(chosen)
        if chosen is not None and tuning.vote > 1:
            # The vote can delay a motion, never a stop.
            chosen = Counter(list(self._recent)[-tuning.vote :]).most_common(1)[0][0]
            if chosen is None or not tuning.of(self._motions[chosen]).enabled:
                chosen, gate = None, "vote"
        if chosen is None:
            return MotionChoice(None, gate, self._speed.update(None, window.power))
        own = tuning.of(self._motions[chosen])
        thresholds = tuning.thresholds
        pace = self._steady.pace(window, chosen, thresholds) if thresholds.steady else Pace(window.power)
        speed = self._speed.update(chosen, pace.power * own.gain, pace.ramp_s)
        return MotionChoice(chosen, "", min(own.top_speed, speed))

    def _through_gates(self, window: Evidence, tuning: Tuning, intact: bool) -> tuple[int | None, Gate]:
        # No setting lets lost samples, lost channels or a failed computation move the hand.
        if not (intact and math.isfinite(window.power + window.novelty + window.entropy)):
            return None, "signal"
        if tuning.thresholds.steady:
            return self._steady.choose(window, tuning.thresholds)
        gate = tuning.thresholds.gate(window.power, window.novelty, window.entropy, window.best == self._rest)
        return (None if gate else window.best), gate


class PairPooling:
    """Doubt between ``flexion`` and ``flexion+grasp`` is no doubt that the wrist should bend.

    So the entropy counts a combined motion and its own parts as one.
    """

    def __init__(self, motions: Sequence[str]) -> None:
        parts = [{part.strip() for part in motion.split(PLUS)} for motion in motions]
        self._kin = [
            {label for label, other in enumerate(parts) if own <= other or other <= own} for own in parts
        ]

    def __call__(self, window: Evidence) -> Evidence:
        kin = self._kin[window.best]
        if len(kin) == 1:
            return window
        shares = [share for label, share in enumerate(window.posteriors) if label not in kin]
        shares.append(sum(window.posteriors[label] for label in kin))
        # Rounding may put that sum a hair over 1.
        return window._replace(entropy=abs(sum(-share * math.log(share) for share in shares if share != 0)))
