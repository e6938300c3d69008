"""The recordings, and what is measured of any system's commands on them. See docs/reference/accuracy.md.

LibEMG's environment imports this too, so it needs only numpy and scipy.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfiltfilt

REST = 0
SWITCHES = (1, 7, 2, 5, 3, 6, 4, 1)
UNTRAINED = (1, 3, 5, 7, 9)
HALF_SPEED = 0.35

Figures = dict[str, Any]
"""One person's. A list holds a time for each contraction."""


@dataclass(frozen=True)
class Cued:
    """A recording, with the cue and the repetition of each sample."""

    samples: np.ndarray
    cues: np.ndarray
    repetitions: np.ndarray

    def __getitem__(self, rows) -> "Cued":
        return Cued(self.samples[rows], self.cues[rows], self.repetitions[rows])


class Commands(NamedTuple):
    """One row a decision."""

    ends: np.ndarray
    """Samples since the start."""
    best: np.ndarray
    motions: np.ndarray
    """REST where the hand is held."""
    speeds: np.ndarray


class System(Protocol):
    def train(self, recordings: list[Cued], rate_hz: int, ring: int, envelope: bool = False) -> Any: ...

    def teach(self, model: Any, recordings: list[Cued]) -> Any: ...

    def recalibrate(self, model: Any, recordings: list[Cued]) -> Any: ...

    def run(self, model: Any, samples: np.ndarray) -> Commands: ...


def read_visit(file: Path, visit: int) -> list[Cued]:
    """By motion: a minute at 200 Hz of 5 s off and 5 s on. The first is a minute of small movements."""
    recordings = []
    with np.load(file) as arrays:
        for motion in range(8):
            table = arrays[f"{visit}_{motion}"]
            releases = np.diff(table[:, -1], prepend=0) < 0
            recordings.append(Cued(table[:, :-1], table[:, -1], 1 + np.cumsum(releases)))
    return recordings


def first_contractions(visit: list[Cued], count: int) -> list[Cued]:
    return [recording[recording.repetitions <= count] for recording in visit[1:]]


def visits(system: System, file: Path) -> Figures:
    first, second, third = (read_visit(file, number) for number in (1, 2, 3))
    trained = system.train(first_contractions(first, 3), 200, 8)
    checked = system.recalibrate(trained, first_contractions(second, 1))
    cases = {
        "same": (trained, first),
        "stale": (trained, second),
        "checked": (checked, second),
        "third": (checked, third),
    }
    return {
        f"{case} {name}": value
        for case, (model, visit) in cases.items()
        for name, value in _of_all_motions(system, model, visit).items()
    }


def later_contractions(visit: list[Cued], motions: Iterable[int], rate_hz: int = 200) -> dict[int, Cued]:
    """Each motion's recording, from a second after its third contraction."""
    return {m: visit[m][np.argmax(visit[m].repetitions > 3) + rate_hz - 1 :] for m in motions}


def visit_figures(
    system: System, model: Any, visit: list[Cued], motions: Iterable[int], rate_hz: int = 200
) -> Figures:
    """In per cent, of those motions' later contractions and the second half of the small movements."""
    shares, speeds, commands = defaultdict(list), [], {}
    for motion, recording in later_contractions(visit, motions, rate_hz).items():
        commands[motion] = told = system.run(model, recording.samples)
        now, second_ago, earlier = (
            recording.cues[np.maximum(told.ends - 1 - round(ago_s * rate_hz), 0)] != REST
            for ago_s in (0, 1, 1.5)
        )
        held, intended = now & second_ago, told.motions == motion
        shares["accuracy"].append(np.mean(told.best[held] == motion))
        shares["intended"].append(np.mean(intended[held]))
        shares["lingering"].append(np.mean(told.motions[~now & ~earlier] != REST))
        speeds.extend(told.speeds[held & intended])
    restless = system.run(model, visit[REST].samples[30 * rate_hz :])
    figures = {name: np.mean(each) for name, each in shares.items()} | {
        "unintended": unintended(commands.items()),
        "restless": np.mean(restless.motions != REST),
        "speed": np.median(speeds or [0]),
    }
    return {name: 100 * float(share) for name, share in figures.items()}


def _of_all_motions(system: System, model: Any, visit: list[Cued], rate_hz: int = 200) -> Figures:
    motions = range(1, len(visit))
    switched = _switched(system, model, later_contractions(visit, motions, rate_hz), rate_hz)
    return visit_figures(system, model, visit, motions, rate_hz) | {"switched": 100 * float(switched)}


def _switched(system: System, model: Any, tested: dict[int, Cued], rate_hz: int) -> float:
    """Two seconds of each hold, spliced together with no rest, and scored from 400 ms after each splice."""
    length, pieces = 2 * rate_hz, []
    for motion in SWITCHES:
        start = np.argmax(tested[motion].cues != REST) + round(1.5 * rate_hz)
        pieces.append(tested[motion].samples[start : start + length])
    told = system.run(model, np.vstack(pieces))
    piece, into = np.divmod(told.ends - 1, length)
    return np.mean((told.motions == np.array(SWITCHES)[piece])[into >= 0.4 * rate_hz])


def unintended(commands: Iterable[tuple[int, Commands]]) -> float:
    """Each run of commands comes with the motion that was cued."""
    speeds = [(told.speeds.sum(), told.speeds[told.motions != motion].sum()) for motion, told in commands]
    travel, astray = np.sum(speeds, axis=0)
    return astray / travel if travel else 0.0


def onsets(system: System, file: Path, rate_hz: int = 2000) -> Figures:
    """Each motion is 3 s on and 3 s off, three times. The test is the last, from 1.5 s before its cue."""
    with np.load(file) as arrays:
        emg = dict(enumerate(arrays["emg"], 1))
    split, per_ms = round(10.5 * rate_hz), rate_hz / 1000
    cycle, into = np.divmod(np.arange(split), 6 * rate_hz)
    training = [Cued(x[:split], np.where(into < 3 * rate_hz, m, REST), cycle + 1) for m, x in emg.items()]
    model, each, commands = system.train(training, rate_hz, 0), defaultdict(list), {}
    for motion, samples in emg.items():
        if (edges := _timed(samples[split:], rate_hz)) is None:
            continue
        onset, offset = edges
        commands[motion] = told = system.run(model, samples[split:])
        right = (told.motions == motion) & (told.ends >= onset) & (told.ends < offset)
        for name, rows in (("start", right), ("half speed", right & (told.speeds >= HALF_SPEED))):
            each[name].append((told.ends[rows][0] - onset) / per_ms if rows.any() else np.inf)
        moving = told.ends[(told.motions != REST) & (told.ends < offset + rate_hz)]
        each["stop"].append((moving.max(initial=offset) - offset) / per_ms)
        hold_from, hold_to = 3 * rate_hz, min(offset, 4.5 * rate_hz)
        intended = told.motions[(told.ends > hold_from) & (told.ends <= hold_to)] == motion
        each["intended"].append(100 * intended.mean())
        each["breaks"].append(np.sum(intended[:-1] & ~intended[1:]) * rate_hz / (hold_to - hold_from))
    if not commands:
        return {}
    return {name: [float(time) for time in each[name]] for name in ("start", "half speed", "stop")} | {
        "onsets intended": float(np.mean(each["intended"])),
        "onsets unintended": 100 * float(unintended(commands.items())),
        "onsets late": 100 * float(np.mean(np.array(each["start"]) > 500)),
        "breaks": float(np.mean(each["breaks"])),
    }


def _timed(samples: np.ndarray, rate_hz: int) -> tuple[int, int] | None:
    """A contraction's onset and offset, found without any decoder; None if it is too weak to time.

    It lies between two tenths of a second in which the level stays under a quarter of its rise.
    """
    band = sosfiltfilt(butter(4, (20, 450), "band", fs=rate_hz, output="sos"), samples.astype(float), axis=0)
    level, tenth = uniform_filter1d(np.abs(band).sum(axis=1), rate_hz // 20), rate_hz // 10
    resting, held = np.quantile(level, 0.1), np.median(level[25 * tenth : 45 * tenth])
    loudest = np.lib.stride_tricks.sliding_window_view(level, tenth).max(axis=1)
    quiet_from = np.flatnonzero(loudest <= resting + (held - resting) / 4)
    before, after = quiet_from[quiet_from < 30 * tenth], quiet_from[quiet_from >= 40 * tenth]
    if held <= 2.5 * resting or not len(before) or not len(after):
        return None
    return int(before[-1]) + tenth, int(after[0])


def untrained(system: System, folder: Path) -> Figures:
    """Five of the gestures are left out of training in turn."""

    def read(part: str) -> list[Cued]:
        trials = []
        for file in sorted((folder / part).glob("*.npy")):
            samples, (_, repetition, _, motion) = np.load(file), file.stem.split("_")
            trials.append(Cued(samples, *(np.full(len(samples), int(n)) for n in (motion, repetition))))
        return trials

    training, test, shares = read("train"), read("test"), []
    for unknown in UNTRAINED:
        model = system.train([trial for trial in training if trial.cues[0] != unknown], 1000, 10)
        told = [system.run(model, trial.samples).motions for trial in test if trial.cues[0] == unknown]
        shares.append(np.mean(np.concatenate(told) != REST))
    return {"untrained": 100 * float(np.mean(shares))}


def pooled(people: list[Figures]) -> dict[str, float]:
    """Means over the people; times are medians over all their contractions."""
    values = defaultdict(list)
    for figures in people:
        for name, value in figures.items():
            values[name].append(value)
    return {
        name: float(np.median(np.concatenate(each)) if isinstance(each[0], list) else np.mean(each))
        for name, each in values.items()
    }
