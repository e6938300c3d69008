"""A board at the far end of a serial line: a pseudo-terminal on Linux, and elsewhere a socket."""

import contextlib
import os
import select
import socket
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from filelock import FileLock, Timeout

from emgstudio.core.folders import user_folder
from emgstudio.emulators.base import Emulator

HAS_TERMINALS = sys.platform == "linux"
LOOPBACK = "127.0.0.1"
BOOT_S = 0.15
BOOT_JUNK = bytes.fromhex("00F8A55AFFC7A0")


class Line(ABC):
    """It keeps its port's name when it is plugged in again. Nothing here waits."""

    @property
    @abstractmethod
    def port(self) -> str: ...

    @abstractmethod
    def take_address(self, place: Path) -> None:
        """The one that is remembered at ``place``, which the caller has locked. OSError if it is in use."""

    @abstractmethod
    def attach(self) -> None: ...

    @abstractmethod
    def detach(self) -> None: ...

    @abstractmethod
    def receive(self) -> tuple[bytes, bool]:
        """What has come, and whether a program has the port open."""

    @abstractmethod
    def send(self, data: bytes) -> int:
        """Returns how much was taken."""

    def garbles(self, baud: int) -> bool:
        """The port is known to be set to another rate."""
        return False

    def close(self) -> None:
        self.detach()


class PseudoTerminal(Line):
    """Its tests for Windows are never true; they tell the type checker what Windows lacks."""

    def __init__(self, name: str) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="emgstudio-")
        self._link = Path(self._folder.name, name)
        self._master: int | None = None

    @property
    def port(self) -> str:
        return str(self._link)

    def take_address(self, place: Path) -> None:
        place.unlink(missing_ok=True)  # One that was killed has left it.
        self._link = place

    def attach(self) -> None:
        if sys.platform == "win32":
            return
        import tty

        self._master, far_end = os.openpty()
        tty.setraw(far_end)
        self._link.symlink_to(os.ttyname(far_end))
        os.close(far_end)
        os.set_blocking(self._master, False)

    def detach(self) -> None:
        if self._master is not None:
            os.close(self._master)
        self._master = None
        self._link.unlink(missing_ok=True)

    def receive(self) -> tuple[bytes, bool]:
        if sys.platform == "win32" or self._master is None:
            return b"", False
        data = b""
        with contextlib.suppress(OSError):
            data = os.read(self._master, 4096)
        watcher = select.poll()
        watcher.register(self._master, select.POLLHUP)
        return data, not watcher.poll(0)

    def send(self, data: bytes) -> int:
        try:
            return os.write(self._master, data) if self._master is not None else len(data)
        except OSError:
            return 0

    def garbles(self, baud: int) -> bool:
        """A pseudo-terminal remembers the rate that it is set to, but does not enforce it."""
        if sys.platform == "win32" or self._master is None:
            return False
        import termios

        return bool(termios.tcgetattr(self._master)[5] != getattr(termios, f"B{baud}"))

    def close(self) -> None:
        self.detach()
        self._folder.cleanup()


class LocalSocket(Line):
    """For pyserial's ``socket://``. Only this computer can reach it, and only one program at a time."""

    def __init__(self) -> None:
        self._number = 0
        self._listener: socket.socket | None = None
        self._client: socket.socket | None = None

    @property
    def port(self) -> str:
        return f"socket://{LOOPBACK}:{self._number}"

    def take_address(self, place: Path) -> None:
        file = place.with_suffix(".port")
        with contextlib.suppress(OSError, ValueError):
            self._number = int(file.read_bytes()) % 2**16
        try:
            self.attach()
        except OSError:
            self._number = 0
            self.attach()
            raise
        finally:
            file.write_bytes(b"%d" % self._number)

    def attach(self) -> None:
        if self._listener is None:
            self._listener = socket.create_server((LOOPBACK, self._number))
            self._listener.setblocking(False)
            self._number = self._listener.getsockname()[1]

    def detach(self) -> None:
        for each in filter(None, (self._client, self._listener)):
            each.close()
        self._client = self._listener = None

    def receive(self) -> tuple[bytes, bool]:
        try:
            if self._client and (data := self._client.recv(4096)):
                return data, True
        except BlockingIOError:
            if second := self._accept():
                second.close()
            return b"", True
        except OSError:
            pass
        if self._client:  # It has closed. The board must see that before the next one comes.
            self._client.close()
            self._client = None
        else:
            self._client = self._accept()
        return b"", self._client is not None

    def send(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except OSError:
            return 0

    def _accept(self) -> socket.socket | None:
        with contextlib.suppress(OSError):
            if self._listener:
                client, _ = self._listener.accept()
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return client
        return None


class TerminalEmulator(Emulator):
    device = "serial"
    board: ClassVar[str]
    resets: ClassVar[bool] = True
    """Opening the port reboots it, as it does an Arduino Uno: junk, and deafness for a moment."""

    def __init__(self) -> None:
        super().__init__()
        self.heard = b""
        """The end of all that it has been sent."""
        self._line = PseudoTerminal(self.board) if HAS_TERMINALS else LocalSocket()
        self._claim: FileLock | None = None
        self._awake_at: float | None = None
        self._booted = False
        self._unread = b""

    @property
    def settings(self) -> dict[str, object]:
        return {"board": self.board, "port": self._line.port}

    def take_usual_address(self) -> bool:
        place = user_folder() / "emulators" / self.board
        claim = FileLock(f"{place}.lock", timeout=0)
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            claim.acquire()
            self._claim = claim
            self._line.take_address(place)
        except (Timeout, OSError):
            return False
        return True

    def __exit__(self, *exception: object) -> None:
        super().__exit__(*exception)
        self._line.close()
        if self._claim:
            self._claim.release()

    def _boot(self) -> None:
        """It has started, with the port open."""

    def _obey(self, unread: bytes) -> bytes:
        """Act on the whole commands, and return the rest. A board that only sends ignores them all."""
        return b""

    def _attach(self) -> None:
        self._line.attach()

    def _detach(self) -> None:
        self._line.detach()
        self._awake_at = None

    def _attend(self) -> None:
        data, is_open = self._line.receive()
        self.heard = self.heard[-4096:] + data
        if not is_open:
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
        return self._line.send(data)
