"""Force and its tracking, from the stored samples. With no sensor, the mean EMG envelope stands in for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from emgstudio.analysis.processing import bridged, read
from emgstudio.analysis.source import References
from emgstudio.core.recording import Recording, StreamInfo, Trial
from emgstudio.dsp import Array
from emgstudio.dsp.bursts import Burst
from emgstudio.dsp.filters import low_pass

# As for the participant's bar.
SENSOR_HZ, ENVELOPE_HZ = 8.0, 2.0
PEAK_WINDOW_S = 1.0
KEPT_RATE_HZ = 100.0
NO_SENSOR = "EMG (no sensor)"


def force_source(info: StreamInfo) -> str:
    sensors = info.included("force")
    return info.channels[sensors[0]].name if sensors else NO_SENSOR


def force_unit(info: StreamInfo) -> str:
    if sensors := info.included("force"):
        return info.channels[sensors[0]].force.unit or info.channels[sensors[0]].unit
    return next((info.channels[column].unit for column in info.included("emg")), "")


@dataclass(frozen=True)
class Tracking:
    """A force trial, to be drawn. Both curves are in per cent of MVC."""

    seconds: Array
    force: Array
    target: Array
    is_emg: bool


class Forces:
    def __init__(self, references: References) -> None:
        self._references = references

    def above_rest(self, recording: Recording, start: int, stop: int, emg: Array | None = None) -> Array:
        """A value for each sample, with NaN for lost ones. ``emg``: the filtered signal, if it is at hand."""
        return self._reading(recording, start, stop, emg) - self._rest.get(_source_of(recording), 0.0)

    def mvc(self, recording: Recording, motion: str) -> float | None:
        """That of the motion; or the only one, where its label is another."""
        own = {label: peak for (source, label), peak in self._mvcs.items() if source == _source_of(recording)}
        peak = own.get(motion, next(iter(own.values())) if len(own) == 1 else 0.0)
        return peak if peak > 0 else None

    def tracking(self, recording: Recording, trial: Trial) -> Tracking | None:
        """None unless it has a target. With no MVC there is only that."""
        if not trial.target or trial.stop <= trial.start:
            return None
        info, mvc = recording.info, self.mvc(recording, trial.cued_as or trial.motion)
        rows = np.arange(trial.start, trial.stop, _stride(info))
        force = 100 * self.above_rest(recording, trial.start, trial.stop)[:: _stride(info)] / (mvc or np.nan)
        held_from, held_until = trial.held or (trial.start, trial.stop)
        # The time to reach a target that jumps is not analysed, and a ramp is.
        first = 0 if trial.analysed[0] < held_from else trial.target
        target = np.interp(
            rows, (trial.start, held_from, held_until, trial.stop), (first, trial.target, trial.target, 0)
        )
        return Tracking(rows / info.rate_hz, force, target, is_emg=not info.included("force"))

    def measures(
        self, recording: Recording, trial: Trial, span: tuple[int, int], emg: Array | None, zero: float = 0.0
    ) -> dict[str, float | str | None]:
        """Over ``span``. EMG stands in only in a force trial, where the bar showed it.

        ``zero`` is taken off the force, as well as the rest level.
        """
        info = recording.info
        if not (info.included("force") or trial.kind == "force") or span[1] <= span[0]:
            return {}
        force = self.above_rest(recording, *span, emg) - zero
        found: dict[str, float | str | None] = {"force_source": force_source(info)}
        if np.isnan(force).any():
            return found
        found |= {"force": float(force.mean()), "force_unit": force_unit(info)}
        if mvc := self.mvc(recording, trial.cued_as or trial.motion):
            percent = 100 * force / mvc
            found["force_percent_mvc"] = float(percent.mean())
            if trial.target:
                found["tracking_error"] = float(np.sqrt(np.mean((percent - trial.target) ** 2)))
        return found | {"time_in_band": trial.measures.get("time_in_band")}

    def between_bursts(self, recording: Recording, bursts: Sequence[Burst]) -> float:
        """What ``above_rest`` gives where the muscle rests: 0 if a rest level has already been taken off."""
        sensors = recording.info.included("force")
        if not (sensors and bursts) or _source_of(recording) in self._rest:
            return 0.0
        (stored,), stride = read(recording, 0, len(recording.samples), sensors[:1]), _stride(recording.info)
        for start, stop in bursts:
            stored[start:stop] = np.nan
        resting = stored[::stride][~np.isnan(stored[::stride])]
        scale = recording.info.channels[sensors[0]].force
        return float(np.median(scale.apply(resting))) if len(resting) else 0.0

    def _reading(self, recording: Recording, start: int, stop: int, emg: Array | None = None) -> Array:
        info = recording.info
        if sensors := info.included("force"):
            stored = read(recording, start, stop, sensors[:1])
            reading, corner_hz = info.channels[sensors[0]].force.apply(bridged(stored)[0]), SENSOR_HZ
        else:
            columns = info.included("emg")
            stored = read(recording, start, stop, columns)
            if emg is None:
                emg = self._references.signals(recording).filtered(start, stop, columns)[0]
            reading, corner_hz = np.abs(emg).sum(axis=0) / max(1, len(columns)), ENVELOPE_HZ
        padding = min(len(reading) - 1, info.to_samples(1 / corner_hz))
        sections = low_pass(corner_hz, info.rate_hz)
        smooth = scipy.signal.sosfiltfilt(sections, reading, padtype="even", padlen=padding)
        return np.where(np.isnan(stored).any(axis=0), np.nan, smooth)

    def _known(self, recording: Recording, start: int, stop: int) -> Array:
        """Thinned, and less what was lost."""
        if stop <= start:
            return np.empty(0)
        reading = self._reading(recording, start, stop)[:: _stride(recording.info)]
        return reading[~np.isnan(reading)]

    @cached_property
    def _rest(self) -> dict[tuple[str, str], float]:
        return {
            _source_of(recording): float(np.median(reading))
            for recording, trial in self._references.rest_trials
            if len(reading := self._known(recording, *trial.analysed))
        }

    @cached_property
    def _mvcs(self) -> dict[tuple[tuple[str, str], str], float]:
        """The highest running median, by source and motion, unless the operator entered a value."""
        peaks: dict[tuple[tuple[str, str], str], float] = {}
        accepted = self._references.source.history.accepted_mvcs.values()
        entered = {each.motion: each.value if each.overridden else None for each in accepted}
        for recording, trial in self._references.mvc_trials:
            info, source = recording.info, _source_of(recording)
            force = self._known(recording, trial.start, trial.stop) - self._rest.get(source, 0.0)
            if len(force):
                size = max(1, min(info.to_samples(PEAK_WINDOW_S) // _stride(info), len(force) // 2))
                peak = float(
                    scipy.ndimage.median_filter(force, size, mode="constant", cval=force.min()).max()
                )
                highest = max(peak, peaks.get((source, trial.motion), 0.0))
                peaks[source, trial.motion] = entered.get(trial.motion) or highest
        return peaks


def _source_of(recording: Recording) -> tuple[str, str]:
    """Forces can be compared only where this is the same."""
    return "sensor" if recording.info.included("force") else "EMG", force_unit(recording.info)


def _stride(info: StreamInfo) -> int:
    return max(1, round(info.rate_hz / KEPT_RATE_HZ))
