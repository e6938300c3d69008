"""``emgstudio evaluate``."""

import argparse
import json
from pathlib import Path
from typing import Any

from emgstudio.cli.common import print_columns, progress_bar, warn
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.comparison import Result, compare
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.evaluation.metrics import POSITION_HEADINGS, Evaluation, per_cent
from emgstudio.decoding.evaluation.whole_trials import evaluate_whole_trials
from emgstudio.decoding.training import TrainingOptions
from emgstudio.errors import EmgStudioError
from emgstudio.storage.session import open_session

LATENT_STATES = "latent-states"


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
    warnings = session.problems + (test.problems if test else [])
    test_data = test.dataset if test else None
    if args.whole_trials:
        _run_whole_trials(args, session.dataset, test_data, warnings)
        return
    choices = [
        TrainingOptions(name, args.features, shift_tolerant=args.shift_tolerant)
        for name in dict.fromkeys(args.decoder or ["default"])
    ]
    with progress_bar() as progress:
        results = compare(session.dataset, choices, warnings, progress, test_data, args.by_channels)
    warn(warnings)
    if args.json:
        print(json.dumps({"decoders": [_result_as_json(result) for result in results]}))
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


def _run_whole_trials(
    args: argparse.Namespace, dataset: Dataset, test: Dataset | None, warnings: list[str]
) -> None:
    if set(args.decoder or ()) - {LATENT_STATES} or args.features or args.shift_tolerant or args.by_channels:
        raise EmgStudioError(
            f"--whole-trials is for {LATENT_STATES} alone, with its own features and channels."
        )
    with progress_bar() as progress:
        evaluation = evaluate_whole_trials(dataset, test, warnings, progress)
    warn(warnings)
    if args.json:
        print(json.dumps({"decoders": [{"decoder": LATENT_STATES, "unit": "trial"} | _as_json(evaluation)]}))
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


def _as_json(evaluation: Evaluation) -> dict[str, Any]:
    names = (
        "accuracy",
        "rejection_rate",
        "accepted_accuracy",
        "f_measure",
        "kappa",
        "motions",
        "precision",
        "recall",
        "motion_accuracy",
        "left_out",
        "worst_rejection_rate",
        "obeyed",
        "obeyed_by_motion",
        "wrong",
        "onset_delay_s",
        "untrained_rejection",
    )
    by_position = {name: score.model_dump(by_alias=True) for name, score in evaluation.by_position.items()}
    return {name: evaluation.figure(name) for name in names} | {
        **({"by_position": by_position} if by_position else {}),
        "confusion": evaluation.confusion.tolist(),
        "unusable": list(evaluation.unusable),
    }


def _result_as_json(result: Result) -> dict[str, Any]:
    return {
        "decoder": result.decoder.spec.classifier,
        "features": result.decoder.spec.features,
        "unit": "window",
        **_as_json(result.evaluation),
        "tuning_s": result.tuning_s,
        "training_s": result.training_s,
        "prediction_us": 1e6 * result.prediction_s,
        "remark": result.remark,
        "by_channels": [
            {
                "channels": count,
                "accuracy": each.accuracy,
                "rejection_rate": each.rejection_rate,
                "motion_accuracy": each.motion_accuracy,
            }
            for count, each in result.by_channels.items()
        ],
    }
