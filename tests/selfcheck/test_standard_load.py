"""The load that ``benchmark`` times must move the hand, or there would be nothing to time."""

from emgstudio import load_decoder
from emgstudio.emulators.trigno import TrignoEmulator
from emgstudio.selfcheck.load import CHANNELS, save_load_decoder, training_set
from tests.helpers import trigno_sensors


def test_its_decoder_understands_its_device(engine, tmp_path, short_slider, quick_trigno):
    save_load_decoder(training_set(), tmp_path / "model")
    with TrignoEmulator(trigno_sensors(CHANNELS)) as trigno:
        trigno.speed = 4
        engine.device.connect("trigno", trigno.settings | {"emulated": True})
        engine.control.begin(load_decoder(tmp_path / "model"))
        decisions = []
        while len(decisions) < 240 and not any(decision.motion for decision in decisions):
            decisions += engine.step(0.05)
        engine.device.disconnect()
    assert any(decision.motion for decision in decisions)
