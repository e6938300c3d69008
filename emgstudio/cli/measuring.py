"""The options that ``measure``, ``study`` and ``export`` share."""

import argparse

from emgstudio.analysis.measures import MusclePair
from emgstudio.analysis.processing import Processing
from emgstudio.cli.common import positive


def _band(text: str) -> tuple[float, float]:
    edges = text.replace("–", "-").split("-")
    if len(edges) != 2 or positive(edges[0]) >= positive(edges[1]):
        raise argparse.ArgumentTypeError(f"'{text}' is not a band such as 20-450")
    return float(edges[0]), float(edges[1])


def _pair(text: str) -> MusclePair:
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise argparse.ArgumentTypeError(f"'{text}' is not two channels or muscles with a comma between")
    return names[0], names[1]


def add_processing_arguments(parser: argparse.ArgumentParser) -> None:
    defaults = Processing()
    parser.add_argument("--band", type=_band, metavar="LOW-HIGH", help="in Hz; by default 20-450")
    parser.add_argument(
        "--notch",
        choices=("recorded", "50", "60", "off"),
        default=defaults.notch,
        help="by default, the mains that was set or detected while recording",
    )
    for flag, seconds, summary in (
        ("--envelope-window", defaults.envelope_s, "of the moving RMS"),
        ("--mvc-window", defaults.mvc_window_s, "over which an MVC's highest RMS is taken"),
    ):
        parser.add_argument(
            flag, type=positive, default=seconds, metavar="S", help=f"{summary}; by default {seconds:g}"
        )


def add_measuring_arguments(parser: argparse.ArgumentParser) -> None:
    add_processing_arguments(parser)
    parser.add_argument(
        "--pair", type=_pair, action="append", default=[], metavar="A,B", help="for their co-contraction"
    )
    parser.add_argument(
        "--mvc", action="append", default=[], metavar="LABEL", help="trials with this label are MVCs"
    )


def processing_of(args: argparse.Namespace) -> Processing:
    return Processing(
        band_hz=args.band, notch=args.notch, envelope_s=args.envelope_window, mvc_window_s=args.mvc_window
    )
