"""Signal quality and loss."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy.signal import welch

from emgstudio.decoding.metrics import per_cent
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner, HoldMissing, is_missing
from emgstudio.recording import Recording, Samples, StreamInfo
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Block, Section, Table, figure
from emgstudio.report.set_up import main_recordings
from emgstudio.report.verdicts import verdicts
from emgstudio.storage.blocks import blocks_of
from emgstudio.storage.session import Session

T = TypeVar("T")
EXCERPTS, EXCERPT_S = 30, 2.0
MOST_CURVES, MOST_GAPS = 16, 20
OVERVIEW_POINTS = 700
SPECTRUM_TOP_HZ = 600.0


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most this many, evenly through them."""
    return [
        items[index] for index in np.unique(np.linspace(0, len(items) - 1, min(most, len(items))).astype(int))
    ]


def quality(session: Session) -> Section:
    recordings = main_recordings(session)
    if not recordings:
        return Section("Signal quality and loss")
    info, rest_label = recordings[-1].info, session.description.rest
    length = max(8, info.to_samples(EXCERPT_S))
    anywhere = spread(
        [(r, at, at + length) for r in recordings for at in range(0, len(r.samples), length)], EXCERPTS
    )
    trials = [(r, t) for r in recordings for t in r.kept("rest", "pause", "motion", "force")]
    still = [(r, *t.analysed) for r, t in trials if t.kind == "rest" or t.motion == rest_label]
    active = [(r, *t.analysed) for r, t in trials if t.kind != "rest" and t.motion != rest_label]
    excerpts, at_rest, at_work = (
        [
            part
            for r, start, stop in spread(spans, EXCERPTS)
            if len(part := r.samples[start : min(stop, start + length)])
        ]
        for spans in (anywhere, still, active or anywhere)
    )
    lost, levels = _scan(recordings)
    total = sum(len(recording.samples) for recording in recordings)
    rest_rms, work_rms = _rms(at_rest, info), _rms(at_work, info)
    rows = [
        (
            channel.name,
            channel.muscle or "–",
            "envelope" if channel.envelope else {"emg": "EMG"}.get(channel.kind, channel.kind),
            *(
                figure(rms[column], channel.unit) if channel.kind == "emg" else "–"
                for rms in (rest_rms, work_rms)
            ),
            per_cent(lost[column] / total, 2),
            "Excluded" if channel.excluded else verdict,
        )
        for column, (channel, verdict) in enumerate(
            zip(info.channels, verdicts(session, recordings, excerpts, at_rest), strict=True)
        )
    ]
    headings = (
        "Channel",
        "Muscle",
        "Kind",
        "RMS at rest",
        f"RMS {'in trials' if active else 'overall'}",
        "Lost",
        "Verdict",
    )
    caption = (
        f"RMS in the EMG band is from up to {EXCERPTS} excerpts of {EXCERPT_S:g} s each. "
        "Verdicts are from those, and from what was reported while recording"
    )
    blocks: list[Block] = [Table(headings, rows, caption)]
    if info.included("emg"):
        blocks += [_overview(recordings, levels), *_spectrum(at_work, info)]
    gaps = [(recording, gap) for recording in recordings for gap in recording.gaps]
    if gaps:
        lines = [
            (
                r.name,
                f"{g.start / info.rate_hz:.3f} s",
                f"{(g.stop - g.start) / info.rate_hz:.3f} s",
                g.reason,
            )
            for r, g in gaps[:MOST_GAPS]
        ]
        blocks.append(
            Table(("Recording", "At", "Length", "Cause"), lines, f"{len(lines)} of {len(gaps)} gaps")
        )
    methods = "" if info.origin == "imported" else "No loss of samples was detected."
    if gaps:
        methods = (
            f"There were {len(gaps)} gaps in the signal, "
            f"with at most {per_cent(lost.max() / total, 2)} of a channel's samples missing."
        )
    return Section("Signal quality and loss", blocks, methods)


def _scan(recordings: list[Recording]) -> tuple[Array, list[tuple[float, float]]]:
    """Each channel's lost samples; and times through all the recordings, each with the EMG's amplitude."""
    info, total = recordings[-1].info, sum(len(recording.samples) for recording in recordings)
    lost, levels, earlier = np.zeros(len(info.channels)), [], 0
    size, columns = max(4, total // OVERVIEW_POINTS), info.included("emg") or [0]
    for recording in recordings:
        for first, block in blocks_of(recording.samples):
            missing = is_missing(block)
            lost += missing.sum(axis=0)
            emg = np.where(missing, np.nan, block)[:, columns]
            for start in range(0, len(block), size):
                level = emg[start : start + size].std(axis=0, dtype=float)
                known = level[np.isfinite(level)]
                levels.append(
                    ((earlier + first + start) / info.rate_hz, known.mean() if known.size else np.nan)
                )
        earlier += len(recording.samples)
    return lost, spread(levels, 2 * OVERVIEW_POINTS)


def _rms(excerpts: list[Samples], info: StreamInfo) -> Array:
    raw = np.array([channel.kind == "emg" and not channel.envelope for channel in info.channels])
    each = [
        np.sqrt(np.mean(Conditioner(info.rate_hz, raw, info.mains_hz)(part) ** 2, axis=0))
        for part in excerpts
    ]
    return np.asarray(np.median(each, axis=0)) if each else np.full(len(raw), np.nan)


def _unit(info: StreamInfo) -> str:
    return info.channels[info.included("emg")[0]].unit or "units"


def _overview(recordings: list[Recording], levels: list[tuple[float, float]]) -> Chart:
    info, bands, earlier = recordings[-1].info, [], 0
    for recording in recordings:
        cued = recording.kept("mvc", "force", "motion")
        bands += [((earlier + t.start) / info.rate_hz, (earlier + t.stop) / info.rate_hz) for t in cued]
        earlier += len(recording.samples)
    shaded = bands if len(recordings) < len(bands) <= 300 else []
    title = "The EMG channels' mean standard deviation"
    return chart(
        f"{title}; cued trials are shaded" if shaded else title,
        ("Time through the recordings (s)", f"Amplitude ({_unit(info)})"),
        [Series("", *np.array(levels).T)],
        wide=True,
        y_includes=(0,),
        bands=shaded,
    )


def _spectrum(excerpts: list[Samples], info: StreamInfo) -> list[Chart]:
    columns, size = info.included("emg")[:MOST_CURVES], max(8, info.to_samples(0.25))
    usable = [
        HoldMissing(np.full(len(columns), True))(part[:, columns]) for part in excerpts if len(part) >= size
    ]
    if not usable:
        return []
    frequencies = np.fft.rfftfreq(size, 1 / info.rate_hz)
    power = np.mean([welch(part, info.rate_hz, nperseg=size, axis=0)[1] for part in usable], axis=0)
    shown = (frequencies > 0) & (frequencies <= SPECTRUM_TOP_HZ)
    decibels = 10 * np.log10(np.where(power > 0, power, np.nan))[shown]
    series = [
        Series(info.channels[c].name, frequencies[shown], y) for c, y in zip(columns, decibels.T, strict=True)
    ]
    titles = ("Frequency (Hz)", f"Power (dB re 1 {_unit(info)}²/Hz)")
    return [chart("The unfiltered spectrum", titles, series, wide=True)]
