"""Replacing files whole, reading text as people save it, and going through long recordings."""

from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.errors import EmgStudioError
from emgstudio.storage import blocks, files
from emgstudio.storage import blocks as peaks


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def draft_a_folder(path, merge, fails=False):
    with files.drafted(path, merge) as draft:
        (draft / "in" / "deep").mkdir(parents=True)
        (draft / "in" / "deep" / "new").write_bytes(b"new")
        if fails:
            raise OSError("No space")


@pytest.mark.parametrize("merge", [False, True])
@pytest.mark.parametrize("exists", [False, True])
def test_a_draft_folder_appears_whole_or_not_at_all(tmp_path, merge, exists):
    path = tmp_path / "a" / "b" / "out"
    if exists:
        path.mkdir(parents=True)
    with pytest.raises(OSError, match="No space"):
        draft_a_folder(path, merge, fails=True)
    assert contents(tmp_path) == {}
    draft_a_folder(path, merge)
    assert contents(tmp_path) == {"a/b/out/in/deep/new": b"new"}


def test_a_folder_in_use_is_joined_only_if_that_is_asked_for_and_loses_nothing(tmp_path):
    files.replace_file(tmp_path / "out" / "old", b"old")
    with pytest.raises(OSError, match=r"kept as .*out\.new"):
        draft_a_folder(tmp_path / "out", merge=False)
    with pytest.raises(EmgStudioError, match="is a folder"):
        files.replace_file(tmp_path / "out", b"")
    with pytest.raises(EmgStudioError, match="already exists"):
        files.check_unused(tmp_path / "out" / "old")
    draft_a_folder(tmp_path / "out", merge=True)
    assert contents(tmp_path) == {"out/old": b"old", "out/in/deep/new": b"new", "out.new/in/deep/new": b"new"}


def test_a_reader_that_never_lets_go_is_waited_for_half_a_second(monkeypatch):
    monkeypatch.setattr(files, "time", Mock())
    with pytest.raises(PermissionError):
        files.patiently(Mock(side_effect=PermissionError))
    assert sum(call.args[0] for call in files.time.sleep.call_args_list) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    "header", [[], {"format": "other", "version": 1}, {"format": "ours"}, {"format": "ours", "version": 0}]
)
def test_another_kind_of_file_is_not_taken_for_ours(header):
    with pytest.raises(ValueError, match="format"):
        files.check_format(header, "ours", 1, Path("f"))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_read_however_it_was_saved(encoding, ending):
    text = "title = 'Flexión'\nunit = 'µV'\n"
    assert files.decode_text((text.replace("\n", ending) + "\x1a").encode(encoding), Path("f")) == text


def test_one_bad_byte_does_not_spoil_the_accents_of_a_text():
    assert files.decode_text("é ü µ ".encode() + b"\xff", Path("f")) == "é ü µ \ufffd"


@pytest.mark.parametrize(
    ("data", "words"), [("кисть".encode("cp1251"), "code page"), (b"PK\3\4", "not a text")]
)
def test_text_that_would_be_guessed_at_is_refused(data, words):
    with pytest.raises(EmgStudioError, match=words):
        files.decode_text(data, Path("f"))


@pytest.mark.parametrize(
    ("text", "cell"), [("=1+1", "'=1+1"), ("-inf", "'-inf"), ("-1.5", "-1.5"), ("'a", "'a")]
)
def test_a_spreadsheet_is_given_no_formula_and_numbers_stay_numbers(text, cell):
    assert (files.spreadsheet_text(text), files.from_spreadsheet_text(cell)) == (cell, text)
    assert files.from_spreadsheet_text(text) == text


def test_a_file_name_is_short_and_leads_nowhere_else():
    assert files.safe_file_name("../P 01/" + "x" * 99) == "P-01-" + "x" * 35


@pytest.mark.parametrize("rows", [3, 50])
def test_samples_are_the_same_after_going_through_blocks_and_a_spool(monkeypatch, rows):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 8)
    monkeypatch.setattr(blocks, "IN_MEMORY_BYTES", 100)
    samples = np.arange(2.0 * rows).reshape(rows, 2)
    with closing(blocks.Spool(2)) as spool:
        for start, block in blocks.blocks_of(samples):
            assert (start, len(block)) == (spool.rows, min(4, rows - start))
            spool.add(block)
        spooled = spool.samples()
    assert np.array_equal(spooled, samples)
    assert isinstance(spooled, np.memmap) == (rows == 50)


@given(st.integers(0, 300), st.sampled_from([50, 200, 300, 700]), st.integers(0, 99))
def test_a_plot_of_peaks_shows_a_spike_where_it_is(start, length, percent):
    samples, at = np.zeros((1000, 2)), start + length * percent // 100
    samples[at] = 5, -5
    positions, values, is_complete = peaks.peaks_of(samples, start, start + length, columns=100)
    assert (is_complete, len(positions), values.max(), values.min()) == (True, len(values), 5, -5)
    assert positions[[values[:, 0].argmax(), values[:, 1].argmin()]] == pytest.approx(at, abs=length // 100)


def test_a_plot_that_has_not_read_every_sample_says_so(monkeypatch):
    monkeypatch.setattr(peaks, "MOST_READ", 80)
    _, values, is_complete = peaks.peaks_of(np.tile(np.arange(100.0), (2, 10)).T, 0, 1000, columns=10)
    assert (is_complete, values.max()) == (False, 3)
