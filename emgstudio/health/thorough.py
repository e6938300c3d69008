"""Signs that take seconds to see. The operator is told of them; control does not look."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgstudio.core.recording import LOWEST_RAW_RATE_HZ, Channel, Samples, StreamInfo
from emgstudio.core.units import unit_factor
from emgstudio.dsp import Array, quality
from emgstudio.dsp.filters import is_missing
from emgstudio.dsp.heartbeat import coarse, coarse_step, find_beats
from emgstudio.dsp.quality import MAINS_HZ
from emgstudio.dsp.spectra import looks_rectified
from emgstudio.health.look import Look
from emgstudio.health.status import ChannelStatus

# A reading in volts may include an amplifier's unknown gain. With a range or a level above these, it does.
WIDEST_SKIN_RANGE_V, HIGHEST_SKIN_LEVEL_V = 0.1, 2e-3
PIECE_S, LEAST_PIECE = 0.05, 10
ARTEFACT_VOLTS = 1e-3
ARTEFACT_OVER_EMG, ARTEFACT_OVER_EMG_IN_UNKNOWN_UNITS = 2.0, 10.0
HARMONICS_SHARE = 0.5
LEAST_CHANGES, MOST_LONE_SAMPLES = 20, 0.02
HEART_OVER_S = 8.0
# So that a look takes the engine a few milliseconds, however many channels there are.
HEART_CHANNELS_A_LOOK = 4
# A contraction hides the heartbeat for a while, and it should not be named anew after each.
HEART_REMEMBERED_S = 10.0


def volts_at_the_skin(channels: Sequence[Channel], rms: Array) -> Array:
    """For one unit of each channel; 0 where that is not known."""
    factors = np.array([unit_factor(channel.unit, "V") or 0.0 for channel in channels])
    ranges = np.array([channel.limits[1] if channel.limits else np.nan for channel in channels])
    amplified = np.where(np.isnan(ranges), rms > HIGHEST_SKIN_LEVEL_V, ranges > WIDEST_SKIN_RANGE_V)
    return np.where((factors == 1) & amplified, 0.0, factors)


def slow_signs(look: Look, info: StreamInfo, columns: list[int]) -> Iterator[tuple[int, ChannelStatus]]:
    """Of these raw EMG channels."""
    swinging, harmonics = _swinging(look, info), _humming(look)
    for column in columns:
        raw = look.raw[:, column].astype(float)
        if not np.isfinite(raw).all():
            continue
        if raw.min() >= 0 and (looks_rectified(raw) or _is_smoothed(raw, look.power[column])):
            yield column, ChannelStatus.of("rectified")
        elif _repeats_itself(raw):
            yield column, ChannelStatus.of("repeated")
        elif swinging[column]:
            yield column, ChannelStatus.of("artefact")
        elif harmonics[column]:
            yield column, ChannelStatus.of("hum", harmonics[column])


class HeartbeatWatch:
    """Which channels have a heartbeat. It keeps their last seconds, and examines a few in turn."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._step = coarse_step(rate_hz)
        self._rate_hz = rate_hz / self._step
        self._kept, self._spare = np.empty((channels, 0)), np.empty((channels, 0))
        self._seconds, self._turn = 0.0, 0
        self._found_at: dict[int, float] = {}

    def take(self, raw: Samples) -> None:
        samples = np.hstack([self._spare, np.where(is_missing(raw), np.nan, raw).T])
        new = coarse(samples, self._step)
        self._spare = samples[:, new.shape[1] * self._step :]
        self._kept = np.hstack([self._kept, new])[:, -round(HEART_OVER_S * self._rate_hz) :]
        self._seconds += new.shape[1] / self._rate_hz

    def among(self, columns: list[int]) -> list[int]:
        for _ in range(
            min(len(columns), HEART_CHANNELS_A_LOOK) if self._rate_hz >= LOWEST_RAW_RATE_HZ else 0
        ):
            column, self._turn = columns[self._turn % len(columns)], self._turn + 1
            if np.isfinite(self._kept[column]).all() and len(find_beats(self._kept[column], self._rate_hz)):
                self._found_at[column] = self._seconds
            elif self._seconds - self._found_at.get(column, np.inf) > HEART_REMEMBERED_S:
                del self._found_at[column]
        return [column for column in columns if column in self._found_at]


def _humming(look: Look) -> list[int]:
    """The mains whose harmonics, all counted, are most of each channel's power; 0 if neither's are."""
    if len(look.raw) < 2 * look.rate_hz:  # In less, the lines are too wide to tell from EMG.
        return [0] * look.raw.shape[1]
    frequencies, power = look.spectrum
    lines = [
        np.abs((frequencies + mains / 2) % mains - mains / 2) <= quality.HUM_WIDTH_HZ for mains in MAINS_HZ
    ]
    hum = np.array([power[line & (frequencies > MAINS_HZ[0] / 2)].sum(axis=0) for line in lines])
    found = hum.max(axis=0) > HARMONICS_SHARE * power.sum(axis=0)
    return [
        MAINS_HZ[best] if is_found else 0 for best, is_found in zip(hum.argmax(axis=0), found, strict=True)
    ]


def _is_smoothed(raw: Array, power_in_band: float) -> bool:
    """An envelope has little in the EMG band. So has a drifting amplifier, but on a far greater offset."""
    return bool(power_in_band < 0.05 * raw.var() and raw.mean() < 10 * raw.std())


def _repeats_itself(raw: Array) -> bool:
    """Coarse readings also repeat, but by chance, so that many stand alone."""
    runs = np.diff(np.flatnonzero(raw[1:] != raw[:-1]))
    return bool(len(runs) >= LEAST_CHANGES and np.mean(runs == 1) < MOST_LONE_SAMPLES)


def _swinging(look: Look, info: StreamInfo) -> Array:
    """The baseline moves by far more than the EMG does. A steady drift is no movement."""
    size = max(LEAST_PIECE, info.to_samples(PIECE_S))
    count, width = len(look.raw) // size, look.raw.shape[1]
    if count < 4:
        return np.zeros(width, bool)
    baseline = np.nan_to_num(look.raw[-count * size :].reshape(count, size, width).mean(axis=1, dtype=float))
    times = np.arange(count) - (count - 1) / 2
    swing = np.ptp(baseline - np.outer(times, times @ baseline / (times @ times)), axis=0)
    loudest = np.sqrt(
        np.square(look.filtered[-count * size :]).reshape(count, size, width).mean(axis=1).max(0)
    )
    volts = volts_at_the_skin(info.channels, np.sqrt(look.power))
    in_volts = (swing * volts > ARTEFACT_VOLTS) & (swing > ARTEFACT_OVER_EMG * loudest)
    return np.asarray(np.where(volts > 0, in_volts, swing > ARTEFACT_OVER_EMG_IN_UNKNOWN_UNITS * loudest))
