import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emgstudio
from emgstudio import EmgStudioWarning
from emgstudio.api.decoders import Decoder
from tests.helpers import assert_same_decisions, cut, simulated_dataset, trial_samples, write_session


@pytest.fixture(scope="module")
def eventful(dataset):
    """Rest, two motions and one that was never trained; some samples are lost, and then a channel dies."""
    grasp, opening = (trial_samples(dataset, motion) for motion in ("grasp", "open"))
    parts = [trial_samples(dataset, "rest")[:500], grasp, grasp[:600] * (9, 0.1, 9, 0.1), opening, opening]
    samples = np.vstack(parts).astype(float)
    samples[1200:1210], samples[4000:, 3] = np.nan, 0
    return samples


@settings(max_examples=15)
@given(points=st.lists(st.integers(0, 6000), max_size=30), is_direct=st.booleans())
def test_a_stream_decides_as_predict_does_however_the_samples_are_cut(
    trained, direct_decoder, eventful, points, is_direct
):
    decoder = Decoder._of(direct_decoder) if is_direct else trained
    whole, stream, buffer, pushed = decoder.predict(eventful), decoder.stream(), np.empty_like(eventful), []
    for block in cut(eventful, points):  # A driver fills the same buffer again and again.
        buffer[: len(block)] = block
        pushed += stream.push(buffer[: len(block)])
    assert [each.gate for each in pushed] == [each.gate for each in whole]
    assert_same_decisions(pushed, whole)
    if not is_direct:
        assert {"", "rest", "novelty", "signal"} <= {each.gate.replace("power", "rest") for each in whole}
        assert stream.faults == {"EMG 4": "All zeros"}


def test_a_stream_names_a_dead_channel_and_stops_when_too_many_are(trained, dataset):
    grasp, stream = trial_samples(dataset, "grasp"), trained.stream()
    assert stream.push(grasp)[-1].motion == "grasp"
    assert (stream.faults, stream.notice) == ({}, "")
    assert stream.push(grasp * (1, 1, 1, 0))[-1].motion == "grasp"
    assert stream.notice == "Channel 'EMG 4' is dead. Control goes on without it."
    last = stream.push(grasp * (1, 1, 0, 0))[-1]
    assert (last.motion, last.speed, last.state) == (None, 0, "uncertain")
    assert "Control has stopped" in repr(stream)


def test_a_stream_takes_single_samples_lists_and_tables(trained, data):
    (recording,) = data.recordings
    samples, stream = recording.samples[:900], trained.stream()
    decisions = stream.push([])
    for sample in samples[:300]:
        decisions += stream.push(sample)
    decisions += stream.push(samples[300:600].tolist())
    decisions += stream.push(recording.to_dataframe().iloc[600:900, ::-1])
    assert_same_decisions(decisions, trained.predict(samples))


def test_wherever_one_meets_a_stream_it_says_that_no_safety_gate_is_passed(trained):
    for text in (repr(trained.stream()), trained.stream.__doc__, emgstudio.Stream.__doc__):
        assert "do not pass EMG Studio's safety gate" in " ".join(text.split())


def test_a_recording_is_converted_to_the_decoders_unit_and_its_faults_are_warned_of(trained, eventful):
    data = emgstudio.from_arrays(eventful, rate=1000, scale=1000, unit="uV")
    with pytest.warns(EmgStudioWarning) as caught:
        decisions = trained.predict(data.recordings[0])
    assert_same_decisions(decisions, trained.predict(eventful))
    assert ["'EMG 4' is dead" in str(each.message) for each in caught] == [True, False]
    assert "missing samples" in str(caught[1].message)


def test_a_decoder_and_its_decisions_print_a_few_lines(trained, eventful):
    lines = repr(trained).splitlines()
    assert lines[:-1] == [
        "Decoder default, on default features",
        "  Source    simulated, not a live person",
        "  Motions   4: flexion, grasp, open, rest",
        "  Rest      rest",
        "  Channels  4 EMG in mV: EMG 1, EMG 2, EMG 3, EMG 4",
        "  Rate      1000 Hz, with a decision every 25 ms",
    ]
    assert f"{100 * trained.held_out['obeyed']:.1f} % intended" in lines[-1]
    assert "<td" in trained._repr_html_()
    decisions = trained.predict(eventful)
    assert isinstance(decisions, list)
    assert len(repr(decisions)) < 200
    assert repr(decisions[0]).endswith("state='rest', motion=None, speed=0)")
    assert trained.predict(eventful[:10]) == []
    assert list(trained.predict(eventful[:10]).to_dataframe()) == list(decisions.to_dataframe())


def test_saving_replaces_an_earlier_decoder(trained, direct_decoder, eventful, tmp_path):
    path = str(tmp_path / "new folder" / "p01.emgdecoder")
    Decoder._of(direct_decoder).save(path)
    trained.save(path)
    assert_same_decisions(emgstudio.load_decoder(path).predict(eventful), trained.predict(eventful))


@pytest.mark.usefixtures("short_slider")
def test_a_trained_decoder_cannot_be_scored_by_channels(data, trained):
    with pytest.warns(EmgStudioWarning, match="by_channels=True is not used"):
        emgstudio.evaluate(data, decoders=trained, by_channels=True)


def test_a_trained_decoder_is_scored_as_it_is(data, tmp_path):
    later = write_session(tmp_path / "later", simulated_dataset(repetitions=1, seed=5))
    decoder = emgstudio.train(data, decoder="lda")
    both = emgstudio.evaluate(data, decoders=[decoder, "lda"], test=later).loc[:, :"onset_delay_s"]
    alone = emgstudio.evaluate(later, decoders=decoder).loc[:, :"onset_delay_s"]
    pd.testing.assert_frame_equal(both, pd.concat([alone, alone], ignore_index=True))
    assert emgstudio.evaluate(data, decoders="lda")["confusion"][0] == decoder.held_out["confusion"]


@pytest.mark.usefixtures("short_slider")
def test_a_recalibration_on_swapped_motions_is_doubted_aloud(trained, dataset):
    trials = [trial_samples(dataset, motion) for motion in ("rest", "grasp", "open", "flexion")]
    swapped = emgstudio.from_arrays(trials, 1000, labels=["rest", "open", "grasp", "flexion"])
    with pytest.warns(EmgStudioWarning, match="in doubt.*looks like"):
        updated = trained.recalibrate(swapped)
    assert updated.remarks[-1].startswith("Record again: ")
    assert "before 1 recalibration(s)" in repr(updated)


def one_array_a_trial(levels, repetitions=2, seed=0, **options):
    random, labels = np.random.default_rng(seed), list(levels) * repetitions
    trials = [random.normal(size=(1000, 4)) * levels[label] * random.uniform(0.9, 1.1) for label in labels]
    return emgstudio.from_arrays(trials, 1000, labels=labels, **options)


WEAK_AND_STRONG = {"a": (30, 30, 9, 9), "b": (2, 1, 2, 1), "c": (9, 9, 30, 30)}


@pytest.mark.usefixtures("short_slider")
@pytest.mark.filterwarnings("ignore:There are no rest trials")
def test_a_weak_motion_stays_a_motion_once_rest_has_been_stated(tmp_path):
    with pytest.warns(EmgStudioWarning, match="'b' is plainly rest.*there is none with rest='none'"):
        guessed = one_array_a_trial(WEAK_AND_STRONG, repetitions=1)
    data = one_array_a_trial(WEAK_AND_STRONG, rest="none")
    data.save(tmp_path / "session")
    with_rest = one_array_a_trial(WEAK_AND_STRONG | {"z": 0.1}, rest="z")
    less_its_rest = [each for each in with_rest.recordings if each.trials[0].motion != "z"]
    unstated = one_array_a_trial({"a": WEAK_AND_STRONG["a"]}, seed=1)
    assert (guessed.rest, data.rest) == ("b", None)
    for trials in (tmp_path / "session", less_its_rest, [unstated, data]):
        emgstudio.train(trials, decoder="lda").save(tmp_path / "decoder")
        decoder = emgstudio.load_decoder(tmp_path / "decoder")
        assert decoder.rest is None
        assert "b" in {decision.motion for decision in decoder.predict(data.recordings[1])}


@pytest.mark.usefixtures("short_slider")
@pytest.mark.parametrize("with_known_motions", [False, True])
def test_motions_that_it_lacks_are_added(cli, tmp_path, with_known_motions):
    known, new = (
        {"rest": 1, "1": (30, 30, 9, 9), "2": (9, 9, 30, 30)},
        {"3": (30, 9, 9, 30), "4": (9, 30, 30, 9)},
    )
    old = emgstudio.train(one_array_a_trial(known))
    lesson = one_array_a_trial(new | (known if with_known_motions else {}), seed=1, poses={4: "point"})
    wiser = old.add(lesson)
    later = one_array_a_trial(known | new, repetitions=1, seed=2).recordings
    assert [wiser.predict(each)[-1].motion for each in later] == [None, "1", "2", "3", "4"]
    assert (old.spec.mapping | {"4": "point"}).items() < wiser.spec.mapping.items()
    assert [remark.partition(".")[0] for remark in wiser.remarks] == [f"'{m}' is a new motion" for m in new]

    old.save(tmp_path / "old")
    lesson.save(tmp_path / "lesson")
    printed = cli("train", tmp_path / "lesson", "--add-to", tmp_path / "old", "-o", tmp_path / "new").out
    assert emgstudio.load_decoder(tmp_path / "new").spec == wiser.spec
    assert all(remark in printed for remark in wiser.remarks)
    assert ("with more of" in printed) == with_known_motions


@pytest.mark.usefixtures("short_slider")
@pytest.mark.parametrize(
    ("same_as", "words"), [("grasp", "give it the same label"), ("rest", "too little to use")]
)
def test_a_known_motion_under_another_label_is_doubted_aloud(same_as, words):
    known = {"rest": 1, "grasp": (30, 30, 9, 9), "open": (9, 9, 30, 30)}
    old = emgstudio.train(one_array_a_trial(known))
    with pytest.warns(EmgStudioWarning, match=words):
        old.add(one_array_a_trial({"7": known[same_as]}, seed=1))


def test_blocked_is_what_the_reject_threshold_costs(trained, data):
    def with_limits(**limits):
        return trained.with_spec(thresholds=trained.spec.thresholds.model_copy(update=limits))

    novelty = trained.predict(data).to_dataframe()["novelty"].quantile(0.3)
    decoders = [with_limits(novelty=None, entropy=None), with_limits(novelty=novelty)]
    off, strict = emgstudio.evaluate(data, decoders=decoders).itertuples()
    assert off.blocked == 0
    assert strict.blocked > 0.01
    assert strict.obeyed == pytest.approx(off.obeyed * (1 - strict.blocked))
    (proposed,) = [
        each for each in trained.spec.reject_levels if each.novelty == trained.spec.proposed.novelty
    ]
    assert trained.held_out["blocked"] == proposed.blocked


def test_a_slice_of_decisions_is_still_a_table(trained, eventful):
    decisions = trained.predict(eventful)
    assert decisions[3:5].to_dataframe()["sample"].tolist() == [decisions[3].sample, decisions[4].sample]
