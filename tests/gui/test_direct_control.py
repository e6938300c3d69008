"""Direct control and combined motions in the window, from the protocol to the profile."""

from unittest.mock import patch

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.run import RecordStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.report import profile_report
from emgstudio.storage.profile import decoder_of
from tests.helpers import MOTIONS_STEP, protocol_of


def drag(slider, start, stop):
    """In shares of its width."""
    left, right = (QPoint(round(share * slider.width()), slider.height() // 2) for share in (start, stop))
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=left)
    QTest.mouseMove(slider, right)
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=right)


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
    control.tabs.setCurrentWidget(control.clinician)
    panel = control.clinician.thresholds
    operator.wait(lambda: control.sign.text == "Pair 1 of 2: Grasp / Open hand")
    assert panel.isVisible()
    assert panel.isVisible()
    monkeypatch.setattr(window.sound.tones, "play", played.append)
    app.call(DeviceCommands.simulate, "co-contraction")
    operator.wait(lambda: control.sign.text == "Pair 2 of 2: Pronation / Supination")
    assert played.count("switch") == 1

    bar = panel.sites.bars[0]
    app.call(DeviceCommands.simulate, None)
    operator.wait(lambda: bar.name.text().endswith(": Pronation"))
    operator.wait(lambda: control.strip.history[-1].gate == "power")
    app.call(DeviceCommands.simulate, "grasp")
    operator.wait(lambda: control.strip.history[-1][:2] == ("pronation", ""))
    operator.wait(lambda: control.decision.text() == "Pronation")
    app.call(DeviceCommands.simulate, None)
    operator.wait(lambda: control.strip.history[-1].gate == "power")
    with patch.object(app, "call") as call:
        control.clinician.motions.jogs["grasp"].clicked.emit()
    call.assert_called_once_with(ControlCommands.jog, "pronation")

    drag(bar.threshold, bar.threshold.value() / 250, 0.9)
    assert app.decoder.spec.tuning.of("grasp").threshold == 1  # The recorded effort is as far as it goes.
    assert control.live.thresholds.bars[0].threshold.value() == 100
    assert control.clinician.motions.boxes["grasp", "threshold"].value() == 100
    operator.click(control.clinician.reset)
    assert app.decoder.spec.tuning == app.decoder.spec.proposed_tuning

    panel.offer_pairs()
    next(action for action in panel.menu.actions() if action.text() == "Pinch / Open hand").trigger()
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
