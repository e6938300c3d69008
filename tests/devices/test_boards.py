from itertools import chain, repeat
from types import SimpleNamespace

import numpy as np
import pytest

from emgstudio.devices.base import DeviceError
from emgstudio.devices.boards import device, spiker, startup, text
from tests.helpers import Clock, needs_terminals
from tests.wine import UNDER_WINE


@pytest.fixture
def impatient(monkeypatch):
    for module in (device, spiker, startup, text):
        monkeypatch.setattr(module, "START_S", 0.6)


def test_a_loss_longer_than_the_counter_is_measured_by_the_clock(rig):
    rig = rig("chords")
    rig.open()
    rig.read(0.1)
    rig.far_end.losing = True
    rig.listen(0.8)
    rig.far_end.losing = False
    rig.read(1.0)
    lost = np.isnan(rig.samples[:, 0])
    assert 256 < lost.sum() < 256 * 3  # Its counter goes round at 256.
    assert np.array_equal(rig.samples[~lost], np.vstack(rig.sent)[: np.sum(~lost)])


def test_junk_on_a_board_with_no_counter_is_marked(rig):
    rig = rig("spikershield")
    assert rig.open(channels=2).rate_hz == 5000
    rig.read(0.1)
    rig.far_end.inject(b"\x01\x02\x03")
    rig.listen(0.1)
    rig.read(0.1)
    assert [gap.reason for gap in rig.gaps] == ["unreadable bytes; this board has no counter"]


def test_a_text_board_is_never_written_to_and_its_rate_is_checked(rig):
    rig = rig("text")
    rig.open(rate=2000, baud=9600)
    wrong_rate, slow_baud = rig.device.read(0).warnings
    assert "set to 2000 Hz, but the board's measured rate is" in wrong_rate
    assert "9600 baud carries at most 107" in slow_baud
    rig.device.close()
    assert rig.far_end.heard == b""


def test_a_text_boards_rate_is_measured_if_none_is_given(rig):
    rig = rig("text")
    info = rig.open(rate=None, envelope=True, channels=1)
    assert info.rate_hz == pytest.approx(500, rel=0.1)
    assert [channel.envelope for channel in info.channels] == [True]
    assert "measured" in rig.device.read(0).warnings[0]


def test_a_cyton_with_a_daisy_in_bipolar_mode(rig):
    rig = rig("cyton")
    rig.far_end.daisy = True
    info = rig.open(bipolar=True)
    rig.read(0.1)
    rig.assert_exact()
    assert (info.rate_hz, len(info.channels), info.channels[0].unit) == (125, 16, "µV")
    assert rig.far_end.heard.startswith(b"svx1060100X")


def test_a_cyton_that_is_switched_off(rig):
    rig = rig("cyton")
    rig.far_end.switched_on = False
    with pytest.raises(DeviceError, match="Switch the board to PC"):
        rig.open()


def test_a_bitalino_gets_the_sheets_commands(rig):
    rig = rig("bitalino")
    rig.open(channels=6)
    rig.read(0.1)
    rig.assert_exact()
    assert rig.far_end.heard == bytes.fromhex("0007C3FD")


@pytest.mark.parametrize(
    ("there", "chosen", "words"),
    [("text", "olimex", "sends data, but not as a 'olimex' board"), ("cyton", "text", "open but silent")],
)
def test_the_wrong_board_is_explained(rig, impatient, there, chosen, words):
    with pytest.raises(DeviceError, match=words):
        rig(there).open(board=chosen)


@needs_terminals
@pytest.mark.skipif(UNDER_WINE, reason="Wine lets two programs open one port, as Windows does not")
def test_a_port_in_use_is_explained(rig):
    rig = rig("olimex")
    rig.open()
    with pytest.raises(DeviceError, match="another program has it open"):
        rig.open()


def test_lines_from_before_a_reset_are_not_timed(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(text, "time", SimpleNamespace(perf_counter=clock))
    # What each read gives, 10 ms apart: five stale lines, 0.8 s of silence, then 500 lines a second.
    five_lines = b"512\n" * 5
    reads = chain([five_lines], repeat(b"", 80), repeat(five_lines))

    def read():
        clock.now += 0.01
        return next(reads)

    port = SimpleNamespace(name="port", baud=115_200, read=read)
    started = startup.BOARDS["text"].start(port, startup.SerialSettings(port="port"))
    assert started.rate_hz == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize("channels", [3, 6])
def test_both_sizes_of_the_npg_lite(rig, channels):
    rig = rig("chords")
    rig.far_end.product, rig.far_end.channels, rig.far_end.bits = "NPG-LITE", channels, 12
    assert [channel.limits for channel in rig.open().channels] == [(0, 4095)] * channels
    rig.read(0.05)
    rig.assert_exact()


@pytest.mark.parametrize(
    ("product", "channels", "rate_hz", "bits", "baud"),
    [
        ("NSBPCDC", 2, 10_000, 10, None),
        ("NRNSBPRO", 3, 10_000, 14, None),
        ("UNIBOX", 2, 42_661.5, 14, None),
        ("HHIBOX", 1, 10_000, 10, 500_000),
    ],
)
def test_each_spikerbox_has_its_own_rate_bits_and_baud(rig, product, channels, rate_hz, bits, baud):
    rig = rig("spikershield")
    vars(rig.far_end).update(product=product, channels=channels, bits=bits, baud=baud)
    info = rig.open()
    assert (info.rate_hz, [c.limits for c in info.channels]) == (rate_hz, [(0, 2**bits - 1)] * channels)
