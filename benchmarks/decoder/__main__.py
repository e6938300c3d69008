"""Prints the tables of docs/reference/accuracy.md from the five tasks on, and the decoder's speed."""

import argparse
import json
import warnings

import numpy as np

import emgstudio
from benchmarks.decoder import ablation, accuracy, speed
from benchmarks.libemg_environment import run_with_libemg
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA, TASKS

PARTS = ("accuracy", "gates", "recovery", "ablation", "speed")


def print_accuracy() -> None:
    rates = {name: round(task.rate_hz) for name, task in TASKS.items()}
    peer = run_with_libemg("benchmarks.decoder.peer", DATA / "tasks", json.dumps(rates))
    rows = (
        [
            name,
            *peer[name].values(),
            accuracy.task_accuracy(name),
            accuracy.task_accuracy(name, True) if task.ring else "",
        ]
        for name, task in TASKS.items()
    )
    headings = [
        "Task",
        *(f"LibEMG {name}" for name in peer["gestures"]),
        "Default",
        "With `--shift-tolerant`",
    ]
    print_table("Windows right (%)", headings, rows)


def print_gates() -> None:
    print_table(
        "Behind the proposed gates (%)",
        ["Task", "Obeyed", "Wrong, of the active", "Rest that moves", "Confidence minus accuracy"],
        ([name, *accuracy.behind_the_gates(name)] for name in TASKS),
    )
    print_table(
        "What training shows, and later repetitions give (%)",
        ["Task", "Rejected: shown / worst / later", "Obeyed: shown / later", "Blocked: shown / later"],
        ([name, *row] for name in ("gestures", "fingers", "db5") for row in accuracy.shown_and_found(name)),
    )


def print_recovery() -> None:
    before, after, seconds = accuracy.recalibrated()
    live, retrained = accuracy.dead_channel()
    rows = [
        ("`shift` before recalibration", before),
        (f"`shift` after recalibration (at most {seconds:.2f} s)", after),
        ("One of ten channels dead, going on without it", live),
        ("The same, retrained without it", retrained),
    ]
    print_table("Recovery: windows right (%)", ["Case", "Measured"], rows)


def print_speed() -> None:
    times = speed.steps_side_by_side()
    ours = times["Default, 16 channels"]
    rows = (
        [name, *np.median(each, axis=0).round().astype(int), *np.median(each / ours, axis=0)]
        for name, each in times.items()
    )
    headings = ["Decoder", "Median (µs)", "Mean (µs)", "Median, times ours", "Mean, times ours"]
    print_table("CPU time of one step at 2 kHz", headings, rows)
    sizes = ((8, 2), (8, 20), (64, 2))
    print_table(
        "Training at 2 kHz",
        ["Channels", "Minutes", "Seconds", "Peak MB"],
        ((*size, *speed.training(*size)) for size in sizes),
    )


parser = argparse.ArgumentParser(prog="python main.py bench decoder", description=__doc__)
parser.add_argument("--only", choices=PARTS, action="append")
parts = parser.parse_args().only or PARTS
# Such as that a channel is flat, which is the point of killing it.
warnings.simplefilter("ignore", emgstudio.EmgStudioWarning)
print(machine())
if "accuracy" in parts:
    print_accuracy()
if "gates" in parts:
    print_gates()
if "recovery" in parts:
    print_recovery()
if "ablation" in parts:
    print_table("Ablation: windows right (%)", ["Variant", *TASKS], ablation.rows())
if "speed" in parts:
    print_speed()
