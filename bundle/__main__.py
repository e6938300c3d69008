"""``python main.py bundle``."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bundle.check import FOLDER, check

HERE = Path(__file__).resolve().parent


def build(out: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = ["--noconfirm", "--log-level=WARN", "--distpath", str(out), "--workpath", scratch]
        command = [sys.executable, "-m", "PyInstaller", *options, str(HERE / "emgstudio.spec")]
        if subprocess.call(command, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, stdout=sys.stderr):
            sys.exit(
                "The bundle could not be built. On Debian and Ubuntu it needs binutils and libpython3-dev."
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python main.py bundle", description="Build a folder that runs with no Python, for this system."
    )
    parser.add_argument(
        "--out", type=Path, default=HERE.parent / "dist", metavar="DIR", help=f"where {FOLDER} goes (dist)"
    )
    parser.add_argument("--check", action="store_true", help="then run it, with no Python on the path")
    args = parser.parse_args()
    folder = args.out.resolve() / FOLDER
    # PyInstaller empties the folder, which may hold somebody's sessions.
    ours = {"_internal", "emgstudio", "emgstudio-gui"}
    if others := sorted(path.name for path in folder.glob("*") if path.name.removesuffix(".exe") not in ours):
        parser.exit(2, f"{folder} holds {others[0]}, which would be lost. Move it, or give another --out.\n")
    build(folder.parent)
    if args.check:
        check(folder)
    print(folder)


main()
