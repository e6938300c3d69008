"""Guides one session: its protocol, its recorder and the force that the bar shows."""

from typing import Any

from emgstudio.control.law import Decision
from emgstudio.devices.base import Block, Intent
from emgstudio.engine.controller import Controller
from emgstudio.engine.online_run import OnlineRun
from emgstudio.engine.recorder import Recorder
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.display import Display, Row, describe_run, describe_test, list_trials
from emgstudio.experiment.force import LevelMeter, force_of
from emgstudio.experiment.online.base import OnlineTest
from emgstudio.experiment.protocol import MvcStep, Protocol
from emgstudio.experiment.runner import Runner
from emgstudio.experiment.schedule import build_schedule
from emgstudio.experiment.sessions import saved_protocol, schedule_of
from emgstudio.recording import REST, StreamInfo
from emgstudio.storage.session_writer import SessionWriter


class Guide:
    def __init__(self, writer: SessionWriter, attended: bool) -> None:
        self.protocol = saved_protocol(writer.path)
        self.recorder = Recorder(writer)
        self.ledger = self.recorder.ledger
        self.main = Runner(
            schedule_of(self.protocol, writer.description), self.ledger, self.recorder.log, attended
        )
        self.runner = self.main
        """The main one, or that of an extra run while it lasts."""
        recordings = writer.description.recordings
        self.info: StreamInfo | None = recordings[-1].stream if recordings else None
        if self.info:
            self.main.follow(self.info, 0)
        self._online: OnlineRun | None = None
        self._attended = attended
        self._meter: LevelMeter | None = None
        self._force = self._strongest = 0.0
        self._rows: tuple[object, tuple[Row, ...]] = (None, ())

    @property
    def busy(self) -> bool:
        return self.runner.status in ("running", "judging")

    def follow(self, info: StreamInfo) -> None:
        """After a recording has begun, or its channels have been given new roles."""
        if self._meter is None or not self.recorder.writer.samples:
            self._meter = LevelMeter(info)
        self.info = info
        for runner in (self.main, self.runner):
            runner.follow(info, self.recorder.writer.samples)

    def fits(self, info: StreamInfo) -> bool:
        """Whether trials from this stream can join those already recorded."""
        earlier = self.recorder.writer.description.recordings
        used = {entry.recording for entries in self.ledger.entries.values() for entry in entries}
        return all(info.same_layout(earlier[index].stream) for index in used)

    def check_ready(self) -> None:
        if not self.recorder.recording or self.info is None:
            raise EmgStudioError(self.recorder.failure or "Connect a device first.")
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
        last = max(self.ledger.last_repetition, *(item.repetition for item in self.main.items), 0)
        number = self.ledger.revision
        self.recorder.log(
            "extra", key=f"extra {number}", protocol=protocol.model_dump(mode="json"), seed=number
        )
        items = build_schedule(protocol, seed=number, prefix=f"extra {number}/", after_repetition=last)
        self.runner = Runner(items, self.ledger, self.recorder.log, self._attended)
        self.follow(self.main.info)
        self.runner.start("control" if items[0].stage == "control" else None)
        return last + 1

    def push(self, block: Block) -> None:
        """The samples are on their way to the disk before anything else is done with them."""
        assert self._meter is not None
        assert self.info is not None
        for gap in self.recorder.append(block):
            self.runner.mark_gap(gap)
        if not len(block.samples):
            return
        levels = self._meter(block.samples)
        if self.runner.take:
            rest = self.ledger.rest_levels
            fits = rest is not None and len(rest) == levels.shape[1]
            self._force = float(force_of(levels[-1], rest if fits else None, self.info))
        contracting = self.runner.take and self.runner.take.onset is not None
        self._strongest = max(self._strongest, self._force) if contracting else 0.0
        self.runner.push(block.samples, levels)
        if self.runner is not self.main and not self.busy:
            self.pause()

    def decide(self, decisions: list[Decision], controller: Controller | None) -> None:
        """Feeds the online test in hand, if there is one."""
        take, phase = self.runner.take, self.runner.phase
        if take is None or phase is None or phase.name != "online":
            return
        if controller is None:
            raise EmgStudioError(
                "An online test needs a decoder at work. Train one, and run the test from the Control step."
            )
        if self._online is None or self._online.take is not take:
            seed = self.recorder.writer.description.seed + self.ledger.revision
            self._online, decisions = OnlineRun(take, controller, seed, self.recorder.log), []
        self._online.push(decisions)
        if self._online.test.finished:
            self.runner.end_phase()

    @property
    def test(self) -> OnlineTest[Any] | None:
        return self._online.test if self._online and self._online.take is self.runner.take else None

    def pause(self, *flags: str) -> None:
        """An extra run is short, and ends instead."""
        extra, self.runner = self.runner, self.main
        extra.pause(*flags)
        if self.info:
            self.main.follow(self.info, extra.position)

    def intent(self) -> Intent:
        if test := self.test:
            return Intent(test.wanted, test.setup.poses.get(test.wanted or ""))
        take, phase = self.runner.take, self.runner.phase
        if take is None or phase is None or take.onset is None or take.item.cue.label == REST:
            return Intent()
        cue = take.item.cue
        if phase.target is None:
            return Intent(cue.label, cue.shown_pose, 1.0 if isinstance(take.item.step, MvcStep) else None)
        start, end = phase.target
        ramp_s = (phase.seconds or 0) * (1 if start != end else 0.3)
        return Intent(cue.label, cue.shown_pose, end / 100, ramp_s)

    def display(self) -> Display:
        display = describe_run(self.runner, self._force, self._strongest)
        return describe_test(display, self.test) if self.test else display

    def rows(self) -> tuple[Row, ...]:
        """The same object for as long as nothing has changed."""
        state = (self.ledger.revision, self.info)
        if self._rows[0] != state:
            self._rows = (
                state,
                list_trials(self.main, self.info if self.info and self.fits(self.info) else None),
            )
        return self._rows[1]
