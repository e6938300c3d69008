"""``emgstudio emulate``."""

import argparse
import contextlib
import itertools
import shlex
import time

from emgstudio.cli.common import positive, warn
from emgstudio.emulators import EMULATORS
from emgstudio.system.termination import ends_on_request


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=", ".join(EMULATORS))
    parser.add_argument("--seconds", type=positive, metavar="N", help="stop after this long, not on Ctrl+C")


def run(args: argparse.Namespace) -> None:
    emulator = EMULATORS[args.name]()
    warn(filter(None, [emulator.rejection]))
    if not emulator.take_usual_address():
        warn(["Its usual port is in use, perhaps by another emulator, so this one takes a new one."])
    with ends_on_request(), emulator, contextlib.suppress(KeyboardInterrupt):
        kind, flag = ("--hand", "--hand-set") if emulator.is_hand else ("--device", "--set")
        settings = emulator.settings | ({} if emulator.is_hand else {"emulated": "true"})
        words = " ".join(f"{flag} {shlex.quote(f'{key}={value}')}" for key, value in settings.items())
        print(f"Emulating {args.name}. Connect with: {kind} {emulator.device} {words}", flush=True)
        for seconds in [args.seconds] if args.seconds else itertools.repeat(60):
            time.sleep(seconds)
