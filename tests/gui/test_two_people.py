"""One person's samples, tuning and pictures never become another's."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from emgstudio import load_decoder, open_session
from emgstudio.core.poses import poses
from emgstudio.emulators import EMULATORS
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.errors import EmgStudioError, Notice
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.gui.arming import CALM_S
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import CheckStep
from emgstudio.storage.decoders import add_decoder, decoders_in
from emgstudio.storage.profile import decoder_of, load_profile
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import MOTIONS_STEP, contents_of, event_names, needs_terminals


@pytest.fixture
def finished(session_path, decoder):
    """P01's session, with its decoder."""
    with SessionWriter(session_path) as writer:
        writer.describe(participant="P01")
    add_decoder(session_path, decoder)
    return session_path


def review(operator, path):
    operator.window.step(StartStep).open_session(path)
    operator.wait(lambda: operator.window.current.title == "Review")
    control = operator.visit(ControlStep)
    operator.wait(lambda: operator.state.control)
    return control


def set_up_a_study(operator):
    operator.window.go_to(StartStep.title)
    step = operator.window.step(StartStep)
    operator.click(step.run)
    operator.settle()
    return step.study


def test_a_double_click_or_two_presses_start_one_session(operator, tmp_path):
    operator.window.app.preferences.sessions_folder = tmp_path
    study = set_up_a_study(operator)
    study.participant.setText("P01")
    operator.click_on_screen(study.start, 2)
    operator.wait(lambda: operator.window.current.title == "Connect")
    set_up_a_study(operator).participant.setText("P02")
    for _ in range(2):
        operator.qtbot.keyClick(study.start, Qt.Key.Key_Space)
    operator.settle()
    assert len(list(tmp_path.glob("*/session.json"))) == 2


def test_no_session_starts_with_a_blank_code_or_the_last_persons(operator, tmp_path):
    operator.window.app.preferences.sessions_folder = tmp_path
    study = set_up_a_study(operator)
    study.participant.setText("P01")
    operator.click(study.start)
    operator.wait(lambda: operator.window.current.title == "Connect")
    set_up_a_study(operator)
    for typed in ("", "  "):
        study.participant.insert(typed)
        operator.click(study.start)
        operator.settle()
        assert "a code first" in operator.window.banner.text.text()
    assert len(list(tmp_path.glob("*/session.json"))) == 1


def test_a_session_under_review_is_not_changed_until_that_is_asked_for(operator, finished, answer):
    window, before = operator.window, contents_of(finished)
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    control = review(operator, finished)
    control.motions.boxes["open", "gain"].setValue(250)
    control.tuner.map_pose("open", "pinch")
    train = operator.visit(TrainStep)
    operator.click(train.train)
    operator.wait(lambda: train.training)
    operator.visit(ControlStep)
    operator.click(control.teaching.undo)
    asked = answer("Leave the session as it was")
    operator.start_session(MOTIONS_STEP)
    operator.settle()
    assert "the session of P01" in asked[0]
    assert contents_of(finished) == before

    review(operator, finished)
    assert not window.status.keep.isVisible()
    control.motions.boxes["open", "gain"].setValue(250)
    answer("Keep it")
    operator.click(window.status.keep)
    operator.wait(lambda: event_names(finished)[-1] == "decoder")
    trained, tuned = decoders_in(finished)
    assert contents_of(finished)[trained] == before[trained]
    assert load_decoder(tuned).spec.per_motion["open"].gain == 2.5
    control.motions.boxes["open", "gain"].setValue(300)
    train = operator.visit(TrainStep)
    assert len(decoders_in(finished)) == 2
    operator.click(train.train)
    operator.wait(lambda: train.training)
    assert window.app.fitting.needs_check
    window.app.undo()
    assert train.training is None
    answer("Leave the session as it was")


def test_saving_a_profile_finds_the_persons_own_and_no_other(operator, decoder, tmp_path):
    window, warned = operator.window, []
    window.app.preferences.sessions_folder = tmp_path
    operator.connect()
    for code in ("P/01", "P-01", "P/01"):
        before = window.app.session_path
        window.step(StartStep).start_session(code, load_protocol("quick"))
        operator.wait(
            lambda before=before: window.app.session_path != before and window.current.title == "Connect"
        )
        window.app.adopt_decoder(decoder)
        operator.visit(ControlStep)
        operator.save_profile()
        warned.append("has a profile already" in window.file_menu.dialog.joining.text())
    profiles = map(load_profile, sorted(tmp_path.glob("*-profile*")))
    assert [(each.name, len(each.visits)) for each in profiles] == [("P/01", 2), ("P-01", 1)]
    assert warned == [False, False, True]


def test_the_program_can_end_in_mid_review_and_leave_the_session_as_it_was(operator, finished):
    before = contents_of(finished)
    operator.connect()
    review(operator, finished).motions.boxes["open", "gain"].setValue(250)
    operator.window.app.close()
    assert contents_of(finished) == before


def test_the_engine_keeps_the_tuning_if_the_window_cannot(operator, decoder):
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    operator.window.app.adopt_decoder(decoder)
    operator.visit(ControlStep).motions.boxes["open", "gain"].setValue(250)
    operator.window.app.close()
    versions = map(load_decoder, decoders_in(operator.window.app.session_path))
    assert [each.spec.tuning.of("open").gain for each in versions] == [1, 2.5]


@needs_terminals
def test_a_real_hand_is_armed_only_on_record_and_after_the_check(operator, finished, answer, decoder_file):
    window, app = operator.window, operator.window.app
    operator.connect(speed=1)
    with EMULATORS["ability"]() as hand:
        app.call(ControlCommands.begin_connect_hand, "ability", hand.settings)
        operator.wait(lambda: operator.state.hand.name == "ability")
        control = review(operator, finished)
        operator.wait(lambda: "only in a session that is being recorded" in control.remark.text())
        operator.qtbot.wait(round(1000 * CALM_S) + 50)
        assert not control.arming.can_arm
        refusals = []
        app.call(ControlCommands.arm, on_record=True).then(None, refusals.append)
        operator.wait(lambda: refusals)

        answer("Resume recording")
        operator.click(window.status.resume)
        operator.wait(lambda: isinstance(window.current, CheckStep))
        answer("Skip it")
        operator.click(window.current.skip)
        operator.wait(control.arm.isEnabled)
        for _ in range(2):  # So that Undo comes back to a decoder that is another session's too.
            app.fitting.adopt_file(decoder_file)
        assert not control.arming.can_arm
        app.fitting.undo()
        app.announce_decoder()
        assert not control.arming.can_arm
        operator.wait(lambda: isinstance(window.current, CheckStep))
        operator.click(window.current.undo)
        operator.wait(control.arm.isEnabled)
        assert not hand.moves
        app.close()


def test_a_saved_decoder_is_not_replaced(operator, decoder, tmp_path, monkeypatch):
    (file := tmp_path / "P01.emgdecoder").write_bytes(b"P01's")
    operator.start_session(MOTIONS_STEP)
    operator.window.app.adopt_decoder(decoder)
    for typed in (file, file.with_suffix("")):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, typed=typed: (str(typed), ""))
        with pytest.raises(EmgStudioError, match="nothing is ever overwritten"):
            operator.window.file_menu._save_decoder()
    assert file.read_bytes() == b"P01's"


def test_an_imports_warnings_stay_with_its_session(operator, session_path):
    window, warnings = operator.window, [f"Warning {number}." for number in range(5)]
    window.step(StartStep)._imported(session_path, warnings)
    operator.wait(lambda: window.current.title == "Review")
    assert sorted(notice.text for notice in window.banner.notices) == warnings
    operator.start_session(MOTIONS_STEP)
    assert window.banner.notices == []


def test_an_opened_session_is_recorded_into_only_once_resumed(operator, session_path, answer):
    window = operator.window
    operator.connect()
    window.step(StartStep).open_session(session_path)
    operator.wait(lambda: window.current.title == "Review")
    answer("Cancel")
    operator.click(window.status.resume)
    operator.settle()
    assert "not recording" in window.status.recording.text()
    assert len(open_session(session_path).recordings) == 1
    asked = answer("Resume recording")
    operator.click(window.status.resume)
    operator.wait(lambda: operator.state.session.recording)
    assert "the same person wears the electrodes" in asked[0]


def test_tuning_outlives_the_window_and_is_not_shown_for_the_next_person(operator, decoder, answer, tmp_path):
    window, app = operator.window, operator.window.app
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    app.adopt_decoder(decoder)
    control = operator.visit(ControlStep)
    thresholds = control.tuner.panels.panel
    operator.wait(lambda: thresholds.radar._decision)
    control.motions.boxes["open", "gain"].setValue(250)
    first = app.session_path
    operator.start_session(MOTIONS_STEP)
    operator.visit(ControlStep)
    assert control.motions.boxes == {}
    assert not thresholds.isVisibleTo(control)
    assert thresholds.radar._decision is None
    assert thresholds.trade_off.text() == ""
    assert load_decoder(decoders_in(first)[-1]).spec.per_motion["open"].gain == 2.5

    app.adopt_decoder(decoder)
    app.save_profile(tmp_path / "profile")
    control.motions.boxes["open", "gain"].setValue(300)
    asked = answer("Cancel")
    assert not window.close()
    assert "does not have today's changes" in asked[0]
    answer("Save profile")
    assert window.close()
    assert len(load_profile(tmp_path / "profile").visits) == 2
    for kept in (decoder_of(tmp_path / "profile", 2), load_decoder(app.fitting.file)):
        assert kept.spec.per_motion["open"].gain == 3


def test_a_channels_fault_a_stop_and_the_hands_pose_are_not_shown_for_the_next_person(operator, decoder):
    window = operator.window
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    window.app.adopt_decoder(decoder)
    control = operator.visit(ControlStep)
    rest = poses()["rest"].angles.tolist()
    window.app.call(DeviceCommands.simulate, "flexion")
    operator.click(control.arm)
    operator.wait(lambda: operator.state.control.pose.tolist() != rest)
    operator.click(window.status.stop)
    window.banner.add(Notice("EMG 1: Losing samples.", is_channel_status=True))
    first = window.app.session_path
    window.step(StartStep).start_session("P02", load_protocol("quick"))
    operator.wait(lambda: window.app.session_path != first and window.current is not control)
    window.app.adopt_decoder(decoder)
    operator.visit(ControlStep)
    operator.wait(lambda: operator.state.control)
    assert (operator.state.control.stopped_by, operator.state.control.pose.tolist()) == ("", rest)
    assert not [notice for notice in window.banner.notices if notice.is_channel_status]
