import os
import sys
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import open_session
from emgstudio.cli import main
from emgstudio.core.folders import user_folder
from emgstudio.core.recording import numbered_channels
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.devices.base import DeviceError
from emgstudio.devices.delsys_api.rates import CommonRate, exact_rate
from emgstudio.jobs.decoders import DECISION_COLUMNS
from emgstudio.storage.decoders import save_decoder
from tests.devices.aeropy import ANALOG, FAST, FRAME_S, KEY, LICENCE, NARROW, RMS, SLOW, AeroPy, LaterAeroPy
from tests.helpers import cut, set_options, simulated_dataset


def options(settings):
    return ["--device", "delsys-api", *set_options(settings)]


@pytest.mark.parametrize("release", [AeroPy, LaterAeroPy])
def test_it_scans_again_orders_the_sensors_and_leaves_the_receiver_ready(rig, release):
    rig = rig("delsys-api")
    rig.far_end.release, rig.far_end.failing_scans = release, 2
    info = rig.open()
    assert [(c.name, c.unit, c.limits[1]) for c in info.channels] == [
        ("Sensor 1 EMG 1", "mV", 11),
        ("Sensor 2 EMG 1", "mV", 5.5),
        ("Sensor 3 EMG 1", "mV", 11),
    ]
    assert info.rate_hz == pytest.approx(29 / FRAME_S, abs=1e-6)
    rig.read(0.05)
    rig.assert_exact()
    rig.device.close()
    assert rig.far_end.opened[-1].state == "Connected"


def test_modes_are_chosen_by_their_words_for_all_sensors_or_for_one(rig):
    rig = rig("delsys-api", {1: FAST, 2: FAST, 5: ANALOG})
    info = rig.open(mode="2=rms; raw 5.5mv", other_channels=True)
    assert rig.device.hardware == {"Sensor 1": NARROW, "Sensor 2": RMS, "Sensor 5": ANALOG}
    assert [(c.kind, c.envelope, c.unit) for c in info.channels] == [
        ("emg", False, "mV"),
        ("emg", True, "mV"),
        ("other", False, "V"),
    ]


@pytest.mark.parametrize("release", [AeroPy, LaterAeroPy])
def test_a_mode_reaches_its_own_sensor_in_whatever_order_they_were_found(rig, release):
    rig = rig("delsys-api", {3: FAST, 1: FAST, 2: FAST})
    rig.far_end.release = release
    rig.open(mode="1=raw 5.5mv")
    modes = {sensor.PairNumber: sensor.Configuration.ModeString for sensor in rig.far_end.sensors}
    assert modes == {1: NARROW, 2: FAST, 3: FAST}


@pytest.mark.parametrize("first", [RMS, FAST])
def test_a_sensor_in_an_rms_mode_is_an_envelope_of_emg(rig, first):
    info = rig("delsys-api", {1: first, 2: RMS}).open()
    assert [(c.kind, c.envelope) for c in info.channels] == [("emg", first == RMS), ("emg", True)]
    assert info.channels[1].name == "Sensor 2 EMG RMS 1"


@pytest.mark.parametrize("speed", [2, 20])
def test_the_zeros_at_the_start_are_neither_samples_nor_a_gap(rig, speed):
    rig = rig("delsys-api", {1: FAST, 2: SLOW, 3: RMS})
    rig.far_end.speed, rig.far_end.signal = speed, lambda seconds: 2 + np.sin(seconds)
    rig.open()
    rig.read(0.6)
    assert not rig.gaps
    assert rig.samples.all()


def test_a_sensor_that_never_begins_is_a_gap_from_the_first_sample(rig):
    rig = rig("delsys-api")
    rig.far_end.speed, rig.far_end.silent = 10, (2,)
    rig.open()
    rig.read(2.5)
    assert {gap.channels for gap in rig.gaps} == {(1,)}
    assert rig.gaps[0].start == 0
    assert rig.gaps[-1].stop <= len(rig.samples)
    assert rig.samples[:, [0, 2]].all()


@pytest.mark.parametrize("by_dot_net", [True, False])
def test_control_stays_armed_and_its_csv_has_none_of_the_librarys_words(
    rig, tmp_path, capfd, monkeypatch, by_dot_net
):
    bench, model = rig("delsys-api").far_end, tmp_path / "model.emgdecoder"
    bench.speed = 2
    if not by_dot_net:  # As one of the native libraries beside it would.
        bench.say = lambda text: os.write(1, b"Scanning...\n")
    save_decoder(
        train(simulated_dataset(channels=3, rate=29 / FRAME_S), TrainingOptions("lda")).decoder, model
    )
    monkeypatch.setattr("emgstudio.engine.engine.STALL_S", 5.0)  # This computer may be busy.
    with open(1, "w", encoding="utf-8", closefd=False) as stdout:
        monkeypatch.setattr(sys, "stdout", stdout)
        status = main(["control", str(model), *options(bench.settings), "--arm", "--seconds", "0.6"])
    out, err = capfd.readouterr()
    assert status == 0, err
    assert out.splitlines()[0] == ",".join(DECISION_COLUMNS)
    assert {line.count(",") for line in out.splitlines()} == {len(DECISION_COLUMNS) - 1}
    assert "disarmed" not in err


def test_the_librarys_words_reach_no_other_commands_output_either(rig, capfd):
    main(
        ["devices", "--test", "delsys-api", *set_options(rig("delsys-api").far_end.settings), "--seconds=0.1"]
    )
    assert capfd.readouterr().out.startswith("3 channels at")


@pytest.mark.parametrize(
    ("mode", "words"), [("raw", "several modes.*1259"), ("4370", "no mode like"), ("9=rms", "found 1, 2, 5")]
)
def test_a_mode_that_cannot_be_chosen_is_explained(rig, mode, words):
    with pytest.raises(DeviceError, match=words):
        rig("delsys-api", {1: FAST, 2: FAST, 5: ANALOG}).open(mode=mode)


def test_a_slower_sensor_keeps_its_band_and_its_timing(rig):
    rig = rig("delsys-api", {1: FAST, 2: SLOW})
    rig.far_end.speed, rig.far_end.signal = 10, lambda seconds: np.sin(2 * np.pi * 440 * seconds + 1)
    rig.open()
    rig.read(2)
    assert rig.blocks[0].warnings == ("Resampled to 2148 Hz: Sensor 2 EMG 1 (1259 Hz).",)
    np.testing.assert_allclose(*rig.samples[20:].T, atol=0.02)


@given(st.lists(st.integers(0, 59), max_size=12))
def test_rates_are_joined_alike_however_the_frames_are_polled(points):
    rates = [exact_rate(stated) for stated in (2148, 1259.26, 1259.26, 148)]
    frames = [np.random.default_rng(0).normal(size=(60, count)) for count in (29, 17, 17, 2)]
    frames[2][20] = frames[3][30] = 0
    channels = (*numbered_channels(3), *numbered_channels(1, envelope=True))
    whole, _ = CommonRate(channels, rates).push([each.ravel() for each in frames])
    common, polls = CommonRate(channels, rates), zip(*(cut(each, points) for each in frames), strict=True)
    parts, gaps = zip(*(common.push([each.ravel() for each in poll]) for poll in polls), strict=True)
    np.testing.assert_allclose(np.vstack(parts), whole)
    assert [(gap.channels, round(gap.start / 29), round(gap.stop / 29)) for gap in chain(*gaps)] == [
        ((2,), 20, 21),
        ((3,), 30, 31),
    ]


@pytest.mark.parametrize("absent", [1, 40])
def test_a_sensor_that_misses_frames_is_marked_and_put_back_in_step(absent):
    frames = np.arange(1.0, 1 + 60 * 29).reshape(60, 29)
    common = CommonRate(numbered_channels(2), [29 / FRAME_S] * 2)
    polls = [[frame, frame[:0] if 5 <= number < 5 + absent else frame] for number, frame in enumerate(frames)]
    parts, gaps = zip(*map(common.push, polls), strict=True)
    samples, marked = np.vstack(parts), np.zeros(60 * 29, bool)
    for gap in chain(*gaps):
        assert gap.channels == (1,)
        marked[gap.start : gap.stop] = True
    np.testing.assert_array_equal(samples[:, 0], frames.ravel())
    np.testing.assert_array_equal(marked, samples[:, 0] != samples[:, 1])
    assert marked.sum() == 29 * max(absent, 3)


def test_the_key_and_licence_reach_no_session_report_log_or_message(rig, cli, tmp_path):
    bench, out = rig("delsys-api").far_end, tmp_path / "out"
    out.mkdir()
    results = [
        cli("record", "-o", out / "s", "--seconds", 0.2, *options(bench.settings)),
        cli("report", out / "s", "-o", out / "report.html"),
    ]
    assert [result.status for result in results] == [0, 0]
    (hardware,) = (event for event in open_session(out / "s").events if event["event"] == "hardware")
    assert hardware["parts"]["Sensor 2"] == NARROW
    for wrong, words in [
        ({"key_file": KEY}, "key_file does not name"),
        ({"dll": KEY * 20}, "dll does not name"),
        ({"key": KEY}, "key_file"),
        ({"key_file": bench.settings["licence_file"], "licence_file": bench.settings["key_file"]}, "Invalid"),
    ]:
        results.append(cli("record", "-o", out / "t", "--seconds", 1, *options(bench.settings | wrong)))
        assert results[-1].refused(words)
    files = [path for folder in (out, user_folder()) for path in folder.rglob("*") if path.is_file()]
    assert {"journal.jsonl", "session.json", "report.html"} <= {path.name for path in files}
    for text in [*(r.out + r.err for r in results), *(path.read_text("latin-1") for path in files)]:
        assert KEY not in text
        assert LICENCE.splitlines()[1] not in text


def test_what_is_missing_is_named(rig, monkeypatch):
    rig = rig("delsys-api", {1: ANALOG})
    with pytest.raises(DeviceError, match="No sensor is in an EMG mode"):
        rig.open()
    rig.far_end.sensors = []
    with pytest.raises(DeviceError, match="paired and switched on"):
        rig.open()
    with pytest.raises(DeviceError, match="Give your copy"):
        rig.open(dll="nowhere.dll")
    monkeypatch.setitem(sys.modules, "pythonnet", None)
    with pytest.raises(DeviceError, match="needs pythonnet"):
        rig.open()
