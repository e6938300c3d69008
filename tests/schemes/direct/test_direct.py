"""Setting up direct control, its decoder at work, and its check at a return visit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from benchmarks.control.measures import read_visit
from benchmarks.schemes import direct as benchmark
from emgstudio.control.spec import MotionTuning
from emgstudio.core.recording import numbered_channels
from emgstudio.decoding.comparison import with_channels
from emgstudio.decoding.recalibration import check_visit, drop_motions
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.errors import EmgStudioError
from emgstudio.schemes.direct.chosen_sites import with_site, with_sites_kept, with_sites_swapped
from emgstudio.schemes.direct.recalibration import DirectRecalibrator
from tests.helpers import (
    REAL_DATA,
    assert_same_decisions,
    changed,
    needs_real_data,
    pushed_in_blocks,
    simulated_dataset,
    trial_samples,
    turned,
    write_session,
)

DIRECT = TrainingOptions("direct")
MOTIONS = ("rest", "grasp", "open")


@pytest.fixture(scope="module")
def later():
    return simulated_dataset((*MOTIONS, "co-contraction"), repetitions=1, seed=1)


def two_muscles(gains, channels=6):
    """Noise on every channel. ``gains``: by motion, what it multiplies some of them by."""
    dataset = simulated_dataset(MOTIONS, channels=channels)
    samples = np.random.default_rng(0).normal(size=dataset.recordings[0].samples.shape)
    for trial in dataset.recordings[0].trials:
        for channel, gain in gains.get(trial.motion, {}).items():
            samples[trial.start - 400 : trial.stop, channel] *= gain
    return changed(dataset, samples=samples.astype(np.float32))


def test_it_picks_the_sites_with_least_crosstalk_and_measures_that():
    # The first channel is the loudest in both motions, and so tells nothing.
    training = train(two_muscles({"grasp": {0: 30, 4: 11, 2: 2}, "open": {0: 28, 2: 11, 4: 3}}), DIRECT)
    sites = training.decoder.spec.sites
    assert (sites.motions, training.decoder.spec.site_names) == (("grasp", "open"), ["EMG 5", "EMG 3"])
    assert sites.crosstalk == pytest.approx((0.2, 0.1), abs=0.02)
    assert all(0.2 < threshold < 0.5 for threshold in sites.thresholds)
    assert training.held_out.intended > 0.85
    assert training.advice[0].text.startswith("'EMG 5' drives 'grasp'")


def test_further_pairs_are_those_recorded_or_else_the_turning_of_the_wrist(direct_decoder):
    assert direct_decoder.spec.direct.further_pairs == (("pronation", "supination"),)
    training = train(simulated_dataset((*MOTIONS, "flexion", "extension", "pinch"), repetitions=1), DIRECT)
    spec = training.decoder.spec
    assert set(spec.sites.pairs(spec.direct)) == {("grasp", "open"), ("flexion", "extension")}
    assert set(spec.motions) == {"rest", *spec.sites.motions}
    assert "the others are not used" in training.warnings[0]


def test_with_one_pair_a_co_contraction_is_scored_in_training_but_not_checked(later):
    dataset = simulated_dataset((*MOTIONS, "co-contraction"), repetitions=2)
    training = train(dataset, TrainingOptions("direct", may_add_motions=False))
    spec = training.decoder.spec
    assert spec.rules.further_pairs == spec.proposed_tuning.direct.further_pairs == ()
    assert not training.held_out.unusable
    check = check_visit(training.decoder, later)
    assert [fit.motion for fit in check.motions] == ["grasp", "open"]
    assert check.decoder.spec.rules.further_pairs == ()


@pytest.mark.parametrize("rate", [20, 100])
def test_two_envelope_electrodes_work_also_on_an_offset(rate):
    dataset = two_muscles({"grasp": {0: 8, 1: 2}, "open": {1: 8, 0: 2}}, channels=2)
    recording, every = dataset.recordings[0], 1000 // rate
    envelopes = 100 + uniform_filter1d(np.abs(recording.samples), 100, axis=0)[::every]
    info = recording.info.model_copy(
        update={"rate_hz": rate, "channels": numbered_channels(2, envelope=True)}
    )
    trials = [
        t.model_copy(update={"start": t.start // every, "stop": t.stop // every}) for t in recording.trials
    ]
    decoder = train(changed(dataset, samples=envelopes, info=info, trials=tuple(trials)), DIRECT).decoder
    told = {decision.sample: decision.motion for decision in decoder.predict(envelopes)}
    for trial in trials:
        motions = {motion for sample, motion in told.items() if trial.start + rate / 2 < sample <= trial.stop}
        assert motions == {None if trial.motion == "rest" else trial.motion}


@pytest.mark.parametrize(
    ("make", "options", "words"),
    [
        (lambda: with_channels(simulated_dataset(MOTIONS, 1), 1), DIRECT, "two EMG channels"),
        (lambda: simulated_dataset(("rest", "grasp"), 1), DIRECT, "two opposite motions"),
        (lambda: simulated_dataset(("grasp", "open"), 1), DIRECT, "no rest trials"),
        (lambda: two_muscles({"grasp": {0: 5}, "open": {0: 9}}), DIRECT, "a channel of their own"),
        (lambda: simulated_dataset(MOTIONS, 1), TrainingOptions("direct", "hudgins"), "cannot use 'hudgins'"),
    ],
)
def test_refusals_say_why(make, options, words):
    with pytest.raises(EmgStudioError, match=words):
        train(make(), options)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 10**4), max_size=12))
def test_it_decides_alike_in_any_blocks(direct_decoder, later, points):
    samples = later.recordings[0].samples.copy()
    samples[3000:3500, direct_decoder.spec.sites.channels[0]] = 0
    live = pushed_in_blocks(direct_decoder.start(), samples, points)
    assert_same_decisions(live, direct_decoder.predict(samples))


@pytest.fixture
def site(direct_decoder):
    """The column of the one that does not drive 'grasp'."""
    return direct_decoder.spec.sites.channels[1]


@pytest.fixture
def spare(direct_decoder):
    """A column that is no site."""
    return min({0, 1, 2, 3} - set(direct_decoder.spec.sites.channels))


def after_a_fault(control_stream, dataset, column, value):
    """The motions and gates of a grasp, from half a second after a channel begins to read this value."""
    samples = trial_samples(dataset, "grasp").copy()
    samples[700:, column] = value
    return {(d.motion, d.gate) for d in control_stream.push(samples) if d.sample > 1200}


@pytest.mark.parametrize(("value", "is_named"), [(np.nan, False), (0.0, True)], ids=["lost", "dead"])
def test_it_stops_without_a_site(direct_decoder, later, site, value, is_named):
    control_stream = direct_decoder.start()
    assert after_a_fault(control_stream, later, site, value) == {(None, "signal")}
    assert ("Control has stopped" in control_stream.channel_notice) == is_named
    assert set(control_stream.statuses) == set(direct_decoder.spec.sites.channels)


@pytest.mark.parametrize("value", [np.nan, 0.0], ids=["lost", "dead"])
def test_it_minds_no_other_channel(direct_decoder, later, spare, value):
    control_stream = direct_decoder.start()
    assert after_a_fault(control_stream, later, spare, value) == {("grasp", "")}
    assert "Control has stopped" not in control_stream.channel_notice
    assert set(control_stream.statuses) == set(direct_decoder.spec.sites.channels)


def test_excluding_a_channel_stops_it_only_for_a_site(direct_decoder, later, site, spare):
    grasp = trial_samples(later, "grasp")
    assert direct_decoder.start(excluded=[site]).push(grasp)[-1].motion is None
    assert direct_decoder.start(excluded=[spare]).push(grasp)[-1].motion == "grasp"


def test_noise_on_a_site_while_its_neighbours_rest_does_not_move_the_hand(direct_decoder, later):
    samples, site = trial_samples(later, "rest").copy(), direct_decoder.spec.sites.channels[0]
    samples[500:, site] += np.random.default_rng(0).normal(0, 0.2, len(samples) - 500)
    assert {d.motion for d in direct_decoder.predict(samples) if d.sample > 1000} == {None}


def test_the_commands_take_it_like_any_decoder(cli, dataset, tmp_path):
    session, model = write_session(tmp_path / "s", simulated_dataset(MOTIONS)), tmp_path / "m.emgdecoder"
    assert "crosstalk" in cli("train", session, "-o", model, "--decoder", "direct").out
    rows = cli("predict", model, session).rows()
    assert {row["motion"] for row in rows} == {"", "grasp", "open"}
    held_out = ("evaluate", session, "--decoder", "direct")
    on_another = (*held_out, "--test", write_session(tmp_path / "other", dataset))
    for command in (held_out, on_another):
        (scored,) = cli(*command, "--json").json()["decoders"]
        assert scored["obeyed"] > 0.8
        assert scored["wrong"] < 0.05
    assert "untrained motion 'flexion'" in cli(*on_another).out
    assert "still fits" in cli("train", session, "--top-up", model, "-o", tmp_path / "new").out


def test_a_check_follows_a_turned_armband_and_keeps_the_clinicians_settings(direct_decoder, later):
    spec = direct_decoder.spec
    own = MotionTuning(threshold=spec.sites.thresholds[0] / 2, gain=2)
    direct = spec.direct.model_copy(update={"winner": "first"})
    saved = direct_decoder.with_spec(per_motion=spec.per_motion | {"grasp": own}, direct=direct)
    check = check_visit(saved, turned(later))
    now = check.decoder.spec
    assert check.saved.intended < 0.7
    assert evaluate_on(check.decoder, turned(later), []).intended > 0.9
    assert "takes over from" in check.findings[0]
    assert (now.direct.winner, now.tuning.of("grasp").gain, now.recalibrations) == ("first", 2, 1)
    assert now.tuning.of("grasp").threshold == pytest.approx(now.sites.thresholds[0] / 2, abs=0.01)


def test_a_check_does_not_learn_a_motion_that_was_not_made(direct_decoder, later):
    samples = later.recordings[0].samples.copy()
    samples[4400:7000] = np.resize(trial_samples(later, "rest"), (2600, 4))  # In place of 'open'.
    check = check_visit(direct_decoder, changed(later, samples=samples))
    assert check.record_again == ("open",)
    assert check.decoder.spec.sites.scale.top[1] == pytest.approx(
        direct_decoder.spec.sites.scale.top[1], rel=0.05
    )


@pytest.fixture(scope="module")
def three_sites():
    """Training takes the first channel for 'grasp'. The third would do, and the fourth would not."""
    dataset = two_muscles({"grasp": {0: 11, 2: 4}, "open": {1: 11, 2: 2.5}}, channels=4)
    return dataset, train(dataset, DIRECT).decoder


def test_a_chosen_site_is_measured_afresh_and_the_other_keeps_its_tuning(three_sites):
    dataset, trained = three_sites
    own = MotionTuning(threshold=0.05, gain=2)
    tuned = trained.with_spec(per_motion={"grasp": own, "open": own})
    assert (with_site(tuned, 0, 3), with_site(tuned, 0, 1)) == (None, None)
    chosen = with_site(tuned, 0, 2)
    spec = chosen.spec
    assert spec.sites.crosstalk == (pytest.approx(0.5, abs=0.04), trained.spec.sites.crosstalk[1])
    assert spec.rules.marks[0] > 0.55 > trained.spec.rules.marks[0]
    assert spec.per_motion == {"grasp": MotionTuning(threshold=spec.sites.thresholds[0], gain=2), "open": own}
    assert spec.held_out is None
    decisions = chosen.predict(trial_samples(dataset, "grasp"))
    assert np.median([decision.power for decision in decisions]) == pytest.approx(1, abs=0.1)


def test_a_check_keeps_chosen_and_swapped_sites_unless_it_is_let_move_them(three_sites):
    dataset, trained = three_sites
    chosen = with_sites_swapped(with_site(trained, 0, 2))
    check = check_visit(chosen, dataset)
    for decoder in (check.decoder, DirectRecalibrator().with_thresholds_of(trained, chosen.spec)):
        spec = decoder.spec
        assert (spec.sites.channels, spec.sites.are_kept, spec.rules.swapped) == ((2, 1), True, True)
    assert "'EMG 1' and 'EMG 2' would now be better" in check.warnings[-1]
    assert check_visit(with_sites_kept(chosen, False), dataset).decoder.spec.sites.channels == (0, 1)
    with pytest.raises(EmgStudioError, match="no longer lifts its chosen site"):
        check_visit(chosen, two_muscles({"grasp": {0: 11}, "open": {1: 11}}, channels=4))


def test_swapped_sites_drive_each_others_motions_in_every_pair(direct_decoder, later):
    swapped = with_sites_swapped(direct_decoder)
    spec = swapped.spec
    assert swapped.predict(trial_samples(later, "grasp"))[-1].motion == "open"
    assert spec.sites.pairs(spec.rules)[1] == ("supination", "pronation")
    assert spec.why_disarm(spec.tuning, spec.proposed_tuning) == "the sites were swapped"
    assert with_sites_swapped(swapped).spec == direct_decoder.spec


def test_it_has_no_motions_to_drop(direct_decoder):
    with pytest.raises(EmgStudioError, match="no motions to teach, add or drop"):
        drop_motions(direct_decoder, ["open"])


@needs_real_data
def test_it_obeys_real_muscles():
    visits = [read_visit(file, 1) for file in sorted((REAL_DATA / "control" / "visits").glob("*.npz"))]
    figures = [benchmark.figures(benchmark.trained(visit), visit) for visit in visits]
    assert np.mean([each["intended"] for each in figures]) >= 90
    assert np.mean([each["unintended"] for each in figures]) <= 4
