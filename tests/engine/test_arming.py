"""When the engine lets a hand be armed, what stops it, and what the journal says of that."""

import threading
import time
from dataclasses import replace
from unittest.mock import Mock

import pytest

from emgstudio.control.spec import Tuning
from emgstudio.core.poses import poses
from emgstudio.core.recording import Gap
from emgstudio.devices.base import DeviceError, EndOfStream
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import HandReport, ScreenHand
from emgstudio.schemes.direct.sites import DirectTuning
from emgstudio.storage.decoders import add_decoder, decoders_in, load_decoder
from emgstudio.storage.session import open_session
from tests.helpers import (
    FAST_SIM,
    MOTIONS_STEP,
    Clock,
    event_names,
    protocol_of,
    step_and_wait_for,
    step_for,
    wait_for,
)


@pytest.fixture
def ready(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    return engine


@pytest.fixture
def armed(ready):
    ready.control.arm()
    return ready


def journalled(engine, *names):
    events = open_session(engine.state.session.path, decisions=True).events
    return [event for event in events if event["event"] in names]


def armings(engine):
    return [(event["event"], event["reason"]) for event in journalled(engine, "arm", "disarm")]


def next_block(engine, **changes):
    """Steps once, with these changes to what the device gives."""
    device = engine.state.connection.device
    device.read = lambda timeout_s, read=device.read: replace(read(timeout_s), **changes)
    engine.step()
    del device.read


def test_a_click_that_was_made_before_a_stop_does_not_arm(armed):
    seen = armed.snapshot().hand.stops
    armed.control.stop()
    armed.control.arm(seen)
    assert not armed.snapshot().armed
    armed.control.arm(armed.snapshot().hand.stops)
    assert armed.snapshot().armed
    assert armings(armed) == [("arm", ""), ("disarm", "STOP was pressed"), ("arm", "")]


@pytest.mark.parametrize(
    ("prepare", "words"),
    [
        (lambda engine: engine.control.end(), "Train or load"),
        (lambda engine: engine.state.connection._drop("lost", ""), "no device is sending"),
        (lambda engine: engine.session.start(), "while cues"),
        (lambda engine: setattr(engine.state.controller, "compared_on", ()), "compares two decoders"),
        (lambda engine: engine.control.begin_connect_hand("screen", {}), "being connected"),
    ],
    ids=["no decoder", "no device", "cues", "a comparison", "connecting"],
)
def test_arming_is_refused(ready, prepare, words):
    prepare(ready)
    with pytest.raises(EmgStudioError, match=words):
        ready.control.arm()
    assert not ready.state.hand.gate.armed


def fail_to_read(error):
    def cause(engine):
        engine.state.connection.device.read = Mock(side_effect=error)
        engine.step()

    return cause


def overheat(engine):
    engine.state.hand.gate.hand.report = lambda: HandReport(None, "it is too hot")
    engine.state.connection.state = "ended"  # So that no sample is needed to find it.
    engine.step()


def refuse_to_decide(engine):
    engine.state.controller.stream.push = Mock(side_effect=EmgStudioError("No."))
    engine.step()


def fail_to_decide(engine):
    engine.state.controller.stream.push = Mock(side_effect=ZeroDivisionError)
    with pytest.raises(ZeroDivisionError):
        engine.step()
    assert not engine.state.hand.gate.armed
    engine.control.end()


def choose_no_such_hand(command):
    def cause(engine):
        with pytest.raises(EmgStudioError):
            getattr(engine.control, command)("no such", {})

    return cause


CAUSES = {
    "control ended": [
        lambda engine: engine.control.end(),
        lambda engine: engine.control.begin(engine.state.controller.decoder),
    ],
    "another hand was chosen": [
        lambda engine: engine.control.connect_hand("screen", {}),
        lambda engine: engine.control.begin_connect_hand("screen", {}),
        choose_no_such_hand("connect_hand"),
        choose_no_such_hand("begin_connect_hand"),
    ],
    "a motion was given another pose": [lambda engine: engine.control.map_poses({"grasp": "pinch"})],
    "the device was lost": [fail_to_read(DeviceError("Unplugged."))],
    "the replay ended": [fail_to_read(EndOfStream())],
    "samples or channels were lost": [lambda engine: next_block(engine, gaps=(Gap.at(0, "lost"),))],
    "it is too hot": [overheat],
    "of an error": [refuse_to_decide, fail_to_decide, fail_to_read(EmgStudioError("No."))],
}


@pytest.mark.parametrize(("reason", "cause"), [(why, cause) for why in CAUSES for cause in CAUSES[why]])
def test_each_cause_holds_the_hand_at_once_and_is_journalled(armed, reason, cause):
    hold = armed.state.hand.gate.hand.hold = Mock()
    cause(armed)
    hold.assert_called_once()
    assert not armed.state.hand.gate.armed
    assert armed.state.hand.stops == 1
    assert armings(armed) == [("arm", ""), ("disarm", reason)]


def test_a_backlog_of_samples_does_not_move_the_hand(decoder):
    clock = Clock()
    engine = Engine(clock=clock)
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    engine.device.simulate("grasp")
    step_for(engine, 1)
    engine.control.arm()
    engine.state.connection.has_stalled = lambda block, seconds: True
    assert "grasp" in [decision.motion for decision in engine.step()]
    assert engine.state.hand.gate.pose == pytest.approx(poses()["rest"].angles)


def test_a_jog_that_was_asked_for_while_disarmed_does_not_begin_on_arming(ready):
    step_for(ready, 0.3)
    ready.control.jog("supination")
    ready.control.arm()
    step_for(ready, 0.3)
    assert ready.state.hand.gate.pose == pytest.approx(poses()["rest"].angles)


def test_a_decoder_cannot_be_adjusted_during_a_comparison(ready):
    ready.state.controller.compared_on = ()
    with pytest.raises(EmgStudioError, match="cannot be adjusted"):
        ready.control.tune(Tuning())


@pytest.fixture
def hands(monkeypatch):
    """Each hand that is chosen, which notes what is done to it. ``hands.go`` lets a slow one open."""

    class Hands(list):
        go = threading.Event()

    def create_hand(name, settings):
        hands.append(hand := Mock(wraps=ScreenHand(None), joints=ScreenHand(None).joints))
        if name == "slow":
            hand.open.side_effect = lambda: hands.go.wait(5) and hand._mock_wraps.open()
        return hand

    hands = Hands()
    monkeypatch.setattr("emgstudio.engine.commands.control.create_hand", create_hand)
    yield hands
    hands.go.set()


def story_of(hand):
    return [name for name, *_ in hand.method_calls if name in ("open", "hold", "close")]


@pytest.mark.parametrize("command", ["connect_hand", "begin_connect_hand"])
def test_a_hand_is_held_and_closed_when_another_is_chosen_and_when_the_engine_ends(ready, hands, command):
    for name in ("first", "second"):
        getattr(ready.control, command)(name, {"port": name})
        step_and_wait_for(ready, lambda: not ready.state.opener.opening, "the hand")
        control = ready.state.hand
        assert (control.hand_name, control.hand_settings, control.gate.armed) == (name, {"port": name}, False)
        ready.control.arm()
    assert [event["name"] for event in journalled(ready, "hand")] == ["first", "second"]
    ready.close()
    assert [story_of(hand) for hand in hands] == [["open", "hold", "close"]] * 2


@pytest.mark.parametrize("command", ["connect_hand", "begin_connect_hand"])
def test_a_hand_is_closed_before_the_next_is_opened_as_they_may_share_a_port(engine, hands, command):
    engine.control.connect_hand("first", {})
    stories = []
    hands[0].close.side_effect = lambda: stories.append(story_of(hands[1]))
    getattr(engine.control, command)("second", {})
    step_and_wait_for(engine, lambda: engine.state.hand.hand_name == "second", "the hand")
    assert stories == [[]]


def test_a_slow_hand_does_not_take_the_place_of_one_that_was_chosen_after_it(ready, hands):
    ready.control.connect_hand("first", {"port": "1"})
    ready.control.begin_connect_hand("slow", {})
    assert (ready.state.hand.hand_name, ready.state.hand.hand_settings) == ("screen", {})
    hands.go.set()
    ready.control.connect_hand("last", {})
    step_and_wait_for(ready, lambda: not ready.state.opener.opening, "the slow hand")
    assert ready.state.hand.hand_name == "last"


def test_the_hand_is_held_and_closed_even_if_the_session_cannot_be(ready, hands):
    ready.control.connect_hand("first", {})
    ready.control.arm()
    ready.session.close = Mock(side_effect=OSError("The disk has gone."))
    with pytest.raises(OSError, match="has gone"):
        ready.close()
    del ready.session.close
    assert (story_of(hands[0]), ready.state.connection) == (["open", "hold", "close"], None)


def test_an_engine_that_ends_holds_the_hand_and_then_keeps_the_tuning(ready, decoder, tmp_path):
    ready.control.begin(decoder, add_decoder(tmp_path / "s", decoder))
    ready.control.map_poses({"grasp": "pinch"})
    ready.control.arm()
    ready.close()
    assert [name for name in event_names(tmp_path / "s") if name in ("disarm", "decoder")] == [
        "disarm",
        "decoder",
    ]
    assert load_decoder(decoders_in(tmp_path / "s")[1]).spec.poses["grasp"] == "pinch"


def test_decisions_are_journalled_twice_a_second_and_all_by_the_end(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", None)
    engine.device.connect("sim", FAST_SIM)
    step_for(engine, 0.3)
    engine.control.begin(decoder)
    decisions = step_for(engine, 1.5)
    assert [len(event["rows"]) for event in journalled(engine, "decisions")] == [21, 20]
    engine.control.tune(Tuning())
    engine.control.end()
    engine.control.end()
    samples = [row[0] for event in journalled(engine, "decisions") for row in event["rows"]]
    assert samples == [300 + decision.sample for decision in decisions]
    events = journalled(engine, "control", "tuning", "control-end")
    assert [event["event"] for event in events] == ["control", "tuning", "control-end"]


def test_the_journal_names_the_decoder_that_is_in_control(ready, decoder, tmp_path):
    ready.control.begin(decoder, tmp_path / "0001-mine.emgdecoder")
    assert [event["decoder"] for event in journalled(ready, "control")] == ["", "0001-mine.emgdecoder"]


@pytest.mark.parametrize(("change", "stays_armed"), [({}, True), ({"switch": "none"}, False)])
def test_direct_control_is_stopped_by_another_way_of_switching_but_not_by_other_tuning(
    ready, direct_decoder, change, stays_armed
):
    ready.control.begin(direct_decoder)
    ready.control.arm()
    rules = direct_decoder.spec.sites.rules(DirectTuning()).model_copy(update=change)
    ready.control.tune(DirectTuning(direct=rules))
    assert ready.state.hand.gate.armed == stays_armed


@pytest.mark.parametrize(("channels", "control_goes_on"), [(4, True), (3, False)])
def test_a_device_that_comes_back_is_recorded_anew_and_the_hand_waits(
    armed, tmp_path, monkeypatch, channels, control_goes_on
):
    fail_to_read(DeviceError("Unplugged."))(armed)
    connection = armed.state.connection
    assert not armed.state.session.recording
    connection.settings["channels"] = channels
    monkeypatch.setattr(connection._reconnector, "_clock", Clock(time.perf_counter() + 60))
    step_and_wait_for(armed, lambda: armed.state.streaming, "the device")
    lost, back = open_session(tmp_path / "s").recordings
    assert (lost.gaps[-1].reason, len(back.info.channels)) == ("device lost: Unplugged.", channels)
    assert (armed.state.hand.gate.armed, armed.state.controller is not None) == (False, control_goes_on)
    assert [notice.level for notice in armed.take_notices()] == ["error", "info"]


def test_the_end_of_a_replay_ends_the_recording_with_no_gap(armed, tmp_path):
    fail_to_read(EndOfStream())(armed)
    armed.step()
    assert (armed.state.session.recording, open_session(tmp_path / "s").recordings[0].gaps) == (False, ())
    assert [notice.level for notice in armed.take_notices()] == ["info"]


def test_a_hand_that_is_still_being_opened_is_closed_with_the_engine(engine, hands):
    engine.control.begin_connect_hand("slow", {})
    wait_for(lambda: hands[0].open.called, "the hand")
    hands.go.set()
    engine.close()
    assert story_of(hands[0]) == ["open", "close"]


@pytest.mark.parametrize("hand", ["screen", "real"])
@pytest.mark.parametrize("session", ["recording", "for review", "none"])
def test_on_record_a_real_hand_is_armed_only_in_a_session_that_is_recording(
    ready, hands, decoder, tmp_path, hand, session
):
    if session != "recording":
        ready.session.close()
    if session == "for review":
        ready.session.open(tmp_path / "s")
    ready.control.connect_hand(hand, {})
    ready.control.begin(decoder)
    if hand == "real" and session != "recording":
        with pytest.raises(EmgStudioError, match="being recorded"):
            ready.control.arm(on_record=True)
        assert not ready.state.hand.gate.armed
    ready.control.arm(on_record=hand == "screen" or session == "recording")
    assert ready.state.hand.gate.armed
