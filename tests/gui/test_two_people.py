"""One person's samples, tuning and pictures never become another's."""

from PyQt6.QtCore import Qt

from emgstudio import load_decoder, open_session
from emgstudio.engine.notice import Notice
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.session import SessionStep
from emgstudio.storage.profile import decoder_of, load_profile
from tests.helpers import MOTIONS_STEP


def test_a_double_click_or_two_presses_start_one_session(operator, tmp_path):
    step = operator.window.step(SessionStep)
    step.folder.setText(str(tmp_path))
    operator.settle()
    operator.click_on_screen(step.start, 2)
    operator.wait(lambda: operator.window.current is not step)
    operator.visit(SessionStep)
    for _ in range(2):
        operator.qtbot.keyClick(step.start, Qt.Key.Key_Space)
    operator.settle()
    assert len(list(tmp_path.glob("*/session.json"))) == 2


def test_an_opened_session_is_recorded_into_only_once_resumed(operator, session_path, answer):
    window = operator.window
    operator.connect()
    window.step(SessionStep).open_session(session_path)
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
    page = operator.visit(ControlStep).clinician
    operator.wait(lambda: page.radar._decision)
    page.motions.boxes["open", "gain"].setValue(250)
    first = app.fitting.file
    operator.start_session(MOTIONS_STEP)
    operator.visit(ControlStep)
    assert page.motions.boxes == {}
    assert page.radar._decision is None
    assert page.trade_off.text() == ""
    assert load_decoder(first).spec.per_motion["open"].gain == 2.5

    app.adopt_decoder(decoder)
    app.save_profile(tmp_path / "profile")
    page.motions.boxes["open", "gain"].setValue(300)
    asked = answer("Cancel")
    assert not window.close()
    assert "does not have today's changes" in asked[0]
    answer("Save profile")
    assert window.close()
    assert len(load_profile(tmp_path / "profile").visits) == 2
    for kept in (decoder_of(tmp_path / "profile", 2), load_decoder(app.fitting.file)):
        assert kept.spec.per_motion["open"].gain == 3


def test_a_channels_fault_and_a_stop_are_not_shown_for_the_next_person(operator, decoder):
    window = operator.window
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    window.app.adopt_decoder(decoder)
    control = operator.visit(ControlStep)
    operator.click(control.arm)
    operator.click(window.status.stop)
    window.banner.add(Notice("EMG 1: Losing samples.", is_verdict=True))
    first = window.app.session_path
    window.step(SessionStep).start_session("P02", "quick")
    operator.wait(lambda: window.app.session_path != first and window.current is not control)
    window.app.adopt_decoder(decoder)
    operator.visit(ControlStep)
    operator.wait(lambda: operator.state.control)
    assert operator.state.control.stopped_by == ""
    assert not [notice for notice in window.banner.notices if notice.is_verdict]
