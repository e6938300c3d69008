"""The trials that extra runs have added to a session, made ready for a decoder that is already trained."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from emgstudio.core.poses import title_of
from emgstudio.core.recording import REST, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.attempt import CLIPPING, GAP, INTERRUPTED, NO_CONTRACTION
from emgstudio.storage.events import Place
from emgstudio.storage.session import open_session

FLAG_WORDS = {
    NO_CONTRACTION: "shows no contraction",
    GAP: "lost samples",
    CLIPPING: "was too strong for the amplifier",
    INTERRUPTED: "was interrupted",
}


@dataclass(frozen=True)
class ExtraTrials:
    dataset: Dataset
    """The sound ones, each with the pause before it."""
    spoiled: dict[str, str]
    """The motions whose latest attempt is not among them, with why."""


def extra_trials(
    session: Path, from_repetition: int, wanted: Collection[str], rest: str | None, latest_only: bool
) -> ExtraTrials:
    """``rest``: the decoder's label for it. ``latest_only``: one of each motion in each position."""
    recordings = open_session(session).dataset.recordings
    extra = [
        trial
        for recording in recordings
        for trial in recording.kept("motion")
        if trial.repetition >= from_repetition and _is_extra(trial)
    ]
    made = [trial for trial in extra if trial.motion in wanted]
    sound = [trial for trial in made if not trial.flags]
    if latest_only:
        sound = list({(trial.motion, trial.position): trial for trial in sound}.values())
    latest = {(trial.motion, trial.position): trial for trial in made}.values()
    spoiled = {
        motion: why
        for motion in wanted
        if (why := _why_spoiled([trial for trial in latest if trial.motion == motion]))
    }
    if not sound:
        reasons = "; ".join(f"'{title_of(motion)}' {why}" for motion, why in spoiled.items())
        raise EmgStudioError(
            f"No contraction can be used, so the decoder is unchanged: {reasons}. Start again."
        )
    if rest is not None:  # Each position begins with the move there, and with rest.
        sound += [trial for trial in extra if trial.motion == REST and not trial.flags]
    keys, kinds = {trial.key for trial in sound}, ("motion",) if rest is None else ("motion", "pause")
    chosen = []
    for recording in recordings:
        trials = tuple(_as_labelled(trial, rest) for trial in recording.kept(*kinds) if trial.key in keys)
        if trials:
            chosen.append(replace(recording, trials=trials))
    return ExtraTrials(Dataset(chosen, rest), spoiled)


def _is_extra(trial: Trial) -> bool:
    return trial.key.startswith("extra")


def _as_labelled(trial: Trial, rest: str | None) -> Trial:
    """With the decoder's own label for rest."""
    return trial.model_copy(update={"motion": rest}) if trial.motion == REST else trial


def _why_spoiled(trials: list[Trial]) -> str:
    if not trials:
        return "was not recorded to its end"
    flags = dict.fromkeys(flag for trial in trials for flag in trial.flags)
    return " and ".join(FLAG_WORDS.get(flag, f"was marked: {flag}") for flag in flags)


def lesson(session: Path, repetition: int, rest: str | None) -> tuple[Dataset, Place]:
    """The one trial of an extra run that teaches a motion or rest, and where it is in the session."""
    for index, recording in enumerate(open_session(session).recordings):
        for trial in recording.kept("motion"):
            if trial.repetition == repetition and _is_extra(trial):
                # Whether it is too like rest is for the decoder to say, and for the operator to decide.
                if faults := [FLAG_WORDS.get(flag, flag) for flag in trial.flags if flag != NO_CONTRACTION]:
                    raise EmgStudioError(f"The contraction {' and '.join(faults)}, so nothing was learned.")
                labelled = _as_labelled(trial, rest)
                return Dataset([replace(recording, trials=(labelled,))], rest), (index, trial.start)
    raise EmgStudioError("The teaching was stopped before its end, so nothing was learned.")
