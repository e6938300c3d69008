"""The versions of a person's decoder: which need the check, and what a doubted one goes back to."""

import os
import time

import pytest

from emgstudio.decoding.recalibration import check_visit, drop_motions, rolled_back
from emgstudio.engine.fitting import SAME_VISIT_S, SKIPPED, Fitting
from emgstudio.errors import EmgStudioError
from emgstudio.storage.profile import OVERRULED, CheckResult, Visit, save_visit
from emgstudio.storage.session_decoders import add_decoder, decoders_in
from tests.helpers import FAST_SIM, contents_of, simulated_dataset


@pytest.fixture(scope="module")
def check(decoder):
    return check_visit(decoder, simulated_dataset(repetitions=1))


@pytest.mark.parametrize(
    ("names", "needs_check"),
    [
        (["default", "tuned"], False),
        (["profile"], True),
        (["default", "opened", "tuned", "motion-dropped"], True),
        (["profile", "recalibrated", "motion-added", "tuned"], False),
        (["profile", "recalibrated", "restored"], True),
        (["profile", "recalibrated-with-doubts"], True),
    ],
)
def test_opening_a_session_again_is_no_way_round_the_check(decoder, tmp_path, names, needs_check):
    for name in names:
        add_decoder(tmp_path, decoder, name)
    assert Fitting(tmp_path).needs_check == needs_check


def test_tuning_an_old_decoder_does_not_make_it_todays(decoder, tmp_path):
    yesterday = time.time() - SAME_VISIT_S - 60
    os.utime(add_decoder(tmp_path, decoder), (yesterday, yesterday))
    add_decoder(tmp_path, decoder, "tuned")
    assert Fitting(tmp_path).needs_check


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


def test_a_session_under_review_keeps_its_first_decoder_and_then_needs_the_check(decoder, tmp_path):
    fitting = Fitting(tmp_path, for_review=True)
    fitting.adopt_trained(decoder)
    assert len(decoders_in(tmp_path)) == 1
    assert fitting.needs_check


def test_undoing_a_recalibration_keeps_what_its_check_showed(decoder_file, check, tmp_path):
    fitting = Fitting(tmp_path)
    fitting.adopt_file(decoder_file)
    fitting.adopt_checked(check)
    fitting.undo()
    assert fitting.is_stale
    assert not fitting.needs_check
    assert fitting.check.obeyed == check.saved.obeyed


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
    assert (back.motions, back.spec.vote, back.spec.top_ups) == (doubted.motions, 3, 0)
    assert back.spec.thresholds.novelty == decoder.spec.reject_levels[10].novelty


def test_one_persons_decoder_is_not_saved_in_anothers_profile(engine, decoder, tmp_path):
    save_visit(tmp_path / "profile", "P01", Visit(device="sim"), decoder)
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None, "P02")
    fitting = Fitting(tmp_path / "s")
    fitting.adopt_trained(decoder)
    with pytest.raises(EmgStudioError, match="the profile of P01"):
        fitting.save_profile(tmp_path / "profile", engine.snapshot(), "right")
