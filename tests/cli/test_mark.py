"""From a file with no cues to trials, an MVC and a decoder."""

import csv
import io
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

from emgstudio.cli import main
from emgstudio.errors import EmgStudioError
from emgstudio.storage import marking
from emgstudio.storage.decoders import load_decoder
from emgstudio.storage.session import open_session
from emgstudio.storage.session_writer import SessionWriter
from tests.analysis.made_up import BURSTS, RATE, emg, heartbeat, recording_of, uncued
from tests.helpers import MOTIONS_STEP, REST_STEP, protocol_file, sim_options
from tests.study.results import read


@pytest.fixture
def session(tmp_path):
    return uncued(tmp_path / "session")


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        said = capsys.readouterr()
        return said.err if status else said.out

    return run


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def trials_of(session, *kinds):
    return open_session(session).recordings[0].kept(*kinds)


def test_bursts_become_trials_that_are_labelled_trained_on_exported_and_reported(session, run, tmp_path):
    samples = (session / "samples" / "0000.bin").read_bytes()
    run("mark", session, "--bursts", "--channel", "EMG 1", "--motion", "grasp")
    run("mark", session, "--bursts", "--motion", "open")
    trials = trials_of(session, "motion")
    assert [(t.motion, t.repetition) for t in trials] == [
        (m, n) for n in (1, 2, 3) for m in ("grasp", "open")
    ]
    np.testing.assert_allclose([(t.start / RATE, t.stop / RATE) for t in trials], BURSTS, atol=0.03)
    for pause in trials_of(session, "pause"):
        assert not any(pause.start < t.stop and t.start < pause.stop for t in trials)
    run("train", session, "-o", tmp_path / "d.emgdecoder")
    assert set(load_decoder(tmp_path / "d.emgdecoder").spec.motions) == {"grasp", "open", "rest"}
    run("export", session, "--format", "csv", "-o", tmp_path / "out")
    assert ",grasp," in next((tmp_path / "out").glob("*_01*.csv")).read_text(encoding="utf-8")
    run("report", session, "-o", tmp_path / "r.html")
    assert "6 trial(s) were marked in review" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "in a trial already" in run("mark", session, "--bursts", status=2)
    assert (session / "samples" / "0000.bin").read_bytes() == samples


def test_the_other_muscles_bursts_are_not_taken_for_rest(session, run):
    run("mark", session, "--bursts", "--channel", "EMG 1")
    for pause in trials_of(session, "pause"):
        assert not any(pause.start < RATE * (b - 0.05) and RATE * (a + 0.05) < pause.stop for a, b in BURSTS)


def test_a_marked_mvc_and_rest_level_serve_the_bursts_that_remain(session, run):
    run("mark", session, "--from", 2, "--to", 4, "--kind", "mvc")
    run("mark", session, "--from", 10.5, "--to", 11.5, "--kind", "rest")
    run("mark", session, "--from", 0.2, "--to", 1.8, "--kind", "rest")
    rows = [row for row in rows_of(run("measure", session)) if row["channel"] == "EMG 1"]
    assert [row["kind"] for row in rows] == ["rest", "mvc", "rest", "burst", "burst"]
    assert float(rows[-1]["percent_mvc"]) == pytest.approx(97, abs=8)
    assert float(rows[-1]["snr_db"]) == pytest.approx(26, abs=1), "the level marked last counts"
    assert ["marked in review" in row["settings"] for row in rows[2:4]] == [True, False]


def test_removing_and_undoing_only_add_to_the_journal(session, run):
    run("mark", session, "--bursts")
    before, journal = open_session(session).recordings[0].trials, (session / "journal.jsonl").read_bytes()
    run("mark", session, "--remove", "--from", 0, "--to", 9)
    assert len(trials_of(session, "motion")) == 4
    run("mark", session, "--undo")
    assert open_session(session).recordings[0].trials == before
    run("mark", session, "--undo")
    assert not open_session(session).recordings[0].trials
    assert "nothing to undo" in run("mark", session, "--undo", status=2)
    assert (session / "journal.jsonl").read_bytes().startswith(journal)


def test_the_undo_of_a_damaged_edit_does_not_take_back_the_one_before(session, run):
    run("mark", session, "--from", 2, "--to", 4)
    run("mark", session, "--from", 6, "--to", 8)
    run("mark", session, "--undo")
    journal = session / "journal.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"start": 6000', b'"start": 60?0'))
    assert [trial.start for trial in trials_of(session, "motion")] == [2000]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--from and --to"),
        ("--from 3 --to 1", "must end after"),
        ("--from -1 --to 1", "lasts 27 s"),
        ("--from 20 --to 28", "lasts 27 s"),
        ("--from 1 --to 1e308", "in seconds"),
        ("--from 1 --to nan", "not a time"),
        ("--from 1 --to 1.0001", "too short"),
        ("--from 3 --to 5", "overlaps the trial 'unlabelled'"),
        ("--from 6 --to 8 --recording 2", "no number 2"),
        ("--from 6 --to 8 --motion=", "needs a label"),
        ("--bursts --kind rest", "cannot be the rest level"),
        ("--bursts --threshold 1", "above 1"),
        ("--bursts --threshold 1e5", "No burst was found"),
        ("--bursts --channel EMG9", "no channel"),
        ("--remove --from 6 --to 8", "no trial"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(session, run, arguments, message):
    run("mark", session, "--from", 2, "--to", 4)
    journal = (session / "journal.jsonl").read_bytes()
    assert message in run("mark", session, *arguments.split(), status=2)
    assert (session / "journal.jsonl").read_bytes() == journal


SPANS = st.tuples(st.integers(0, 26), st.integers(1, 6)).map(lambda s: (s[0] * RATE, sum(s) * RATE))
STEPS = st.tuples(st.sampled_from(["mark", "bursts", "move", "remove", "label"]), SPANS, st.integers(0, 9))


@settings(max_examples=20, deadline=None)
@given(st.lists(STEPS, max_size=8))
def test_trials_never_overlap_and_each_undo_gives_back_the_state_before(tmp_path_factory, steps):
    path, states = uncued(tmp_path_factory.mktemp("edits") / "session"), []
    with SessionWriter(path) as writer:
        for action, span, choice in steps:
            session = open_session(path)
            trials = session.recordings[0].trials
            place = (0, trials[choice % len(trials)].start if trials else 0)
            quiet = (span[1], min(27 * RATE, span[1] + 4 * RATE))
            function, *arguments = {
                "mark": (marking.marked, 0, span),
                "bursts": (marking.marked_bursts, {0: ([span], [quiet])}),
                "move": (marking.moved, place, span),
                "remove": (marking.removed, [place]),
                "label": (marking.labelled, [place], "ab"[choice % 2]),
            }[action]
            try:
                writer.log(function(session, *arguments))
            except EmgStudioError:
                continue
            states.append(trials)
            now = open_session(path).recordings[0].trials
            assert all(first.stop <= second.start for first, second in pairwise(now))
            assert len({(t.kind, t.motion, t.repetition) for t in now}) == len(now)
        for state in reversed(states):
            writer.log(marking.undone(writer.history))
            assert open_session(path).recordings[0].trials == state


@pytest.mark.parametrize("kind", ["csv", "mat", "bids"])
def test_marked_trials_come_back_from_an_export(session, run, tmp_path, kind):
    run("mark", session, "--from", 2, "--to", 4, "--kind", "mvc")
    run("mark", session, "--bursts", "--motion", "grasp")
    run("mark", session, "--remove", "--from", 22, "--to", 24)
    run("export", session, "--format", kind, "-o", tmp_path / "out")
    run("import", tmp_path / "out", "-o", tmp_path / "again")
    ours, theirs = (
        [(t.kind, t.start, t.stop) for t in trials_of(s, "motion", "mvc")]
        for s in (session, tmp_path / "again")
    )
    assert theirs == ours
    assert len(ours) == 5


def test_a_recorded_session_keeps_its_protocol_and_its_pause_gives_way(run, tmp_path):
    path = tmp_path / "s"
    run("record", "-o", path, *sim_options(), "--protocol", protocol_file(tmp_path, REST_STEP, MOTIONS_STEP))
    before, rate_hz = open_session(path).recordings[0].trials, open_session(path).recordings[0].info.rate_hz
    pause, cued = trials_of(path, "pause")[0], trials_of(path, "motion")[0]
    run("mark", path, "--from", pause.start / rate_hz, "--to", pause.stop / rate_hz, "--motion", "twitch")
    assert pause not in trials_of(path, "pause")
    span = ("--from", cued.start / rate_hz, "--to", cued.stop / rate_hz)
    assert "Exclude it instead" in run("mark", path, "--remove", *span, status=2)
    run("study", path, "-o", tmp_path / "out")
    assert read(tmp_path / "out", "sessions")[0]["status"] == "complete"
    assert "twitch" in {row["motion"] for row in read(tmp_path / "out", "participants")}
    run("mark", path, "--undo")
    assert open_session(path).recordings[0].trials == before


def test_a_heartbeat_is_named_by_mark_and_removed_by_mark_export_and_study(cli, tmp_path):
    path, clean = tmp_path / "all" / "s", emg(20, bursts=[(9, 11)])
    hum = 0.01 * np.sin(2 * np.pi * 150 * np.arange(len(clean)) / RATE)
    with SessionWriter.create(path) as writer:
        writer.add_recordings([recording_of(clean + heartbeat(20) + hum)])
    assert "heartbeat (ECG) in EMG 1" in cli("mark", path, "--bursts").err
    cli("mark", path, "--undo")
    cleaning = ("--remove-ecg", "--harmonics")
    assert not cli("mark", path, "--bursts", *cleaning).err
    assert len(open_session(path).recordings[0].kept("motion")) == 1

    cli("export", path, "--format", "mat", "--signal", "filtered", "-o", tmp_path / "out", *cleaning)
    samples = loadmat(next((tmp_path / "out").glob("*.mat")))["samples"]
    assert samples[: 8 * RATE].std() == pytest.approx(clean[: 8 * RATE].std(), rel=0.1)
    cli("study", tmp_path / "all", "-o", tmp_path / "results", *cleaning)
    (row,) = read(tmp_path / "results", "measures")
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    for done in ("150 Hz", "heartbeat", "marked in review"):
        assert done in row["settings"]
        assert done in report
    assert report.index("<svg") < report.index("<table")


def test_markers_are_explained_unless_they_are_being_used(cli, tmp_path):
    taps = np.arange(3 * RATE) % RATE == 500
    np.savetxt(tmp_path / "a.csv", np.c_[emg(3), taps], delimiter=",", header="EMG,marker", comments="")
    measure = ("measure", tmp_path / "a.csv", "--rate", RATE)
    assert "--cycles or --around" in cli(*measure).err
    result = cli(*measure, "--cycles", "1")
    assert (len(rows_of(result.out)), result.err) == (2, "")


def test_a_report_draws_at_most_four_mean_envelopes_in_a_chart(cli, tmp_path):
    with SessionWriter.create(tmp_path / "s") as writer:
        writer.add_recordings([recording_of(*[emg(3)] * 5, markers=[(at, "step") for at in (0, 1, 2)])])
    assert cli("report", tmp_path / "s", "--cycles", "step", "-o", tmp_path / "r.html").status == 0
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<figcaption>Mean ± SD of 2 cycle") == 2
