"""The .mat files that hold labelled trials: our own, BioPatRec's, Ninapro's, and arrays of trials."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.recording import REST, SideStream, Trial, numbered_channels
from emgstudio.errors import EmgStudioError
from emgstudio.formats.exchange import MAT_DESCRIPTION, DescribedRecording, other_rate_name
from emgstudio.formats.importers.columns.kinds import named_channel
from emgstudio.formats.importers.events import LabelRuns, check_count
from emgstudio.formats.importers.matlab.plain import left_out_warning, with_rate
from emgstudio.formats.importers.matlab.variables import Content, signals_in, texts_of, upright
from emgstudio.formats.importers.table import Table, check_width

TRIALS_NAME = re.compile(r"(.+)_ch(\d+)", re.IGNORECASE)
NINAPRO_REST = "0"
NINAPRO_READ = re.compile(r"emg|force|(re)?(stimulus|repetition)")
BIOPATREC_FIELDS = {"tdata", "sF", "mov", "nR", "cT", "rT"}
# The trials are timed by their cues, so their ends hold the reaction and the release.
HELD, RELAXED = (0.15, 0.85), (0.5, 1.0)


def own_export(content: Content, path: Path) -> list[Table]:
    if not isinstance(content.get(MAT_DESCRIPTION), str):
        return []
    try:
        described = DescribedRecording.model_validate_json(content[MAT_DESCRIPTION])
        samples = np.asarray(content["samples"], float).reshape(
            described.samples, len(described.stream.channels)
        )
    except (ValueError, KeyError):
        raise EmgStudioError(
            f"In {path}, the variable '{MAT_DESCRIPTION}' does not describe 'samples'. "
            "If they were edited, remove it."
        ) from None
    stream = described.stream
    table = Table(
        samples,
        stream.channels,
        stream.rate_hz,
        trials=described.trials,
        gaps=described.gaps,
        markers=described.markers,
        rest=described.rest,
        poses=described.poses,
        ring=stream.ring,
        mains_hz=stream.mains_hz,
        simulated=stream.origin == "simulated",
        other_rates=tuple(_other_rate(content, *each) for each in enumerate(described.other_rates, 1)),
    )
    return [table]


def _other_rate(content: Content, number: int, stream: SideStream) -> Table:
    samples = np.asarray(content[f"{other_rate_name(number)}_samples"], float)
    return Table(samples.reshape(-1, len(stream.channels)), stream.channels, stream.rate_hz)


def biopatrec(content: Content, path: Path) -> list[Table]:
    """A recording for each motion: ``nR`` times a contraction of ``cT`` seconds and a rest of ``rT``."""
    structures = (content, *(value for value in content.values() if isinstance(value, dict)))
    session = next((each for each in structures if set(each) >= BIOPATREC_FIELDS), None)
    if session is None:
        return []
    data, motions = np.asarray(session["tdata"], float), texts_of(session["mov"])
    count = data.shape[2] if data.ndim == 3 else int(session.get("nM", len(motions)))
    if not 0 < count <= len(motions):
        raise ValueError(f"it names {len(motions)} of {count} motions")
    data = data.reshape(len(data), -1, count)
    rate_hz, on_s, off_s = (float(session[name]) for name in ("sF", "cT", "rT"))
    repetitions = int(session["nR"])
    check_count(2 * repetitions * count, path)
    if not (rate_hz > 0 and on_s > 0 and off_s >= 0):
        raise ValueError("its rate and times are not above zero")
    tables = []
    for index, motion in enumerate(motions[:count]):
        trials = []
        for repetition in range(1, repetitions + 1):
            start = (repetition - 1) * (on_s + off_s) * rate_hz
            edges = [min(len(data), round(start + each * rate_hz)) for each in (0, on_s, on_s + off_s)]
            name = REST if motion.casefold() == REST else motion
            trials.append(_trial(name, repetition, edges[0], edges[1], HELD))
            pause = _trial(REST, repetition, edges[1], edges[2], RELAXED)
            trials.append(pause.model_copy(update={"kind": "pause"}))
        kept = tuple(trial for trial in trials if trial.start < trial.stop)
        channels = numbered_channels(data.shape[1])
        tables.append(Table(data[:, :, index], channels, rate_hz, trials=kept, part=motion, rest=REST))
    if abs(len(data) / (repetitions * (on_s + off_s) * rate_hz or 1) - 1) > 0.02:
        tables[0].warnings.append(
            f"Each motion in {path} lasts {len(data) / rate_hz:g} s, which is not {repetitions} times "
            f"{on_s:g} s on and {off_s:g} s off. Check its trials."
        )
    return tables


def _trial(motion: str, repetition: int, start: int, stop: int, shares: tuple[float, float]) -> Trial:
    first, last = (start + round(share * (stop - start)) for share in shares)
    return Trial(motion=motion, repetition=repetition, start=start, stop=stop, span=(first, last))


def ninapro(content: Content, path: Path) -> list[Table]:
    """The labels that begin with 're' were corrected for the delay between cue and movement."""
    signals = signals_in(content)
    if "emg" not in signals or not {"stimulus", "restimulus"} & set(signals):
        return []
    emg, runs = upright(signals["emg"]), LabelRuns(path)
    check_width(path, emg.shape[1])
    prefix = "re" if "restimulus" in signals else ""
    motions, repetitions = signals[f"{prefix}stimulus"].ravel(), signals.get(f"{prefix}repetition")
    rows = min(len(emg), len(motions), len(emg) if repetitions is None else repetitions.size)
    if repetitions is not None:  # A rest is one run, even where its repetition changes.
        repetitions = np.where(motions[:rows] > 0, repetitions.ravel()[:rows], 0)
    runs.push(motions[:rows], repetitions)
    trials, repetition = [], 1
    for trial in reversed(runs.trials()):
        if trial.motion == NINAPRO_REST:  # It is held out with the movement that follows it.
            trial = trial.model_copy(update={"kind": "pause", "repetition": repetition})
        repetition = trial.repetition
        trials.append(trial)
    # The first database's sensors give an envelope, which is never negative.
    channels = numbered_channels(emg.shape[1], envelope=bool(np.all(emg >= 0)))
    if "force" in signals:  # It may be a sample longer or shorter.
        stored = upright(signals["force"])[: len(emg)]
        force = np.pad(stored.astype(float), ((0, len(emg) - len(stored)), (0, 0)), constant_values=np.nan)
        channels += tuple(named_channel(f"Force {n}", kind="force") for n in range(1, force.shape[1] + 1))
        emg = np.column_stack([emg, force])
    table = Table(emg, channels, trials=tuple(reversed(trials)), rest=NINAPRO_REST)
    if left_out := [name for name in signals if not NINAPRO_READ.fullmatch(name)]:
        table.warnings.append(left_out_warning(left_out, path))
    return with_rate([table], content, path)


def trial_arrays(content: Content, path: Path) -> list[Table]:
    """Variables such as grip_ch1 and grip_ch2, each with a trial in every row."""
    motions: dict[str, dict[int, NDArray[Any]]] = {}
    for name, value in signals_in(content).items():
        if (parts := TRIALS_NAME.fullmatch(name)) and value.ndim == 2:
            motions.setdefault(parts[1], {})[int(parts[2])] = upright(value)
    tables = []
    for motion, channels in motions.items():
        check_width(path, len(channels))
        if len({array.shape for array in channels.values()}) > 1:
            raise EmgStudioError(f"In {path}, the channels of '{motion}' differ in size.")
        stacked = np.stack([channels[number] for number in sorted(channels)], axis=2)
        for number, samples in enumerate(stacked.swapaxes(0, 1), 1):
            trial = Trial(motion=motion, repetition=number, start=0, stop=len(samples))
            tables.append(
                Table(samples, numbered_channels(len(channels)), trials=(trial,), part=f"{motion} {number}")
            )
    return with_rate(tables, content, path)
