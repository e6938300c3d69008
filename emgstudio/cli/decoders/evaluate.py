"""``emgstudio evaluate``."""

import argparse
import json
from pathlib import Path

from emgstudio.cli.common import print_columns, progress_bar, warn
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.evaluation.metrics import POSITION_HEADINGS, Evaluation, per_cent
from emgstudio.jobs.decoders import LATENT_STATES, result_row, score, score_whole_trials, whole_trials_row
from emgstudio.storage.session import open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument(
        "--test", type=Path, metavar="SESSION", help="train on all of the first, and test on this"
    )
    parser.add_argument("--decoder", action="append", metavar="NAME", help=", ".join(CLASSIFIERS))
    parser.add_argument("--features", metavar="NAME", help=f"for every decoder: {', '.join(FEATURE_SETS)}")
    parser.add_argument("--shift-tolerant", action="store_true", help="for channels declared as a ring")
    parser.add_argument("--by-channels", action="store_true", help="also with fewer and fewer channels")
    parser.add_argument(
        "--whole-trials", action="store_true", help=f"one label a trial, offline, by {LATENT_STATES}"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def headline(evaluation: Evaluation) -> str:
    return (
        f"{per_cent(evaluation.motion_accuracy)} of motion windows right; "
        f"the hand makes the intended movement {per_cent(evaluation.intended)}, "
        f"and {per_cent(evaluation.unintended)} of its movement is unintended; "
        f"the thresholds reject {evaluation.rejection_in_words}"
    )


def print_positions(evaluation: Evaluation) -> None:
    if evaluation.by_position:
        print_columns(list(POSITION_HEADINGS), [list(row) for row in evaluation.position_rows])
    for warning in evaluation.position_warnings:
        print(warning)


def run(args: argparse.Namespace) -> None:
    session = open_session(args.session)
    test = open_session(args.test) if args.test else None
    options = {name: getattr(args, name) for name in ("features", "shift_tolerant", "by_channels")}
    decoders, warnings = args.decoder or [], list[str]()
    if args.whole_trials:
        with progress_bar() as progress:
            evaluation = score_whole_trials(session, decoders, warnings, progress, test=test, **options)
        warn(warnings)
        _print_whole_trials(evaluation, args.json)
        return
    with progress_bar() as progress:
        results = score(session, decoders, warnings, progress, test=test, **options)
    warn(warnings)
    if args.json:
        print(json.dumps({"decoders": [result_row(result) for result in results]}))
        return
    for number, result in enumerate(results):
        spec = result.decoder.spec
        if number:
            print()
        print(f"{spec.classifier}: {headline(result.evaluation)}")
        print(
            f"On {spec.features} features. Tuning {result.tuning_s:.2f} s, "
            f"training {result.training_s:.2f} s, prediction {1e6 * result.prediction_s:.0f} µs a window."
            + f" {result.remark}".rstrip()
        )
        _print_details(result.evaluation, "windows")
        print_positions(result.evaluation)
        for warning in (*result.evaluation.unusable_warnings.values(), *result.evaluation.untrained_in_words):
            print(warning)
        for count, evaluation in result.by_channels.items():
            print(f"With {count} channel(s): {headline(evaluation)}")


def _print_whole_trials(evaluation: Evaluation, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"decoders": [whole_trials_row(evaluation)]}))
    else:
        print(
            f"{LATENT_STATES}: {100 * evaluation.motion_accuracy:.1f} % of motion trials right; "
            "no thresholds, so 0 % rejected"
        )
        _print_details(evaluation, "trials")


def _print_details(evaluation: Evaluation, counted: str) -> None:
    print(
        f"F-measure {evaluation.f_measure:.3f}, kappa {evaluation.kappa:.3f}. "
        f"Each cued motion's {counted}, by the most probable motion:"
    )
    rows = zip(evaluation.motions, evaluation.precision, evaluation.recall, evaluation.confusion, strict=True)
    print_columns(
        ["Cued", "Precision %", "Recall %", *evaluation.motions],
        [
            [motion, *("-" if share is None else f"{100 * share:.1f}" for share in shares), *map(str, counts)]
            for motion, *shares, counts in rows
        ],
    )
