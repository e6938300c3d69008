"""A text in any program's layout, once it has been through another editor, system or spreadsheet."""

import re
import unicodedata

import numpy as np
import pytest

from emgstudio.errors import EmgStudioError
from tests.formats.texts import NOISE, TEXTS, lines
from tests.formats.writers import read_text

SAVED_AGAIN = {
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "a title": lambda text: f"My recording\n\n{text}",
    "tabs": lambda text: text if ";" in text else text.replace(",", "\t"),
    "commas": lambda text: text.replace("\t", ","),
    "semicolons": lambda text: (
        text if ";" in text else text.replace("\t", ";").replace(",", ";").replace(".", ",")
    ),
    "spaces": lambda text: text.replace("\t", " "),
    "upper case": str.upper,
}
NORAXON_SIGNAL = (
    '"type","name","begin_time","frequency","units"\n"signal","Flexor",0,500,"uV"\n\n"time","value"\n'
    + lines(lambda n, a, b: f"{n / 500},{a}")
)


def emg_of(recording):
    columns = recording.info.columns("emg")
    units = [recording.info.channels[index].unit for index in columns]
    return recording.info.rate_hz, units, recording.samples[:, columns].tolist()


@pytest.mark.parametrize("name", TEXTS)
def test_it_is_never_misread_in_silence(tmp_path, name):
    (expected,) = read_text(tmp_path, TEXTS[name], usual := [])
    for way, save in SAVED_AGAIN.items():
        try:
            (recording,) = read_text(tmp_path, save(TEXTS[name]), warnings := [])
        except EmgStudioError:
            assert way not in ("utf-16", "windows", "blank lines", "a title"), way
            continue
        assert emg_of(recording) == emg_of(expected) or len(warnings) > len(usual), way


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (TEXTS["plain"], "(mV)", "(M V)"),
        (TEXTS["noraxon-xp"], ",uV", ",U V"),
        (TEXTS["noraxon-xp"], '"TRICEPS,uV"\n', '"TRICEPS,uV"\n-,-,-,-\n'),
        (TEXTS["vicon"], "VL,2,A1\n", "VL,2,A1\n-,-,,,,,,,\n"),
        (TEXTS["biopac-untimed"], "CH2\t\n", "CH2\t\n-\t-\t\n"),
        (TEXTS["biopac-untimed"], "\n200\t200", "\n2.00E+02\t200.0"),
        (TEXTS["delsys-api"], "(2)", "\uff082\uff09"),
        (TEXTS["first-discover"], "EMG 1 (", "EMG\xa01\xa0("),
        (NORAXON_SIGNAL, '"uV"', '"uV."'),
        (NORAXON_SIGNAL, '"uV"', '"\uff55\uff36"'),
        (NORAXON_SIGNAL, "begin_time", "Begin Time"),
        (NORAXON_SIGNAL, '"units"\n', '"UNITS"\n,,"-","-",\n'),
    ],
    ids=range(12),
)
def test_another_spelling_of_a_header_changes_nothing(tmp_path, text, old, new):
    assert old in text
    (expected,), (recording,) = read_text(tmp_path, text), read_text(tmp_path, text.replace(old, new))
    assert emg_of(recording) == emg_of(expected)
    assert len({channel.name for channel in recording.info.channels}) == len(expected.info.channels)


def test_a_unit_may_stand_within_a_heading(tmp_path):
    (recording,) = read_text(tmp_path, TEXTS["plain"].replace("b (mV)", "b (uV) left"))
    assert [(each.name, each.unit) for each in recording.info.channels] == [
        ("a", "mV"),
        ("b (uV) left", "µV"),
    ]


def test_an_accent_that_is_stored_apart_from_its_letter_makes_no_other_label(tmp_path):
    text = unicodedata.normalize("NFD", TEXTS["plain"].replace("m0", "fermé"))
    assert read_text(tmp_path, text)[0].trials[0].motion == "fermé"


@pytest.mark.parametrize("word", ["m0", "a (mV)"])
def test_a_byte_of_another_encoding_does_not_pass_in_silence(tmp_path, word):
    content = TEXTS["plain"].replace("m1", "été").replace(word, f"é{word}").encode()
    read_text(tmp_path, content.replace("é".encode(), "é".encode("cp1252"), 1), warnings := [])
    assert re.search(f"letters of '\ufffd{word[0]}.* Save it as UTF-8", warnings[0])


def test_a_delsys_column_that_has_lost_its_rate_is_not_left_out_in_silence(tmp_path):
    (recording,) = read_text(
        tmp_path, TEXTS["delsys-api"].replace("EMG 1 (500.0)", "EMG 1", 1), warnings := []
    )
    assert np.array_equal(recording.samples, NOISE[:, 1:])
    assert any("column 1 (EMG 1) states no rate" in warning for warning in warnings)
