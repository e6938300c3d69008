import configparser
import shlex
import subprocess
import sys

import pytest

from emgstudio.cli import desktop_entry, no_console


def test_with_no_console_it_works_and_a_failure_is_shown(monkeypatch, session_path, tmp_path):
    shown = []
    monkeypatch.setattr(no_console, "show_failure", shown.append)
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, None)  # As under pythonw.exe.
    assert (no_console.main(["info", str(session_path)]), shown) == (0, [])
    assert no_console.main(["info", str(tmp_path / "missing")]) == 2
    (message,) = shown
    assert "missing" in message


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")
def test_the_desktop_entry_starts_the_program_from_any_folder(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    path, entry = tmp_path / "applications" / "emgstudio.desktop", configparser.RawConfigParser()
    assert cli("desktop-entry").status == 0
    entry.read(path, encoding="utf-8")
    *program, checkout = shlex.split(entry["Desktop Entry"]["Exec"])
    version = subprocess.check_output([*program, "--version", checkout], cwd=tmp_path, text=True)
    assert version.startswith("EMG Studio")
    assert cli("desktop-entry", "--remove").status == 0
    assert not path.exists()


def test_a_path_is_quoted_as_desktop_entries_need():
    assert desktop_entry._quoted('100% "$HOME"') == r'"100%% \"\$HOME\""'
