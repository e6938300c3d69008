"""Which sessions a study uses, whom it counts, and what it says of each."""

import shutil
from dataclasses import replace

import pytest

from emgstudio.core.recording import Gap, Trial
from emgstudio.decoding.comparison import compare
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.sessions import create_session
from emgstudio.report.study import write_study
from emgstudio.storage import events
from emgstudio.storage.session import open_session
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study.collect import StudyPlan, collect
from emgstudio.study.completion import completion_of
from emgstudio.study.sessions import survey
from tests.helpers import FAST_SIM, FIXTURES, MOTIONS_STEP, REST_STEP, protocol_of, step_to_status, step_until
from tests.study.holds import holds, write_holds
from tests.study.results import read, report_rows, report_text, values


def skipped(folder):
    return {each.name: each.row["flagged"] for each in survey(folder) if not each.is_usable}


def test_only_the_chosen_sessions_are_used_and_the_results_say_which(tmp_path):
    folder, out = tmp_path / "all", tmp_path / "out"
    for seed, name in enumerate("abc"):
        write_holds(folder / name, name.upper(), seed)
    assert write_study(folder, out, StudyPlan(sessions=["a", "c"])).warnings == []
    for name in ("measures", "participants", "variance", "remarks"):
        assert {row["participant"] for row in read(out, name)} == {"A", "C"}
    listed = [(row["status"], row["used"]) for row in read(out, "sessions")]
    assert listed == [("complete", "yes"), ("skipped", "no"), ("complete", "yes")]
    assert [dict(row)["Session"] for row in report_rows(out, "Used")] == ["a", "c"]
    assert report_rows(out, "Not used") == [[("Session", "b"), ("Why", "It was not chosen.")]]
    for words in ("2 of 3 used", "2 participant(s) in 2 session(s)", "cannot fall below 0.05"):
        assert words in report_text(out)
    for names, words in ((["a", "gone"], "gone is no longer"), ([], "No session is chosen")):
        with pytest.raises(EmgStudioError, match=words):
            collect(folder, StudyPlan(sessions=names))


@pytest.mark.parametrize("code", ["", "P1"])
def test_a_backup_is_not_a_second_participant_nor_a_second_session(tmp_path, code):
    folder = tmp_path / "all"
    for name in ("a/s", "a copy"):
        shutil.copytree(
            folder / "ses" if folder.exists() else write_holds(folder / "ses", code, 0), folder / name
        )
    study = write_study(folder, tmp_path / "out", StudyPlan())
    assert {row["session"] for row in study.measures} == {"ses"}
    assert [row["participant"] for row in study.used] == [code or "ses"]
    assert study.warnings == [
        f"The session {name} is skipped. It is a copy of ses." for name in ("a/s", "a copy")
    ]
    with pytest.raises(EmgStudioError, match="envelope window"):
        collect(folder, StudyPlan(replace(study.plan.processing, envelope_s=500)))


@pytest.mark.parametrize("since", ["a code", "a recording"])
def test_of_two_copies_the_one_that_went_on_is_used(tmp_path, since):
    shutil.copytree(write_holds(tmp_path / "original", "", seed=0), tmp_path / "b")
    with SessionWriter(tmp_path / "original") as writer:
        writer.describe(participant="P1") if since == "a code" else writer.add_recordings([holds(1)])
    assert skipped(tmp_path) == {"b": "It is a copy of original."}


def test_an_empty_session_that_was_copied_for_each_person_is_no_backup(tmp_path):
    SessionWriter.create(tmp_path / "a").close()
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert skipped(tmp_path) == dict.fromkeys("ab", "It has no EMG.")
    for seed, name in enumerate("ab"):
        with SessionWriter(tmp_path / name) as writer:
            writer.add_recordings([holds(seed)])
    assert collect(tmp_path, StudyPlan()).warnings == [
        "With no code, each of these sessions counts as a participant: a, b."
    ]


def test_what_may_be_one_recording_or_one_person_is_used_with_a_warning(tmp_path):
    shutil.copytree(write_holds(tmp_path / "a", "P1", seed=0), tmp_path / "b")
    with SessionWriter(tmp_path / "b") as writer:
        writer.describe(participant="P2")
    write_holds(tmp_path / "c", "p 1", seed=0)
    study = collect(tmp_path, StudyPlan())
    assert [row["flagged"] for row in study.used] == ["", *["the same samples as a"] * 2]
    assert study.warnings == [
        *(f"The sessions a and {name} hold the same samples, and both are counted." for name in "bc"),
        "The codes 'P1' and 'p 1' count as two participants.",
    ]
    assert collect(tmp_path, StudyPlan(sessions=["b"])).warnings == []


def test_one_persons_sessions_in_two_voltages_are_one_row_and_counts_are_kept_apart(tmp_path):
    for seed, unit in ((0, "mV"), (0, "µV"), (1, "counts")):
        write_holds(tmp_path / "all" / unit, "P1", seed, unit=unit)
    study = write_study(tmp_path / "all", tmp_path / "out", StudyPlan())
    rows = read(tmp_path / "out", "participants", muscle="Biceps", target="80.0")
    in_mv = read(tmp_path / "out", "measures", muscle="Biceps", target="80.0", unit="mV")
    assert [row["unit"] for row in rows] == ["counts", "mV"]
    assert values(rows[1:], "rms") == pytest.approx(values(in_mv, "rms"))
    assert "cannot all be converted (counts, mV, µV)" in study.warnings[0]


def completion(path):
    session = open_session(path)
    return completion_of(path, session.description, session.history)


def test_a_session_is_complete_when_it_has_what_its_own_protocol_asked_for(engine, tmp_path):
    path = tmp_path / "s"
    engine.session.new(path, protocol_of(REST_STEP, MOTIONS_STEP | {"repetitions": 1}))
    assert completion(path).text == "Incomplete, 0 trials: lacks 3 of the protocol's 3 trials"
    engine.device.connect("sim", FAST_SIM)
    engine.session.start()
    step_until(engine, lambda: completion(path).trials)
    assert completion(path).text == "Incomplete, 1 trial: lacks 2 of the protocol's 3 trials"
    step_to_status(engine, "stopped")
    engine.session.close()
    assert completion(path).text == "Complete, 3 trials"
    (listed,) = survey(path)
    columns = ("status", "missing", "trials", "cued_trials_kept", "flagged")
    assert [listed.row[name] for name in columns] == ["complete", "", 3, 2, "no participant code"]
    for damage in (lambda file: file.write_text("[", encoding="utf-8"), lambda file: file.unlink()):
        damage(path / "protocol.toml")
        assert completion(path).text == "Incomplete, 3 trials: lacks a readable protocol"


def test_skipped_trials_and_online_tests_are_missing_too(tmp_path):
    steps = (MOTIONS_STEP, {"type": "motion-test"})
    with create_session(tmp_path / "s", protocol_of(*steps)) as writer:
        writer.log(*(events.Skipped(key=f"1.{number}") for number in range(1, 5)))
    lacks = ("4 of the protocol's 4 trials (4 skipped)", "1 of the protocol's 1 online tests")
    assert completion(tmp_path / "s").missing == lacks
    assert completion(write_holds(tmp_path / "imported", "P1", seed=0)).text == "No protocol, 2 trials"


def test_what_is_wrong_with_a_session_is_flagged(tmp_path):
    recording = holds(0, targets=(10, 30, 55, 80))
    changes = ({"flags": ("clipping",)}, {"flags": ("hum",), "excluded": True, "discarded": True})
    trials = [
        trial.model_copy(update=change) for trial, change in zip(recording.trials, changes, strict=False)
    ]
    pause = Trial(kind="pause", motion="rest", repetition=1, start=900, stop=1000, flags=("clipping",))
    with SessionWriter.create(tmp_path / "s", participant="P1") as writer:
        writer.add_recordings(
            [replace(recording, trials=(*trials, pause), gaps=(Gap(start=1500, stop=1510),))]
        )
    with (tmp_path / "s" / "samples" / "0000.bin").open("ab") as file:
        file.write(b"cut")
    study = collect(tmp_path, StudyPlan())
    (row,) = study.used
    cut_off = "The sample file 0000.bin is cut off in the middle of a row"
    assert row["flagged"] == f"{cut_off}; clipping in 1 trial(s); 1 trial(s) excluded; 1 gap(s)"
    assert (row["seconds"], row["trials"], row["cued_trials_kept"]) == (3.6, 2, 1)
    assert study.warnings == [f"The session s is damaged in part. {cut_off}."]


@pytest.mark.parametrize(("count", "more"), [(4, []), (6, ["2 more channel faults"])])
def test_the_first_channel_faults_are_flagged(tmp_path, count, more):
    recording = holds(0, muscles=list("abcdefg"))
    with SessionWriter.create(tmp_path / "s", participant="P1") as writer:
        writer.begin_recording(recording.info)
        writer.append(recording.samples)
        writer.log(events.ChannelStatusChanged(channel="g", fault=None))
        writer.log(
            *(
                events.ChannelStatusChanged(channel=name, fault="flat", text="Dead")
                for name in "abcdef"[:count]
            )
        )
        writer.end_recording()
    (listed,) = survey(tmp_path)
    assert listed.row["flagged"].split("; ") == [*(f"{name}: Dead" for name in "abcd"), *more]


def test_a_session_with_no_samples_or_that_fails_unexpectedly_is_skipped(tmp_path, monkeypatch):
    with SessionWriter.create(tmp_path / "empty") as writer:
        writer.begin_recording(holds(0).info)
        writer.end_recording()
    assert skipped(tmp_path) == {"empty": "It has no EMG."}
    write_holds(tmp_path / "s", "P1", seed=0)
    monkeypatch.setattr("emgstudio.study.collect.measure", lambda *_, **__: [][0])
    with pytest.raises(EmgStudioError, match="No session"):
        collect(tmp_path, StudyPlan())


def test_sessions_are_found_at_any_depth_but_not_in_hidden_folders_or_in_each_other(tmp_path):
    for seed, name in enumerate(("b/deep/s", "a", "a/inner", ".trash/s", "bare")):
        write_holds(tmp_path / name, name, seed)
    for name in ("session.json", "journal.jsonl"):
        (tmp_path / "bare" / name).unlink()
    assert [(each.name, each.is_usable) for each in survey(tmp_path)] == [
        ("a", True),
        ("b/deep/s", True),
        ("bare", False),
    ]
    (only,) = survey(tmp_path / "a")
    assert (only.name, only.muscles) == ("a", ["Biceps", "Triceps"])
    (tmp_path / "empty").mkdir()
    for name, words in (
        ("none", "does not exist"),
        ("a/session.json", "not a folder"),
        ("empty", "no session"),
    ):
        with pytest.raises(EmgStudioError, match=words):
            survey(tmp_path / name)


def test_a_pair_or_an_mvc_must_be_in_some_session_and_is_then_used(tmp_path):
    folder = write_holds(tmp_path / "s", "P1", seed=0)
    for wrong in ({"pairs": [("Biceps", "Calf")]}, {"mvc_labels": ["Calf"]}, {"decoders": ["Calf"]}):
        with pytest.raises(EmgStudioError, match="Calf"):
            collect(folder, StudyPlan(**wrong))
    write_study(folder, tmp_path / "out", StudyPlan(pairs=[("Biceps", "Triceps")], mvc_labels=["grip"]))
    strongest = read(tmp_path / "out", "participants", kind="mvc", target="80.0")
    assert values(strongest, "percent_mvc") == pytest.approx([100, 100])
    assert values(strongest, "co_contraction Biceps / Triceps").min() > 0
    with pytest.raises(EmgStudioError, match="is kept"):
        write_study(folder, tmp_path / "out", StudyPlan())
    (tmp_path / "out" / "notes.txt").touch()
    write_study(folder, tmp_path / "out", StudyPlan(), overwrite=True)
    assert (tmp_path / "out" / "notes.txt").exists()
    assert not read(tmp_path / "out", "participants", kind="mvc")
    with pytest.raises(EmgStudioError, match="is a file"):
        write_study(folder, tmp_path / "out" / "report.html", StudyPlan())


def test_a_session_that_gives_less_than_was_asked_says_so(tmp_path):
    recording = holds(0)
    for name, samples in (("envelopes", abs(recording.samples)), ("flat", 0 * recording.samples)):
        with SessionWriter.create(tmp_path / name, participant=name) as writer:
            writer.add_recordings([replace(recording, samples=samples)])
    study = collect(tmp_path, StudyPlan(decoders=["lda"]))
    assert study.warnings[0].startswith("The session envelopes has no decoder scores.")
    assert study.warnings[1].endswith("flat is skipped. Nothing in it can be measured: the channel is flat.")
    assert study.remarks[0]["remark"].startswith("No variance fit.")


def test_one_dead_channel_does_not_cost_the_session(tmp_path):
    recording = holds(0)
    recording.samples[:, 0] = 0
    with SessionWriter.create(tmp_path / "s") as writer:
        writer.add_recordings([recording])
    assert {row["muscle"] for row in collect(tmp_path, StudyPlan()).measures if "rms" in row} == {"Triceps"}


def test_only_the_figures_of_an_online_test_are_tabled_and_one_that_is_unknown_stays_empty(
    tmp_path, monkeypatch
):
    session = open_session(write_holds(tmp_path / "s", "P1", seed=0))
    metrics = {"completion_rate": 0.0, "completion_time_s": None, "by_motion": {"grip": 0}}
    session.history.online_results = ({"parameters": {}, "attempts": 4, "metrics": metrics},)
    monkeypatch.setattr("emgstudio.study.collect.open_session", lambda _: session)
    tabled = {row["metric"]: row["value"] for row in collect(tmp_path, StudyPlan()).online}
    assert tabled == {"completion_rate": 0, "completion_time_s": None}


def test_the_scores_are_those_of_the_decoders_that_were_named(session_path, monkeypatch):
    def timed(*arguments):
        return [replace(each, tuning_s=1, training_s=2, prediction_s=3e-6) for each in compare(*arguments)]

    monkeypatch.setattr("emgstudio.study.collect.compare", timed)
    shares = []
    study = collect(session_path, StudyPlan(decoders=["lda"]), lambda done, _: shares.append(done))
    (row,) = study.scores
    assert (row["decoder"], row["source"]) == ("lda", "trained for the study")
    assert row["motion_accuracy"] > 0.8
    assert study.untrained_columns == []
    assert [row[name] for name in ("tuning_s", "training_s", "prediction_us")] == [1, 2, pytest.approx(3)]
    assert [info.origin for info in study.streams] == ["simulated"]
    assert shares == sorted(shares)
    assert 0 <= shares[0] < 0.9 < shares[-1] <= 1


def test_a_released_sessions_own_decoder_and_online_test_are_tabled(cli, tmp_path):
    assert cli("study", FIXTURES / "v1", "-o", tmp_path).status == 0
    assert [row["source"] for row in read(tmp_path, "decoders")] == ["0014-forest.emgdecoder"]
    (row,) = read(tmp_path, "online_tests", metric="completion_time_s")
    assert (row["run"], row["test"], float(row["value"])) == ("1", "motion-test", 0.6875)
    assert "Completion time (s)</td><td>1</td><td>0.688" in report_text(tmp_path)
