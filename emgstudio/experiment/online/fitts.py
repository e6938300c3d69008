"""A Fitts ring: steer a cursor to targets across a circle, with four motions."""

import math
from itertools import groupby, product

import numpy as np

from emgstudio.control.speed import SPEED_AT_USUAL_EFFORT
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.online.base import (
    HAIR_S,
    Attempt,
    Dwell,
    Metrics,
    OnlineTest,
    Pilot,
    Ring,
    Scene,
    Setup,
    mean,
)
from emgstudio.experiment.online.steps import FittsStep
from emgstudio.poses import poses

HEADINGS = (-1, 1, 1j, -1j)
"""Left, right, up and down; places are complex numbers."""
NATURAL_POSES = ("flexion", "extension", "open", "grasp")
READY_S = 3.0
# ISO 9241-9: the width that would hold 96 % of the end points.
WIDTHS_A_DEVIATION = 4.133


def difficulty(distance: float, width: float) -> float:
    return math.log2(distance / width + 1)


def effective_throughput(attempts: list[Attempt]) -> float | None:
    """Of one ring, from the spread of the end points along the line of approach."""
    done = [attempt for attempt in attempts if attempt["completed"]]
    spread = float(np.std([attempt["miss"] for attempt in done], ddof=1)) if len(done) > 1 else 0.0
    if not spread:
        return None
    travelled = float(np.mean([attempt["distance"] + attempt["miss"] for attempt in done]))
    return difficulty(travelled, WIDTHS_A_DEVIATION * spread) / float(
        np.mean([a["completion_time_s"] for a in done])
    )


class FittsTest(OnlineTest[FittsStep]):
    def __init__(self, step: FittsStep, setup: Setup) -> None:
        super().__init__(step, setup)
        if len(setup.poses) < len(HEADINGS):
            raise EmgStudioError(
                "The Fitts ring needs four motions, one for each direction; "
                f"the decoder has {len(setup.poses)}."
            )
        natural = [
            next((m for m, pose in setup.poses.items() if pose == wanted), None) for wanted in NATURAL_POSES
        ]
        spare = iter(motion for motion in setup.poses if motion not in natural)
        self.directions = tuple(motion or next(spare) for motion in natural)
        count = step.targets
        # Always across the ring, and each target once.
        order = [(index // 2 + index % 2 * ((count + 1) // 2)) % count for index in range(count)]
        self.targets = [(*ring, index) for ring in product(step.distances, step.widths) for index in order]
        self.total = len(self.targets)
        self.cursor = 0j
        self._begin()
        self._ticks = -round(READY_S / setup.step_s)

    @property
    def wanted(self) -> str | None:
        return self._pilot.motion

    def push(self, motion: str | None, speed: float) -> None:
        step, step_s = self.step, self.setup.step_s
        self._ticks += 1
        if self._ticks <= 0:
            return
        diameter, width, index = self.targets[len(self.attempts)]
        goal, now, before = self._centre(diameter, index), self._ticks * step_s, self.cursor
        if motion in self.directions:
            moved, edge = (
                before + HEADINGS[self.directions.index(motion)] * speed * step.top_speed * step_s,
                max(step.distances) / 2 + max(step.widths),
            )
            self.cursor = complex(min(max(moved.real, -edge), edge), min(max(moved.imag, -edge), edge))
        self._travelled += abs(self.cursor - before)
        self._dwell.update(abs(goal - self.cursor) <= width / 2 + step.cursor_radius, step_s)
        self._pilot.steer(now, self._correction(goal - self.cursor))
        completed = self._dwell.reached(step.dwell_seconds)
        if completed or now + HAIR_S >= step.limit_seconds:
            distance = abs(goal - self._start)
            attempt: Attempt = {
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
        titles = tuple(poses()[self.setup.poses[motion]].title for motion in self.directions)
        ring = Ring(
            centres, index, width / 2, (self.cursor.real, self.cursor.imag), step.cursor_radius, titles
        )
        if now < 0:
            return Scene("Get ready", seconds=READY_S, seconds_left=-now, ring=ring)
        headline = "Steer the dot to the filled circle" if self._dwell.inside_s is None else "Hold it there"
        return Scene(
            headline,
            "",
            True,
            (self._dwell.inside_s or 0) / step.dwell_seconds,
            step.limit_seconds,
            step.limit_seconds - now,
            ring=ring,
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

    def _correction(self, error: complex) -> tuple[str, float] | None:
        reach, motion = max(
            ((error * heading.conjugate()).real, m)
            for heading, m in zip(HEADINGS, self.directions, strict=True)
        )
        return (
            (motion, reach / (SPEED_AT_USUAL_EFFORT * self.step.top_speed))
            if self._dwell.inside_s is None
            else None
        )

    def _begin(self) -> None:
        self._ticks, self._start, self._travelled = 0, self.cursor, 0.0
        self._dwell, self._pilot = Dwell(), Pilot()
