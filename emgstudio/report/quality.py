"""Signal quality and loss: each channel's status, the gaps, and charts of amplitude and spectrum."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.signal import welch

from emgstudio.core.recording import Channel, Recording, Samples, StreamInfo
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner, HoldMissing, is_missing
from emgstudio.health.channel_health import ChannelHealth
from emgstudio.health.status import CHECKING, WORDING, ChannelStatus, Fault
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Element, ReportTable, Section, figure
from emgstudio.report.selection import MOST_CURVES, evenly_chosen, main_recordings, of_some, on_one_axis
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.events import ChannelStatusChanged
from emgstudio.storage.session import Session

TITLE = "Signal quality and loss"
EXCERPTS, EXCERPT_S, LEAST_EXCERPT = 30, 2.0, 8
MOST_GAPS = 20
OVERVIEW_POINTS, LEAST_SAMPLES_A_POINT = 700, 4

MOST_FAULTS_NAMED = 2

MOST_SHADED_TRIALS = 300
WELCH_SEGMENT_S, LEAST_WELCH_SEGMENT = 0.25, 8
SPECTRUM_TOP_HZ = 600.0


@dataclass(frozen=True)
class Excerpts:
    """Short stretches that stand for a session, which may be hours long."""

    anywhere: list[Samples]
    at_rest: list[Samples]
    in_trials: list[Samples]


def quality(session: Session) -> Section:
    recordings = main_recordings(session)
    if not recordings:
        return Section(TITLE)
    info = recordings[-1].info
    excerpts = _excerpts(recordings, session.description.rest)
    lost_shares, levels = _scan(recordings)
    blocks: list[Element] = [_channels(session, recordings, excerpts, lost_shares)]
    if info.included("emg"):
        blocks.append(overview(recordings, levels))
        if drawn := spectrum(excerpts.in_trials or excerpts.anywhere, info):
            blocks.append(drawn)
    if gaps := sum(len(recording.gaps) for recording in recordings):
        blocks.append(_gaps(recordings))
        how_many = "There was 1 gap" if gaps == 1 else f"There were {gaps} gaps"
        most_lost = per_cent(lost_shares.max(), 2)
        methods = f"{how_many} in the signal, with at most {most_lost} of a channel's samples missing."
    else:
        # What was lost before a file was written cannot be known.
        methods = "" if info.origin == "imported" else "No loss of samples was detected."
    return Section(TITLE, blocks, methods)


def _excerpts(recordings: list[Recording], rest: str | None) -> Excerpts:
    length = max(LEAST_EXCERPT, recordings[-1].info.to_samples(EXCERPT_S))
    anywhere, at_rest, in_trials = [], [], []
    for recording in recordings:
        anywhere += [(recording, start, start + length) for start in range(0, len(recording.samples), length)]
        for trial in recording.kept("rest", "pause", "motion", "force"):
            if trial.kind == "rest" or trial.motion == rest:
                at_rest.append((recording, *trial.analysed))
            else:
                in_trials.append((recording, *trial.analysed))

    def read(spans: list[tuple[Recording, int, int]]) -> list[Samples]:
        parts = [
            recording.samples[start : min(stop, start + length)]
            for recording, start, stop in evenly_chosen(spans, EXCERPTS)
        ]
        return [part for part in parts if len(part)]

    return Excerpts(anywhere=read(anywhere), at_rest=read(at_rest), in_trials=read(in_trials))


def _channels(
    session: Session, recordings: list[Recording], excerpts: Excerpts, lost_shares: Array
) -> ReportTable:
    info = recordings[-1].info
    rest_rms = _rms(excerpts.at_rest, info)
    work_rms = _rms(excerpts.in_trials or excerpts.anywhere, info)
    found = statuses(session, recordings, excerpts.anywhere, excerpts.at_rest)
    rows = [
        (
            channel.name,
            channel.muscle or "–",
            _kind(channel),
            figure(rest_rms[column], channel.unit) if channel.kind == "emg" else "–",
            figure(work_rms[column], channel.unit) if channel.kind == "emg" else "–",
            per_cent(lost_shares[column], 2),
            "Excluded" if channel.excluded else found[column],
        )
        for column, channel in enumerate(info.channels)
    ]
    at_work = "RMS in trials" if excerpts.in_trials else "RMS overall"
    caption = (
        f"RMS in the EMG band, before any cleaning, is from up to {EXCERPTS} excerpts "
        f"of {EXCERPT_S:g} s each. "
        "Statuses are from those, and from what was reported while recording"
    )
    return ReportTable(("Channel", "Muscle", "Kind", "RMS at rest", at_work, "Lost", "Status"), rows, caption)


def _kind(channel: Channel) -> str:
    if channel.envelope:
        return "envelope"
    return "EMG" if channel.kind == "emg" else channel.kind


def _gaps(recordings: list[Recording]) -> ReportTable:
    rate_hz = recordings[-1].info.rate_hz
    gaps = [(recording.name, gap) for recording in recordings for gap in recording.gaps]
    rows = [
        (name, f"{gap.start / rate_hz:.3f} s", f"{(gap.stop - gap.start) / rate_hz:.3f} s", gap.reason)
        for name, gap in gaps[:MOST_GAPS]
    ]
    return ReportTable(("Recording", "At", "Length", "Cause"), rows, f"{len(rows)} of {len(gaps)} gaps")


def _scan(recordings: list[Recording]) -> tuple[Array, list[tuple[float, float]]]:
    """Each channel's share of lost samples; and times through the recordings, each with the EMG's amplitude.

    Both come from one pass, as it reads every sample.
    """
    info = recordings[-1].info
    total = sum(len(recording.samples) for recording in recordings)
    samples_a_point = max(LEAST_SAMPLES_A_POINT, total // OVERVIEW_POINTS)
    factors = on_one_axis(info)[1] if info.included("emg") else {}
    lost = np.zeros(len(info.channels))
    levels = []
    earlier = 0
    for recording in recordings:
        for first, block in blocks_of(recording.samples):
            missing = is_missing(block)
            lost += missing.sum(axis=0)
            emg = np.where(missing, np.nan, block)[:, list(factors)]
            for start in range(0, len(block), samples_a_point):
                level = emg[start : start + samples_a_point].std(axis=0, dtype=float) * list(factors.values())
                known = level[np.isfinite(level)]
                seconds = (earlier + first + start) / info.rate_hz
                levels.append((seconds, known.mean() if known.size else np.nan))
        earlier += len(recording.samples)
    return lost / total, evenly_chosen(levels, 2 * OVERVIEW_POINTS)


def _rms(excerpts: list[Samples], info: StreamInfo) -> Array:
    """Each channel's median over the excerpts."""
    if not excerpts:
        return np.full(len(info.channels), np.nan)
    is_raw_emg = np.array([channel.kind == "emg" and not channel.envelope for channel in info.channels])
    filtered = (Conditioner(info.rate_hz, is_raw_emg, info.mains_hz)(excerpt) for excerpt in excerpts)
    return np.asarray(np.median([np.sqrt(np.mean(part**2, axis=0)) for part in filtered], axis=0))


def statuses(
    session: Session, recordings: list[Recording], excerpts: list[Samples], at_rest: list[Samples]
) -> list[str]:
    """In words: what channel health finds in the excerpts, and each fault that it named while recording."""
    info = recordings[-1].info
    judged = [found for excerpt in excerpts if (found := _judge(info, [excerpt], resting=False))]
    resting = _judge(info, at_rest, resting=True)
    reported = _reported(session, recordings)
    words = []
    for column in range(len(info.channels)):
        counts = Counter(found[column] for found in judged if found[column].fault).most_common(
            MOST_FAULTS_NAMED
        )
        faults = {status.fault: f"{status.text} in {count} of {len(judged)}" for status, count in counts}
        if resting and resting[column].fault == "noisy":
            faults.setdefault("noisy", resting[column].text)
        for fault, text in reported.get(column, {}).items():
            faults.setdefault(fault, f"{text} (while recording)")
        if faults:
            words.append(", ".join(faults.values()))
        else:
            words.append(judged[0][column].text if judged else "Too short to check")
    return words


def _judge(info: StreamInfo, excerpts: list[Samples], resting: bool) -> tuple[ChannelStatus, ...] | None:
    """None if the excerpts are too short."""
    health = ChannelHealth(info)
    for excerpt in excerpts:
        health.push(excerpt, resting=resting)
    return None if CHECKING in health.statuses else health.statuses


def _reported(session: Session, recordings: list[Recording]) -> dict[int, dict[Fault, str]]:
    reported: dict[int, dict[Fault, str]] = {}
    for index, recording in enumerate(session.recordings):
        if not any(recording is each for each in recordings):
            continue
        for change in session.history.recordings[index].statuses:
            if change.fault in WORDING and (column := _column_of(change, recording.info)) is not None:
                reported.setdefault(column, {})[change.fault] = change.text or change.fault.capitalize()
    return reported


def _column_of(change: ChannelStatusChanged, info: StreamInfo) -> int | None:
    """Some journals give only the name that the channel had at the time, which may be its first."""
    if change.column is not None:
        return change.column
    columns = {f"EMG {number}": column for number, column in enumerate(info.columns("emg"), 1)}
    columns |= {channel.name: column for column, channel in enumerate(info.channels)}
    return columns.get(change.channel)


def overview(recordings: list[Recording], levels: list[tuple[float, float]]) -> Chart:
    """``levels``: times through all the recordings, each with the EMG's amplitude."""
    info = recordings[-1].info
    unit, factors = on_one_axis(info)
    caption = "The EMG channels' mean standard deviation"
    caption += of_some(len(factors), len(info.included("emg")), "channels")
    bands = _cued_times(recordings)
    # With one trial a recording, as files have, the shading would cover everything.
    if len(recordings) < len(bands) <= MOST_SHADED_TRIALS:
        caption += "; cued trials are shaded"
    else:
        bands = []
    times, amplitudes = np.array(levels).T
    return chart(
        caption,
        ("Time through the recordings (s)", f"Amplitude ({unit})"),
        [Series("", times, amplitudes)],
        wide=True,
        y_includes=(0,),
        bands=bands,
    )


def _cued_times(recordings: list[Recording]) -> list[tuple[float, float]]:
    rate_hz = recordings[-1].info.rate_hz
    times = []
    earlier = 0
    for recording in recordings:
        for trial in recording.kept("mvc", "force", "motion"):
            times.append(((earlier + trial.start) / rate_hz, (earlier + trial.stop) / rate_hz))
        earlier += len(recording.samples)
    return times


def spectrum(excerpts: list[Samples], info: StreamInfo) -> Chart | None:
    """By Welch's method. None if every excerpt is shorter than a segment."""
    unit, factors = on_one_axis(info)
    columns = list(factors)[:MOST_CURVES]
    segment = max(LEAST_WELCH_SEGMENT, info.to_samples(WELCH_SEGMENT_S))
    powers = []
    for excerpt in excerpts:
        if len(excerpt) >= segment:
            filled = HoldMissing(np.full(len(columns), True))(excerpt[:, columns])
            _, power = welch(filled, info.rate_hz, nperseg=segment, axis=0)
            powers.append(power * np.square([factors[column] for column in columns]))
    if not powers:
        return None
    power = np.mean(powers, axis=0)
    decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
    frequencies = np.fft.rfftfreq(segment, 1 / info.rate_hz)
    shown = (frequencies > 0) & (frequencies <= SPECTRUM_TOP_HZ)
    series = [
        Series(info.channels[column].name, frequencies[shown], curve[shown])
        for column, curve in zip(columns, decibels.T, strict=True)
    ]
    caption = "The unfiltered spectrum" + of_some(len(columns), len(info.included("emg")), "channels")
    return chart(caption, ("Frequency (Hz)", f"Power (dB re 1 {unit}²/Hz)"), series, wide=True)
