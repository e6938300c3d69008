"""Which trials and channels of a session a decoder learns from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from emgstudio.control.spec import DecoderInput
from emgstudio.core.options import option
from emgstudio.core.recording import Recording, Samples, Trial
from emgstudio.core.wording import motion_name
from emgstudio.dsp.filters import is_missing
from emgstudio.errors import EmgStudioError

# The share of its samples that a channel may lose and still be trained on.
MOST_MISSING = 0.5


@dataclass(frozen=True)
class Excerpt:
    """A trial, with the recording that it is in."""

    recording: Recording
    trial: Trial
    found: tuple[int, int] | None = None
    """Its contraction or its rest, where the signal shows them."""
    after_edge_s: float | None = None
    """If that begins at an onset or an offset: how long after it the first window to learn from ends."""

    @property
    def span(self) -> tuple[int, int]:
        return self.found or self.trial.analysed

    @property
    def samples(self) -> Samples:
        return self.recording.samples[slice(*self.span)]

    def __str__(self) -> str:
        return f"'{motion_name(self.trial.motion)}', repetition {self.trial.repetition}"


@dataclass(frozen=True)
class Dataset:
    recordings: Sequence[Recording]
    rest: str | None = None
    """The label that means no motion."""
    poses: Mapping[str, str] = field(default_factory=dict)
    """What the hand does for a motion, where that was chosen."""

    def labelled(self) -> list[Excerpt]:
        """The motion trials to train on, and the pauses between them as examples of rest."""
        return [
            Excerpt(recording, trial)
            for recording in self.recordings
            for trial in recording.kept("motion", "pause")
            if not trial.untrained
        ]

    def calibration(self) -> list[Excerpt]:
        return [
            Excerpt(recording, trial)
            for recording in self.recordings
            for trial in recording.kept("rest", "mvc")
        ]


def choose_input(excerpts: list[Excerpt], warnings: list[str]) -> DecoderInput:
    """The EMG channels that are not excluded and carry a signal."""
    if not excerpts:
        raise EmgStudioError(
            "There are no motion trials to train on. Record a protocol with motion cues, "
            f"or give imported files their motions {option('with', pattern=...)}."
        )
    stream = excerpts[-1].recording.info
    everything = DecoderInput(stream=stream, used=tuple(stream.columns("emg") or [0]))
    moving, missing, total = np.zeros(len(everything.used), bool), np.zeros(len(everything.used)), 0
    if not stream.included("emg"):
        raise EmgStudioError(
            "There is no EMG channel to train on: all are excluded, or declared as something else."
        )
    for excerpt in excerpts:
        _check_same_layout(everything, excerpt.recording)
        samples = excerpt.samples[:, everything.columns_in(excerpt.recording.info)]
        lost = is_missing(samples)
        highest = samples.max(axis=0, where=~lost, initial=-np.inf)
        moving |= highest > samples.min(axis=0, where=~lost, initial=np.inf)
        missing += lost.sum(axis=0)
        total += len(samples)
    used = []
    for position, column in enumerate(everything.used):
        channel = stream.channels[column]
        if channel.excluded:
            continue
        if missing[position] > MOST_MISSING * total:
            warnings.append(f"Channel '{channel.name}' is mostly missing (NaN), so the decoder ignores it.")
        elif not moving[position]:
            warnings.append(f"Channel '{channel.name}' is flat, so the decoder ignores it.")
        else:
            used.append(column)
    if not used:
        raise EmgStudioError(
            "Every EMG channel is flat, empty or missing (NaN) in the trials: there is no signal."
        )
    if len({stream.channels[column].envelope for column in used}) > 1:
        raise EmgStudioError(
            "Some EMG channels are raw and some are envelopes. Exclude one kind, and train again."
        )
    return DecoderInput(stream=stream, used=tuple(used))


def _check_same_layout(layout: DecoderInput, recording: Recording) -> None:
    try:
        layout.columns_in(recording.info)
    except EmgStudioError:
        ours, theirs = (
            f"{len(i.columns('emg'))} EMG channels at {i.rate_hz:g} Hz"
            for i in (layout.stream, recording.info)
        )
        raise EmgStudioError(
            f"The trials differ: {recording.name} has {theirs}, but the last recording has {ours}. "
            "One decoder needs the same channels and rate throughout."
        ) from None
