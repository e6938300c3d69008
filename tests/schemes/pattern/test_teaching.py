"""Adding trials to a decoder, and envelopes from an arm that moves."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from emgstudio import load_decoder, open_session
from emgstudio.control.spec import MotionTuning
from emgstudio.core.recording import Recording, StreamInfo, Trial, numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.training_windows import MOST_WINDOWS
from emgstudio.decoding.recalibration import recalibrate, teach
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.dsp.features.base import SignalFormat
from emgstudio.dsp.features.default import LevelTrendFeatures
from emgstudio.dsp.frontend import FrontEnd
from emgstudio.errors import EmgStudioError
from emgstudio.storage.decoders import save_decoder
from tests.helpers import FIXTURES, assert_same_decisions, simulated_dataset, write_session

pytestmark = pytest.mark.usefixtures("short_slider")
INFO = StreamInfo(rate_hz=100, channels=numbered_channels(4, envelope=True), origin="imported")
SEATED = {"rest": (1, 1, 1, 1), "grasp": (40, 30, 4, 4), "open": (4, 4, 40, 30), "pinch": (4, 40, 30, 4)}
RAISED, HANGING = (40, 4, 4, 40), (40, 4, 40, 4)  # A grasp, in two other positions.


def envelopes(levels, seed):
    """Three seconds."""
    noise = uniform_filter1d(np.random.default_rng(seed).normal(size=(300, 4)), 10, axis=0)
    return (levels * np.exp(0.4 * noise)).astype(np.float32)


def trials(*made, seed=0, kind="motion", offset=0):
    """Each is a motion and its levels. All have one number, as those of different positions may."""
    recordings = [
        Recording(
            INFO,
            offset + envelopes(levels, (seed, number)),
            trials=(Trial(kind=kind, motion=motion, repetition=1, start=0, stop=300),),
        )
        for number, (motion, levels) in enumerate(made)
    ]
    return Dataset(recordings, "rest")


def share_told(decoder, motion, levels, offset=0):
    return np.mean([each.motion == motion for each in decoder.predict(offset + envelopes(levels, 999))])


@pytest.fixture(scope="module")
def seated():
    return train(trials(*3 * list(SEATED.items())), TrainingOptions()).decoder


def test_envelopes_get_their_own_features_unless_others_are_named(seated, decoder, tmp_path):
    named = train(trials(*2 * list(SEATED.items())), TrainingOptions(features="default")).decoder
    assert [each.spec.is_smooth for each in (seated, named, decoder)] == [True, False, False]
    save_decoder(seated, tmp_path / "d")
    samples = envelopes(SEATED["open"], 1)
    assert_same_decisions(load_decoder(tmp_path / "d").predict(samples), seated.predict(samples))


@pytest.mark.parametrize("rate", [100, 1000])
def test_the_level_and_trend_of_a_ramp_with_a_ripple(rate):
    hundredths = np.arange(100)
    samples = np.repeat(100 + hundredths + (-1) ** hundredths, rate // 100)[:, None].astype(float)
    frames = FrontEnd(LevelTrendFeatures(SignalFormat(rate, 1, envelope=True)), rate // 10).push(samples)
    # The longest span is not yet full in the first window.
    np.testing.assert_allclose(frames.measures[[0, -1]], [[109.5, 114.5, 109.5, 4], [189.5, 194.5, 169.5, 4]])


def test_envelopes_on_an_offset_are_told_apart_as_well():
    decoder = train(trials(*3 * list(SEATED.items()), offset=500), TrainingOptions()).decoder
    assert min(share_told(decoder, motion, SEATED[motion], 500) for motion in ("grasp", "open")) > 0.9


def test_one_contraction_is_learned_and_no_lesson_crowds_it_out(seated):
    assert max(share_told(seated, "grasp", levels) for levels in (RAISED, HANGING)) < 0.2
    taught = teach(seated, trials(("grasp", RAISED)))
    assert (taught.motions, taught.doubts) == (("grasp",), ())
    decoder = taught.decoder
    for seed in range(40):
        decoder = teach(decoder, trials(("grasp", HANGING), seed=seed)).decoder
    known = [("grasp", RAISED), ("grasp", HANGING), *list(SEATED.items())[1:]]
    assert min(share_told(decoder, *each) for each in known) > 0.9
    assert len(decoder.training_windows.labels) <= MOST_WINDOWS
    assert not decoder.training_windows.visits.any()


@pytest.mark.parametrize("kind", ["motion", "rest"])
def test_rest_alone_can_be_taught(seated, kind):
    tense = (16, 12, 2, 2)
    assert share_told(seated, "grasp", tense) > 0.5
    decoder = teach(seated, trials(("rest", tense), kind=kind)).decoder
    assert share_told(decoder, None, tense) > 0.9
    assert share_told(decoder, "grasp", SEATED["grasp"]) > 0.9


def test_a_taught_pattern_is_not_taken_for_a_noisy_channel(seated):
    one_muscle = (60, 3, 2, 2)
    assert share_told(teach(seated, trials(("pinch", one_muscle))).decoder, "pinch", one_muscle) > 0.9


@pytest.mark.parametrize(("made", "words"), [("rest", "looks like rest"), ("open", "spoil 'Open hand'")])
def test_a_doubtful_contraction_is_warned_of_and_learned(cli, seated, tmp_path, made, words):
    save_decoder(seated, tmp_path / "old")
    session = write_session(tmp_path / "s", trials(("grasp", SEATED[made])))
    result = cli("train", session, "--add-to", tmp_path / "old", "-o", tmp_path / "new")
    assert (result.status, result.err.count("Warning:")) == (0, 1)
    assert words in result.err
    assert load_decoder(tmp_path / "new").training_windows.trials.max() > seated.training_windows.trials.max()


def test_the_tuning_stays_while_the_proposal_makes_room_for_motions_that_now_overlap(seated):
    thresholds = seated.spec.proposed.model_copy(update={"power": 0.1, "entropy": 0.05})
    tuned = seated.with_spec(
        thresholds=thresholds, vote=3, per_motion={"open": MotionTuning(gain=2)}, poses={"open": "pinch"}
    )
    spec = teach(tuned, trials(*3 * [("grasp", SEATED["open"])])).decoder.spec
    assert (spec.tuning, spec.poses) == (tuned.spec.tuning, tuned.spec.poses)
    assert spec.proposed.entropy > 2 * seated.spec.proposed.entropy


@pytest.mark.parametrize(("contractions", "share"), [(1, 2 / 3), (4, 8 / 9)])
def test_a_recalibration_counts_by_its_contractions_also_after_teaching(seated, contractions, share):
    decoder = recalibrate(seated, trials(*contractions * list(SEATED.items()), seed=1))
    memory = teach(decoder, trials(("grasp", RAISED))).decoder.training_windows
    weighted = memory.weighted()
    for label in range(len(SEATED)):
        assert weighted.visits[weighted.labels == label].mean() == pytest.approx(share, abs=0.01)


def test_a_recalibration_with_repetitions_sets_the_gates_from_them(seated):
    blurred = SEATED | {"pinch": (4, 5, 38, 27)}
    spec = recalibrate(seated, trials(*3 * list(blurred.items()), seed=1)).spec
    assert spec.proposed.entropy > 2 * seated.spec.proposed.entropy
    assert spec.proposed.entropy == spec.thresholds.entropy == spec.reject_levels[-1].entropy


def test_raw_emg_can_be_taught(decoder):
    lesson = simulated_dataset(["open"], 1, seconds=3, seed=1)
    samples = lesson.recordings[0].samples
    samples[:] = samples[:, [1, 0, 2, 3]]
    shares = [
        np.mean([each.motion == "open" for each in made.predict(samples[1000:])])
        for made in (decoder, teach(decoder, lesson).decoder)
    ]
    assert shares[0] < 0.2 < 0.9 < shares[1]


@pytest.mark.parametrize("name", ["0002-default", "0007-lda"])
def test_decoders_of_format_1_can_be_taught(name, tmp_path):
    folder = FIXTURES / "v1/session"
    old = load_decoder(folder / f"decoders/{name}.emgdecoder")
    save_decoder(teach(old, open_session(folder).dataset).decoder, tmp_path / "new")
    new = load_decoder(tmp_path / "new")
    assert new.training_windows.trials.max() > old.training_windows.trials.max()
    assert (new.motions, new.spec.thresholds.steady) == (old.motions, False)


def test_what_cannot_be_taught_is_refused(seated, direct_decoder, dataset):
    restless = train(trials(*2 * list(SEATED.items())[1:]), TrainingOptions()).decoder
    for decoder, lesson, words in (
        (direct_decoder, dataset, "Direct control"),
        (seated, trials(("point", RAISED)), r"cannot add motions \(point\)"),
        (seated, simulated_dataset(["open"], 1), "rate of 100 Hz"),
        (restless, trials(("rest", SEATED["rest"])), "trained without rest"),
    ):
        with pytest.raises(EmgStudioError, match=words):
            teach(decoder, lesson)


def test_recalibrate_and_add_to_keep_the_old_file_and_exclude_each_other(cli, decoder_file, session_path):
    for flag in ("--recalibrate", "--add-to"):
        assert "a new name" in cli("train", session_path, flag, decoder_file, "-o", decoder_file).err
    both = ("--recalibrate", decoder_file, "--add-to", decoder_file)
    assert cli("train", session_path, *both, "-o", session_path / "new").status == 2
