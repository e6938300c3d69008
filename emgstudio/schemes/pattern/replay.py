"""What the hand would have been told during scored trials, by the code that tells it in live control."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.decision import STATES
from emgstudio.control.gates import Evidence, Thresholds
from emgstudio.control.spec import ControlSpec, Tuning
from emgstudio.decoding.data.examples import training_step
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.evaluation.folds import Scored
from emgstudio.decoding.evaluation.metrics import STILL, Evaluation, Told, evaluate_told
from emgstudio.schemes.pattern.motion_choice import MotionChooser, PairPooling


class GateReplay:
    """Each trial is run by itself. One that begins at its onset follows on from rest."""

    def __init__(self, scored: Scored, spec: ControlSpec) -> None:
        self.scored = scored.where(scored.examples.steady | ~scored.examples.at_rest)
        """Less the windows of a release, which would need the contraction before them."""
        self._spec, scores = spec, self.scored.scores.tolist()
        novelty, power = self.scored.novelty.tolist(), spec.power.power(self.scored.examples.levels).tolist()
        self._windows = [
            Evidence.of(its_scores, spec.temperature, novelty[row], power[row])
            for row, its_scores in enumerate(scores)
        ]
        if spec.pools_pairs:
            self._windows = list(map(PairPooling(spec.motions), self._windows))
        self._step_s = training_step(spec.input.stream) / spec.input.stream.rate_hz

    def run(self, thresholds: Sequence[Thresholds], folds: NDArray[np.intp] | None = None) -> Told:
        """``folds`` says which of the ``thresholds`` each excerpt gets; by default, the first."""
        examples, choices = self.scored.examples, []
        tunings, steady = [Tuning(thresholds=each) for each in thresholds], examples.steady
        starts = np.flatnonzero(np.diff(examples.trials, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(self._windows)], strict=True):
            tuning = tunings[0 if folds is None else folds[examples.trials[start]]]
            chooser = MotionChooser(self._spec, self._step_s)
            if not steady[start] and examples.rest is not None:
                chooser.choose(self._rest_window(), tuning)
            choices += [chooser.choose(window, tuning) for window in self._windows[start:stop]]
        return Told(
            np.array([STILL if choice.motion is None else choice.motion for choice in choices]),
            np.array([choice.speed for choice in choices]),
            np.array([STATES[choice.gate] in ("uncertain", "unfamiliar") for choice in choices]),
        )

    def _rest_window(self) -> Evidence:
        rest = self.scored.examples.rest_index
        certain = np.eye(len(self._spec.motions))[rest].tolist()
        return Evidence(best=rest, posteriors=certain, entropy=0.0, novelty=0.0, power=0.0)


def evaluate_scores(scored: Scored, spec: DecoderSpec) -> Evaluation:
    """With the spec's thresholds, which must not have been set from these windows."""
    replay = GateReplay(scored, spec)
    return evaluate_told(replay.scored, replay.run([spec.thresholds]), spec)
