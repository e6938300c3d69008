"""``emgstudio emulate``."""

import argparse
import contextlib
import itertools
import time

from emgstudio.cli.common import positive, warn
from emgstudio.emulators import EMULATORS
from emgstudio.termination import ends_on_request


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=", ".join(EMULATORS))
    parser.add_argument("--seconds", type=positive, metavar="N", help="stop after this long, not on Ctrl+C")


def run(args: argparse.Namespace) -> None:
    warn(filter(None, [EMULATORS[args.name].caution]))
    with ends_on_request(), EMULATORS[args.name]() as emulator, contextlib.suppress(KeyboardInterrupt):
        kind, flag = ("--hand", "--hand-set") if emulator.is_hand else ("--device", "--set")
        settings = emulator.settings | ({} if emulator.is_hand else {"emulated": "true"})
        words = " ".join(f"{flag} {key}={value}" for key, value in settings.items())
        print(f"Emulating {args.name}. Connect with: {kind} {emulator.device} {words}", flush=True)
        for seconds in [args.seconds] if args.seconds else itertools.repeat(60):
            time.sleep(seconds)
