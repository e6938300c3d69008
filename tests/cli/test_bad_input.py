"""A command that cannot be carried out says why, and leaves nothing behind."""

import subprocess
import sys

import pytest

from tests.helpers import start_command


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("import IN -o NEW", "--rate"),
        ("import IN -o NEW --rate 0", "not a number above 0"),
        ("import IN -o NEW --rate 1000 --pattern x_{motion}.npy", "No file name matches"),
        (
            "import IN -o NEW --rate 1000 --pattern R_{rep}_C_{motion}.npy --rest 0",
            "No trial has the label '0'",
        ),
        ("import IN -o NEW --rate 1000 --ring 3", "rings of 3"),
        ("import IN -o IN --rate 1000", "already exists"),
        ("info NEW", "no file"),
        ("train IN -o NEW", "not a session"),
        ("train SESSION -o NEW --decoder defalt", "Did you mean 'default'"),
        ("train SESSION -o SESSION/session.json", "not a decoder file"),
        ("predict SESSION/session.json IN", "not a decoder file"),
        ("record -o NEW --device sim", "--seconds"),
        ("record -o NEW --device simm --seconds 1", "Did you mean 'sim'"),
        ("record -o NEW --device sim --set speed --seconds 1", "NAME=VALUE"),
        ("record -o NEW --device replay --seconds 1", "needs the setting 'path'"),
        ("record -o NEW --device sim --protocol quik", "Did you mean 'quick'"),
        ("control MODEL --device sim --set rate=1000", "4 EMG channels, but the connected device has 8"),
        ("control MODEL --device sim --hand claw", "no hand 'claw'"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(
    cli, files, session_path, decoder_file, tmp_path, arguments, words
):
    places = {"IN": files, "NEW": tmp_path / "new", "SESSION": session_path, "MODEL": decoder_file}

    def in_full(word):
        place, _, within = word.partition("/")
        return places[place] / within if place in places else word

    result = cli(*map(in_full, arguments.split()))
    assert result.refused(words), result.err
    assert not result.out
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_window_points_to_headless(monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    with start_command("demo", stderr=subprocess.PIPE) as process:
        assert "demo --headless" in process.stderr.read()
    assert process.returncode == 2
