"""A return visit in the real window: the check, a change of motions, the versions and the report."""

import pytest

from emgstudio import open_session
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.errors import EmgStudioError
from emgstudio.gui.record import record_of_today
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.widgets.basics import choose
from emgstudio.storage.decoders import save_decoder
from emgstudio.storage.profile import Visit, decoder_of, load_profile, save_visit

SETTINGS = {"channels": "4", "rate": "1000", "speed": "10"}


@pytest.fixture
def visit(operator, decoder, tmp_path):
    """The profile has been opened, and nothing else done."""
    save_visit(
        tmp_path / "profile",
        "P01",
        Visit(device="sim", device_settings=SETTINGS, side="left"),
        decoder.with_spec(vote=3),
    )
    operator.window.step(StartStep).open_session(tmp_path / "profile")
    operator.wait(lambda: isinstance(operator.window.current, CheckStep))
    return operator


def findings(page):
    return " ".join(page.findings.itemAt(index).widget().text() for index in range(page.findings.count()))


def test_a_visit_from_the_check_to_the_report(visit, answer, tmp_path):
    window, app = visit.window, visit.window.app
    check, motions, control = (window.step(kind) for kind in (CheckStep, ChangeMotionsStep, ControlStep))
    visit.click(window.rail.buttons["Control"])
    assert window.current is check
    visit.wait(check.start.isEnabled)
    assert check.start.text() == "Start the check (18 s)"
    visit.click_on_screen(check.start, 2)
    visit.wait(lambda: check.check)
    assert "still fits" in check.figures.text()
    assert {rated.rating for rated in check.ratings.ratings} == {"Good"}
    assert (app.decoder.spec.recalibrations, app.decoder.spec.vote) == (1, 3)

    check.choices["open"].setChecked(True)
    first = check.check
    visit.click(check.start)
    visit.wait(lambda: check.check is not first)
    assert app.decoder.spec.recalibrations == 1  # From the saved decoder again, not on top of the first.

    visit.click(window.rail.buttons["Motions"])
    choose(motions.new, "extension")
    visit.click(motions.add)
    visit.wait(lambda: "extension" in app.decoder.motions)
    recorded = [
        trial.motion for each in open_session(app.session_path).recordings for trial in each.kept("motion")
    ]
    assert recorded[4:] == ["extension"] * 3
    answer("Drop it")
    choose(motions.old, "flexion")
    visit.click(motions.drop)
    visit.wait(lambda: "flexion" not in app.decoder.motions)
    visit.click(window.status.go_on)
    assert set(control.motions.bars) == {"rest", "grasp", "open", "extension"}

    assert "Today&#39;s check" in record_of_today(app).report.as_html()
    visit.save_profile()
    assert load_profile(tmp_path / "profile").visits[1].check.intended > 0.8

    window.file_menu.list_versions.trigger()
    dialog = window.file_menu.dialog
    assert dialog.note.text() == "No setting differs."
    dialog.versions.selectRow(1)
    differing = [dialog.comparison.item(line, 0).text() for line in range(dialog.comparison.rowCount())]
    assert "≠ Wrist flexion: the hand makes" in differing
    visit.click(dialog.restore)
    assert app.decoder.spec == decoder_of(tmp_path / "profile", 1).spec
    assert window.current == check
    assert check.check is None  # It is of another day.
    app.fitting.undo()
    assert app.decoder.spec == decoder_of(tmp_path / "profile", 2).spec
    assert not app.fitting.is_stale
    assert not app.fitting.differs_from_profile
    assert "2, saved" in record_of_today(app).report.as_html()
    window.go_to(ControlStep.title)
    control.teaching.recalibrate.trigger()
    assert all(box.isChecked() for box in check.choices.values())
    assert not window.rail.buttons["Check"].state.done
    answer("Don't save")


def test_a_motion_that_is_off_is_not_asked_for_and_is_warned_of_once_it_is_on(visit, answer):
    window, app = visit.window, visit.window.app
    check, control = window.step(CheckStep), window.step(ControlStep)
    for motion in app.decoder.spec.contractions:
        control.tuner.set_motion(None, motion, enabled=False)
    check.enter()
    visit.wait(lambda: "none to check" in check.prompt.text())
    for motion in ("grasp", "open"):
        control.tuner.set_motion(None, motion, enabled=True)
    check.enter()
    visit.click(check.start)
    visit.wait(lambda: check.check)
    assert {(each.motion, each.rating) for each in check.ratings.ratings} == {
        ("grasp", "Good"),
        ("open", "Good"),
    }
    visit.go_on("Go on to Control")
    visit.wait(lambda: "until it is armed" in control.remark.text())
    visit.click(control.motions.switches["flexion"])
    assert control.cautions.isVisible()
    assert "Wrist flexion. Recalibrate." in control.cautions.text()
    assert control.cautions.text() in record_of_today(app).report.warnings
    answer("Don't save")


def test_the_check_is_skipped_only_knowingly_and_is_then_still_missed(visit, answer):
    window, check = visit.window, visit.window.step(CheckStep)
    window.view.aboutToShow.emit()
    assert "Left hand" in [action.text() for action in window.view.actions() if action.isChecked()]
    asked = answer("Cancel")
    visit.click(check.skip)
    assert "wrong motions" in asked[0]
    assert window.current == check
    answer("Skip it")
    visit.click(check.skip)
    control = window.step(ControlStep)
    visit.wait(lambda: window.current is control and "not been checked today" in control.remark.text())
    visit.click(window.rail.buttons["Motions"])
    assert not window.step(ChangeMotionsStep).add.isEnabled()


def test_a_bad_channel_is_named_and_a_recalibration_in_spite_of_it_is_asked_about_and_remembered(
    visit, answer
):
    window, app, check = visit.window, visit.window.app, visit.window.step(CheckStep)
    saved = app.decoder
    app.call(DeviceCommands.connect, "sim", SETTINGS | {"duplicate": 2})
    visit.wait(lambda: "mend it in the Connect step" in check.bad_channels.text())
    visit.click(check.start)
    visit.wait(lambda: check.check)
    assert any(box.isChecked() for box in check.choices.values())
    asked = answer("Cancel")
    visit.click(check.overrule)
    assert "wrong motions" in asked[0]
    assert app.decoder is saved
    assert window.rail.buttons["Check"].state.note == "It left doubts"
    answer("Recalibrate")
    visit.click(check.overrule)
    visit.wait(lambda: app.decoder is not saved)
    assert "Duplicate" in app.fitting.check.lines[-2]
    assert "No motion needs recording again." not in app.fitting.check.lines
    assert not window.rail.buttons["Check"].state.done
    visit.wait(lambda: "left doubts" in window.step(ControlStep).remark.text())

    window.step(ControlStep).motions.boxes["open", "gain"].setValue(250)
    app.call(DeviceCommands.connect, "sim", SETTINGS)
    window.go_to(CheckStep.title)
    visit.click(check.start)
    visit.wait(lambda: check.check)
    assert "left doubts is gone" in findings(check)
    assert (app.decoder.spec.recalibrations, app.decoder.training_windows.visits.max()) == (1, 1)
    assert app.decoder.spec.per_motion["open"].gain == 2.5
    visit.wait(lambda: window.rail.buttons["Check"].state.done)
    answer("Don't save")


@pytest.mark.parametrize("interruption", ["stop", "another step", "disconnect"])
def test_an_interrupted_check_changes_nothing(visit, interruption):
    window, app, check = visit.window, visit.window.app, visit.window.step(CheckStep)
    saved = app.decoder
    visit.click(check.start)
    visit.wait(lambda: visit.state.session.extra)
    if interruption == "stop":
        visit.click(check.stop)
    elif interruption == "another step":
        visit.click(window.rail.buttons["Connect"])
    else:
        app.call(DeviceCommands.disconnect)
    visit.wait(lambda: not visit.state.session.extra and not check.is_busy)
    assert app.decoder is saved
    assert app.fitting.needs_check


def test_another_sessions_decoder_is_due_for_the_check_and_the_sessions_own_is_not(
    operator, decoder, tmp_path
):
    operator.start_session({"type": "rest"})
    fitting = operator.window.app.fitting
    fitting.adopt_trained(decoder)
    fitting.adopt_file(fitting.file)
    assert not fitting.needs_check
    assert not operator.window.step(CheckStep).state(operator.state).done
    save_decoder(decoder, tmp_path / "other")
    with pytest.raises(EmgStudioError, match="4 EMG channels"):
        fitting.adopt_file(tmp_path / "other", StreamInfo(rate_hz=1000, channels=numbered_channels(2)))
    assert not fitting.needs_check
    fitting.adopt_file(tmp_path / "other")
    operator.window.go_to(ControlStep.title)
    assert operator.window.current is operator.window.step(CheckStep)
