"""The gates with a memory: a motion starts promptly, does not stutter, and ends with its contraction.

One window is a noisy witness, so that judging each by itself stops a held motion several times a second.
Here the same three thresholds are applied with three running means:

- *support*, of each motion's probability. A motion with enough of it goes on through doubtful windows.
- the probability of *rest*, over a shorter time, which ends a motion.
- *doubt*, of novelty and entropy together. An untrained motion has the odd window that looks familiar, but
  on the whole it does not.

Times are time constants, in seconds. docs/decoder.md says how the values were chosen.
"""

import math
from collections.abc import Sequence

from emgstudio.control.command import Gate
from emgstudio.control.gates import Evidence, Thresholds

SUPPORT_S, ENOUGH_SUPPORT = 0.3, 0.38
REST_S, MOST_REST = 0.11, 0.12

# A window's doubt is its novelty plus a little of its entropy, each as a multiple of its threshold.
ENTROPY_WEIGHT = 0.15
USUAL_DOUBT, MOST_DOUBT = 0.85, 1.5
DOUBT_TO_START, DOUBT_TO_STAY = 1.05, 1.25
DOUBT_S, DOUBT_FADES_S = 1.0, 0.25
# This many times the novelty threshold is no wavering of a held motion, and stops it at once.
FAR_OUTSIDE = 2.0

# A contraction begins when power has risen above its recent mean by this share of the motion's usual power.
# Its first windows are mostly rest, so they may have this many times the entropy.
BASELINE_S, ONSET_RISE, ONSET_ALLOWANCE = 1.0, 0.12, 2.25
# Letting go of a motion looks like its opposite, so for this long another one gets the slowest ramp.
RELEASE_S = 0.8
# Where rest was never trained, effort below this share of the usual stands for it.
RELAXED = 0.25

# The time to full speed, from a window with little doubt to one with much.
QUICKEST_RAMP_S, SLOWEST_RAMP_S = 0.025, 0.6
LITTLE_DOUBT, MUCH_DOUBT = 0.8, 1.3


class SteadyGates:
    def __init__(self, usual_power: Sequence[float], rest: int | None, step_s: float) -> None:
        self.ramp_s = SLOWEST_RAMP_S
        """For the motion that was chosen last."""
        self._usual_power, self._rest, self._step_s = usual_power, rest, step_s
        self._support = [0.0] * len(usual_power)
        self._at_rest = 0.0 if rest is None else 1.0
        self._doubt = USUAL_DOUBT
        self._baseline: float | None = None
        self._moving: int | None = None
        self._last_held: int | None = None
        self._since_held_s = math.inf

    def choose(self, window: Evidence, thresholds: Thresholds) -> tuple[int | None, Gate]:
        """The motion to make, or the gate that holds the hand. Every figure of the window must be finite."""
        doubt = _doubt_of(window, thresholds)
        too_weak = thresholds.power is not None and window.power < thresholds.power
        self._remember(window, doubt, too_weak)
        gate: Gate = ""
        if too_weak or not self._stays(window, thresholds):
            gate = self._start_gate(window, thresholds)
            self._moving = None if gate else window.best
        self._since_held_s += self._step_s
        if self._moving is not None:
            self._set_ramp(self._moving, doubt)
        return self._moving, gate

    def interrupt(self) -> None:
        """Something else has stopped the hand, so the motion must pass the gates afresh."""
        self._moving = None

    def _remember(self, window: Evidence, doubt: float, too_weak: bool) -> None:
        weight = self._weight(SUPPORT_S)
        self._support = [
            mean + weight * (now - mean) for mean, now in zip(self._support, window.posteriors, strict=True)
        ]
        if self._rest is None:
            relaxed = window.power < RELAXED * self._usual_power[window.best]
        else:
            relaxed = window.best == self._rest
            self._at_rest += self._weight(REST_S) * (window.posteriors[self._rest] - self._at_rest)
        if too_weak or (relaxed and self._moving is None):
            self._doubt += self._weight(DOUBT_FADES_S) * (USUAL_DOUBT - self._doubt)
        else:
            self._doubt += self._weight(DOUBT_S) * (doubt - self._doubt)
        if self._baseline is None:
            self._baseline = window.power
        self._baseline += self._weight(BASELINE_S) * (window.power - self._baseline)

    def _stays(self, window: Evidence, thresholds: Thresholds) -> bool:
        return (
            self._moving is not None
            and self._support[self._moving] >= ENOUGH_SUPPORT
            and self._at_rest <= MOST_REST
            and self._doubt <= DOUBT_TO_STAY
            and (thresholds.novelty is None or window.novelty <= FAR_OUTSIDE * thresholds.novelty)
        )

    def _start_gate(self, window: Evidence, thresholds: Thresholds) -> Gate:
        rise = window.power - (self._baseline or 0.0)
        is_onset = self._since_held_s > RELEASE_S and rise >= ONSET_RISE * self._usual_power[window.best]
        entropy = window.entropy / ONSET_ALLOWANCE if is_onset else window.entropy
        if gate := thresholds.gate(window.power, window.novelty, entropy, window.best == self._rest):
            return gate
        if self._doubt > DOUBT_TO_START:
            return "entropy" if thresholds.novelty is None else "novelty"
        return ""

    def _set_ramp(self, motion: int, doubt: float) -> None:
        sureness = min(1.0, (MUCH_DOUBT - doubt) / (MUCH_DOUBT - LITTLE_DOUBT))
        if motion != self._last_held and self._since_held_s < RELEASE_S:
            sureness = 0.0
        self.ramp_s = 1 / max(sureness / QUICKEST_RAMP_S, 1 / SLOWEST_RAMP_S)
        if self._support[motion] >= ENOUGH_SUPPORT and sureness > 0:
            self._last_held, self._since_held_s = motion, 0.0

    def _weight(self, time_constant_s: float) -> float:
        """Of the newest window in an exponential mean."""
        return -math.expm1(-self._step_s / time_constant_s)


def _doubt_of(window: Evidence, thresholds: Thresholds) -> float:
    """A gate that is off raises none."""
    least = 1e-9  # A threshold may be dragged to zero.
    doubt = LITTLE_DOUBT if thresholds.novelty is None else window.novelty / max(thresholds.novelty, least)
    if thresholds.entropy is not None:
        doubt += ENTROPY_WEIGHT * window.entropy / max(thresholds.entropy, least)
    return min(doubt, MOST_DOUBT)
