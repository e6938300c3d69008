"""The session that is open: its protocol, its recorder, and the force that the bar shows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgstudio.control.decision import Command
from emgstudio.core.recording import REST, StreamInfo
from emgstudio.devices.base import Block, Intent
from emgstudio.engine.controller import Controller
from emgstudio.engine.online_run import OnlineRun
from emgstudio.engine.recorder import Recorder
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.display import (
    Display,
    TrialRow,
    describe_run,
    describe_test,
    list_trials,
    name_of_run,
)
from emgstudio.experiment.force import LevelMeter
from emgstudio.experiment.online_test import OnlineTest
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.runner import Runner
from emgstudio.experiment.schedule import Item, build_schedule
from emgstudio.experiment.sessions import saved_protocol, schedule_of
from emgstudio.storage import events
from emgstudio.storage.description import Description
from emgstudio.storage.journal import Journal
from emgstudio.storage.session_writer import SessionWriter

FOR_REVIEW = "This session is open for review, so nothing is recorded. Choose Resume recording first."
SCORE_SHOWN_S, SCORE_BETWEEN_TESTS_S = 8.0, 3.0
ENDED_EARLY = "Ended early, so there is no score"


class GuidedSession:
    """With a writer it takes whatever the device sends. With only its journal it is open for review."""

    def __init__(
        self, path: Path, source: SessionWriter | Journal, warn: Callable[[str], None], attended: bool
    ) -> None:
        self.path, self.history, self._source = path, source.history, source
        self.protocol = saved_protocol(path)
        self.recorder = Recorder(source) if isinstance(source, SessionWriter) else None
        self._warn, self._attended = warn, attended
        self.main = self._runner_of(schedule_of(self.protocol, self.description))
        self.runner = self.main
        """The main one, or that of an extra run while it lasts."""
        recordings = self.description.recordings
        self._earlier_recordings = len(recordings)
        self.info: StreamInfo | None = recordings[-1].stream if recordings else None
        if self.info:
            self.main.follow(self.info, 0)
        self._online: OnlineRun | None = None
        self._score, self._score_left_s = "", 0.0
        self._meter: LevelMeter | None = None
        self._force = self._strongest = 0.0
        self._rows: tuple[object, tuple[TrialRow, ...]] = (None, ())

    @property
    def description(self) -> Description:
        return self._source.description

    @property
    def recording(self) -> bool:
        return self.recorder is not None and self.recorder.recording

    @property
    def position(self) -> int:
        """In the recording in progress."""
        return self.recorder.writer.samples if self.recorder else 0

    @property
    def busy(self) -> bool:
        return self.runner.busy

    @property
    def has_only_old_trials(self) -> bool:
        """It has motion trials, and all are from before it was opened this time."""
        if not self._earlier_recordings:
            return False
        made = [record.recording for record in self.history.standing() if record.recorded.kind == "motion"]
        return bool(made) and max(made) < self._earlier_recordings

    @property
    def cues(self) -> list[Cue]:
        return self.protocol.cues if self.protocol else []

    @property
    def test(self) -> OnlineTest[Any] | None:
        """The online test in hand or, before that, its practice."""
        return self._online.in_hand if self._online and self._online.attempt is self.runner.attempt else None

    @property
    def cue_shown(self) -> tuple[object, str] | None:
        """The attempt in hand, with ``PHASE/LABEL``, such as ``contract/grasp``."""
        item, phase = self.runner.item, self.runner.phase
        if not (self.busy and item and phase):
            return None
        name = "practice" if self.test and self._online and self._online.is_practising else phase.name
        label = (self.test.wanted or "") if self.test else item.cue.label
        return self.runner.attempt, f"{name}/{label}"

    @property
    def missed(self) -> tuple[str, ...]:
        """The motions whose targets were missed in the last online test, the most often missed first."""
        return tuple(
            motion for motion, _ in Counter(self._online.missed if self._online else ()).most_common()
        )

    def sound_recorder(self) -> Recorder:
        """For a command that must reach the journal."""
        if self.recorder is None or self.recorder.failure:
            raise EmgStudioError(self.recorder.failure if self.recorder else FOR_REVIEW)
        return self.recorder

    def log(self, *happened: events.Event) -> None:
        if self.recorder:
            self.recorder.log(*happened)

    def follow(self, info: StreamInfo) -> None:
        """After a recording has begun, or its channels have been given new roles."""
        if self._meter is None or not self.position:
            self._meter = LevelMeter(info)
        self.info = info
        for runner in (self.main, self.runner):
            runner.follow(info, self.position)

    def fits(self, info: StreamInfo) -> bool:
        """Whether trials from this stream can join those that protocols have already recorded."""
        used = {record.recording for record in self.history.standing() if record.recorded.key}
        return all(info.same_layout(self.description.recordings[index].stream) for index in used)

    def check_ready(self) -> None:
        """For a command that may give a cue."""
        if not self.sound_recorder().recording or self.info is None:
            raise EmgStudioError("Connect a device first.")
        if not self.fits(self.info):
            raise EmgStudioError(
                "This device has other channels or another rate than the trials already in the session. "
                "Connect it as before, or start a new session."
            )
        if not self.info.included("emg"):
            raise EmgStudioError("No EMG channel is in use. Include one in the Connect step.")

    def start_extra(self, protocol: Protocol) -> int:
        """Run a further protocol in the session. Returns the number of its first repetition."""
        self.check_ready()
        if self.busy:
            raise EmgStudioError("Pause the protocol first.")
        recorded = (record.recorded for record in self.history.standing())
        done = (trial.repetition for trial in recorded if trial.kind == "motion")
        last = max((*done, *(item.repetition for item in self.main.items)), default=0)
        number = self.history.revision
        key = f"extra {number}"
        self.log(events.ExtraRunBegan(key=key, protocol=protocol.model_dump(mode="json"), seed=number))
        items = build_schedule(protocol, seed=number, prefix=f"{key}/", after_repetition=last)
        self.runner = self._runner_of(items)
        self.follow(self.main.info)
        self.runner.start("control" if items[0].stage == "control" else None)
        return last + 1

    def push(self, block: Block) -> None:
        """The samples are on their way to the disk before anything else is done with them."""
        assert self._meter is not None
        assert self.recorder is not None
        for gap in self.recorder.append(block):
            self.runner.mark_gap(gap)
        if not len(block.samples):
            return
        self._score_left_s -= len(block.samples) / self.runner.info.rate_hz
        if attempt := self.runner.attempt:
            levels = self._meter(block.samples)
            self._force = float(self.runner.calibration.force(levels[-1]))
            self._strongest = 0.0 if attempt.onset is None else max(self._strongest, self._force)
            self.runner.push(block.samples, levels)
        else:
            self._meter.skip(block.samples)
            self._strongest = 0.0
            self.runner.position += len(block.samples)
        self.close_finished_extra()

    def feed_test(self, commands: Sequence[Command], controller: Controller | None) -> None:
        """The online test in hand, if there is one."""
        item, attempt, phase = self.runner.item, self.runner.attempt, self.runner.phase
        if item is None or attempt is None or phase is None or phase.name != "online":
            return
        if controller is None:
            raise EmgStudioError(
                "An online test needs a decoder at work. Train one, and run the test from the Control step."
            )
        if self._online is None or self._online.attempt is not attempt:
            # Two decoders that are compared get the same targets in each round.
            draw = item.step_index * 2 + item.repetition if item.decoder else self.history.revision
            setup = controller.test_setup(self.cues, seed=self.description.seed + draw)
            self._online, commands = OnlineRun(item.step, attempt, setup, controller, self.log), []
        if self._score_left_s > SCORE_SHOWN_S - SCORE_BETWEEN_TESTS_S:
            return  # The last test's score would hide this one's instructions.
        self.put_score_away()
        self._online.push(commands)
        if self._online.test.finished:
            self._score, self._score_left_s = self._online.test.score, SCORE_SHOWN_S
            self.runner.end_phase()

    def close_finished_extra(self) -> None:
        if self.runner is not self.main and not self.busy:
            self.pause()

    def pause(self, *flags: str) -> None:
        """An extra run is short, and ends instead."""
        if self.test:
            self._score, self._score_left_s = ENDED_EARLY, SCORE_SHOWN_S
        running, self.runner = self.runner, self.main
        if self.info and running is not self.main:
            self.main.follow(self.info, self.position)
        running.pause(*flags)

    def intent(self) -> Intent:
        if self.test and self._online:
            return self._online.intent
        item, attempt, phase = self.runner.item, self.runner.attempt, self.runner.phase
        if item is None or attempt is None or phase is None:
            return Intent()
        if attempt.onset is None or item.cue.label == REST:
            return Intent(position=item.position)
        return Intent(item.cue.label, item.cue.shown_pose, *item.step.effort_asked(phase), item.position)

    def display(self) -> Display:
        display = describe_run(self.runner, self._force, self._strongest)
        if self.test and self._online and (item := self.runner.item):
            display = describe_test(display, self._online.test, self._online.scene(), self._online.mark)
            display = replace(display, test=name_of_run(item, self.runner.items))
        return replace(display, score=self._score) if self._score_left_s > 0 else display

    def put_score_away(self) -> None:
        """When the participant's screen is needed for something else."""
        self._score_left_s = 0.0

    def rows(self) -> tuple[TrialRow, ...]:
        """The same object for as long as nothing has changed."""
        state = (self.history.revision, self.info)
        if self._rows[0] != state:
            calibration = self.main.calibration if self.info and self.fits(self.info) else None
            self._rows = state, list_trials(self.main.items, self.history, calibration)
        return self._rows[1]

    def _runner_of(self, items: list[Item]) -> Runner:
        return Runner(items, self.history, self.log, self._warn, self._attended)
