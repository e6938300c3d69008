"""Winding down when the system asks, so that the hand is held and the files are closed."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator

# Windows sends SIGBREAK for Ctrl+Break, and has no SIGHUP: see ``on_console_closing``.
REQUESTS = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)
)
CLOSE_EVENT, SHUTDOWN_EVENT = 2, 6
# Windows ends the process 5 s after its console is closed.
CONSOLE_GRACE_S = 4.5


@contextlib.contextmanager
def ends_on_request(interrupt: bool = True, act: Callable[[], object] | None = None) -> Iterator[None]:
    """The first request raises KeyboardInterrupt, or calls ``act``. Later ones cannot cut the clean-up short.

    With ``interrupt``, Ctrl+C is one of them. One that is being ignored, as under nohup, still is.
    """
    numbers = [*REQUESTS, signal.SIGINT] if interrupt else REQUESTS
    previous = {number: signal.getsignal(number) for number in numbers}
    heeded = [number for number in numbers if previous[number] != signal.SIG_IGN]
    done = threading.Event()

    def wind_down(*_: object) -> None:
        for number in heeded:
            signal.signal(number, signal.SIG_IGN)
        if act is None:
            raise KeyboardInterrupt
        act()

    for number in heeded:
        signal.signal(number, wind_down)
    try:
        with _console_handler(lambda event: on_console_closing(event, done)):
            try:
                yield
            finally:
                done.set()
    finally:
        for number in heeded:
            signal.signal(number, previous[number])


def on_console_closing(event: int, done: threading.Event) -> bool:
    """Windows calls this on a thread of its own, and ends the process as soon as it returns."""
    if not CLOSE_EVENT <= event <= SHUTDOWN_EVENT:
        return False
    signal.raise_signal(signal.SIGTERM)
    done.wait(CONSOLE_GRACE_S)
    return True


@contextlib.contextmanager
def _console_handler(handle: Callable[[int], bool]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(callback, True)
            stack.callback(register, callback, False)
        yield
