"""What is always in sight: the device, lost samples, the recording, the way on, and STOP."""

from collections.abc import Callable

from PyQt6.QtWidgets import QFrame

from emgstudio.devices import DEVICES
from emgstudio.engine.snapshot import DeviceStatus, SessionStatus, Snapshot
from emgstudio.gui.widgets.basics import label, row, say, set_role, show_if_any
from emgstudio.gui.widgets.buttons import button, stop_button
from emgstudio.gui.widgets.details import details_box, shows_details


def _device_text(device: DeviceStatus | None) -> tuple[str, str]:
    if device is None:
        return "", "muted"
    if device.state == "lost":
        return "Device lost, reconnecting", "error"
    if device.state != "connected":
        return "The replay has ended", "warning"
    kind, stated, measured = DEVICES[device.name], device.info.rate_hz, device.measured_rate_hz
    if not shows_details():
        return kind.title, ""
    text = f"{kind.title}: {stated:g} Hz"
    # A stand-in may be run at any speed, so its pace says nothing of its rate.
    if measured and kind.keeps_time:
        text += f", measured {measured:.0f} Hz"
    return text, ""


def _recording_text(session: SessionStatus | None) -> tuple[str, str]:
    if session and session.failure:
        return "RECORDING STOPPED", "error"
    if session and session.for_review:
        return "Open for review: not recording", "warning"
    if session is None or not session.recording:
        return "Not recording", "muted"
    minutes, seconds = divmod(int(session.seconds), 60)
    return f"Recording {minutes}:{seconds:02d}, {session.bytes_on_disk / 1e6:.1f} MB on disk", "good"


class StatusBar(QFrame):
    def __init__(
        self,
        on_stop: Callable[[], object],
        on_go_on: Callable[[], object],
        on_record_again: Callable[[], object],
        on_resume: Callable[[], object],
        on_keep: Callable[[], object],
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.details = details_box()
        self.origin = label("", "badge")
        self.origin.setFixedHeight(24)
        self.device = label()
        self.device.setMinimumWidth(1)
        self.signal = label("", "warning")
        self.lost = label()
        self.recording = label()
        self.stop = stop_button("STOP (Esc)", on_stop, "stop")
        self.go_on = button("", on_go_on)
        self.record_again = button("Record again", on_record_again)
        self.resume = button("Resume recording...", on_resume)
        self.keep = button("Keep the decoder...", on_keep)
        self.keep.setToolTip("Changes to the decoder are not saved in a session that is open for review")
        layout = row(
            self.details,
            self.origin,
            self.device,
            self.lost,
            self.signal,
            None,
            self.recording,
            self.record_again,
            self.keep,
            self.resume,
            self.go_on,
            self.stop,
            spacing=14,
        )
        layout.setContentsMargins(10, 2, 8, 2)
        self.setLayout(layout)
        self.setMinimumHeight(max(42, self.stop.sizeHint().height() + 6))
        self.show_snapshot(Snapshot())

    def show_way_on(self, words: str, is_open: bool, is_due: bool) -> None:
        """With no ``words`` there is none. It stands out once the step in view is done."""
        self.go_on.setText(words)
        self.go_on.setVisible(bool(words))
        self.go_on.setEnabled(is_open)
        set_role(self.go_on, "primary" if is_open and is_due else "")

    def show_snapshot(self, snapshot: Snapshot, has_unkept_decoder: bool = False) -> None:
        device = snapshot.device
        origin = snapshot.origin
        self.origin.setVisible(origin != "device")
        self.origin.setText(origin.upper())
        faults = sum(bool(status.fault) for status in device.statuses) if device else 0
        lost = device.lost_samples if device else 0
        to_check = {0: "", 1: "Check 1 channel"}.get(faults, f"Check {faults} channels")
        say(self.device, *_device_text(device))
        say(self.lost, f"{lost} samples lost", "warning" if lost else "muted")
        self.lost.setVisible(device is not None and (lost > 0 or shows_details()))
        show_if_any(self.signal, to_check)
        say(self.recording, *_recording_text(snapshot.session))
        self.record_again.setVisible(bool(snapshot.session and snapshot.session.failure))
        self.keep.setVisible(has_unkept_decoder)
        self.resume.setVisible(bool(snapshot.session and snapshot.session.for_review))
        # Also while disarmed, so that nothing else slides under a pointer that is about to click again.
        self.stop.setVisible(snapshot.control is not None)
