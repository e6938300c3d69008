"""Runs the online test that a protocol has reached, and journals it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from emgstudio.control.decision import Command
from emgstudio.devices.base import Intent
from emgstudio.engine.coach import Coach
from emgstudio.engine.controller import Controller
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.online_test import Mark, Scene, Setup
from emgstudio.experiment.step import ProtocolStep
from emgstudio.storage import events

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
        self.test = step.create_test(setup)
        self.missed: list[str] = []
        """The motion that was needed as each missed target ran out of time."""
        self._since_target_s = 0.0
        self._details = {
            "key": attempt.plan.key,
            "decoder_file": controller.file.name if controller.file else "",
            "parameters": step.model_dump(mode="json", exclude=None if step.compared() else {"compare"}),
            **{name: value for name, value in vars(setup).items() if name != "cues" and value is not None},
        }
        if attempt.plan.decoder:
            self._details["decoder"] = attempt.plan.decoder
        log(events.OnlineTestBegan.model_validate(self._details))

    @property
    def mark(self) -> Mark | None:
        """How the last target ended, for a moment after it did."""
        if not self.test.attempts or self._since_target_s >= MARK_S:
            return None
        return "reached" if self.test.attempts[-1]["completed"] else "missed"

    @property
    def intent(self) -> Intent:
        """Of a simulated participant."""
        cue = self.test.setup.cues.get(self.test.wanted or "")
        return self._coached_intent or Intent(self.test.wanted, cue.shown_pose if cue else None)

    def scene(self) -> Scene:
        scene, decision = self.test.scene(), self._controller.latest
        if decision:
            scene = self._coach.explain(scene, decision, self._controller.stream.tuning, self.test.setup.cues)
        if self.attempt.plan.decoder and not self.test.has_begun:
            scene = replace(scene, hint=self._coach.introduction)
        return scene

    def push(self, commands: Sequence[Command]) -> None:
        self._score(commands)
        if decision := self._controller.latest:
            self._coached_intent = self._coach.simulate(
                self.test.wanted, decision, self._controller.stream.tuning
            )

    def _score(self, commands: Sequence[Command]) -> None:
        test = self.test
        for command in commands:
            done, wanted = len(test.attempts), test.wanted
            test.push(command)
            self._since_target_s += test.setup.step_s
            if len(test.attempts) > done:
                self._since_target_s = 0.0
                if wanted and not test.attempts[-1]["completed"]:
                    self.missed.append(wanted)
                self._log(events.OnlineAttemptEnded(key=self.attempt.plan.key, **test.attempts[-1]))
            if test.finished:
                result = {"attempts": test.total, "metrics": test.metrics()}
                self._log(events.OnlineTestEnded.model_validate(self._details | result))
                return
