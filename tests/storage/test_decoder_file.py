import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import load_decoder
from emgstudio.errors import EmgStudioError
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


@pytest.mark.parametrize(
    ("array", "words"), [(np.array([{}], object), "pickle"), (np.zeros((2, 2)), "damaged")]
)
def test_a_pickled_or_misfitting_array_is_refused(decoder_file, tmp_path, array, words):
    with pytest.raises(EmgStudioError, match=words):
        load_decoder(
            rewritten(decoder_file, tmp_path / "d", "classifier/centres.npy", lambda _: as_npy(array))
        )


@given(st.floats(0, 0.999))
def test_a_cut_off_file_is_refused(decoder_file, tmp_path, share):
    content = decoder_file.read_bytes()
    (tmp_path / "d").write_bytes(content[: int(share * len(content))])
    with pytest.raises(EmgStudioError, match="not a decoder file, or is damaged"):
        load_decoder(tmp_path / "d")
