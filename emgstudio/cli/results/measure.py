"""``emgstudio measure``."""

import argparse
from pathlib import Path

from emgstudio.analysis.tidy import csv_bytes, csv_text
from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.measuring import add_measuring_arguments, processing_of
from emgstudio.cli.reading import add_reading_arguments, read_options
from emgstudio.errors import EmgStudioError
from emgstudio.jobs.measures import MeasuringPlan, cut_of, measure_all
from emgstudio.storage.files import replace_file


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="sessions, or files to import")
    add_reading_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="by default, standard output")
    parser.add_argument("--overwrite", action="store_true", help="replace the files if they exist")
    add_measuring_arguments(parser)
    parser.add_argument(
        "--mvc-file", type=Path, action="append", default=[], metavar="FILE", help="a recording of an MVC"
    )
    parser.add_argument(
        "--curves", type=Path, metavar="FILE", help="write the mean envelope of the cycles or windows here"
    )


def run(args: argparse.Namespace) -> None:
    cut, warnings = cut_of(args.cycles, args.around, args.from_s, args.to_s), list[str]()
    plan = MeasuringPlan(
        processing=processing_of(args, cut),
        cut=cut,
        pairs=args.pair,
        mvc_labels=args.mvc,
        mvc_files=args.mvc_file,
        reading=read_options(args),
        with_curves=bool(args.curves),
    )
    if args.curves and args.output and args.curves.resolve() == args.output.resolve():
        raise EmgStudioError("The curves and the measures are two tables. Give each a file of its own.")
    for output in filter(None, (args.output, args.curves)):
        _check_free(output, args)
    with progress_bar() as progress:
        measures, curves = measure_all(args.paths, plan, warnings, progress)
    warn(warnings)
    if curves:
        replace_file(args.curves, csv_bytes(*curves))
    if args.output:
        replace_file(args.output, csv_bytes(*measures))
        print(args.output)
    else:
        print(csv_text(*measures), end="")


def _check_free(output: Path, args: argparse.Namespace) -> None:
    if not output.exists():
        return
    if not args.overwrite:
        raise EmgStudioError(f"{output} already exists, and is kept. Choose another name, or --overwrite.")
    if any(path.exists() and output.samefile(path) for path in args.paths + args.mvc_file):
        raise EmgStudioError(f"{output} is being measured, so it is kept. Choose another name.")
