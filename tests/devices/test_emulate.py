"""``emulate``, with which a lab rehearses before its hardware is there."""

import socket
import subprocess
import sys

import pytest

from emgstudio import open_session
from emgstudio.emulators import EMULATORS
from emgstudio.emulators import trigno as emulated_trigno
from tests.helpers import ROOT, start_command


@pytest.mark.parametrize(("name", "shape"), [("trigno", (1000, 8)), ("myo", (100, 8))])
def test_a_rehearsal_from_the_command_line(cli, tmp_path, name, shape):
    with start_command("emulate", name, "--seconds", 60, stdout=subprocess.PIPE) as emulator:
        _, _, options = emulator.stdout.readline().partition("with: ")
        result = cli("record", "-o", tmp_path / "s", *options.split(), "--seconds", 0.5)
        emulator.terminate()
    recording = open_session(tmp_path / "s").recordings[0]
    assert (result.status, recording.samples.shape, recording.info.origin) == (0, shape, "simulated")


def test_the_slow_library_is_loaded_before_a_driver_waits_for_samples():
    program = (
        "import sys; from emgstudio.emulators import EMULATORS\n"
        "with EMULATORS['trigno'](): sys.exit('scipy.signal' not in sys.modules)"
    )
    assert subprocess.call([sys.executable, "-c", program], cwd=ROOT) == 0


@pytest.mark.parametrize(("name", "by_socket"), [("trigno", False), ("olimex", False), ("olimex", True)])
def test_an_emulator_comes_back_where_it_was(rig, cli, name, by_socket, monkeypatch, request):
    if by_socket:
        request.getfixturevalue("no_terminals")
    elif name == "olimex" and sys.platform != "linux":
        pytest.skip("only on Linux does `emulate` make a pseudo-terminal")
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


@pytest.mark.usefixtures("no_terminals")
def test_a_socket_that_has_gone_is_explained_and_one_that_is_taken_is_given_up(cli):
    def port_of(result):
        return result.out.split("port=")[1].split()[0]

    port = port_of(cli("emulate", "olimex", "--seconds", 0.01))
    for wrong, words in ((port, "nothing listens"), ("socket://127.0.0.1", "socket://127.0.0.1:NUMBER")):
        assert cli("devices", "--test", "serial", "--set=board=olimex", f"--set=port={wrong}").refused(words)
    with socket.create_server(("127.0.0.1", int(port.rpartition(":")[2]))):
        moved = cli("emulate", "olimex", "--seconds", 0.01)
    assert "in use" in moved.err
    assert port != port_of(moved) == port_of(cli("emulate", "olimex", "--seconds", 0.01))
