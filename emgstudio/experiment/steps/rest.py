"""The rest level, which every force and every threshold is measured from."""

import random
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from emgstudio.core.recording import REST, StreamInfo
from emgstudio.dsp import Array
from emgstudio.experiment.attempt import Attempt, Levels
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.force import emg_levels
from emgstudio.experiment.plan import Phase, Plan
from emgstudio.experiment.step import (
    LONGEST_TRIAL_S,
    Outcome,
    ProtocolStep,
)

SETTLE_S = 2.0
MOST_ATTEMPTS = 3
CONTRACTION = "contraction"
# The envelope at rest wanders, but not by this factor. An envelope board has an offset, so less is asked.
RAW_RISE, ENVELOPE_RISE = 2.5, 1.5
# A twitch that is shorter than the remaining share of the time leaves the level as it is.
LOUD_QUANTILE, QUIET_QUANTILE = 0.85, 0.1
QUIETEST_S = 1.0


def is_contraction(levels: Array, quiet: Array, info: StreamInfo) -> bool:
    """Whether levels that should be those of rest lie well above ones that the same person has reached."""
    columns = info.included("emg")
    if not columns:
        return False
    rise = ENVELOPE_RISE if info.channels[columns[0]].envelope else RAW_RISE
    return bool(emg_levels(levels, info).mean() > rise * emg_levels(quiet, info).mean() > 0)


def attempts_left(key: str, calibration: Calibration) -> int:
    """Counted since it was last recorded well."""
    failed = 0
    for record in calibration.history.attempts(key):
        if CONTRACTION in record.recorded.flags and record.recorded.discarded:
            failed += 1
        elif not record.recorded.discarded:
            failed = 0
    return MOST_ATTEMPTS - failed


class RestStep(ProtocolStep):
    title = "Rest level"
    stage = "calibrate"
    trial_kind = "rest"

    type: Literal["rest"] = "rest"
    seconds: float = Field(5.0, ge=1, le=LONGEST_TRIAL_S, title="Length (s)")

    def plans(self, protocol_cues: Sequence[Cue], shuffler: random.Random) -> Iterator[Plan]:
        yield Plan(Cue(label=REST), (Phase("lead-in", SETTLE_S), Phase("relax", self.seconds)))

    def summary(self) -> str:
        return f"{self.seconds:g} s with the muscles relaxed"

    def title_of(self, plan: Plan) -> str:
        return self.title

    def title_for_participant(self, plan: Plan) -> str:
        return "keeping still"

    def words(self, plan: Plan, phase: Phase) -> tuple[str, str]:
        return "Relax", "Let your arm go loose, and keep still"

    def finish(self, attempt: Attempt, stop: int, calibration: Calibration) -> Outcome:
        levels, flags = attempt.levels(), attempt.signal_flags()
        loud, quiet = np.quantile(levels.values, (LOUD_QUANTILE, QUIET_QUANTILE), axis=0)
        if levels.before_cue is not None:
            quiet = np.minimum(quiet, levels.before_cue)
        if not is_contraction(loud, quiet, attempt.info):
            return Outcome((attempt.trial(stop, flags=flags),), np.median(levels.values, axis=0))
        flags = (CONTRACTION, *flags)
        if attempts_left(attempt.plan.key, calibration) > 1:
            return Outcome(
                (attempt.trial(stop, flags=flags, discarded=True),),
                warning="The rest level had a contraction in it, so it is recorded again. Ask for stillness.",
            )
        rows = _quietest(levels, attempt.info)
        span = (int(levels.indices[rows][0]), int(levels.indices[rows][-1]))
        return Outcome(
            (attempt.trial(stop, flags=flags, span=span),),
            np.median(levels.values[rows], axis=0),
            f"The rest level had a contraction in it {MOST_ATTEMPTS} times, so only its quietest "
            f"{QUIETEST_S:g} s is used. Redo it when the participant can relax.",
        )


def _quietest(levels: Levels, info: StreamInfo) -> slice:
    activity = emg_levels(levels.values, info).sum(axis=1)
    count = min(len(activity), max(1, round(QUIETEST_S * levels.rate_hz)))
    first = int(np.convolve(activity, np.ones(count), "valid").argmin())
    return slice(first, first + count)
