import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import load_decoder
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import save_decoder
from tests.helpers import assert_same_decisions


def rewritten(source, target, name, change):
    """A copy of a decoder file, with one of its members changed."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return target


def as_npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def test_it_decides_the_same_after_reloading(decoder, decoder_file, dataset):
    samples = dataset.recordings[0].samples[:6000]
    assert_same_decisions(load_decoder(decoder_file).predict(samples), decoder.predict(samples))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 3}, "newer EMG Studio"),
        ({"step": 0}, "'step' is missing or wrong"),
        ({"classifier": "os:system"}, "no decoder 'os:system'"),
    ],
)
def test_a_newer_or_wrong_description_is_refused(decoder_file, tmp_path, change, words):
    path = rewritten(
        decoder_file, tmp_path / "d", "decoder.json", lambda text: json.dumps(json.loads(text) | change)
    )
    with pytest.raises(EmgStudioError, match=words):
        load_decoder(path)


def test_what_is_pickled_in_a_file_is_never_run(decoder_file, tmp_path):
    class LeavesATrace:
        def __reduce__(self):
            return (tmp_path / "trace").touch, ()

    content = as_npy(np.array([LeavesATrace()], object))
    with pytest.raises(EmgStudioError, match="is damaged"):
        load_decoder(rewritten(decoder_file, tmp_path / "d", "classifier/centres.npy", lambda _: content))
    assert not (tmp_path / "trace").exists()


def test_a_misfitting_array_is_refused(decoder_file, tmp_path):
    content = as_npy(np.zeros((2, 2)))
    with pytest.raises(EmgStudioError, match="is damaged"):
        load_decoder(rewritten(decoder_file, tmp_path / "d", "classifier/centres.npy", lambda _: content))


def test_a_description_that_does_not_fit_the_motions_is_refused(decoder, tmp_path):
    spec = decoder.spec
    short = spec.held_out.model_copy(update={"confusion": spec.held_out.confusion[1:]})
    for change in ({"held_out": short}, {"usual_power": (*spec.usual_power, 1.0)}):
        save_decoder(decoder.with_spec(**change), tmp_path / "d")
        with pytest.raises(EmgStudioError, match="is damaged"):
            load_decoder(tmp_path / "d")


def test_a_file_that_unpacks_to_too_much_is_refused(decoder_file, monkeypatch):
    monkeypatch.setattr("emgstudio.storage.decoders.MOST_BYTES", 1000)
    with pytest.raises(EmgStudioError, match="unpacks to over"):
        load_decoder(decoder_file)


def test_the_training_windows_come_back_with_their_visits(decoder, tmp_path):
    memory = replace(decoder.training_windows, visits=decoder.training_windows.visits + 1)
    save_decoder(replace(decoder, training_windows=memory), tmp_path / "d")
    np.testing.assert_equal(vars(load_decoder(tmp_path / "d").training_windows), vars(memory))


@given(st.floats(0, 0.999))
def test_a_cut_off_file_is_refused(decoder_file, tmp_path, share):
    content = decoder_file.read_bytes()
    (tmp_path / "d").write_bytes(content[: int(share * len(content))])
    with pytest.raises(EmgStudioError, match="not a decoder file, or is damaged"):
        load_decoder(tmp_path / "d")
