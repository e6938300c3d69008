"""What has happened in a session: the one fold over its events, for recording, resuming and reading."""

from bisect import insort
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from emgstudio.core.recording import Gap, Marker, Trial, TrialKind
from emgstudio.storage import events
from emgstudio.storage.events import Event, JsonEvent, Place


@dataclass
class TrialRecord:
    recording: int
    recorded: Trial
    levels: tuple[float, ...] | None = None
    review: events.Reviewed | None = None
    redone: bool = False
    lost: bool = False
    """Its samples are not on the disk."""
    marked: bool = False
    """It was made in review."""
    removed: bool = False

    @property
    def place(self) -> Place:
        return self.recording, self.recorded.start

    @property
    def stands(self) -> bool:
        """It is the protocol's trial. Excluding one in review does not make it due again."""
        cut_short = self.recorded.discarded and not self.recorded.excluded
        return not (cut_short or self.redone or self.lost)

    @property
    def trial(self) -> Trial:
        """With its redo or its latest review applied."""
        trial, review = self.recorded, self.review
        if not self.stands:
            return trial.model_copy(update={"discarded": True})
        if review is None:
            return trial
        cued = trial.cued_as or trial.motion
        labels = {"motion": review.motion, "cued_as": None if review.motion == cued else cued}
        labels["kind"] = "mvc" if review.mvc else trial.kind
        return trial.model_copy(update=labels | {"discarded": review.excluded, "excluded": review.excluded})


@dataclass
class _Step:
    """What it takes to undo an edit or a review."""

    added: list[TrialRecord] = field(default_factory=list)
    removed: list[TrialRecord] = field(default_factory=list)
    reviews: list[tuple[TrialRecord, events.Reviewed | None]] = field(default_factory=list)


@dataclass
class RecordingHistory:
    trials: list[TrialRecord] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    statuses: list[events.ChannelStatusChanged] = field(default_factory=list)
    starts: list[events.RecordingStarted] = field(default_factory=list)
    """More than one where another run of the device was given the same number."""
    reached: int = 0
    """The latest sample at which anything happened."""


class History:
    def __init__(self) -> None:
        self.recordings = defaultdict[int, RecordingHistory](RecordingHistory)
        self.descriptions: list[dict[str, Any]] = []
        """Each state that session.json has had, oldest first, with its recordings by number."""
        self.cue_poses: dict[str, str] = {}
        """The poses that described the motions before any was mapped to another for the hand."""
        self.notes: list[events.Noted] = []
        self.timings: dict[tuple[int, int, int], events.Timed] = {}
        """The latest, by recording, trial's start and column."""
        self.online_results: tuple[JsonEvent, ...] = ()
        self.due_again: set[str] = set()
        self.skipped: set[str] = set()
        self.shown: set[str] = set()
        self.accepted_mvcs: dict[str, events.MvcAccepted] = {}
        """By key, oldest first."""
        self.revision = 0
        """Grows whenever the protocol's progress changes."""
        self.edits = 0
        """Counts the edits, reviews and undos, so that one made on an older view of them can be told."""
        self._steps: list[_Step] = []
        self._by_key = defaultdict[str, list[TrialRecord]](list)
        self._by_place = defaultdict[Place, list[TrialRecord]](list)
        self._phases: dict[str, int] = {}
        """Where each phase of the latest trial began."""
        self._in_progress: int | None = None
        self._just_described: int | None = None
        self._control_has_begun = False

    def apply(self, event: Event) -> None:
        """Raises ValueError, and changes nothing, for an event that contradicts those before it."""
        own = self._recording_of(event)
        own.reached = max(own.reached, event.sample or 0)
        match event:
            case events.Described():
                self._describe(event)
            case events.RecordingStarted():
                for record in own.trials:  # Their samples were in the file that this run has taken over.
                    record.lost = True
                own.starts.append(event)
                own.gaps, own.reached, self._in_progress = [], 0, event.recording
            case events.SamplesLost():
                own.gaps.append(event.gap)
            case events.Marked():
                own.markers.append(Marker(sample=event.sample or 0, text=event.text))
            case events.ChannelStatusChanged():
                own.statuses.append(event)
            case events.Noted():
                self.notes.append(event)
            case events.ControlBegan():
                self._control_has_begun = True
            case events.Reviewed():
                self._edit(events.Edited(reviews=(event,)))
            case events.Edited():
                self._edit(event)
            case events.Undone():
                self._undo()
            case events.Timed():
                self.timings[*event.trial, event.column] = event
            case events.TrialEnded():
                self._add_trial(event, own)
            case events.PhaseBegan():
                self._phases[event.phase] = event.sample or 0
            case events.ItemEvent():
                self._advance(event)

    def skip_damaged(self, tag: object) -> None:
        """An event that could not be applied. ``tag`` is None if not even that could be read."""
        if tag in (None, events.Described.tag, events.RecordingStarted.tag):
            self._in_progress = self._just_described = None
        if tag in (events.Edited.tag, events.Reviewed.tag) or (tag is None and self._steps):
            self._steps.append(_Step())  # Its undo must not take back the step before it.

    @property
    def can_undo(self) -> bool:
        return bool(self._steps)

    @property
    def marked_rest(self) -> Place | None:
        """The rest level that was marked last."""
        added = (record for step in reversed(self._steps) for record in step.added if not record.removed)
        return next((record.place for record in added if record.recorded.kind == "rest"), None)

    def at(self, place: Place) -> list[TrialRecord]:
        return [record for record in self._by_place.get(place, ()) if not record.removed]

    def is_marked(self, place: Place) -> bool:
        return any(record.marked for record in self.at(place))

    def attempts(self, key: str) -> list[TrialRecord]:
        """Every trial of an item, whether or not it stands."""
        return self._by_key.get(key, [])

    def standing(self, key: str | None = None) -> list[TrialRecord]:
        """Of one item, or of all, oldest first."""
        if key is None:
            everything = (own.trials for _, own in sorted(self.recordings.items()))
            return [
                record for records in everything for record in records if record.stands and not record.removed
            ]
        return [record for record in self.attempts(key) if record.stands]

    def has_trials_of(self, kind: TrialKind) -> bool:
        records = (record for own in self.recordings.values() for record in own.trials)
        return any(each.recorded.kind == kind and each.stands and not each.removed for each in records)

    def _recording_of(self, event: Event) -> RecordingHistory:
        """An empty one stands in where the event belongs to none."""
        expected = self._in_progress  # None among imported recordings, which have no start.
        if isinstance(event, events.RecordingStarted):
            expected = self._just_described
        fits = expected in (None, event.recording)
        if fits and event.recording is not None and event.recording >= 0:
            return self.recordings[event.recording]
        if isinstance(event, events.TrialEnded | events.SamplesLost | events.RecordingStarted):
            raise ValueError("it names the wrong recording")
        return RecordingHistory()

    def _describe(self, event: events.Described) -> None:
        before = self.descriptions[-1] if self.descriptions else {"recordings": {}}
        if event.recordings.keys() - before["recordings"].keys():
            self._in_progress = None
        self._just_described = max(event.recordings, default=self._just_described)
        self.descriptions.append(
            before | event.changes | {"recordings": before["recordings"] | event.recordings}
        )
        if not self._control_has_begun and isinstance(event.changes.get("poses"), dict):
            self.cue_poses = event.changes["poses"]

    def _add_trial(self, event: events.TrialEnded, own: RecordingHistory) -> None:
        assert event.recording is not None
        record = TrialRecord(event.recording, self._with_its_hold(event.trial), event.levels)
        self._phases = {}
        own.trials.append(record)
        self._by_place[record.place].append(record)
        if event.key:
            self._by_key[event.key].append(record)
            self.revision += 1

    def _edit(self, event: events.Edited) -> None:
        if any(mark.trial.stop <= mark.trial.start for mark in event.marks):
            raise ValueError("it marks no samples")
        step = _Step(removed=[record for place in event.removed for record in self.at(place)])
        for record in step.removed:
            record.removed = True
        for mark in event.marks:
            record = TrialRecord(mark.recording, mark.trial, marked=True)
            insort(self.recordings[mark.recording].trials, record, key=lambda each: each.recorded.start)
            self._by_place[record.place].append(record)
            step.added.append(record)
        for review in event.reviews:
            for record in self.at(review.trial):
                step.reviews.append((record, record.review))
                record.review = review
        self._steps.append(step)
        self.edits += 1

    def _undo(self) -> None:
        step = self._steps.pop() if self._steps else _Step()
        for record, review in reversed(step.reviews):
            record.review = review
        for record in step.added:
            record.removed = True
        for record in step.removed:
            record.removed = False
        self.edits += 1

    def _with_its_hold(self, trial: Trial) -> Trial:
        phases = {name: start for name, start in self._phases.items() if trial.start <= start < trial.stop}
        if trial.kind != "force" or not phases:
            return trial
        stop = phases.get("release", trial.stop)
        return trial.model_copy(update={"held": (phases.get("hold", phases.get("hidden", stop)), stop)})

    def _advance(self, event: events.ItemEvent) -> None:
        key = event.key
        self.revision += 1
        match event:
            case events.Shown():
                self.shown.add(key)
                self.due_again.discard(key)
            case events.Skipped() if key in self.due_again and self.standing(key):
                self.due_again.discard(key)  # What was recorded before stays.
            case events.Skipped():
                self.skipped.add(key)
                self.due_again.discard(key)
            case events.RedoAsked():
                self.due_again.add(key)
                self.skipped.discard(key)
            case events.Redone():
                for record in (record for place in event.trials for record in self._by_place.get(place, ())):
                    record.redone = True
                for keys in (self.due_again, self.skipped, self.shown):
                    keys.discard(key)
                self.accepted_mvcs.pop(key, None)
            case events.MvcAccepted():
                self.accepted_mvcs.pop(key, None)
                self.accepted_mvcs[key] = event
                self.due_again.discard(key)
            case events.MvcRepeated():
                self.skipped.discard(key)
                if key not in self.due_again:
                    self.accepted_mvcs.pop(key, None)
            case events.OnlineTestEnded():
                self.online_results += (event.to_json(),)
