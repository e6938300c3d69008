"""The envelope of each channel over a cycle, or round a marker, as its mean and SD."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from emgstudio.analysis.cuts import Cut, Piece
from emgstudio.analysis.methods import settings_of
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import ChannelKey, References, Source, channel_key
from emgstudio.analysis.tidy import Row
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Recording
from emgstudio.dsp import Array


def curve_columns(cut: Cut, *details: str) -> list[str]:
    return [
        *("participant", "session", *details, "marker", "channel", "muscle", "unit"),
        *(cut.axis, "mean", "sd", "count"),
        *("mean_percent_mvc", "sd_percent_mvc", "mean_percent_peak", "sd_percent_peak", "origin", "settings"),
    ]


def curves(source: Source, processing: Processing, cut: Cut, progress: Progress = no_progress) -> list[Row]:
    """A row with the ``curve_columns`` for each channel and each of the cut's points.

    ``count`` is of the cycles or windows that were averaged: any with a gap, or flat, is left out.
    """
    references, pieces = References(source, processing), cut.pieces(source, [])
    envelopes = defaultdict[ChannelKey, list[Array]](list)
    first_seen: dict[ChannelKey, tuple[Recording, int]] = {}
    for done, piece in enumerate(pieces):
        progress(done / len(pieces), "Averaging")
        recording = source.recordings[piece.recording]
        for column, envelope in _envelopes(references, cut, piece):
            key, factor = channel_key(recording, column)
            first_seen.setdefault(key, (recording, column))
            envelopes[key].append(factor * envelope)
    return [row for key, own in envelopes.items() for row in _rows(references, cut, *first_seen[key], own)]


def _envelopes(references: References, cut: Cut, piece: Piece) -> Iterator[tuple[int, Array]]:
    """Each sound channel's, at the cut's points."""
    recording = references.source.recordings[piece.recording]
    info, signals, columns = recording.info, references.signals(recording), recording.info.included("emg")
    margin = references.processing.envelope_size(info)
    first = max(0, piece.start - margin)
    signal, stored = signals.filtered(first, piece.stop + margin + 1, columns)
    wanted, samples = cut.samples_at_points(piece, info.rate_hz), first + np.arange(signal.shape[1])
    for column, envelope, values in zip(columns, signals.envelope(signal, columns), stored, strict=True):
        own = values[piece.start - first : piece.stop - first]
        if not signals.has_gap(own, piece.start, piece.stop, column) and np.ptp(own):
            yield column, np.interp(wanted, samples, envelope)


def _rows(
    references: References, cut: Cut, recording: Recording, column: int, envelopes: list[Array]
) -> Iterator[Row]:
    channel, source = recording.info.channels[column], references.source
    in_own_unit = np.array(envelopes) / channel_key(recording, column)[1]
    means = in_own_unit.mean(axis=0)
    sds = in_own_unit.std(axis=0, ddof=1) if len(envelopes) > 1 else np.full(len(means), np.nan)
    shared: Row = {
        "participant": source.participant,
        "session": source.name,
        "marker": cut.marker,
        "channel": channel.name,
        "muscle": channel.muscle,
        "unit": channel.unit,
        "count": len(envelopes),
        "origin": recording.info.origin,
        "settings": settings_of(references, recording, column, cut.text)["settings"],
    }
    scales = {
        "": 100.0,
        "_percent_mvc": references.mvc(recording, column),
        "_percent_peak": float(means.max()),
    }
    for point, mean, sd in zip(cut.points.tolist(), means.tolist(), sds.tolist(), strict=True):
        row = shared | {cut.axis: int(point) if cut.axis == "percent" else point}
        for suffix, scale in scales.items():
            if scale and scale > 0:
                row[f"mean{suffix}"] = mean * (100 / scale)
                row[f"sd{suffix}"] = sd * (100 / scale) if len(envelopes) > 1 else None
        yield row
