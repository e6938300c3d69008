"""Runs a schedule on the sample clock, and takes the operator's commands."""

from collections.abc import Callable
from typing import Literal

from emgstudio.core.positions import NEUTRAL
from emgstudio.core.recording import Gap, Samples, StreamInfo, Trial
from emgstudio.core.wording import motion_name
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.attempt import INTERRUPTED, Attempt
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.plan import Phase, Stage
from emgstudio.experiment.schedule import Item
from emgstudio.experiment.steps.rest import MOST_ATTEMPTS, is_contraction
from emgstudio.storage import events
from emgstudio.storage.history import History

UNATTENDED_WAIT_S = 5.0

ALREADY_RUNNING = "The protocol is already running."

Status = Literal["stopped", "running", "paused", "judging"]
"""``judging``: the MVC attempts are in, and wait for the operator to accept them."""


class Runner:
    """It keeps only the item in hand: what is finished is in the history, which ``log`` feeds."""

    def __init__(
        self,
        items: list[Item],
        history: History,
        log: Callable[..., None],
        warn: Callable[[str], None],
        attended: bool = True,
    ) -> None:
        self.items = items
        self.history = history
        self.status: Status = "stopped"
        self.stage: Stage | None = None
        self.item: Item | None = None
        self.attempt: Attempt | None = None
        self.phase: Phase | None = None
        self.position = 0
        self.phase_stop: int | None = None
        self.last_trial: Trial | None = None
        self._log, self._warn, self._attended = log, warn, attended
        self._phases: list[Phase] = []
        self._arm_position = ""
        """Where the last cue left the arm, unless the run has been paused since."""
        self._clock = 0.0
        """The end of the phase in unrounded samples, so that rounding never adds up."""
        self._info: StreamInfo | None = None
        self._calibration: tuple[int, Calibration] | None = None

    @property
    def busy(self) -> bool:
        return self.status in ("running", "judging")

    @property
    def info(self) -> StreamInfo:
        assert self._info is not None
        return self._info

    @property
    def calibration(self) -> Calibration:
        if self._calibration is None or self._calibration[0] != self.history.revision:
            self._calibration = self.history.revision, Calibration(self.history, self.info)
        return self._calibration[1]

    def follow(self, info: StreamInfo, position: int) -> None:
        """Tell it of a new recording, or of new roles for the channels."""
        self._info, self.position, self._calibration = info, position, None
        if self.attempt:
            self.attempt.info = info

    def remaining(self, stage: Stage | None = None) -> list[Item]:
        return [
            item for item in self.items if stage in (None, item.stage) and not item.is_finished(self.history)
        ]

    # The operator's commands

    def start(self, stage: Stage | None = None) -> None:
        """Run, or go on with, what is left of one stage, or of calibration and recording."""
        if self.busy:
            raise EmgStudioError(ALREADY_RUNNING)
        self.stage, self._arm_position = stage, ""
        self._log(events.Resumed(stage=stage))
        self._restart()

    def pause(self, *flags: str) -> None:
        """A trial in progress is kept, marked, and done again on resuming."""
        if self.busy:
            self.status = "paused"
            self._abandon(*flags)
            self._log(events.Paused())

    def proceed(self) -> None:
        """End a message or a rest now."""
        if self.phase and self.phase.name in ("lead-in", "message"):
            self.end_phase()

    def end_phase(self) -> None:
        self._clock = self.phase_stop = self.position
        self._settle()

    def skip(self) -> None:
        item = self._in_hand()
        if item is None:
            raise EmgStudioError("No trial is left to do.")
        motion = item.cue.label
        is_needed = any(later.step.mvc_needed() == motion for later in self.remaining())
        if item.step.needs_accepting and is_needed and item.key not in self.history.accepted_mvcs:
            raise EmgStudioError("The force trials need this MVC. Record an attempt, or enter a value.")
        self._abandon()
        self._log(events.Skipped(key=item.key))
        self._carry_on()

    def skip_position(self) -> None:
        """All that is left to do with the arm where the trial in hand has it."""
        item = self._in_hand()
        if item is None or not item.position:
            raise EmgStudioError("This trial has no arm position to skip.")
        self._abandon()
        there = [other for other in self.remaining() if other.position == item.position]
        self._log(*(events.Skipped(key=other.key) for other in there))
        self._carry_on()

    def redo(self, key: str | None = None) -> None:
        """Record a trial again: the one named, else the one in progress, else the last one.

        The old one counts until the new one is whole.
        """
        in_progress = self.attempt.plan.key if self.attempt and self.attempt.onset is not None else None
        if key is None and in_progress is None:
            if self.last_trial is None:
                raise EmgStudioError("There is no trial to redo yet.")
            key = self.last_trial.key
        if key is not None:
            self._log(events.RedoAsked(key=self._item(key).key))
            if self.last_trial and self.last_trial.key == key:
                self.last_trial = None
        if in_progress is None or key in (None, in_progress):
            self._abandon()
            self._carry_on()

    def accept_mvc(self, key: str, value: float | None = None) -> None:
        """Take the highest peak, or the operator's own value."""
        item = self._mvc_item(key)
        peak = max(self.calibration.peaks(key), default=0.0) if value is None else value
        if not 0 < peak < float("inf"):
            raise EmgStudioError(
                "An MVC must be above rest. Repeat it, check the force channel's sign, or enter a value."
            )
        was_in_hand = self.status != "stopped" and self._in_hand() is item
        self._accept(item, peak, overridden=value is not None)
        if was_in_hand:
            self._abandon()
            self._carry_on()

    def repeat_mvc(self, key: str) -> None:
        """One more attempt."""
        if self.status == "running":
            raise EmgStudioError("Wait for this attempt to end, or pause first.")
        item = self._mvc_item(key)
        self._log(events.MvcRepeated(key=key))
        self.stage = self.stage if self.status == "judging" else item.stage
        self._clock = self.position
        self._begin(item)
        self._settle()

    # The samples

    def mark_gap(self, gap: Gap) -> None:
        if self.attempt and self.attempt.onset is not None and gap.stop >= self.attempt.onset:
            used = set(self.info.included("emg") + self.info.included("force"))
            self.attempt.has_gap |= gap.concerns(used)

    def push(self, samples: Samples, levels: Array) -> None:
        """Phases change at their exact sample, wherever in the block that is."""
        done, end = 0, self.position + len(samples)
        try:
            while done < len(samples):
                count = len(samples) - done
                if self.attempt:
                    count = count if self.phase_stop is None else min(count, self.phase_stop - self.position)
                    self.attempt.add(self.position, samples[done : done + count], levels[done : done + count])
                done += count
                self.position += count
                self._settle()
        finally:  # A trial that cannot begin must not leave later labels behind their samples.
            self.position = end

    def _item(self, key: str) -> Item:
        item = next((item for item in self.items if item.key == key), None)
        if item is None:
            raise EmgStudioError("That trial is not part of this protocol, so it cannot be recorded again.")
        return item

    def _mvc_item(self, key: str) -> Item:
        if not self._item(key).step.needs_accepting:
            raise EmgStudioError("That trial is not an MVC.")
        return self._item(key)

    def _in_hand(self) -> Item | None:
        return self.item or next(iter(self.remaining(self.stage)), None)

    def _put_down(self) -> None:
        self.item = self.attempt = self.phase = self.phase_stop = None

    def _abandon(self, *flags: str) -> None:
        attempt = self.attempt
        self._put_down()
        if attempt and attempt.onset is not None and self.position > attempt.onset:
            trial = attempt.trial(self.position, flags=(INTERRUPTED, *flags), discarded=True)
            self._log(events.TrialEnded.of(trial, sample=self.position))

    def _carry_on(self) -> None:
        if self.busy:
            self._restart()

    def _restart(self) -> None:
        self._clock = self.position
        self._next_item()
        self._settle()

    def _next_item(self) -> None:
        self._put_down()
        stages = (self.stage,) if self.stage else ("calibrate", "record")  # Online tests wait for a decoder.
        item = next((i for i in self.items if i.stage in stages and not i.is_finished(self.history)), None)
        if item is None:
            self.status = "stopped"
        elif (motion := item.step.mvc_needed()) and self.calibration.mvc(motion) is None:
            self.status = "paused"
            raise EmgStudioError(
                f"The force trials need an MVC of '{motion_name(motion)}' that is above rest. "
                "Calibrate again, check the force channel's sign, or enter a value."
            )
        elif item.key in self.history.due_again or not item.step.has_enough_attempts(item, self.calibration):
            self._begin(item)
        elif self._attended:
            self.status = "judging"
        else:
            self._accept(item, max(self.calibration.peaks(item.key)), overridden=False)
            self._next_item()

    def _begin(self, item: Item) -> None:
        joins_others = item.step.needs_accepting and item.key not in self.history.due_again
        earlier = len(self.history.standing(item.key)) if joins_others else 0
        self.status, self.item = "running", item
        self._phases = list(item.step.phases_of(item, earlier))
        if item.position not in ("", self._arm_position):  # As after a pause, or for a trial that is redone.
            self._phases[0] = item.step.moving_lead_in()
        self.attempt = Attempt(item, item.step.trial_kind, self.info, item.repetition + earlier)
        self.attempt.moves_arm = self._phases[0].moves_arm
        self._next_phase(self.attempt)

    def _next_phase(self, attempt: Attempt) -> None:
        self.phase = phase = self._phases.pop(0)
        attempt.starts[phase.name] = self.position
        if phase.name != "lead-in":
            self._arm_position = attempt.plan.position
        waits_for_nobody = phase == Phase("message", None) and not self._attended
        seconds = UNATTENDED_WAIT_S if waits_for_nobody else phase.seconds
        self._clock += (seconds or 0) * self.info.rate_hz
        self.phase_stop = None if seconds is None else max(self.position, round(self._clock))
        plan = attempt.plan
        self._log(
            events.PhaseBegan(sample=self.position, key=plan.key, phase=phase.name, motion=plan.cue.label)
        )

    def _settle(self) -> None:
        while self.item and self.attempt and self.position == self.phase_stop:
            if self._phases:
                self._next_phase(self.attempt)
            else:
                item, attempt = self.item, self.attempt
                self._put_down()
                self._finish(item, attempt)
                self._next_item()

    def _finish(self, item: Item, attempt: Attempt) -> None:
        if not item.is_trial:
            self._log(events.Shown(sample=self.position, key=item.key))
            return
        outcome = item.step.finish(attempt, self.position, self.calibration)
        cued, *others = outcome.trials
        levels = {} if outcome.levels is None else {"levels": outcome.levels.tolist()}
        happened: list[events.Event] = [events.TrialEnded.of(cued, sample=self.position, **levels)]
        happened += [events.TrialEnded.of(trial, sample=self.position) for trial in others]
        if item.key in self.history.due_again and not cued.discarded:
            replaced = tuple(record.place for record in self.history.standing(item.key))
            happened.append(events.Redone(sample=self.position, key=item.key, trials=replaced))
        self._log(*happened)
        self.last_trial = None if cued.discarded else cued
        if outcome.warning:
            self._warn(outcome.warning)
        if item.position in ("", NEUTRAL):  # A hanging arm is rightly quieter than a bent one.
            self._doubt_the_rest_level(attempt)

    def _doubt_the_rest_level(self, attempt: Attempt) -> None:
        """A contraction that lasted all through it shows only later, when the person does relax."""
        rest, levels, quiet = self.calibration.rest, self.calibration.rest_levels, attempt.levels().before_cue
        if rest is None or levels is None or quiet is None or not is_contraction(levels, quiet, self.info):
            return
        key = rest.recorded.key
        if key not in self.history.due_again and len(self.history.attempts(key)) < MOST_ATTEMPTS:
            self._log(events.RedoAsked(sample=self.position, key=key))
            self._warn(
                "The muscles are now far quieter than in the rest level, which must have had a contraction "
                "in it. It is due again, under Calibrate."
            )

    def _accept(self, item: Item, value: float, overridden: bool) -> None:
        motion, at = item.cue.label, self.position
        self._log(
            events.MvcAccepted(sample=at, key=item.key, motion=motion, value=value, overridden=overridden)
        )
        if shortfall := item.step.shortfall(item, self.calibration):
            self._warn(shortfall)
