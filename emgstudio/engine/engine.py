"""The real-time loop, as a plain object: give it commands, and call ``step``."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.control.law import Decision
from emgstudio.control.tuning import Tuning
from emgstudio.decoding.decoder import Decoder
from emgstudio.devices.base import Block, Intent
from emgstudio.engine.controller import Controller
from emgstudio.engine.guide import Guide
from emgstudio.engine.link import Link
from emgstudio.engine.live import Live
from emgstudio.engine.monitor import Mains, Monitor
from emgstudio.engine.recorder import StorageError
from emgstudio.engine.snapshot import ControlStatus, DeviceStatus, HandStatus, Notice, SessionStatus, Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.runner import Runner
from emgstudio.experiment.schedule import Stage
from emgstudio.experiment.sessions import create_session
from emgstudio.experiment.take import GAP
from emgstudio.recording import Channel
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.session_writer import SessionWriter

STALL_S = 0.15


class Engine:
    """While it has both a session and a device, it records. ``attended``: an operator is there to ask."""

    def __init__(self, attended: bool = True, clock: Callable[[], float] = time.perf_counter) -> None:
        self.link: Link | None = None
        self.monitor: Monitor | None = None
        self.guide: Guide | None = None
        self.live = Live(self._log)
        self._attended = attended
        self._clock = clock
        self._held: str | None = None
        self._notices: deque[Notice] = deque(maxlen=100)

    @property
    def controller(self) -> Controller | None:
        return self.live.controller

    # The session

    def new_session(
        self, path: Path, protocol: Protocol | None, participant: str = "", seed: int | None = None
    ) -> None:
        self._adopt(create_session(path, protocol, participant, seed))

    def open_session(self, path: Path) -> None:
        if not (self.guide and path.resolve() == self.guide.recorder.writer.path.resolve()):
            self._adopt(SessionWriter(path))

    def close_session(self) -> None:
        self.end_control()
        if guide := self.guide:
            with contextlib.closing(guide.recorder.writer), contextlib.suppress(StorageError):
                self.guide = None
                guide.pause()
                guide.recorder.end()

    def record_again(self) -> None:
        """After the disk has stopped the recording."""
        self.stop("the recording was restarted")
        self._begin_recording()

    def note(self, text: str) -> None:
        self._journal().recorder.log("note", text=text)

    def review(self, recording: int, start: int, motion: str, excluded: bool) -> None:
        """Relabel or exclude the trial that starts there. Its latest review counts."""
        if not motion.strip():
            raise EmgStudioError("A trial needs a label.")
        self._journal().recorder.log(
            "review", trial=[recording, start], motion=motion.strip(), excluded=excluded
        )

    # The device

    def connect(self, name: str, settings: Mapping[str, object], remembered: Sequence[Channel] = ()) -> None:
        """``remembered``: the channels as they were last set up on this device."""
        self.disconnect()
        self.link = Link(name, settings, self._clock)
        self.monitor = Monitor(self.link.info)
        self.monitor.recall([channel.model_copy(update={"excluded": False}) for channel in remembered])
        self._recall_channels()
        self._begin_recording()

    def disconnect(self) -> None:
        self.end_control()
        link, self.link, self.monitor = self.link, None, None
        if link:
            with contextlib.closing(link):
                self._end_recording()

    def set_channels(self, channels: Sequence[Channel], mains: Mains = "auto", ring: int = 0) -> None:
        if self.monitor is None:
            raise EmgStudioError("Connect a device first.")
        self.monitor.set_up(channels, mains, ring)
        self._store_channels()

    def hold(self, motion: str | None) -> None:
        """Have a simulated or replayed participant make a motion, or rest."""
        self._held = motion

    # The protocol

    def start(self, stage: Stage | None = None) -> None:
        runner = self._runner()
        self._warn_of_space()
        runner.start(stage)

    def start_extra(self, protocol: Protocol) -> int:
        self.stop("cues are being recorded")
        return self._journal().start_extra(protocol)

    def pause(self) -> None:
        if self.guide:
            self.guide.pause()

    def proceed(self) -> None:
        self._journal().runner.proceed()

    def skip(self) -> None:
        self._journal().runner.skip()

    def redo(self, *keys: str) -> None:
        for key in keys or (None,):
            self._journal().runner.redo(key)

    def accept_mvc(self, key: str, value: float | None = None) -> None:
        self._runner().accept_mvc(key, value)

    def repeat_mvc(self, key: str) -> None:
        self._runner().repeat_mvc(key)

    # The hand

    def connect_hand(self, name: str, settings: Mapping[str, object]) -> None:
        self.live.connect_hand(name, settings)

    def send_udp(self, address: str | None) -> None:
        self.live.send_udp(address)

    def begin_control(self, decoder: Path) -> None:
        """Decode live. The hand stays still until ``arm``."""
        self.end_control()
        self.control_with(load_decoder(decoder), decoder.name)

    def control_with(self, decoder: Decoder, name: str = "") -> None:
        if self.monitor is None:
            raise EmgStudioError("Connect a device first.")
        self.end_control()
        self.live.begin(Controller(decoder, self.monitor.info, name), self._position)

    def end_control(self) -> None:
        if self.guide and self.guide.test:
            self.guide.pause()
        self.live.end()

    def tune(self, tuning: Tuning) -> None:
        self._control().stream.tuning = tuning
        self._log("tuning", tuning=tuning.model_dump(exclude_defaults=True))

    def map_poses(self, chosen: Mapping[str, str]) -> None:
        self._control().map(chosen)
        if self.guide:
            with self.guide.recorder.writing():
                self.guide.recorder.writer.describe(
                    poses=self.guide.recorder.writer.description.poses | dict(chosen)
                )

    def arm(self) -> None:
        if self.link is None or self.link.state != "connected":
            raise EmgStudioError("The hand cannot be armed while no device is sending.")
        if self.guide and self.guide.busy:
            raise EmgStudioError("The hand cannot be armed while cues are being recorded.")
        self._control()
        self.live.arm()

    def stop(self, reason: str = "STOP was pressed") -> None:
        """Hold the hand and disarm it."""
        self.live.stop(reason)

    def jog(self, pose: str) -> None:
        self._control().jog(pose)

    def centre_hand(self) -> None:
        self._control().centre()

    # The loop

    def step(self, timeout_s: float = 0.0, most: int | None = None) -> list[Decision]:
        """Handle what the device has, waiting up to ``timeout_s`` for it.

        Samples beyond ``most`` are dropped.
        """
        link = self.link
        try:
            self.live.watch()
            if link and link.state == "lost" and link.retry(timeout_s):
                self._reconnected(link)
            if link is None or link.state != "connected":
                return []
            self._prompt(link)
            block = link.read(timeout_s)
            if block is None:
                self._dropped(link)
                return []
            # A block that comes after such a pause is a backlog, which would move the hand all at once.
            if (link.pause_s * link.device.keeps_time if len(block.samples) else link.silent_s) > STALL_S:
                self.stop("the samples stopped")
            return self._process(block if most is None else replace(block, samples=block.samples[:most]))
        except EmgStudioError as error:
            self.halt(str(error))
            return []

    def halt(self, message: str) -> None:
        """Something failed: stop the hand and the protocol, and say so."""
        self._notices.append(Notice(message, "error"))
        self.stop("of an error")
        with contextlib.suppress(StorageError):
            self.pause()

    def take_notices(self) -> tuple[Notice, ...]:
        notices = tuple(self._notices)
        self._notices.clear()
        return notices

    def snapshot(self) -> Snapshot:
        return Snapshot(
            device=DeviceStatus.of(self.link, self.monitor) if self.link and self.monitor else None,
            session=SessionStatus.of(self.guide) if self.guide else None,
            control=ControlStatus.of(self.controller, self.live.gate) if self.controller else None,
            hand=HandStatus.of(self.live),
            rows=self.guide.rows() if self.guide else (),
            samples=self.monitor.take_trace() if self.monitor else None,
            notices=self.take_notices(),
        )

    def close(self) -> None:
        with contextlib.ExitStack() as always:
            always.callback(self.live.close)
            always.callback(self.disconnect)
            self.close_session()

    def _process(self, block: Block) -> list[Decision]:
        assert self.monitor is not None
        guide = self.guide
        try:
            # The hand comes first, for latency; but whatever happens there, the samples are stored.
            decisions = self.live.push(block.samples)
        finally:
            if guide and guide.recorder.recording:
                guide.push(block)
        self.live.watch()
        self.live.flush(only_if_due=True)
        if guide:
            guide.decide(decisions, self.controller)
        for warning in block.warnings:
            self._warn(warning)
        if len(block.samples):
            self._watch(self.monitor, block)
        return decisions

    def _watch(self, monitor: Monitor, block: Block) -> None:
        guide, info = self.guide, monitor.info
        running = guide is not None and guide.busy
        if guide:
            rest, peaks = guide.ledger.rest_levels, guide.ledger.mvc_levels()
            count = len(info.channels)
            if rest is not None and peaks and len(rest) == 2 * count:
                monitor.health.compare_with_mvc(rest[:count], np.max(peaks, axis=0)[:count])
        resting = guide.intent().motion is None if guide and running else self.controller is None
        of_the_law = self.controller.stream.verdicts if self.controller else {}
        for column, verdict in monitor.push(block.samples, resting, of_the_law).items():
            if verdict.fault:
                name = info.channels[column].name
                self._log("signal", channel=name, fault=verdict.fault)
                if running or not self._attended:
                    self._notices.append(Notice(f"{name}: {verdict.text}. {verdict.remedy}"))
        if monitor.info is not info:
            self._store_channels()

    def _prompt(self, link: Link) -> None:
        if self.guide and self.guide.busy:
            link.prompt(self.guide.intent())
        elif self._attended or self._held:
            pose = self.controller.poses.get(self._held or "") if self.controller else None
            link.prompt(Intent(self._held, pose))

    def _dropped(self, link: Link) -> None:
        lost = link.state == "lost"
        self.stop("the device was lost" if lost else "the replay ended")
        self._notices.append(
            Notice(f"The device was lost. {link.problem} Trying to reconnect.", "error")
            if lost
            else Notice(link.problem, "info")
        )
        self._end_recording(link.problem if lost else "")

    def _reconnected(self, link: Link) -> None:
        assert self.monitor is not None
        if not link.info.same_layout(self.monitor.info):
            self.end_control()
            self.monitor = Monitor(link.info)
        self._notices.append(
            Notice("The device is back, in a new recording. The hand and the protocol wait for you.", "info")
        )
        self._begin_recording()

    def _adopt(self, writer: SessionWriter) -> None:
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(writer.close)
            guide = Guide(writer, self._attended)
            self.close_session()
            on_failure.pop_all()
        self.guide = guide
        self._recall_channels()
        self._begin_recording()

    def _recall_channels(self) -> None:
        """A session that is resumed on the same device keeps its channels' names and roles."""
        if self.guide and self.monitor:
            now, entries = self.monitor.info, self.guide.recorder.writer.description.recordings
            alike = [e.stream for e in entries if e.stream.source == now.source and e.stream.same_layout(now)]
            if alike:
                self.monitor.recall(alike[-1].channels, alike[-1].ring)

    def _begin_recording(self) -> None:
        self.live.flush()
        if self.guide and self.monitor and self.link and self.link.state == "connected":
            settings = {key: str(value) for key, value in self.link.settings.items()}
            self.guide.recorder.begin(
                self.monitor.info, {"device": self.link.name} | settings, self.link.samples
            )
            self.guide.follow(self.monitor.info)
            self._warn_of_space()
        if self.controller and self.monitor:
            self.controller.restart(self.monitor.info)
            self.live.begin(self.controller, self._position)

    @property
    def _position(self) -> int:
        return self.guide.recorder.writer.samples if self.guide else 0

    def _end_recording(self, lost_because: str = "") -> None:
        self.live.flush()
        if self.guide:
            self.guide.pause(*(GAP,) * bool(lost_because))
            self.guide.recorder.end(lost_because)

    def _store_channels(self) -> None:
        if self.guide and self.monitor and self.guide.recorder.recording:
            with self.guide.recorder.writing():
                self.guide.recorder.writer.update_stream(self.monitor.info)
            self.guide.follow(self.monitor.info)

    def _warn_of_space(self) -> None:
        if self.guide and self.monitor:
            seconds = sum(item.seconds for item in self.guide.main.remaining())
            if warning := self.guide.recorder.space_warning(self.monitor.info, seconds):
                self._warn(warning)

    def _warn(self, text: str) -> None:
        self._notices.append(Notice(text))
        self._log("warning", text=text)

    def _log(self, event: str, **details: Any) -> None:
        """For events whose loss must not undo what they report."""
        try:
            if self.guide:
                self.guide.recorder.log(event, **details)
        except StorageError as error:
            self.halt(str(error))

    def _journal(self) -> Guide:
        if self.guide is None or self.guide.recorder.failure:
            raise EmgStudioError(
                self.guide.recorder.failure if self.guide else "Start or open a session first."
            )
        return self.guide

    def _runner(self) -> Runner:
        """For a command that may give a cue."""
        guide = self._journal()
        guide.check_ready()
        self.stop("cues are being recorded")
        return guide.runner

    def _control(self) -> Controller:
        if self.controller is None:
            raise EmgStudioError("Train or load a decoder first.")
        return self.controller
