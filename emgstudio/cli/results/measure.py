"""``emgstudio measure``."""

import argparse
from dataclasses import replace
from pathlib import Path

from emgstudio.analysis.curves import curve_columns, curves
from emgstudio.analysis.measures import channel_names, check_pairs, measure, table_columns
from emgstudio.analysis.source import Source, check_mvc_labels
from emgstudio.analysis.tidy import Row, csv_bytes, csv_text
from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.measuring import add_measuring_arguments, cut_of, processing_of
from emgstudio.cli.reading import add_reading_arguments, read_options
from emgstudio.core.progress import Progress, in_parts, part_of
from emgstudio.core.recording import Recording, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.storage.files import replace_file
from emgstudio.storage.session import is_session, open_session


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
    cut, averaged = cut_of(args), list[Row]()
    processing = processing_of(args, cut)
    if args.curves and not cut:
        raise EmgStudioError("--curves needs --cycles or --around, to say what is averaged.")
    if args.curves and args.output and args.curves.resolve() == args.output.resolve():
        raise EmgStudioError("The curves and the measures are two tables. Give each a file of its own.")
    for output in filter(None, (args.output, args.curves)):
        _check_free(output, args)
    options, warnings, rows = read_options(args), list[str](), list[Row]()
    names, labels = list[str](), set[str]()
    with progress_bar() as progress:
        mvcs = [_as_mvc(each) for path in args.mvc_file for each in read_recordings(path, options, warnings)]
        for path, share in in_parts(args.paths, progress):
            source = _read(path, options, warnings, part_of(share, 0, 0.3))
            names += channel_names(source.recordings)
            labels |= {trial.motion for each in source.recordings for trial in each.trials}
            source = replace(source.with_mvcs(args.mvc), mvc_recordings=mvcs)
            measured = 0.8 if args.curves else 1
            rows += measure(source, processing, warnings, args.pair, part_of(share, 0.3, measured), cut=cut)
            if cut and args.curves:
                averaged += curves(source, processing, cut, part_of(share, measured, 1))
    check_pairs(args.pair, list(dict.fromkeys(names)))
    check_mvc_labels(args.mvc, labels)
    warn(warnings)
    columns = table_columns(args.pair)
    if cut and args.curves:
        replace_file(args.curves, csv_bytes(curve_columns(cut), averaged))
    if args.output:
        replace_file(args.output, csv_bytes(columns, rows))
        print(args.output)
    else:
        print(csv_text(columns, rows), end="")


def _check_free(output: Path, args: argparse.Namespace) -> None:
    if not output.exists():
        return
    if not args.overwrite:
        raise EmgStudioError(f"{output} already exists, and is kept. Choose another name, or --overwrite.")
    if any(path.exists() and output.samefile(path) for path in args.paths + args.mvc_file):
        raise EmgStudioError(f"{output} is being measured, so it is kept. Choose another name.")


def _read(path: Path, options: ReadOptions, warnings: list[str], progress: Progress) -> Source:
    if not is_session(path):
        return Source(path.resolve().name, read_recordings(path, options, warnings, progress))
    session = open_session(path)
    warnings += session.problems
    if options.rate_hz or options.choice:
        warnings.append(f"{path} is a session, so --rate, --columns, --scale and --unit do not apply to it.")
    return Source.of(session)


def _as_mvc(recording: Recording) -> Recording:
    """All of it, unless it has MVC trials of its own."""
    whole = Trial(kind="mvc", motion=recording.name, repetition=1, start=0, stop=len(recording.samples))
    return recording if recording.kept("mvc") else replace(recording, trials=(whole,))
