"""Sessions that were opened at the wrong moment, restored in part, cut short or misnumbered."""

import json
import os
import shutil
from contextlib import contextmanager

import pytest

from emgstudio import open_session
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.storage import session_writer
from tests.helpers import (
    FAST_SIM,
    FORCE_STEP,
    MOTIONS_STEP,
    MVC_STEP,
    REST_STEP,
    ROW_BYTES,
    protocol_file,
    protocol_of,
    sim_options,
    step_for,
    step_until,
)

ALL_TRIALS = ["1.1", "1.2", "1.3", "1.4"]


def files_of(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


def kept(path):
    """Each trial's samples, by its key."""
    found = [
        (trial.key, recording.samples[trial.start : trial.stop].tobytes())
        for recording in open_session(path).recordings
        for trial in recording.kept("motion", "force", "mvc", "rest")
    ]
    assert len(dict(found)) == len(found)
    return dict(found)


@contextmanager
def editing_the_journal(path):
    """Gives its events, and writes them back."""
    journal = path / "journal.jsonl"
    events = [json.loads(line) for line in journal.read_bytes().splitlines()]
    yield events
    journal.write_text("".join(json.dumps(event) + "\n" for event in events), encoding="utf-8")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    engine = Engine()

    def record_until(done, seed):
        engine.device.connect("sim", FAST_SIM | {"seed": seed})
        engine.session.start()
        step_until(engine, lambda: engine.state.session.display().done == done)

    engine.session.new(folder / "s", protocol_of(MOTIONS_STEP), "P01", seed=0)
    record_until(done=1, seed=1)
    shutil.copyfile(folder / "s" / "session.json", folder / "older.json")
    record_until(done=4, seed=2)
    engine.close()
    assert sorted(kept(folder / "s")) == ALL_TRIALS
    return folder


@pytest.fixture
def recorded(original, tmp_path):
    """A trial in the first recording and three in the second. older.json is session.json in between."""
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    return tmp_path / "s"


def test_opening_changes_nothing_while_another_person_is_connected(engine, recorded, decoder):
    before = files_of(recorded)
    engine.device.connect("sim", FAST_SIM)
    engine.session.open(recorded)
    engine.control.begin(decoder)
    engine.control.map_poses({"grasp": "pinch"})
    step_for(engine, 1)
    engine.device.connect("sim", FAST_SIM)
    step_for(engine, 1)
    with pytest.raises(EmgStudioError, match="open for review"):
        engine.session.start()
    assert files_of(recorded) == before
    engine.session.resume(recorded)
    step_for(engine, 1)
    assert len(open_session(recorded).recordings[2].samples) == 1000


def test_a_read_only_session_opens_and_says_why_it_cannot_be_changed(engine, recorded, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(session_writer.FileLock, "acquire", refuse)  # A test run as root may write anywhere.
    engine.session.open(recorded)
    assert [row.finished for row in engine.snapshot().rows] == [True] * 4
    for change in (lambda: engine.session.note("A note"), lambda: engine.session.resume(recorded)):
        with pytest.raises(EmgStudioError, match="cannot be written to"):
            change()
    assert engine.snapshot().session.for_review


@pytest.mark.parametrize("participant", ["P01", "P09"], ids=["as it was", "also edited"])
def test_an_older_description_loses_no_trial(cli, recorded, tmp_path, participant):
    before, older = kept(recorded), json.loads((tmp_path / "older.json").read_bytes())
    (recorded / "session.json").write_text(json.dumps(older | {"participant": participant}), encoding="utf-8")
    assert kept(recorded) == before
    assert "The journal's copy of it is used" in cli("info", recorded).err
    assert cli("record", "-o", recorded, *sim_options(), "--resume").status == 0
    session = open_session(recorded)
    assert (kept(recorded), session.problems, session.description.participant) == (before, [], participant)


def test_a_description_that_was_only_edited_is_believed(recorded):
    edited = json.loads((recorded / "session.json").read_bytes()) | {"participant": "P09"}
    (recorded / "session.json").write_text(json.dumps(edited), encoding="utf-8")
    session = open_session(recorded)
    assert (session.description.participant, session.problems) == ("P09", [])


def test_an_older_journal_too_puts_no_label_on_the_samples_that_it_does_not_know(cli, recorded, tmp_path):
    first = kept(recorded)["1.1"]
    shutil.copyfile(tmp_path / "older.json", recorded / "session.json")
    with editing_the_journal(recorded) as events:
        first_stop = [event["event"] for event in events].index("stop")
        del events[first_stop:]
    assert cli("record", "-o", recorded, *sim_options(), "--resume").status == 0
    assert (sorted(kept(recorded)), kept(recorded)["1.1"]) == (ALL_TRIALS, first)
    assert len(list(recorded.glob("samples/0001.orphan-*"))) == 1


def test_a_recording_number_that_was_used_twice_keeps_no_label_of_the_first_run(recorded):
    """As an earlier release left a session that it resumed with an older description."""
    shutil.copyfile(recorded / "samples/0001.bin", recorded / "samples/0001.orphan-20260101-120000")
    with editing_the_journal(recorded) as events:
        events.append({"event": "start", "recording": 1, "sample": 0})
    assert list(kept(recorded)) == ["1.1"]
    assert "3 of its trials cannot be matched" in open_session(recorded).problems[0]


@pytest.mark.parametrize("was_set_aside", [True, False])
def test_a_second_runs_trial_counts_only_if_the_first_runs_samples_were_set_aside(recorded, was_set_aside):
    if was_set_aside:
        (recorded / "samples/0001.orphan-20260101-120000").touch()
    with editing_the_journal(recorded) as events:
        trial = next(event for event in events if event.get("kind") and event["key"] == "1.3")
        events += [{"event": "start", "recording": 1, "sample": 0}, trial]
    assert list(kept(recorded)) == (["1.1", "1.3"] if was_set_aside else ["1.1"])


def test_a_damaged_description_and_start_in_the_journal_cost_no_trial(recorded):
    before = kept(recorded)
    with editing_the_journal(recorded) as events:
        second_start = max(number for number, event in enumerate(events) if event["event"] == "start")
        events[second_start - 1 : second_start + 1] = ["torn", "torn"]
    assert kept(recorded) == before


def test_trials_whose_samples_were_cut_off_are_named_and_recorded_again(cli, tmp_path):
    path = tmp_path / "s"
    protocol = protocol_file(tmp_path, REST_STEP, MVC_STEP, FORCE_STEP, MOTIONS_STEP)
    assert cli("record", "-o", path, *sim_options(), "--protocol", protocol).status == 0
    keys = sorted(kept(path))
    os.truncate(path / "samples/0000.bin", 4000 * ROW_BYTES)
    result = cli("record", "-o", path, *sim_options(), "--resume")
    assert (result.status, sorted(kept(path))) == (0, keys)
    assert "6 of its trials are missing" in result.err


@pytest.mark.parametrize("index", [0, 2, 99, -1, "1", None, True])
def test_a_trial_with_a_wrong_recording_index_is_named_and_recorded_again(cli, recorded, index):
    before = kept(recorded)
    with editing_the_journal(recorded) as events:
        trial = next(event for event in events if event.get("kind") and event["key"] == "1.3")
        trial["recording"] = index
    assert kept(recorded) == {key: samples for key, samples in before.items() if key != "1.3"}
    result = cli("record", "-o", recorded, *sim_options(), "--resume")
    assert (result.status, sorted(kept(recorded))) == (0, ALL_TRIALS)
    assert "damaged" in result.err


def test_a_trial_counts_until_its_replacement_is_whole(engine, recorded):
    before = kept(recorded)
    engine.session.resume(recorded)
    engine.device.connect("sim", FAST_SIM | {"seed": 3})
    engine.session.redo("1.2", "1.3")
    engine.session.start()
    step_for(engine, 3)
    engine.close()
    assert kept(recorded) == before
    engine.session.resume(recorded)
    engine.device.connect("sim", FAST_SIM | {"seed": 4})
    engine.session.start()
    engine.session.skip()
    step_until(engine, lambda: not engine.state.session.busy)
    assert [key for key, samples in sorted(kept(recorded).items()) if samples != before[key]] == ["1.3"]
    assert [row.result for row in engine.snapshot().rows] == ["Done"] * 4
