"""The time and memory of ``emgstudio study`` on thirty sessions of ten minutes."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from emgstudio.experiment.protocol_file import parse_protocol, save_protocol
from emgstudio.storage.session_writer import SessionWriter

SESSIONS = 30
CALIBRATION = [{"type": "rest", "seconds": 5}, {"type": "mvc", "seconds": 3, "rest_seconds": 5}]
MOTIONS = ["grasp", "open", "flexion", "extension", "pronation", "supination", "pinch"]
HOLDS = {"targets": [5, 10, 15, 30, 50, 70, 80], "repetitions": 3, "hold_seconds": 11, "rest_seconds": 14}
PROTOCOLS = {
    "21 holds of 11 s": {"type": "force", **HOLDS},
    "98 cues of 3 s": {"type": "motions", "cues": MOTIONS, "repetitions": 14},
}


def _command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "emgstudio", *map(str, arguments)]


def time_and_memory(name: str) -> tuple[float, float, float]:
    """CPU seconds, seconds by the clock, and the most MB in use. The sessions are copies of one."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, protocol = Path(scratch, "sessions"), Path(scratch, "protocol.toml")
        save_protocol(parse_protocol({"title": name, "steps": [*CALIBRATION, PROTOCOLS[name]]}), protocol)
        record = _command(
            "record", "-o", folder / "0", "--device", "sim", "--set", "speed=0", "--protocol", protocol
        )
        subprocess.run(record, check=True, capture_output=True)
        for number in range(1, SESSIONS):
            shutil.copytree(folder / "0", folder / str(number))
        for path in folder.iterdir():  # Copies with no codes of their own would be skipped.
            with SessionWriter(path) as writer:
                writer.describe(participant=f"P{path.name}")
        began, most, cpu = time.perf_counter(), 0, 0.0
        with psutil.Popen(
            _command("study", folder, "-o", Path(scratch, "out")), stdout=subprocess.DEVNULL
        ) as study:
            while study.poll() is None:
                most, cpu = max(most, study.memory_info().rss), sum(study.cpu_times()[:2])
                time.sleep(0.02)
        if study.returncode:
            raise RuntimeError("the study failed")
        return cpu, time.perf_counter() - began, most / 1e6
