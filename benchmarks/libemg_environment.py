"""LibEMG pins numpy below 2, so it gets an environment of its own."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

from platformdirs import user_cache_path

PEER = "libemg==2.0.3"


def run_with_libemg(module: str, *arguments: object) -> dict:
    """Runs one of the benchmarks' modules there, and returns the JSON that it prints last."""
    home = user_cache_path("emgstudio", appauthor=False) / "libemg"
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True, stdout=sys.stderr)
        (home / "installed").touch()
    command = [python, "-E", "-m", module, *map(str, arguments)]
    done = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[1]
    )
    return json.loads(done.stdout.splitlines()[-1])
