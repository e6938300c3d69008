"""Keeping the computer and its screen awake, and noticing when it has slept all the same.

No system counts recording as use, so with nobody at the keyboard the cues would go dark.
"""

import contextlib
import ctypes
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

LET_SLEEP = "EMGSTUDIO_LET_SLEEP"
"""An environment variable. If it is set, the system is asked for nothing."""
ES_SYSTEM_REQUIRED, ES_DISPLAY_REQUIRED, ES_CONTINUOUS = 0x1, 0x2, 0x80000000
WHO, WHY = "EMG Studio", "Recording, or driving a hand"
SYSTEMD_IS_RUNNING = Path("/run/systemd/system")  # See sd_booted(3).
LOOK_EVERY_S = 0.25
SHORTEST_SLEEP_S = 2.0
ENDING_S = 1.0


def inhibitors() -> list[list[str]]:
    """For macOS and Linux: the commands here that keep the system awake while a further one runs."""
    commands = []
    if sys.platform == "darwin":
        commands.append(["caffeinate", "-d", "-i"])
    if SYSTEMD_IS_RUNNING.is_dir():  # KDE heeds this one too.
        commands.append(["systemd-inhibit", "--what=idle:sleep", f"--who={WHO}", f"--why={WHY}"])
    if os.environ.get("XDG_CURRENT_DESKTOP"):  # GNOME blanks the screen whatever systemd is told.
        commands.append(
            ["gnome-session-inhibit", "--app-id", WHO, "--reason", WHY, "--inhibit", "idle:suspend"]
        )
    return [command for command in commands if shutil.which(command[0])]


def means_of_staying_awake() -> str:
    if os.environ.get(LET_SLEEP):
        return f"nothing, as {LET_SLEEP} is set"
    if sys.platform == "win32":
        return "SetThreadExecutionState"
    return ", ".join(command[0] for command in inhibitors()) or "nothing"


class Vigil:
    """While it is kept, a thread of its own holds the system awake and watches the clocks.

    Windows keeps the request for each thread, and elsewhere starting a process would hold up the loop.
    """

    def __init__(self) -> None:
        self._ended: threading.Event | None = None
        self._threads: list[threading.Thread] = []
        self._lock = threading.Lock()
        self._seen = time.time(), time.monotonic()
        self._slept_s = 0.0

    def keep(self, wanted: bool) -> None:
        """It never waits, so it can be called at every step."""
        if wanted and self._ended is None:
            with self._lock:
                self._seen, self._slept_s = (time.time(), time.monotonic()), 0.0
            self._ended = threading.Event()
            thread = threading.Thread(target=self._stay_awake, args=(self._ended,), name="vigil", daemon=True)
            self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
            thread.start()
        elif self._ended and not wanted:
            self._ended.set()
            self._ended = None

    def take_sleep(self) -> float:
        """For how many seconds the whole program has stood still since this was last asked; usually 0."""
        if self._ended is None:
            return 0.0
        self._look()  # On waking, the caller may run before the thread does.
        with self._lock:
            slept_s, self._slept_s = self._slept_s, 0.0
        return slept_s

    def close(self) -> None:
        self.keep(False)
        for thread in self._threads:
            thread.join()

    def _stay_awake(self, ended: threading.Event) -> None:
        with _requested() as renew:
            while not ended.wait(LOOK_EVERY_S):
                self._look()
                renew()

    def _look(self) -> None:
        """The monotonic clock counts sleep only on some systems, and the time of day can be set back.

        The thread also looks while the loop is busy, as with training, so that is not taken for sleep.
        """
        with self._lock:
            before, self._seen = self._seen, (time.time(), time.monotonic())
            passed_s = max(now - then for now, then in zip(self._seen, before, strict=True))
            if passed_s > SHORTEST_SLEEP_S:
                self._slept_s += passed_s


@contextlib.contextmanager
def _requested() -> Iterator[Callable[[], object]]:
    """Yields what renews the request. A system that refuses, or has no means, changes nothing."""
    if os.environ.get(LET_SLEEP):
        yield lambda: None
    elif sys.platform == "win32":
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        needs = ctypes.c_uint32(ES_CONTINUOUS | ES_SYSTEM_REQUIRED | ES_DISPLAY_REQUIRED)
        set_state(needs)
        try:
            yield lambda: set_state(needs)  # A sleep that the user asks for may end the request.
        finally:
            set_state(ctypes.c_uint32(ES_CONTINUOUS))
    else:
        with contextlib.ExitStack() as stack:
            for command in inhibitors():
                with contextlib.suppress(OSError):
                    stack.callback(_end, _start(command))
            yield lambda: None


def _start(inhibitor: list[str]) -> "subprocess.Popen[bytes]":
    """``cat`` ends when its pipe closes, and the inhibitor with it: so also if this process is killed."""
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):  # The system's programs must not load the bundle's libraries.
        environment["LD_LIBRARY_PATH"] = environment.get("LD_LIBRARY_PATH_ORIG", "")
    return subprocess.Popen(
        [*inhibitor, "cat"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,  # Away from the terminal, on which it could ask for a password.
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    with process:
        try:
            process.communicate(timeout=ENDING_S)
        except subprocess.TimeoutExpired:
            process.kill()
