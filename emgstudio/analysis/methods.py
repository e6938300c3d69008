"""How the measures were made, as a line in each row and as sentences for a paper.

Both give the settings as they were used, which the data may have narrowed from those asked for.
"""

import sys
from collections.abc import Iterable, Sequence

from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, number
from emgstudio.core.recording import Recording
from emgstudio.dsp.bursts import USUAL_DETECTOR, Detector
from emgstudio.dsp.spectra import SEGMENT_S

MARKED = "marked in review"
HEARTBEAT_METHOD = (
    "Any heartbeat was removed by subtracting a template of it, fitted to each beat by regression "
    "(Levine et al. 1986) together with its principal components (Niazy et al. 2005)."
)
MOST_FILTERS = 4


def window_text(lengths: Iterable[float | None]) -> str:
    """One length, or the range of several. Empty if there is none."""
    known = sorted({float(f"{length:.3g}") for length in lengths if length})
    return " to ".join(f"{length:g}" for length in dict.fromkeys(known[:1] + known[-1:]))


def detector_text(detector: Detector) -> str:
    return (
        f"threshold {detector.threshold:g} × the power of rest, bursts from "
        f"{1e3 * detector.shortest_burst_s:g} ms, pauses from {1e3 * detector.shortest_pause_s:g} ms"
    )


def settings_of(references: References, recording: Recording, column: int, cut: str = "") -> Row:
    """A channel's ``settings`` column, and its parts for ``measures_methods``.

    ``cut``: how the stretch was chosen, unless by a cue, a file's label or the detector.
    """
    info, processing, signals = recording.info, references.processing, references.signals(recording)
    mvc_s, detector = references.mvc_window_s(recording, column), processing.detector
    mvc = f"MVC {window_text([mvc_s])} s" if mvc_s else "no MVC"
    row: Row = {"mvc_window_s": mvc_s, "detector_ms": 1e3 * detector.window_s, "cut": cut}
    onsets = "onsets by AGLR"
    if detector != USUAL_DETECTOR:
        row["detector"] = sys.intern(detector_text(detector))
        onsets += f" ({row['detector']})"
    if column in signals.envelopes:
        parts = ["an envelope, not filtered", mvc]
    else:
        hum, envelope_ms = signals.hum(column), 1e3 * processing.envelope_size(info) / info.rate_hz
        parts = [processing.filter_text(info, hum.lines if hum else ())]
        row |= {"filter": sys.intern(f"at {info.rate_hz:.7g} Hz, a {parts[0]}"), "envelope_ms": envelope_ms}
        if processing.remove_ecg:
            parts.append("any heartbeat removed by template subtraction")
            row["heartbeat"] = HEARTBEAT_METHOD
        parts += [f"envelope {window_text([envelope_ms])} ms", mvc, f"spectra {SEGMENT_S:g} s Hann"]
    # Interned, as a study has a hundred thousand rows that say the same.
    return row | {"settings": sys.intern("; ".join(filter(None, [*parts, onsets, cut])))}


def _said(rows: Sequence[Row], part: str) -> list[str]:
    return list(dict.fromkeys(str(row[part]) for row in rows if row.get(part)))


def _filters_text(rows: Sequence[Row]) -> str:
    filters = _said(rows, "filter")
    more = "; and others that differ in their rate or notches" if len(filters) > MOST_FILTERS else ""
    return f"Raw EMG was filtered offline: {'; '.join(filters[:MOST_FILTERS])}{more}." if filters else ""


def _stretches_text(rows: Sequence[Row], envelope_ms: str) -> str:
    """Over what the amplitudes were taken."""
    taken = "RMS, mean absolute value, its integral and the peak were taken over each"
    if cuts := [cut for cut in _said(rows, "cut") if cut != MARKED]:
        smoothing = f" ({envelope_ms} ms moving RMS)" if envelope_ms else ""
        return (
            f"{taken} {cuts[0]}. Its onset is that of the first main burst to begin in it after the marker. "
            f"The envelope{smoothing} was interpolated linearly to the same points in each, and averaged."
        )
    text = f"{taken} trial's analysed part, and over the constant part of a force trial."
    if marked := {(row["session"], row.get("trial")) for row in rows if row.get("cut") == MARKED}:
        text += f" The edges of {len(marked)} trial(s) were {MARKED}, from the signal itself."
    return text


def measures_methods(rows: Sequence[Row], has_pairs: bool = False) -> str:
    """Of the rows that ``measure`` gave."""
    detector_ms = window_text({number(row, "detector_ms") for row in rows})
    detector = "".join(f"; {text}" for text in _said(rows, "detector"))
    mvc_s = window_text({number(row, "mvc_window_s") for row in rows})
    envelope_ms = window_text({number(row, "envelope_ms") for row in rows})
    sentences = [
        _filters_text(rows),
        *_said(rows, "heartbeat"),
        "Envelopes were not filtered." if any("filter" not in row for row in rows) else "",
        _stretches_text(rows, envelope_ms),
        f"Per cent of MVC is that RMS over the channel's own highest {mvc_s} s RMS "
        "in any MVC of the session, with no rest level subtracted."
        if mvc_s
        else "",
        "Per cent of peak is the RMS over the highest that the channel had in the session.",
        f"Mean and median frequency are from Welch's spectrum within the band ({SEGMENT_S:g} s Hann segments "
        "that overlap by half), and their slopes from a straight line through the segments' own values.",
        "Onsets and offsets were found by the approximated generalised likelihood ratio for a step in "
        f"variance (Staude et al. 2001; window {detector_ms} ms, or 20 samples{detector}), "
        "unless they were moved in review.",
        "Signal to noise is the RMS over that at rest. Trials with missing samples were not measured.",
    ]
    if has_pairs:
        smoothing = f" ({envelope_ms} ms moving RMS)" if envelope_ms else ""
        sentences.append(
            f"Co-contraction is Falconer and Winter's index (1985) of two envelopes{smoothing} "
            "in per cent of MVC."
        )
    return " ".join(filter(None, sentences))
