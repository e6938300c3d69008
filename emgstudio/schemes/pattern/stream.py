"""A classifier at work: the most probable motion, if it passes the thresholds."""

from functools import lru_cache

import numpy as np

from emgstudio.control.decision import Command, Decision
from emgstudio.control.gates import Evidence
from emgstudio.control.spec import ControlSpec
from emgstudio.control.stream import ControlStream, SoundChannels, Wiring
from emgstudio.core.recording import Samples
from emgstudio.decoding.classifiers.base import Classifier
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.dsp import Array
from emgstudio.dsp.features.base import FeatureSet, PowerFeatures
from emgstudio.dsp.frontend import Frames, FrontEnd
from emgstudio.health.status import ChannelStatus
from emgstudio.schemes.pattern.motion_choice import MotionChooser, PairPooling

MOST_LOST_SHARE = 0.25


class PatternStream(ControlStream):
    def __init__(
        self, spec: ControlSpec, features: FeatureSet, classifier: Classifier, wiring: Wiring
    ) -> None:
        self.tuning = spec.tuning
        self._spec, self._features, self._classifier = spec, features, classifier
        self._channels = SoundChannels(spec, wiring)
        self._front_end = FrontEnd(features, spec.step, self._channels.watch)
        # ``PowerScale.power`` as one product, which is several times quicker for a single window.
        self._power_weights = 1 / (np.subtract(spec.power.top, spec.power.rest) * len(spec.power.rest))
        self._power_at_rest = float(self._power_weights @ spec.power.rest)
        self._classifier_without = lru_cache(maxsize=8)(self._make_classifier_without)
        self._pooled = PairPooling(spec.motions) if spec.pools_pairs else None
        self._chooser = MotionChooser(spec, spec.step_s)

    @property
    def statuses(self) -> dict[int, ChannelStatus]:
        return self._channels.statuses

    @property
    def channel_notice(self) -> str:
        lost = self._channels.lost
        return self._channels.describe(goes_on=self._classifier_without(lost) is not None) if lost else ""

    def push(self, block: Samples) -> list[Decision]:
        frames = self._front_end.push(self._channels.select(block))
        if frames is None:
            return []
        scores, novelty = self._classifier.score(self._features.transform(frames.measures))
        power, usable = frames.levels @ self._power_weights - self._power_at_rest, frames.intact
        lacking, suspect = self._channels.judge(frames.ends)
        for lost, rows in lacking.items():
            if (outcome := self._score_without(lost, frames, rows)) is None:
                usable[rows] = False
            else:
                scores[rows], novelty[rows], power[rows] = outcome
        decisions, motions = [], self._spec.motions
        for row, its_scores in enumerate(scores.tolist()):
            window = Evidence.of(its_scores, self._spec.temperature, novelty.item(row), power.item(row))
            if self._pooled:
                window = self._pooled(window)
            motion, gate, speed = self._chooser.choose(window, self.tuning, usable[row], row in suspect)
            decisions.append(
                Decision(
                    sample=frames.ends.item(row),
                    command=Command(held_by=gate) if motion is None else Command({motions[motion]: speed}),
                    best=motions[window.best],
                    posteriors=np.array(window.posteriors),
                    confidence=window.posteriors[window.best],
                    entropy=window.entropy,
                    novelty=window.novelty,
                    power=window.power,
                    levels=frames.levels[row],
                )
            )
        return decisions

    def _score_without(
        self, lost: tuple[int, ...], frames: Frames, rows: list[int]
    ) -> tuple[Array, Array, Array] | None:
        """The scores, novelty and power of these windows; None if the lost channels are too great a loss."""
        features, classifier = self._features, self._classifier_without(lost)
        if classifier is None or not isinstance(features, PowerFeatures):
            return None
        scores, novelty = classifier.score(features.transform(features.without(frames.measures[rows], lost)))
        sound = np.isin(np.arange(features.signal.channels), lost, invert=True)
        return scores, novelty, self._spec.power.power(frames.levels[rows], sound)

    def _make_classifier_without(self, lost: tuple[int, ...]) -> Classifier | None:
        features = self._features
        if not isinstance(features, PowerFeatures) or len(lost) > MOST_LOST_SHARE * features.signal.channels:
            return None
        return self._classifier.ignoring(features.depends_on(lost))


class PatternSpec(DecoderSpec):
    def start(self, features: FeatureSet, classifier: Classifier, wiring: Wiring) -> ControlStream:
        return PatternStream(self, features, classifier, wiring)
