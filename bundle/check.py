"""Runs a bundle as a computer with no Python would. Nothing here searches for or opens an LSL stream."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent / "emgstudio"
FOLDER = "EMGStudio"
STEP_S = 1200
# Registries and readers load these by name, or on first use, so that no demo would miss them.
LIBRARIES = (
    *("bioread", "clr_loader", "edfio", "h5py", "nidaqmx", "nptdms", "openpyxl", "pyarrow.csv", "pylsl"),
    *("pythonnet", "pyxdf", "serial.tools.list_ports"),
)
COMMANDS = (
    "demo --headless --out session",
    "demo --screenshots pictures",  # This one has the engine in a process of its own.
    "devices --report problem.zip",
    "report session -o report.html",
    "export session --format bids -o bids",
    "export session --format mat -o mat",
    "info mat",
    "import bids -o imported",
    "evaluate imported --decoder svm",
)
SIGNS_OF_A_MISSING_PART = (b"broken", b"no version found")


def own_modules() -> list[str]:
    paths = (path.relative_to(PACKAGE.parent).with_suffix("") for path in sorted(PACKAGE.rglob("*.py")))
    return [".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__"]


def check(folder: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHON", "VIRTUAL_ENV"))
        }
        environment |= {"PATH": scratch, "EMGSTUDIO_HOME": scratch}

        def run(program: str, *arguments: str) -> None:
            print(f"Checking: {program} {' '.join(arguments)[:60]}", file=sys.stderr, flush=True)
            result = subprocess.run(
                [folder / program, *arguments],
                cwd=scratch,
                env=environment,
                capture_output=True,
                timeout=STEP_S,
                check=False,
            )
            logs = "".join(path.read_text(encoding="utf-8") for path in Path(scratch).glob("errors.log"))
            if result.returncode or logs or any(words in result.stdout for words in SIGNS_OF_A_MISSING_PART):
                output = (result.stdout + result.stderr).decode(errors="replace")
                sys.exit(f"The bundle failed its check.\n{output}{logs}")

        Path(scratch, "modules").write_text(" ".join([*LIBRARIES, *own_modules()]), encoding="utf-8")
        run("emgstudio", "-c", "for name in open('modules').read().split(): __import__(name)")
        for command in COMMANDS:
            run("emgstudio", *command.split())
        run("emgstudio-gui", "export", "session", "--format", "csv", "-o", "csv")
        for made in ("pictures/*.png", "csv/*.csv"):
            if not any(Path(scratch).glob(made)):
                sys.exit(f"The bundle failed its check: it made no {made}.")
