# PyInstaller's recipe. It gives this file the names Analysis, EXE, SPECPATH, workpath and the like.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, copy_metadata
from PyQt6.QtCore import QSize
from PyQt6.QtGui import QGuiApplication, QImageReader

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))

from bundle.check import LIBRARIES, own_modules
from emgstudio.devices import problem_report
from emgstudio.version import __version__

# The computer's own sound and graphics set-up works only with its own copies of these.
LEFT_TO_THE_SYSTEM = ("libasound.", "libjack.", "libportaudio.so", "libstdc++.", "libgcc_s.")
# By themselves as they load, or by a problem report.
ASKED_THEIR_VERSION = ("nitypes", "pyxdf", "bioread", *problem_report.LIBRARIES, *problem_report.DEVICE_LIBRARIES)


def icon():
    """Windows and macOS each have a format of their own."""
    suffix = {"win32": "ico", "darwin": "icns"}.get(sys.platform)
    if suffix is None:
        return None
    application = QGuiApplication([])  # It finds Qt's readers and writers.
    reader, path = QImageReader(str(ROOT / "resources/icons/app.svg")), str(Path(workpath, f"app.{suffix}"))
    reader.setScaledSize(QSize(256, 256))
    return path if reader.read().save(path) else None


analysis = Analysis(
    [str(ROOT / "bundle/launch.py")],
    pathex=[str(ROOT)],
    hiddenimports=[*own_modules(), *LIBRARIES, "clr"],
    binaries=collect_dynamic_libs("pylsl"),
    datas=[
        (str(ROOT / "resources"), "emgstudio/resources"),
        (str(ROOT / "protocols"), "emgstudio/protocols"),
        (str(ROOT / "docs"), "emgstudio/docs"),
        *collect_data_files("pythonnet"),
        *collect_data_files("clr_loader"),
        *(entry for name in ASKED_THEIR_VERSION for entry in copy_metadata(name)),
    ],
    # Optional parts of our libraries would bring in whatever else is in .venv.
    excludes=[
        *("hypothesis", "IPython", "matplotlib", "mne", "mypy", "pandas", "psutil", "pytest", "_pytest"),
        *("setuptools", "tkinter"),
    ],
)
binaries = [entry for entry in analysis.binaries if not entry[0].startswith(LEFT_TO_THE_SYSTEM)]
modules, picture = PYZ(analysis.pure), icon()
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=picture, upx=False)
    for name, console in (("emgstudio", True), ("emgstudio-gui", False))
]
folder = COLLECT(*programs, binaries, analysis.datas, name="EMGStudio", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="EMG Studio.app",
        icon=picture,
        version=__version__,
        info_plist={
            "CFBundleExecutable": "emgstudio-gui",
            "LSBackgroundOnly": False,
            "NSMicrophoneUsageDescription": "To record EMG through a sound input.",
            "NSLocalNetworkUsageDescription": "To reach amplifiers and LSL streams on the lab's network.",
        },
    )
