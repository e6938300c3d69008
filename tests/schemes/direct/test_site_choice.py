"""Direct control's rules, on efforts that are given outright, with a decision every 25 ms."""

from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgstudio.control.gates import PowerScale
from emgstudio.control.spec import MotionTuning
from emgstudio.schemes.direct.site_choice import SiteChooser
from emgstudio.schemes.direct.sites import DirectRules, DirectTuning, Sites

STEP_S = 0.025
DIRECT = DirectRules(
    co_contraction_marks=(0.6, 0.6), further_pairs=(("pronation", "supination"), ("pinch", "open"))
)
SITES = Sites(
    channels=(0, 1),
    scale=PowerScale(rest=(0, 0), top=(1, 1)),
    motions=("grasp", "open"),
    crosstalk=(0.1, 0.1),
    thresholds=(0.2, 0.2),
    tuning=DIRECT,
)
# A stretch is the effort at each site, and its seconds.
REST, BOTH = (0.0, 0.0, 0.5), (1.0, 1.0, 0.6)
SMOOTHED_STEPS = 8  # Over 200 ms, as levels are.


def tuned(grasp=None, **direct):
    own = MotionTuning(threshold=0.2)
    per_motion = {"grasp": own.model_copy(update=grasp), "open": own}
    return DirectTuning(per_motion=per_motion, direct=DIRECT.model_copy(update=direct))


def run(tuning, *stretches, chooser=None):
    """The choice at each step, and the pair that is selected in the end."""
    steps = [(0.0, 0.0)] * (SMOOTHED_STEPS - 1)
    for first, second, seconds in stretches:
        steps += [(first, second)] * round(seconds / STEP_S)
    efforts = np.lib.stride_tricks.sliding_window_view(np.array(steps), SMOOTHED_STEPS, axis=0).mean(axis=2)
    chooser = chooser or SiteChooser(SITES, STEP_S)
    return [chooser.choose(window, tuning) for window in efforts.tolist()], chooser.mode


def moves(choices):
    """The site of each unbroken movement."""
    return [site for site, _ in groupby(choice.site for choice in choices) if site is not None]


@pytest.mark.parametrize(
    ("effort", "own", "speed"),
    [
        (0.15, {}, 0),
        (0.5, {}, 0.35),
        (1.0, {}, 0.7),
        (2.0, {}, 1),
        (0.5, {"gain": 2}, 0.7),
        (0.5, {"threshold": 0.6}, 0),
        (1.0, {"top_speed": 0.4}, 0.4),
        (1.0, {"enabled": False}, 0),
    ],
)
def test_speed_follows_effort_above_the_threshold(effort, own, speed):
    choices, _ = run(tuned(own), (effort, 0, 1))
    assert choices[-1].speed == pytest.approx(speed)


@pytest.mark.parametrize(("winner", "sites"), [("stronger", [0, 1]), ("first", [0])])
def test_the_stronger_wins_or_the_first(winner, sites):
    choices, _ = run(tuned(winner=winner), (0.4, 0, 0.6), (0.4, 1.0, 0.6))
    assert moves(choices) == sites


def test_crosstalk_does_not_keep_the_first_going():
    chooser = SiteChooser(SITES.model_copy(update={"crosstalk": (0.32, 0.1)}), STEP_S)
    choices, _ = run(tuned(winner="first"), (1.0, 0.1, 0.6), (0.48, 1.5, 1.0), chooser=chooser)
    assert choices[-1].site == 1


ONE_SITE_LAGS = [(1.0, 0.0, 0.05), BOTH]
ONE_SITE_LINGERS = [BOTH, (1.0, 0.0, 1.0)]


@pytest.mark.parametrize(
    ("stretches", "switches", "pair"),
    [
        ([BOTH], 1, 2),
        ([BOTH, REST, *ONE_SITE_LAGS], 2, 3),
        ([BOTH, REST, BOTH, REST, *ONE_SITE_LINGERS], 3, 1),
    ],
)
def test_co_contractions_go_round_the_pairs_and_never_move_the_hand(stretches, switches, pair):
    choices, selection = run(tuned(), *stretches, REST)
    assert moves(choices) == []
    assert (selection.switches, selection.number) == (switches, pair)


def test_a_co_contraction_in_mid_motion_stops_the_hand_and_does_not_switch():
    choices, selection = run(tuned(), (1.0, 0.0, 1.0), BOTH)
    assert (moves(choices), choices[-1].gate, selection.switches) == ([0], "switch", 0)


def test_the_crosstalk_of_a_strong_motion_is_no_co_contraction():
    choices, selection = run(tuned(), (3.0, 0.7, 1.0))
    assert (choices[-1].site, selection.switches) == (0, 0)


@pytest.mark.parametrize(
    ("effort", "seconds", "moved", "switches"), [(2.2, 1.5, [], 1), (2.2, 0.6, [], 0), (1.0, 1.5, [1], 0)]
)
def test_a_held_signal_must_be_strong_and_long(effort, seconds, moved, switches):
    choices, selection = run(tuned(switch="hold"), (0.0, effort, seconds), REST)
    assert (moves(choices), selection.switches) == (moved, switches)


def test_with_switching_off_the_hand_starts_at_once_and_the_stronger_wins_a_co_contraction():
    choices, selection = run(tuned(switch="off"), (1.7, 1.0, 1.0))
    assert (choices[0].site, choices[-1].site, selection.count, selection.switches) == (0, 0, 1, 0)


def test_a_contraction_does_not_carry_over_when_its_pair_is_taken_away():
    chooser = SiteChooser(SITES, STEP_S)
    _, selection = run(tuned(), BOTH, REST, (1.0, 0.0, 1.0), chooser=chooser)
    assert selection.motions == ("pronation", "supination")
    assert {chooser.choose((1.0, 0.0), tuned(further_pairs=())).site for _ in range(40)} == {None}
    assert chooser.mode.motions == ("grasp", "open")


efforts = st.floats(0.45, 3) | st.just(0.0)
active_stretches = st.tuples(efforts, efforts, st.floats(0.05, 1.2)).filter(lambda stretch: any(stretch[:2]))


@settings(max_examples=150)
@given(
    st.lists(active_stretches, min_size=1, max_size=5),
    st.sampled_from(["co-contraction", "hold"]),
    st.sampled_from(["stronger", "first"]),
)
def test_one_contraction_never_both_moves_and_switches(stretches, switch, winner):
    choices, selection = run(tuned(switch=switch, winner=winner), *stretches, REST)
    assert selection.switches <= 1
    assert not (selection.switches and moves(choices))
    assert all(0 <= choice.speed <= 1 for choice in choices)
    assert choices[-1].gate == "power"


def test_what_the_window_says_of_a_threshold_above_its_mark():
    high = {"threshold": 0.9}
    assert run(tuned(high), REST, (0.7, 0.7, 0.6), REST)[1].switches == 1
    choices, mode = run(tuned(high, switch="hold", hold_marks=(0.6, 1.5)), REST, (1.2, 0.0, 2.0), REST)
    assert (moves(choices), mode.switches) == ([], 1)
