"""Making, moving, labelling and removing trials in review.

Each function gives the one journal event that does it, or says why it cannot be done. No sample is touched.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Literal

from emgstudio.core.recording import REST, Trial
from emgstudio.errors import EmgStudioError
from emgstudio.storage.events import Edited, Mark, Place, Reviewed, Undone
from emgstudio.storage.history import History, TrialRecord
from emgstudio.storage.session import Session

MarkKind = Literal["motion", "mvc", "rest"]
Span = tuple[int, int]
LABELS: dict[MarkKind, str] = {"motion": "unlabelled", "mvc": "maximum", "rest": REST}
"""For a trial that is given none."""
LONGEST_LABEL = 80
LEAST_SAMPLES = 2
# What is kept of the quiet after a burst, as an example of rest.
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 0.5, 5.0


def marked(
    session: Session, recording: int, span: Span, kind: MarkKind = "motion", motion: str | None = None
) -> Edited:
    """A trial of these samples of that recording."""
    edit = _Edit(session)
    edit.add(recording, _new_trial(span, kind, motion))
    return edit.event()


def marked_bursts(
    session: Session,
    found: Mapping[int, tuple[Sequence[Span], Sequence[Span]]],
    kind: MarkKind = "motion",
    motion: str | None = None,
) -> Edited:
    """``found``: by recording, its bursts and the pauses after them. Bursts that are in a trial are left.

    The pauses after motions are trained on as rest, as a protocol's are.
    """
    edit, free = _Edit(session), {index: free_spans(session, index, own) for index, (own, _) in found.items()}
    if not any(free.values()):
        raise EmgStudioError(
            "Every burst is in a trial already."
            if any(bursts for bursts, _ in found.values())
            else "No burst was found. A lower threshold, or a shorter shortest burst, finds more."
        )
    for recording, (_, pauses) in found.items():
        longest = session.recordings[recording].info.to_samples(LONGEST_PAUSE_S)
        for span in free[recording]:
            edit.add(recording, _new_trial(span, kind, motion))
        for start, stop in pauses if kind == "motion" else ():
            edit.add_pause(recording, start, min(stop, start + longest))
    return edit.event()


def moved(session: Session, place: Place, span: Span) -> Edited:
    edit, record = _Edit(session), _own_record(session.history, place)
    edit.remove(record)
    edges = {"start": span[0], "stop": span[1], "span": None, "held": None}
    edit.add(record.recording, record.trial.model_copy(update=edges))
    return edit.event()


def removed(session: Session, places: Iterable[Place]) -> Edited:
    edit = _Edit(session)
    for place in places:
        edit.remove(_own_record(session.history, place))
    return edit.event()


def labelled(session: Session, places: Iterable[Place], motion: str) -> Edited:
    """A marked trial becomes a repetition of that motion. Any other keeps its number and its cue."""
    edit, label, reviews = _Edit(session), _checked_label(motion), []
    for record in (_record(session.history, place) for place in sorted(places)):
        trial = record.trial
        if trial.motion == label:
            continue
        if record.marked:
            edit.remove(record)
            edit.add(record.recording, trial.model_copy(update={"motion": label, "repetition": 0}))
        else:
            is_mvc = bool(record.review and record.review.mvc)
            reviews.append(Reviewed(trial=record.place, motion=label, excluded=trial.excluded, mvc=is_mvc))
    return edit.event(reviews)


def undone(history: History) -> Undone:
    if not history.can_undo:
        raise EmgStudioError("There is nothing to undo.")
    return Undone()


def is_movable(history: History, place: Place) -> bool:
    """A protocol's own trial is not: it is a record of what was cued. It can be excluded."""
    return any(record.stands and not record.recorded.key for record in history.at(place))


def free_spans(session: Session, recording: int, spans: Iterable[Span]) -> list[Span]:
    """Those that no trial is in the way of."""
    trials = [trial for trial in session.recordings[recording].trials if trial.kind != "pause"]
    return [span for span in spans if not any(_is_in_the_way(trial, *span) for trial in trials)]


def _new_trial(span: Span, kind: MarkKind, motion: str | None) -> Trial:
    """Its span is checked when it is added, in words for the user."""
    label = LABELS[kind] if motion is None or kind == "rest" else _checked_label(motion)
    return Trial.model_construct(kind=kind, motion=label, repetition=0, start=span[0], stop=span[1])


def _checked_label(motion: str) -> str:
    label = " ".join(motion.split())
    if not 0 < len(label) <= LONGEST_LABEL:
        raise EmgStudioError(f"A trial needs a label, of at most {LONGEST_LABEL} characters.")
    return REST if label.lower() == REST else label


def _record(history: History, place: Place) -> TrialRecord:
    for record in history.at(place):
        if record.stands and record.recorded.kind != "pause":
            return record
    raise EmgStudioError("That trial is no longer in the session.")


def _own_record(history: History, place: Place) -> TrialRecord:
    record = _record(history, place)
    if record.recorded.key:
        raise EmgStudioError("A trial that a protocol cued cannot be moved or removed. Exclude it instead.")
    return record


def _is_in_the_way(trial: Trial, start: int, stop: int) -> bool:
    """A sample has one label, and a trial is known by its first sample."""
    return trial.start == start or (not trial.discarded and trial.start < stop and start < trial.stop)


class _Edit:
    """The session's trials, as they will be."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._trials = [list(recording.trials) for recording in session.recordings]
        self._removed: list[Place] = []
        self._marks: list[tuple[int, Trial]] = []

    def remove(self, record: TrialRecord) -> None:
        self._drop(record.recording, record.trial)

    def add(self, recording: int, trial: Trial) -> None:
        """One with repetition 0 is given the lowest that its motion has free."""
        own = self._session.recordings[recording]
        rate_hz, length = own.info.rate_hz, len(own.samples)
        span = f"The span from {trial.start / rate_hz:g} to {trial.stop / rate_hz:g} s"
        if trial.stop - trial.start < LEAST_SAMPLES:
            raise EmgStudioError(f"{span} is too short for a trial, which needs {LEAST_SAMPLES} samples.")
        if trial.start < 0 or trial.stop > length:
            raise EmgStudioError(f"{span} is not within {own.name}, which lasts {length / rate_hz:g} s.")
        in_the_way = [
            each for each in self._trials[recording] if _is_in_the_way(each, trial.start, trial.stop)
        ]
        if other := next((each for each in in_the_way if each.kind != "pause"), None):
            raise EmgStudioError(
                f"{span} overlaps the trial '{other.title}', from {other.start / rate_hz:g} to "
                f"{other.stop / rate_hz:g} s. Trials cannot overlap."
            )
        for pause in in_the_way:  # A pause gives way, or the new trial would also be learned as rest.
            self._drop(recording, pause)
        self._keep(recording, trial)
        for pause in (each for each in in_the_way if not each.discarded):
            start, stop = pause.analysed
            self.add_pause(recording, start, min(stop, trial.start))
            self.add_pause(recording, max(start, trial.stop), stop)

    def add_pause(self, recording: int, start: int, stop: int) -> None:
        """Unless it is too short, or a trial is in its way."""
        is_long = stop - start >= self._session.recordings[recording].info.to_samples(SHORTEST_PAUSE_S)
        if is_long and not any(_is_in_the_way(each, start, stop) for each in self._trials[recording]):
            rest = self._session.description.rest or REST
            self._keep(recording, Trial(kind="pause", motion=rest, repetition=0, start=start, stop=stop))

    def event(self, reviews: Sequence[Reviewed] = ()) -> Edited:
        taken = defaultdict[tuple[str, str], set[int]](set)
        for trial in (trial for own in self._trials for trial in own):
            taken[trial.kind, trial.motion].add(trial.repetition)
        marks = []
        for recording, trial in sorted(self._marks, key=lambda mark: (mark[0], mark[1].start)):
            numbers = taken[trial.kind, trial.motion]
            repetition = trial.repetition or next(number for number in count(1) if number not in numbers)
            numbers.add(repetition)
            numbered = Trial.model_validate(trial.as_event() | {"repetition": repetition})
            marks.append(Mark(recording=recording, trial=numbered))
        return Edited(removed=tuple(self._removed), marks=tuple(marks), reviews=tuple(reviews))

    def _keep(self, recording: int, trial: Trial) -> None:
        self._trials[recording].append(trial)
        self._marks.append((recording, trial))

    def _drop(self, recording: int, trial: Trial) -> None:
        self._trials[recording].remove(trial)
        if (recording, trial) in self._marks:
            self._marks.remove((recording, trial))
        else:
            self._removed.append((recording, trial.start))
