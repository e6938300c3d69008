"""What the operator and the participant are shown of a running protocol."""

from dataclasses import dataclass, replace
from typing import Any

from emgstudio.core.positions import position_title
from emgstudio.core.recording import REST, Trial, TrialKind
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online_results import decoder_title
from emgstudio.experiment.online_test import Mark, OnlineTest, Scene
from emgstudio.experiment.plan import Stage
from emgstudio.experiment.runner import Runner, Status
from emgstudio.experiment.schedule import Item
from emgstudio.experiment.step import Bar, Moment
from emgstudio.storage.history import History


@dataclass(frozen=True)
class Display:
    status: Status = "stopped"
    stage: Stage | None = None
    key: str = ""
    phase: str = ""
    headline: str = ""
    hint: str = ""
    cue: Cue | None = None
    """The motion being done or, in a lead-in, the one coming."""
    position: str = ""
    """Of the arm."""
    moves_arm: bool = False
    """The participant should be taking it there."""
    active: bool = False
    """The participant should be contracting."""
    seconds: float | None = None
    seconds_left: float | None = None
    up_next: str = ""
    done: int = 0
    total: int = 0
    bar: Bar | None = None
    flagged: Trial | None = None
    """The last trial, if something was wrong with it."""
    scene: Scene | None = None
    """Of an online test."""
    mark: Mark | None = None
    """How its last target ended, for a moment."""
    score: str = ""
    """Of an online test that has just ended."""
    test: str = ""
    """For the operator: which online test is running."""

    @property
    def is_testing(self) -> bool:
        """An online test is running."""
        return self.status == "running" and self.stage == "control"


@dataclass(frozen=True, kw_only=True)
class TrialRow:
    """A line of the operator's list of trials."""

    key: str
    stage: Stage
    kind: TrialKind | None
    motion: str
    position: str
    title: str
    repetition: int
    seconds: float
    finished: bool
    skipped: bool
    result: str
    flags: tuple[str, ...]
    peaks: tuple[float, ...] | None
    """Of its attempts, if it is one that the operator must accept."""


def describe_run(runner: Runner, force: float, strongest: float) -> Display:
    """``force`` is the present one and ``strongest`` the highest of this attempt, both above rest."""
    trials = [item for item in runner.items if item.is_trial and runner.stage in (None, item.stage)]
    left = [item for item in trials if not item.is_finished(runner.history)]
    display = Display(
        status=runner.status,
        stage=runner.stage,
        done=len(trials) - len(left),
        total=len(trials),
        flagged=runner.last_trial if runner.last_trial and runner.last_trial.flags else None,
    )
    item, attempt, phase, stop = runner.item, runner.attempt, runner.phase, runner.phase_stop
    if item is None or attempt is None or phase is None:
        return _between_trials(display, left[0] if left else None)
    start, rate_hz = attempt.starts[phase.name], runner.info.rate_hz
    following = (
        item if phase.name == "lead-in" else next((other for other in left if other is not item), None)
    )
    headline, hint = item.step.words(item, phase)
    share_gone = (runner.position - start) / (stop - start) if stop and stop > start else 0.0
    return replace(
        display,
        key=item.key,
        phase=phase.name,
        headline=headline,
        hint=hint,
        cue=item.cue if item.is_trial else None,
        position=item.position,
        moves_arm=phase.moves_arm,
        active=attempt.onset is not None and item.cue.label != REST,
        seconds=None if stop is None else (stop - start) / rate_hz,
        seconds_left=None if stop is None else (stop - runner.position) / rate_hz,
        up_next=_coming(following, item) if following else "",
        bar=item.step.bar(item, Moment(phase, share_gone, force, strongest), runner.calibration),
    )


def _coming(following: Item, now: Item) -> str:
    if following.position not in ("", now.position):
        return position_title(following.position)
    return following.step.title_for_participant(following)


def _between_trials(display: Display, following: Item | None) -> Display:
    if following is None and not display.total:
        return replace(display, headline="Relax")
    if following is None:
        finished = "Calibration done" if display.stage == "calibrate" else "Recording done. Thank you."
        return replace(display, headline="Paused" if display.status == "paused" else finished)
    if display.status == "judging":
        return replace(display, headline="Relax", key=following.key)
    headline = "Paused" if display.status == "paused" else "Ready"
    return replace(display, headline=headline, up_next=following.step.title_for_participant(following))


def describe_test(display: Display, test: OnlineTest[Any], scene: Scene, mark: Mark | None) -> Display:
    return replace(
        display,
        headline=scene.headline,
        hint=scene.hint,
        cue=scene.cue,
        active=scene.active,
        seconds=scene.seconds,
        seconds_left=scene.seconds_left,
        done=len(test.attempts),
        total=test.total,
        up_next="",
        scene=scene,
        mark=mark if scene.ring or not scene.active else None,  # A ring has no rest to show it in.
    )


def name_of_run(item: Item, items: list[Item]) -> str:
    """Of an online test, with its place in a comparison."""
    if not item.decoder:
        return item.step.title
    runs = [other.key for other in items if other.step_index == item.step_index]
    place = f"run {runs.index(item.key) + 1} of {len(runs)}"
    return f"{item.step.title}, {place}, with {decoder_title(item.decoder)}"


def list_trials(items: list[Item], history: History, calibration: Calibration | None) -> tuple[TrialRow, ...]:
    """With no ``calibration``, for want of a device that fits the trials, there are no figures."""
    return tuple(_row(item, history, calibration) for item in items if item.is_trial)


def _row(item: Item, history: History, calibration: Calibration | None) -> TrialRow:
    records, finished = history.standing(item.key), item.is_finished(history)
    result = item.step.result(item, calibration) if calibration else ""
    if item.key in history.skipped:
        result = "Skipped"
    elif item.key in history.due_again and records:
        result = "To redo; kept until then"
    peaks = tuple(calibration.peaks(item.key)) if calibration else ()
    return TrialRow(
        key=item.key,
        stage=item.stage,
        kind=item.step.trial_kind,
        motion=item.cue.label,
        position=item.position,
        title=item.title,
        repetition=item.repetition,
        seconds=item.seconds,
        finished=finished,
        skipped=item.key in history.skipped,
        result=result or ("Done" if finished else ""),
        flags=tuple(dict.fromkeys(flag for record in records for flag in record.recorded.flags)),
        peaks=peaks if item.step.needs_accepting else None,
    )
