"""Direct control at work: each of two channels drives one motion of a pair, in proportion to its effort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from emgstudio.control.decision import Command, Decision
from emgstudio.control.gates import PowerScale
from emgstudio.control.mapping import HOLD
from emgstudio.control.spec import ControlSpec, DecoderInput, MotionTuning, Tuning
from emgstudio.control.stream import ControlStream, SoundChannels, Wiring
from emgstudio.core.poses import guess_pose
from emgstudio.core.recording import Samples
from emgstudio.decoding.classifiers.base import Classifier
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.dsp.features.amplitude import LevelFeatures
from emgstudio.dsp.features.base import FeatureSet
from emgstudio.dsp.filters import is_missing
from emgstudio.dsp.frontend import FrontEnd
from emgstudio.health.rules import ISOLATED_OVER_USUAL
from emgstudio.health.status import SUSPECT, ChannelStatus
from emgstudio.schemes.direct.site_choice import SiteChooser, co_contraction_nearness
from emgstudio.schemes.direct.sites import MOST_EFFORT, DirectRules, DirectTuning, Sites

IF_CROSSED = {
    "co-contraction": "Efforts too weak to move the hand can switch pairs.",
    "hold": "That muscle signals a switch before it can move the hand.",
}


class DirectSpec(DecoderSpec):
    sites: Sites
    direct: DirectRules | None = None

    @property
    def rules(self) -> DirectRules:
        """Those in force."""
        return self.direct or self.sites.tuning

    @property
    def site_names(self) -> list[str]:
        return [self.input.channel(place).name for place in self.sites.channels]

    @property
    def tuning(self) -> DirectTuning:
        return DirectTuning(**dict(super().tuning), direct=self.direct)

    @property
    def proposed_tuning(self) -> DirectTuning:
        thresholds = zip(self.sites.motions, self.sites.thresholds, strict=True)
        per_motion = {motion: MotionTuning(threshold=threshold) for motion, threshold in thresholds}
        return DirectTuning(per_motion=per_motion, direct=self.sites.tuning)

    @property
    def adjustable(self) -> dict[str, str]:
        return dict(zip(self.sites.motions, self.site_names, strict=True))

    @property
    def drives(self) -> dict[str, str]:
        return dict(zip(self.sites.motions, self.sites.pairs(self.rules)[0], strict=True))

    @property
    def without_pose(self) -> tuple[str | None, ...]:
        return self.rest, self.sites.co_contraction

    @property
    def motions_to_check(self) -> list[str]:
        """Not a co-contraction that switches nothing."""
        switches = self.rules.switch == "co-contraction" and self.rules.further_pairs
        unused = None if switches else self.sites.co_contraction
        return [motion for motion in super().motions_to_check if motion != unused]

    @property
    def cautions(self) -> list[str]:
        """None is prevented: a weak co-contraction may need it, and training or a check may propose it."""
        cautions, rules, owns = super().cautions, self.rules, list(map(self.tuning.of, self.sites.motions))
        for site, (name, own, other) in enumerate(zip(self.site_names, owns, owns[::-1], strict=True)):
            if not own.enabled:
                continue
            # As the sites are compared, in a contraction like those that were recorded.
            others_excess = self.sites.crosstalk[1 - site] - other.threshold if other.enabled else 0.0
            if own.threshold >= 1 - max(others_excess, 0.0):
                outcome = "moves the hand the wrong way" if others_excess > 0 else "does not move the hand"
                cautions.append(f"With these power thresholds, a usual contraction of {name} {outcome}.")
            if rules.switch != "off" and own.threshold >= rules.marks[site]:
                crossed = f"On {name}, the power threshold is not below the effort to switch."
                cautions.append(f"{crossed} {IF_CROSSED[rules.switch]}")
        return cautions

    def outputs(self, poses: Mapping[str, str], tuning: Tuning) -> Mapping[str, str]:
        """Also the motions that are reached by switching."""
        names = [name for pair in self.sites.rules(tuning).further_pairs for name in pair]
        return {**poses, **{name: poses.get(name) or guess_pose(name) or HOLD for name in names}}

    def switched_on(self, tuning: Tuning) -> set[str]:
        live = [site for site, motion in enumerate(self.sites.motions) if tuning.of(motion).enabled]
        return {pair[site] for pair in self.sites.pairs(self.sites.rules(tuning)) for site in live}

    def why_disarm(self, before: Tuning, after: Tuning) -> str:
        old, new = self.sites.rules(before), self.sites.rules(after)
        if old.swapped != new.swapped:
            return "the sites were swapped"
        is_same = (old.switch, old.further_pairs) == (new.switch, new.further_pairs)
        return "" if is_same else "the pairs, or the way to switch them, were changed"

    def start(self, features: FeatureSet, classifier: Classifier, wiring: Wiring) -> ControlStream:
        return DirectStream(self, wiring)


def direct_spec(spec: DecoderSpec) -> DirectSpec:
    """The interfaces hand over any decoder's spec. A scheme is only ever given its own."""
    assert isinstance(spec, DirectSpec)
    return spec


def looks_like(efforts: Sequence[float], sites: Sites, tuning: Tuning, rest: str | None) -> str:
    """The trained label that one window suggests, by itself."""
    if sites.co_contraction and co_contraction_nearness(efforts, sites.rules(tuning)) >= 1:
        return sites.co_contraction
    excess = [e - tuning.of(motion).threshold for e, motion in zip(efforts, sites.motions, strict=True)]
    if rest is not None and not max(excess) > 0:
        return rest
    return sites.motions[excess[1] > excess[0]]


def _watching(spec: ControlSpec, sites: Sites, kept: list[int]) -> ControlSpec:
    """What channel health needs, for these of its channels."""
    rest, top = np.array(spec.power.rest)[kept], np.array(spec.power.top)[kept]
    usual = np.array(spec.usual_levels)[:, kept]
    if len(kept) == 2:
        # With no neighbours to go by, one site alone is just what the person is learning to give.
        # So that is taken for noise only beyond the end of its bar.
        rise = np.subtract(sites.scale.top, sites.scale.rest) * MOST_EFFORT / ISOLATED_OVER_USUAL
        usual = np.vstack([usual, rest + np.diag(rise)])
    changes = {
        "input": DecoderInput(stream=spec.input.stream, used=tuple(spec.input.used[place] for place in kept)),
        "power": PowerScale(rest=tuple(rest), top=tuple(top)),
        "usual_levels": tuple(map(tuple, usual)),
        "usual_repeats": tuple(spec.usual_repeats[place] for place in kept),
        "usual_hum": tuple(spec.usual_hum[place] for place in kept),
    }
    return spec.model_copy(update=changes)


class DirectStream(ControlStream):
    """It can do without neither site, and does not mind what happens to any other channel."""

    def __init__(self, spec: DirectSpec, wiring: Wiring) -> None:
        if not set(spec.sites.motions) <= set(spec.motions):
            raise ValueError("its sites do not match its motions")
        self.tuning = spec.tuning
        self._spec, self._sites = spec, spec.sites
        sites, columns = spec.sites.channels, wiring.columns
        others = [p for p, column in enumerate(columns) if p not in sites and column not in wiring.excluded]
        self._kept = [*sites, *others]
        self._site_columns = [columns[place] for place in sites]
        watched = _watching(spec, spec.sites, self._kept)
        self._channels = SoundChannels(
            watched, replace(wiring, columns=[columns[place] for place in self._kept])
        )
        self._front_end = FrontEnd(LevelFeatures(watched.input.signal), spec.step, self._channels.watch)
        self._chooser = SiteChooser(spec.sites, spec.step_s)

    @property
    def statuses(self) -> dict[int, ChannelStatus]:
        statuses = self._channels.statuses
        return {column: statuses[column] for column in self._site_columns}

    @property
    def channel_notice(self) -> str:
        lost = self._lost_sites()
        return self._channels.describe(goes_on=False, lost=lost) if lost else ""

    def _lost_sites(self) -> tuple[int, ...]:
        return tuple(position for position in self._channels.lost if position < len(self._site_columns))

    def push(self, block: Samples) -> list[Decision]:
        samples = np.array(self._channels.select(block))
        others = samples[:, len(self._site_columns) :]
        others[is_missing(others)] = 0
        frames = self._front_end.push(samples)
        if frames is None:
            return []
        spec, decisions = self._spec, []
        levels = np.zeros((len(frames.ends), len(spec.input.used)))
        levels[:, self._kept] = frames.levels
        for row, efforts in enumerate(self._sites.efforts(levels).tolist()):
            self._channels.judge(frames.ends[row : row + 1])
            intact = bool(frames.intact[row]) and not self._lost_sites()
            suspect = SUSPECT in self.statuses.values()
            site, gate, speed = self._chooser.choose(efforts, self.tuning, intact and not suspect)
            if intact and suspect:  # It holds the hand, but does not yet disarm it.
                gate = "novelty"
            mode = self._chooser.mode
            best = looks_like(efforts, self._sites, self.tuning, spec.rest)
            decisions.append(
                Decision(
                    sample=int(frames.ends[row]),
                    command=Command(held_by=gate) if site is None else Command({mode.motions[site]: speed}),
                    best=best,
                    # Thresholds know no probabilities: one label has it all.
                    posteriors=np.array([float(motion == best) for motion in spec.motions]),
                    confidence=1.0,
                    entropy=0.0,
                    novelty=0.0,
                    power=max(efforts),
                    levels=levels[row],
                    mode=mode,
                )
            )
        return decisions
