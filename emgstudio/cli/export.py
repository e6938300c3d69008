"""``emgstudio export``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import progress_bar, warn
from emgstudio.formats.exporters import WRITERS, export
from emgstudio.storage.session import open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument("--format", required=True, choices=WRITERS)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files of the same names")


def run(args: argparse.Namespace) -> None:
    session = open_session(args.session)
    warn(session.problems)
    with progress_bar() as progress:
        files = export(session, args.format, args.output, args.overwrite, progress)
    print(*files, sep="\n")
