"""``emgstudio train``."""

import argparse
from dataclasses import replace
from pathlib import Path

from emgstudio.cli.common import positive, progress_bar, warn
from emgstudio.cli.decoders.evaluate import headline, print_positions
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.training import TrainingOptions
from emgstudio.errors import EmgStudioError
from emgstudio.jobs.decoders import (
    recalibrate_on,
    remarks_on,
    remarks_on_added,
    teach_on,
    train_on,
    unused_in_an_update,
)
from emgstudio.storage.decoders import check_replaceable, load_decoder, save_decoder
from emgstudio.storage.session import Session, open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MODEL", help="the decoder file to write"
    )
    parser.add_argument("--decoder", default="default", metavar="NAME", help=", ".join(CLASSIFIERS))
    parser.add_argument("--features", metavar="NAME", help=", ".join(FEATURE_SETS))
    parser.add_argument(
        "--step-ms",
        type=positive,
        default=TrainingOptions.step_ms,
        metavar="N",
        help="time between decisions (25)",
    )
    parser.add_argument("--motions", default="", metavar="A,B", help="learn only these, and rest")
    parser.add_argument("--shift-tolerant", action="store_true", help="for channels declared as a ring")
    update = parser.add_mutually_exclusive_group()
    update.add_argument(
        "--recalibrate",
        "--top-up",
        type=Path,
        metavar="OLD",
        help="check this decoder against the session's trials, and update it in their favour",
    )
    update.add_argument(
        "--add-to",
        type=Path,
        metavar="OLD",
        help="add the session's trials to what this decoder knows, losing no motion or position",
    )


def run(args: argparse.Namespace) -> None:
    check_replaceable(args.output)
    session = open_session(args.session)
    warn(session.problems)  # Now, as they may be why training fails.
    session = replace(session, problems=[])
    motions = tuple(filter(None, map(str.strip, args.motions.split(","))))
    options = TrainingOptions(args.decoder, args.features, args.step_ms, args.shift_tolerant, motions)
    if old := args.recalibrate or args.add_to:
        warn(unused_in_an_update(options))
        if args.output.resolve() == old.resolve():
            raise EmgStudioError("Give the updated decoder a new name, so that the old one is kept.")
        update = _recalibrate if args.recalibrate else _add_to
        update(old, session, args.output)
        return
    with progress_bar() as progress:
        training = train_on(session, options, progress)
    warn(training.warnings)
    save_decoder(training.decoder, args.output)
    print(f"{args.output}: {args.decoder} decoder for {', '.join(training.decoder.motions)}")
    if training.held_out:
        print(f"Held out: {headline(training.held_out)}", *training.held_out.untrained_in_words, sep="\n")
        print_positions(training.held_out)
    for remark in remarks_on(training):
        print(remark)


def _recalibrate(old: Path, session: Session, output: Path) -> None:
    warnings: list[str] = []
    with progress_bar() as progress:
        check = recalibrate_on(load_decoder(old), session, warnings, progress)
    warn(warnings)
    save_decoder(check.decoder, output)
    print(f"{output}: {old}, recalibrated", *check.lines, sep="\n")


def _add_to(old: Path, session: Session, output: Path) -> None:
    warnings: list[str] = []
    with progress_bar() as progress:
        taught = teach_on(load_decoder(old), session, warnings, progress)
    warn(warnings)
    save_decoder(taught.decoder, output)
    more = f", with more of {', '.join(taught.motions)}" if taught.motions else ""
    print(f"{output}: {old}{more}", *remarks_on_added(taught), sep="\n")
