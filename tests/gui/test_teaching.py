"""Teaching the decoder in the Control step, with the arm where it fails."""

from functools import partial

import numpy as np
import pytest
from PyQt6.QtCore import Qt

from emgstudio import open_session
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.train import TrainStep
from tests.helpers import MOTIONS_STEP, simulated_dataset, trial_samples


def in_control(operator, decoder, *device, **settings):
    operator.start_session(MOTIONS_STEP)
    operator.connect(*device, **settings)
    operator.window.app.adopt_decoder(decoder)
    return operator.visit(ControlStep)


def share_made(decoder, motion, position):
    """Over three contractions, as no two are alike."""
    datasets = [simulated_dataset([motion], 1, position=position, seed=seed) for seed in (5, 6, 7)]
    decisions = [decision for each in datasets for decision in decoder.predict(trial_samples(each, motion))]
    return np.mean([decision.motion == motion for decision in decisions])


def lessons(operator):
    trials = open_session(operator.window.app.session_path).recordings[0].trials
    return [(trial.motion, trial.discarded) for trial in trials]


def test_a_motion_is_taught_where_it_fails_and_that_can_be_undone(operator, decoder, answer):
    motion = min(decoder.spec.motions_to_check, key=lambda each: share_made(decoder, each, "raised"))
    assert share_made(decoder, motion, "raised") < 0.5
    control = in_control(operator, decoder, speed=3)
    app, panel = operator.window.app, control.teaching
    app.call(DeviceCommands.simulate_position, "raised")
    answer("Learn it")
    operator.click(control.arm)
    operator.wait(lambda: operator.state.armed)
    for _ in range(2):
        panel.lessons[motion].trigger()
    operator.wait(lambda: app.decoder is not decoder)
    operator.wait(control.arm.isEnabled)
    assert "being taught" in control.remark.text()
    assert lessons(operator) == [(motion, False)]
    taught = app.decoder

    operator.settle()  # Reading the session has frozen the window, which then ignores a click on Arm.
    operator.click(control.arm)
    operator.wait(lambda: operator.state.armed)
    operator.click(control.teaching.undo)
    operator.wait(control.arm.isEnabled)
    assert not operator.state.armed
    assert app.decoder is decoder
    operator.settle()
    assert lessons(operator) == [(motion, True)]
    # The lesson is of whichever contraction the simulator has come to, so only its gain is sure.
    assert share_made(taught, motion, "raised") > share_made(decoder, motion, "raised") + 0.2
    assert min(share_made(taught, each, "") for each in decoder.spec.motions_to_check) > 0.7


def test_a_contraction_that_looks_like_rest_is_asked_about(operator, decoder, answer, tmp_path):
    app = operator.window.app
    np.save(tmp_path / "rest.npy", trial_samples(simulated_dataset(["rest"], 1, seconds=120), "rest"))
    control = in_control(operator, decoder, "replay", path=tmp_path / "rest.npy", channels="", speed=2)
    asked = answer("Cancel")
    operator.wait(control.teaching.lessons["grasp"].isEnabled)
    operator.settle()
    control.teaching.lessons["grasp"].trigger()
    operator.wait(lambda: asked)
    operator.settle()
    assert "looks like rest" in asked[0]
    assert app.decoder is decoder
    assert open_session(app.session_path).recordings[-1].kept("motion") == []


@pytest.mark.parametrize("key", [Qt.Key.Key_Escape, Qt.Key.Key_Space, None])
def test_a_stop_key_or_leaving_ends_a_lesson_and_nothing_is_learned(operator, decoder, key):
    control = in_control(operator, decoder, speed=0.5)
    operator.wait(control.teaching.lessons["grasp"].isEnabled)
    operator.settle()
    control.teaching.lessons["grasp"].trigger()
    operator.wait(lambda: operator.state.session.extra)
    operator.key(key) if key else operator.window.go_to("Connect")
    operator.wait(lambda: "nothing was learned" in operator.window.banner.text.text())
    operator.wait(lambda: not operator.state.session.extra)
    assert operator.window.app.decoder is decoder


def test_it_is_offered_after_a_missed_target_but_not_while_the_test_runs(operator, decoder, direct_decoder):
    control = in_control(operator, decoder, speed=3)
    panel, online = control.teaching, control.online
    operator.wait(control.tuning.isEnabled)
    control.tuner.set_motion(None, "open", threshold=1.0)
    control.tabs.setCurrentWidget(online)
    online.form.set_values({"repetitions": 1, "rest_seconds": 1, "limit_seconds": 2})
    operator.click(online.start)
    operator.wait(lambda: operator.state.display.done)
    assert not (panel.improve.isEnabled())
    assert not (panel.teach_missed.isVisible())
    operator.wait(panel.teach_missed.isVisible)
    assert panel.teach_missed.text() == "Teach Open hand (3 s)"
    operator.window.app.adopt_decoder(direct_decoder)
    operator.settle()
    assert not (panel.lessons)
    assert not (panel.change_motions.isVisible())
    assert not (panel.teach_missed.isVisible())


def test_a_training_that_ends_during_a_test_waits_for_its_end(operator, decoder, dataset):
    control, app = in_control(operator, decoder, speed=1), operator.window.app
    training = train(dataset, TrainingOptions("lda"))
    control.tabs.setCurrentWidget(control.online)
    operator.click(control.online.start)
    operator.wait(lambda: operator.state.display.scene)
    task = operator.window.step(TrainStep).task
    task.run(lambda _: training, partial(operator.window.step(TrainStep)._trained, TrainingOptions()))
    operator.wait(lambda: not task.busy)
    operator.settle()
    assert (app.decoder, operator.state.display.is_testing) == (decoder, True)
    operator.key(Qt.Key.Key_Escape)
    operator.wait(lambda: app.decoder is training.decoder)
