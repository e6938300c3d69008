"""``emulate``, with which a lab rehearses before its hardware is there."""

import subprocess

import pytest

from emgstudio import open_session
from emgstudio.emulators import EMULATORS
from emgstudio.emulators import trigno as emulated_trigno
from tests.helpers import start_command


def test_a_rehearsal_from_the_command_line(cli, tmp_path):
    with start_command("emulate", "trigno", "--seconds", 60, stdout=subprocess.PIPE) as emulator:
        _, _, options = emulator.stdout.readline().partition("with: ")
        result = cli("record", "-o", tmp_path / "s", *options.split(), "--seconds", 0.5)
        emulator.terminate()
    recording = open_session(tmp_path / "s").recordings[0]
    assert (result.status, recording.samples.shape, recording.info.origin) == (0, (1000, 8), "simulated")


@pytest.mark.parametrize("name", ["trigno", "olimex"])
def test_an_emulator_comes_back_where_it_was(rig, cli, name, monkeypatch):
    free = rig(name).far_end  # Its ports, once it is unplugged, stand in for the usual ones.
    free.unplug()
    if name == "trigno":
        monkeypatch.setattr(emulated_trigno, "USUAL_PORTS", tuple(free.ports.values()))
    first, second = (cli("emulate", name, "--seconds", 0.01) for _ in range(2))
    assert (first.out, first.err) == (second.out, "")
    running = EMULATORS[name]()
    assert running.take_usual_address()
    with running:
        third = cli("emulate", name, "--seconds", 0.01)
    assert third.out != first.out
    assert "in use" in third.err
