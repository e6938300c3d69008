from PyQt6.QtCore import Qt

from emgstudio.emulators import EMULATORS
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.widgets.basics import choose
from emgstudio.storage.profile import decoder_of, load_profile
from tests.helpers import MOTIONS_STEP, needs_terminals


@needs_terminals
def test_tuning_a_serial_hand_a_test_and_a_return_visit(operator, decoder, tmp_path):
    window, app = operator.window, operator.window.app
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    app.adopt_decoder(decoder)
    with EMULATORS["ability"]() as hand:
        hands = window.step(ConnectStep).hands
        hands.select("ability", hand.settings)
        operator.wait(lambda: "Not connected yet" in hands.status.text())
        operator.click(hands.connect_button)
        operator.wait(lambda: "Connected" in hands.status.text())
        control = operator.visit(ControlStep)
        operator.wait(lambda: operator.state.control and operator.state.control.unable == ("flexion",))
        assert not control.motions.cannot["flexion"].isHidden()

        control.tuner.panels.panel.reject.setValue(10)
        assert "blocks" in control.tuner.panels.panel.trade_off.text()
        assert control.tuner.panels.panel.parts.novelty.threshold == decoder.spec.reject_levels[10].novelty
        control.reset.click()
        assert control.tuner.tuning.thresholds == decoder.spec.proposed
        control.motions.boxes["open", "top_speed"].setValue(40)
        assert not hand.moves
        operator.click(control.arm)
        operator.click(control.motions.jogs["grasp"])
        operator.wait(lambda: hand.moves)
        window.participant.show()
        window.participant.activateWindow()
        operator.wait(window.participant.isActiveWindow)
        operator.qtbot.keyClick(window.participant, Qt.Key.Key_Space)
        operator.wait(lambda: operator.state.control.stopped_by == "STOP was pressed")
        window.participant.hide()

        control.tabs.setCurrentWidget(control.online)
        choose(control.online.form.editors["preset"], "minivie")
        control.online.form.edited.emit()
        assert control.online.form.values()["needed"] == "10"
        control.online.form.set_values({"repetitions": 1, "rest_seconds": 1})
        moves = len(hand.moves)
        operator.click(control.online.start)
        operator.wait(lambda: control.online.results.rowCount())
        assert control.online.results.item(1, 1).text() == "100 %"
        assert len(hand.moves) <= moves + 1  # At most the STOP's own hold.

        app.fitting.profile = profile = tmp_path / "profile"
        operator.save_profile()
        assert load_profile(profile).visits[0].hand == "ability"
        assert decoder_of(profile, 1).spec.per_motion["open"].top_speed == 0.4

        first = app.session_path
        operator.visit(StartStep).open_session(profile)
        operator.wait(lambda: app.session_path != first and operator.state.connected and app.decoder)
        app.fitting.skip_check()
        operator.visit(ControlStep)
        operator.wait(lambda: operator.state.control)
        assert operator.state.hand.name == "ability"
        assert not operator.state.control.armed
        assert control.motions.boxes["open", "top_speed"].value() == 40
        assert not [notice for notice in window.banner.notices if notice.level == "error"]
        app.close()
