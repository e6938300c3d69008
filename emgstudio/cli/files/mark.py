"""``emgstudio mark``."""

import argparse
from pathlib import Path
from typing import get_args

from emgstudio.analysis.mark import mark_bursts, mark_span, undo_mark, unmark_span
from emgstudio.analysis.processing import Processing
from emgstudio.cli.common import print_columns, progress_bar, warn
from emgstudio.cli.measuring import (
    add_detector_arguments,
    add_filter_arguments,
    add_span_arguments,
    processing_of,
)
from emgstudio.errors import EmgStudioError
from emgstudio.storage.events import Mark
from emgstudio.storage.journal import read_journal
from emgstudio.storage.marking import MarkKind


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    add_span_arguments(parser, "the span, in seconds")
    parser.add_argument(
        "--kind",
        choices=get_args(MarkKind),
        default="motion",
        help="a motion's trial, an MVC or the rest level",
    )
    parser.add_argument("--motion", metavar="LABEL", help="the trial's label")
    parser.add_argument("--recording", type=int, metavar="N", help="from 1, in a session that has several")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--bursts", action="store_true", help="take each burst, in the span if one is given")
    instead.add_argument("--remove", action="store_true", help="remove the trials in the span")
    instead.add_argument("--undo", action="store_true", help="take back the latest change to the trials")
    parser.add_argument(
        "--channel",
        action="append",
        default=[],
        metavar="NAME",
        help="find the bursts in this one, not in all",
    )
    add_detector_arguments(parser)
    add_filter_arguments(parser)


def run(args: argparse.Namespace) -> None:
    processing, edges = processing_of(args), (args.from_s, args.to_s)
    if not args.bursts and (args.channel or processing != Processing()):
        warn(["The channels, the filters and the detector's settings serve only to find --bursts."])
    if args.undo:
        if edges != (None, None):
            raise EmgStudioError("--undo takes back the latest change, wherever it was. It takes no span.")
        undo_mark(args.session)
        print("The latest change to the trials is undone.")
    elif args.bursts:
        warnings: list[str] = []
        with progress_bar() as progress:
            within = {"channels": args.channel, "from_s": args.from_s, "to_s": args.to_s}
            marks = mark_bursts(
                args.session,
                processing,
                args.kind,
                args.motion,
                args.recording,
                progress=progress,
                warnings=warnings,
                **within,
            )
        warn(warnings)
        _print(args.session, marks)
    elif None in edges:
        otherwise = "" if args.remove else ", or take each burst with --bursts"
        raise EmgStudioError(f"Give the span with --from and --to{otherwise}.")
    elif args.remove:
        print(f"Removed {unmark_span(args.session, *edges, args.recording)} trial(s).")
    else:
        _print(args.session, mark_span(args.session, *edges, args.kind, args.motion, args.recording))


def _print(session: Path, marks: list[Mark]) -> None:
    recordings, rows = read_journal(session).description.recordings, []
    for mark in marks:
        trial, rate_hz = mark.trial, recordings[mark.recording].stream.rate_hz
        edges = (f"{edge / rate_hz:.3f}" for edge in (trial.start, trial.stop))
        rows.append((trial.title, str(trial.repetition), str(mark.recording + 1), *edges))
    print_columns(("Marked", "Repetition", "Recording", "From (s)", "To (s)"), rows)
