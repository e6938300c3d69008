"""The engine's parts, and the changes that involve more than one of them."""

import contextlib
from collections import deque
from collections.abc import Callable

from emgstudio.core.recording import Gap
from emgstudio.core.settings import as_text
from emgstudio.devices.connection import DeviceConnection
from emgstudio.engine.controller import Controller
from emgstudio.engine.guided_session import GuidedSession
from emgstudio.engine.hand_control import HandControl
from emgstudio.engine.markers import MarkerStream
from emgstudio.engine.monitor import Monitor
from emgstudio.engine.opener import Opener
from emgstudio.engine.outputs import Outlets
from emgstudio.engine.recorder import StorageError
from emgstudio.errors import EmgStudioError, Level, Notice
from emgstudio.experiment.attempt import GAP
from emgstudio.storage import events
from emgstudio.storage.decoders import TUNED, add_decoder


class EngineState:
    """The loop and the three groups of commands share one of these."""

    def __init__(self, attended: bool, clock: Callable[[], float]) -> None:
        self.attended, self.clock = attended, clock
        self.connection: DeviceConnection | None = None
        self.monitor: Monitor | None = None
        self.session: GuidedSession | None = None
        self.hand = HandControl(self.log)
        self.markers: MarkerStream | None = None
        self.outlets: Outlets | None = None
        self.opener = Opener()
        self.notices: deque[Notice] = deque(maxlen=100)
        self.simulated_motion: str | None = None
        self.simulated_position = ""

    @property
    def controller(self) -> Controller | None:
        return self.hand.controller

    @property
    def streaming(self) -> bool:
        return self.connection is not None and self.connection.state == "connected"

    def log(self, event: events.Event) -> None:
        """For events whose loss must not undo what they report."""
        try:
            if self.session:
                self.session.log(event)
        except StorageError as error:
            self.halt(str(error))

    def log_status(self, column: int) -> None:
        assert self.monitor is not None
        name, status = self.monitor.info.channels[column].name, self.monitor.statuses[column]
        self.log(
            events.ChannelStatusChanged(channel=name, column=column, fault=status.fault, text=status.text)
        )

    def notify(self, text: str, level: Level = "warning") -> None:
        self.notices.append(Notice(text, level))

    def warn(self, text: str, level: Level = "warning") -> None:
        """The journal keeps it too."""
        self.notify(text, level)
        self.log(events.Warned(text=text))

    def halt(self, message: str) -> None:
        """Something failed: stop the hand and the protocol, and say so."""
        self.notify(message, "error")
        self.hand.stop("of an error")
        with contextlib.suppress(StorageError):
            if self.session:
                self.session.pause()

    def wake_up(self, slept_s: float) -> None:
        """Before any more samples are handled: they may follow on from the last as if no time had passed."""
        self.hand.stop("the computer slept")
        what = f"slept or stood still for about {slept_s:.0f} s"
        if self.session and self.session.recording:
            self.log(events.SamplesLost.of(Gap.at(self.session.position, f"the computer {what}")))
            self.session.pause(GAP)
        self.notify(f"The computer {what}. Keep its lid open and its charger in.")

    def begin_recording(self) -> None:
        """If a device is sending, and the session is one that was started or resumed."""
        self.hand.flush()
        session, connection, monitor = self.session, self.connection, self.monitor
        if session and session.recorder and connection and monitor and self.streaming:
            settings = {"device": connection.name} | as_text(connection.settings)
            session.pause()
            session.recorder.begin(monitor.info, settings, connection.samples)
            session.follow(monitor.info)
            if hardware := connection.device.hardware:
                self.log(events.DeviceReported.model_validate({"event": "hardware", "parts": dict(hardware)}))
            for column, status in enumerate(monitor.statuses):
                if status.fault:  # It was found before the recording began.
                    self.log_status(column)
            self.warn_of_space()
        self.restart_control()

    def end_recording(self, lost_because: str = "") -> None:
        self.hand.flush()
        if self.session and self.session.recorder:
            self.session.pause(*([GAP] if lost_because else []))
            self.session.recorder.end(lost_because)

    def end_marked_trial(self) -> None:
        if self.session and self.session.recorder:
            self.session.recorder.end_marked_trial()

    def recall_channels(self) -> None:
        """A session that is resumed on the same device keeps its channels' names and roles."""
        if self.session and self.session.recorder and self.monitor:
            now, entries = self.monitor.info, self.session.description.recordings
            alike = [e.stream for e in entries if e.stream.source == now.source and e.stream.same_layout(now)]
            if alike:
                self.monitor.recall(alike[-1].channels, alike[-1].ring)

    def store_channels(self) -> None:
        session = self.session
        if session and session.recorder and session.recording and self.monitor:
            with session.recorder.writing():
                session.recorder.writer.update_stream(self.monitor.info)
            session.follow(self.monitor.info)

    def warn_of_space(self) -> None:
        if self.session and self.session.recorder and self.monitor:
            seconds = sum(item.seconds for item in self.session.main.remaining())
            if warning := self.session.recorder.space_warning(self.monitor.info, seconds):
                self.warn(warning)

    def restart_control(self) -> None:
        """On a new stream of samples, or with other channels. It ends if they no longer fit the decoder."""
        if not (self.controller and self.monitor):
            return
        self.hand.stop("the stream of samples changed")
        self.hand.flush()
        try:
            self.controller.restart(self.monitor.info)
        except EmgStudioError as error:
            self.end_control()
            self.notify(str(error))
        else:
            self.hand.begin(self.controller, self.session.position if self.session else 0)

    def end_control(self) -> None:
        self.hand.end()
        if self.session and self.session.test:
            self.session.pause()

    def keep_tuning(self) -> None:
        """As a new version of the decoder. The window does that as control ends, unless it has died."""
        controller, session = self.controller, self.session
        if (
            controller
            and controller.file
            and session
            and session.recorder
            and (tuned := controller.retuned())
        ):
            with contextlib.suppress(OSError):  # The journal has the tuning too.
                self.log(events.DecoderKept(file=add_decoder(session.path, tuned, TUNED).name))
