"""The gates with a memory: a motion starts promptly, does not stutter, and ends with its contraction.

One window is a noisy witness, so that judging each by itself stops a held motion every few seconds.
Here a motion starts when a window passes the three thresholds, and goes on while running means bear it out:

- its *support*, the mean of its probability, stays high enough;
- the probability of rest, over a shorter time, stays low;
- the *doubt*, a mean of novelty and entropy together, stays low. An untrained motion has the odd window that
  looks familiar, but on the whole it does not.

The means are exponential, and their times are time constants. See docs/reference/accuracy.md on their choice.
"""

import math
from collections.abc import Sequence

from emgstudio.control.decision import Gate
from emgstudio.control.gates import Evidence, Thresholds
from emgstudio.control.speed import Pace

SUPPORT_S, ENOUGH_SUPPORT = 0.3, 0.38
# Another motion that is certain for this long takes over, whatever the support.
TAKE_OVER_S = 0.07
# An envelope's pattern is clearest as it rises, and drifts in the hold. So a motion goes on with less
# support, but slows while its entropy is above the threshold: to a quarter of the speed at twice that.
ENOUGH_SMOOTH_SUPPORT = 0.25

RECENT_S, BASELINE_S = 0.11, 1.0
# A weak hold looks a little like rest. Less of that is borne once power is below this share of its baseline.
MOST_REST, MOST_REST_WHEN_FALLING, FALLING = 0.3, 0.12, 0.75
# Where rest was never trained, power below this share of a motion's usual stands for it.
RELAXED = 0.25

# A window's doubt is its novelty plus a little of its entropy, each as a multiple of its threshold.
ENTROPY_WEIGHT = 0.15
USUAL_DOUBT, MOST_DOUBT = 0.85, 1.5
DOUBT_TO_START, DOUBT_TO_STAY = 1.05, 1.25
DOUBT_S, DOUBT_FADES_AT_REST_S = 1.0, 0.25
# This many times the novelty threshold is no wavering of a held motion, and stops it at once.
FAR_OUTSIDE = 2.0

# A contraction is beginning when power is above its baseline by this share of the motion's usual power.
# Its first windows are mostly rest, so they may have this many times the entropy.
ONSET_RISE, ONSET_ALLOWANCE = 0.12, 2.25
# Letting go of a motion looks like its opposite. For this long another has no allowance, and starts slowly.
RELEASE_S = 0.8

# The time to full speed, from a window with little doubt to one with much.
QUICKEST_RAMP_S, SLOWEST_RAMP_S = 0.025, 0.6
LITTLE_DOUBT, MUCH_DOUBT = 0.8, 1.3


class RunningMean:
    def __init__(self, time_constant_s: float, step_s: float, value: float | None = None) -> None:
        """With no ``value`` it begins at the first that it is given."""
        self._weight, self._begun = _weight(time_constant_s, step_s), value is not None
        self.value = value or 0.0

    def add(self, value: float) -> None:
        self.value = self.value + self._weight * (value - self.value) if self._begun else value
        self._begun = True


class SteadyGates:
    def __init__(self, usual_power: Sequence[float], rest: int | None, step_s: float, smooth: bool) -> None:
        self._smooth, self._enough_support = smooth, ENOUGH_SMOOTH_SUPPORT if smooth else ENOUGH_SUPPORT
        self._usual_power, self._rest, self._step_s = usual_power, rest, step_s
        self._support, self._support_weight = [0.0] * len(usual_power), _weight(SUPPORT_S, step_s)
        self._at_rest = RunningMean(RECENT_S, step_s, 0.0 if rest is None else 1.0)
        self._recent_power, self._baseline = RunningMean(RECENT_S, step_s), RunningMean(BASELINE_S, step_s)
        self._doubt = self._window_doubt = USUAL_DOUBT
        self._moving: int | None = None
        self._contradicted_s = 0.0
        self._last_held: int | None = None
        self._since_held_s = math.inf

    def choose(self, window: Evidence, thresholds: Thresholds) -> tuple[int | None, Gate]:
        """The motion to make, or the gate that holds the hand. Every figure of the window must be finite."""
        too_weak = thresholds.power is not None and window.power < thresholds.power
        self._remember(window, thresholds, too_weak)
        gate: Gate = ""
        if too_weak or not self._stays(window, thresholds):
            gate = self._start_gate(window, thresholds)
            self._moving = None if gate else window.best
        self._since_held_s += self._step_s
        moving = self._moving
        if (
            moving is not None
            and self._support[moving] >= self._enough_support
            and self._sureness(moving) > 0
        ):
            self._last_held, self._since_held_s = moving, 0.0
        return moving, gate

    def pace(self, window: Evidence, motion: int, thresholds: Thresholds) -> Pace:
        """For the window that was chosen from last. Speed follows the evidence as well as the effort."""
        # Power is a mean over the window, so it lags the muscle by half of that. Its trend makes that up.
        power_now = 2 * window.power - self._recent_power.value
        ramp_s = 1 / max(self._sureness(motion) / QUICKEST_RAMP_S, 1 / SLOWEST_RAMP_S)
        share = window.posteriors[motion]
        if self._smooth and thresholds.entropy is not None and window.entropy > thresholds.entropy:
            share *= (thresholds.entropy / window.entropy) ** 2
        return Pace(power_now * share, ramp_s)

    def interrupt(self) -> None:
        """Something else has stopped the hand, so the motion must pass the gates afresh."""
        self._moving = None

    def _remember(self, window: Evidence, thresholds: Thresholds, too_weak: bool) -> None:
        weight = self._support_weight
        self._support = [
            mean + weight * (now - mean) for mean, now in zip(self._support, window.posteriors, strict=True)
        ]
        self._recent_power.add(window.power)
        self._baseline.add(window.power)
        if self._rest is None:
            relaxed = window.power < RELAXED * self._usual_power[window.best]
        else:
            relaxed = window.best == self._rest
            self._at_rest.add(window.posteriors[self._rest])
        self._window_doubt = _doubt_of(window, thresholds)
        if too_weak or (relaxed and self._moving is None):
            self._doubt += _weight(DOUBT_FADES_AT_REST_S, self._step_s) * (USUAL_DOUBT - self._doubt)
        else:
            self._doubt += _weight(DOUBT_S, self._step_s) * (self._window_doubt - self._doubt)
        is_certain = thresholds.entropy is None or window.entropy <= thresholds.entropy
        contradicts = (
            is_certain and self._moving is not None and window.best not in (self._moving, self._rest)
        )
        self._contradicted_s = self._contradicted_s + self._step_s if contradicts else 0.0

    def _stays(self, window: Evidence, thresholds: Thresholds) -> bool:
        falling = window.power < FALLING * self._baseline.value
        return (
            self._moving is not None
            and self._support[self._moving] >= self._enough_support
            and self._contradicted_s < TAKE_OVER_S
            and self._at_rest.value <= (MOST_REST_WHEN_FALLING if falling else MOST_REST)
            and self._doubt <= DOUBT_TO_STAY
            and (thresholds.novelty is None or window.novelty <= FAR_OUTSIDE * thresholds.novelty)
        )

    def _start_gate(self, window: Evidence, thresholds: Thresholds) -> Gate:
        rise = window.power - self._baseline.value
        is_onset = self._since_held_s > RELEASE_S and rise >= ONSET_RISE * self._usual_power[window.best]
        entropy = window.entropy / ONSET_ALLOWANCE if is_onset else window.entropy
        if gate := thresholds.gate(window.power, window.novelty, entropy, window.best == self._rest):
            return gate
        if self._doubt > DOUBT_TO_START:
            return "entropy" if thresholds.novelty is None else "novelty"
        return ""

    def _sureness(self, motion: int) -> float:
        """From 0 to 1."""
        if motion != self._last_held and self._since_held_s < RELEASE_S:
            return 0.0
        return min(max((MUCH_DOUBT - self._window_doubt) / (MUCH_DOUBT - LITTLE_DOUBT), 0.0), 1.0)


def _weight(time_constant_s: float, step_s: float) -> float:
    """Of the newest value in an exponential mean."""
    return -math.expm1(-step_s / time_constant_s)


def _doubt_of(window: Evidence, thresholds: Thresholds) -> float:
    """A gate that is off raises none."""
    least = 1e-9  # A threshold may be dragged to zero.
    doubt = LITTLE_DOUBT if thresholds.novelty is None else window.novelty / max(thresholds.novelty, least)
    if thresholds.entropy is not None:
        doubt += ENTROPY_WEIGHT * window.entropy / max(thresholds.entropy, least)
    return min(doubt, MOST_DOUBT)
