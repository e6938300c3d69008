"""The live traces, and their scale: held, following the signal, or fixed."""

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QEvent, QRect, QRectF, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QComboBox, QWidget

from emgstudio.core.recording import Channel
from emgstudio.core.units import quantity
from emgstudio.dsp import Array
from emgstudio.gui.plots.lanes import lane_name, round_up
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import CENTRE, RIGHT, draw_text, paint_own_background

UNITS_IN_A_MILLIVOLT = {"V": 1e-3, "mV": 1.0, "µV": 1e3}
FIXED_MILLIVOLTS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 100, 1000, 10_000)
FIXED_UNITS = (0.1, 1, 10, 20, 50, 100, 200, 500, 1000, 5000, 20_000, 100_000)
# A held scale starts from this, so that rest is a thin line even before the first contraction.
LEAST_HELD_MILLIVOLTS = 0.5
HELD, FOLLOWING = "held", "following"

SWEEP_S = 5
RESCALE_EVERY_S = 0.5
SCALE_FROM_SAMPLES = 1500
AXIS_PX = 32
NAME_PX = 12
GAP_PX = 8
MARGIN_PX = 8


class ScaleChoice(QComboBox):
    """Its data is ``HELD``, ``FOLLOWING``, or the height of an EMG lane."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Scale")
        self.setToolTip("A held scale grows with the signal, and never shrinks. Choose it again to reset it")
        self._unit: str | None = None
        self.offer("")

    def offer(self, unit: str) -> None:
        if unit == self._unit:
            return
        self._unit, factor = unit, UNITS_IN_A_MILLIVOLT.get(unit)
        self.clear()
        self.addItem("Hold the scale", HELD)
        self.addItem("Follow the signal", FOLLOWING)
        for height in [factor * each for each in FIXED_MILLIVOLTS] if factor else FIXED_UNITS:
            self.addItem(f"Fixed: {quantity(height, unit)}", float(height))


def least_held(unit: str) -> float:
    return LEAST_HELD_MILLIVOLTS * UNITS_IN_A_MILLIVOLT.get(unit, 0.0)


class Sweep(QWidget):
    """Lanes that are written over from left to right, so that a frame repaints only its new columns."""

    rescaled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        paint_own_background(self)
        self._drawn_in = colours()
        self._scale: float | str = HELD
        self.start([], 1.0)

    def start(self, channels: list[Channel], rate_hz: float, first: int = 0, about_mean: bool = True) -> None:
        """``first`` is the number of the top channel, which sets the colours."""
        self._channels, self._rate_hz, self._first = channels, rate_hz, first
        self._about_mean = np.array(
            [about_mean and c.kind == "emg" and not c.envelope for c in channels], bool
        )
        self._samples = np.full((round(SWEEP_S * rate_hz), len(channels)), np.nan)
        self._count = self._next_rescale = 0
        self.heights, self._middles = np.zeros(len(channels)), np.zeros(len(channels))
        self._lay_out()
        self.set_scale(self._scale)

    def set_scale(self, scale: float | str) -> None:
        """``HELD``, ``FOLLOWING``, or the height of an EMG lane. What was held is forgotten."""
        self._scale, self._held_height = scale, 0.0
        self._low, self._high = np.full(len(self._channels), np.nan), np.full(len(self._channels), np.nan)
        if self._count and self._rescale():
            self._draw_all()

    def add(self, samples: Array) -> None:
        if not len(samples):
            return
        length, before = len(self._samples), self._count
        self._count += len(samples)
        samples = samples[-length:]
        self._samples[np.arange(self._count - len(samples), self._count) % length] = samples
        if self._count >= self._next_rescale and self._rescale():
            self._draw_all()
        else:
            self._draw(self._column(before), self._column(self._count))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._lay_out()

    def changeEvent(self, event: QEvent | None) -> None:
        if self._drawn_in != colours():
            self._drawn_in = colours()
            self._lay_out()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        assert event is not None
        (height, width), ratio = self._pixels.shape, self.devicePixelRatioF()
        image = QImage(self._pixels.data, width, height, 4 * width, QImage.Format.Format_RGB32)  # type: ignore[call-overload]
        with QPainter(self) as painter:
            if not self._area.contains(event.region().boundingRect()):
                self._draw_frame(painter)
            painter.drawImage(QRectF(self._area.x(), self._area.y(), width / ratio, height / ratio), image)

    def _lay_out(self) -> None:
        theme, ratio, count = colours(), self.devicePixelRatioF(), len(self._channels)
        names = (lane_name(channel) for channel in self._channels)
        left = MARGIN_PX + max(map(self.fontMetrics().horizontalAdvance, names), default=0)
        self._area = QRect(left, 0, max(1, self.width() - left - MARGIN_PX), max(1, self.height() - AXIS_PX))
        rows = np.ceil(self._area.height() * ratio).astype(int)
        self._pixels = np.full(
            (rows, np.ceil(self._area.width() * ratio).astype(int)), QColor(theme.card).rgb(), np.uint32
        )
        self._lane_of_row = np.arange(rows) * count // rows
        inks = [
            theme.border if c.excluded else theme.nth(n) for n, c in enumerate(self._channels, self._first)
        ]
        self._inks = np.array([QColor(ink).rgb() for ink in inks], np.uint32)
        self._draw_all()

    def _column(self, count: int) -> int:
        """Counted on through every pass."""
        return int(count * self._pixels.shape[1] // len(self._samples))

    def _draw_all(self) -> None:
        end = self._column(self._count)
        self._draw(max(0, end - self._pixels.shape[1]), end)
        self.update()

    def _draw(self, first: int, end: int) -> None:
        """Each column runs from its lowest sample to its highest, and joins the one before."""
        (rows, width), length, lanes = self._pixels.shape, len(self._samples), len(self._channels)
        gap, ratio = round(GAP_PX * self.devicePixelRatioF()), self.devicePixelRatioF()
        first = max(first, end - width + gap)
        if end <= first or not self.heights.all() or not lanes:
            return
        edges = np.minimum(np.arange(first, end + 1) * length // width, self._count - 1)
        part = self._samples[np.arange(edges[0], edges[-1] + 1) % length]
        starts, following = edges[:-1] - edges[0], part[edges[1:] - edges[0]]
        highest = np.fmax(np.fmax.reduceat(part, starts), following)
        lowest = np.fmin(np.fmin.reduceat(part, starts), following)
        shares = np.clip((np.array([highest, lowest]) - self._middles) / self.heights, -0.48, 0.48)
        # For each pixel, the rows between which its lane has ink in its column.
        top, bottom = np.floor((np.arange(lanes) + 0.5 - shares) * rows / lanes).mT[:, self._lane_of_row]
        row, background = np.arange(rows)[:, None], QColor(colours().card).rgb()
        inked = np.where((top <= row) & (row <= bottom), self._inks[self._lane_of_row, None], background)
        self._pixels[:, np.arange(first, end) % width] = inked
        self._pixels[:, np.arange(end, end + gap) % width] = background
        self._pixels[:, (end + 1) % width] = QColor(colours().muted).rgb()
        # Twice, in case the new columns run off the right edge and in again at the left.
        for start in {first % width, first % width - width}:
            changed = QRect(
                self._area.x() + int(start / ratio) - 1, 0, int((end - first + gap) / ratio) + 3, rows
            )
            self.update(changed.intersected(self._area))

    def _rescale(self) -> bool:
        """EMG lanes share one scale, so that channels can be compared; any other has its own."""
        self._next_rescale = self._count + round(RESCALE_EVERY_S * self._rate_hz)
        filled = self._samples[: self._count]
        some = filled[:: 1 + len(filled) // SCALE_FROM_SAMPLES]
        known = np.isfinite(some)
        if self._scale == FOLLOWING:
            self._low[:], self._high[:], self._held_height = np.nan, np.nan, 0.0
        self._low = np.fmin(self._low, np.fmin.reduce(some))
        self._high = np.fmax(self._high, np.fmax.reduce(some))
        low, high = np.nan_to_num(self._low), np.nan_to_num(self._high)
        means = np.where(known, some, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        middles = np.where(self._about_mean, means, (low + high) / 2)
        is_emg = np.array([channel.kind == "emg" for channel in self._channels])
        reach = np.sort(np.where(known, np.abs(some - middles), 0), axis=0)[int(0.997 * len(some))]
        heights = np.where(
            is_emg, self._emg_height(reach, is_emg), [round_up(1.1 * each) for each in high - low]
        )
        if self._scale != FOLLOWING:  # An envelope rests at the bottom of its lane.
            middles = np.where(is_emg & ~self._about_mean, low + 0.45 * heights, middles)
        if np.array_equal(heights, self.heights) and np.all(np.abs(middles - self._middles) < 0.04 * heights):
            return False
        self.heights, self._middles = heights, middles
        self.rescaled.emit()
        return True

    def _emg_height(self, reach: Array, is_emg: NDArray[np.bool_]) -> float:
        if isinstance(self._scale, float):
            return self._scale
        if is_emg.any():
            least = least_held(self._channels[is_emg.argmax()].unit) if self._scale == HELD else 0.0
            # The median, so that one faulty channel does not flatten the rest.
            self._held_height = max(self._held_height, least, 2.2 * float(np.median(reach[is_emg])))
        return round_up(self._held_height)

    def _draw_frame(self, painter: QPainter) -> None:
        theme, area = colours(), QRectF(self._area)
        painter.fillRect(self.rect(), QColor(theme.card))
        lane_px = area.height() / max(1, len(self._channels))
        lanes_a_name = 1 + int(NAME_PX / (lane_px + 1))
        for lane in range(0, len(self._channels), lanes_a_name):
            box = QRectF(0, (lane + 0.5) * lane_px - NAME_PX, area.x() - 4, 2 * NAME_PX)
            name = lane_name(self._channels[lane])
            draw_text(painter, box, name, min(12, max(10, lane_px)), theme.muted, RIGHT)
        painter.fillRect(QRectF(area.x(), area.bottom(), area.width(), 1), QColor(theme.border))
        for second in range(SWEEP_S + 1):
            x = area.x() + area.width() * second / SWEEP_S
            draw_text(painter, QRectF(x - 8, area.bottom() + 1, 16, 15), str(second), 12, theme.muted)
        title = QRectF(area.x(), area.bottom() + 15, area.width(), 17)
        draw_text(painter, title, "Time in the sweep (s)", 12, theme.muted, CENTRE)
