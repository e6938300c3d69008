"""Direct control and combined motions in the window, from the protocol to the profile."""

from unittest.mock import patch

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QWidget

from emgstudio.decoding.ratings import rate_training
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.fitting.versions import Fitting
from emgstudio.gui.app_state import AppState
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.plots.efforts import Line
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.steps.run import RecordStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.widgets.details import switch_details
from emgstudio.report import profile_report
from emgstudio.report.clinic import clinic_report, motions_in_words
from emgstudio.schemes.direct.panels import DirectPanel
from emgstudio.storage.decoders import decoders_in, load_decoder
from emgstudio.storage.profile import Visit, decoder_of
from tests.gui.plainness import controls_in, words_in
from tests.gui.wheel import scroll
from tests.helpers import MOTIONS_STEP, protocol_of, simulated_dataset, trial_samples

LEFT_BUTTON = Qt.MouseButton.LeftButton


def drag(plot, line, effort):
    start, stop = (QPoint(150, round(plot.height_of(line.site, at))) for at in (plot.lines[line], effort))
    QTest.mousePress(plot, LEFT_BUTTON, pos=start)
    QTest.mouseMove(plot, stop)
    QTest.mouseRelease(plot, LEFT_BUTTON, pos=stop)


@pytest.fixture
def app(qtbot, tmp_path, direct_decoder):
    """With no engine: its commands are only noted."""
    owner = QWidget()
    qtbot.addWidget(owner)
    with patch("emgstudio.gui.app_state.EngineClient"):
        app = AppState(owner)
    app.frames.stop()
    app.fitting = Fitting(tmp_path)
    app.fitting.adopt_trained(direct_decoder)
    yield app
    owner.close()


@pytest.fixture
def panel(qtbot, app):
    tuner = Tuner(app)
    app.decoder_changed.connect(tuner.load)
    panel = DirectPanel(tuner)
    qtbot.addWidget(panel)
    tuner.load()
    panel.resize(580, 330)
    panel.show()
    return panel


def test_the_panel_is_plain_but_always_warns_of_crosstalk(panel, app):
    assert len(controls_in(panel)) == 3
    assert 20 < len(words_in(panel)) <= 35
    assert "crosstalk" not in panel.remark.text()
    app.adopt_decoder(
        app.decoder.with_spec(sites=app.decoder.spec.sites.model_copy(update={"crosstalk": (0, 0.6)}))
    )
    assert panel.remark.isVisible()
    assert f"crosstalk on {app.decoder.spec.site_names[1]}." in panel.remark.text()
    switch_details(True)
    assert panel.rules.crosstalk.isVisible()


def test_each_line_is_dragged_or_keyed_by_itself_and_undone(panel, app):
    plot, first = panel.plot, dict(panel.plot.lines)
    assert len(first) == 4
    for line in first:
        drag(plot, line, 0.9)
        assert plot.lines == first | {line: pytest.approx(0.9, abs=0.02)}
        spec = app.decoder.spec
        threshold = spec.tuning.of(spec.sites.motions[line.site]).threshold
        assert (threshold if line.kind == "threshold" else spec.rules.marks[line.site]) == plot.lines[line]
        app.undo()
    for line in first:
        QTest.keyClick(plot, Qt.Key.Key_Right)
        for key in (Qt.Key.Key_Up, Qt.Key.Key_PageUp):
            QTest.keyClick(plot, key)
        assert plot.lines == first | {line: pytest.approx(first[line] + 0.06)}
        app.undo()
    assert plot.lines == first


def test_a_threshold_above_the_effort_to_switch_is_warned_of(panel, app):
    plot, rules = panel.plot, panel.rules
    assert app.decoder.spec.cautions == []
    drag(plot, Line(1, "mark"), plot.lines[Line(1, "threshold")] - 0.1)
    (caution,) = app.decoder.spec.cautions
    assert caution.startswith(f"On {app.decoder.spec.site_names[1]},")
    assert "too weak to move the hand can switch" in caution
    rules.switch.setCurrentIndex(rules.switch.findData("hold"))
    rules.switch.activated.emit(0)
    assert app.decoder.spec.cautions == []
    plot.setValue(5)
    assert "before it can move the hand" in app.decoder.spec.cautions[0]
    app.undo()
    assert app.decoder.spec.cautions == []


def test_thresholds_that_turn_a_motion_round_are_warned_of_on_screen_and_on_paper(operator, direct_decoder):
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    operator.window.app.adopt_decoder(direct_decoder)
    control, (first, second) = operator.visit(ControlStep), direct_decoder.spec.sites.motions
    assert not control.cautions.isVisible()
    control.tuner.set_motion(None, first, threshold=0.01)
    control.tuner.set_motion(None, second, threshold=0.95)
    decoder = operator.window.app.decoder
    decisions = decoder.predict(trial_samples(simulated_dataset([second], 1), second))
    assert first in {each.motion for each in decisions}
    words = f"contraction of {decoder.spec.site_names[1]} moves the hand the wrong way"
    assert control.cautions.isVisible()
    assert words in control.cautions.text()
    assert words in " ".join(clinic_report("P01", [], Visit(device="sim"), decoder).warnings)
    control.tuner.set_motion(None, first, enabled=False)
    assert "wrong way" not in control.cautions.text()
    control.tuner.set_motion(None, second, threshold=1.0)
    assert "does not move the hand" in control.cautions.text()


def test_the_record_of_swapped_sites_gives_each_threshold_under_its_site(direct_decoder):
    spec = direct_decoder.spec
    swapped = direct_decoder.with_spec(direct=spec.rules.model_copy(update={"swapped": True})).spec
    rows, before = motions_in_words(swapped), motions_in_words(spec)
    assert [row[0] for row in rows] == spec.site_names
    assert [row[1] for row in rows] == [row[1] for row in before][::-1]
    assert [row[2] for row in rows] == [row[2] for row in before]


def test_much_crosstalk_shows_in_the_rating_of_the_motion_that_causes_it(monkeypatch):
    monkeypatch.setattr("emgstudio.schemes.direct.training.MUCH_CROSSTALK", 0.0)
    training = train(simulated_dataset(("rest", "grasp", "open")), TrainingOptions("direct"))
    spec = training.decoder.spec
    ratings = {rated.motion: rated for rated in rate_training(training)}
    for motion, other_site in zip(spec.sites.motions, spec.site_names[::-1], strict=True):
        assert ratings[motion].rating == "Fair"
        assert f"crosstalk on '{other_site}'" in ratings[motion].advice.text


def test_no_click_wheel_or_leap_moves_a_line(panel, app):
    plot, line = panel.plot, Line(1, "mark")
    near = QPoint(150, round(plot.height_of(1, plot.lines[line])) - 5)
    QTest.mouseDClick(plot, LEFT_BUTTON, pos=near)  # Its release never comes.
    QTest.mouseRelease(panel, LEFT_BUTTON)
    QTest.mouseMove(plot, near - QPoint(0, 40))
    plot.setFocus()
    scroll(panel, plot.mapToGlobal(near), 3)
    QTest.keyClick(plot, Qt.Key.Key_Home)
    assert plot.chosen == line
    assert not app.fitting.can_undo


def test_frames_repaint_the_plot_as_it_would_be_drawn_whole(qtbot, panel):
    plot = panel.plot
    qtbot.waitUntil(panel.windowHandle().isExposed)
    for seconds in np.arange(3, 9, 0.11):  # With frames missed, and round the end of the sweep.
        plot.add(seconds, [np.sin(seconds) ** 2, 0.2], [seconds > 7, False], 6 < seconds < 7)
        QApplication.processEvents()
    assert np.isfinite(plot.efforts).mean() > 0.95
    on_screen = panel.screen().grabWindow(panel.winId()).copy(plot.geometry()).toImage()
    assert on_screen.convertToFormat(plot.grab().toImage().format()) == plot.grab().toImage()


def test_choosing_or_swapping_sites_disarms_is_kept_and_is_undone(panel, app, direct_decoder, tmp_path):
    menu, (first, second) = panel.sites, direct_decoder.spec.site_names
    menu.channels[0].aboutToShow.emit()
    offers = {action.text(): action for action in menu.channels[0].actions()}
    assert not offers[f"{second} (the other site)"].isEnabled()
    other = next(action for action in offers.values() if action.isEnabled() and not action.isChecked())
    name = other.text().partition(" (")[0]
    for action, titles in (
        (other, [f"{name}: Grasp", f"{second}: Open hand"]),
        (menu.swap, [f"{name}: Open hand", f"{second}: Grasp"]),
    ):
        app.call.reset_mock()
        action.trigger()
        assert panel.plot.titles == titles
        assert app.call.call_args_list[0].args[0] == ControlCommands.stop
        assert load_decoder(decoders_in(tmp_path)[-1]).spec == app.decoder.spec
    app.undo()
    app.undo()
    assert app.decoder.spec == direct_decoder.spec
    assert panel.plot.titles[0] == f"{first}: Grasp"


def test_a_clinician_sets_up_direct_control_and_saves_it(operator, monkeypatch):
    window, app, played = operator.window, operator.window.app, []
    operator.start_session(MOTIONS_STEP | {"cues": ["grasp", "open", "co-contraction"]})
    operator.connect(speed=12)
    operator.click(operator.visit(RecordStep).run)
    operator.wait(lambda: operator.state.rows and all(row.finished for row in operator.state.rows))
    train = operator.visit(TrainStep)
    assert train.decoder.currentData() == "direct"
    operator.click(train.train)
    operator.wait(lambda: train.training)

    control = operator.visit(ControlStep)
    panel = control.tuner.panels.panel
    operator.wait(lambda: control.sign.text == "Pair 1 of 2: Grasp / Open hand")
    assert panel.isVisible()
    monkeypatch.setattr(window.sound.tones, "play", played.append)
    app.call(DeviceCommands.simulate, "co-contraction")
    operator.wait(lambda: control.sign.text == "Pair 2 of 2: Pronation / Supination")
    assert played.count("switch") == 1

    app.call(DeviceCommands.simulate, None)
    operator.wait(lambda: panel.plot.titles[0].endswith(": Pronation"))
    operator.wait(lambda: control.strip.history[-1].gate == "power")
    app.call(DeviceCommands.simulate, "grasp")
    operator.wait(lambda: control.strip.history[-1][:2] == ("pronation", ""))
    operator.wait(lambda: control.decision.text() == "Pronation")
    app.call(DeviceCommands.simulate, None)
    operator.wait(lambda: control.strip.history[-1].gate == "power")
    with patch.object(app, "call") as call:
        control.motions.jogs["grasp"].clicked.emit()
    call.assert_called_once_with(ControlCommands.jog, "pronation")

    drag(panel.plot, Line(0, "threshold"), 1.4)
    assert app.decoder.spec.tuning.of("grasp").threshold == 1  # The recorded effort is as far as it goes.
    assert control.motions.boxes["grasp", "threshold"].value() == 100
    operator.click(control.reset)
    assert app.decoder.spec.tuning == app.decoder.spec.proposed_tuning

    panel.pairs.aboutToShow.emit()
    next(action for action in panel.pairs.actions() if action.text() == "Add Pinch / Open hand").trigger()
    operator.wait(lambda: control.sign.text.startswith("Pair 1 of 3"))
    app.save_profile(operator.folder / "profile")
    assert decoder_of(operator.folder / "profile", 1).spec.direct.further_pairs[-1] == ("pinch", "open")
    assert "Pinch / Open hand" in profile_report(operator.folder / "profile")


def test_the_editor_offers_pairs_and_refuses_opposites(qtbot, tmp_path):
    protocol = protocol_of(MOTIONS_STEP | {"cues": ["grasp", "flexion", "extension"]})
    editor = ProtocolEditor(protocol, tmp_path / "p.toml", None)
    qtbot.addWidget(editor)
    editor.cues.offer_pairs()
    offers = editor.cues.pairs.actions()
    assert [offer.text() for offer in offers[:3]] == ["Wrist flexion + grasp", "Wrist extension + grasp", ""]
    offers[0].trigger()
    assert editor.protocol.cues[-1].label == "flexion+grasp"
    editor.cues.table.item(2, 0).setText("grasp+flexion")
    assert "are the same motions" in editor.status.text()
    editor.cues.table.item(3, 0).setText("flexion+extension")
    assert "flexion and extension are opposites" in editor.status.text()
    assert not editor.save.isEnabled()
