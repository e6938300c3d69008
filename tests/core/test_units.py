"""A decoder that was trained in one unit meets EMG in another."""

import numpy as np
import pytest

from emgstudio.core.units import unit_factor
from emgstudio.emulators.trigno import TrignoEmulator
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import load_decoder
from tests.helpers import changed, step_for, trigno_sensors, write_session


def in_unit(dataset, unit, factor):
    recording = dataset.recordings[0]
    channels = tuple(c.model_copy(update={"unit": unit, "limits": None}) for c in recording.info.channels)
    info = recording.info.model_copy(update={"channels": channels})
    return changed(dataset, info=info, samples=recording.samples * np.float32(factor))


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("V", "mV", 1e3),
        ("uV", "millivolts", 1e-3),
        ("μV", "µV", 1),
        ("Counts", "counts", 1),
        ("counts", "V", None),
    ],
)
def test_the_factor_between_two_units(source, target, factor):
    assert unit_factor(source, target) == factor


def test_predict_converts_or_names_the_mismatch(cli, dataset, decoder_file, tmp_path):
    def predict(unit, factor):
        return cli("predict", decoder_file, write_session(tmp_path / unit, in_unit(dataset, unit, factor)))

    def motions(unit, factor):
        return [row["motion"] for row in predict(unit, factor).rows()]

    own = motions("mV", 1)
    assert set(own) == {"", "grasp", "open", "flexion"}
    assert motions("V", 1e-3) == own
    assert motions("µV", 1e3) == own
    refused = predict("counts", 200)
    assert refused.refused("in mV", "in counts")
    assert not refused.out


def test_a_recalibration_in_volts_equals_one_in_millivolts(cli, dataset, decoder_file, tmp_path):
    made = []
    for unit, factor in [("mV", 1), ("V", 1e-3)]:
        session, file = write_session(tmp_path / unit, in_unit(dataset, unit, factor)), tmp_path / f"{unit}.d"
        assert cli("train", session, "-o", file, "--top-up", decoder_file).status == 0
        made.append([d.motion for d in load_decoder(file).predict(dataset.recordings[0].samples)])
    assert set(made[0]) == {None, "grasp", "open", "flexion"}
    assert np.mean(np.equal(*made)) > 0.995


def test_live_control_converts(engine, decoder, quick_trigno):
    # The Trigno has no mode of 1000 Hz, so the decoder is told that 14 rows a frame were its own.
    utility = trigno_sensors(4, native_rows=14, compatibility=False)
    with TrignoEmulator(utility) as trigno:
        trigno.speed = 8
        engine.device.connect("trigno", trigno.settings | {"rate": 1000})
        engine.control.begin(decoder)
        assert {"grasp", "open"} <= {decision.motion for decision in step_for(engine, 10)}
        assert not engine.state.controller.stream.channel_notice
        engine.device.disconnect()


def test_an_unstated_unit_is_taken_as_the_decoders_and_an_unknown_one_is_refused(decoder, dataset):
    source = decoder.spec.input
    assert source.factors_for(in_unit(dataset, "", 1).recordings[0].info).tolist() == [1] * 4
    with pytest.raises(EmgStudioError, match="full scale"):
        decoder.start(in_unit(dataset, "full scale", 1).recordings[0].info)
