"""A board on a pseudo-terminal. Linux only."""

import contextlib
import os
import select
import sys
import tempfile
import time
from pathlib import Path
from typing import ClassVar

from filelock import FileLock, Timeout

from emgstudio.core.folders import user_folder
from emgstudio.emulators.base import Emulator
from emgstudio.errors import EmgStudioError

# The further tests for Windows below are never true; they tell the type checker what it lacks.
HAS_TERMINALS = sys.platform == "linux"
BOOT_S = 0.15
BOOT_JUNK = bytes.fromhex("00F8A55AFFC7A0")


def _nobody_has_it_open(master: int) -> bool:
    if sys.platform == "win32":
        return True
    watcher = select.poll()
    watcher.register(master, select.POLLHUP)
    return bool(watcher.poll(0))


class TerminalEmulator(Emulator):
    device = "serial"
    board: ClassVar[str]
    resets: ClassVar[bool] = True
    """Opening the port reboots it, as it does an Arduino Uno: junk, and deafness for a moment."""

    def __init__(self) -> None:
        super().__init__()
        if not HAS_TERMINALS:
            raise EmgStudioError(
                "The serial emulators need Linux's pseudo-terminals. `emulate trigno` works here."
            )
        self.heard = b""
        """The end of all that it has been sent."""
        self._folder = tempfile.TemporaryDirectory(prefix="emgstudio-")
        # A link, so that the port keeps its name when it is plugged in again.
        self._link = Path(self._folder.name, self.board)
        self._claim: FileLock | None = None
        self._master: int | None = None
        self._awake_at: float | None = None
        self._booted = False
        self._unread = b""

    @property
    def settings(self) -> dict[str, object]:
        return {"board": self.board, "port": str(self._link)}

    def take_usual_address(self) -> bool:
        link = user_folder() / "emulators" / self.board
        claim = FileLock(f"{link}.lock", timeout=0)
        try:
            link.parent.mkdir(parents=True, exist_ok=True)
            claim.acquire()
        except (Timeout, OSError):
            return False
        link.unlink(missing_ok=True)  # One that was killed has left it.
        self._link, self._claim = link, claim
        return True

    def __exit__(self, *exception: object) -> None:
        super().__exit__(*exception)
        if self._claim:
            self._claim.release()
        self._folder.cleanup()

    def _baud_is(self, baud: int) -> bool:
        """A pseudo-terminal remembers the rate that it is set to, but does not enforce it."""
        if sys.platform == "win32":
            return False
        import termios

        return bool(termios.tcgetattr(self._master or 0)[5] == getattr(termios, f"B{baud}"))

    def _boot(self) -> None:
        """It has started, with the port open."""

    def _obey(self, unread: bytes) -> bytes:
        """Act on the whole commands, and return the rest. A board that only sends ignores them all."""
        return b""

    def _attach(self) -> None:
        if sys.platform == "win32":
            return
        import tty

        self._master, far_end = os.openpty()
        tty.setraw(far_end)
        self._link.symlink_to(os.ttyname(far_end))
        os.close(far_end)
        os.set_blocking(self._master, False)

    def _detach(self) -> None:
        if self._master is not None:
            os.close(self._master)
        self._master = self._awake_at = None
        self._link.unlink(missing_ok=True)

    def _attend(self) -> None:
        if self._master is None:
            return
        data = b""
        with contextlib.suppress(OSError):
            data = os.read(self._master, 4096)
        self.heard = self.heard[-4096:] + data
        if _nobody_has_it_open(self._master):
            self._stop_stream()
            self._awake_at, self._unread = None, b""
            return
        if self._awake_at is None:
            self._awake_at, self._booted = time.perf_counter() + (BOOT_S if self.resets else 0), False
        if time.perf_counter() < self._awake_at:
            return
        if not self._booted:
            self._booted, self._backlog = True, BOOT_JUNK if self.resets else b""
            self._boot()
        self._unread = self._obey(self._unread + data)[-256:]

    def _send(self, data: bytes) -> int:
        try:
            return os.write(self._master, data) if self._master is not None else len(data)
        except OSError:
            return 0
