"""Which trials count, and which items are due, after each kind of event."""

import pytest

from emgstudio.core.recording import Gap, Trial
from emgstudio.storage import events
from emgstudio.storage.history import History

KEY = "1.1"
ASKED, SKIPPED, SHOWN = events.RedoAsked(key=KEY), events.Skipped(key=KEY), events.Shown(key=KEY)
REDONE, REPEATED = events.Redone(key=KEY, trials=((0, 100),)), events.MvcRepeated(key=KEY)
ACCEPTED = events.MvcAccepted(key=KEY, motion="grasp", value=1, overridden=False)


def trial(start=100, recording=0, **fields):
    ended = Trial(**{"motion": "grasp", "repetition": 1, "key": KEY} | fields, start=start, stop=start + 100)
    return events.TrialEnded.of(ended, recording=recording, sample=ended.stop)


def described(*recordings, **changes):
    return events.Described(changes=changes, recordings={index: {} for index in recordings})


def started(recording):
    return events.RecordingStarted(recording=recording, sample=0)


def after(*happened):
    history = History()
    for event in happened:
        history.apply(event)
    return history


@pytest.mark.parametrize(
    ("happened", "expected"),
    [
        ([trial()], {"stands"}),
        ([trial(discarded=True)], set()),
        ([trial(discarded=True, excluded=True)], {"stands"}),
        ([trial(), ASKED], {"stands", "due_again"}),
        ([trial(), ASKED, SKIPPED], {"stands"}),
        ([trial(), SKIPPED], {"stands", "skipped"}),
        ([ASKED, SKIPPED], {"skipped"}),
        ([SKIPPED, ASKED], {"due_again"}),
        ([ASKED, SHOWN], {"shown"}),
        ([trial(), SHOWN, ACCEPTED, ASKED, REDONE], set()),
        ([SKIPPED, REDONE], set()),
        ([ASKED, ACCEPTED], {"accepted_mvcs"}),
        ([ACCEPTED, SKIPPED, REPEATED], set()),
        ([ACCEPTED, ASKED, REPEATED], {"accepted_mvcs", "due_again"}),
    ],
)
def test_an_items_progress(happened, expected):
    history = after(*happened)
    sets = {
        name for name in ("due_again", "skipped", "shown", "accepted_mvcs") if KEY in getattr(history, name)
    }
    assert sets | ({"stands"} if history.standing(KEY) else set()) == expected
    assert history.has_trials_of("motion") == ("stands" in expected)
    assert not history.has_trials_of("mvc")
    assert history.revision > after(*happened[:-1]).revision


def test_the_mvc_that_was_accepted_last_comes_last():
    history = after(ACCEPTED, ACCEPTED.model_copy(update={"key": "1.2"}), ACCEPTED)
    assert list(history.accepted_mvcs) == ["1.2", KEY]


def test_a_trial_that_was_redone_is_discarded_whatever_its_review_says():
    review = events.Reviewed(trial=(0, 100), motion="grasp")
    history = after(trial(), trial(300), trial(500, key="1.2"), REDONE, review)
    assert [record.trial.discarded for record in history.attempts(KEY)] == [True, False]
    assert [record.place for record in history.standing()] == [(0, 300), (0, 500)]
    assert [record.place for record in history.standing(KEY)] == [(0, 300)]


def test_a_review_keeps_the_label_that_was_first_cued():
    review = events.Reviewed(trial=(0, 100), motion="pinch", mvc=True)
    reviewed = after(trial(cued_as="open"), review).standing()[0].trial
    assert (reviewed.kind, reviewed.motion, reviewed.cued_as) == ("mvc", "pinch", "open")


@pytest.mark.parametrize(
    ("kind", "phases", "held"),
    [
        ("force", {"reach": 100, "hold": 120, "release": 180}, (120, 180)),
        ("force", {"hold": 100}, (100, 200)),
        ("force", {"hidden": 150}, (150, 200)),
        ("force", {"reach": 100}, (200, 200)),
        ("force", {"hold": 50, "release": 200}, None),
        ("motion", {"hold": 120}, None),
    ],
)
def test_a_force_trials_hold_is_found_from_its_own_phases(kind, phases, held):
    began = [events.PhaseBegan(key=KEY, motion="", phase=name, sample=at) for name, at in phases.items()]
    history = after(*began, trial(kind=kind), trial(kind=kind, recording=1))
    assert [record.trial.held for record in history.standing()] == [held, None]


def test_notes_timings_statuses_and_results_are_kept():
    note, timed = events.Noted(text="a"), events.Timed(trial=(0, 100), column=2, onset=120)
    status = events.ChannelStatusChanged(recording=0, channel="EMG 1", fault="dead")
    results = [events.OnlineTestEnded(key=key, parameters={}, attempts=1, metrics={}) for key in "ab"]
    history = after(note, timed, status, *results)
    assert (history.notes, history.timings) == ([note], {(0, 100, 2): timed})
    assert history.recordings[0].statuses == [status]
    assert [result["key"] for result in history.online_results] == ["a", "b"]


def test_a_pose_that_is_chosen_for_the_hand_does_not_change_what_was_cued():
    control = events.ControlBegan(decoder="", tuning={})
    history = after(
        described(poses={"a": "pinch"}), described(seed=1), control, described(poses={"a": "open"})
    )
    assert history.cue_poses == {"a": "pinch"}


@pytest.mark.parametrize(
    "event",
    [trial(recording=0), started(0), events.SamplesLost.of(Gap.at(5, "lost"), recording=0)],
    ids=lambda event: event.tag,
)
def test_an_event_that_names_another_recording_than_the_running_one_is_refused(event):
    history = after(described(0), started(0), described(1), started(1), described(participant="P01"))
    history.skip_damaged("note")
    with pytest.raises(ValueError, match="wrong recording"):
        history.apply(event)
    history.skip_damaged("start")  # Now nobody knows which one is running.
    history.apply(event)


def test_only_the_recording_that_was_just_described_can_start_and_none_has_a_negative_number():
    history = after(described(0), described(0, 1))
    for event in (started(0), trial(recording=-1)):
        with pytest.raises(ValueError, match="wrong recording"):
            history.apply(event)
    history.apply(started(1))


def test_a_recording_can_be_imported_after_one_that_was_recorded():
    history = after(described(0), started(0), described(1), trial(recording=1))
    assert [record.place for record in history.standing()] == [(1, 100)]


def test_a_second_run_under_one_number_has_none_of_the_firsts_trials_or_gaps():
    gap = events.SamplesLost.of(Gap.at(5, "lost"), recording=0, sample=5)
    history = after(started(0), gap, trial(), started(0))
    assert (history.standing(), history.recordings[0].gaps, history.recordings[0].reached) == ([], [], 0)
