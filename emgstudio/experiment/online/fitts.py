"""A Fitts ring: steer a cursor to targets across a circle, with four motions."""

import math
from itertools import groupby, product
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from emgstudio.control.decision import Command
from emgstudio.control.speed import SPEED_AT_USUAL_EFFORT
from emgstudio.core.poses import PLUS
from emgstudio.core.settings import ADVANCED
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online.step import OnlineStep
from emgstudio.experiment.online_test import (
    HAIR_S,
    ON_TARGET,
    Dwell,
    Metrics,
    OnlineTest,
    Pilot,
    Ring,
    Scene,
    Setup,
    TargetResult,
    mean,
)

HEADINGS = (-1, 1, 1j, -1j)
"""Left, right, up and down; places are complex numbers."""
NATURAL_POSES = ("flexion", "extension", "open", "grasp")
READY_S = 3.0
# ISO 9241-9: the width that would hold 96 % of the end points.
WIDTHS_A_DEVIATION = 4.133


def difficulty(distance: float, width: float) -> float:
    return math.log2(distance / width + 1)


def effective_throughput(attempts: list[TargetResult]) -> float | None:
    """Of one ring, from the spread of the end points along the line of approach."""
    done = [attempt for attempt in attempts if attempt["completed"]]
    spread = float(np.std([attempt["miss"] for attempt in done], ddof=1)) if len(done) > 1 else 0.0
    if not spread:
        return None
    travelled = float(np.mean([attempt["distance"] + attempt["miss"] for attempt in done]))
    return difficulty(travelled, WIDTHS_A_DEVIATION * spread) / float(
        np.mean([a["completion_time_s"] for a in done])
    )


class FittsStep(OnlineStep):
    title = "Fitts ring"
    preset_titles: ClassVar = {"libemg": "One ring", "biopatrec": "Four rings"}
    presets: ClassVar = {
        "biopatrec": {
            "distances": (30, 60),
            "widths": (13, 18),
            "targets": 9,
            "cursor_radius": 0,
            "limit_seconds": 15,
            "top_speed": 50,
        }
    }

    type: Literal["fitts"] = "fitts"
    preset: Literal["libemg", "biopatrec"] = Field(
        "libemg", title="Preset", description="One ring follows LibEMG; four, BioPatRec."
    )
    targets: int = Field(8, ge=3, le=50, title="Targets on a ring")
    distances: tuple[float, ...] = Field((550,), min_length=1, max_length=6, title="Ring diameters (units)")
    widths: tuple[float, ...] = Field((80,), min_length=1, max_length=6, title="Target widths (units)")
    dwell_seconds: float = Field(1.0, gt=0, le=10, title="Dwell (s)")
    limit_seconds: float = Field(120.0, gt=0, le=600, title="Time limit (s)")
    cursor_radius: float = Field(7.0, ge=0, title="Cursor radius (units)", json_schema_extra=ADVANCED)
    top_speed: float = Field(500.0, gt=0, title="Top speed (units a second)", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _targets_are_apart(self) -> "FittsStep":
        if not 0 < min(self.widths) <= max(self.widths) < min(self.distances) - 2 * self.cursor_radius:
            raise ValueError("each width must be above 0 and below every ring diameter.")
        return self

    def create_test(self, setup: Setup) -> "FittsTest":
        return FittsTest(self, setup)


class FittsTest(OnlineTest[FittsStep]):
    instructions = "Steer the dot into the filled circle.\nThen relax."

    targets: list[tuple[float, float, int]]

    def __init__(self, step: FittsStep, setup: Setup) -> None:
        super().__init__(step, setup)
        singles = [motion for motion, pose in setup.cued.items() if PLUS not in pose]
        if len(singles) < len(HEADINGS):
            raise EmgStudioError(
                f"The Fitts ring needs four motions, one for each direction; the decoder has {len(singles)}."
            )
        by_pose = {setup.cues[motion].shown_pose: motion for motion in reversed(singles)}
        natural = [by_pose.get(pose) for pose in NATURAL_POSES]
        spare = iter(motion for motion in singles if motion not in natural)
        self.directions = tuple(motion or next(spare) for motion in natural)
        count = step.targets
        # Always across the ring, and each target once.
        order = [(index // 2 + index % 2 * ((count + 1) // 2)) % count for index in range(count)]
        self.targets = [(*ring, index) for ring in product(step.distances, step.widths) for index in order]
        self.cursor = 0j
        self._begin()
        self._ticks = -round(READY_S / setup.step_s)

    @property
    def wanted(self) -> str | None:
        return self._pilot.motion

    def push(self, command: Command) -> None:
        step, step_s = self.step, self.setup.step_s
        self._ticks += 1
        if self._ticks <= 0:
            return
        diameter, width, index = self.targets[len(self.attempts)]
        goal, now, before = self._centre(diameter, index), self._ticks * step_s, self.cursor
        speeds = self.setup.singly(command)
        velocity = sum(h * speeds.get(m, 0.0) for h, m in zip(HEADINGS, self.directions, strict=True))
        moved, edge = before + velocity * step.top_speed * step_s, max(step.distances) / 2 + max(step.widths)
        self.cursor = complex(min(max(moved.real, -edge), edge), min(max(moved.imag, -edge), edge))
        self._travelled += abs(self.cursor - before)
        self._dwell.update(abs(goal - self.cursor) <= width / 2 + step.cursor_radius, step_s)
        self._pilot.steer(now, self._correction(goal - self.cursor, width))
        completed = self._dwell.reached(step.dwell_seconds)
        if completed or now + HAIR_S >= step.limit_seconds:
            distance = abs(goal - self._start)
            attempt: TargetResult = {
                "diameter": diameter,
                "width": width,
                "distance": distance,
                "completed": completed,
                "overshoots": self._dwell.overshoots,
            }
            if completed and self._travelled:
                bits, moving_s = difficulty(distance, width), now - step.dwell_seconds
                attempt |= {
                    "completion_time_s": moving_s,
                    "path_efficiency": abs(self.cursor - self._start) / self._travelled,
                    "throughput_bit_s": bits / moving_s,
                    "throughput_with_dwell_bit_s": bits / now,
                    "miss": ((self.cursor - goal) * (goal - self._start).conjugate()).real / distance,
                }
            self.attempts.append(attempt)
            self._begin()

    def scene(self) -> Scene:
        step, now = self.step, self._ticks * self.setup.step_s
        diameter, width, index = self.targets[min(len(self.attempts), self.total - 1)]
        centres = tuple((c.real, c.imag) for c in (self._centre(diameter, i) for i in range(step.targets)))
        ring = Ring(
            centres=centres,
            target=index,
            radius=width / 2,
            cursor=(self.cursor.real, self.cursor.imag),
            cursor_radius=step.cursor_radius,
            directions=tuple(self.setup.cues[motion].title for motion in self.directions),
            motions=self.directions,
        )
        if now < 0:
            return Scene("Get ready", seconds=READY_S, seconds_left=-now, ring=ring)
        on_target = self._dwell.inside_s is not None
        headline, hint = ON_TARGET if on_target else ("Steer the dot into the filled circle", "")
        return Scene(
            headline,
            hint,
            active=True,
            on_target=on_target,
            filled=(self._dwell.inside_s or 0) / step.dwell_seconds,
            seconds=step.limit_seconds,
            seconds_left=step.limit_seconds - now,
            ring=ring,
            needs=tuple(self._ways_to(self._centre(diameter, index) - self.cursor, width)),
        )

    def metrics(self) -> Metrics:
        moved = [attempt for attempt in self.attempts if "miss" in attempt]
        rings = groupby(moved, lambda attempt: (attempt["diameter"], attempt["width"]))
        names = (
            "completion_time_s",
            "path_efficiency",
            "overshoots",
            "throughput_bit_s",
            "throughput_with_dwell_bit_s",
        )
        return (
            super().metrics()
            | self._means(*names)
            | {"effective_throughput_bit_s": mean(effective_throughput(list(ring)) for _, ring in rings)}
        )

    def _centre(self, diameter: float, index: int) -> complex:
        angle = 2 * math.pi * index / self.step.targets
        return diameter / 2 * complex(math.cos(angle), math.sin(angle))

    def _ways_to(self, error: complex, width: float) -> dict[str, float]:
        """The motions that bring the dot nearer, each with how far it has to go."""
        reaches = ((error * heading.conjugate()).real for heading in HEADINGS)
        return {m: reach for m, reach in zip(self.directions, reaches, strict=True) if reach > width / 4}

    def _correction(self, error: complex, width: float) -> tuple[str, float] | None:
        speed = SPEED_AT_USUAL_EFFORT * self.step.top_speed
        needs = {motion: reach / speed for motion, reach in self._ways_to(error, width).items()}
        return self.setup.best_move(needs) if self._dwell.inside_s is None else None

    def _begin(self) -> None:
        self._ticks, self._start, self._travelled = 0, self.cursor, 0.0
        self._dwell, self._pilot = Dwell(), Pilot()
