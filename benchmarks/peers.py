"""Other projects' libraries, each in an environment of its own, as their pins may clash with ours."""

import os
import subprocess
import sys
import venv
from pathlib import Path

from platformdirs import user_cache_path


def python_with(requirement: str) -> Path:
    """It is installed on first use."""
    home = user_cache_path("emgstudio", appauthor=False) / requirement.partition("==")[0]
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", requirement], check=True, stdout=sys.stderr
        )
        (home / "installed").touch()
    return python
