"""One channel's spectrum, and its repetitions laid over each other."""

import numpy as np
from PyQt6.QtGui import QColor

from emgstudio.analysis.repetitions import Overlay
from emgstudio.dsp import Array
from emgstudio.dsp.spectra import mean_frequency, median_frequency
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets import pg
from emgstudio.gui.widgets.figures import series_pen
from emgstudio.gui.widgets.plot import Plot

SPECTRUM_TOP_HZ = 600.0
SHOWN_DB = 70.0


def _begin(plot: Plot, x_title: str, y_title: str) -> None:
    plot.item.clear()
    plot.item.addLegend(offset=(-10, 10)).setLabelTextColor(colours().text)
    plot.set_titles(x_title, y_title)
    plot.item.enableAutoRange()


def draw_spectrum(plot: Plot, spectrum: Array | None, unit: str, band: tuple[float, float]) -> str:
    """Returns its caption."""
    _begin(plot, "Frequency (Hz)", f"Power (dB re 1 {unit or 'unit'}²/Hz)")
    if spectrum is None:
        return "There is no spectrum: the channel is an envelope or flat, or samples are missing."
    frequencies, *powers = spectrum[:, (spectrum[0] > 0) & (spectrum[0] <= max(SPECTRUM_TOP_HZ, band[1]))]
    decibels = 10 * np.log10(np.array(powers) + np.finfo(float).tiny)
    plot.item.plot(frequencies, decibels[0], pen=colours().muted, name="As recorded")
    plot.item.plot(frequencies, decibels[1], pen=series_pen(0), name="Filtered")
    lowest = max(decibels[0].min(), decibels[0].max() - SHOWN_DB)
    plot.item.setYRange(lowest - 5, decibels.max() + 5)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    if inside.sum() < 2:
        return ""
    median, mean = (of(frequencies[inside], powers[1][inside]) for of in (median_frequency, mean_frequency))
    return f"Median {median:.1f} Hz, mean {mean:.1f} Hz."


def draw_overlay(plot: Plot, overlay: Overlay | None) -> str:
    """Returns its caption."""
    _begin(plot, "Time from the cue (s)", f"Envelope ({overlay.unit})" if overlay else "Envelope")
    if overlay is None:
        return "There are no repetitions to show. Choose a trial, and an EMG channel with no gap."
    times, envelopes, theme = overlay.times, overlay.envelopes, colours()
    mean = envelopes.mean(axis=0)
    if len(envelopes) > 1:
        spread, fill = envelopes.std(axis=0, ddof=1), QColor(theme.nth(0))
        fill.setAlpha(50)
        edges = [pg.PlotCurveItem(times, mean + side * spread) for side in (-1, 1)]
        plot.item.addItem(pg.FillBetweenItem(*edges, brush=fill))
    for number, envelope in enumerate(envelopes):
        plot.item.plot(times, envelope, pen=theme.border, name=None if number else "A repetition")
    plot.item.plot(times, mean, pen=series_pen(0), name="Mean ± SD", antialias=True)
    return f"{len(envelopes)} repetition(s)."
