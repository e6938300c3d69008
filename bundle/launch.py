"""What both of the bundle's programs run."""

import multiprocessing
import os
import sys
from pathlib import Path


def leave_other_programs_their_libraries() -> None:
    """On Linux, a browser that is opened for a report would otherwise load ours."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.get("LD_LIBRARY_PATH_ORIG"):
            os.environ["LD_LIBRARY_PATH"] = original
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # Our own processes then set theirs up again.


def main(arguments: list[str]) -> int:
    leave_other_programs_their_libraries()
    multiprocessing.freeze_support()  # The engine's process goes no further than this.
    # The benchmark times start-up by running this program as it would run Python.
    if arguments[:1] == ["-c"]:
        exec(arguments[1], {})
        return 0
    if arguments[:2] == ["-m", "emgstudio"]:
        arguments = arguments[2:]
    if Path(sys.executable).stem == "emgstudio-gui":
        from emgstudio.cli.no_console import main as run
    else:
        from emgstudio.cli import main as run
    return run(arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
