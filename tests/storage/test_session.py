import json
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio import open_session
from emgstudio.core.recording import Gap, Marker, OtherRate, SideStream
from emgstudio.errors import EmgStudioError
from emgstudio.storage.blocks import GapFinder
from emgstudio.storage.events import Decided, Marked, Noted, SamplesLost
from emgstudio.storage.journal import read_journal
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import ROW_BYTES, cut, event_names


def test_numpy_alone_reads_the_samples(session_path, dataset):
    description = json.loads((session_path / "session.json").read_text(encoding="utf-8"))
    stream = description["recordings"][0]["stream"]
    samples = np.fromfile(session_path / "samples" / "0000.bin", "<f4").reshape(-1, len(stream["channels"]))
    assert np.array_equal(samples, dataset.recordings[0].samples)
    assert open_session(session_path).recordings[0].trials == dataset.recordings[0].trials


def test_nothing_is_overwritten(session_path):
    with pytest.raises(EmgStudioError, match="already exists"):
        SessionWriter.create(session_path)


def test_a_second_writer_is_refused_until_the_first_closes(session_path):
    with SessionWriter(session_path), pytest.raises(EmgStudioError, match="open in another EMG Studio"):
        SessionWriter(session_path)
    SessionWriter(session_path).close()


@pytest.mark.parametrize("opener", [open_session, SessionWriter])
def test_a_newer_format_is_refused(session_path, opener):
    path = session_path / "session.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"version": 2}), encoding="utf-8")
    with pytest.raises(EmgStudioError, match=r"newer EMG Studio \(format 2"):
        opener(session_path)


def test_a_torn_journal_line_costs_only_itself(session_path):
    with (session_path / "journal.jsonl").open("ab") as journal:
        journal.write(b'{"event": "no')
    with SessionWriter(session_path) as writer:
        writer.log(Noted(text="after the crash"))
    session = open_session(session_path)
    assert len(session.recordings[0].trials) == 12
    assert session.events[-1] == {"event": "note", "text": "after the crash"}
    assert session.problems == ["Line 16 of journal.jsonl is torn or damaged, and was skipped."]


def test_a_cut_off_sample_file_opens_as_far_as_it_is_sound(session_path):
    path = session_path / "samples" / "0000.bin"
    path.write_bytes(path.read_bytes()[: 5000 * ROW_BYTES + 3])
    session = open_session(session_path)
    assert (len(session.recordings[0].samples), len(session.recordings[0].trials)) == (5000, 2)
    assert "middle of a row" in session.problems[0]
    assert "21.4 s and 10 of its trials are missing" in session.problems[1]


def test_a_marker_goes_with_the_samples_that_are_cut_off(session_path):
    with SessionWriter(session_path) as writer:
        writer.log(*(Marked(recording=0, sample=sample, text="flash") for sample in (4000, 6000)))
    path = session_path / "samples" / "0000.bin"
    path.write_bytes(path.read_bytes()[: 5000 * ROW_BYTES])
    assert [marker.sample for marker in open_session(session_path).recordings[0].markers] == [4000]


@pytest.mark.parametrize(
    ("name", "samples", "trials"),
    [("session.json", 26400, 12), ("journal.jsonl", 26400, 0), ("samples/0000.bin", 0, 0)],
)
def test_a_missing_file_costs_only_what_was_in_it(session_path, name, samples, trials):
    (session_path / name).unlink()
    session = open_session(session_path)
    assert (len(session.recordings[0].samples), len(session.recordings[0].trials)) == (samples, trials)
    assert f"{Path(name).name} is missing" in session.problems[0]
    SessionWriter(session_path).close()
    assert len(open_session(session_path).recordings[0].samples) == samples


def test_a_damaged_description_is_kept_when_the_journals_copy_replaces_it(session_path):
    sound = open_session(session_path).description
    (session_path / "session.json").write_bytes(b'{"format": "emgstudio-ses')
    with SessionWriter(session_path) as writer:
        writer.describe(participant="P02")
    assert open_session(session_path).description == sound.model_copy(update={"participant": "P02"})
    assert (session_path / "session.json.damaged").read_bytes().endswith(b"-ses")


def test_a_review_is_journalled_and_can_be_undone(engine, session_path):
    def trials():
        return open_session(session_path).recordings[0].trials

    before = trials()
    engine.session.open(session_path)
    engine.session.review(0, before[1].start, "open", False)
    engine.session.review(0, before[2].start, before[2].motion, True)
    assert [(t.motion, t.remarks) for t in trials()[1:3]] == [
        ("open", ["cued as grasp"]),
        ("open", ["excluded"]),
    ]
    assert len(open_session(session_path).dataset.labelled()) == 11
    for trial in before[1:3]:
        engine.session.review(0, trial.start, trial.motion, False)
    assert trials() == before


def test_replacing_a_file_waits_for_a_reader_to_let_go(session_path, monkeypatch):
    """As on Windows."""
    refusals, replace = [PermissionError()] * 3, Path.replace

    def reluctantly(*paths):
        if refusals:
            raise refusals.pop()
        return replace(*paths)

    monkeypatch.setattr(Path, "replace", reluctantly)
    with SessionWriter(session_path) as writer:
        writer.describe(participant="P02")
    assert (open_session(session_path).description.participant, refusals) == ("P02", [])


@given(st.lists(st.integers(0, 179), max_size=40), st.lists(st.integers(0, 60), max_size=10))
def test_gaps_cover_exactly_the_lost_rows_however_they_arrive(lost, points):
    samples = np.zeros((60, 3))
    samples.flat[lost] = np.nan
    whole, pieces = GapFinder(), GapFinder()
    gaps = [gap for block in cut(samples, points) for gap in pieces.push(block)] + pieces.finish()
    assert gaps == whole.push(samples) + whole.finish()
    lost_rows = np.flatnonzero(np.isnan(samples).any(axis=1)).tolist()
    assert [row for gap in gaps for row in range(gap.start, gap.stop)] == lost_rows


@pytest.mark.parametrize("mapped_above", [0, 10**9], ids=["mapped", "read"])
def test_all_that_a_recording_has_comes_back(tmp_path, dataset, monkeypatch, mapped_above):
    monkeypatch.setattr("emgstudio.storage.session.MAP_ABOVE_BYTES", mapped_above)
    plain = dataset.recordings[0]
    stream = SideStream(source="", rate_hz=100, channels=plain.info.channels[:1])
    full = replace(
        plain,
        info=plain.info.model_copy(update={"side": stream}),
        gaps=(Gap(start=5, stop=9, channels=(1,)), Gap.at(26400, "lost")),
        markers=(Marker(sample=0, text="first"), Marker(sample=26400, text="last")),
        side_samples=np.ones((7, 1)),
        other_rates=(OtherRate(stream, np.full((3, 1), 0.1)), OtherRate(stream, np.full((2, 1), 0.2))),
    )
    samples = tmp_path / "s" / "samples"
    with SessionWriter.create(tmp_path / "s") as writer:
        for name in ("0001.bin", "0001.side.bin"):
            (samples / name).write_bytes(b"left by a crash")
        writer.add_recordings([plain, full])
        # An import can have more files than may be open at once.
        assert not [file for file in psutil.Process().open_files() if Path(file.path).parent == samples]
    session = open_session(tmp_path / "s")
    back = session.recordings[1]
    assert (back.info, back.trials, back.gaps, back.markers) == (
        full.info,
        full.trials,
        full.gaps,
        full.markers,
    )
    assert np.array_equal(back.samples, full.samples)
    assert np.array_equal(back.side_samples, full.side_samples)
    assert [other.samples.tolist() for other in back.other_rates] == [[[0.1]] * 3, [[0.2]] * 2]
    assert (session.problems, isinstance(back.samples, np.memmap)) == ([], not mapped_above)
    assert [file.read_bytes() for file in samples.glob("*.orphan-*")] == [b"left by a crash"] * 2
    names = ["0000.bin", "0001.bin", "0001.other1.bin", "0001.other2.bin", "0001.side.bin"]
    assert sorted(file.name for file in samples.glob("*.bin")) == names


def test_what_is_no_session_is_refused_and_left_as_it_was(tmp_path):
    with pytest.raises(EmgStudioError, match="it does not exist"):
        open_session(tmp_path / "none")
    with pytest.raises(EmgStudioError, match=r"it has no session\.json"):
        SessionWriter(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_writer_that_fails_to_open_or_is_closed_leaves_the_session_free(session_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", Mock(side_effect=OSError("No space")))
        with pytest.raises(OSError, match="No space") as kept_alive:
            SessionWriter(session_path)
    with SessionWriter(session_path) as first:
        first.begin_recording(first.description.recordings[0].stream)
    with SessionWriter(session_path):
        assert kept_alive.value
    assert event_names(session_path)[-1] == "stop"
    assert not (session_path / ".reserve").exists()


def test_a_writer_that_changes_nothing_adds_nothing(session_path):
    before = (session_path / "journal.jsonl").read_bytes()
    SessionWriter(session_path).close()
    assert (session_path / "journal.jsonl").read_bytes() == before
    assert not (session_path / "session.json.damaged").exists()


def test_an_edit_by_hand_reaches_the_journal_and_a_lost_description_is_written_again(session_path):
    file = session_path / "session.json"
    edits = {"participant": "P09", "details": {"age": 40, "of_a_later_release": 1}}
    file.write_text(json.dumps(json.loads(file.read_bytes()) | edits), encoding="utf-8")
    SessionWriter(session_path).close()
    file.unlink()
    SessionWriter(session_path).close()
    session = open_session(session_path)
    assert (session.description.participant, session.description.details.age) == ("P09", 40)
    assert session.problems == []


def test_an_older_description_does_not_undo_a_correction(session_path):
    older = (session_path / "session.json").read_bytes()
    with SessionWriter(session_path) as writer:
        writer.describe(participant="P02")
    (session_path / "session.json").write_bytes(older)
    session = open_session(session_path)
    assert session.description.participant == "P02"
    assert "older than the journal" in session.problems[0]


def test_decisions_are_read_only_when_they_are_asked_for(session_path):
    with SessionWriter(session_path) as writer:
        writer.log(Decided(rows=[]))
    last_events = [read_journal(session_path, decisions).events[-1]["event"] for decisions in (False, True)]
    assert last_events == ["session", "decisions"]


def test_the_description_of_another_session_is_not_believed(session_path):
    file = session_path / "session.json"
    other = json.loads(file.read_bytes()) | {"participant": "P09", "created": "2020-01-01"}
    file.write_text(json.dumps(other), encoding="utf-8")
    session = open_session(session_path)
    assert session.description.participant == ""
    assert "that of another session" in session.problems[0]


def test_with_no_description_anywhere_a_session_is_refused(session_path):
    (session_path / "session.json").write_bytes(b"{")
    (session_path / "journal.jsonl").unlink()
    with pytest.raises(EmgStudioError, match="have not been touched"):
        open_session(session_path)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", None),
        ('{"event": "of a later release"}', None),
        ('["event"]', "damaged"),
        ('{"text": "no event"}', "damaged"),
        (
            '{"event": "trial", "recording": 1, "motion": "a", "repetition": 1, "start": 0, "stop": 9}',
            "not exist",
        ),
    ],
)
def test_a_strange_line_in_the_journal_adds_no_trial(session_path, line, words):
    with (session_path / "journal.jsonl").open("a", encoding="utf-8") as journal:
        print(line, file=journal)
    session = open_session(session_path)
    assert len(session.history.standing()) == 12
    assert [words in problem for problem in session.problems] == ([True] if words else [])


def test_samples_that_are_missing_after_the_last_trial_are_reported(session_path):
    with SessionWriter(session_path) as writer:
        writer.log(SamplesLost(recording=0, sample=26900, start=26300, stop=26900))
        writer.log(SamplesLost(recording=0, sample=26900, start=26800, stop=26900))
    session = open_session(session_path)
    assert session.problems == ["The samples of simulated end early: 0.5 s and 0 of its trials are missing."]
    assert session.recordings[0].gaps == (Gap(start=26300, stop=26400),)


def test_a_missing_protocol_is_reported(tmp_path):
    SessionWriter.create(tmp_path / "s", protocol="Test").close()
    assert ["cannot be resumed" in problem for problem in open_session(tmp_path / "s").problems] == [True]


def test_a_gap_is_reported_as_soon_as_it_ends_with_every_channel_that_it_touched():
    finder, nan = GapFinder(), np.nan
    blocks = [[[nan, nan, nan]], [], [[0, nan, 0]], [[0, 0, 0]], [[nan, 0, 0], [0, 0, 0]], [[1e200, 0, 0]]]
    with np.errstate(over="ignore"):
        found = [finder.push(np.reshape(block, (-1, 3))) for block in blocks]
    assert found == [[], [], [], [Gap(start=0, stop=2)], [Gap(start=3, stop=4, channels=(0,))], []]
