"""The engine's state at one moment: all that a window needs to draw."""

import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from emgstudio.control.decision import Decision
from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import Pose
from emgstudio.core.recording import Samples, StreamInfo
from emgstudio.core.settings import as_text
from emgstudio.devices.connection import ConnectionState, DeviceConnection
from emgstudio.engine.controller import Controller, DecisionRun
from emgstudio.engine.guided_session import GuidedSession
from emgstudio.engine.hand_control import HandControl
from emgstudio.engine.markers import MarkerStatus
from emgstudio.engine.monitor import Monitor
from emgstudio.engine.opener import Openable
from emgstudio.engine.state import EngineState
from emgstudio.errors import Notice
from emgstudio.experiment.display import Display, TrialRow
from emgstudio.hands.base import HandReport
from emgstudio.health.status import ChannelStatus
from emgstudio.storage.description import Details
from emgstudio.storage.events import JsonEvent


@dataclass(frozen=True, kw_only=True)
class DeviceStatus:
    name: str
    settings: dict[str, str]
    state: ConnectionState
    problem: str
    info: StreamInfo
    measured_rate_hz: float | None
    lost_samples: int
    statuses: tuple[ChannelStatus, ...]
    detected_mains_hz: int | None

    @classmethod
    def of(cls, connection: DeviceConnection, monitor: Monitor) -> Self:
        return cls(
            name=connection.name,
            settings=as_text(connection.settings),
            state=connection.state,
            problem=connection.problem,
            info=monitor.info,
            measured_rate_hz=connection.measured_rate_hz,
            lost_samples=connection.lost_samples,
            statuses=monitor.statuses,
            detected_mains_hz=monitor.mains_finder.mains_hz,
        )


@dataclass(frozen=True, kw_only=True)
class SessionStatus:
    path: Path
    participant: str
    details: Details
    protocol_title: str
    for_review: bool
    """Nothing is recorded into it until it is resumed."""
    recording: bool
    seconds: float
    bytes_on_disk: int
    failure: str
    display: Display
    extra: bool
    """A run that is not part of the protocol is going on."""
    tests_left: bool
    has_motion_trials: bool
    has_only_old_trials: bool
    missed: tuple[str, ...]
    results: tuple[JsonEvent, ...]
    """Of the online tests."""

    @classmethod
    def of(cls, session: GuidedSession) -> Self:
        recorder = session.recorder
        return cls(
            path=session.path,
            participant=session.description.participant,
            details=session.description.details,
            protocol_title=session.protocol.title if session.protocol else "",
            for_review=recorder is None,
            recording=session.recording,
            seconds=recorder.seconds if recorder else 0.0,
            bytes_on_disk=recorder.writer.bytes_on_disk if recorder else 0,
            failure=recorder.failure if recorder else "",
            display=session.display(),
            extra=session.runner is not session.main,
            tests_left=bool(session.main.remaining("control")),
            has_motion_trials=session.history.has_trials_of("motion"),
            has_only_old_trials=session.has_only_old_trials,
            missed=session.missed,
            results=session.history.online_results,
        )


@dataclass(frozen=True, kw_only=True)
class ControlStatus:
    armed: bool
    stopped_by: str
    pose: Pose
    poses: dict[str, str]
    decision: Decision | None
    channel_notice: str
    unable: tuple[str, ...]
    """The motions whose poses this hand cannot make."""
    history: tuple[DecisionRun, ...]
    processing_s: float
    sign: str = ""
    """The mode in use, for a scheme that switches."""
    compared: str = ""
    """The decoder's name, while a test compares it with another. It may then not be the window's."""

    @classmethod
    def of(cls, controller: Controller, gate: SafetyGate) -> Self:
        return cls(
            armed=gate.armed,
            stopped_by=gate.stopped_by,
            pose=gate.actual,
            poses=controller.poses,
            decision=controller.latest,
            channel_notice=controller.stream.channel_notice,
            unable=controller.beyond(gate.hand),
            history=tuple(controller.history),
            processing_s=statistics.median(controller.processing_s or [0.0]),
            sign=controller.sign,
            compared="" if controller.compared_on is None else controller.decoder.spec.classifier,
        )


@dataclass(frozen=True, kw_only=True)
class HandStatus:
    name: str
    settings: dict[str, str]
    is_real: bool
    joints: tuple[bool, ...]
    armed: bool
    stops: int
    told: Pose
    report: HandReport
    arming_note: str
    sends_udp: bool

    @classmethod
    def of(cls, control: HandControl) -> Self:
        gate = control.gate
        return cls(
            name=control.hand_name,
            settings=as_text(control.hand_settings),
            is_real=control.is_real,
            joints=tuple(gate.hand.joints.tolist()),
            armed=gate.armed,
            stops=control.stops,
            told=gate.pose,
            report=gate.hand.report(),
            arming_note=gate.arming_note,
            sends_udp=control.udp is not None,
        )


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    device: DeviceStatus | None = None
    session: SessionStatus | None = None
    control: ControlStatus | None = None
    hand: HandStatus | None = None
    markers: MarkerStatus | None = None
    has_outlets: bool = False
    opening: tuple[Openable, ...] = ()
    """What is being connected."""
    rows: tuple[TrialRow, ...] = ()
    samples: Samples | None = None
    """Those since the last snapshot, up to a few seconds."""
    notices: tuple[Notice, ...] = ()
    """Those since the last snapshot."""

    @classmethod
    def of(cls, state: EngineState, notices: tuple[Notice, ...]) -> Self:
        connection, monitor, session = state.connection, state.monitor, state.session
        return cls(
            device=DeviceStatus.of(connection, monitor) if connection and monitor else None,
            session=SessionStatus.of(session) if session else None,
            control=ControlStatus.of(state.controller, state.hand.gate) if state.controller else None,
            hand=HandStatus.of(state.hand),
            markers=state.markers.status if state.markers else None,
            has_outlets=state.outlets is not None,
            opening=state.opener.opening,
            rows=session.rows() if session else (),
            samples=monitor.take_trace() if monitor else None,
            notices=notices,
        )

    @property
    def origin(self) -> str:
        """Of the signal: ``device``, unless a stand-in is connected."""
        return self.device.info.origin if self.device else "device"

    @property
    def connected(self) -> bool:
        return self.device is not None and self.device.state == "connected"

    @property
    def armed(self) -> bool:
        return self.hand is not None and self.hand.armed

    @property
    def is_cueing_extra(self) -> bool:
        """Cues outside the protocol, such as a lesson's. A test is not one."""
        return self.session is not None and self.session.extra and not self.display.is_testing

    @property
    def display(self) -> Display:
        return self.session.display if self.session else Display()
