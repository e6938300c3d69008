"""The options that ``measure``, ``study``, ``report``, ``export`` and ``mark`` share."""

import argparse
import contextlib
import math
from dataclasses import fields

from emgstudio.analysis.cuts import Cut, processing_for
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


def seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a time in seconds")


def _add_setting(
    parser: argparse.ArgumentParser, flag: str, field: str, summary: str, metavar: str = "S"
) -> None:
    """Left out, it takes the default that suits what is measured."""
    summary += f"; by default {getattr(Processing, field):g}"
    parser.add_argument(flag, dest=field, type=positive, metavar=metavar, help=summary)


def add_filter_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--band", type=_band, metavar="LOW-HIGH", help="in Hz; by default 20-450")
    parser.add_argument(
        "--notch",
        choices=("recorded", "50", "60", "off"),
        default=Processing.notch,
        help="by default, the mains that was set or detected while recording",
    )
    parser.add_argument("--harmonics", action="store_true", help="also remove the harmonics of the mains")
    parser.add_argument("--remove-ecg", action="store_true", help="remove the heartbeat")


def add_processing_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_arguments(parser)
    _add_setting(parser, "--envelope-window", "envelope_s", "of the moving RMS")
    _add_setting(parser, "--mvc-window", "mvc_window_s", "over which an MVC's highest RMS is taken")


def add_detector_arguments(parser: argparse.ArgumentParser) -> None:
    _add_setting(parser, "--threshold", "threshold", "of a burst, in times the power of rest", "TIMES")
    _add_setting(parser, "--shortest-burst", "shortest_burst_s", "a shorter one is ignored")
    _add_setting(parser, "--shortest-pause", "shortest_pause_s", "a shorter one is bridged")


def add_span_arguments(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--from", dest="from_s", type=seconds, metavar="S", help=f"the start of {what}")
    parser.add_argument("--to", dest="to_s", type=seconds, metavar="S", help="its end")


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    add_processing_arguments(parser)
    add_detector_arguments(parser)
    cuts = parser.add_mutually_exclusive_group()
    cuts.add_argument("--cycles", metavar="MARKER", help="measure from each such marker to the next")
    cuts.add_argument("--around", metavar="MARKER", help="measure a window at each such marker")
    add_span_arguments(parser, "that window, in seconds after the marker")


def add_measuring_arguments(parser: argparse.ArgumentParser) -> None:
    add_analysis_arguments(parser)
    parser.add_argument(
        "--pair", type=_pair, action="append", default=[], metavar="A,B", help="for their co-contraction"
    )
    parser.add_argument(
        "--mvc", action="append", default=[], metavar="LABEL", help="trials with this label are MVCs"
    )


def processing_of(args: argparse.Namespace, cut: Cut | None = None) -> Processing:
    given = {field.name: getattr(args, field.name, None) for field in fields(Processing)}
    return processing_for(cut, **given | {"band_hz": args.band})
