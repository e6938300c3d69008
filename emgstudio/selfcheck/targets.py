"""How long the program takes to start, the benchmark's targets, and what its figures mean for the user."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from emgstudio.errors import EmgStudioError

# Each figure's title, its unit, and the limit that it must stay within.
TARGETS = {
    "latency_ms_median": ("Last sample to command, median", "ms", 1.5),
    "latency_ms_p99": ("The same, 99th percentile", "ms", 4.0),
    "frame_ms_median": ("Frame time, median", "ms", 12.0),
    "moving_frame_ms_median": ("The same, while the hand moves", "ms", 12.0),
    "samples_lost": ("Samples lost", "", 0),
    "decisions_skipped": ("Decisions skipped", "", 0),
    "unasked_stops": ("Stops of the hand", "", 0),
    "engine_cpu_percent": ("Engine with no window", "% of a core", 15.0),
    "import_s": ("import emgstudio", "s", 0.3),
    "help_s": ("--help", "s", 0.5),
    "window_s": ("Window shown", "s", 2.5),
}
STEP_MS = 25.0

START_UP_TRIES = 3
SHOW_WINDOW = """
from emgstudio.gui.app import application
from emgstudio.gui.main_window import MainWindow
app = application()
window = MainWindow(sound=False)
window.show()
app.processEvents()
print(flush=True)
window.close()
"""


def rows(figures: Mapping[str, float]) -> list[list[str]]:
    return [
        [
            title,
            f"{figures[name]:.3g} {unit}".strip(),
            f"under {limit:g}" if limit else "0",
            "met" if figures[name] <= limit else "MISSED",
        ]
        for name, (title, unit, limit) in TARGETS.items()
    ]


def verdict(figures: Mapping[str, float]) -> str:
    advice = "Close other programs, turn off power saving, and measure again."
    if figures["samples_lost"]:
        return f"Not fit for recording at this load: samples were lost. {advice}"
    if figures["decisions_skipped"] or figures["unasked_stops"] or not figures["latency_ms_p99"] < STEP_MS:
        return f"Fit for recording, but not for control: commands came late or not at all. {advice}"
    if missed := sum(row[-1] != "met" for row in rows(figures)):
        return f"Fit for recording and control, though {missed} target(s) are missed."
    return "Fit for recording and control: every target is met."


def start_up_times() -> dict[str, float]:
    """The best of a few tries, as the first also pays for reading the libraries from the disk."""
    commands = {
        "import_s": ["-c", "import emgstudio; print()"],
        "help_s": ["-m", "emgstudio", "--help"],
        "window_s": ["-c", SHOW_WINDOW],
    }
    return {
        name: min(_to_first_line(command) for _ in range(START_UP_TRIES))
        for name, command in commands.items()
    }


def _to_first_line(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        environment = os.environ | {"EMGSTUDIO_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        began, beside = time.perf_counter(), Path(__file__).parents[2]
        with subprocess.Popen(
            [sys.executable, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            cwd=beside,
        ) as child:
            assert child.stdout is not None
            line = child.stdout.readline()
            seconds = time.perf_counter() - began
            child.stdout.read()
    if not line:
        raise EmgStudioError("A second EMG Studio would not start, so start-up cannot be timed.")
    return seconds
