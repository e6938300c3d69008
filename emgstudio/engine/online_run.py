"""Runs the online test that a protocol has reached: its instructions, a practice target, and the test.

Only the test itself is journalled.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from emgstudio.control.decision import Command
from emgstudio.devices.base import Intent
from emgstudio.engine.coach import Coach
from emgstudio.engine.controller import Controller
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.online_test import Mark, OnlineTest, Scene, Setup
from emgstudio.experiment.step import ProtocolStep
from emgstudio.storage import events

INSTRUCTIONS_S = 5.0
MARK_S = 1.2


class OnlineRun:
    def __init__(
        self,
        step: ProtocolStep,
        attempt: Attempt,
        setup: Setup,
        controller: Controller,
        log: Callable[[events.Event], None],
    ) -> None:
        self.attempt, self._log = attempt, log
        self._controller, self._coach = controller, Coach.of(controller.decoder.spec)
        self._coached_intent: Intent | None = None
        self.test, self._practice = step.create_test(setup), step.create_test(setup)
        del self._practice.targets[:-1]  # The last, so that the first scored one is not rehearsed.
        self._instructions_left_s = INSTRUCTIONS_S
        self.missed: list[str] = []
        """The motion that was needed as each missed target ran out of time."""
        self._mark: Mark | None = None
        self._since_target_s = 0.0
        self._details = {
            "key": attempt.plan.key,
            "decoder_file": controller.file.name if controller.file else "",
            "parameters": step.model_dump(mode="json", exclude=None if step.compared() else {"compare"}),
            **{name: value for name, value in vars(setup).items() if name != "cues" and value is not None},
        }
        if attempt.plan.decoder:
            self._details["decoder"] = attempt.plan.decoder

    @property
    def is_practising(self) -> bool:
        return not self._practice.finished

    @property
    def in_hand(self) -> OnlineTest[Any]:
        """The practice, and then the test."""
        return self._practice if self.is_practising else self.test

    @property
    def mark(self) -> Mark | None:
        """How the last target ended, for a moment after it did."""
        return self._mark if self._since_target_s < MARK_S else None

    @property
    def intent(self) -> Intent:
        """Of a simulated participant."""
        wanted = self.in_hand.wanted
        cue = self.test.setup.cues.get(wanted or "")
        return self._coached_intent or Intent(wanted, cue.shown_pose if cue else None)

    def scene(self) -> Scene:
        if self._instructions_left_s > 0:
            return Scene(
                "Get ready",
                self._coach.introduction if self.attempt.plan.decoder else "",
                seconds=INSTRUCTIONS_S,
                seconds_left=self._instructions_left_s,
                instructions=self.test.instructions,
            )
        scene, decision = self.in_hand.scene(), self._controller.latest
        if decision:
            scene = self._coach.explain(scene, decision, self._controller.stream.tuning, self.test.setup.cues)
        if self.is_practising:
            return replace(scene, is_practice=True)
        return scene if self.test.has_begun else replace(scene, hint="Now the test begins")

    def push(self, commands: Sequence[Command]) -> None:
        for command in commands:
            if self._instructions_left_s > 0:
                self._instructions_left_s -= self.test.setup.step_s
            elif not self.test.finished:
                self._take(command)
        if decision := self._controller.latest:
            self._coached_intent = self._coach.simulate(
                self.in_hand.wanted, decision, self._controller.stream.tuning
            )

    def _take(self, command: Command) -> None:
        test = self.in_hand
        done, wanted = len(test.attempts), test.wanted
        test.push(command)
        self._since_target_s += test.setup.step_s
        if len(test.attempts) == done:
            return
        is_reached = test.attempts[-1]["completed"]
        self._mark, self._since_target_s = "reached" if is_reached else "missed", 0.0
        if test is self._practice:
            self._log(events.OnlineTestBegan.model_validate(self._details))
            return
        if wanted and not is_reached:
            self.missed.append(wanted)
        self._log(events.OnlineAttemptEnded(key=self.attempt.plan.key, **test.attempts[-1]))
        if test.finished:
            result = {"attempts": test.total, "metrics": test.metrics()}
            self._log(events.OnlineTestEnded.model_validate(self._details | result))
