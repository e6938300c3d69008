"""``emgstudio analyze``."""

import argparse
import json
from pathlib import Path
from typing import Any

from emgstudio.analysis.variance import Fit, analyse, filter_text, headings_and_rows, write_csv
from emgstudio.cli.common import print_columns, progress_bar, warn
from emgstudio.cli.reading import add_reading_arguments, read_options
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers import read_recordings
from emgstudio.storage.session import is_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a session, or a file that can be imported")
    add_reading_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="also write the table as CSV")
    parser.add_argument(
        "--filter",
        action=argparse.BooleanOptionalAction,
        help="20-450 Hz, less mains hum; by default a session's trials are filtered, and a file is not",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> None:
    if args.output and args.output.exists():
        raise EmgStudioError(f"{args.output} exists, so it is kept. Choose another name.")
    warnings: list[str] = []
    if args.rate and is_session(args.path):
        warnings.append(f"{args.path} is a session, so --rate does not apply to it.")
    with progress_bar() as progress:
        recordings = read_recordings(args.path, read_options(args), warnings, progress)
        fits = analyse(recordings, warnings, progress, by_trial=is_session(args.path), filtered=args.filter)
    warn(warnings)
    if args.output:
        write_csv(fits, args.output)
    if args.json:
        print(
            json.dumps({"fits": [_as_json(fit) for fit in fits], "warnings": list(dict.fromkeys(warnings))})
        )
    else:
        print_columns(*headings_and_rows(fits, name_of=str))
        print(f"Filter: {'; '.join(dict.fromkeys(map(filter_text, fits)))}.")
        print("A² is the Anderson-Darling statistic: the smallest is the best fit.")


def _as_json(fit: Fit) -> dict[str, Any]:
    place = {}
    if trial := fit.trial:
        place = {"trial": fit.number} | trial.model_dump(include={"motion", "repetition", "target"})
        place |= {"position": trial.position} if trial.position else {}
    return place | {
        "channel": fit.channel.name,
        "unit": fit.channel.unit,
        "seconds": fit.seconds,
        "alpha": fit.mixture.alpha,
        "beta": fit.mixture.beta,
        "alpha_at_bound": fit.mixture.looks_gaussian,
        "ad": fit.misfit,
        "filter": filter_text(fit),
    }
