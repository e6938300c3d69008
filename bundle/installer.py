"""``python -m bundle.installer``: makes the Windows installer from the bundle, or tries it out."""

import argparse
import contextlib
import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from platformdirs import user_data_path, user_documents_path

from bundle.check import FOLDER, STEP_S, check
from emgstudio.version import __version__

HERE = Path(__file__).resolve().parent
FILE = f"EMGStudio-{__version__}-setup.exe"
KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\EMGStudio"
REFUSED = 2
WM_CLOSE = 0x10


def make(dist: Path) -> None:
    """On any system that has NSIS."""
    beside_programs = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=beside_programs)
    if not compiler:
        sys.exit("The installer is made with NSIS. Install that first.")
    if not (dist / FOLDER / "emgstudio-gui.exe").is_file():
        sys.exit(f"{dist} holds no bundle for Windows. There, run `python main.py bundle` first.")
    facts = {"BUNDLE": dist / FOLDER, "OUT": dist / FILE, "VERSION": __version__, "KEY": KEY}
    options = [f"-D{name}={value}" for name, value in facts.items()]
    if subprocess.call([compiler, "-V2", "-WX", *options, HERE / "installer.nsi"]):
        sys.exit("The installer could not be made.")
    print(dist / FILE)


def try_out(dist: Path) -> None:
    """Installs, runs, upgrades and uninstalls, for the user who runs this."""
    if sys.platform != "win32":
        sys.exit("The installer can be tried only on Windows.")
    if _listed("InstallLocation"):
        sys.exit("EMG Studio is installed for this user, and the check would remove it.")
    folder = Path(os.environ["LOCALAPPDATA"], "Programs", "EMG Studio")
    shortcut = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/EMG Studio.lnk")

    def install() -> int:
        return subprocess.call([dist / FILE, "/S"], timeout=STEP_S)

    _expect("it installs", lambda: install() == 0)
    _expect("it is listed among the programs", lambda: _listed("DisplayVersion") == __version__)
    check(folder)
    with _peoples_files(
        folder, user_data_path("emgstudio", False), user_documents_path() / "EMG Studio"
    ) as kept:
        stale = folder / "_internal" / "of-an-earlier-version.dll"
        stale.touch()
        with _window_from(shortcut):
            _expect("it leaves a running program alone", lambda: install() == REFUSED and stale.exists())
        _expect("it upgrades once that has closed", lambda: install() == 0 and not stale.exists(), STEP_S)
        subprocess.run(_listed("QuietUninstallString"), timeout=STEP_S, check=True)
        # The uninstaller returns at once, and a copy of it does the work.
        _expect("it uninstalls", lambda: not _listed("DisplayName"), STEP_S)
        _expect("none of it is left", lambda: [*folder.iterdir()] == kept[:1] and not shortcut.exists())
        _expect("people's files stay", lambda: all(path.exists() for path in kept))


def _expect(what: str, holds: Callable[[], object], within_s: float = 0.0) -> None:
    print(f"Checking: {what}", file=sys.stderr, flush=True)
    deadline = time.monotonic() + within_s
    while not holds():
        if time.monotonic() >= deadline:
            sys.exit(f"The installer failed its check that {what}.")
        time.sleep(0.5)


def _listed(value: str) -> str:
    """In Windows's list of this user's programs."""
    if sys.platform == "win32":
        import winreg

        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, KEY) as key:
            return str(winreg.QueryValueEx(key, value)[0])
    return ""


@contextlib.contextmanager
def _peoples_files(*folders: Path) -> Iterator[list[Path]]:
    """A file in each, for as long as the block lasts."""
    files = [folder / "kept-by-the-installers-check" for folder in folders]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    try:
        yield files
    finally:
        for file in files:
            with contextlib.suppress(OSError):
                file.unlink()
                file.parent.rmdir()


@contextlib.contextmanager
def _window_from(shortcut: Path) -> Iterator[None]:
    """The real window, opened from the Start menu and closed as by its button."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        if sys.platform == "win32":
            user = ctypes.windll.user32

            def window() -> int:
                """A message box of a failure has the same title, but its class is a dialog's."""
                found: int = user.FindWindowW(None, "EMG Studio")
                return (
                    found
                    if user.IsWindowVisible(found) and not user.FindWindowW("#32770", "EMG Studio")
                    else 0
                )

            os.environ["EMGSTUDIO_HOME"] = home
            os.startfile(shortcut)
            _expect("the Start menu opens the window", window, STEP_S)
        yield
        if sys.platform == "win32":
            user.PostMessageW(window(), WM_CLOSE, 0, 0)
            _expect("the window closes", lambda: not window(), STEP_S)
        _expect("it has logged no error", lambda: not Path(home, "errors.log").exists())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bundle.installer", description=__doc__)
    parser.add_argument("job", choices=("make", "check"))
    parser.add_argument(
        "dist", type=Path, nargs="?", default=HERE.parent / "dist", help=f"holds {FOLDER} (dist)"
    )
    args = parser.parse_args()
    (make if args.job == "make" else try_out)(args.dist.resolve())


if __name__ == "__main__":
    main()
