"""The Linux libraries that Qt and sounddevice need and pip cannot install. Imports neither."""

import ctypes
import os
import shutil
import subprocess
import sys

from emgstudio.errors import EmgStudioError

# Each shared library, with the Debian and Ubuntu package that has it.
FOR_QT = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
FOR_A_SCREEN = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FOR_SOUND = {"libportaudio.so.2": "libportaudio2"}


def missing(libraries: dict[str, str]) -> list[str]:
    """The packages whose library does not load."""
    packages = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            packages.append(package)
    return packages


def ensure(on_screen: bool) -> None:
    """Offers to install what is missing, or gives the line that does. Only sound can be done without."""
    if sys.platform != "linux":
        return
    needed = FOR_QT | (FOR_A_SCREEN if on_screen else {})
    packages = missing(needed | (FOR_SOUND if on_screen else {}))
    if not packages:
        return
    command = ["apt-get", "install", "-y", *packages]
    if os.geteuid() != 0:
        command.insert(0, "sudo")
    line = " ".join(command)
    if sys.stdin and sys.stdin.isatty() and shutil.which("apt-get") and shutil.which(command[0]):
        question = f"EMG Studio needs some system libraries. Run `{line}` now? [y/N] "
        print(question, end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() in ("y", "yes"):
            subprocess.call(command, stdout=sys.stderr)
    if missing(needed):
        raise EmgStudioError(
            f"The window needs system libraries that are missing. On Debian or Ubuntu, run: {line}"
        )
    if on_screen and missing(FOR_SOUND):
        print(f"There will be no cue tones. For them, on Debian or Ubuntu, run: {line}", file=sys.stderr)


def check_display() -> None:
    """DISPLAY can name a server that has gone, as after a dropped SSH session; Qt would abort."""
    if sys.platform != "linux" or os.environ.get("WAYLAND_DISPLAY"):
        return
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = x11.XOpenDisplay(None)
    if not display:
        raise EmgStudioError(
            f"The display {os.environ['DISPLAY']} does not answer. `demo --headless` runs without one."
        )
    x11.XCloseDisplay(ctypes.c_void_p(display))


if __name__ == "__main__":
    try:
        ensure(on_screen=False)
    except EmgStudioError as error:
        sys.exit(str(error))
