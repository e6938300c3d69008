"""Each metric against a case worked out by hand, with a decision every 0.1 s."""

import math

import pytest

from emgstudio.control.decision import Command
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online.fitts import FittsStep, effective_throughput
from emgstudio.experiment.online.motion_test import MotionTestStep
from emgstudio.experiment.online.tac import TacStep
from emgstudio.experiment.online_test import Setup

OPPOSITE = {"flexion": "extension", "extension": "flexion"}


def begin(step, motions):
    """The test, at the end of its 3 s of rest before the first target."""
    cues = {motion: Cue(label=motion) for motion in motions}
    test = step.create_test(Setup({motion: motion for motion in motions}, cues, step_s=0.1, window_s=0.2))
    feed(test, (None, 30))
    return test


def feed(test, *runs):
    """Each run is a motion, or None for rest, and its count of decisions."""
    for motion, count in runs:
        for _ in range(count):
            test.push(Command({motion: 1.0}) if motion else Command(held_by="rest"))


def test_the_motion_tests_metrics():
    test = begin(MotionTestStep(repetitions=1, needed=5, limit_seconds=2), ["grasp", "open"])
    cued, other = test.targets
    # From the onset: 2 wrong, 3 right, 1 rejected, 2 right. The first right one is 0.2 s in, and the fifth
    # 0.7 s.
    feed(test, (None, 4), (other, 2), (cued, 3), (None, 1), (cued, 2))
    feed(test, (None, 30), (cued, 19))
    assert not test.finished
    feed(test, (cued, 1))
    assert test.finished
    assert test.metrics() == pytest.approx(
        {
            "completion_rate": 0.5,
            "selection_time_s": 0.4,
            "completion_time_s": 0.9,
            "real_time_accuracy": 5 / 8,
        }
    )


def test_the_minivie_preset_counts_its_limit_from_the_onset_and_nothing_is_undefined_not_zero():
    test = begin(MotionTestStep(preset="minivie", repetitions=1), ["grasp"])
    assert (test.step.needed, test.step.repetitions) == (10, 1)
    feed(test, (None, 100), ("other", 50))
    assert not test.finished
    feed(test, ("other", 1))
    assert test.metrics() == {
        "completion_rate": 0,
        "selection_time_s": None,
        "completion_time_s": None,
        "real_time_accuracy": None,
    }


def test_the_metrics_of_target_achievement_control():
    test = begin(TacStep(repetitions=1, limit_seconds=10), OPPOSITE)
    (there,) = test.targets[0].motions
    # 4° a decision, towards 40 ± 5°: back to -4, through the target to 48, and back in at 44, where it stays.
    feed(test, (None, 3), (OPPOSITE[there], 1), (there, 13), (OPPOSITE[there], 1), (None, 19))
    assert not test.attempts
    feed(test, (None, 1), (None, 130))
    expected = {
        "completion_rate": 0.5,
        "selection_time_s": 0.3,
        "completion_time_s": 1.4,
        "path_efficiency": 35 / 60,
        "overshoots": 0.5,
    }
    assert test.finished
    assert test.metrics() == pytest.approx(expected)


def test_the_fitts_rings_metrics():
    step = FittsStep(
        targets=4, distances=(200,), widths=(30,), cursor_radius=0, top_speed=100, limit_seconds=5
    )
    test = begin(step, ["flexion", "extension", "open", "grasp"])
    assert [index for _, _, index in test.targets] == [0, 2, 1, 3]
    # 10 units a decision, to 100 ± 15: through it to 120 and back in at 110, after 1.3 s and 130 units.
    feed(test, ("extension", 12), ("flexion", 1), (None, 10), (None, 150))
    bits = math.log2(100 / 30 + 1)
    assert test.finished
    assert test.metrics() == pytest.approx(
        {
            "completion_rate": 0.25,
            "completion_time_s": 1.3,
            "path_efficiency": 110 / 130,
            "overshoots": 0.25,
            "throughput_bit_s": bits / 1.3,
            "throughput_with_dwell_bit_s": bits / 2.3,
            "effective_throughput_bit_s": None,
        }
    )


def test_effective_throughput_takes_its_width_from_where_the_dot_landed():
    attempts = [
        {"completed": True, "distance": 100, "miss": miss, "completion_time_s": 2} for miss in (-8, 2, 12)
    ]
    mean_distance, effective_width = 102, 4.133 * 10  # The misses have a mean of 2 and an SD of 10.
    assert effective_throughput(attempts) == pytest.approx(math.log2(mean_distance / effective_width + 1) / 2)


@pytest.mark.parametrize(
    ("step", "words"), [(TacStep(), "opposite motions"), (FittsStep(), "needs four motions")]
)
def test_a_decoder_with_the_wrong_motions_is_explained(step, words):
    with pytest.raises(EmgStudioError, match=words):
        begin(step, ["grasp", "flexion"])
