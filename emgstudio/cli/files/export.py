"""``emgstudio export``."""

import argparse
from pathlib import Path
from typing import get_args

from emgstudio.analysis.processing import Processing
from emgstudio.analysis.views import View, processed
from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.measuring import add_processing_arguments, processing_of
from emgstudio.core.progress import part_of
from emgstudio.formats.exporters import WRITERS, export
from emgstudio.storage.session import open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument("--format", required=True, choices=WRITERS)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files of the same names")
    parser.add_argument(
        "--signal",
        choices=("raw", *get_args(View)),
        default="raw",
        help="as stored (the default), filtered, its envelope, or that in per cent of MVC or of its peak",
    )
    add_processing_arguments(parser)


def run(args: argparse.Namespace) -> None:
    session = open_session(args.session)
    warn(session.problems)
    if args.signal == "raw" and processing_of(args) != Processing():
        warn(["The signal is exported as stored. Filtering and cleaning it need --signal."])
    with progress_bar() as progress:
        share = 0.0 if args.signal == "raw" else 0.3
        if args.signal != "raw":
            session = processed(
                session, args.signal, processing_of(args), args.format, part_of(progress, 0, share)
            )
        files = export(session, args.format, args.output, args.overwrite, part_of(progress, share, 1))
    print(*files, sep="\n")
