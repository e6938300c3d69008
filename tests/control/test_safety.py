"""A property for each rule of the gate, over any sequence of commands."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.control.decision import Command
from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import HIGH, JOINT_NAMES, LOW, TOP_SPEED, WRIST_AXES, poses
from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import Hand, HandReport

goals = st.sampled_from(list(poses().values()))
commands = st.lists(st.tuples(st.none() | goals, st.floats(-5, 5)), max_size=50)
"""Each is a pose to go to, or None for a hold, and a speed that may be out of its range."""
WRIST_POSES = [pose for pose in poses().values() if not pose.driven[WRIST_AXES:].any()]


class Witness(Hand):
    """Records what reaches it."""

    def __init__(self, pose=None, follows=True):
        super().__init__(None)
        self.pose, self.follows = pose, follows
        self.fault = ""
        self.broken = self.is_open = False
        self.log = []

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open = False

    def report(self):
        return HandReport(self.pose, self.fault)

    def move(self, pose):
        if self.broken:
            raise RuntimeError("broken")
        self.log.append(pose)
        if self.follows and self.pose is not None:
            self.pose = pose

    def hold(self):
        self.log.append("hold")


def armed(hand=None):
    gate = SafetyGate(hand or Witness(poses()["rest"].angles))
    gate.arm()
    return gate


def run(gate, commands):
    for goal, speed in commands:
        gate.drive([(goal, speed)] if goal else [], 0.05)


@given(commands)
def test_nothing_is_sent_until_it_is_armed(commands):
    gate = SafetyGate(Witness())
    run(gate, commands)
    gate.close()
    assert gate.hand.log == []


@given(goals, goals)
def test_arming_starts_from_the_reported_position(there, goal):
    gate = armed(Witness(there.angles))
    assert (gate.hand.log, gate.arming_note) == ([], "")
    gate.drive([(goal, 1)], 0.01)
    assert np.all(np.abs(gate.pose - there.angles) <= 0.01 * TOP_SPEED + 1e-9)


def test_a_hand_that_reports_no_position_goes_where_the_note_says():
    gate = SafetyGate(Witness())
    assert "go to the pose on the screen" in gate.arming_note
    shown = gate.actual
    gate.arm()
    assert np.array_equal(gate.hand.log, [shown])


@given(commands, st.sampled_from(["stop", "fault", "nan", "inf", "exception"]), commands)
def test_whatever_stops_it_holds_it_and_nothing_rearms_it(before, cause, after):
    gate = armed()
    run(gate, before)
    gate.drive([(poses()["flexion"], 1)], 9)
    if cause == "stop":
        gate.stop("STOP")
    elif cause == "fault":
        gate.hand.fault = "too hot"
        gate.check()
        with pytest.raises(EmgStudioError, match="too hot"):
            gate.arm()
    elif cause == "exception":
        gate.hand.broken = True
        with pytest.raises(RuntimeError):
            gate.drive([(poses()["extension"], 1)], 0.05)
    else:
        gate.drive([(poses()["extension"], float(cause))], 0.05)
    gate.hand.fault, gate.hand.broken = "", False
    sent = len(gate.hand.log)
    run(gate, after)
    assert not gate.armed
    assert gate.hand.log[-1] == "hold"
    assert len(gate.hand.log) == sent


@given(st.lists(st.tuples(st.sampled_from([None, *WRIST_POSES]), st.floats(0, 1))))
def test_neither_rest_nor_rejection_nor_a_wrist_motion_opens_a_grip(commands):
    gate = armed(Witness(poses()["grasp"].angles))
    run(gate, commands)
    assert np.array_equal(gate.pose[WRIST_AXES:], poses()["grasp"].angles[WRIST_AXES:])


@given(commands)
def test_ranges_and_speed_limits_always_apply(commands):
    gate = armed()
    for goal, speed in commands:
        before = gate.pose
        gate.drive([(replace(goal, angles=3 * goal.angles), speed)] if goal else [], 0.1)
        furthest = 0 if goal is None else 0.1 * TOP_SPEED
        assert np.all(np.abs(gate.pose - before) <= furthest + 1e-9)
        assert np.all((gate.pose >= LOW) & (gate.pose <= HIGH))


@given(commands)
def test_commands_never_run_far_ahead_of_a_blocked_hand(commands):
    gate = armed(Witness(poses()["open"].angles, follows=False))
    run(gate, commands)
    run(gate, [(poses()["grasp"], 1)] * 30)
    assert not np.array_equal(gate.pose, gate.hand.pose)
    assert np.all(np.abs(gate.pose - gate.hand.pose) <= 25 + 0.05 * TOP_SPEED)


@given(st.lists(st.tuples(goals, st.floats(0, 1)), min_size=2, max_size=4))
def test_several_motions_at_once_keep_to_the_speed_limits(several):
    gate = armed()
    before = gate.pose
    gate.drive(several, 0.05)
    assert np.all(np.abs(gate.pose - before) <= 0.05 * TOP_SPEED + 1e-9)


def test_a_command_drives_each_of_its_motions_at_its_own_speed():
    gate, command = armed(), Command({"bend": 0.5, "turn": 1.0})
    gate.obey(command, {"bend": "flexion", "turn": "supination"}, 0.1)
    assert gate.pose[:WRIST_AXES] == pytest.approx([5, 0, 13])
    assert (command.motion, command.speed) == ("bend+turn", 1.0)


@pytest.mark.parametrize("start", [poses()["open"].angles, None], ids=["reported", "not reported"])
@given(goal=goals)
def test_it_arrives_at_a_pose_and_then_sends_no_more(start, goal):
    gate = armed(Witness(start))
    expected = np.where(goal.driven, goal.angles, gate.pose)
    gate.drive([(goal, 1)], 9)
    assert gate.pose == pytest.approx(expected)
    gate.hand.log.clear()
    gate.drive([(replace(goal, angles=gate.pose, parts=()), 1)], 1)
    assert gate.hand.log == []


@pytest.mark.parametrize(("speed", "seconds"), [(0, 1), (-1, 1), (1, 0), (1, -1), (-1, -1)])
def test_no_speed_or_no_time_is_no_movement(speed, seconds):
    gate = armed()
    gate.drive([(poses()["flexion"], speed)], seconds)
    assert gate.hand.log == []


@pytest.mark.parametrize(("other", "degrees"), [("flexion", 10), ("extension", 5)])
def test_two_motions_of_one_joint_go_at_the_faster_ones_speed_or_pull_against_each_other(other, degrees):
    gate = armed()
    gate.drive([(poses()["flexion"], 1), (poses()[other], 0.5)], 0.1)
    assert gate.pose[0] == pytest.approx(degrees)


def test_a_grip_keeps_its_shape_on_the_way():
    start, goal = poses()["open"].angles, poses()["grasp"]
    gate = armed(Witness(start))
    gate.drive([(goal, 1)], 0.05)
    moving = goal.driven & (goal.angles != start)
    shares = (gate.pose - start)[moving] / (goal.angles - start)[moving]
    assert 0 < shares[0] < 1
    assert shares == pytest.approx(shares[0])


@pytest.mark.parametrize(("there", "back"), [("flexion", "extension"), ("extension", "flexion")])
def test_a_blocked_joint_is_led_by_25_degrees_and_can_be_called_back(there, back):
    gate = armed(Witness(poses()["rest"].angles, follows=False))
    run(gate, [(poses()[there], 0.2)] * 60)  # A degree at a time.
    lead = abs(gate.pose[0])
    assert lead == pytest.approx(25.5, abs=0.6)
    run(gate, [(poses()[back], 0.2)])
    assert abs(gate.pose[0]) == pytest.approx(lead - 1)


def test_a_pose_that_needs_a_joint_which_the_hand_lacks_is_not_half_made():
    gate = armed()
    gate.hand.joints[JOINT_NAMES.index("supination")] = False
    grasp, turn = poses()["grasp"], poses()["supination"]
    gate.drive([(replace(grasp, driven=grasp.driven | turn.driven), 1)], 0.1)
    assert gate.hand.log == []


def test_a_reported_position_that_is_out_of_range_or_partly_unknown_is_never_sent():
    reported = HIGH + 40
    reported[0] = np.nan
    gate = armed(Witness(reported))
    assert np.array_equal(gate.hand.log, [[poses()["rest"].angles[0], *HIGH[1:]]])


def test_arming_twice_sends_nothing_more():
    gate = armed(Witness())
    gate.arm()
    assert len(gate.hand.log) == 1


@pytest.mark.parametrize(
    "tell",
    [
        lambda gate: gate.obey(Command(held_by="rest"), {}, 0.1),
        lambda gate: gate.drive([(poses()["grasp"], 1)], 0.1),
    ],
    ids=["rest", "a motion"],
)
def test_a_fault_is_found_with_the_next_command(tell):
    gate = armed()
    gate.hand.fault = "too hot"
    tell(gate)
    assert (gate.hand.log, gate.stopped_by) == (["hold"], "too hot")


def test_lost_signal_holds_it_and_a_later_stop_does_not_hide_why():
    gate = armed()
    gate.obey(Command(held_by="signal"), {}, 0.1)
    gate.stop("STOP")
    assert (gate.hand.log, gate.stopped_by) == (["hold"], "samples or channels were lost")


def test_it_is_held_before_it_is_closed():
    gate = armed()
    assert gate.hand.is_open
    gate.close()
    assert (gate.hand.log, gate.armed, gate.hand.is_open) == (["hold"], False, False)
