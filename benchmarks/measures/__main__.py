"""Prints the tables of docs/reference/measures.md."""

import argparse
import json
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measures import cleaning, hour, large_study
from benchmarks.measures.bursts import bursts, errors_ms, our_bursts
from benchmarks.peers import python_with
from benchmarks.tables import machine, print_table
from benchmarks.tasks import DATA, TASKS
from emgstudio.analysis.curves import curves
from emgstudio.analysis.cuts import Cycles
from emgstudio.analysis.measures import measure
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.core.recording import Marker, Recording
from emgstudio.formats.importers import ReadOptions, read_recordings

PEER, PEER_OF_CYCLES = "neurokit2==0.3.0", "pyomeca==2026.0.2"
BURSTS = 200
CASES = (
    (2000, 6, 0),
    (2000, 10, 0),
    (2000, 20, 0),
    (2000, 40, 0),
    (1000, 10, 0),
    (200, 10, 0),
    (2000, 10, 0.03),
)


def run_peer(signals: list[np.ndarray], rate_hz: float) -> list:
    with tempfile.TemporaryDirectory() as scratch:
        np.savez(Path(scratch, "signals.npz"), *signals)
        script = Path(__file__).with_name("peer.py")
        command = [python_with(PEER), "-I", script, Path(scratch, "signals.npz"), str(round(rate_hz))]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])


def print_onsets() -> None:
    def row(rate_hz: int, snr_db: int, rise_s: float) -> list[object]:
        recording, truth = bursts(snr_db, BURSTS, rate_hz, rise_s)
        ours, cells = our_bursts(recording), [rate_hz, snr_db, round(1000 * rise_s)]
        errors = errors_ms(ours, truth)
        return [*cells, len(ours), *np.median(errors, axis=0), np.quantile(errors[:, 0], 0.95)]

    headings = [
        "Rate (Hz)",
        "SNR (dB)",
        "Rise (ms)",
        "Found",
        "Onset (ms)",
        "Offset (ms)",
        "Onset, 95 % (ms)",
    ]
    print_table(
        f"Median errors on {BURSTS} simulated bursts",
        headings,
        (row(*case) for case in CASES),
    )


def print_agreement() -> None:
    names = ("rms", "mav", "peak", "mean_hz", "median_hz")

    def row(task: str) -> list[object]:
        recordings = [
            r for training, _ in TASKS[task].subjects() for r in training.recordings if len(r.samples) > 1000
        ]
        ours = measure(Source(task, recordings), Processing(), [])
        theirs = run_peer([c.astype(float) for r in recordings for c in r.samples.T], TASKS[task].rate_hz)
        ratios = np.array([[a[name] / b[name] for name in names] for a, b in zip(ours, theirs, strict=True)])
        quantiles = np.quantile(100 * np.abs(ratios - 1), (0.5, 0.95), axis=0).T
        return [task, len(ours), *(f"{usual:.2f}, {high:.2f}" for usual, high in quantiles)]

    title = "Difference from NeuroKit2 on real trials (%): median, 95th percentile"
    print_table(title, ["Data", "Signals", *names], map(row, ("gestures", "effort", "fingers")))


def print_cycles() -> None:
    def row(name: str, recording: Recording, marker: str) -> list[object]:
        source, cut, columns = Source(name, [recording]), Cycles(marker), recording.info.included("emg")
        strikes = [each.sample for each in recording.markers if each.text == marker]
        with tempfile.TemporaryDirectory() as scratch:
            given = Path(scratch, "given.npz")
            np.savez(
                given,
                samples=recording.samples[:, columns].astype(float),
                rate=recording.info.rate_hz,
                strikes=strikes,
            )
            command = [python_with(PEER_OF_CYCLES), "-I", Path(__file__).with_name("peer_cycles.py"), given]
            theirs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        rows, curve = measure(source, Processing(), [], cut=cut), curves(source, Processing(), cut)
        errors = [np.array([each["rms"] for each in rows]) / np.ravel(theirs["rms"]) - 1]
        for name_of_figure in ("mean", "sd"):
            ours = np.array([each[name_of_figure] for each in curve])
            errors.append((ours - np.ravel(theirs[name_of_figure])) / np.ravel(theirs["mean"]))
        return [name, len(rows), *(f"{100 * np.abs(each).max():.2g}" for each in errors)]

    (walk,) = read_recordings(DATA / "formats" / "FunctionalWalk.c3d", ReadOptions(), [])
    forearm = np.vstack(np.load(DATA / "control" / "onsets" / "s6.npz")["emg"])
    cues = tuple(Marker(sample=sample, text="cue") for sample in range(12_000, len(forearm), 12_000))
    cued = replace(cleaning.recording_of(forearm, 2000), markers=cues)
    print_table(
        "Largest difference from pyomeca's cycles (%; the SD's is of the mean)",
        ["Data", "Rows", "RMS", "Mean", "SD"],
        [row("FunctionalWalk", walk, "Right Foot Strike"), row("onsets", cued, "cue")],
    )


def print_study() -> None:
    print_table(
        f"{large_study.SESSIONS} sessions of 10 minutes, 8 channels at 2 kHz",
        ["Each has", "CPU (s)", "Clock (s)", "Memory (MB)"],
        ([name, *large_study.time_and_memory(name)] for name in large_study.PROTOCOLS),
    )


ON_REAL_DATA = {
    "agreement": print_agreement,
    "cycles": print_cycles,
    "heartbeat": cleaning.print_removal,
    "false-alarms": cleaning.print_false_alarms,
}
PARTS = {"onsets": print_onsets, **ON_REAL_DATA, "hour": hour.print_hour, "study": print_study}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.measures", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    print(machine())
    for part in parser.parse_args().only or PARTS:
        if part not in ON_REAL_DATA or DATA.is_dir():
            PARTS[part]()
        else:
            print(f"\nSkipped {part}: the public recordings are not in {DATA}.")


if __name__ == "__main__":
    main()
