"""``emgstudio predict``."""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

from emgstudio.cli.common import warn
from emgstudio.control.decision import Decision
from emgstudio.core.recording import Gap, Recording
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.storage.decoders import load_decoder
from emgstudio.storage.files import spreadsheet_text

COLUMNS = ("time_s", "best", "confidence", "novelty", "power", "state", "motion", "speed")
BLOCK_S = 1.0
"""Short enough that a passing fault of a channel is still there to be named at the end of a block."""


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
    table.writerow(("file", *COLUMNS))
    for name, recording in sources:
        stream, block, rows = decoder.start(recording.info), recording.info.to_samples(BLOCK_S), 0
        for start in range(0, len(recording.samples), block):
            for decision in stream.push(recording.samples[start : start + block]):
                table.writerow((spreadsheet_text(name), *decision_cells(decision, recording.info.rate_hz)))
                rows += 1
            if stream.channel_notice:
                warnings.append(f"{name}: {stream.channel_notice}")
        if not rows:
            warnings.append(f"{name} is shorter than one window, so it has no decisions.")
        else:
            warnings += [_gap_in_words(name, recording, gap) for gap in recording.gaps]
    warn(warnings)


def _gap_in_words(name: str, recording: Recording, gap: Gap) -> str:
    if np.isnan(recording.samples[gap.start : gap.stop]).any():
        return f"{name} has missing samples (NaN); decisions that they touch are 'uncertain'."
    return f"{name} lost samples that are not marked as NaN, so the decisions across the loss may be wrong."
