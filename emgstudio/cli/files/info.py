"""``emgstudio info``."""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emgstudio.cli.common import progress_bar, warn
from emgstudio.cli.reading import add_reading_arguments, read_options
from emgstudio.core.positions import position_title
from emgstudio.core.recording import STAND_INS, Channel, Recording, label_order
from emgstudio.formats.importers import read_recordings

RECORDINGS_LISTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a session, or a file that can be imported")
    add_reading_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> None:
    warnings: list[str] = []
    with progress_bar() as progress:
        recordings = read_recordings(args.path, read_options(args), warnings, progress)
    warn(warnings)
    if args.json:
        print(
            json.dumps(
                {"recordings": [_as_json(recording) for recording in recordings], "warnings": warnings}
            )
        )
        return
    print(f"{args.path}: {summary(recordings)}")
    for recording in recordings[:RECORDINGS_LISTED]:
        info = recording.info
        print(
            f"\n{recording.name} ({info.origin}): {len(recording.samples)} samples "
            f"at {info.rate_hz:.10g} Hz, {len(recording.gaps)} gaps"
            + (f", {len(recording.markers)} markers" if recording.markers else "")
        )
        print(f"  {_listed(info.channels)}")
        for other in recording.other_rates:
            print(f"  At {other.stream.rate_hz:.10g} Hz: {_listed(other.stream.channels)}")
    if len(recordings) > RECORDINGS_LISTED:
        print(f"\n... and {len(recordings) - RECORDINGS_LISTED} more recordings; --json lists all.")
    counts = Counter(trial.motion for recording in recordings for trial in recording.kept("motion", "force"))
    if counts:
        print(
            "\nTrials: "
            + ", ".join(f"{motion} ({counts[motion]})" for motion in sorted(counts, key=label_order))
        )
    positions = Counter(trial.position for each in recordings for trial in each.kept("motion", "force"))
    if any(positions):
        titled = (f"{position_title(name) or 'not known'} ({count})" for name, count in positions.items())
        print(f"Arm positions: {', '.join(titled)}")


def _listed(channels: Sequence[Channel]) -> str:
    return ", ".join(f"{each.name} ({', '.join(filter(None, (each.kind, each.unit)))})" for each in channels)


def summary(recordings: list[Recording]) -> str:
    trials = [trial for recording in recordings for trial in recording.kept("motion", "force")]
    seconds = sum(len(recording.samples) / recording.info.rate_hz for recording in recordings)
    stand_ins = sorted({recording.info.origin for recording in recordings} & STAND_INS)
    return (
        f"{len(recordings)} recording(s), {seconds:.1f} s, {len(trials)} trial(s) of "
        f"{len({trial.motion for trial in trials})} motion(s)"
        + "".join(f", {origin}" for origin in stand_ins)
    )


def _as_json(recording: Recording) -> dict[str, Any]:
    info = recording.info
    return {
        "name": recording.name,
        "source": info.source,
        "origin": info.origin,
        "rate_hz": info.rate_hz,
        "samples": len(recording.samples),
        "channels": [
            c.model_dump(include={"name", "kind", "unit", "muscle", "envelope", "excluded"})
            for c in info.channels
        ],
        "gaps": [gap.model_dump() for gap in recording.gaps],
        "markers": [marker.model_dump() for marker in recording.markers],
        "trials": [
            trial.model_dump(exclude={"key", "discarded", "excluded"})
            for trial in recording.kept("motion", "force")
        ],
        "other_rates": [
            {
                "rate_hz": other.stream.rate_hz,
                "samples": len(other.samples),
                "channels": [c.model_dump(include={"name", "kind", "unit"}) for c in other.stream.channels],
            }
            for other in recording.other_rates
        ],
    }
