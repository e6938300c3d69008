"""One suite for every hand, against emulators that run on the wall clock."""

import contextlib
import threading
import time

import numpy as np
import pytest

from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import poses
from emgstudio.emulators import EMULATORS
from emgstudio.errors import EmgStudioError
from emgstudio.hands import HANDS, create_hand
from tests.helpers import wait_for

FAR_ENDS = {EMULATORS[name].device: name for name in EMULATORS if EMULATORS[name].is_hand}
"""The emulator's name, by the hand's."""
INDEX_MOTORS = {"ability": 0, "inspire": 3, "brunel": 1, "maestro": 1, "text": 1}


@pytest.fixture
def connect():
    with contextlib.ExitStack() as stack:

        def connect(name, **changes):
            far_end = stack.enter_context(EMULATORS[FAR_ENDS[name]]()) if name in FAR_ENDS else None
            for attribute, value in changes.items():
                setattr(far_end, attribute, value)
            gate = SafetyGate(create_hand(name, far_end.settings if far_end else {}))
            stack.callback(gate.close)
            return gate, far_end

        yield connect


def reach(gate, name):
    goal = poses()[name]
    own = goal.driven & gate.hand.joints

    def arrived():
        gate.drive([(goal, 1)], 0.03)
        assert gate.armed, gate.stopped_by
        return np.allclose(gate.actual[own], goal.angles[own], atol=1.5)

    wait_for(arrived, name, 20)


def wait_until_disarmed(gate):
    def is_disarmed():
        gate.check()
        return not gate.armed

    wait_for(is_disarmed, "the gate to stop")


def hear_more(far_end):
    """Waits for a few more keep-alives."""
    for _ in range(4):
        far_end.heard = b""
        wait_for(lambda: far_end.heard, "a keep-alive")


def test_every_hand_but_the_screens_has_an_emulator():
    assert {*FAR_ENDS, "screen"} == set(HANDS)


def test_the_hand_on_the_screen_moves_only_when_armed_and_stops(connect):
    gate, _ = connect("screen")
    start = gate.actual
    gate.drive([(poses()["grasp"], 1)], 1)
    gate.arm()
    assert np.allclose(gate.pose, start, atol=0.5)
    reach(gate, "point")
    assert gate.hand.can_make(poses()["flexion"])
    gate.stop("STOP")
    stopped = gate.actual.copy()
    gate.drive([(poses()["open"], 1)], 1)
    assert np.array_equal(gate.actual, stopped)
    gate.close()
    gate.close()


@pytest.mark.parametrize("name", list(FAR_ENDS))
def test_it_moves_only_when_armed_mirrors_the_hand_and_stops(connect, name):
    gate, far_end = connect(name)
    start = gate.actual
    gate.drive([(poses()["grasp"], 1)], 1)
    gate.arm()
    hear_more(far_end)
    assert not far_end.moves
    assert np.allclose(gate.pose, start, atol=0.5)

    reach(gate, "point")
    assert not gate.hand.can_make(poses()["flexion"])
    straight = np.flatnonzero(far_end.position < 0.2).tolist()
    assert straight == [INDEX_MOTORS[name]]
    if name == "brunel":
        assert not far_end.was_reset

    gate.drive([(poses()["open"], 1)], 0.15)
    gate.stop("STOP")
    hear_more(far_end)
    count = len(far_end.moves)
    gate.drive([(poses()["open"], 1)], 1)
    hear_more(far_end)
    assert len(far_end.moves) == count
    assert far_end.target.max() > 0.7
    gate.close()
    gate.close()


@pytest.mark.parametrize("name", list(FAR_ENDS))
@pytest.mark.parametrize(("trouble", "words"), [("unplugged", "link"), ("silent", "stopped answering")])
def test_a_lost_link_disarms_and_prevents_arming(connect, name, trouble, words):
    gate, far_end = connect(name)
    gate.arm()
    if trouble == "unplugged":
        far_end.unplug()
    else:
        far_end.stalled = True
    wait_until_disarmed(gate)
    assert words in gate.stopped_by
    with pytest.raises(EmgStudioError, match="cannot be armed"):
        gate.arm()


@pytest.mark.parametrize(
    ("name", "words"), [("inspire", "index is too hot"), ("maestro", "protocol"), ("text", "battery low")]
)
def test_a_reported_fault_disarms(connect, name, words):
    gate, far_end = connect(name)
    gate.arm()
    far_end.faulty = True
    wait_until_disarmed(gate)
    assert words in gate.stopped_by


def test_an_ability_hand_is_kept_alive_while_disarmed_and_pressing_is_no_fault(connect):
    gate, far_end = connect("ability", faulty=True)
    gate.arm()
    reach(gate, "open")
    assert gate.hand.report().remark == "Pressing or at its limit: index."
    gate.stop("STOP")
    for _ in range(6):  # Well over its 300 ms.
        hear_more(far_end)
    assert far_end.in_api_control


def test_a_slow_port_neither_blocks_the_caller_nor_queues_commands(connect):
    gate, far_end = connect("ability")
    stuck, freed, write = threading.Event(), threading.Event(), gate.hand.port.write

    def write_when_freed(data):
        stuck.set()
        freed.wait(30)
        write(data)

    gate.hand.port.write = write_when_freed
    assert stuck.wait(30)
    for share in np.linspace(0, 1, 50):
        gate.hand.move(share * poses()["grasp"].angles)
    freed.set()
    wait_for(lambda: far_end.moves, "the command")
    hear_more(far_end)
    assert len(far_end.moves) == 1
    assert far_end.target[0] > 0.95


@pytest.mark.parametrize(
    ("name", "changes"), [("maestro", {"pulsing": [False] * 5}), ("text", {"answers": False})]
)
def test_with_no_known_position_it_says_so_before_arming(connect, monkeypatch, name, changes):
    monkeypatch.setattr(HANDS[name], "answer_within_s", 0.4)
    gate, far_end = connect(name, **changes)
    assert "does not report its position" in gate.arming_note
    assert not far_end.moves
    began = time.perf_counter()
    gate.arm()
    assert wait_for(lambda: far_end.moves, "the first command")[0] >= began


def test_the_wrong_hand_on_a_port_is_explained():
    with (
        EMULATORS["inspire"]() as far_end,
        pytest.raises(EmgStudioError, match=r"does not answer.*We16.*We35"),
    ):
        SafetyGate(create_hand("ability", far_end.settings))


def test_connecting_clears_a_stall_that_an_inspire_hand_has_on_record(connect):
    gate, _ = connect("inspire", stall_on_record=True)
    assert gate.hand.report().fault == ""


def test_a_stop_that_is_lost_on_the_line_is_sent_again(connect):
    gate, far_end = connect("inspire")
    gate.arm()
    gate.drive([(poses()["grasp"], 1)], 0.1)
    wait_for(lambda: len(far_end.moves) == 6, "the command")  # A move for each of its motors.
    far_end.writes_to_lose = 1
    gate.stop("STOP")
    wait_for(lambda: len(far_end.moves) >= 12, "the stop", 5)
    assert far_end.writes_to_lose == 0


@pytest.mark.parametrize(
    ("changes", "words"), [({"mode": b"Demo"}, "mode 'Demo'"), ({"motor_power": b"DISABLED"}, "motors")]
)
def test_a_brunel_that_would_not_obey_is_refused(connect, changes, words):
    with pytest.raises(EmgStudioError, match=words):
        connect("brunel", **changes)


@pytest.mark.usefixtures("no_terminals")
@pytest.mark.parametrize("name", FAR_ENDS)
def test_a_hand_moves_and_is_lost_through_a_socket(connect, name):
    gate, far_end = connect(name)
    assert far_end.settings["port"].startswith("socket://127.0.0.1:")
    gate.arm()
    reach(gate, "point")
    far_end.unplug()
    wait_until_disarmed(gate)
