"""What a clinician can adjust, and what each setting does."""

import numpy as np
import pytest

from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import MotionTuning
from emgstudio.decoding.training import TrainingOptions, train
from tests.helpers import (
    PROPOSED_PLACE,
    simulated_dataset,
    trial_samples,
)


def test_each_motions_switch_threshold_gain_and_top_speed(decoder, dataset):
    def last(**settings):
        tuned = decoder.with_spec(thresholds=Thresholds(), per_motion={"grasp": MotionTuning(**settings)})
        return tuned.predict(trial_samples(dataset, "grasp"))[-1]

    plain = last()
    assert last(gain=0.5).speed == pytest.approx(plain.speed / 2)
    assert last(top_speed=0.1).speed == 0.1
    for decision in (last(enabled=False), last(threshold=min(1, plain.power + 0.01))):
        assert (decision.best, decision.gate, decision.motion, decision.speed) == ("grasp", "motion", None, 0)


def test_a_stricter_reject_threshold_prevents_and_blocks_more():
    dataset = simulated_dataset(["rest", "grasp", "open", "flexion", "pinch", "key"], channels=2)
    spec = train(dataset, TrainingOptions()).decoder.spec
    prevented, blocked = np.transpose([(level.prevented, level.blocked) for level in spec.reject_levels])
    assert (prevented[0], blocked[0]) == (0, 0)
    assert np.all(np.diff([prevented, blocked]) >= 0)
    assert prevented[-1] > blocked[-1] > 0.1
    assert spec.proposed.novelty == spec.reject_levels[PROPOSED_PLACE].novelty
    assert spec.proposed.entropy == spec.reject_levels[PROPOSED_PLACE].entropy
