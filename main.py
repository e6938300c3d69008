"""Runs EMG Studio from a checkout: prepares .venv on first use, then hands over to the command line.

    python main.py demo     the window, on a simulated participant
    python main.py test     the tests; further arguments go to pytest
    python main.py lint     ruff, mypy and import-linter
    python main.py bench X  the benchmark benchmarks/X
    python main.py bundle   a folder that runs with no Python
    python main.py --help   every other command

Standard library only, and readable by an old Python so that it can say it is too old.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
GROUPS = {
    "test": ["app", "test"],
    "bench": ["app", "test"],
    "lint": ["app", "test", "lint"],
    "bundle": ["app", "bundle"],
    "prepare": ["app", "test", "lint", "bundle"],  # For .ci/run, whose steps then run side by side.
}


def fail(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(2)


def succeeds(*command: object) -> bool:
    """Its output is progress, so none of it goes to standard output."""
    try:
        return subprocess.call([str(part) for part in command], stdout=sys.stderr) == 0
    except OSError:
        return False


def prepare(groups: "list[str]") -> None:
    """Install the pinned versions of these dependency groups, unless that has been done."""
    import tomllib

    pins = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["dependency-groups"]
    wanted = {pin for group in groups for pin in pins[group]}
    record = VENV / "emgstudio-pins.txt"
    installed = (
        set(record.read_text(encoding="utf-8").split()) if record.is_file() and PYTHON.exists() else set()
    )
    if wanted <= installed:
        return
    print(f"Preparing {VENV}. This takes a few minutes, once.", file=sys.stderr)
    if not (PYTHON.exists() and succeeds(PYTHON, "-c", "import pip")) and not succeeds(
        sys.executable, "-m", "venv", "--clear", VENV
    ):
        fail(f"Could not create {VENV}. On Debian and Ubuntu, first run: sudo apt-get install python3-venv")
    # Building these from source needs compilers, and fails only after a long wait.
    options = ["--quiet", "--disable-pip-version-check", "--only-binary=numpy,pyarrow,scipy,scikit-learn"]
    if not succeeds(PYTHON, "-m", "pip", "install", *options, *sorted(wanted)):
        fail(
            "Could not install the libraries. Check the network connection, then run the same command again. "
            "If pip found no matching version, delete .venv and use Python 3.11 to 3.14."
        )
    current = {pin for group in pins.values() for pin in group}
    record.write_text("\n".join(sorted(wanted | (installed & current))), encoding="utf-8")


def hand_over(*arguments: str) -> int:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # So that a signal sent to this process reaches the program.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches both; the program must finish its files.
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        fail(f"EMG Studio needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    command = arguments[0] if arguments else ""
    prepare(GROUPS.get(command, ["app"]))
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    if command not in GROUPS:
        return hand_over("-P", "-m", "emgstudio", *arguments)
    if command == "bundle":
        return hand_over("-P", "-m", "bundle", *arguments[1:])
    if command == "prepare":
        return 0
    os.chdir(ROOT)
    if command == "bench":
        if not arguments[1:]:
            fail(
                "Name a benchmark: control, decoder, devices, files, hands, measures, papers, "
                "realtime or schemes."
            )
        name = "schemes" if arguments[1] == "laws" else arguments[1]  # Its name in release 0.1.
        return hand_over("-m", f"benchmarks.{name}", *arguments[2:])
    if command == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(subprocess.call([str(SCRIPTS / tool), *options]) for tool, *options in checks)
    if not succeeds(PYTHON, "-m", "emgstudio.gui.system_libraries"):
        return 2
    workers = min(4, (os.cpu_count() or 1) + 1)  # One more than the cores, as many tests wait on a device.
    return hand_over("-m", "pytest", f"--numprocesses={workers}", "--dist=worksteal", *arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
