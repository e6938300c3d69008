"""How a simulated or replayed participant works direct control in an online test."""

from emgstudio.control.law import Decision
from emgstudio.control.tuning import Tuning
from emgstudio.control.two_sites import Sites
from emgstudio.devices.base import Intent
from emgstudio.poses import CO_CONTRACTION, guess_pose

# Longer than a reaction and the letting go that follows it.
RELAXING_S = 0.8
# A signal that has not switched by this long after it should have is given up, and made afresh.
PATIENCE_S = 1.5


class TwoSiteStandIn:
    """It has two muscles for all the motions, so it switches until the one that it wants is in the pair."""

    def __init__(self, sites: Sites, rate_hz: float) -> None:
        self.intent = Intent()
        self._sites, self._rate_hz = sites, rate_hz
        self._relaxing_until = 0.0
        self._signal: tuple[int, float] | None = None
        """The count of switches as it began, and when it is given up."""

    def follow(self, wanted: str | None, decision: Decision, tuning: Tuning) -> None:
        sites, selection, now = self._sites, decision.selection, decision.sample / self._rate_hz
        direct = sites.in_force(tuning.direct)
        assert selection is not None
        if self._signal:
            if selection.switches > self._signal[0] or now > self._signal[1]:
                self._relax(now)
        elif wanted in selection.pair and now >= self._relaxing_until:
            muscle = sites.motions[selection.pair.index(wanted)]
            self.intent = Intent(muscle, guess_pose(muscle))
        elif self.intent.motion is not None:  # Only a contraction that begins at rest can switch.
            self._relax(now)
        elif wanted is not None and now >= self._relaxing_until:
            if direct.switch == "hold":
                self.intent = Intent(sites.motions[1], guess_pose(sites.motions[1]), effort=1.0)
            else:
                self.intent = Intent(sites.co_contraction or CO_CONTRACTION, CO_CONTRACTION)
            self._signal = selection.switches, now + direct.hold_s + PATIENCE_S

    def _relax(self, now: float) -> None:
        self.intent, self._signal, self._relaxing_until = Intent(), None, now + RELAXING_S
