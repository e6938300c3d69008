"""What the commands share: argument types, tables, and progress and warnings on standard error."""

import argparse
import contextlib
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from tqdm import tqdm

from emgstudio.core.progress import progress_bar as progress_bar

if TYPE_CHECKING:
    from emgstudio.engine.engine import Engine
    from emgstudio.errors import Notice


def positive(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0")


def assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=VALUE")
    return key.strip(), value


def add_assignments(parser: argparse.ArgumentParser, flag: str, summary: str, metavar: str = "K=V") -> None:
    parser.add_argument(flag, type=assignment, action="append", default=[], metavar=metavar, help=summary)


def add_device_arguments(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--device", required=required, metavar="NAME", help="one that `emgstudio devices` lists"
    )
    add_assignments(parser, "--set", "a setting of the device")


def add_lsl_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--markers", metavar="STREAM", help="also record this LSL marker stream")
    parser.add_argument(
        "--outlets",
        action="store_true",
        help="send cues and decisions as LSL streams, which listen on every network interface",
    )


def join_lsl(engine: "Engine", args: argparse.Namespace, trials: str | None = None) -> None:
    """Before the device is connected, as its samples would pile up during the search."""
    from emgstudio.devices.lsl.streams import OPEN_TO_ALL

    if args.markers is not None:
        engine.device.listen(args.markers, trials)
    if args.outlets:
        warn([OPEN_TO_ALL])
        engine.device.open_outlets()


def tell(notice: "Notice") -> None:
    tqdm.write(notice.text if notice.level == "info" else f"Warning: {notice.text}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        tqdm.write(f"Warning: {warning}", file=sys.stderr)


def print_columns(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The first column names the row, and the others hold figures."""
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    for name, *cells in (headings, *rows):
        print("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
