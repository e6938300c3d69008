"""What a lab can send us when a device or hand does not work: one zip of text. Nothing here sends it."""

import contextlib
import getpass
import io
import json
import locale
import os
import platform
import sys
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from serial.tools import list_ports

from emgstudio.core.folders import user_folder
from emgstudio.core.progress import Progress, no_progress
from emgstudio.devices import DEVICES
from emgstudio.devices.delsys_api.device import read_secret
from emgstudio.errors import DeviceError
from emgstudio.hands import HANDS
from emgstudio.storage.files import replace_file
from emgstudio.system.conversation import conversations_folder
from emgstudio.system.redaction import HIDDEN, Redactor, redacted_log, without_paths
from emgstudio.system.sleep import means_of_staying_awake
from emgstudio.version import __version__

PROMISE = (
    f"Participants' codes, names of users and folders, and licence keys are replaced by {HIDDEN}. "
    "A conversation holds up to a few seconds of signal. Nothing is sent anywhere."
)
LIBRARIES = ("numpy", "scipy", "scikit-learn", "pydantic", "PyQt6", "PyQt6-Qt6", "pyqtgraph")
DEVICE_LIBRARIES = ("pyserial", "pylsl", "nidaqmx", "sounddevice", "pythonnet")
MOST_LOG_LINES = 1000
Json = dict[str, Any]


@dataclass(frozen=True)
class Part:
    name: str
    """Of its file in the zip."""
    title: str
    text: str


def gather(
    tested: Mapping[str, object] | None = None, screens: str = "", progress: Progress = no_progress
) -> list[Part]:
    """``tested``: the settings of a device that has just been tried from the command line."""
    preferences, redactor = _read_json(user_folder() / "preferences.json"), Redactor()
    remembered = {
        f"{kind} {name}": settings
        for kind in ("device", "hand")
        for name, settings in _table(preferences.get(f"{kind}_settings")).items()
        if _table(settings)
    }
    redactor.add(*_names_on_this_computer(), *_participants(preferences, progress))
    for settings in (*remembered.values(), tested or {}):
        redactor.add(*_licences(settings))
    choices = [
        f"{key}: {preferences[key]}" for key in ("device", "theme", "side", "tones") if key in preferences
    ]
    for owner, settings in remembered.items():
        choices += [f"{owner}: {key}={value}" for key, value in redactor.settings(settings).items()]
    log = redacted_log(_read_text(user_folder() / "errors.log")).splitlines()[-MOST_LOG_LINES:]
    parts = [
        Part("system.txt", "The system", without_paths(_system(preferences, screens))),
        Part("settings.txt", "The window's settings", without_paths("\n".join(choices)) or "None are saved."),
        Part("errors.txt", "The error log", "\n".join(log) or "No error has been logged."),
    ]
    for file in sorted(conversations_folder().glob("*.txt"), key=lambda file: -file.stat().st_mtime):
        title = f"Conversation: {file.stem.replace('-', ' ', 1)}"
        parts.append(Part(f"conversations/{file.name}", title, _read_text(file)))
    versions = Part("versions.txt", "The versions", _versions())
    return [versions, *(Part(part.name, part.title, redactor(part.text)) for part in parts)]


def save(parts: list[Part], path: Path) -> None:
    """Exactly what was shown."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in parts:
            archive.writestr(part.name, part.text.encode(errors="replace"))
    replace_file(path, content.getvalue())


def _versions() -> str:
    form = "bundle" if getattr(sys, "frozen", False) else "package"
    lines = [f"EMG Studio {__version__} ({form})", f"Python {platform.python_version()}"]
    for name in (*LIBRARIES, *DEVICE_LIBRARIES):
        try:
            lines.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            lines.append(f"{name}: no version found")
    lines += [
        f"Plug-in {registry.noun}: {name}" for registry in (DEVICES, HANDS) for name in registry.plug_ins()
    ]
    return "\n".join(lines)


def _system(preferences: Json, screens: str) -> str:
    """Only USB ports are described, as a Bluetooth port can bear its owner's name."""
    folder = str(preferences.get("sessions_folder", ""))
    is_shared = folder.startswith("\\\\") or any(name in folder for name in ("OneDrive", "Dropbox", "Drive"))
    ports = [port for port in sorted(list_ports.comports()) if port.vid is not None]
    facts = {
        "System": platform.platform(),
        "Processor": f"{platform.machine()}, {os.cpu_count()} cores",
        "Encoding": locale.getpreferredencoding(),
        "Screens": screens,
        "Kept awake by": means_of_staying_awake(),
        "The sessions' folder is named as a synced or network one": folder and ("yes" if is_shared else "no"),
        **{
            f"Port {port.device}": f"{port.description} ({port.vid:04x}:{port.pid or 0:04x})"
            for port in ports
        },
    }
    return "\n".join(f"{name}: {fact}" for name, fact in facts.items() if fact)


def _names_on_this_computer() -> Iterator[str]:
    yield from (platform.node(), platform.node().partition(".")[0])
    with contextlib.suppress(OSError, KeyError, ImportError, RuntimeError):
        yield Path.home().name
        yield getpass.getuser()


def _participants(preferences: Json, progress: Progress) -> Iterator[str]:
    """The codes and folders' names of the recent sessions and profiles, and of those in the usual folder."""
    recent = preferences.get("recent")
    folders = [Path(str(path)) for path in recent] if isinstance(recent, list) else []
    with contextlib.suppress(OSError, ValueError):
        if usual := preferences.get("sessions_folder"):
            for pattern in ("*/session.json", "*/*/session.json", "*/profile.json"):
                folders += [file.parent for file in Path(str(usual)).glob(pattern)]
    for number, folder in enumerate(folders):
        progress(number / len(folders), "Finding the codes to leave out")
        yield folder.name
        yield str(_read_json(folder / "session.json").get("participant", ""))
        yield str(_read_json(folder / "profile.json").get("name", ""))


def _licences(settings: Mapping[str, object]) -> Iterator[str]:
    for key, value in settings.items():
        if key.endswith(("key_file", "licence_file")):
            with contextlib.suppress(DeviceError):
                yield read_secret(Path(str(value)), key)


def _read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except (OSError, ValueError):
        return ""


def _read_json(path: Path) -> Json:
    """A report is wanted most when something is damaged."""
    try:
        return _table(json.loads(_read_text(path)))
    except (ValueError, RecursionError):
        return {}


def _table(value: object) -> Json:
    return value if isinstance(value, dict) else {}
