"""``emgstudio benchmark``."""

import argparse
import json
import math

from emgstudio.cli import window
from emgstudio.cli.common import positive, print_columns, progress_bar
from emgstudio.core.progress import part_of
from emgstudio.selfcheck.targets import rows, start_up_times, verdict


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=positive, default=15.0, metavar="N", help="of steady load (15)")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> None:
    window.prepare_qt(offscreen=True)
    from emgstudio.selfcheck.under_load import measure

    with progress_bar() as progress:
        progress(0, "Timing start-up")
        figures = start_up_times()
        figures |= measure(args.seconds, part_of(progress, 0.2, 1))
    if args.json:
        known = {name: value if math.isfinite(value) else None for name, value in figures.items()}
        print(json.dumps(known | {"verdict": verdict(figures)}))
        return
    print(
        "An emulated Trigno at 16 × 2 kHz, recorded to disk, "
        "drives an emulated Ability Hand with the default decoder.\n"
    )
    print_columns(["Measure", "Here", "Target", ""], rows(figures))
    print(f"\n{verdict(figures)}")
