"""How fast files import and a long session opens, and in how much memory. Each runs in a fresh process."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from benchmarks.tables import machine, print_table
from emgstudio.core.recording import StreamInfo, Trial, numbered_channels
from emgstudio.storage.events import TrialEnded
from emgstudio.storage.session_writer import SessionWriter

RATE_HZ, CHANNELS = 2000, 16
NAMES = "\t".join(f"EMG {n}" for n in range(CHANNELS))
Layout = Callable[[int, list[str]], str]
"""The text of one second, from its number and its rows of values."""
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
browser.resize(1200, 700)
began = time.perf_counter()
browser.show_session(open_session(sys.argv[1]), Processing())
browser.grab()
print(time.perf_counter() - began)
"""


def watch(*arguments: object) -> tuple[float, float, float, str]:
    """Seconds on the clock and of processor time, the peak of resident megabytes, and what it printed."""
    began, spent, peak = time.perf_counter(), _childrens_time(), 0
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, env=environment
    ) as child:
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        assert child.returncode == 0
        printed = child.stdout.read().decode()
    return time.perf_counter() - began, _childrens_time() - spent, peak / 1e6, printed


def _childrens_time() -> float:
    """Zero on Windows, which does not count it."""
    return os.times().children_user + os.times().children_system


def plain(delimiter: str, mark: str) -> Layout:
    def lines(second: int, rows: list[str]) -> str:
        text = "".join(f"{second + n / RATE_HZ:.4f}\t{row}\tm{second % 7}\n" for n, row in enumerate(rows))
        return (
            (text if second else f"time_s\t{NAMES}\tlabel\n{text}")
            .replace("\t", delimiter)
            .replace(".", mark)
        )

    return lines


def labchart(second: int, rows: list[str]) -> str:
    """A block a minute, and a comment every five seconds."""
    header = f"Interval=\t{1 / RATE_HZ} s\nChannelTitle=\t{NAMES}\n" if second % 60 == 0 else ""
    text = "".join(f"{second % 60 + n / RATE_HZ:.4f}\t{row}\n" for n, row in enumerate(rows))
    return header + (text.replace("\n", "\t#* cue \n", 1) if second % 5 == 0 else text)


def vicon(second: int, rows: list[str]) -> str:
    header = f"Devices\n{RATE_HZ}\n\t\tEMG - Voltage\nFrame\tSub Frame\t{NAMES}\n" if not second else ""
    text = "".join(f"{100 * second + n // 20 + 1}\t{n % 20}\t{row}\n" for n, row in enumerate(rows))
    return (header + text).replace("\t", ",")


def with_rest(second: int, rows: list[str]) -> str:
    """The label m0 is far quieter than the others, and nobody says that it is rest."""
    if second % 7 == 0:
        rows = [re.sub(r"\d+\.", "0.", row) for row in rows]
    return plain(",", ".")(second, rows)


def delsys(second: int, rows: list[str]) -> str:
    """Half of the columns are slower sensors, at two rates. They end in the first seconds, as Delsys' do."""
    half = CHANNELS // 2
    names = [f"EMG {n} ({RATE_HZ}.0)" for n in range(half)]
    names += [f"ACC {n} ({74.074 * (1 + n % 2)})" for n in range(half)]
    if second >= 60:
        rows = [row.rsplit("\t", half)[0] + "\t" * half for row in rows]
    return "\n".join([*rows, ""] if second else ["\t".join(names), *rows, ""]).replace("\t", ",")


def text_import(folder: Path, title: str, megabytes: int, layout: Layout) -> list[object]:
    noise = np.random.default_rng(0).normal(0, 100, (RATE_HZ, CHANNELS))
    rows = ["\t".join(f"{value:.4f}" for value in row) for row in noise]
    file = folder / "samples.csv"
    with file.open("w", encoding="utf-8") as text:
        second = 0
        while text.tell() < 1e6 * megabytes:
            text.write(layout(second, rows))
            second += 1
    return timed_import(file, title, megabytes)


def wfdb_import(folder: Path, megabytes: int) -> list[object]:
    frames = megabytes * 10**6 // (2 * CHANNELS)
    second = np.random.default_rng(0).integers(-2000, 2000, (RATE_HZ, CHANNELS), dtype="<i2")
    with (folder / "record.dat").open("wb") as file:
        file.writelines(second.tobytes() for _ in range(frames // RATE_HZ))
    signals = "".join(f"record.dat 16 200/mV 12 0 0 0 0 EMG {n}\n" for n in range(CHANNELS))
    (folder / "record.hea").write_text(f"record {CHANNELS} {RATE_HZ}\n{signals}", encoding="utf-8")
    return timed_import(folder / "record.hea", "WFDB, format 16", megabytes)


def timed_import(file: Path, title: str, megabytes: int) -> list[object]:
    session = file.with_name("session")
    seconds, processor_s, peak, _ = watch("-m", "emgstudio", "import", file, "-o", session)
    shutil.rmtree(session)
    return [title, megabytes, megabytes / seconds, megabytes / (processor_s or np.nan), round(peak)]


def review(folder: Path) -> list[object]:
    minute = np.random.default_rng(0).normal(size=(60 * RATE_HZ, CHANNELS))
    with SessionWriter.create(folder / "hour") as writer:
        writer.begin_recording(StreamInfo(rate_hz=RATE_HZ, channels=numbered_channels(CHANNELS)))
        for repetition in range(60):
            for motion in range(10):
                start = writer.samples + 6 * motion * RATE_HZ
                trial = Trial(
                    motion=str(motion), repetition=repetition, start=start, stop=start + 3 * RATE_HZ
                )
                writer.log(TrialEnded.of(trial))
            writer.append(minute)
    _, _, peak, printed = watch("-c", REVIEW, folder / "hour")
    return [f"{float(printed):.2f}", round(peak)]


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        kinds = (
            ("Commas", 100, plain(",", ".")),
            ("Commas, with a rest label to recognise", 100, with_rest),
            ("Commas", 1000, plain(",", ".")),
            ("Semicolons, decimal commas", 300, plain(";", ",")),
            ("LabChart, with blocks and comments", 300, labchart),
            ("Vicon Nexus", 300, vicon),
            ("Delsys, with three rates", 300, delsys),
        )
        print_table(
            "`import` of 16 channels, start-up included",
            ["File", "Size (MB)", "MB/s", "MB/s of processor time", "Peak memory (MB)"],
            [*(text_import(Path(scratch), *kind) for kind in kinds), wfdb_import(Path(scratch), 200)],
        )
        print_table(
            "Review of an hour, 16 × 2 kHz",
            ["Opened and drawn (s)", "Peak memory (MB)"],
            [review(Path(scratch))],
        )
