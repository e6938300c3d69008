"""Channels at several rates, brought to the fastest. One receiver clocks them all, so they cannot drift."""

from collections.abc import Sequence

import numpy as np

from emgstudio.core.recording import Channel, Gap
from emgstudio.devices.trigno.commands import FRAME_S
from emgstudio.devices.trigno.rows import ZeroRuns
from emgstudio.dsp import Array

# Raw EMG fills its band, so it needs a long kernel. A slow signal would be held up by one.
RAW_REACH, SLOW_REACH = 8, 1
POLLS_TO_CATCH_UP = 3
# Delsys's example capture begins with 0.38 s of zeros.
LONGEST_START_S = 2.0


def exact_rate(stated_hz: float) -> float:
    """A sensor takes a whole number of samples in two frames. A rounded rate would let channels slip."""
    whole = round(stated_hz * 2 * FRAME_S) / (2 * FRAME_S)
    return whole if abs(whole - stated_hz) < 0.5 else stated_hz


class _Group:
    """Channels of one rate and kind."""

    def __init__(self, columns: list[int], rate_hz: float, common_hz: float, like: Channel) -> None:
        self.columns = columns
        self._step = rate_hz / common_hz
        self._reach = RAW_REACH if like.kind == "emg" and not like.envelope else SLOW_REACH
        shortest = max(2, round(0.8 * FRAME_S * rate_hz))
        # Another kind of signal may well be zero.
        self._zeros = ZeroRuns(len(columns), shortest, round(rate_hz)) if like.kind == "emg" else None
        self._held: Array = np.empty((0, len(columns)))
        self._first = 0
        """The index of the first row that is held."""
        self._uneven = [np.empty(0) for _ in columns]

    def push(self, polled: Sequence[Array]) -> list[Gap]:
        """Returns the dropouts, in samples of the common rate."""
        new = [polled[column] for column in self.columns]
        new = [
            np.concatenate([old, more]) if len(old) else more
            for old, more in zip(self._uneven, new, strict=True)
        ]
        count = min(map(len, new))
        rows = np.array([samples[:count] for samples in new]).T
        self._uneven = [samples[count:] for samples in new]
        self._held = np.vstack([self._held, rows])
        return [
            Gap(
                start=int(gap.start / self._step),
                stop=int(np.ceil(gap.stop / self._step)),
                reason=gap.reason,
                channels=tuple(self.columns[own] for own in gap.channels or range(len(self.columns))),
            )
            for gap in (self._zeros.push(rows) if self._zeros else ())
        ]

    def ready(self) -> int:
        """How many samples of the common rate it could have given by now."""
        count = self._first + len(self._held)
        return count if self._step == 1 else max(0, int((count - self._reach) / self._step))

    def take(self, start: int, stop: int) -> Array:
        if self._step == 1:
            samples, unneeded = self._held[: stop - start], stop - start
        else:
            samples = self._interpolate(np.arange(start, stop, dtype=np.float64) * self._step)
            unneeded = max(0, int(stop * self._step) - self._reach - self._first)
        self._held, self._first = self._held[unneeded:], self._first + unneeded
        return samples

    def _interpolate(self, places: Array) -> Array:
        """With the Lanczos kernel (Duchon 1979, J. Appl. Meteorol. 18, 1016), or linearly."""
        near = places.astype(int)[:, None] + np.arange(1 - self._reach, 1 + self._reach)
        apart = near - places[:, None]
        weights = np.sinc(apart) * np.sinc(apart / self._reach) if self._reach > 1 else 1 - abs(apart)
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(np.einsum("sk,skc->sc", weights, self._held[np.maximum(near, 0) - self._first]))


class _InStep:
    """Samples carry no time, so a channel that has lost some would stay shifted against the others."""

    def __init__(self, rates_hz: Sequence[float]) -> None:
        self._rates_hz = np.array(rates_hz)
        self._slack_s = np.maximum(0.75 * FRAME_S, 1.5 / self._rates_hz)
        self._counts = np.zeros(len(rates_hz), int)
        self._behind: dict[int, tuple[float, int]] = {}
        """By column: up to when it was in step, and for how many polls it has not been."""

    def push(self, polled: Sequence[Array]) -> tuple[Sequence[Array], list[Gap]]:
        """Fills a channel that does not catch up with NaN, and marks its samples since it fell behind."""
        before_s = self._counts / self._rates_hz
        self._counts += [len(samples) for samples in polled]
        reached_s = self._counts / self._rates_hz
        late = np.flatnonzero(reached_s.max() - reached_s > self._slack_s).tolist()
        self._behind = {column: self._behind.get(column, (before_s[column], 0)) for column in late}
        filled, gaps, common_hz = list(polled), [], self._rates_hz.max()
        for column, (since_s, polls) in self._behind.items():
            self._behind[column] = (since_s, polls + 1)
            if polls + 1 >= POLLS_TO_CATCH_UP:
                missing = round((reached_s.max() - reached_s[column]) * self._rates_hz[column])
                filled[column] = np.concatenate([polled[column], np.full(missing, np.nan)])
                self._counts[column] += missing
                self._behind[column] = (reached_s.max(), polls + 1)
                start, stop = round(since_s * common_hz), round(reached_s.max() * common_hz)
                gaps.append(Gap(start=start, stop=stop, reason="the sensor fell behind", channels=(column,)))
        return filled, gaps


class CommonRate:
    def __init__(self, channels: Sequence[Channel], rates_hz: Sequence[float]) -> None:
        self.rate_hz = max(rates_hz)
        self._channels, self._given, self._in_step = channels, 0, _InStep(rates_hz)
        alike: dict[tuple[float, str, bool], list[int]] = {}
        for column, (channel, rate_hz) in enumerate(zip(channels, rates_hz, strict=True)):
            alike.setdefault((rate_hz, channel.kind, channel.envelope), []).append(column)
        self._groups = [
            _Group(columns, rates_hz[columns[0]], self.rate_hz, channels[columns[0]])
            for columns in alike.values()
        ]

    def push(self, polled: Sequence[Array]) -> tuple[Array, tuple[Gap, ...]]:
        """Takes each channel's new samples, and gives the rows that all channels have reached."""
        polled, gaps = self._in_step.push(polled)
        gaps += [gap for group in self._groups for gap in group.push(polled)]
        stop = min(group.ready() for group in self._groups)
        samples = np.empty((stop - self._given, len(self._channels)))
        for group in self._groups:
            samples[:, group.columns] = group.take(self._given, stop)
        self._given = stop
        return samples, tuple(gaps)


class LateStart:
    """Sensors give zeros until they have begun. That is no dropout, so the stream starts once all have."""

    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self._emg = [column for column, channel in enumerate(channels) if channel.kind == "emg"]
        self._latest = round(LONGEST_START_S * rate_hz)
        self._seen = self._zeros_end = 0
        self._first: int | None = None

    def push(self, samples: Array, gaps: Sequence[Gap]) -> tuple[Array, tuple[Gap, ...]]:
        before, self._seen = self._seen, self._seen + len(samples)
        if self._first is None:
            # Resampling spreads a sensor's first values back over its last zeros, but the gap is exact.
            self._zeros_end = max([self._zeros_end, *(gap.stop for gap in gaps)])
            begun = before + np.flatnonzero(samples[:, self._emg].all(axis=1))
            if not len(begun) and self._seen <= self._latest:
                return samples[:0], ()
            self._first = (
                min(max(int(begun[0]), self._zeros_end), self._latest) if len(begun) else self._latest
            )
        first = self._first
        return samples[max(0, first - before) :], tuple(
            gap.model_copy(update={"start": max(0, gap.start - first), "stop": gap.stop - first})
            for gap in gaps
            if gap.stop > first
        )
