"""The versions of a person's decoder: which need the check, and what a doubted one goes back to."""

import pytest

from emgstudio import open_session
from emgstudio.decoding.recalibration import check_visit, drop_motions, rolled_back
from emgstudio.fitting.versions import SKIPPED, Fitting
from emgstudio.storage.decoders import decoders_in
from emgstudio.storage.profile import OVERRULED, CheckResult, Visit, save_visit
from tests.helpers import FAST_SIM, contents_of, simulated_dataset, step_until


@pytest.fixture(scope="module")
def check(decoder):
    return check_visit(decoder, simulated_dataset(repetitions=1))


def test_opening_a_session_again_is_no_way_round_the_check(decoder, decoder_file, tmp_path):
    first = Fitting(tmp_path)
    first.adopt_trained(decoder)
    trained = first.file
    first.adopt_file(decoder_file)
    first.adopt_file(first.file)
    assert first.needs_check
    first.adopt_file(trained)
    assert not first.needs_check
    again = Fitting(tmp_path)
    assert again.needs_check
    again.adopt_file(trained)
    assert again.needs_check


def test_trials_are_old_until_one_is_recorded_after_resuming(engine, session_path):
    engine.device.connect("sim", FAST_SIM)
    engine.session.resume(session_path)
    assert engine.snapshot().session.has_only_old_trials
    engine.session.record_motions(["grasp"], {})
    step_until(engine, lambda: not engine.state.session.busy)
    assert not engine.snapshot().session.has_only_old_trials


def test_a_pose_that_is_undone_does_not_come_back_with_the_next_training(engine, decoder, tmp_path):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None)
    engine.control.begin(decoder)
    engine.control.map_poses({"grasp": "pinch"})
    engine.control.begin(decoder)
    assert open_session(tmp_path / "s").with_its_poses(decoder).spec.mapping["grasp"] == "grasp"


def test_a_setting_that_is_put_back_leaves_nothing_to_undo(decoder, tmp_path):
    fitting = Fitting(tmp_path)
    fitting.adopt_trained(decoder)
    for vote in (3, 1):
        fitting.adjust("smoothing", vote=vote)
    assert not fitting.can_undo


def test_no_change_rewrites_a_file_and_none_is_kept_twice(decoder, check, tmp_path):
    fitting, seen = Fitting(tmp_path), {}
    for change, count in (
        (lambda: fitting.adopt_trained(decoder), 1),
        (lambda: fitting.adjust("smoothing", vote=3), 2),
        (lambda: fitting.adopt_checked(check), 3),
        (fitting.undo, 4),
        (lambda: (fitting.adjust("smoothing", vote=5), fitting.undo()), 4),
    ):
        change()
        fitting.keep()
        now = contents_of(tmp_path)
        assert len(now) == count
        assert seen.items() <= now.items()
        seen = now
    assert Fitting(tmp_path).decoder.spec == decoder.with_spec(vote=3).spec


def test_under_review_only_a_session_with_no_decoder_takes_one_unasked(decoder, direct_decoder, tmp_path):
    for _ in range(2):
        fitting = Fitting(tmp_path, for_review=True)
        for trained in (decoder, direct_decoder):
            fitting.adopt_trained(trained)
        fitting.adjust("smoothing", vote=3)
        fitting.keep_unless_reviewing()
        assert len(decoders_in(tmp_path)) == 2
        assert fitting.awaits_keeping


def test_undoing_a_recalibration_keeps_what_its_check_showed(decoder_file, check, tmp_path):
    fitting = Fitting(tmp_path)
    fitting.adopt_file(decoder_file)
    fitting.adopt_checked(check)
    fitting.undo()
    assert fitting.is_stale
    assert not fitting.needs_check
    assert fitting.check.intended == check.saved.intended


def test_doubts_are_remembered_until_a_good_check_in_the_session_and_after_it(decoder, check, tmp_path):
    fitting = Fitting(tmp_path)
    fitting.adopt_trained(decoder)
    for _ in range(2):
        fitting.adopt_checked(check, ["A channel is dead."])
    assert fitting.before_doubts is decoder
    assert Fitting(tmp_path).before_doubts.spec == decoder.spec
    fitting.adopt_checked(check)
    assert not fitting.is_doubted
    assert not Fitting(tmp_path).is_doubted


@pytest.mark.parametrize(
    ("checks", "sound"),
    [([OVERRULED], 1), (["Good.", OVERRULED, SKIPPED], 2), ([OVERRULED, "Good."], None), ([SKIPPED], None)],
)
def test_doubts_are_remembered_at_the_next_visit(decoder, tmp_path, checks, sound):
    for number, line in enumerate([None, *checks], 1):
        visit = Visit(device="sim", check=line and CheckResult(lines=(line,)))
        save_visit(tmp_path / "profile", "P01", visit, decoder.with_spec(vote=number))
    fitting = Fitting(tmp_path / "today")
    fitting.adopt_from_profile(tmp_path / "profile", number)
    assert (fitting.before_doubts and fitting.before_doubts.spec.vote) == sound


def test_rolling_back_keeps_later_settings_and_motions(decoder, check):
    doubted = drop_motions(check.decoder, ["flexion"])
    level = doubted.spec.reject_levels[10]
    careful = doubted.spec.thresholds.model_copy(update={"novelty": level.novelty, "entropy": level.entropy})
    back = rolled_back(doubted.with_spec(vote=3, thresholds=careful), decoder)
    assert (back.motions, back.spec.vote, back.spec.recalibrations) == (doubted.motions, 3, 0)
    assert back.spec.thresholds.novelty == decoder.spec.reject_levels[10].novelty
