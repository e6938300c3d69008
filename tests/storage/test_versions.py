"""A session's decoders and a person's profile gain versions, and lose none."""

import pytest

from emgstudio import load_decoder
from emgstudio.control.gates import Thresholds
from emgstudio.errors import EmgStudioError
from emgstudio.storage import profile
from emgstudio.storage.decoders import add_decoder, decoders_in, latest_decoder
from emgstudio.storage.profile import Visit, can_be_restored, decoder_of, load_profile, save_visit


def with_power(decoder, power):
    return decoder.with_spec(thresholds=Thresholds(power=power))


def test_each_decoder_of_a_session_is_a_new_file_and_a_damaged_one_is_passed_over(decoder, tmp_path):
    kind = decoder.spec.classifier
    paths = [add_decoder(tmp_path, with_power(decoder, n), name) for n, name in enumerate(("", "", "mine"))]
    assert [path.stem for path in decoders_in(tmp_path)] == [f"0001-{kind}", f"0002-{kind}", "0003-mine"]
    assert [load_decoder(path).spec.thresholds.power for path in paths] == [0, 1, 2]
    paths[2].write_bytes(b"")
    assert (latest_decoder(tmp_path, kind), latest_decoder(tmp_path, "direct")) == (paths[1], None)


def test_a_profile_keeps_its_name_and_every_version(decoder, tmp_path):
    for number, name in ((1, "P01"), (2, "another")):
        assert save_visit(tmp_path, name, Visit(device=name), with_power(decoder, number)) == number
    saved = load_profile(tmp_path)
    assert (saved.name, [visit.device for visit in saved.visits]) == ("P01", ["P01", "another"])
    assert [decoder_of(tmp_path, number).spec.thresholds.power for number in (1, 2)] == [1, 2]
    assert [can_be_restored(tmp_path, number) for number in (2, 3)] == [True, False]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("notes.txt", b"mine", "already exists"),
        ("profile.json", b"{", "is damaged"),
        ("profile.json", b'{"format": "emgstudio-profile", "version": 2}', "newer EMG Studio"),
    ],
)
def test_nothing_is_saved_over_what_is_not_a_sound_profile(decoder, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(EmgStudioError, match=words):
        save_visit(tmp_path, "P01", Visit(device="sim"), decoder)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_what_is_not_there_is_named(tmp_path):
    with pytest.raises(EmgStudioError, match="is not a profile"):
        load_profile(tmp_path)
    with pytest.raises(EmgStudioError, match="There is no decoder file"):
        decoder_of(tmp_path, 1)


@pytest.mark.parametrize("line", [profile.UNSETTLED, profile.OVERRULED, "All is well."])
def test_a_check_has_doubts_whether_or_not_they_were_overruled(line):
    assert profile.CheckResult(lines=("Summary", line)).has_doubts == (line != "All is well.")
