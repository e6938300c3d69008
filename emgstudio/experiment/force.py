"""Force from a sensor or, with none, from the EMG envelope."""

import numpy as np
import scipy

from emgstudio.core.recording import Samples, StreamInfo
from emgstudio.dsp import Array
from emgstudio.dsp.filters import NOTCH_Q, Conditioner, Envelope, Filter, HoldMissing, has_notch, low_pass

ENVELOPE_HZ = 2.0
SENSOR_HZ = 8.0
PEAK_WINDOW_S = 1.0
SKIPPED_AT_ONCE_S = 0.25


class LevelMeter:
    """Each channel's EMG envelope, then each channel's smoothed reading.

    Both are kept for every channel, so a calibration still holds after a channel's role,
    scale or exclusion is changed. For the same reason both mains frequencies are notched from the start:
    which of them hums may be found out only after the rest level has been measured.
    """

    def __init__(self, info: StreamInfo) -> None:
        channels = len(info.channels)
        self._condition = Conditioner(info.rate_hz, np.full(channels, True), mains_hz=50)
        self._second_notch = Filter(_notch(60, info.rate_hz), channels)
        self._envelope = Envelope(ENVELOPE_HZ, info.rate_hz, channels)
        self._hold = HoldMissing(np.full(channels, False))
        self._smooth = Filter(low_pass(SENSOR_HZ, info.rate_hz), channels)
        self._skipped: list[Samples] = []
        self._most_skipped = info.to_samples(SKIPPED_AT_ONCE_S)

    def __call__(self, block: Samples) -> Array:
        self._catch_up()
        return self._levels(block)

    def skip(self, block: Samples) -> None:
        """For samples whose levels nobody needs. The filters take them in long blocks, which costs less."""
        self._skipped.append(block)
        if sum(map(len, self._skipped)) >= self._most_skipped:
            self._catch_up()

    def _catch_up(self) -> None:
        if self._skipped:
            self._levels(np.concatenate(self._skipped))
            self._skipped.clear()

    def _levels(self, block: Samples) -> Array:
        envelope = self._envelope(self._second_notch(self._condition(block)))
        return np.hstack([envelope, self._smooth(self._hold(block))])


def _notch(mains_hz: float, rate_hz: float) -> Array:
    """A section that passes everything, where the rate is too low for it."""
    if not has_notch(rate_hz, mains_hz):
        return np.array([[1.0, 0, 0, 1, 0, 0]])
    return np.asarray(scipy.signal.tf2sos(*scipy.signal.iirnotch(mains_hz, NOTCH_Q, fs=rate_hz)))


def emg_levels(levels: Array, info: StreamInfo, columns: list[int] | None = None) -> Array:
    """The envelope of these channels, or of the included EMG ones, from a LevelMeter's output."""
    width = len(info.channels)
    chosen = info.included("emg") if columns is None else columns
    return levels[..., [column + width * info.channels[column].envelope for column in chosen]]


def force_of(levels: Array, rest: Array | None, info: StreamInfo) -> Array:
    """Force above rest, in ``force_unit``."""

    def reading(values: Array) -> Array:
        if sensors := info.included("force"):
            return np.asarray(
                info.channels[sensors[0]].force.apply(values[..., len(info.channels) + sensors[0]])
            )
        return np.asarray(emg_levels(values, info).sum(axis=-1) / max(1, len(info.included("emg"))))

    return reading(levels) if rest is None else reading(levels) - reading(rest)


def force_unit(info: StreamInfo) -> str:
    if sensors := info.included("force"):
        return info.channels[sensors[0]].force.unit or info.channels[sensors[0]].unit or "units"
    return next((info.channels[column].unit for column in info.included("emg")), "") or "units"


def force_source(info: StreamInfo) -> str:
    sensors = info.included("force")
    return (
        f"the channel '{info.channels[sensors[0]].name}'"
        if sensors
        else "the EMG envelope, as there is no sensor"
    )


def peak_index(force: Array, rate_hz: float) -> int:
    """Where the force equals its highest running median, which a spike cannot raise."""
    size = max(1, min(round(PEAK_WINDOW_S * rate_hz), len(force) // 2)) | 1
    medians = scipy.ndimage.median_filter(force, size, mode="constant", cval=force.min())
    return int(np.argmin(np.abs(force - medians.max())))


def peaks_agree(peaks: list[float], percent: float) -> bool:
    """Whether the two highest are within ``percent`` of the highest (Furui et al. 2019, III-B)."""
    ranked = sorted(peaks)
    return len(ranked) > 1 and ranked[-1] > 0 and ranked[-1] - ranked[-2] <= ranked[-1] * percent / 100
