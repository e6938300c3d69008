"""Recommending the motions that a person can use."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import load_decoder
from emgstudio.control.mapping import hand_poses
from emgstudio.core.poses import OPPOSITES
from emgstudio.decoding.evaluation.usable_motions import is_reversible
from emgstudio.decoding.training import TrainingOptions, train
from tests.helpers import changed, simulated_dataset, write_session


def alike(labels, made):
    """Trials with these labels, in which the person really made those motions."""
    dataset = simulated_dataset(("rest", *made), channels=6)
    trials, names = dataset.recordings[0].trials, ("rest", *labels)
    relabelled = (
        trial.model_copy(update={"motion": names[n % len(names)]}) for n, trial in enumerate(trials)
    )
    return changed(dataset, trials=tuple(relabelled))


def recommended(dataset):
    recommendation = train(dataset, TrainingOptions("lda")).recommendation
    return recommendation and set(recommendation.motions)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("grasp open", True),
        ("pinch key open flexion extension", True),
        ("flexion+grasp extension open", True),
        ("grasp pinch", False),
        ("open flexion extension", False),
        ("grasp open flexion", False),
        ("flexion+grasp open", False),
        ("extension-fist open", False),
    ],
)
def test_which_sets_take_each_joint_both_ways(names, expected):
    assert is_reversible(names.split()) == expected


@given(st.sets(st.sampled_from(hand_poses()), min_size=1))
def test_no_set_that_passes_lacks_an_opposite(names):
    if is_reversible(names) and "extension-fist" not in names:
        assert all((first in names) == (second in names) for first, second in OPPOSITES[1:])
        assert "open" in names or names <= {name for pair in OPPOSITES[1:] for name in pair}


def test_nothing_is_recommended_while_all_are_reliable():
    assert recommended(alike(("grasp", "open", "pinch"), ("a", "b", "c"))) is None


def test_one_of_two_grips_that_look_alike_goes():
    motions = recommended(alike(("grasp", "open", "pinch", "key"), ("a", "b", "c", "c")))
    assert motions in ({"grasp", "open", "pinch"}, {"grasp", "open", "key"})


def test_the_hand_keeps_its_opening_and_a_joint_goes_whole():
    assert recommended(alike(("grasp", "open", "flexion", "extension"), ("a", "b", "c", "c"))) == {
        "grasp",
        "open",
    }
    assert recommended(alike(("grasp", "pinch", "key", "open"), ("a", "b", "c", "c"))) == {
        "grasp",
        "pinch",
        "open",
    }


def test_no_set_is_better_than_one_that_cannot_open():
    assert recommended(alike(("grasp", "pinch", "key"), ("a", "b", "b"))) == set()


def test_the_poses_that_were_chosen_decide_it():
    dataset = alike(("1", "2", "3", "4"), ("a", "b", "c", "c"))
    grips = {"1": "grasp", "2": "pinch", "3": "key", "4": "open"}
    assert recommended(dataset) == {"1", "2"}
    assert recommended(replace(dataset, poses=grips)) == {"1", "2", "4"}


def test_taking_it_leaves_each_motion_its_pose(cli, tmp_path):
    session = write_session(tmp_path / "s", alike(("1", "2", "3", "4"), ("a", "a", "b", "c")))
    arguments = ("train", session, "-o", tmp_path / "model", "--decoder", "lda")
    assert "--motions 3,4" in cli(*arguments).out
    assert cli(*arguments, "--motions", "3, 4").status == 0
    assert load_decoder(tmp_path / "model").spec.mapping == {"3": "flexion", "4": "extension", "rest": "rest"}
    assert cli(*arguments, "--motions", "3,5").refused("no trials of '5'")


def test_losing_the_grip_is_said_and_so_is_a_hand_that_cannot_open():
    labels = ("grasp", "open", "flexion", "extension")
    dataset = alike(labels, ("grasp", "grasp", "flexion", "extension"))
    assert "no longer grip" in train(dataset, TrainingOptions("lda")).recommendation.text
    assert any(
        "both ways" in each for each in train(dataset, TrainingOptions("lda", motions=("grasp",))).warnings
    )
