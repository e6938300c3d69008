"""A session's rest level and MVCs, as its history gives them for the channels' present roles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgstudio.core.recording import StreamInfo, TrialKind
from emgstudio.dsp import Array
from emgstudio.experiment.force import force_of
from emgstudio.storage.history import History, TrialRecord


@dataclass(frozen=True)
class Calibration:
    """As of one revision of the history. Levels are a ``LevelMeter``'s."""

    history: History
    info: StreamInfo

    @cached_property
    def rest(self) -> TrialRecord | None:
        return next(reversed(self._measured("rest")), None)

    @cached_property
    def rest_levels(self) -> Array | None:
        return np.array(self.rest.levels) if self.rest else None

    @cached_property
    def strongest_levels(self) -> Array | None:
        """Each channel's highest, over the MVCs that have been accepted."""
        accepted = self.history.accepted_mvcs
        peaks = [record.levels for record in self._measured("mvc") if record.recorded.key in accepted]
        return np.max(np.array(peaks), axis=0) if peaks else None

    def force(self, levels: Array) -> Array:
        """Above rest."""
        return force_of(levels, self.rest_levels, self.info)

    def peaks(self, key: str) -> list[float]:
        """Of each attempt at one MVC."""
        return [float(self.force(np.array(record.levels))) for record in self._measured("mvc", key)]

    def entered(self, key: str) -> float | None:
        """The value that the operator gave in place of the peaks."""
        accepted = self.history.accepted_mvcs.get(key)
        return accepted.value if accepted and accepted.overridden else None

    def mvc(self, motion: str) -> float | None:
        """The accepted MVC of a motion, if it is above rest."""
        keys = [key for key, accepted in self.history.accepted_mvcs.items() if accepted.motion == motion]
        value = self.entered(keys[-1]) or max(self.peaks(keys[-1]), default=0.0) if keys else 0.0
        return value if value > 0 else None

    def _measured(self, kind: TrialKind, key: str | None = None) -> list[TrialRecord]:
        """Not those that were made with another number of channels."""
        return [
            record
            for record in self.history.standing(key)
            if record.recorded.kind == kind and len(record.levels or ()) == 2 * len(self.info.channels)
        ]
