"""Prints the tables of docs/reference/methods.md."""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.papers import recordings, simulations, speed, sweeps
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.decoding.training import TrainingOptions

PAPERS = ("scale-mixture", "johnson", "llgmn", "latent-states")
PAPER_STATES = (87.5, 94.0, 93.5, 95.0, 94.8, 92.3)
PAPER_VARIANCE_ERRORS = {100: "about 2", 50: "", 10: "", 5: "under 10", 2: "", 1: "over 24"}


def print_simulations() -> None:
    print_table(
        "Variance distribution",
        ["Window (s)", "Error of α (%)", "Error of β (%)", "Paper (%)"],
        ([s, *simulations.variance_errors(s), paper] for s, paper in PAPER_VARIANCE_ERRORS.items()),
    )
    print_table(
        "Outliers",
        ["Model", "Plane that changes class (%)", "Boundary moves (% of the way between centres)"],
        ([name, *moved] for name, moved in simulations.boundary_moves(20).items()),
    )
    print_table(
        "Skewed classes",
        ["Model", "Right (%)", "Square given to its likelier class (%)"],
        ([name, *figures] for name, figures in simulations.skewed_classes(20).items()),
    )
    print_table("Untrained cluster", ["Figure", "Mean of 10"], simulations.untrained_cluster(10).items())
    print_table(
        "Fixed and growing mixtures",
        ["Gate", "Components", "Trained kept (%)", "Untrained rejected (%)"],
        sweeps.gates(10),
    )


def print_recordings() -> None:
    def against_lda(name: str, scores: recordings.Scores, paper: str) -> list[object]:
        means = [np.mean(scores[key]) for key in ("scale-mixture", "lda", "components")]
        return [name, *means, f"{np.median(scores['nu']):.2g}", paper]

    experiments = (("fingers", recordings.fingers, "69.3, 60.6"), ("Ninapro DB1", recordings.ninapro, "78.4"))
    print_table(
        "Scale mixture",
        ["Data", "scale-mixture (%)", "lda (%)", "Components", "Median ν", "Paper (%)"],
        (against_lda(name, run(), paper) for name, run, paper in experiments),
    )
    variants = {"Envelope": recordings.grasps(), "Normalised envelope": recordings.grasps(normalised=True)}
    print_table(
        "Johnson network on grasps (the paper: 68.2 and 71.0)",
        ["Features", "johnson (%)", "logistic (%)", "Shapes repaired (%)"],
        (
            [name, *(np.mean(scores[key]) for key in ("johnson", "logistic", "repaired"))]
            for name, scores in variants.items()
        ),
    )


def print_gestures() -> None:
    def row(name: str, features: str) -> list[object]:
        results = [
            (e.accuracy, e.rejection_rate) for e in recordings.gestures(TrainingOptions(name, features))
        ]
        return [name, features, *100 * np.mean(results, axis=0)]

    pairs = [(name, CLASSIFIERS[name].features) for name in CLASSIFIERS if name != "direct"]
    pairs += [("lda", "pattern"), ("lda", "mav-recent")]
    print_table(
        "gestures", ["Decoder", "Features", "Right (%)", "Rejected (%)"], (row(*pair) for pair in pairs)
    )


def print_sweeps() -> None:
    sweep = sweeps.ScaleMixtureSweep()

    def row(components: int) -> list[object]:
        results = {nu: sweep.run(nu, components) for nu in sweeps.NUS}
        return [components, *(right.mean() for right, _ in results.values()), results[1][1].mean()]

    headings = ["K at the start", *(f"ν = {nu:g}" for nu in sweeps.NUS), "K left, at ν = 1"]
    print_table("Scale mixture, right (%)", headings, map(row, sweeps.COMPONENTS))
    best, best_nus = sweep.best()
    ways = {way: sweep.run(way, 1)[0] for way in ("per-class", "mutual-information")} | {"best": best}
    print_table(
        "Choosing ν, with K = 1", ["Way", "Right (%)"], ([way, right.mean()] for way, right in ways.items())
    )
    print(f"\nEach subject's best ν: {', '.join(f'{nu:.2g}' for nu in best_nus)}")


def print_states() -> None:
    print_table(
        "Latent states",
        ["States", "Trials right (%)", "Paper (%)"],
        (
            [count, np.mean(sweeps.states(count)), paper]
            for count, paper in zip(sweeps.STATES, PAPER_STATES, strict=True)
        ),
    )


def print_speed() -> None:
    print_table(
        "Classifiers",
        ["Decoder", "Training with tuning (s)", "Classifying (ms)", "Whole step (ms)"],
        ([name, *(f"{figure:.2f}" for figure in speed.classifier_times(name))] for name in PAPERS),
    )
    print_table(
        "Variance fit",
        ["Method", "Time (ms)", "α", "β"],
        ([name, ms, f"{a:.4f}", f"{b:.4f}"] for name, (ms, a, b) in speed.variance_times().items()),
    )


PARTS = {
    "simulations": print_simulations,
    "recordings": print_recordings,
    "gestures": print_gestures,
    "sweeps": print_sweeps,
    "states": print_states,
    "speed": print_speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    print(machine())
    with threadpool_limits(1):
        for part in parser.parse_args().only or PARTS:
            if part == "simulations" or DATA.is_dir():
                PARTS[part]()
            else:
                print(f"\nSkipped {part}: the public recordings are not in {DATA}.")


if __name__ == "__main__":
    main()
