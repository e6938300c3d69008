"""Practice and tests for a person who has two muscles for all the motions, and must switch between pairs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgstudio.control.decision import Decision
from emgstudio.control.spec import Tuning
from emgstudio.core.poses import CO_CONTRACTION, guess_pose, title_of
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.devices.base import Intent
from emgstudio.engine.coach import USUAL_EFFORT_HEIGHT, Coach
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online_test import Scene
from emgstudio.experiment.practice import PracticeBar
from emgstudio.schemes.direct.stream import direct_spec

# Longer than a reaction and the letting go that follows it.
RELAXING_S = 0.8
# A signal that has not switched by this long after it should have is given up, and made afresh.
PATIENCE_S = 1.5


class DirectCoach(Coach):
    introduction = "Next: two muscles make all the motions"

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec)
        self._sites = direct_spec(spec).sites
        self._intent, self._relaxing_until = Intent(), 0.0
        self._signal: tuple[int, float] | None = None
        """Of the simulated participant: the count of switches as it began, and when it is given up."""

    @property
    def muscle_titles(self) -> dict[str, str]:
        drives = self.spec.drives
        return {name: f"{name}\n{title_of(drives[motion])}" for motion, name in self.spec.adjustable.items()}

    def motion_bars(self, decision: Decision | None) -> list[PracticeBar]:
        """Each site's effort, under the name of the motion that it drives in the present pair."""
        if decision is None or decision.mode is None or len(decision.levels) <= max(self._sites.channels):
            return [PracticeBar(motion, 0.0, False) for motion in self._sites.motions]
        heights = np.clip(USUAL_EFFORT_HEIGHT * self._sites.efforts(decision.levels), 0, 1).tolist()
        return [
            PracticeBar(motion, height, motion == decision.motion)
            for motion, height in zip(decision.mode.motions, heights, strict=True)
        ]

    def explain(self, scene: Scene, decision: Decision, tuning: Tuning, cues: Mapping[str, Cue]) -> Scene:
        """When to switch, and which muscle to use."""
        assert decision.mode is not None
        pair, trained, direct = decision.mode.motions, self._sites.motions, self._sites.rules(tuning)
        if scene.ring:
            out_of_reach = tuple(motion for motion in scene.ring.motions if motion not in pair)
            scene = replace(scene, ring=replace(scene.ring, out_of_reach=out_of_reach))
        if scene.on_target or not scene.needs:
            return scene
        motion = next((motion for motion in scene.needs if motion in pair), None)
        if motion is None:
            signal = "stiffen your forearm quickly"
            if direct.switch == "hold":
                signal = f"hold a strong '{title_of(trained[0])}'"
            return replace(scene, hint=f"Switch first: relax, then {signal}")
        muscle = trained[pair.index(motion)]
        if muscle != motion:
            return replace(scene, hint=f"Do '{title_of(muscle)}': it now makes '{title_of(motion)}'")
        # TAC may have asked first for a joint of another pair.
        return replace(scene, hint=cues[motion].hint or cues[motion].title) if scene.gauges else scene

    def simulate(self, wanted: str | None, decision: Decision, tuning: Tuning) -> Intent:
        """It switches until the motion that it wants is in the pair."""
        sites, mode, now = self._sites, decision.mode, decision.sample / self.spec.input.stream.rate_hz
        direct = sites.rules(tuning)
        assert mode is not None
        if self._signal:
            if mode.switches > self._signal[0] or now > self._signal[1]:
                self._relax(now)
        elif wanted in mode.motions and now >= self._relaxing_until:
            muscle = sites.motions[mode.motions.index(wanted)]
            self._intent = Intent(muscle, guess_pose(muscle))
        elif self._intent.motion is not None:  # Only a contraction that begins at rest can switch.
            self._relax(now)
        elif wanted is not None and now >= self._relaxing_until:
            if direct.switch == "hold":
                self._intent = Intent(sites.motions[1], guess_pose(sites.motions[1]), effort=1.0)
            else:
                self._intent = Intent(sites.co_contraction or CO_CONTRACTION, CO_CONTRACTION)
            self._signal = mode.switches, now + direct.hold_s + PATIENCE_S
        return self._intent

    def _relax(self, now: float) -> None:
        self._intent, self._signal, self._relaxing_until = Intent(), None, now + RELAXING_S
