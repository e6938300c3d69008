"""Each job from launch, as a new user does it: with Details off, and by the way on."""

from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QDesktopServices

from emgstudio import open_session
from emgstudio.decoding.evaluation.usable_motions import Recommendation
from emgstudio.experiment.display import Display
from emgstudio.fitting.plan import TITLE_BEGINS
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import CheckStep
from emgstudio.gui.widgets.basics import choose
from emgstudio.report import profile_report
from emgstudio.schemes.direct.chosen_sites import with_sites_swapped
from emgstudio.schemes.direct.coach import DirectCoach
from emgstudio.storage.profile import Visit, load_profile, save_visit
from tests.gui.plainness import assert_plain
from tests.helpers import FORCE_STEP, MOTIONS_STEP, MVC_STEP, REST_STEP, contents_of, protocol_of

QUICK_DEVICE = {"rate": "1000", "speed": "30"}


@pytest.fixture
def user(operator, monkeypatch):
    """Every page on which it clicks must be plain, and its clicks are counted."""
    window, click = operator.window, operator.click

    def counted(button):
        operator.wait(lambda: button.isEnabled() and button.isVisible())
        assert_plain(window)
        operator.wait(button.isEnabled)  # Counting holds the window up.
        operator.clicks += 1
        click(button)

    window.status.details.setChecked(False)
    window.resize(1366, 768)
    window.step(ConnectStep).devices.emg.select("sim", QUICK_DEVICE)
    operator.click, operator.clicks = counted, 0
    operator.settle()
    return operator


def choose_person(user, code):
    people = user.window.step(StartStep).people
    user.wait(lambda: code in [person.code for person in people.listed])
    cell = people.table.item([person.code for person in people.listed].index(code), 0)
    user.clicks += 1
    user.qtbot.mouseClick(
        people.table.viewport(), Qt.MouseButton.LeftButton, pos=people.table.visualItemRect(cell).center()
    )
    return user.window.step(StartStep).record


def set_up_a_fitting(user, code):
    start = user.window.step(StartStep)
    user.click(start.fit)
    assert start.focusWidget() is start.fitting.participant  # So typing the code takes no click.
    user.qtbot.keyClicks(start.fitting.participant, code)
    return start.fitting


def calibrate(user):
    window, train = user.window, user.window.step(TrainStep)
    user.click(window.step(ConnectStep).devices.connect_button)
    user.click(user.go_on("Go on to Calibrate").run)
    user.wait(lambda: user.state.display.active)
    assert_plain(window)
    user.wait(lambda: window.current is train and train.training)
    return train


def arm(user):
    control = user.go_on("Go on to Control")
    user.click(control.arm)
    user.settle()
    while not control.armed_sign.is_armed:  # On a busy computer a pause of the window rightly disarms.
        control.arm.click()
        user.settle()
    assert_plain(user.window)
    return control


def test_a_first_fitting_and_a_return_visit(user, monkeypatch):
    window, app = user.window, user.window.app
    window.step(TrainStep).enter()
    choose(window.step(TrainStep).decoder, "lda")  # As after a study.
    user.click(set_up_a_fitting(user, "P01").start)
    train = calibrate(user)
    assert app.decoder.spec.classifier == "default"
    assert window.rail.titles == ["Start", "Connect", "Calibrate", "Control"]
    assert window.rail.buttons["Calibrate"].isChecked()
    assert [rated.rating for rated in train.ratings.ratings] == ["Good"] * 4
    assert len(app.decoder.spec.positions) == 3
    arm(user)
    assert user.clicks == 7

    user.go_on("Finish the visit...")
    window.file_menu.dialog.electrodes.setText("<b>below the elbow")
    window.file_menu.dialog.notes.setPlainText("Tires quickly.")
    user.click(window.file_menu.dialog.save)
    user.wait(lambda: window.current.title == "Start" and user.state.session is None)

    user.clicks = 0
    record = choose_person(user, "P01")
    user.click(record.next_visit)
    user.wait(lambda: window.current.title == "Check")
    assert window.rail.titles == ["Start", "Connect", "Check", "Control"]
    assert "<b>below the elbow" in window.step(CheckStep).findings.itemAt(1).widget().text()
    assert not window.status.go_on.isEnabled()
    user.click(window.step(CheckStep).start)
    user.wait(lambda: window.step(CheckStep).check)
    arm(user)
    assert user.clicks == 5
    user.go_on("Finish the visit...")
    user.click(window.file_menu.dialog.save)
    user.wait(lambda: record.isVisible() and len(record.sessions.sessions) == 2)
    assert record.sessions.sessions[0].protocol == "Return visit"
    assert len(load_profile(record.person.profile).visits) == 2
    assert "Tires quickly." in record.fitting.text()  # Though this visit had no notes.
    assert "Tires quickly." in profile_report(record.person.profile)
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: True)
    user.click(record.save_pdf)
    assert len(list(record.person.profile.glob("*.pdf"))) == 1


def test_direct_control_takes_two_motions_and_an_unfinished_visit_is_asked_about(user, answer):
    window, app = user.window, user.window.app
    fitting = set_up_a_fitting(user, "P02")
    user.click(fitting.schemes[1])
    user.click(fitting.motions["flexion"])
    assert "could not move back" in fitting.summary.text()
    user.click(fitting.motions["extension"])
    assert [name for name, tile in fitting.motions.items() if tile.isChecked()] == ["flexion", "extension"]
    user.click(fitting.start)
    assert [rated.rating for rated in calibrate(user).ratings.ratings] == ["Good"] * 3
    assert app.decoder.spec.sites.pairs(app.decoder.spec.rules) == (("flexion", "extension"),)
    assert (app.decoder.spec.classifier, set(app.decoder.spec.adjustable)) == (
        "direct",
        {"flexion", "extension"},
    )
    control = arm(user)
    pairs = control.tuner.panels.panel.pairs
    pairs.aboutToShow.emit()
    pairs.actions()[0].trigger()
    user.wait(lambda: control.sign.text.startswith("Pair 1 of 2") and not user.state.armed)
    assert_plain(window)
    swapped = with_sites_swapped(app.decoder).spec
    assert DirectCoach(swapped).muscle_titles[swapped.adjustable["flexion"]].endswith("Wrist extension")
    asked = answer("Save profile")
    assert window.close()
    assert "The profile of P02 does not have today's changes" in asked[0]
    assert load_profile(app.fitting.profile).name == "P02"


def test_a_trial_that_is_made_again_brings_back_no_motion_that_was_given_up(operator):
    window, train = operator.window, operator.window.step(TrainStep)
    protocol = protocol_of(MOTIONS_STEP | {"cues": ["grasp", "open", "flexion"]})
    window.step(StartStep).start_session("P01", protocol.model_copy(update={"title": TITLE_BEGINS}))
    operator.wait(lambda: window.current.title == "Connect")
    operator.connect(speed=12)
    operator.click(operator.visit(CalibrateStep).run)
    operator.wait(lambda: train.training)
    train.training = replace(train.training, recommendation=Recommendation(("grasp", "open"), 1, 0.5, False))
    train.take.click()
    operator.wait(lambda: "flexion" not in window.app.decoder.motions)
    fewer = train.training
    recording = replace(operator.state.session, display=Display(status="running", stage="record"))
    window.app.updated.emit(replace(operator.state, session=recording))  # The engine's next one ends it.
    operator.wait(lambda: train.training is not fewer)
    assert window.app.decoder.motions == fewer.decoder.motions


def test_an_interrupted_fitting_is_resumed_or_set_up_as_it_was(user, answer):
    window, start = user.window, user.window.step(StartStep)
    fitting = set_up_a_fitting(user, "P03")
    user.click(fitting.schemes[1])
    user.click(fitting.start)
    user.wait(lambda: window.current is not start)
    window.file_menu.end.trigger()
    user.wait(lambda: window.current is start)
    fitting.schemes[0].click()
    user.click(choose_person(user, "P03").next_visit)
    assert fitting.protocol.title == "Fitting: Direct control"
    user.click(fitting.back)
    answer("Resume recording")
    user.wait(lambda: not start.finding.busy)
    user.click(choose_person(user, "P03").sessions.resume)
    user.wait(lambda: window.rail.titles == ["Start", "Connect", "Calibrate", "Control"])
    assert window.current.title == "Connect"


def test_nothing_chosen_typed_or_refused_is_left_for_the_next_person(operator):
    window, start = operator.window, operator.window.step(StartStep)
    start.fit.click()
    usual = start.fitting.protocol
    start.fitting.schemes[1].click()
    start.fitting.motions["pinch"].click()
    hands, problem = window.step(ConnectStep).hands, window.step(ControlStep).online.problem
    hands.select("text", {"port": str(operator.folder / "no port")})
    hands.connect_button.click()
    problem.setText("No such decoder.")
    window.step(RecordStep).note.setText("Half a note")
    operator.start_session(REST_STEP)
    operator.wait(lambda: hands.status.property("role") == "error")
    hands.select("screen", {})  # As a return visit does.
    operator.wait(lambda: not hands.status.text())
    start.fit.click()
    assert (start.fitting.protocol, problem.text(), window.step(RecordStep).note.text()) == (usual, "", "")


def test_a_study_has_only_the_steps_of_its_protocol(user):
    window = user.window
    user.start_session(REST_STEP, MVC_STEP, FORCE_STEP)
    assert window.rail.titles == ["Start", "Connect", "Calibrate", "Record", "Review"]
    assert not window.status.go_on.isEnabled()
    user.click(window.step(ConnectStep).devices.connect_button)
    user.click(user.go_on("Go on to Calibrate").run)
    user.wait(lambda: user.state.display.status == "judging")
    user.click(window.step(CalibrateStep).mvc.accept)
    user.click(user.go_on("Go on to Record").run)
    review = user.go_on("Go on to Review")
    user.wait(lambda: review.browser.table.rowCount() and not review.task.busy)
    path = window.app.session_path
    user.go_on("Finish the session")
    user.wait(lambda: window.current.title == "Start")
    assert open_session(path).events[-1]["event"] == "stop"


def test_a_study_with_every_step_is_plain_too(user):
    window = user.window
    user.start_session(REST_STEP, MOTIONS_STEP | {"cues": ["grasp", "open", "flexion", "extension"]})
    user.click(window.step(ConnectStep).devices.connect_button)
    user.click(user.go_on("Go on to Calibrate").run)
    user.go_on("Go on to Record")
    user.click(window.step(RecordStep).run)
    user.click(user.go_on("Go on to Train").train)
    control = arm(user)
    control.tabs.setCurrentWidget(control.online)
    review = user.go_on("Go on to Review")
    user.wait(lambda: review.browser.table.rowCount() and not review.task.busy)
    user.settle()
    assert len(window.rail.titles) == 7
    assert_plain(window)


@pytest.mark.parametrize("has_own_window", [False, True])
def test_cues_that_go_out_of_sight_are_paused(operator, has_own_window):
    operator.start_session(MOTIONS_STEP | {"rest_seconds": 600})
    operator.connect()
    operator.window.participant.setVisible(has_own_window)
    operator.click(operator.visit(RecordStep).run)
    operator.wait(lambda: operator.state.display.status == "running")
    operator.visit(ConnectStep)
    operator.settle()
    assert operator.state.display.status == ("running" if has_own_window else "paused")


def test_choosing_a_person_connects_nothing_and_changes_nothing(user, decoder, session_path):
    window, start = user.window, user.window.step(StartStep)
    folder = window.app.preferences.sessions_folder = session_path.parent
    for code in ("P01", "<i>Q02"):
        save_visit(folder / "older" / f"{code[-3:]}-profile", code, Visit(device="sim"), decoder)
    before = contents_of(folder / "older") | contents_of(session_path)
    record = choose_person(user, "P01")
    user.settle()
    assert (record.person.code, user.state.session, user.state.device) == ("P01", None, None)
    user.qtbot.keyClicks(start.people.search, "q0")
    assert ([person.code for person in start.people.listed], record.person) == (["<i>Q02"], None)
    user.click(start.analyse)
    user.click(start.all_sessions.open)
    user.wait(lambda: window.current.title == "Review")
    assert window.rail.titles == ["Start", "Review", "Train", "Study"]
    assert window.status.go_on.text() == "Go on to Study"
    assert contents_of(folder / "older") | contents_of(session_path) == before


def test_the_next_visit_of_a_study_is_set_up_as_the_last_and_a_code_keeps_its_spelling(user):
    window, start = user.window, user.window.step(StartStep)
    user.click(start.run)
    start.study.protocols.choose_titled("Force levels")
    user.qtbot.keyClicks(start.study.participant, "P01")
    user.click(start.study.start)
    user.wait(lambda: window.current is not start)
    start.study.protocols.choose_titled("Quick")
    user.visit(StartStep)
    user.click(choose_person(user, "P01").next_visit)
    assert (start.study.participant.text(), start.study.protocol.title) == ("P01", "Force levels")
    start.study.participant.setText("p01")
    first = window.app.session_path
    user.click(start.study.start)
    user.wait(lambda: window.app.session_path != first)
    assert user.state.session.participant == "P01"


def test_details_are_remembered_and_bring_back_every_step(user, decoder):
    window = user.window
    user.start_session(MOTIONS_STEP)
    window.app.adopt_decoder(decoder)
    control = window.step(ControlStep)
    assert "Study" not in window.rail.titles
    assert not control.strip.isVisibleTo(control)
    user.click(window.status.details)
    user.wait(lambda: "Study" in window.rail.titles)
    assert control.strip.isVisibleTo(control)
    window.app.close()
    assert Preferences.load().details
