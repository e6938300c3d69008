"""How the measures were made, as sentences for a paper."""

from collections.abc import Iterable

from emgstudio.analysis.processing import Processing
from emgstudio.dsp.bursts import WINDOW_S
from emgstudio.dsp.spectra import SEGMENT_S
from emgstudio.recording import StreamInfo


def measures_methods(processing: Processing, streams: Iterable[StreamInfo], has_pairs: bool = False) -> str:
    filters = dict.fromkeys(
        f"at {info.rate_hz:.7g} Hz, a {processing.filter_text(info)}"
        for info in streams
        if not all(info.channels[column].envelope for column in info.columns("emg"))
    )
    sentences = [
        f"Raw EMG was filtered offline: {'; '.join(filters)}." if filters else "Envelopes were not filtered.",
        "RMS, mean absolute value, its integral and the peak were taken over each trial's analysed part, "
        "and over the constant part of a force trial.",
        f"Per cent of MVC is that RMS over the channel's own highest {processing.mvc_window_s:g} s RMS "
        "in any MVC of the session, with no rest level subtracted.",
        f"Mean and median frequency are from Welch's spectrum within the band ({SEGMENT_S:g} s Hann segments "
        "that overlap by half), and their slopes from a straight line through the segments' own values.",
        "Onsets and offsets were found by the approximated generalised likelihood ratio for a step in "
        f"variance (Staude et al. 2001; window {1e3 * WINDOW_S:g} ms, or 20 samples), "
        "unless they were moved in review.",
        "Signal to noise is the RMS over that at rest. Trials with missing samples were not measured.",
    ]
    if has_pairs:
        sentences.append(
            "Co-contraction is Falconer and Winter's index (1985) of two envelopes "
            f"({1e3 * processing.envelope_s:g} ms moving RMS) in per cent of MVC."
        )
    return " ".join(sentences)
