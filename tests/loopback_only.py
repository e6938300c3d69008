"""Runs Python in a new network namespace that has loopback alone, where LSL can reach nobody.

python -m tests.loopback_only -m pytest -m lsl tests/devices
"""

import os
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

INSIDE = "EMGSTUDIO_LOOPBACK_ONLY"
UNSHARE = ["unshare", "--user", "--map-root-user", "--net"]
# With no route for multicast, streams are found by asking each of LSL's ports on loopback.
LSL_SETTINGS = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
[lab]
KnownPeers = {127.0.0.1}
[tuning]
UnicastMinRTT = 0.05
MulticastMinRTT = 0.05
[log]
level = -3
"""
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def has_loopback_alone():
    return [name for _, name in socket.if_nameindex()] == ["lo"]


def is_inside():
    return INSIDE in os.environ and has_loopback_alone()


def command(*arguments):
    """That runs Python with these arguments inside."""
    return [*UNSHARE, sys.executable, __file__, "--enter", *map(str, arguments)]


def obstacle():
    """Why no such namespace can be made here, if it cannot."""
    if sys.platform != "linux" or not shutil.which("unshare"):
        return "a network namespace needs Linux and its command unshare"
    trial = subprocess.run(command("-c", "pass"), capture_output=True, text=True, check=False)
    return f"no network namespace can be made: {trial.stderr.strip()}" if trial.returncode else ""


def _enter(arguments):
    import fcntl

    if not has_loopback_alone():
        sys.exit("the new namespace has other interfaces than loopback")
    with socket.socket() as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "lsl_api.cfg")
        settings.write_text(LSL_SETTINGS, encoding="utf-8")
        environment = os.environ | {INSIDE: "1", "LSLAPICFG": str(settings)}
        return subprocess.call([sys.executable, *arguments], env=environment)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--enter"]:
        sys.exit(_enter(sys.argv[2:]))
    sys.exit(obstacle() or subprocess.call(command(*sys.argv[1:])))
