"""Target Achievement Control (Simon et al. 2011): move a virtual hand to a posture, and hold it there."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from emgstudio.control.decision import Command
from emgstudio.control.safety import SafetyGate
from emgstudio.control.speed import SPEED_AT_USUAL_EFFORT
from emgstudio.core.poses import JOINT_NAMES, TOP_SPEED, WRIST_AXES, Pose, poses
from emgstudio.core.settings import ADVANCED
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online.step import OnlineStep
from emgstudio.experiment.online_test import (
    HAIR_S,
    ON_TARGET,
    Dwell,
    Gauge,
    Metrics,
    OnlineTest,
    Pilot,
    Scene,
    Setup,
    TargetResult,
)
from emgstudio.hands import create_hand

# The joint that measures each axis, and the poses that lower and raise it. The index stands for the grip.
AXES = (
    ("flexion", "extension", "flexion"),
    ("radial", "ulnar", "radial"),
    ("supination", "pronation", "supination"),
    ("index", "open", "grasp"),
)
AXIS_NAMES = ("Wrist bend", "Wrist tilt", "Palm turn", "Grip")
MEASURED = [JOINT_NAMES.index(joint) for joint, _, _ in AXES]


def start_pose() -> Pose:
    """The wrist neutral and the hand half closed, so that every axis can go both ways."""
    return np.concatenate(
        [np.zeros(WRIST_AXES), (poses()["open"].angles + poses()["grasp"].angles)[WRIST_AXES:] / 2]
    )


@dataclass(frozen=True)
class _Target:
    pose: Pose
    motions: tuple[str, ...]


class TacStep(OnlineStep):
    title = "Target Achievement Control"
    preset_titles: ClassVar = {"biopatrec": "Standard", "minivie": "Varied distances"}
    presets: ClassVar = {"minivie": {"repetitions": 1, "random_distance": True, "limit_seconds": 45}}

    type: Literal["tac"] = "tac"
    preset: Literal["biopatrec", "minivie"] = Field(
        "biopatrec", title="Preset", description="Standard follows BioPatRec; the other, MiniVIE."
    )
    repetitions: int = Field(6, ge=1, le=100, title="Repetitions")
    joints: int = Field(1, ge=1, le=3, title="Joints a target")
    distance: float = Field(
        40.0, ge=10, le=90, title="Distance (°)", description="Less where a joint has not the range."
    )
    tolerance: float = Field(5.0, ge=1, le=20, title="Tolerance (± °)")
    dwell_seconds: float = Field(2.0, gt=0, le=10, title="Dwell (s)")
    limit_seconds: float = Field(30.0, gt=0, le=600, title="Time limit (s)")
    random_distance: bool = Field(
        False,
        title="Random distance",
        description="At least a quarter of the joint's range.",
        json_schema_extra=ADVANCED,
    )
    speed: float = Field(0.4, gt=0, le=1, title="Share of top speed", json_schema_extra=ADVANCED)
    rest_seconds: float = Field(3.0, ge=0.5, le=600, title="Rest before each (s)", json_schema_extra=ADVANCED)

    def create_test(self, setup: Setup) -> "TacTest":
        return TacTest(self, setup)


class TacTest(OnlineTest[TacStep]):
    """The metrics are BioPatRec's, but path efficiency uses the real tolerance."""

    instructions = "Move the hand into the outline.\nThen relax."

    targets: list[_Target]
    _onset: float | None
    _dwell: Dwell
    _pilot: Pilot
    _travelled: float
    _travelled_inside: float
    """Counted only if the target is left again."""

    def __init__(self, step: TacStep, setup: Setup) -> None:
        super().__init__(step, setup)
        self._motion_of = {pose: motion for motion, pose in setup.cued.items()}
        axes = [axis for axis in AXES if set(axis[1:]) <= set(self._motion_of)]
        if len(axes) < step.joints:
            raise EmgStudioError(
                f"This test needs {step.joints} pair(s) of opposite motions, "
                "such as grasp and open, or flexion and "
                f"extension. The decoder has {len(axes)}: train them, or choose those poses for its motions."
            )
        kinds = [
            names
            for chosen in combinations(axes, step.joints)
            for names in product(*(axis[1:] for axis in chosen))
        ]
        self.targets = [
            self._target(names)
            for _ in range(step.repetitions)
            for names in sorted(kinds, key=lambda _: self.random.random())
        ]
        self._begin()

    @property
    def wanted(self) -> str | None:
        return self._pilot.motion

    def push(self, command: Command) -> None:
        step, step_s = self.step, self.setup.step_s
        self._ticks += 1
        if self._ticks <= 0:
            return
        target, before, now = self.targets[len(self.attempts)], self._gate.pose, self._ticks * step_s
        if command.held_by == "switch" and self._onset is None:  # Switching is part of what a target costs.
            self._onset = now
        if velocities := {m: speed for m, speed in command.velocities.items() if m in self.setup.poses}:
            self._onset = now if self._onset is None else self._onset
            self._gate.obey(Command(velocities), self.setup.poses, step.speed * step_s)
            if self.setup.singly(command).keys() & target.motions:
                self._attempt.setdefault("selection_time_s", now - self._onset + self.setup.window_s)
        error = (target.pose - self._gate.pose)[MEASURED]
        moved = float(np.linalg.norm((self._gate.pose - before)[MEASURED]))
        if self._dwell.inside_s is None:
            self._travelled += self._travelled_inside + moved
            self._travelled_inside = 0.0
        else:
            self._travelled_inside += moved
        self._dwell.update(bool(np.abs(error).max() <= step.tolerance + 1e-9), step_s)
        is_outside = self._dwell.inside_s is None
        self._pilot.steer(now, self.setup.best_move(self._ways_to(error)) if is_outside else None)
        if self._dwell.reached(step.dwell_seconds):
            straight = np.linalg.norm(
                np.maximum(np.abs(target.pose - start_pose())[MEASURED] - step.tolerance, 0)
            )
            completion = now - (self._onset or now) - step.dwell_seconds
            self._attempt |= {
                "completed": True,
                "completion_time_s": completion,
                "path_efficiency": float(straight / self._travelled),
            }
        if self._attempt["completed"] or now + HAIR_S >= step.limit_seconds:
            self.attempts.append(
                {
                    "motions": target.motions,
                    "target": target.pose[MEASURED].tolist(),
                    "overshoots": self._dwell.overshoots,
                }
                | self._attempt
            )
            self._begin()

    def scene(self) -> Scene:
        step, now = self.step, self._ticks * self.setup.step_s
        if self._ticks < 0 or self.finished:
            return Scene("Relax", seconds=step.rest_seconds, seconds_left=-now, pose=self._gate.pose)
        target, inside_s = self.targets[len(self.attempts)], self._dwell.inside_s
        error = (target.pose - self._gate.pose)[MEASURED]
        needs = tuple(self._ways_to(error))
        headline, hint = self._in_words(needs, target) if inside_s is None else ON_TARGET
        return Scene(
            headline,
            hint,
            active=True,
            on_target=inside_s is not None,
            filled=(inside_s or 0) / step.dwell_seconds,
            seconds=step.limit_seconds,
            seconds_left=step.limit_seconds - now,
            pose=self._gate.pose,
            ghost=target.pose,
            gauges=tuple(
                Gauge(name, float(left), step.tolerance)
                for name, (_, *ends), left in zip(AXIS_NAMES, AXES, error, strict=True)
                if set(ends) & set(self.setup.poses.values())
            ),
            needs=needs,
        )

    def metrics(self) -> Metrics:
        return super().metrics() | self._means(
            "selection_time_s", "completion_time_s", "path_efficiency", "overshoots"
        )

    def _ways_to(self, error: Pose) -> dict[str, float]:
        """The motions that bring the hand nearer, each with its seconds at the usual effort."""
        motion_of, needs = {pose: motion for motion, pose in self.setup.poses.items()}, {}
        speeds = SPEED_AT_USUAL_EFFORT * self.step.speed * TOP_SPEED[MEASURED]
        for (_, low, high), left, speed in zip(AXES, error, speeds, strict=True):
            if abs(left) > self.step.tolerance and (motion := motion_of.get(high if left > 0 else low)):
                needs[motion] = float(abs(left) / speed)
        return needs

    def _in_words(self, needs: tuple[str, ...], target: _Target) -> tuple[str, str]:
        """The headline and the hint."""
        headline = "Fill the outline" if set(needs) & set(target.motions) else "Too far: move back"
        if not needs:
            return headline, ""
        # Two joints are asked for at once only if that has been trained. Otherwise they come in turn.
        together = self.setup.joined(needs[:2])
        cue = self.setup.cues[together or needs[0]]
        return headline, cue.title if together else cue.hint or cue.title

    def _target(self, names: tuple[str, ...]) -> _Target:
        pose = start_pose()
        for name in names:
            joint, low, high = next(axis for axis in AXES if name in axis[1:])
            goal, place = poses()[name], JOINT_NAMES.index(joint)
            way = (goal.angles - start_pose()) * goal.driven
            # Short of the joint's end, or merely pushing against that would do.
            room = abs(way[place]) - self.step.tolerance - 1
            quarter = (poses()[high].angles[place] - poses()[low].angles[place]) / 4
            distance = min(
                room, self.random.uniform(quarter, room) if self.step.random_distance else self.step.distance
            )
            if distance <= self.step.tolerance:
                raise EmgStudioError(
                    f"With a tolerance of {self.step.tolerance:g}°, "
                    f"the hand would start inside the target for '{poses()[name].title}'. Lower it."
                )
            pose += way * distance / abs(way[place])
        return _Target(pose, tuple(self._motion_of[name] for name in names))

    def _begin(self) -> None:
        hand = create_hand("screen", {})
        self._gate = SafetyGate(hand)
        hand.move(start_pose())
        self._gate.arm()
        self._ticks = -round(self.step.rest_seconds / self.setup.step_s)
        self._onset = None
        self._travelled = self._travelled_inside = 0.0
        self._dwell, self._pilot = Dwell(), Pilot()
        self._attempt: TargetResult = {"completed": False}
