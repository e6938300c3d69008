"""Getting a lost device back without holding up the loop: closing or opening one can take seconds."""

import contextlib
import queue
import threading
from collections.abc import Callable
from typing import Any

from emgstudio.core.recording import StreamInfo
from emgstudio.devices.base import Device, DeviceError
from emgstudio.errors import EmgStudioError

SILENT_FOR_LOST_S = 2.0
RETRY_EVERY_S = 1.0

Opened = tuple[Device[Any], StreamInfo]


def check_silence(seconds: float) -> None:
    if seconds > SILENT_FOR_LOST_S:
        raise DeviceError(f"It has sent nothing for {SILENT_FOR_LOST_S:g} s. Check its cable and power.")


class Reconnector:
    def __init__(
        self,
        make: Callable[[], Device[Any]],
        clock: Callable[[], float],
        fits: Callable[[StreamInfo], bool] = lambda info: True,
    ) -> None:
        self._make, self._clock, self._fits = make, clock, fits
        self._next_try = 0.0
        self._thread: threading.Thread | None = None
        self._opened: queue.SimpleQueue[Opened] = queue.SimpleQueue()
        self._closing = False

    def let_go_of(self, device: Device[Any]) -> None:
        self._next_try = self._clock() + RETRY_EVERY_S
        self._in_background(device.close)

    def retry(self, timeout_s: float) -> Opened | None:
        """Try to open another, if it is time to, and wait this long for the outcome."""
        if self._is_idle(timeout_s) and self._opened.empty() and self._clock() >= self._next_try:
            self._in_background(self._reopen)
        return self._opened.get() if self._is_idle(timeout_s) and not self._opened.empty() else None

    def close(self, timeout_s: float | None = None) -> None:
        """A device that is still being opened after ``timeout_s`` is closed as soon as it is open."""
        self._closing = True
        self._is_idle(timeout_s)
        self._close_opened()

    def _in_background(self, job: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=job, name="reconnecting", daemon=True)
        self._thread.start()

    def _is_idle(self, timeout_s: float | None) -> bool:
        if self._thread:
            self._thread.join(timeout_s)
        return not (self._thread and self._thread.is_alive())

    def _reopen(self) -> None:
        with contextlib.suppress(EmgStudioError, OSError):
            device = self._make()
            if self._fits(info := device.open()):
                self._opened.put((device, info))
            else:
                device.close()
        self._next_try = self._clock() + RETRY_EVERY_S
        if self._closing:
            self._close_opened()

    def _close_opened(self) -> None:
        with contextlib.suppress(queue.Empty):
            self._opened.get_nowait()[0].close()
