"""Runs Python for Windows under Wine, in the current folder. For tests only: see docs/development.md.

    .venv/bin/python .ci/wine -m pytest tests/hands
    .venv/bin/python .ci/wine -m emgstudio demo

Each run has a new Windows to itself, and nothing of that outlives it.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from prepare import CACHE, ROOT, prepared, stop_wine, wine_environment

sys.path.append(str(ROOT))
from tests.wine import serving


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def _link_or_copy(source: str, target: str) -> None:
    """Of its own files Wine writes only the registry's, and in place if they have a second link."""
    (shutil.copy2 if source.endswith(".reg") else os.link)(source, target)


@contextlib.contextmanager
def new_prefix(template: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="run-", dir=CACHE) as scratch:
        prefix = Path(scratch, "prefix")
        shutil.copytree(template, prefix, symlinks=True, copy_function=_link_or_copy)
        try:
            # Started apart, as it lists all of its objects whenever an emulator is unplugged.
            server = ["wineserver", "--persistent=10"]
            subprocess.run(server, env=wine_environment(prefix), stderr=subprocess.DEVNULL, check=True)
            yield prefix
        finally:
            stop_wine(prefix)


def main(arguments: list[str]) -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Wine was stopped before it had finished."))
    folder = prepared()
    with new_prefix(folder / "prefix") as prefix, serving(prefix / "dosdevices") as linux:
        environment = {
            name: value for name, value in wine_environment(prefix).items() if not name.startswith("PYTHON")
        }
        # Bytecode is kept from run to run, and apart from Linux's.
        environment |= linux | {"PYTHONPYCACHEPREFIX": windows_path(folder / "bytecode")}
        command = ["wine", str(folder / "python/python.exe"), *arguments]
        # Under Wine, Python cannot start if its output is a file. These end with the last program there.
        out, err = (
            subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=to) for to in (sys.stdout, sys.stderr)
        )
        with out, err:
            try:
                return subprocess.call(
                    command, env=environment, stdin=subprocess.DEVNULL, stdout=out.stdin, stderr=err.stdin
                )
            finally:
                stop_wine(prefix)


sys.exit(main(sys.argv[1:]))
