"""COM ports for the tests under Wine, so that the drivers go through pyserial's Windows code.

Wine opens a COM port by a link to a terminal, which only Linux can make. So an emulator stays in the test's
process, where the test can reach into it, and its end of the line is served from Linux by ``.ci/wine``.
"""

import contextlib
import itertools
import json
import os
import socket
import socketserver
import threading

from emgstudio.emulators.terminal import LOOPBACK, Line, PseudoTerminal

SERVER = "EMGSTUDIO_WINE_PORTS"
FIRST_PORT = 33  # Wine gives the lower numbers to the computer's own ports.
UNDER_WINE = SERVER in os.environ


@contextlib.contextmanager
def serving_ports(devices):
    """On Linux: a port among Wine's devices for each connection. Gives the variable to find it by."""
    numbers = itertools.count(FIRST_PORT)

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
                }
                for request in self.rfile:
                    call, *arguments = json.loads(request)
                    self.wfile.write(_as_line(calls[call](*arguments)))

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {SERVER: str(server.server_address[1])}
        server.shutdown()


class ComPort(Line):
    """Under Wine: takes the place of ``PseudoTerminal``."""

    def __init__(self, _board):
        with socket.create_connection((LOOPBACK, int(os.environ[SERVER])), timeout=30) as connection:
            self._stream = connection.makefile("rwb")  # It keeps the socket open.
        self._name = self._ask("name")

    @property
    def port(self):
        return self._name

    def take_address(self, place):
        raise OSError("a COM port's number cannot be chosen")

    def attach(self):
        self._ask("attach")

    def detach(self):
        self._ask("detach")

    def receive(self):
        data, is_open = self._ask("receive")
        return bytes.fromhex(data), is_open

    def send(self, data):
        return self._ask("send", data)

    def garbles(self, baud):
        return self._ask("garbles", baud)

    def close(self):
        self._stream.close()

    def _ask(self, *request):
        self._stream.write(_as_line(request))
        self._stream.flush()
        return json.loads(self._stream.readline())


def _as_line(value):
    return json.dumps(value, default=bytes.hex).encode() + b"\n"
