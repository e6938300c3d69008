"""The time and memory of ``emgstudio study`` on thirty sessions of ten minutes."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.files import watch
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


def time_and_memory(name: str) -> tuple[float, float, float]:
    """CPU seconds, seconds by the clock, and the most MB in use. The sessions are copies of one."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, protocol = Path(scratch, "sessions"), Path(scratch, "protocol.toml")
        save_protocol(parse_protocol({"title": name, "steps": [*CALIBRATION, PROTOCOLS[name]]}), protocol)
        record = ["record", "-o", folder / "0", "--device", "sim", "--set", "speed=0", "--protocol", protocol]
        subprocess.run([sys.executable, "-m", "emgstudio", *record], check=True, capture_output=True)
        for number in range(1, SESSIONS):
            shutil.copytree(folder / "0", folder / str(number))
        for path in folder.iterdir():  # Copies with no codes of their own would be skipped.
            with SessionWriter(path) as writer:
                writer.describe(participant=f"P{path.name}")
        seconds, cpu_s, megabytes, _ = watch("-m", "emgstudio", "study", folder, "-o", Path(scratch, "out"))
        return cpu_s, seconds, megabytes
