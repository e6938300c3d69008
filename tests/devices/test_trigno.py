import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.devices.base import DeviceError
from emgstudio.devices.trigno.commands import LONGEST_REPLY, REPLY_S, ReplySplitter
from emgstudio.devices.trigno.rows import RowParser, ZeroRuns
from emgstudio.emulators.trigno import Utility
from tests.helpers import cut, step_and_wait_for, step_until


def test_the_sheets_bytes():
    row = bytes.fromhex("6F12833A 6F1203BA") + bytes(56)
    assert RowParser(big_endian=False).feed(row)[0, :2] == pytest.approx([1e-3, -0.5e-3])
    assert RowParser(big_endian=True).feed(row[::-1])[0, :-3:-1] == pytest.approx([1e-3, -0.5e-3])
    assert ReplySplitter().feed(bytes.fromhex("4F4B0D0A0D0A") + b"\nBID: 1 \r\n\r\n") == ["OK", "BID: 1"]


@given(st.lists(st.binary(max_size=3000), max_size=8))
def test_no_bytes_break_the_parsers_or_pile_up(chunks):
    rows, replies = RowParser(False), ReplySplitter()
    count = sum(len(rows.feed(chunk)) for chunk in chunks)
    for chunk in chunks:
        replies.feed(chunk)
    assert count == sum(map(len, chunks)) // 64
    assert len(replies.buffer) <= LONGEST_REPLY
    assert replies.feed(b"\r\n\r\nOK\r\n\r\n")[-1] == "OK"


@given(
    st.lists(st.tuples(st.integers(0, 199), st.integers(1, 90)), max_size=4),
    st.lists(st.integers(0, 300), max_size=20),
)
def test_zero_runs_are_marked_however_they_arrive(runs, points):
    samples = np.ones((300, 2), np.float32)
    for start, length in runs:
        samples[start : start + length, 1] = 0
    finder, marked = ZeroRuns(2, shortest=10, longest=40), np.zeros(300, bool)
    for gap in (gap for block in cut(samples, points) for gap in finder.push(block)):
        assert gap.channels == (1,)
        marked[gap.start : gap.stop] = True
    expected = np.zeros(300, bool)
    for run in re.finditer("0{10,}", "".join(f"{value:.0f}" for value in samples[:, 1])):
        expected[run.start() : run.end()] = True
    assert marked.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("utility", "port", "rate"),
    [
        (Utility(native_rows=17), "data", 2000),
        (Utility(), "legacy", 2000),
        (Utility(upsampling=False), "legacy", 1925.926),
        (Utility(upsampling=False, big_endian=True), "data", 1111.111),
        (Utility(compatibility=False, native_rows=59, decimal=","), "data", 4370.370),
    ],
)
def test_the_true_rate_in_each_mode(rig, utility, port, rate):
    rig = rig("trigno", utility)
    info = rig.open(data_port=rig.far_end.ports[port], legacy=port == "legacy")
    assert info.rate_hz == pytest.approx(rate, abs=1e-3)
    rig.read(0.05)
    rig.assert_exact()


def test_sparse_sleeping_and_multi_channel_sensors(rig):
    rig = rig("trigno", Utility(sensors={2: 2, 3: 1, 5: 1, 16: 1}, asleep=frozenset({5})))
    names = [channel.name for channel in rig.open().channels]
    assert names == ["Sensor 2.1", "Sensor 2.2", "Sensor 3", "Sensor 16"]
    rig.far_end.announce("SENSOR 4 PAIR COMPLETE")
    rig.read(0.1)
    rig.assert_exact()
    asked_of_an_empty_slot = [command for command in rig.far_end.commands if command.startswith("SENSOR 1 ")]
    assert asked_of_an_empty_slot == ["SENSOR 1 PAIRED?"]


@pytest.mark.parametrize(
    ("utility", "words"),
    [
        (Utility(start_trigger=True), "connected but silent.*start trigger"),
        (Utility(zeroed=set(range(16))), "only zeros on port"),
        (Utility(sensors={}), "No Trigno EMG sensor"),
        (Utility(master=False), "Another program"),
        (None, "refused the connection"),
    ],
)
def test_each_failure_has_its_own_message(rig, utility, words):
    rig = rig("trigno", utility)
    if utility is None:
        rig.far_end.unplug()
    with pytest.raises(DeviceError, match=words):
        rig.open()


def test_taking_control_a_dropout_and_the_stop_trigger(rig):
    rig = rig("trigno", Utility(master=False))
    rig.open(take_control=True)
    for zeroed in ({2}, set()):
        rig.far_end.utility.zeroed = zeroed
        rig.listen(0.2)
    rig.read(0.1)
    assert {gap.channels for gap in rig.gaps} == {(2,)}
    assert sum(gap.stop - gap.start for gap in rig.gaps) == np.sum(rig.samples[:, 2] == 0)
    rig.far_end.announce("STOPPED")
    with pytest.raises(DeviceError, match="stop trigger"):
        rig.listen(10)


def test_a_slow_stop_is_waited_for(rig):
    rig = rig("trigno", Utility(stop_s=REPLY_S + 0.3))
    rig.open()
    rig.device.close()
    assert rig.far_end.commands[-2:] == ["STOP", "QUIT"]


def test_each_sensor_is_asked_what_it_measures(rig):
    refused = dict.fromkeys(("TYPE", "MODE", "RANGE", "UNITS", "RATE", "GAIN"), "INVALID COMMAND")
    answers = {
        2: {"RANGE": "LOW", "UNITS": "Volts"},
        3: {"MODE": "MODE 83", "RATE": "INVALID COMMAND", "SAMPLES": "2"},
        4: {"TYPE": "25", "GAIN": "1"},
        5: {"TYPE": "23"},
        6: {"UNITS": "g"},
        7: refused,
        8: {"TYPE": "16", "GAIN": "300"},
    }
    rig = rig("trigno", Utility(answers=answers))
    assert [(c.kind, c.envelope, c.limits and c.limits[1]) for c in rig.open(range=3).channels] == [
        ("emg", False, 0.011),
        ("emg", False, 0.0055),
        ("emg", True, None),
        *[("other", False, None)] * 3,
        ("emg", False, 0.003),
        ("emg", False, 0.011),
    ]
    assert [warning.split()[1] for warning in rig.device.read(0).warnings] == ["3", "4", "5", "6"]
    assert rig.device.hardware["Sensor 3"] == "type O, mode 83, range high"


def test_remembered_channels_do_not_hide_a_change_of_mode(rig, engine):
    far_end = rig("trigno").far_end
    engine.device.connect("trigno", far_end.settings)
    named = [c.model_copy(update={"muscle": "ECU"}) for c in engine.state.monitor.info.channels]
    far_end.utility.answers = {1: {"RATE": "148"}}
    engine.device.connect("trigno", far_end.settings, named)
    far_end.unplug()
    step_until(engine, lambda: engine.state.connection.state == "lost")
    far_end.utility.answers[2] = {"RANGE": "LOW"}
    far_end.plug_in()
    step_and_wait_for(engine, lambda: engine.state.streaming, "the reconnection")
    first, second, *_ = engine.state.monitor.info.channels
    assert first.envelope
    assert second.muscle == "ECU"
    assert second.limits == (-0.0055, 0.0055)
