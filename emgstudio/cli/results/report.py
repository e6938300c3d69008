"""``emgstudio report``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.measuring import add_analysis_arguments, processing_of
from emgstudio.errors import EmgStudioError
from emgstudio.jobs.measures import cut_of
from emgstudio.report import profile_report, session_report
from emgstudio.storage.files import replace_file
from emgstudio.storage.profile import is_profile
from emgstudio.storage.session import open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION", help="a session, or a profile")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="the HTML file to write"
    )
    parser.add_argument(
        "--model", type=Path, metavar="MODEL", help="report on this decoder, not the session's"
    )
    parser.add_argument("--profile", type=Path, metavar="PROFILE", help="add this profile's progress")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    add_analysis_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if args.output.is_file() and args.output.stat().st_size and not args.overwrite:
        raise EmgStudioError(
            f"{args.output} already exists, and is kept. Choose another name, or --overwrite."
        )
    if is_profile(args.session):
        page = profile_report(args.session)
    else:
        session, cut = open_session(args.session), cut_of(args.cycles, args.around, args.from_s, args.to_s)
        warn(session.problems)
        with progress_bar() as progress:
            page = session_report(
                session, args.model, args.profile, progress, processing=processing_of(args, cut), cut=cut
            )
    replace_file(args.output, page.encode(errors="replace"))
    print(args.output)
