"""The load that ``benchmark`` times must move the hand, or there would be nothing to time."""

from emgstudio import load_decoder
from emgstudio.emulators.trigno import TrignoEmulator, Utility
from emgstudio.selfcheck.load import CHANNELS, save_load_decoder, training_set


def test_its_decoder_understands_its_device(engine, tmp_path):
    save_load_decoder(training_set(), tmp_path / "model")
    with TrignoEmulator(Utility(dict.fromkeys(range(1, CHANNELS + 1), 1))) as trigno:
        engine.device.connect("trigno", trigno.settings | {"emulated": True})
        engine.control.begin(load_decoder(tmp_path / "model"))
        decisions = []
        while len(decisions) < 240 and not any(decision.motion for decision in decisions):
            decisions += engine.step(0.05)
        engine.device.disconnect()
    assert any(decision.motion for decision in decisions)
