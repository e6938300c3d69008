"""LibEMG pins numpy below 2, so it gets an environment of its own."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

from platformdirs import user_cache_path

PEER = "libemg==2.0.3"


def start_with_libemg(module: str, *arguments: object) -> subprocess.Popen:
    """Starts one of the benchmarks' modules there, with pipes to it and from it."""
    home = user_cache_path("emgstudio", appauthor=False) / "libemg"
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True, stdout=sys.stderr)
        (home / "installed").touch()
    command, root = [python, "-E", "-m", module, *map(str, arguments)], Path(__file__).parents[1]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=root)


def next_result(process: subprocess.Popen) -> dict:
    """The next line of JSON that it prints. LibEMG's imports print other things."""
    for line in process.stdout:
        if line.startswith("{"):
            return json.loads(line)
    raise RuntimeError("LibEMG's process ended with no result")


def run_with_libemg(module: str, *arguments: object) -> dict:
    with start_with_libemg(module, *arguments) as process:
        return next_result(process)
