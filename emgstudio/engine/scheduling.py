"""Asking the system to run the engine as soon as samples wake it. Neither request needs any privilege."""

import ctypes
import os
import platform
import struct
import sys

ABOVE_NORMAL_PRIORITY_CLASS = 0x8000
SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
# Long enough for a decision, and shorter than the usual slice.
SLICE_NS = 1_000_000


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
