import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.devices.boards import packets
from emgstudio.devices.boards.spiker import SpikerParser
from emgstudio.devices.boards.text import LONGEST_LINE, TextParser, column_names, parse_line, sample_labels
from emgstudio.emulators import boards
from tests.helpers import samples_of

MESSAGE = bytes.fromhex("FFFF010180FF") + b"EVNT:2;" + bytes.fromhex("FFFF010181FF")
# For each: what makes its parser, and what makes its packet of a number.
FORMATS = {
    "olimex": (packets.OlimexParser, lambda n: boards.olimex_packet(n, [n % 1024] * 6)),
    "cyton": (packets.CytonParser, lambda n: boards.cyton_packet(n, [n] * 8)),
    "daisy": (
        lambda: packets.CytonParser(True),
        lambda n: b"".join(boards.cyton_packet(2 * n + half, [n] * 8) for half in (1, 2)),
    ),
    "chords": (lambda: packets.ChordsParser(3), lambda n: boards.chords_packet(n, [n, 0xC77C, 1])),
    "spikershield": (lambda: SpikerParser(2), lambda n: boards.spiker_frame([n, 16383])),
    "bitalino": (lambda: packets.BitalinoParser(2), lambda n: boards.bitalino_frame(n, [n, 7])),
    "text": (lambda: TextParser(["", ""]), lambda n: b"%d,7\r\n" % n),
}


def in_chunks(parser, stream, size):
    return [run for start in range(0, len(stream), size) for run in parser.feed(stream[start : start + size])]


def bytes_held(parser):
    in_a_message = len(parser.messages.held) if isinstance(parser, SpikerParser) else 0
    return len(parser.buffer) + in_a_message


def millivolts(counts, bits=10):
    """By a BITalino's data sheet: 3.3 V, and a gain of 1009."""
    return [(count / 2**bits - 0.5) * 3300 / 1009 for count in counts]


@pytest.mark.parametrize(
    ("parser", "text", "counter", "values", "encoded"),
    [
        (
            packets.OlimexParser(),
            "A55A0207 03FF 0200 0200 0200 0200 0200 01",
            7,
            [1023] + [512] * 5,
            boards.olimex_packet(7, [1023] + [512] * 5),
        ),
        (
            packets.CytonParser(),
            "A009 00117A FFEE86" + "00" * 24 + "C0",
            9,
            [100, -100] + [0] * 6,
            boards.cyton_packet(9, [4474, -4474] + [0] * 6),
        ),
        (SpikerParser(1), "8400", 0, [512], boards.spiker_frame([512])),
        (SpikerParser(2), "8400077F", 0, [512, 1023], boards.spiker_frame([512, 1023])),
        (
            packets.ChordsParser(3),
            "C77C05 0800 0FFF 0000 01",
            5,
            [2048, 4095, 0],
            boards.chords_packet(5, [2048, 4095, 0]),
        ),
        (packets.BitalinoParser(1), "00080E", 0, millivolts([512]), boards.bitalino_frame(0, [512])),
        (
            packets.BitalinoParser(2),
            "FF03085C",
            5,
            millivolts([512, 1023]),
            boards.bitalino_frame(5, [512, 1023]),
        ),
        (
            packets.BitalinoParser(6),
            "4641C000020400FF",
            15,
            millivolts([1, 2, 3, 4]) + millivolts([5, 6], 6),
            boards.bitalino_frame(15, [1, 2, 3, 4, 5, 6]),
        ),
    ],
    ids=range(8),
)
def test_the_sheets_bytes_hold_for_driver_and_emulator_alike(parser, text, counter, values, encoded):
    assert encoded == bytes.fromhex(text)
    packet = np.array([list(bytes.fromhex(text))])
    assert parser.size == packet.size
    assert parser.valid(packet)[0]
    assert parser.counters(packet)[0] == counter
    assert parser.values(packet)[0] == pytest.approx(values, rel=1e-4)


@pytest.mark.parametrize(
    ("line", "labels", "values"),
    [
        (bytes.fromhex("3531320D"), [""], [512]),
        (b"512,498\r", ["", ""], [512, 498]),
        (b"raw:512\tenv:37.25\r", ["raw", "env"], [512, 37.25]),
        (b"Label 1:10 Label 2:-2e1", ["Label 1", "Label 2"], [10, -20]),
        (b"1 ovf", ["", ""], [1, np.nan]),
        (b"Sketch 2 ready", [], []),
    ],
)
def test_a_line_of_text_gives_its_labels_and_values(line, labels, values):
    assert parse_line(line) == (labels, pytest.approx(values, nan_ok=True))


def test_a_line_of_labels_is_a_heading():
    assert column_names([b"hello", b"flexor:,extensor:", b"1,2", b"3", b"4,5"]) == ["flexor", "extensor"]


def test_a_banner_that_ends_in_a_number_is_neither_a_sample_nor_a_name():
    lines = [b"", b"Sample rate: 500", b"512", b"513", b""]
    assert column_names(lines) == ["EMG 1"]
    assert samples_of(TextParser(sample_labels(lines)).feed(b"\n".join(lines))).tolist() == [[512], [513]]


@pytest.mark.parametrize("name", ["olimex", "cyton", "daisy", "chords"])
def test_one_lost_byte_gives_no_wrong_value(name):
    make, packet = FORMATS[name]
    stream, size = b"".join(map(packet, range(500, 530))), len(packet(0))
    true_rows = samples_of(make().feed(stream)).tolist()
    for place in range(13 * size, 14 * size):
        rows = samples_of(make().feed(stream[:place] + stream[place + 1 :])).tolist()
        assert len(rows) >= 28
        assert all(row in true_rows for row in rows)


@pytest.mark.parametrize("name", FORMATS)
@given(
    junk=st.lists(
        st.binary(max_size=400) | st.sampled_from([MESSAGE[:6], MESSAGE[:3], b"7" * 5000, b"a:" * 900]),
        max_size=6,
    ),
    size=st.integers(1, 300),
)
def test_no_junk_breaks_a_parser_or_piles_up_and_it_locks_on_again(name, junk, size):
    make, packet = FORMATS[name]
    stream, parser = b"".join(map(packet, range(150))), make()
    for chunk in junk:
        parser.feed(chunk)
        assert bytes_held(parser) <= LONGEST_LINE
    runs = in_chunks(parser, stream, size)
    assert np.array_equal(samples_of(runs)[-140:], samples_of(make().feed(stream))[-140:])


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_stretch_is_a_break_that_the_counter_measures(name):
    make, packet = FORMATS[name]
    before, after = b"".join(map(packet, range(20))), b"".join(map(packet, range(27, 50)))
    damage = b"\x85\n\x85\n" if name == "text" else b"\x85\n\x85"
    has_counter = name not in ("text", "spikershield")
    first, second = make().feed(before + damage + after)
    assert not first.after_break
    assert first.missed is None
    assert second.after_break
    assert second.missed == (7 if has_counter else None)


@given(st.integers(0, 80), st.integers(1, 30))
def test_a_spikerbox_message_can_come_anywhere(place, size):
    frames = b"".join(boards.spiker_frame([n, 16383]) for n in range(20))
    stream, parser = frames[:place] + MESSAGE + frames[place:], SpikerParser(2)
    runs = in_chunks(parser, stream, size)
    assert samples_of(runs)[:, 0].tolist() == list(range(20))
