"""``emgstudio import``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import add_assignments, progress_bar, warn
from emgstudio.cli.files.info import summary
from emgstudio.cli.reading import add_reading_arguments, choice_of
from emgstudio.formats.importers.collection import ImportOptions, import_files
from emgstudio.storage.session import open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="SESSION", help="a new folder")
    add_reading_arguments(parser)
    parser.add_argument(
        "--pattern", metavar="P", help="labels from file names, as in {motion}_{position}_{rep}.npy"
    )
    parser.add_argument("--marker-trials", action="store_true", help="each marker begins a trial")
    parser.add_argument("--rest", metavar="LABEL", help="the label that means no motion, or none")
    parser.add_argument("--ring", type=int, default=0, metavar="N", help="every N channels circle the arm")
    parser.add_argument("--envelope", action="store_true", help="the channels are already envelopes")
    parser.add_argument("--participant", default="", metavar="CODE", help="for reports and BIDS exports")
    add_assignments(parser, "--pose", "the hand pose for a label", "LABEL=POSE")


def run(args: argparse.Namespace) -> None:
    options = ImportOptions(
        rate_hz=args.rate,
        choice=choice_of(args),
        axes=args.axes,
        marker_trials=args.marker_trials,
        ring=args.ring,
        envelope=args.envelope,
        pattern=args.pattern,
        rest=args.rest,
        participant=args.participant,
        poses=dict(args.pose),
    )
    with progress_bar() as progress:
        warn(import_files(args.paths, args.output, options, progress))
    print(f"{args.output}: {summary(open_session(args.output).recordings)}")
