"""The last few seconds of every channel: raw, filtered, as an envelope or as a spectrum."""

from typing import Any

import numpy as np
import scipy
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QStackedWidget, QWidget

from emgstudio.core.recording import Channel, StreamInfo
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Conditioner, Envelope
from emgstudio.engine.snapshot import Snapshot
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import LaneGroups, emg_unit, scale_text
from emgstudio.gui.plots.plot import Plot
from emgstudio.gui.plots.sweep import ScaleChoice, Sweep
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import RIGHT, column, combo, label, row
from emgstudio.gui.widgets.details import detail

SPECTRUM_S, SPECTRUM_EVERY_S = 2.0, 0.25
SPECTRUM_TOP_HZ = 600.0
ENVELOPE_HZ = 3.0
VIEWS = ("Raw", "Filtered", "Envelope", "Spectrum")


class Traces(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(140)
        self.view = combo(((view, view) for view in VIEWS), self._rebuild)
        self.view.setAccessibleName("View")
        self._groups, self.scale = LaneGroups(), label("No device is connected.", "muted")
        self._groups.activated.connect(self._rebuild)
        self.scale.setAlignment(RIGHT)
        self.scale.setMinimumWidth(1)
        self.sweep, self._plot, self._stack = Sweep(), Plot(), QStackedWidget()
        self.sweep.rescaled.connect(
            lambda: self.scale.setText(scale_text(self._channels, self.sweep.heights))
        )
        self.scaling = ScaleChoice()
        self.scaling.activated.connect(lambda: self.sweep.set_scale(self.scaling.currentData()))
        self._plot.restyled.connect(self._rebuild)
        self._stack.addWidget(self.sweep)
        self._stack.addWidget(self._plot)
        tools = row(
            label("Signal", "heading"), detail(row(self.view, self.scaling)), self._groups, (self.scale, 1)
        )
        self.setLayout(column(tools, (self._stack, 1), spacing=4))
        self._info: StreamInfo | None = None
        self._channels: list[Channel] = []
        self._curves: list[Any] = []

    def show_snapshot(self, snapshot: Snapshot) -> None:
        info = snapshot.device.info if snapshot.device else None
        if info != self._info:
            self._info = info
            self._groups.offer(len(info.channels) if info else 0)
            self._rebuild()
        if info and snapshot.samples is not None and snapshot.samples.shape[1] == len(info.channels):
            self._add(info, snapshot.samples[:, self._groups.lanes].astype(float))

    def showEvent(self, event: QShowEvent | None) -> None:
        """It had no samples while it was hidden, so what it holds is old."""
        self._rebuild()

    def _rebuild(self) -> None:
        info, view, lanes = self._info, self.view.currentText(), self._groups.lanes
        self._stack.setCurrentWidget(self._plot if info and view == "Spectrum" else self.sweep)
        self._channels = channels = list(info.channels[lanes]) if info else []
        self.sweep.start(channels, info.rate_hz if info else 1.0, lanes.start, about_mean=view != "Envelope")
        self.scaling.offer(emg_unit(channels))
        self.scaling.setEnabled(view != "Spectrum")
        self.sweep.set_scale(self.scaling.currentData())
        self.scale.setText("" if info else "No device is connected.")
        if info is None:
            return
        self._is_raw = np.array([channel.kind == "emg" and not channel.envelope for channel in channels])
        self._condition = Conditioner(info.rate_hz, self._is_raw, info.mains_hz)
        self._envelope = Envelope(ENVELOPE_HZ, info.rate_hz, len(channels))
        if view == "Spectrum":
            self._begin_spectrum(info)

    def _add(self, info: StreamInfo, samples: Array) -> None:
        view = self.view.currentText()
        if view == "Spectrum":
            self._add_to_spectrum(info, samples)
            return
        shown = samples if view == "Raw" else self._condition(samples)
        if view == "Envelope":
            shown = np.where(self._is_raw, self._envelope(shown), shown)
        self.sweep.add(np.where(np.isfinite(samples), shown, np.nan))

    def _begin_spectrum(self, info: StreamInfo) -> None:
        item, theme = self._plot.item, colours()
        self._raw: Array = np.empty((0, len(self._channels)))
        self._fresh = 0
        self._curves = [
            pg.PlotCurveItem(pen=theme.border if channel.excluded else theme.nth(lane), connect="finite")
            for lane, channel in enumerate(self._channels, self._groups.lanes.start)
        ]
        item.clear()
        for curve in self._curves:
            item.addItem(curve)
        self._plot.set_titles("Frequency (Hz)", f"Power (dB re 1 {emg_unit(self._channels)}²/Hz)")
        item.setXRange(0, min(SPECTRUM_TOP_HZ, info.rate_hz / 2), padding=0.02)
        item.enableAutoRange(axis="y")
        self.scale.setText(f"The last {SPECTRUM_S:g} s, unfiltered; colours as in the traces")

    def _add_to_spectrum(self, info: StreamInfo, samples: Array) -> None:
        self._raw = np.vstack([self._raw, samples])[-info.to_samples(SPECTRUM_S) :]
        self._fresh += len(samples)
        if len(self._raw) < info.rate_hz or self._fresh < SPECTRUM_EVERY_S * info.rate_hz:
            return
        self._fresh = 0
        size = max(4, info.to_samples(0.5))
        frequencies, power = scipy.signal.welch(np.nan_to_num(self._raw), info.rate_hz, nperseg=size, axis=0)
        shown = frequencies <= SPECTRUM_TOP_HZ
        decibels = 10 * np.log10(np.where(power > 0, power, np.nan))[shown]
        for curve, values, channel in zip(self._curves, decibels.T, self._channels, strict=True):
            if channel.kind == "emg" and np.isfinite(values).any():
                curve.setData(frequencies[shown], values)
