"""Runs the online test that a protocol has reached, and journals it."""

from collections.abc import Callable
from typing import Any

from emgstudio.control.law import Decision
from emgstudio.control.mapping import HOLD
from emgstudio.dsp.features.base import WINDOW_S
from emgstudio.engine.controller import Controller
from emgstudio.experiment.online import create_test
from emgstudio.experiment.online.base import Setup
from emgstudio.experiment.online.steps import OnlineStep
from emgstudio.experiment.take import Take


class OnlineRun:
    def __init__(self, take: Take, controller: Controller, seed: int, log: Callable[..., None]) -> None:
        step, tuning = take.item.step, controller.stream.tuning
        assert isinstance(step, OnlineStep)
        self.take, self._log = take, log
        usable = {
            motion: pose
            for motion, pose in controller.poses.items()
            if pose != HOLD and tuning.of(motion).enabled
        }
        self.test = create_test(step, Setup(usable, controller.step_s, WINDOW_S, seed))
        self._details: dict[str, Any] = {
            "key": take.item.key,
            "parameters": step.model_dump(mode="json"),
            **vars(self.test.setup),
        }
        log("online-start", **self._details)

    def push(self, decisions: list[Decision]) -> None:
        test = self.test
        for decision in decisions:
            done = len(test.attempts)
            test.push(decision.motion, decision.speed)
            if len(test.attempts) > done:
                self._log("online-attempt", key=self.take.item.key, **test.attempts[-1])
            if test.finished:
                self._log("online-result", **self._details, attempts=test.total, metrics=test.metrics())
                return
