"""Puts the stream and its events into the session, and stops loudly when the disk will not take them."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Any

import numpy as np

from emgstudio.core.recording import Gap, Marker, StreamInfo
from emgstudio.devices.base import Block
from emgstudio.engine.marker_trials import MarkedTrials, TrialRule
from emgstudio.errors import EmgStudioError, describe
from emgstudio.storage import events
from emgstudio.storage.blocks import GapFinder
from emgstudio.storage.session_writer import SessionWriter

SPARE_BYTES = 20_000_000


class StorageError(EmgStudioError):
    """Recording has stopped."""


class Recorder:
    def __init__(self, writer: SessionWriter) -> None:
        self.writer = writer
        self.failure = ""
        self.earlier_s = 0.0
        """The length of the recordings that this recorder has ended."""
        self._gaps = GapFinder()
        self._offset = 0
        self._marked: MarkedTrials | None = None

    @property
    def recording(self) -> bool:
        return self.writer.stream is not None

    @property
    def seconds(self) -> float:
        stream = self.writer.stream
        return self.earlier_s + (self.writer.samples / stream.rate_hz if stream else 0.0)

    def begin(self, info: StreamInfo, settings: dict[str, Any], device_position: int) -> None:
        self.end()
        self.failure, self._gaps, self._offset = "", GapFinder(), device_position
        with self.writing():
            self.writer.begin_recording(info, settings)
        self._marked = MarkedTrials(self.writer.history, self.writer.recording)

    def append(self, block: Block) -> list[Gap]:
        """Returns the gaps that it journalled."""
        with self.writing():
            self.writer.append(block.samples, block.side)
        gaps = self._gaps.push(block.samples, block.loss_reason)
        for gap in block.gaps:
            if gap.stop >= self._offset:
                place = {"start": max(0, gap.start - self._offset), "stop": gap.stop - self._offset}
                gaps.append(gap.model_copy(update=place))
        for gap in gaps:
            self.log(events.SamplesLost.of(gap))
        for event in block.events:
            self.log(events.DeviceReported.model_validate(event))
        return gaps

    def mark(self, marker: Marker, rule: TrialRule | None) -> None:
        """The marker's sample is the device's. With a rule, it may begin or end a trial."""
        sample = marker.sample - self._offset
        if self._marked is None or not (self.recording and 0 <= sample < self.writer.samples):
            return
        self.log(events.Marked(sample=sample, text=marker.text))
        if rule and (trial := self._marked.push(Marker(sample=sample, text=marker.text), rule)):
            self.log(events.TrialEnded.of(trial))

    def end_marked_trial(self) -> None:
        """No marker will come to end it."""
        if self._marked and self.recording and (trial := self._marked.cut_short(self.writer.samples)):
            self.log(events.TrialEnded.of(trial))

    def end(self, lost_because: str = "") -> None:
        if not self.recording:
            return
        gaps, end = self._gaps.finish(), self.writer.samples
        if lost_because:
            gaps.append(Gap.at(end, f"device lost: {lost_because}"))
        for gap in gaps:
            self.log(events.SamplesLost.of(gap))
        self.end_marked_trial()
        with self.writing():
            self.earlier_s = self.seconds
            self.writer.end_recording()

    def log(self, *happened: events.Event) -> None:
        if not self.failure:
            with self.writing():
                self.writer.log(*happened)

    def space_warning(self, info: StreamInfo, seconds: float) -> str:
        needed = seconds * info.rate_hz * len(info.channels) * np.dtype(info.dtype).itemsize + SPARE_BYTES
        free = self.writer.free_bytes()
        if needed <= free:
            return ""
        return (
            f"The disk has {free / 1e6:.0f} MB free, "
            f"but this recording needs about {needed / 1e6:.0f} MB. Make room before you go on."
        )

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = (
                "the disk is full." if error.errno == errno.ENOSPC else f"writing failed: {describe(error)}"
            )
            self.failure = (
                f"Recording has stopped: {cause} Everything up to now is saved in {self.writer.path}."
            )
            self.earlier_s = self.seconds
            self.writer.abandon_recording(cause)
            raise StorageError(self.failure) from error
