from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.devices.base import DeviceError
from emgstudio.devices.myo import device as myo
from emgstudio.devices.myo.device import Turns
from emgstudio.devices.myo.dongle import EVENT, VALUE, Packet, PacketSplitter
from emgstudio.emulators.myo import value_event

NOTIFICATION = bytes.fromhex("80150405 00 2B00 01 10 807FFF0001020304 05060708090A0B0C")


def test_a_literal_notification():
    assert PacketSplitter().feed(NOTIFICATION) == [Packet(EVENT, VALUE, NOTIFICATION[4:])]
    assert value_event(0x2B, NOTIFICATION[9:]) == NOTIFICATION


@given(st.lists(st.binary(max_size=200), max_size=8), st.integers(0, 24))
def test_no_bytes_break_the_splitter_and_it_finds_the_packets_again(chunks, cut_off):
    splitter = PacketSplitter()
    for chunk in [*chunks, NOTIFICATION[:cut_off]]:
        splitter.feed(chunk)
        assert len(splitter.buffer) < 50
    assert splitter.feed(NOTIFICATION * 4)[-2:] == [Packet(EVENT, VALUE, NOTIFICATION[4:])] * 2


def test_it_is_a_ring_of_eight_and_is_left_to_sleep(rig):
    rig = rig("myo")
    info = rig.open(filtered=False)
    assert (info.ring, len(info.channels), info.rate_hz) == (8, 8, 200)
    assert rig.device.hardware == {"Armband": "D4:1A:0C:33:9E:F2"}
    rig.device.close()
    subscribe = ["2C 0100", "2F 0100", "32 0100", "35 0100"]
    raw_and_awake = ["19 0103030000", "19 090101"]
    off_and_free_to_sleep = ["19 0103000000", "19 090100"]
    written = [f"{handle:02X} {value.hex()}" for handle, value in rig.far_end.written]
    assert written == subscribe + raw_and_awake + off_and_free_to_sleep
    assert not rig.far_end.connected


def test_a_skipped_turn_is_lost_samples(rig):
    rig = rig("myo")
    rig.far_end.speed, rig.far_end.dropped = 10, {30, 41, 42, 43}
    rig.open()
    rig.read(0.6)
    expected = np.vstack(rig.sent)[: len(rig.samples)]
    expected[[60, 61, *range(82, 88)]] = np.nan
    np.testing.assert_array_equal(rig.samples, expected)


def test_handles_that_take_no_turns_are_not_taken_for_loss(rig):
    rig = rig("myo")
    rig.far_end.speed, rig.far_end.handles = 10, [0x2B, 0x31, 0x2E, 0x34]
    rig.open()
    rig.read(0.6)
    rig.assert_exact()


def test_what_goes_wrong_is_named(rig, monkeypatch):
    monkeypatch.setattr(myo, "SCAN_S", 0.3)
    rig = rig("myo")
    with pytest.raises(DeviceError, match="only D4:1A:0C:33:9E:F2"):
        rig.open(address="00-00-00-00-00-01")
    rig.far_end.awake = False
    with pytest.raises(DeviceError, match="wake it"):
        rig.open()
    monkeypatch.setattr(myo, "SCAN_S", 10)
    rig.far_end.awake, rig.far_end.firmware = True, (0, 8, 18, 2)
    with pytest.raises(DeviceError, match="firmware"):
        rig.open()
    rig.far_end.firmware = (1, 5, 1970, 2)
    rig.open(address="d4:1a:0c:33:9e:f2")
    rig.far_end.walk_away()
    with pytest.raises(DeviceError, match="dropped the link"):
        rig.listen(10)


def test_the_dongle_is_found_by_its_usb_identity(rig, monkeypatch):
    rig, ports = rig("myo"), []
    monkeypatch.setattr(myo.list_ports, "comports", lambda: ports)
    with pytest.raises(DeviceError, match="No Myo dongle"):
        rig.open(port=None)
    ports.append(SimpleNamespace(device=rig.far_end.settings["port"], vid=0x2458, pid=1))
    assert rig.open(port=None).source == "myo"


def missed_and_warnings(numbers, hundredths):
    """Of notifications with these numbers, which arrive at these hundredths of a second."""
    turns = Turns()
    missed = sum(
        turns.missed(number % 4, time / 100) for number, time in zip(numbers, hundredths, strict=True)
    )
    return missed, len(turns.take_warnings())


def test_skipped_turns_are_counted_while_the_clock_agrees():
    arrived = np.delete(np.arange(1000), slice(100, None, 10))
    assert missed_and_warnings(arrived, arrived) == (90, 0)


def test_turns_that_are_only_swapped_soon_cease_to_be_trusted():
    times, numbers = np.arange(1000), np.arange(1000)
    numbers[100::20], numbers[101::20] = times[101::20], times[100::20]
    assert missed_and_warnings(numbers, times) == (9, 1)
