"""What Linux does for the tests under Wine: it serves their COM ports, and runs the BIDS validator.

Wine opens a COM port by a link to a terminal, which only Linux can make. So an emulator stays in the test's
process, where the test can reach into it, and its end of the line is on Linux. The driver at the other end
goes through pyserial's Windows code.
"""

import contextlib
import itertools
import json
import os
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from pathlib import PureWindowsPath

from emgstudio.emulators.terminal import LOOPBACK, Line, PseudoTerminal

SERVER = "EMGSTUDIO_WINE_SERVER"
UNDER_WINE = SERVER in os.environ
FIRST_PORT = 10  # From this one on, Windows needs another form of the name.
ANSWER_S = 200


@contextlib.contextmanager
def serving(devices):
    """On Linux, given Wine's folder of drives and ports. It yields the variable to find it by."""
    numbers = itertools.count(FIRST_PORT)

    def validate(folder):
        path = PureWindowsPath(folder)
        return validate_bids(devices.joinpath(path.drive.lower(), *path.parts[1:]).resolve())

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            name = f"com{next(numbers)}"
            with contextlib.closing(PseudoTerminal(name)) as line, contextlib.suppress(ConnectionError):
                line.take_address(devices / name)
                calls = {
                    "name": name.upper,
                    "attach": line.attach,
                    "detach": line.detach,
                    "receive": line.receive,
                    "send": lambda data: line.send(bytes.fromhex(data)),
                    "garbles": line.garbles,
                    "validate": validate,
                }
                for request in self.rfile:
                    call, *arguments = json.loads(request)
                    self.wfile.write(_as_line(calls[call](*arguments)))

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {SERVER: str(server.server_address[1])}
        server.shutdown()


def _as_line(value):
    return json.dumps(value, default=bytes.hex).encode() + b"\n"


class Linux:
    """As it is reached from under Wine."""

    def __init__(self):
        with socket.create_connection((LOOPBACK, int(os.environ[SERVER])), ANSWER_S) as connection:
            self._stream = connection.makefile("rwb")  # It keeps the socket open.

    def ask(self, *request):
        self._stream.write(_as_line(request))
        self._stream.flush()
        return json.loads(self._stream.readline())

    def close(self):
        self._stream.close()


class ComPort(Linux, Line):
    """Under Wine, it takes the place of ``PseudoTerminal``."""

    def __init__(self, _board):
        super().__init__()
        self._name = self.ask("name")

    @property
    def port(self):
        return self._name

    def take_address(self, place):
        raise OSError("a COM port's number cannot be chosen")

    def attach(self):
        self.ask("attach")

    def detach(self):
        self.ask("detach")

    def receive(self):
        data, is_open = self.ask("receive")
        return bytes.fromhex(data), is_open

    def send(self, data):
        return self.ask("send", data)

    def garbles(self, baud):
        return self.ask("garbles", baud)


def validate_bids(folder):
    """The validator's status and findings. Deno, which runs it, crashes under Wine 8."""
    if UNDER_WINE:
        with contextlib.closing(Linux()) as linux:
            return linux.ask("validate", str(folder))
    command = [sys.executable, "-c", "import bids_validator_deno as v; v.cli()", "--json", folder]
    with tempfile.TemporaryDirectory() as scratch:
        offline = os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": scratch}
        verdict = subprocess.run(command, capture_output=True, env=offline, timeout=ANSWER_S, check=False)
    return verdict.returncode, json.loads(verdict.stdout)
