"""Asking the system to run the engine as soon as samples wake it. None of this needs any privilege."""

import contextlib
import ctypes
import os
import platform
import struct
import sys
from pathlib import Path

ABOVE_NORMAL_PRIORITY_CLASS = 0x8000
SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
# Long enough for a decision, and shorter than the usual slice.
SLICE_NS = 1_000_000
# With more, one is free anyway, and they may not all be equally fast.
MOST_CORES_TO_DIVIDE = 4


def ask_to_be_prompt() -> None:
    """Before any thread is started, since they inherit it. A refusal changes nothing."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        kernel.SetPriorityClass(ctypes.c_void_p(kernel.GetCurrentProcess()), ABOVE_NORMAL_PRIORITY_CLASS)
    elif sys.platform == "linux" and (call := SCHED_SETATTR.get(platform.machine())):
        # From Linux 6.12, a thread with a short time slice goes ahead of those that are running. Otherwise it
        # waits for the next tick of the scheduler, up to 4 ms, whenever the window has its core.
        policy, niceness = os.sched_getscheduler(0), os.getpriority(os.PRIO_PROCESS, 0)
        if policy == os.SCHED_OTHER:
            attributes = struct.pack("IIQiIQQQ", 48, policy, 0, niceness, 0, SLICE_NS, 0, 0)  # A sched_attr.
            ctypes.CDLL(None).syscall(ctypes.c_long(call), 0, attributes, 0)


class CoreDivider:
    """On Linux, it gives the engine a core that the window's thread keeps off.

    A short slice alone still leaves a few commands in a hundred waiting behind a frame.
    """

    def __init__(self, engine_pid: int | None) -> None:
        self._engine_pid, self._is_divided = engine_pid, False
        self._cores = set[int]()
        if sys.platform == "linux":
            self._cores = os.sched_getaffinity(0)

    def divide(self, on: bool) -> None:
        """From the window's thread."""
        if on == self._is_divided or not 2 <= len(self._cores) <= MOST_CORES_TO_DIVIDE:
            return
        self._is_divided, last = on, {max(self._cores)}
        if sys.platform == "linux":
            with contextlib.suppress(OSError):  # The engine, or one of its threads, may have ended.
                os.sched_setaffinity(0, self._cores - last if on else self._cores)
                for thread in Path(f"/proc/{self._engine_pid}/task").iterdir():
                    os.sched_setaffinity(int(thread.name), last if on else self._cores)
