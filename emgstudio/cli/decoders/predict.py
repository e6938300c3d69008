"""``emgstudio predict``."""

import argparse
import csv
import sys
from pathlib import Path

from emgstudio.cli.common import warn
from emgstudio.control.decision import Decision
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.jobs.decoders import DECISION_COLUMNS, decide
from emgstudio.storage.decoders import load_decoder
from emgstudio.storage.files import spreadsheet_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a decoder file")
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="files or sessions; each starts a fresh stream"
    )


def decision_cells(decision: Decision, rate_hz: float) -> list[str]:
    return [
        f"{decision.sample / rate_hz:.6f}".rstrip("0").rstrip("."),
        spreadsheet_text(decision.best),
        *(f"{value:.6g}" for value in (decision.confidence, decision.novelty, decision.power)),
        decision.state,
        spreadsheet_text(decision.motion or ""),
        f"{decision.speed:.4g}",
    ]


def run(args: argparse.Namespace) -> None:
    decoder = load_decoder(args.model)
    warnings = list(decoder.notices)
    # Every file is checked before the first row is printed, so that an error never leaves half a table.
    sources = []
    for file in args.files:
        recordings = read_recordings(Path(file), ReadOptions(fallback_rate_hz=decoder.rate_hz), warnings)
        for recording in recordings:
            name = f"{file}:{recording.name}" if Path(file).is_dir() or len(recordings) > 1 else file
            decoder.spec.input.factors_for(recording.info, name)
            sources.append((name, recording))
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(("file", *DECISION_COLUMNS))
    for name, recording in sources:
        for decision in decide(decoder, recording, name, warnings):
            table.writerow((spreadsheet_text(name), *decision_cells(decision, recording.info.rate_hz)))
    warn(warnings)
