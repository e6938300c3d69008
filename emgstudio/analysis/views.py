"""A recording as it is looked at or exported: filtered, as its envelope, or as that normalised."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from emgstudio.analysis.methods import HEARTBEAT_METHOD, settings_of, window_text
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import ChannelKey, References, Source, channel_key
from emgstudio.analysis.tidy import number
from emgstudio.core.progress import Progress, in_parts, no_progress, part_of
from emgstudio.core.recording import Channel, Recording, TrialKind
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.formats.exporters.parts import ProcessedSession
from emgstudio.storage.blocks import BLOCK_VALUES, Spool, release
from emgstudio.storage.session import Session

View = Literal["filtered", "envelope", "percent-mvc", "percent-peak"]
UNITS: dict[View, str] = {"percent-mvc": "% MVC", "percent-peak": "% peak"}
# Long enough for the notch, which rings longest, to have died away.
BLOCK_CONTEXT_S = 2.0
CONTRACTIONS: tuple[TrialKind, ...] = ("motion", "force", "mvc")
NO_MVC = "There is no MVC to compare with. Record one, or mark a trial as an MVC in the Review step."


def view_of(
    references: References,
    recording: Recording,
    view: View,
    progress: Progress = no_progress,
    peaks: dict[ChannelKey, float] | None = None,
) -> Recording:
    """Channels that are not EMG stay as they are. Lost samples, and a channel with no MVC, are NaN.

    ``peaks``: the ``envelope_peaks``, if they are at hand.
    """
    info, channels = recording.info, list(recording.info.channels)
    scales = [references.mvc(recording, column) for column in info.columns("emg")]
    if view == "percent-mvc" and not any(scales):
        raise EmgStudioError(NO_MVC)
    if view == "percent-peak":
        if peaks is None:
            peaks, progress = envelope_peaks(references, part_of(progress, 0, 0.5)), part_of(progress, 0.5, 1)
        keys = (channel_key(recording, column) for column in info.columns("emg"))
        scales = [peaks.get(key, 0) / factor or None for key, factor in keys]
    with contextlib.closing(Spool(len(channels))) as spool:
        for block in _blocks(references, recording, view, np.array(scales, float)):
            progress(spool.rows / len(recording.samples), "Filtering")
            spool.add(block)
        samples = spool.samples()
    for column in info.columns("emg"):
        channels[column] = _as_viewed(channels[column], view)
    return replace(recording, info=info.model_copy(update={"channels": tuple(channels)}), samples=samples)


def envelope_peaks(references: References, progress: Progress) -> dict[ChannelKey, float]:
    """The highest that each channel's envelope is in the trials that count or, with none, anywhere."""
    recordings, peaks = references.source.recordings, dict[ChannelKey, float]()
    has_trials = any(each.kept(*CONTRACTIONS) for each in recordings)
    for recording, share in in_parts(recordings, progress):
        counts, done = np.full(len(recording.samples), not has_trials), 0
        for trial in recording.kept(*CONTRACTIONS):
            counts[trial.start : trial.stop] = True
        for block in _blocks(references, recording, "envelope", np.empty(0)) if counts.any() else ():
            share(done / len(counts), "Finding each channel's peak")
            highest = np.fmax.reduce(block[counts[done : done + len(block)]], initial=0)
            done += len(block)
            for column in recording.info.columns("emg"):
                key, factor = channel_key(recording, column)
                peaks[key] = max(peaks.get(key, 0.0), factor * float(highest[column]))
    return peaks


def processed(
    session: Session, view: View, processing: Processing, file_format: str, progress: Progress = no_progress
) -> ProcessedSession:
    """To be exported in that format."""
    if file_format == "bids":
        raise EmgStudioError("A BIDS data set holds the raw signal. Export this one as CSV or MATLAB files.")
    references = References(Source.of(session), processing)
    peaks = None
    if view == "percent-peak":
        peaks, progress = envelope_peaks(references, part_of(progress, 0, 0.5)), part_of(progress, 0.5, 1)
    recordings = [
        view_of(references, each, view, share, peaks) if len(each.samples) else each
        for each, share in in_parts(session.recordings, progress)
    ]
    settings = _settings_text(references, view)
    return ProcessedSession(**vars(session) | {"recordings": recordings}, signal=view, settings=settings)


def _settings_text(references: References, view: View) -> str:
    recordings = [each for each in references.source.recordings if len(each.samples)]
    used = [settings_of(references, each, c) for each in recordings for c in each.info.columns("emg")]
    filters = dict.fromkeys(str(row["filter"]) for row in used if "filter" in row)
    sentences = [f"Raw EMG has passed, {'; or '.join(filters)}."] if filters else []
    if filters and references.processing.remove_ecg:
        sentences.append(HEARTBEAT_METHOD)
    sentences.append("Recorded envelopes are not filtered.")
    if view != "filtered" and filters:
        envelope_ms = window_text(number(row, "envelope_ms") for row in used)
        sentences.append(f"Raw EMG's envelope is its centred {envelope_ms} ms moving RMS.")
    if view == "percent-mvc":
        mvc_s = window_text(number(row, "mvc_window_s") for row in used)
        sentences.append(
            f"It is in per cent of each channel's own highest {mvc_s} s RMS in any MVC, "
            "and empty for a channel that has none."
        )
    if view == "percent-peak":
        sentences.append(
            "It is in per cent of each channel's highest in the session's trials, if it has any."
        )
    return " ".join(sentences)


def _as_viewed(channel: Channel, view: View) -> Channel:
    return channel.model_copy(
        update={
            "envelope": channel.envelope or view != "filtered",
            "unit": UNITS.get(view, channel.unit),
            "limits": None,
        }
    )


def _blocks(references: References, recording: Recording, view: View, scales: Array) -> Iterator[Array]:
    info, length, signals = recording.info, len(recording.samples), references.signals(recording)
    columns, margin = info.columns("emg"), references.processing.envelope_size(info)
    rows = max(info.to_samples(5 * BLOCK_CONTEXT_S), BLOCK_VALUES // len(info.channels))
    for start in range(0, length, rows):
        block, first = np.array(recording.samples[start : start + rows], float), max(0, start - margin)
        release(recording.samples)
        signal, stored = signals.filtered(first, start + rows + margin, columns, BLOCK_CONTEXT_S)
        if view != "filtered":
            signal = signals.envelope(signal, columns)
        if view in UNITS:
            signal = 100 * signal / scales[:, None]
        block[:, columns] = np.where(np.isnan(stored), np.nan, signal).T[start - first :][: len(block)]
        yield block
