"""``emgstudio study``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.measuring import add_measuring_arguments, processing_of
from emgstudio.jobs.measures import cut_of
from emgstudio.report.study import earlier_results, write_study
from emgstudio.study.collect import StudyPlan


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="with sessions in it, at any depth")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results there")
    parser.add_argument(
        "--decoder",
        action="append",
        default=[],
        metavar="NAME",
        help="train and score it on each session; the first is tested against the others",
    )
    add_measuring_arguments(parser)


def run(args: argparse.Namespace) -> None:
    pairs, cut = list(dict.fromkeys(args.pair)), cut_of(args.cycles, args.around, args.from_s, args.to_s)
    plan = StudyPlan(processing_of(args, cut), args.decoder, pairs, mvc_labels=args.mvc, cut=cut)
    with progress_bar() as progress:
        study = write_study(args.folder, args.output, plan, args.overwrite, progress)
    warn(study.warnings)
    print(*earlier_results(args.output), sep="\n")
