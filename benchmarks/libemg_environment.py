"""LibEMG pins numpy below 2, so it gets an environment of its own."""

import json
import subprocess
from pathlib import Path

from benchmarks.peers import python_with

PEER = "libemg==2.0.3"


def start_with_libemg(module: str, *arguments: object) -> subprocess.Popen:
    """Starts one of the benchmarks' modules there, with pipes to it and from it."""
    command, root = [python_with(PEER), "-E", "-m", module, *map(str, arguments)], Path(__file__).parents[1]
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
