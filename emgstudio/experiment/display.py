"""What the operator and the participant are shown of a running protocol."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgstudio.experiment.force import force_unit, peaks_agree
from emgstudio.experiment.online.base import OnlineTest, Scene
from emgstudio.experiment.protocol import Cue, ForceStep, MvcStep, RestStep
from emgstudio.experiment.runner import Runner, Status
from emgstudio.experiment.schedule import Item, Stage
from emgstudio.poses import poses
from emgstudio.recording import REST, StreamInfo, Trial
from emgstudio.units import quantity

FORCE_HINTS = {
    "reach": "Bring the bar to the line",
    "hold": "Keep the bar on the line",
    "hidden": "Keep the same effort",
    "release": "Follow the line down",
}
MVC_HINT = "As hard as you can!"


@dataclass(frozen=True)
class Bar:
    """In per cent of MVC, or of the best attempt so far while that is being measured."""

    value: float | None
    """None while it is hidden."""
    target: float | None = None
    tolerance: float = 0.0
    label: str = "% MVC"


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


@dataclass(frozen=True)
class Row:
    """A line of the operator's list of trials."""

    key: str
    stage: Stage
    kind: str
    motion: str
    title: str
    repetition: int
    seconds: float
    finished: bool
    result: str
    flags: tuple[str, ...]
    peaks: tuple[float, ...]


def describe_run(runner: Runner, force: float, strongest: float) -> Display:
    """``force`` is the present one and ``strongest`` the highest of this attempt, both above rest."""
    trials = [item for item in runner.items if item.is_trial and runner.stage in (None, item.stage)]
    left = [item for item in trials if not runner.ledger.finished(item)]
    flagged = runner.last_trial if runner.last_trial and runner.last_trial.flags else None
    take, phase = runner.take, runner.phase
    if take is None or phase is None:
        finished = "Calibration done" if runner.stage == "calibrate" else "Finished. Thank you."
        headline = {"paused": "Paused", "judging": "Relax"}.get(runner.status, "Ready" if left else finished)
        key = left[0].key if runner.status == "judging" else ""
        return Display(
            runner.status,
            runner.stage,
            key,
            headline=headline,
            up_next=left[0].title if left and not key else "",
            done=len(trials) - len(left),
            total=len(trials),
            flagged=flagged,
        )
    item, start, stop = take.item, take.starts[phase.name], runner.phase_stop
    leading = phase.name == "lead-in"
    headline, hint = _words(item, phase.name)
    following = item if leading else next((other for other in left if other is not item), None)
    bar = None
    if isinstance(item.step, ForceStep) and stop is not None:
        percent = 100 * force / (runner.ledger.mvc(item.cue.label, runner.info) or np.inf)
        target = (
            float(np.interp(runner.position, (start, stop), phase.target)) if phase.target else item.target
        )
        bar = Bar(None if phase.name == "hidden" else percent, target, item.step.tolerance)
    elif isinstance(item.step, MvcStep):
        best = max([0.0, *runner.ledger.peaks(item.key, runner.info)])
        scale = best or (0.0 if leading else strongest)
        bar = Bar(100 * force / scale if scale > 0 else 0.0, 100.0 if best else None, label="% of best")
    return Display(
        status=runner.status,
        stage=runner.stage,
        key=item.key,
        phase=phase.name,
        headline=headline,
        hint=hint,
        cue=item.cue if item.is_trial else None,
        active=take.onset is not None and item.cue.label != REST,
        seconds=None if stop is None else (stop - start) / runner.info.rate_hz,
        seconds_left=None if stop is None else (stop - runner.position) / runner.info.rate_hz,
        up_next=following.title if following else "",
        done=len(trials) - len(left),
        total=len(trials),
        bar=bar,
        flagged=flagged,
    )


def describe_test(display: Display, test: OnlineTest[Any]) -> Display:
    scene = test.scene()
    return replace(
        display,
        headline=scene.headline,
        hint=scene.hint,
        active=scene.active,
        seconds=scene.seconds,
        seconds_left=scene.seconds_left,
        done=len(test.attempts),
        total=test.total,
        up_next="",
        scene=scene,
    )


def _words(item: Item, phase: str) -> tuple[str, str]:
    if phase in ("message", "online"):
        return item.cue.text, ""
    if isinstance(item.step, RestStep):
        return "Relax", "Let your arm go loose, and keep still"
    if phase == "lead-in":
        return "Relax", f"Get ready for {item.title}"
    if isinstance(item.step, MvcStep):
        return item.cue.title, MVC_HINT
    pose = item.cue.shown_pose
    return item.title, FORCE_HINTS.get(phase) or (poses()[pose].hint if pose else "")


def list_trials(runner: Runner, info: StreamInfo | None) -> tuple[Row, ...]:
    rows = []
    for item in filter(lambda item: item.is_trial, runner.items):
        trials, finished = runner.ledger.trials(item.key), runner.ledger.finished(item)
        peaks = runner.ledger.peaks(item.key, info) if info and isinstance(item.step, MvcStep) else []
        result = "Done" if finished else ""
        if item.key in runner.ledger.skipped:
            result = "Skipped"
        elif info and isinstance(item.step, MvcStep):
            result = _mvc_result(
                item.step, peaks, runner.ledger.override(item.key), finished, force_unit(info)
            )
        elif trials and "rms_error" in (measures := trials[-1].measures):
            result = (
                f"Error {measures['rms_error']:.1f} % MVC, {100 * measures['time_in_band']:.0f} % in band"
            )
        flags = tuple(dict.fromkeys(flag for trial in trials for flag in trial.flags))
        rows.append(
            Row(
                item.key,
                item.stage,
                item.step.type,
                item.cue.label,
                item.title,
                item.repetition,
                item.seconds,
                finished,
                result,
                flags,
                tuple(peaks),
            )
        )
    return tuple(rows)


def _mvc_result(step: MvcStep, peaks: list[float], override: float | None, accepted: bool, unit: str) -> str:
    if override:
        return f"{quantity(override, unit)}, entered by hand"
    if not peaks:
        return ""
    agreement = ""
    if step.agree_percent and len(peaks) > 1:
        agreement = (
            f", peaks {'' if peaks_agree(peaks, step.agree_percent) else 'not '}within "
            f"{step.agree_percent:g} %"
        )
    return f"{quantity(max(peaks), unit)}{agreement}{'' if accepted else ' so far'}"
