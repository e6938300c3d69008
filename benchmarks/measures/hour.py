"""An hour of 16 channels at 2 kHz, with hum and a heartbeat in each: cleaning it, and looking through it."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.files import watch
from benchmarks.tables import print_table
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.storage.session_writer import SessionWriter

RATE_HZ, CHANNELS, MINUTES = 2000, 16, 60
CLEAN = ("--harmonics", "--remove-ecg")
REVIEW = """
import sys, time
from emgstudio.analysis.processing import Processing
from emgstudio.gui.app import application
from emgstudio.gui.steps.review.signal_view import SignalView
from emgstudio.gui.steps.review.trial_browser import TrialBrowser
from emgstudio.gui.tasks import TaskBar
from emgstudio.storage.session import open_session
app = application()
browser = TrialBrowser(SignalView(TaskBar(print), print, print), print, print)
browser.resize(1200, 600)
browser.show_session(open_session(sys.argv[1]), Processing())
browser.bursts.tick.click()
while browser.finding.busy:
    app.processEvents()
    time.sleep(0.05)
def slowest(act):
    times = []
    for minute in range(1, 6):
        began = time.thread_time()
        act(minute * 120_000)
        browser.grab()
        times.append(time.thread_time() - began)
        while browser.measuring.busy:
            app.processEvents()
            time.sleep(0.01)
    return round(1000 * max(times))
print(slowest(lambda at: browser.plot.show_span(0, 7_200_000 - at)), end=" ")
print(slowest(lambda at: browser.plot.show_span(at, at + 60_000)), end=" ")
print(slowest(lambda at: browser.choose_span(at, at + 6000)))
"""


def write_hour(path: Path) -> None:
    """A burst of 3 s every 10 s, and 70 beats a minute."""
    random, time = np.random.default_rng(0), np.arange(60 * RATE_HZ) / RATE_HZ
    from_beat = (time % (6 / 7) - 0.4) / 0.012
    added = 0.3 * (1 - from_beat**2) * np.exp(-(from_beat**2) / 2)
    added += sum(0.02 / multiple * np.sin(2 * np.pi * 50 * multiple * time) for multiple in (1, 2, 3, 5, 7))
    level = np.where(abs(time % 10 - 5) < 1.5, 0.1, 0.008)
    with SessionWriter.create(path) as writer:
        writer.begin_recording(StreamInfo(rate_hz=RATE_HZ, channels=numbered_channels(CHANNELS, unit="mV")))
        for _ in range(MINUTES):
            writer.append(level[:, None] * random.standard_normal((len(time), CHANNELS)) + added[:, None])


def print_hour() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path, title = Path(scratch, "hour"), "An hour of 16 channels at 2 kHz"
        write_hour(path)
        export = ("export", path, "--format", "mat", "--signal", "filtered")
        commands = {
            "measure": ("measure", path),
            "measure, cleaned": ("measure", path, *CLEAN),
            "export, cleaned": (*export, *CLEAN),
        }
        rows = (
            [name, *watch("-m", "emgstudio", *command, "-o", Path(scratch, name))[1:3]]
            for name, command in commands.items()
        )
        print_table(title, ["Command", "CPU (s)", "Memory (MB)"], rows)
        _, seconds, memory, printed = watch("-c", REVIEW, path)
        headings = ["CPU in all (s)", "Memory (MB)", "Draw all (ms)", "Draw 30 s (ms)", "Choose a span (ms)"]
        print_table(
            f"{title} in Review, with its bursts shown", headings, [[seconds, memory, *printed.split()]]
        )
