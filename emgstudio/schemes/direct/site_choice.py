"""From the efforts of two sites to a motion and its speed, or to a switch of pair.

One contraction, from rest to rest, either moves the hand or switches, and never both. So the hand waits for
a moment at each onset, to see which it is. Live control and the held-out figures both go through this.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from emgstudio.control.decision import Gate, Mode
from emgstudio.control.spec import Tuning
from emgstudio.control.speed import SpeedControl
from emgstudio.schemes.direct.sites import DirectRules, Pair, Sites

# A site that drives the hand goes on down to this share of its threshold, so that it does not stutter.
KEEPS_ABOVE = 0.6
# And a signal to switch goes on down to this share of its marks.
SIGNAL_KEEPS_ABOVE = 0.8
# The wait at an onset is longer only while the efforts are heading for a switch.
SHORTEST_WAIT_S, LONGEST_WAIT_S = 0.07, 0.35
TREND_S = 0.07
CO_CONTRACTION_S = 0.045
# Crosstalk grows with effort. So in a co-contraction the weaker site must have this share of the stronger.
BALANCE = 0.45
# A signal that has switched nothing must have lapsed this long before the hand may move.
LAPSED_S = 0.4
# Both sites must rest this long to end a contraction.
RELAXED_S = 0.09
# Letting go of a motion works the opposite muscle, so for this long the other site gets the slow ramp.
RELEASE_S, RAMP_S, SLOW_RAMP_S = 0.8, 0.1, 1.0

ContractionStage = Literal["resting", "waiting", "moving", "signalling", "lapsed", "spent"]
"""Of a contraction. ``signalling``: it has passed the marks. ``spent``: it has switched."""


class SiteChoice(NamedTuple):
    site: int | None
    """None if ``gate`` holds the hand."""
    gate: Gate
    speed: float = 0.0


def nearness(efforts: Sequence[float], direct: DirectRules) -> float:
    """How near the efforts are to the signal for a switch, which is at 1."""
    if direct.switch == "co-contraction":
        return co_contraction_nearness(efforts, direct)
    if direct.switch == "hold":
        return max(effort / mark for effort, mark in zip(efforts, direct.hold_marks, strict=True))
    return 0.0


def co_contraction_nearness(efforts: Sequence[float], direct: DirectRules) -> float:
    shares = [effort / mark for effort, mark in zip(efforts, direct.co_contraction_marks, strict=True)]
    return min(shares) / max(1.0, BALANCE * max(shares))


class SiteChooser:
    """For one run of windows, ``step_s`` apart."""

    def __init__(self, sites: Sites, step_s: float) -> None:
        self._sites, self._step_s = sites, step_s
        self._pairs: tuple[Pair, ...] = (sites.motions,)
        self._select(0, switches=0)
        self._speed = SpeedControl((1.0, 1.0), step_s)
        self._stage: ContractionStage = "resting"
        self._stage_s = self._quiet_s = 0.0
        self._nearness = self._trend = 0.0
        self._leader: int | None = None
        self._since_driven_s = [math.inf, math.inf]
        self.has_signalled = False
        """It has switched, or would have if there were a second pair."""

    def choose(self, efforts: Sequence[float], tuning: Tuning, sound: bool = True) -> SiteChoice:
        """``sound``: both channels can be trusted in this window."""
        direct = self._sites.rules(tuning)
        self._take_up_pairs(direct)
        if sound and math.isfinite(sum(efforts)):
            site, gate = self._decide(efforts, tuning, direct)
        else:
            site, gate = None, "signal"
            self._leader, self._quiet_s = None, 0.0
            if self._stage in ("waiting", "signalling"):  # What it was going to be is no longer known.
                self._enter("lapsed")
        self._since_driven_s = [seconds + self._step_s for seconds in self._since_driven_s]
        if site is None:
            return SiteChoice(None, gate, self._speed.update(None, 0.0))
        own = tuning.of(self._sites.motions[site])
        is_release = self._since_driven_s[1 - site] < RELEASE_S
        speed = self._speed.update(site, efforts[site] * own.gain, SLOW_RAMP_S if is_release else RAMP_S)
        if not is_release:
            self._since_driven_s[site] = 0.0
        return SiteChoice(site, "", min(speed, own.top_speed))

    def _decide(
        self, efforts: Sequence[float], tuning: Tuning, direct: DirectRules
    ) -> tuple[int | None, Gate]:
        near = nearness(efforts, direct)
        weight = -math.expm1(-self._step_s / TREND_S)
        self._trend += weight * ((near - self._nearness) / self._step_s - self._trend)
        self._nearness = near
        self._leader = self._winner(efforts, tuning, direct)
        self._quiet_s = self._quiet_s + self._step_s if self._leader is None and near < 1 else 0.0
        self._advance(direct)
        if self._stage in ("signalling", "lapsed", "spent"):
            return None, "switch"
        # It comes too late to switch, but a co-contraction still says neither motion.
        if direct.switch == "co-contraction" and near >= 1:
            return None, "switch"
        if self._stage != "moving" or self._leader is None:
            return None, "power"
        return self._leader, ""

    def _winner(self, efforts: Sequence[float], tuning: Tuning, direct: DirectRules) -> int | None:
        excess = {}
        for site, motion in enumerate(self._sites.motions):
            own = tuning.of(motion)
            threshold = own.threshold * (KEEPS_ABOVE if site == self._leader else 1)
            if own.enabled and efforts[site] > threshold:
                excess[site] = efforts[site] - threshold
        if direct.winner == "first" and self._leader is not None and self._leader in excess:
            # What the other site's crosstalk explains is no wish to go on.
            crosstalk = self._sites.crosstalk[self._leader] * efforts[1 - self._leader]
            if excess[self._leader] > crosstalk:
                return self._leader
        return max(excess, key=excess.__getitem__, default=None)

    def _advance(self, direct: DirectRules) -> None:
        self._stage_s += self._step_s
        if self._quiet_s >= RELAXED_S:
            self._enter("resting")
        elif self._stage == "resting" and not self._quiet_s:
            self._enter("moving" if direct.switch == "off" else "waiting")
        if self._stage == "waiting":
            heading_there = self._nearness + self._trend * (LONGEST_WAIT_S - self._stage_s) >= 1
            if self._nearness >= 1:
                self._enter("signalling")
            elif self._stage_s >= LONGEST_WAIT_S or (self._stage_s >= SHORTEST_WAIT_S and not heading_there):
                self._enter("moving")
        elif self._stage == "signalling":
            needed_s = direct.hold_s if direct.switch == "hold" else CO_CONTRACTION_S
            if self._nearness < SIGNAL_KEEPS_ABOVE:
                self._enter("lapsed")
            elif self._stage_s >= needed_s:
                self.has_signalled = True
                if len(self._pairs) > 1:
                    self._select(self.mode.number % len(self._pairs), self.mode.switches + 1)
                    self._enter("spent")
        elif self._stage == "lapsed":
            if self._nearness >= 1:
                self._enter("signalling")
            elif self._stage_s >= LAPSED_S:
                self._enter("moving")

    def _take_up_pairs(self, direct: DirectRules) -> None:
        """A new list begins at its first pair, and a contraction under way does not carry over to that."""
        pairs = self._sites.pairs(direct)
        if pairs != self._pairs:
            if self.mode.number > 1 and self._stage != "resting":
                self._enter("spent")
            self._pairs = pairs
            self._select(0, self.mode.switches)

    def _select(self, index: int, switches: int) -> None:
        drives = dict(zip(self._sites.motions, self._pairs[index], strict=True))
        self.mode = Mode(
            name="Pair", drives=drives, number=index + 1, count=len(self._pairs), switches=switches
        )

    def _enter(self, stage: ContractionStage) -> None:
        self._stage, self._stage_s = stage, 0.0
