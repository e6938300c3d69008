"""``emgstudio describe``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import add_assignments
from emgstudio.core.settings import parse_settings
from emgstudio.storage.description import Details
from emgstudio.storage.journal import read_journal
from emgstudio.storage.session_writer import SessionWriter


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument("--participant", metavar="CODE", help="corrects the code")
    add_assignments(parser, "--set", f"one of {', '.join(Details.model_fields)}; no value clears it")


def run(args: argparse.Namespace) -> None:
    description = read_journal(args.session).description
    if args.set or args.participant is not None:
        values = description.details.model_dump() | {name: value.strip() for name, value in args.set}
        # A name that is not known stays, to be refused.
        given = {
            name: value for name, value in values.items() if value != "" or name not in Details.model_fields
        }
        details = parse_settings(Details, given, "A session")
        participant = description.participant if args.participant is None else args.participant.strip()
        with SessionWriter(args.session) as writer:
            writer.describe(participant=participant, details=details)
            description = writer.description
    for name, value in {"participant": description.participant, **description.details.model_dump()}.items():
        print(f"{name}: {'' if value is None else value}")
