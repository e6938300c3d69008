"""The engine's state at one moment: all that a window needs to draw."""

import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from emgstudio.control.law import Decision
from emgstudio.control.safety import SafetyGate
from emgstudio.engine.controller import Controller, Run
from emgstudio.engine.guide import Guide
from emgstudio.engine.link import Link, LinkState
from emgstudio.engine.live import Live
from emgstudio.engine.monitor import Monitor
from emgstudio.experiment.display import Display, Row
from emgstudio.hands.base import HandReport
from emgstudio.health.verdicts import Verdict
from emgstudio.poses import Pose, poses
from emgstudio.recording import Samples, StreamInfo
from emgstudio.storage.session import Event


@dataclass(frozen=True)
class Notice:
    text: str
    level: Literal["info", "warning", "error"] = "warning"


@dataclass(frozen=True)
class DeviceStatus:
    name: str
    settings: dict[str, str]
    state: LinkState
    problem: str
    info: StreamInfo
    measured_rate_hz: float | None
    lost_samples: int
    verdicts: tuple[Verdict, ...]
    detected_mains_hz: int | None

    @classmethod
    def of(cls, link: Link, monitor: Monitor) -> Self:
        return cls(
            link.name,
            {key: str(value) for key, value in link.settings.items()},
            link.state,
            link.problem,
            monitor.info,
            link.measured_rate_hz,
            link.lost_samples,
            monitor.verdicts,
            monitor.mains_finder.mains_hz,
        )


@dataclass(frozen=True)
class SessionStatus:
    path: Path
    participant: str
    protocol_title: str
    recording: bool
    seconds: float
    bytes_on_disk: int
    failure: str
    display: Display
    extra: bool
    """A run that is not part of the protocol is going on."""
    tests_left: bool
    results: tuple[Event, ...]
    """Of the online tests."""

    @classmethod
    def of(cls, guide: Guide) -> Self:
        recorder, writer = guide.recorder, guide.recorder.writer
        return cls(
            path=writer.path,
            participant=writer.description.participant,
            protocol_title=guide.protocol.title if guide.protocol else "",
            recording=recorder.recording,
            seconds=recorder.seconds,
            bytes_on_disk=writer.bytes_on_disk,
            failure=recorder.failure,
            display=guide.display(),
            extra=guide.runner is not guide.main,
            tests_left=bool(guide.main.remaining("control")),
            results=guide.ledger.results,
        )


@dataclass(frozen=True)
class ControlStatus:
    armed: bool
    stopped_by: str
    pose: Pose
    poses: dict[str, str]
    decision: Decision | None
    channel_notice: str
    unable: tuple[str, ...]
    """The motions whose poses this hand cannot make."""
    history: tuple[Run, ...]
    processing_s: float

    @classmethod
    def of(cls, controller: Controller, gate: SafetyGate) -> Self:
        unable = tuple(
            motion for motion, pose in controller.poses.items() if not gate.hand.can_make(poses()[pose])
        )
        return cls(
            gate.armed,
            gate.stopped_by,
            gate.actual,
            dict(controller.poses),
            controller.latest,
            controller.stream.channel_notice,
            unable,
            tuple(controller.history),
            statistics.median(controller.processing_s or [0.0]),
        )


@dataclass(frozen=True)
class HandStatus:
    name: str
    settings: dict[str, str]
    joints: tuple[bool, ...]
    armed: bool
    told: Pose
    report: HandReport
    arming_note: str

    @classmethod
    def of(cls, live: Live) -> Self:
        gate, settings = live.gate, {key: str(value) for key, value in live.hand_settings.items()}
        return cls(
            live.hand_name,
            settings,
            tuple(gate.hand.joints.tolist()),
            gate.armed,
            gate.pose,
            gate.hand.report(),
            gate.arming_note,
        )


@dataclass(frozen=True)
class Snapshot:
    device: DeviceStatus | None = None
    session: SessionStatus | None = None
    control: ControlStatus | None = None
    hand: HandStatus | None = None
    rows: tuple[Row, ...] = ()
    samples: Samples | None = None
    """Those since the last snapshot, up to a few seconds."""
    notices: tuple[Notice, ...] = ()
    """Those since the last snapshot."""

    @property
    def connected(self) -> bool:
        return self.device is not None and self.device.state == "connected"

    @property
    def display(self) -> Display:
        return self.session.display if self.session else Display()
