"""What the participant is shown, from a stepped engine."""

from unittest.mock import patch

import numpy as np
import pytest
from PyQt6.QtGui import QColor

from emgstudio.control.decision import Command
from emgstudio.core.poses import poses
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.engine.coach import Coach
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online.tac import TacStep
from emgstudio.experiment.online_test import Setup
from emgstudio.experiment.practice import MuscleBars
from emgstudio.gui.participant.cue_view import CueView
from emgstudio.gui.participant.practice_view import PracticeView
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.marks import ARMED_FILL, ARMED_INK
from tests.gui.plainness import words_in
from tests.helpers import FAST_SIM, MOTIONS_STEP, protocol_of, step_for, step_until, trial_samples

TAC = {"type": "tac", "repetitions": 1, "rest_seconds": 2}


@pytest.fixture
def view(qtbot):
    view = CueView()
    qtbot.addWidget(view)
    view.resize(1024, 640)
    view.show()
    return view


@pytest.fixture
def live(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    return engine


def show_when(view, engine, condition):
    step_until(engine, lambda: condition(engine.state.session.display()))
    view.show_snapshot(engine.snapshot())
    view.hand.finish_animation()
    return view.display


def test_the_next_pose_is_shown_beside_a_resting_hand_until_its_cue(view, live):
    live.session.start()
    show_when(view, live, lambda display: display.phase == "lead-in")
    assert np.array_equal(view.hand.pose, poses()["rest"].angles)
    assert np.allclose(view.next_hand.pose, poses()["grasp"].angles)
    assert view.next_hand.isVisible()
    assert not view.next_hand.geometry().intersects(view.hand.geometry())
    show_when(view, live, lambda display: display.active)
    assert not view.next_hand.isVisible()


def test_a_test_goes_from_instructions_through_practice_and_marked_targets_to_its_score(view, live):
    live.session.start_extra(protocol_of(TAC))
    display = show_when(view, live, lambda display: display.scene)
    assert "Move the hand into the outline." in " ".join(words_in(view))
    assert not view.hand.isVisible()
    assert show_when(view, live, lambda display: display.active).headline == "Practice: Fill the outline"
    assert "scored" in words_in(view)
    display = show_when(view, live, lambda display: display.mark)
    assert (display.hint, display.done, display.total) == ("Now the test begins", 0, 2)
    assert "scored" not in words_in(view)
    display = show_when(view, live, lambda display: display.scene.on_target)
    assert "relax" in display.headline
    assert display.hint == "Keep still until the bar is full"
    # The hand now covers its target, whose outline must still show.
    picture = view.hand.grab().toImage()
    across = [picture.pixelColor(x, picture.height() // 2) for x in range(picture.width())]
    assert QColor(colours().accent) in across
    assert show_when(view, live, lambda display: display.done).mark == "reached"
    assert show_when(view, live, lambda display: display.active).mark is None
    display = show_when(view, live, lambda display: display.status != "running")
    assert (display.headline, display.score) == ("Test finished", "2 of 2 targets reached")
    live.control.arm()
    assert not live.snapshot().display.score


def test_the_live_hand_is_under_the_armed_sign_and_never_under_a_cues_band(view, live):
    def top_band():
        view.show_snapshot(live.snapshot())
        picture = view.grab().toImage()
        return {picture.pixelColor(x, 20).name() for x in range(picture.width())}

    live.device.simulate("grasp")
    step_for(live, 1)
    assert top_band() == {colours().faint}
    assert "The hand is stopped" in " ".join(words_in(view))
    live.control.arm()
    step_for(live, 0.1)
    assert {ARMED_FILL, ARMED_INK} <= top_band()
    assert colours().accent not in top_band()
    assert set(words_in(view)) == {"ARMED", "SIMULATED", "Your", "signal:", "Grasp"}
    live.session.start()
    show_when(view, live, lambda display: display.active)
    assert colours().accent in top_band()
    assert not view.armed_sign.isVisible()


def test_an_overshoot_names_the_way_back_and_shows_on_the_gauge():
    cues = {motion: Cue(label=motion) for motion in ("grasp", "open")}
    test = TacStep(rest_seconds=0.5).create_test(Setup({motion: motion for motion in cues}, cues, 0.025, 0.2))
    (motion,) = test.targets[0].motions
    for _ in range(200):
        test.push(Command({motion: 1.0}))
    scene, (back,) = test.scene(), set(cues) - {motion}
    assert (scene.headline, scene.hint) == ("Too far: move back", poses()[back].hint)
    (gauge,) = scene.gauges
    assert gauge.name == "Grip"
    assert abs(gauge.error) > gauge.tolerance


def test_a_target_that_runs_out_is_marked_as_missed(view, live):
    live.session.start_extra(protocol_of(TAC | {"limit_seconds": 0.3}))
    assert show_when(view, live, lambda display: display.done).mark == "missed"
    assert show_when(view, live, lambda display: display.score).score == "0 of 2 targets reached"
    step_for(live, 9)
    assert not live.snapshot().display.score


def test_practice_bars_follow_the_muscles_and_the_motions(dataset, decoder):
    info = dataset.recordings[0].info
    muscles = MuscleBars(info, Coach.of(decoder.spec).usual_levels(info))
    for motion in ("rest", "grasp"):
        samples = trial_samples(dataset, motion)
        for block in np.array_split(samples, 40):
            muscles.push(block)
        lit = [
            bar.name for bar in Coach.of(decoder.spec).motion_bars(decoder.predict(samples)[-1]) if bar.lit
        ]
        assert lit == ([] if motion == "rest" else [motion])
        assert (max(bar.height for bar in muscles.bars()) > 0.3) == (motion == "grasp")


@pytest.mark.parametrize("has_decoder", [True, False])
def test_an_ordinary_contraction_fills_no_bar(dataset, decoder, has_decoder):
    info, highest = dataset.recordings[0].info, []
    muscles = MuscleBars(info, Coach.of(decoder.spec).usual_levels(info) if has_decoder else None)
    for motion, effort in (("rest", 1), ("grasp", 1), ("grasp", 3)):
        highest.append(0)
        for block in np.array_split(effort * trial_samples(dataset, motion), 40):
            muscles.push(block)
            highest[-1] = max(highest[-1], *(bar.height for bar in muscles.bars()))
    assert 0.4 < highest[1] < 0.9
    assert (highest[2] == 1) == has_decoder  # Only a decoder knows that this one is not ordinary.


@pytest.mark.parametrize(("second", "lit"), [(0.1, [True, False]), (0.95, [False, False])])
def test_a_muscles_bar_is_lit_only_while_it_works_alone(second, lit):
    muscles = MuscleBars(StreamInfo(rate_hz=1000, channels=numbered_channels(2)))
    noise = np.random.default_rng(0).standard_normal((2000, 2))
    for efforts in ((0.02, 0.02), (1, 1), (1, second)):
        for block in np.array_split(noise * efforts, 40):
            muscles.push(block)
    assert [bar.lit for bar in muscles.bars()] == lit


def test_practice_bars_outlast_a_change_of_tuning_but_not_of_person(qtbot, engine, decoder, tmp_path):
    qtbot.addWidget(view := PracticeView())
    engine.device.connect("sim", FAST_SIM)
    with patch("emgstudio.gui.participant.practice_view.MuscleBars", wraps=MuscleBars) as scaled:
        for count, person in enumerate(("P01", "P02"), 1):
            engine.session.new(tmp_path / person, None, person)
            for vote in (1, 3):
                view.show_snapshot(engine.snapshot(), "muscles", decoder.with_spec(vote=vote).spec)
            assert scaled.call_count == count
