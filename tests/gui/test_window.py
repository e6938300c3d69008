import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from emgstudio import load_decoder, open_session
from emgstudio.core.poses import poses
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.connect.channel_table import NAME, STATUS
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import CheckStep
from emgstudio.storage.decoders import decoders_in, name_of_version
from tests.helpers import (
    FORCE_STEP,
    MOTIONS_STEP,
    MVC_STEP,
    REAL_DATA,
    REST_STEP,
    needs_real_data,
    trials_done,
)

Key = Qt.Key


def train_and_drive(operator, key, pose):
    train = operator.visit(TrainStep)
    operator.click(train.train)
    operator.wait(lambda: train.matrix.evaluation)
    assert train.matrix.evaluation.accuracy > 0.85
    control = operator.visit(ControlStep)
    operator.click(control.arm)
    operator.wait(lambda: operator.window.status.stop.isVisible())
    operator.qtbot.keyPress(control, key)
    goal = poses()[pose]
    operator.wait(lambda: np.allclose(control.hand.pose[goal.driven], goal.angles[goal.driven]))
    operator.qtbot.keyRelease(control, key)
    return control


def test_every_step_from_session_to_review(operator):
    window = operator.window
    operator.wait(lambda: window.rail.titles == ["Start", "Connect", "Study"])
    operator.start_session(REST_STEP, MVC_STEP, FORCE_STEP, MOTIONS_STEP | {"repetitions": 3})
    assert window.rail.buttons["Calibrate"].state.note == "Connect a device first"
    operator.connect(force=True)
    window.participant.show()

    calibrate = operator.visit(CalibrateStep)
    assert window.rail.buttons["Record"].state.note == "Calibrate first"
    operator.click(calibrate.run)
    operator.wait(lambda: operator.state.display.status == "judging")
    operator.click(calibrate.mvc.accept)

    record = operator.go_on("Go on to Record")
    operator.click(record.run)
    operator.wait(lambda: window.participant.view.cues.force_bar.isVisible())
    operator.wait(lambda: window.rail.buttons["Record"].state.done)
    window.participant.hide()

    control = train_and_drive(operator, Key.Key_1, "grasp")
    control.tuner.panels.panel.power.slider.setValue(control.tuner.panels.panel.power.slider.maximum() // 3)
    operator.key(Key.Key_Escape)
    operator.wait(lambda: not operator.state.control.armed)
    assert "STOP was pressed" in control.remark.text()

    control.teaching.recalibrate.trigger()
    operator.click(window.step(CheckStep).start)
    operator.wait(lambda: window.step(CheckStep).check)
    operator.go_on("Go on to Control")
    operator.click(control.teaching.undo)

    review = operator.visit(ReviewStep)
    operator.wait(lambda: review.browser.table.rowCount() == 11)
    assert [notice.text for notice in window.banner.notices] == [
        "The decoder is back as it was before the recalibration."
    ]
    people = operator.visit(StartStep).people
    operator.wait(lambda: people.listed)
    people.table.selectRow(0)
    with_the_code = [label for label in window.findChildren(QLabel) if "<b>" in label.text()]
    assert {label.textFormat() for label in with_the_code} == {Qt.TextFormat.PlainText}
    path = operator.state.session.path
    assert window.close()
    assert window.app.client.process.exitcode == 0
    assert open_session(path).events[-1]["event"] == "stop"
    versions = decoders_in(path)
    assert list(map(name_of_version, versions)) == ["default", "tuned", "recalibrated", "restored"]
    journalled = [event["file"] for event in open_session(path).events if event["event"] == "decoder"]
    assert journalled == [file.name for file in versions]
    _, _, recalibrated, restored = map(load_decoder, decoders_in(path))
    assert restored.spec.thresholds == control.tuner.tuning.thresholds
    assert restored.spec.thresholds != recalibrated.spec.proposed


def test_keys_a_flagged_trial_and_closing_mid_trial(operator, answer):
    window = operator.window
    operator.start_session(MOTIONS_STEP | {"repetitions": 20})
    operator.connect(clipping=2, speed=3)
    channels = window.step(ConnectStep).channels.table
    operator.wait(lambda: channels.item(1, STATUS) and "Clipping" in channels.item(1, STATUS).text())
    channels.item(0, NAME).setText("<i>FCR")
    operator.wait(lambda: operator.state.device.info.channels[0].name == "<i>FCR")

    record = operator.visit(RecordStep)
    operator.key(Key.Key_P)
    operator.wait(record.flag.isVisible)
    operator.key(Key.Key_P)
    operator.wait(lambda: operator.state.display.status == "paused")
    operator.click(record.redo_flagged)
    operator.wait(lambda: not record.flag.isVisible())
    operator.key(Key.Key_N)
    operator.qtbot.keyClicks(record.note, "pressed sensor")
    operator.key(Key.Key_Return)
    operator.visit(ConnectStep)
    window.step(ConnectStep).channels.use[1].click()
    operator.visit(RecordStep)
    operator.key(Key.Key_P)
    operator.wait(record.skip.isEnabled)
    operator.key(Key.Key_S)
    operator.wait(lambda: operator.state.display.done >= 3 and operator.state.display.active)
    assert not record.flag.isVisible()

    path, done = operator.state.session.path, operator.state.display.done
    asked = answer("Cancel")
    assert not window.close()
    assert "A trial is being recorded" in asked[0]
    answer("Close")
    assert window.close()
    events = open_session(path).events
    assert {"redo-asked", "skip", "pause"} <= {event["event"] for event in events}
    assert [event["text"] for event in events if event["event"] == "note"] == ["pressed sensor"]
    assert trials_done(path)[0] >= done


def test_a_bad_setting_and_a_dead_engine_are_explained(operator):
    panel = operator.visit(ConnectStep).devices
    panel.emg.select("sim", {"rate": "fast"})
    operator.click(panel.connect_button)
    operator.wait(lambda: "“Rate (Hz)” cannot be 'fast'. It must be a number." in panel.result.text())
    operator.window.app.client.process.kill()
    operator.wait(lambda: "The engine has stopped" in operator.window.banner.text.text())


@needs_real_data
def test_replayed_real_emg_drives_the_hand(operator, cli, tmp_path):
    pattern = ("--rate", 1000, "--pattern", "3dc_EMG_gesture_{rep}_{motion}.txt", "--rest", 0)
    assert (
        cli("import", REAL_DATA / "3dc", "-o", tmp_path / "real", *pattern, "--pose", "2=flexion").status == 0
    )
    operator.window.step(StartStep).open_session(tmp_path / "real")
    operator.wait(lambda: operator.state.session)
    operator.connect("replay", path=tmp_path / "real", rate="")
    assert operator.window.status.origin.text() == "REPLAYED"
    train_and_drive(operator, Key.Key_2, "flexion")
