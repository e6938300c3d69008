"""Runs the online test that a protocol has reached, and journals it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from emgstudio.control.command import Command
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.online_test import Mark, Setup
from emgstudio.experiment.step import ProtocolStep
from emgstudio.storage import events

MARK_S = 1.2


class OnlineRun:
    def __init__(
        self,
        step: ProtocolStep,
        attempt: Attempt,
        setup: Setup,
        decoder_file: Path | None,
        log: Callable[[events.Event], None],
    ) -> None:
        self.attempt, self._log = attempt, log
        self.test = step.create_test(setup)
        self._since_target_s = 0.0
        self._details = {
            "key": attempt.plan.key,
            "decoder_file": decoder_file.name if decoder_file else "",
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

    def push(self, commands: Sequence[Command]) -> None:
        test = self.test
        for command in commands:
            done = len(test.attempts)
            test.push(command)
            self._since_target_s += test.setup.step_s
            if len(test.attempts) > done:
                self._since_target_s = 0.0
                self._log(events.OnlineAttemptEnded(key=self.attempt.plan.key, **test.attempts[-1]))
            if test.finished:
                result = {"attempts": test.total, "metrics": test.metrics()}
                self._log(events.OnlineTestEnded.model_validate(self._details | result))
                return
