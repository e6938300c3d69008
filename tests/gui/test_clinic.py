from PyQt6.QtCore import Qt

from emgstudio.emulators import EMULATORS
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.session import SessionStep
from emgstudio.gui.widgets.basics import choose
from emgstudio.storage.profile import decoder_of, load_profile
from tests.helpers import MOTIONS_STEP, needs_terminals


@needs_terminals
def test_tuning_a_serial_hand_a_test_and_a_return_visit(operator, decoder, tmp_path):
    window, app = operator.window, operator.window.app
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    app.adopt_decoder(decoder)
    control = operator.visit(ControlStep)
    with EMULATORS["ability"]() as hand:
        control.tabs.setCurrentWidget(control.hands)
        control.hands.select("ability", hand.settings)
        operator.click(control.hands.connect_button)
        operator.wait(lambda: operator.state.control and operator.state.control.unable == ("flexion",))
        assert not control.live.motions.cannot["flexion"].isHidden()

        control.tabs.setCurrentWidget(page := control.clinician)
        page.thresholds.reject.setValue(10)
        assert "Blocks" in page.thresholds.trade_off.text()
        assert control.live.thresholds.novelty.threshold == decoder.spec.reject_levels[10].novelty
        page.reset.click()
        assert control.tuner.tuning.thresholds == decoder.spec.proposed
        page.motions.boxes["open", "top_speed"].setValue(40)
        assert not hand.moves
        operator.click(control.arm)
        operator.click(page.motions.jogs["grasp"])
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
        operator.click(control.menus.save_profile)
        assert load_profile(profile).visits[0].hand == "ability"
        assert decoder_of(profile, 1).spec.per_motion["open"].top_speed == 0.4

        first = app.session_path
        operator.visit(SessionStep).open_session(profile)
        operator.wait(lambda: app.session_path != first and operator.state.connected and app.decoder)
        app.fitting.skip_check()
        operator.visit(ControlStep)
        operator.wait(lambda: operator.state.control)
        assert operator.state.hand.name == "ability"
        assert not operator.state.control.armed
        assert page.motions.boxes["open", "top_speed"].value() == 40
        assert not [notice for notice in window.banner.notices if notice.level == "error"]
        app.close()
