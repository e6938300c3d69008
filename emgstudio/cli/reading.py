"""The options of every command that reads other programs' files."""

import argparse

from emgstudio.cli.common import positive
from emgstudio.formats.importers import ReadOptions
from emgstudio.formats.importers.binary.arrays import AXIS_ORDERS
from emgstudio.formats.importers.columns.choice import Choice, choice_from


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", type=positive, metavar="HZ", help="for files that state none")
    parser.add_argument(
        "--columns",
        action="append",
        metavar="SPEC",
        help="what they are, as in 1=time,2-9=emg,10=motion,X=skip",
    )
    parser.add_argument("--scale", type=positive, metavar="FACTOR", help="turns the EMG's values into --unit")
    parser.add_argument("--unit", metavar="UNIT", help="of the EMG, such as uV")
    parser.add_argument(
        "--axes",
        choices=AXIS_ORDERS,
        default="",
        metavar="ORDER",
        help=f"of an array of three dimensions, as in {AXIS_ORDERS[0]}",
    )


def choice_of(args: argparse.Namespace) -> Choice | None:
    return choice_from(args.columns, args.scale, args.unit)


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(rate_hz=args.rate, choice=choice_of(args), axes=args.axes)
