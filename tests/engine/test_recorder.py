"""What the recorder puts in a session, read back from the disk."""

import errno
from unittest.mock import Mock, patch

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.core.recording import Channel, Gap, Marker, SideStream, StreamInfo
from emgstudio.devices.base import Block
from emgstudio.engine.marker_trials import TrialRule
from emgstudio.engine.recorder import Recorder, StorageError
from emgstudio.storage import events
from emgstudio.storage.append_only import AppendOnlyFiles
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import event_names

INFO = StreamInfo(rate_hz=1000, channels=(Channel(name="A"), Channel(name="B")))
WITH_SIDE = INFO.model_copy(update={"side": SideStream(source="", rate_hz=100, channels=INFO.channels[:1])})
ONES = np.ones((100, 2))


@pytest.fixture
def recorder(tmp_path):
    """Its recording began when the device had already sent 500 samples."""
    with SessionWriter.create(tmp_path / "s") as writer:
        recorder = Recorder(writer)
        recorder.begin(INFO, {"device": "sim"}, 500)
        yield recorder


def stored(recorder):
    return open_session(recorder.writer.path)


def test_every_kind_of_loss_is_journalled_at_the_recordings_own_sample(recorder):
    samples = ONES.copy()
    samples[10:20, 1] = samples[95:] = np.nan
    reported = (Gap(start=400, stop=450), Gap(start=490, stop=505), Gap.at(500, "late"), Gap.at(530, "late"))
    returned = recorder.append(Block(samples, "radio", gaps=reported, events=({"event": "battery"},)))
    recorder.end("Unplugged.")
    recorder.end("Twice.")
    gaps = stored(recorder).recordings[0].gaps
    assert [(gap.start, gap.stop, gap.channels, gap.reason) for gap in gaps] == [
        (10, 20, (1,), "radio"),
        (0, 5, (), "samples missing"),
        (0, 0, (), "late"),
        (30, 30, (), "late"),
        (95, 100, (), "radio"),
        (100, 100, (), "device lost: Unplugged."),
    ]
    assert returned == list(gaps[:4])
    assert "battery" in event_names(recorder.writer.path)


def test_markers_and_their_trials_lie_at_the_recordings_own_samples(recorder):
    recorder.append(Block(ONES))
    for sample, text in ((499, "early"), (500, "grasp"), (540, "open"), (600, "late")):
        recorder.mark(Marker(sample=sample, text=text), TrialRule({}))
    recorder.mark(Marker(sample=560, text="flash"), None)
    recorder.end()
    recorder.mark(Marker(sample=570, text="after the end"), None)
    recording = stored(recorder).recordings[0]
    assert [(m.sample, m.text) for m in recording.markers] == [(0, "grasp"), (40, "open"), (60, "flash")]
    trials = [(trial.motion, trial.start, trial.stop, trial.excluded) for trial in recording.trials]
    assert (trials, recording.gaps) == ([("grasp", 0, 40, False), ("open", 40, 100, True)], ())
    assert event_names(recorder.writer.path)[-1] == "stop"


def test_each_recording_has_its_own_samples_names_and_gaps(recorder):
    assert stored(recorder).problems == []
    recorder.append(Block(ONES * np.nan))
    recorder.begin(WITH_SIDE, {}, 0)
    assert stored(recorder).problems == []
    recorder.append(Block(2 * ONES[:50], side=np.full((5, 1), 3), gaps=(Gap.at(7, "late"),)))
    recorder.writer.update_stream(renamed := WITH_SIDE.model_copy(update={"source": "renamed"}))
    assert (recorder.seconds, recorder.writer.stream) == (pytest.approx(0.15), renamed)
    recorder.end()
    session = stored(recorder)
    first, second = session.recordings
    assert [(r.name, r.info) for r in session.recordings] == [("recording 1", INFO), ("recording 2", renamed)]
    assert (second.samples.tolist(), second.side_samples.tolist()) == ([[2, 2]] * 50, [[3]] * 5)
    assert [[gap.stop for gap in each.gaps] for each in (first, second)] == [[100], [7]]
    assert (recorder.seconds, recorder.writer.bytes_on_disk) == (pytest.approx(0.15), 4 * 305)
    starts = [event["settings"] for event in session.events if event["event"] == "start"]
    assert starts == [{"device": "sim"}, {}]


def test_a_recording_is_on_the_disk_once_it_has_ended(recorder, monkeypatch):
    recorder.begin(WITH_SIDE, {}, 0)
    monkeypatch.setattr(AppendOnlyFiles, "finish", finish := Mock(wraps=recorder.writer._files.finish))
    recorder.end()
    assert [call.args[0].name for call in finish.call_args_list] == ["0001.bin", "0001.side.bin"]


@pytest.mark.parametrize(("number", "words"), [(errno.ENOSPC, "disk is full"), (errno.EIO, "writing failed")])
def test_nothing_more_is_written_after_a_failure_until_recording_begins_again(recorder, number, words):
    recorder.append(Block(ONES))
    path = recorder.writer.path
    assert (path / ".reserve").stat().st_size > 1000
    failing = patch.object(AppendOnlyFiles, "append", side_effect=OSError(number, "Failed"))
    with failing, pytest.raises(StorageError, match=words):
        recorder.append(Block(ONES))
    assert not (path / ".reserve").exists(), "no room was made for the journal to say so"
    assert (recorder.recording, recorder.seconds) == (False, 0.1)
    recorder.log(events.Noted(text="lost"))
    recorder.begin(INFO, {}, 0)
    recorder.log(events.Noted(text="kept"))
    assert [note.text for note in stored(recorder).history.notes] == ["kept"]
    assert [note.text for note in recorder.writer.history.notes] == ["kept"]
