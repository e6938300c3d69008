"""The gates with a memory, on made-up evidence at 25 ms a window."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.control.gates import Evidence, PowerScale, Thresholds, entropy, paper_thresholds, posteriors_of
from emgstudio.control.spec import ControlSpec, DecoderInput, MotionTuning, Tuning
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.schemes.pattern.motion_choice import MotionChooser

REST, GRASP, OPEN = range(3)
STEADY = Thresholds(power=0.05, novelty=1.0, entropy=0.4, steady=True)
SPEC = ControlSpec(
    input=DecoderInput(stream=StreamInfo(rate_hz=1000, channels=numbered_channels(1)), used=(0,)),
    step=25,
    motions=("rest", "grasp", "open"),
    rest="rest",
    power=PowerScale(rest=(0,), top=(1,)),
    usual_power=(0.0, 0.5, 0.5),
    usual_repeats=(0,),
    thresholds=STEADY,
)


def window(*probabilities, novelty=0.7, power=0.5):
    """With the probabilities of rest, grasp and open."""
    return Evidence.of(np.log(np.add(probabilities, 1e-9)).tolist(), 1.0, novelty, power)


AT_REST, GRASPING, OPENING = window(1, 0, 0, power=0.0), window(0, 1, 0), window(0, 0, 1)
HOLD = [AT_REST] * 10 + [GRASPING] * 40
ANY_WINDOWS = st.lists(
    st.builds(
        Evidence.of,
        st.lists(st.floats(-20, 0), min_size=3, max_size=3),
        st.just(1.0),
        st.floats(0, 3),
        st.floats(-0.1, 2),
    ),
    max_size=30,
)


def choices(windows, thresholds=STEADY, **tuning):
    chooser, tuning = MotionChooser(SPEC, 0.025), Tuning(thresholds=thresholds, **tuning)
    return [chooser.choose(each, tuning) for each in windows]


def motions(windows, thresholds=STEADY, **tuning):
    return [choice.motion for choice in choices(windows, thresholds, **tuning)]


@given(st.lists(st.floats(-800, 0), min_size=2, max_size=9), st.floats(1, 20))
def test_one_windows_evidence_is_that_of_the_formulas_for_many(scores, temperature):
    ours, posteriors = Evidence.of(scores, temperature, 0, 0), posteriors_of(np.array([scores]), temperature)
    assert ours.best == np.argmax(scores)
    assert [*ours.posteriors, ours.entropy] == pytest.approx([*posteriors[0], *entropy(posteriors)])


@pytest.mark.parametrize("odd", [window(0, 0.45, 0.55), window(0, 1, 0, novelty=1.4), window(0.4, 0.6, 0)])
def test_a_hold_rides_out_doubtful_windows_that_stop_the_papers_gates(odd):
    windows = [*HOLD, odd, odd, GRASPING]
    assert motions(windows)[-3:] == [GRASP] * 3
    assert motions(windows, STEADY.model_copy(update={"steady": False}))[-3:] == [None, None, GRASP]


@given(ANY_WINDOWS)
def test_the_power_threshold_and_a_motions_switch_are_never_ridden_out(later):
    windows = HOLD + later
    made = choices(
        windows, per_motion={"open": MotionTuning(enabled=False), "grasp": MotionTuning(threshold=0.2)}
    )
    assert all(each.power >= 0.2 for each, choice in zip(windows, made, strict=True) if choice.motion)
    assert {choice.motion for choice in made} <= {None, GRASP}
    assert all((0 < choice.speed <= 1) == (choice.motion is not None) for choice in made)


@given(ANY_WINDOWS, st.floats(0, 1))
def test_two_windows_of_rest_stop_the_hand_whatever_went_before(earlier, power):
    resting = window(1, 0, 0, power=power)
    assert motions([*HOLD, *earlier, resting, resting], Thresholds(steady=True))[-1] is None


@given(ANY_WINDOWS)
def test_the_papers_gates_judge_each_window_alone(windows):
    published = paper_thresholds(STEADY)

    def passes(each):
        return each.power >= 0.25 and each.novelty <= 1 and each.entropy <= 0.8 and each.best != REST

    expected = [each.best if passes(each) else None for each in windows]
    assert motions(HOLD + windows, published)[len(HOLD) :] == expected


def test_a_certain_new_motion_takes_over_in_three_windows_and_starts_slowly():
    made = choices(HOLD + [OPENING] * 4)[-4:]
    assert [choice.motion for choice in made] == [GRASP, GRASP, OPEN, OPEN]
    assert max(choice.speed for choice in made) < 0.15


def test_an_unfamiliar_pattern_does_not_get_through_on_its_odd_familiar_window():
    mostly_unfamiliar = [window(0, 1, 0, novelty=1.35)] * 7 + [window(0, 1, 0, novelty=0.95)]
    assert set(motions(mostly_unfamiliar * 20)[100:]) == {None}
    assert motions(mostly_unfamiliar * 20 + [AT_REST] * 10 + [GRASPING])[-1] == GRASP


def test_a_hold_that_turns_into_something_else_ends():
    assert motions([*HOLD, window(0, 1, 0, novelty=2.1)])[-1] is None
    assert motions(HOLD + [window(0, 1, 0, novelty=1.6)] * 50)[-1] is None


def test_an_onset_may_be_less_certain_than_a_level_that_was_always_there():
    unsure = window(0.25, 0.75, 0, power=0.2)
    assert motions([AT_REST] * 10 + [unsure])[-1] == GRASP
    assert set(motions([unsure] * 10)) == {None}


def test_speed_rises_as_fast_as_the_evidence_allows():
    def first_speed(novelty):
        return choices([window(0, 1, 0, novelty=novelty)])[0].speed

    assert first_speed(0.7) == pytest.approx(0.7)
    assert first_speed(1.0) == pytest.approx(0.6 * 0.7)


def test_a_failed_computation_or_a_suspect_channel_ends_a_hold_and_leaves_no_trace():
    chooser, tuning = MotionChooser(SPEC, 0.025), Tuning(thresholds=STEADY)
    assert [chooser.choose(each, tuning) for each in HOLD][-1].motion == GRASP
    assert chooser.choose(GRASPING, tuning, suspect=True) == (None, "novelty", 0)
    assert chooser.choose(Evidence.of([np.nan] * 3, 1, np.nan, np.nan), tuning) == (None, "signal", 0)
    assert chooser.choose(GRASPING, tuning) == (GRASP, "", pytest.approx(0.7, abs=0.02))


class SmoothSpec(ControlSpec):
    is_smooth = property(lambda _: True)


def test_on_envelopes_a_doubtful_hold_goes_on_but_slowly():
    def last(spec, doubtful):
        chooser = MotionChooser(spec, 0.025)
        return [chooser.choose(each, spec.tuning) for each in [*HOLD, *[doubtful] * 80]][-1]

    smooth, drifting, outvoted = SmoothSpec(**dict(SPEC)), window(0, 0.7, 0.3), window(0, 0.3, 0.7)
    assert last(smooth, GRASPING) == last(SPEC, GRASPING)
    slowed = last(SPEC, drifting).speed * (STEADY.entropy / drifting.entropy) ** 2
    assert last(smooth, drifting).speed == pytest.approx(slowed)
    assert (last(smooth, outvoted).motion, last(SPEC, outvoted).motion) == (GRASP, None)
