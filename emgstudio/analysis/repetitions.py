"""The repetitions of one condition, laid over each other; and the spectrum of a stretch."""

from dataclasses import dataclass

import numpy as np

from emgstudio.analysis.source import References
from emgstudio.core.recording import Recording, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.spectra import segment_spectra

POINTS = 400
LONGEST_SPECTRUM_S = 60.0
BEFORE_S, AFTER_S = 0.5, 1.0


@dataclass(frozen=True)
class Overlay:
    times: Array
    """Seconds from the cue."""
    envelopes: Array
    """Repetitions x times."""
    unit: str


def overlay(references: References, trial: Trial, name: str) -> Overlay | None:
    """The envelope of the channel of that name in each kept trial like this one, as % MVC if it can be."""
    alike = [
        (recording, other, column)
        for recording in references.source.recordings
        for column in recording.info.columns("emg")
        if recording.info.channels[column].name == name
        for other in recording.kept(trial.kind)
        if (other.motion, other.target, other.position) == (trial.motion, trial.target, trial.position)
    ]
    curves, units = [], set()
    for recording, other, column in alike:
        info, signals = recording.info, references.signals(recording)
        start = max(0, other.start - info.to_samples(BEFORE_S))
        signal, stored = signals.filtered(start, other.stop + info.to_samples(AFTER_S), [column])
        if signal.size and not signals.has_gap(stored, other.start, other.stop, column):
            mvc = references.mvc(recording, column)
            units.add("% MVC" if mvc else info.channels[column].unit or "units")
            times = (start - other.start + np.arange(signal.shape[1])) / info.rate_hz
            curves.append((times, signals.envelope(signal, [column])[0] * (100 / mvc if mvc else 1)))
    if len(units) != 1:
        return None
    shared = np.linspace(max(t[0] for t, _ in curves), min(t[-1] for t, _ in curves), POINTS)
    return Overlay(shared, np.array([np.interp(shared, *curve) for curve in curves]), units.pop())


def spectrum(
    references: References, recording: Recording, span: tuple[int, int], column: int
) -> Array | None:
    """Frequencies, then Welch's density as recorded and as filtered. None for an envelope, or a gap."""
    info, signals = recording.info, references.signals(recording)
    start, stop = span[0], min(span[1], span[0] + info.to_samples(LONGEST_SPECTRUM_S))
    (signal,), (stored,) = signals.filtered(start, stop, [column])
    if column in signals.envelopes or len(stored) < 16 or np.isnan(stored).any() or not np.ptp(stored):
        return None
    frequencies, density = segment_spectra(np.array([stored - stored.mean(), signal]), info.rate_hz)
    return np.vstack([frequencies, density.mean(axis=1)])
