"""Trials that markers define, for an experiment that another program runs."""

import re
from dataclasses import dataclass
from typing import Self

from emgstudio.core.recording import REST, Marker, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.attempt import GAP, INTERRUPTED
from emgstudio.storage.history import History

END = ""
"""What a marker means if it only ends a trial."""
_APART = r"[\s_/:.-]+"
_ENDING = re.compile(rf"(.*{_APART})?(end|stop|offset)|(end|stop){_APART}.*", re.IGNORECASE | re.DOTALL)
_BEGINNING = re.compile(rf"^(start|begin){_APART}|{_APART}(start|begin|onset)$", re.IGNORECASE)


@dataclass(frozen=True)
class TrialRule:
    labels: dict[str, str]
    """By the marker's text. If it is empty, every marker counts."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Such as ``grasp, open``, or ``11=grasp, 12=open, 99=end``."""
        labels = {}
        for part in filter(None, map(str.strip, text.split(","))):
            marker, equals, label = map(str.strip, part.rpartition("="))
            if equals and not (marker and label):
                raise EmgStudioError(f"'{part}' is not of the form MARKER=LABEL, such as 11=grasp or 99=end.")
            labels[marker or label] = END if _ENDING.fullmatch(label) else _label(label)
        return cls(labels)

    def meaning(self, text: str) -> str | None:
        """The label of the trial that this marker begins; END; or None if it has no bearing on trials."""
        if text in self.labels:
            return self.labels[text]
        if _ENDING.fullmatch(text):
            return END
        label = _BEGINNING.sub("", text)
        return self.labels.get(label) if self.labels else _label(label) or None


def _label(text: str) -> str:
    return REST if text.lower() == REST else " ".join(text.split())


class MarkedTrials:
    """In one recording. A trial lasts until the next marker that begins or ends one."""

    def __init__(self, history: History, recording: int) -> None:
        self._history, self._recording = history, recording
        self._begun: tuple[str, int] | None = None

    def push(self, marker: Marker, rule: TrialRule) -> Trial | None:
        """The trial that it ends, if any."""
        if (meaning := rule.meaning(marker.text)) is None:
            return None
        # A marker can carry an earlier time than the one before it, but trials must not overlap.
        sample = max(marker.sample, self._begun[1] if self._begun else self._last_stop())
        trial = self._end(sample)
        self._begun = None if meaning == END else (meaning, sample)
        return trial

    def cut_short(self, sample: int) -> Trial | None:
        """Nobody knows when it really ended, so it is excluded, which Review can undo."""
        if (trial := self._end(sample)) is None:
            return None
        flags = (INTERRUPTED, *trial.flags)
        return trial.model_copy(update={"flags": flags, "discarded": True, "excluded": True})

    def _last_stop(self) -> int:
        trials = self._history.recordings[self._recording].trials
        return trials[-1].recorded.stop if trials else 0

    def _end(self, stop: int) -> Trial | None:
        begun, self._begun = self._begun, None
        if begun is None or stop <= begun[1]:
            return None
        label, start = begun
        earlier = (record.recorded for record in self._history.standing())
        repetition = 1 + max(
            (t.repetition for t in earlier if (t.kind, t.motion) == ("motion", label)), default=0
        )
        gaps = self._history.recordings[self._recording].gaps
        flags = (GAP,) if any(gap.start <= stop and gap.stop > start for gap in gaps) else ()
        return Trial(motion=label, repetition=repetition, start=start, stop=stop, flags=flags)
