"""The data port's stream: bare rows of sixteen floats, split anywhere."""

import numpy as np

from emgstudio.core.recording import Gap, Samples
from emgstudio.dsp import true_runs

ROW_BYTES = 64


class RowParser:
    def __init__(self, big_endian: bool) -> None:
        self._dtype = np.dtype(">f4" if big_endian else "<f4")
        self.buffer = b""

    def feed(self, data: bytes) -> Samples:
        data = self.buffer + data
        whole = len(data) // ROW_BYTES * ROW_BYTES
        self.buffer = data[whole:]
        return np.frombuffer(data[:whole], self._dtype).reshape(-1, 16).astype(np.float32)


class ZeroRuns:
    """The stream has no loss flag: a sensor that is out of reach is filled in with exact zeros."""

    def __init__(self, channels: int, shortest: int, longest: int) -> None:
        """A run is reported when it ends, or once it is ``longest`` so that a trial is flagged in time."""
        self._shortest, self._longest = shortest, longest
        self._position = 0
        self._since: list[int | None] = [None] * channels
        self._continued = [False] * channels

    def push(self, samples: Samples) -> tuple[Gap, ...]:
        first, self._position = self._position, self._position + len(samples)
        is_plain = np.count_nonzero(samples) == samples.size and self._since.count(None) == len(self._since)
        if is_plain or not len(samples):
            return ()
        zeros = samples == 0
        found: dict[tuple[int, int], list[int]] = {}
        for channel, since in enumerate(self._since):
            runs = [(first + start, first + stop) for start, stop in true_runs(zeros[:, channel])]
            if since is not None:
                is_joined = runs and runs[0][0] == first  # The earlier block's run goes on into this one.
                runs.insert(0, (since, runs.pop(0)[1] if is_joined else first))
            self._since[channel] = None
            for start, stop in runs:
                going_on = stop == self._position
                if going_on and stop - start < self._longest:
                    self._since[channel] = start
                    continue
                if stop - start >= (1 if self._continued[channel] else self._shortest):
                    found.setdefault((start, stop), []).append(channel)
                self._since[channel], self._continued[channel] = stop if going_on else None, going_on
        return tuple(
            Gap(
                start=start,
                stop=stop,
                reason="dropout: a run of zeros",
                channels=tuple(channels) if len(channels) < len(self._since) else (),
            )
            for (start, stop), channels in sorted(found.items())
        )
