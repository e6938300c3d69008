"""Finding which label is rest, where nobody has said, so that it never moves the hand."""

import numpy as np
import pytest

from emgstudio import load_decoder
from emgstudio.control.mapping import map_poses
from emgstudio.decoding import training
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.rest_label import find_rest
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.storage.decoders import save_decoder
from tests.helpers import changed, needs_real_data, real_subjects, trial_samples

pytestmark = pytest.mark.usefixtures("short_slider")


def relabelled(dataset, **labels):
    """With nobody saying which label is rest."""
    trials = [
        t.model_copy(update={"motion": labels[t.motion]})
        for t in dataset.recordings[0].trials
        if t.motion in labels
    ]
    return Dataset(changed(dataset, trials=tuple(trials)).recordings, "rest")


@pytest.mark.parametrize("label", ["0", "7", "No Motion", "Ruhe"])
def test_training_recognises_it_and_says_so(dataset, label):
    result = train(relabelled(dataset, rest=label, grasp="1", open="2", flexion="3"), TrainingOptions())
    spec = result.decoder.spec
    assert (spec.rest, map_poses(spec.motions, spec.rest, {label: "grasp"})[label]) == (label, "rest")
    assert f"The label '{label}' is plainly rest" in " ".join(result.warnings)


def test_a_motion_is_not_taken_for_it(dataset):
    assert find_rest(relabelled(dataset, grasp="0", open="1", flexion="2").recordings) is None
    assert find_rest(relabelled(dataset, rest="pinch", grasp="1", open="2").recordings) is None


def test_a_saved_decoder_that_gave_it_a_pose_no_longer_does(dataset, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "find_rest", lambda *_: None)
    saved = train(relabelled(dataset, rest="0", grasp="1", open="2"), TrainingOptions()).decoder
    assert "0" in {decision.motion for decision in saved.predict(trial_samples(dataset, "rest"))}
    poses = map_poses(saved.motions, None, {})
    save_decoder(saved.with_spec(poses=poses), tmp_path / "old")
    with pytest.warns(UserWarning, match="'0' is plainly rest"):
        decoder = load_decoder(tmp_path / "old")
    assert {decision.motion for decision in decoder.predict(trial_samples(dataset, "rest"))} == {None}
    assert poses["0"] != "rest"
    assert decoder.spec.poses == poses | {"0": "rest"}
    assert "'0' is plainly rest" in decoder.notices[0]


def test_labels_with_no_samples_or_no_signal_are_passed_over(dataset):
    silent = changed(
        relabelled(dataset, rest="0", grasp="1"), samples=np.zeros_like(dataset.recordings[0].samples)
    )
    assert find_rest(silent.recordings) is None


@needs_real_data
@pytest.mark.parametrize("task", ["gestures", "shift", "fingers", "db5"])
def test_real_rest_is_found_and_none_where_there_is_none(task):
    for recorded, _ in real_subjects(task):
        assert find_rest(recorded.recordings) == recorded.rest
