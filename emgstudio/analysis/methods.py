"""How the measures were made, as a line in each row and as sentences for a paper.

Both give the settings as they were used, which the data may have narrowed from those asked for.
"""

import sys
from collections.abc import Iterable, Sequence

from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, number
from emgstudio.core.recording import Recording
from emgstudio.dsp.bursts import WINDOW_S
from emgstudio.dsp.spectra import SEGMENT_S


def window_text(lengths: Iterable[float | None]) -> str:
    """One length, or the range of several. Empty if there is none."""
    known = sorted({float(f"{length:.3g}") for length in lengths if length})
    return " to ".join(f"{length:g}" for length in dict.fromkeys(known[:1] + known[-1:]))


def settings_of(references: References, recording: Recording, column: int) -> Row:
    """A channel's ``settings`` column, and its parts for ``measures_methods``."""
    info, processing = recording.info, references.processing
    mvc_s = references.mvc_window_s(recording, column)
    mvc = f"MVC {window_text([mvc_s])} s" if mvc_s else "no MVC"
    if column in references.signals(recording).envelopes:
        return {"settings": f"an envelope, not filtered; {mvc}; onsets by AGLR", "mvc_window_s": mvc_s}
    filters, envelope_ms = processing.filter_text(info), 1e3 * processing.envelope_size(info) / info.rate_hz
    windows = f"envelope {window_text([envelope_ms])} ms; {mvc}; spectra {SEGMENT_S:g} s Hann"
    # Interned, as a study has a hundred thousand rows that say the same.
    return {
        "settings": sys.intern(f"{filters}; {windows}; onsets by AGLR"),
        "filter": sys.intern(f"at {info.rate_hz:.7g} Hz, a {filters}"),
        "envelope_ms": envelope_ms,
        "mvc_window_s": mvc_s,
    }


def measures_methods(rows: Sequence[Row], has_pairs: bool = False) -> str:
    """Of the rows that ``measure`` gave."""
    filters = dict.fromkeys(str(row["filter"]) for row in rows if "filter" in row)
    mvc_s = window_text({number(row, "mvc_window_s") for row in rows})
    envelope_ms = window_text({number(row, "envelope_ms") for row in rows})
    sentences = [
        f"Raw EMG was filtered offline: {'; '.join(filters)}." if filters else "",
        "Envelopes were not filtered." if any("filter" not in row for row in rows) else "",
        "RMS, mean absolute value, its integral and the peak were taken over each trial's analysed part, "
        "and over the constant part of a force trial.",
        f"Per cent of MVC is that RMS over the channel's own highest {mvc_s} s RMS "
        "in any MVC of the session, with no rest level subtracted."
        if mvc_s
        else "",
        f"Mean and median frequency are from Welch's spectrum within the band ({SEGMENT_S:g} s Hann segments "
        "that overlap by half), and their slopes from a straight line through the segments' own values.",
        "Onsets and offsets were found by the approximated generalised likelihood ratio for a step in "
        f"variance (Staude et al. 2001; window {1e3 * WINDOW_S:g} ms, or 20 samples), "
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
