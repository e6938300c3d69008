"""Bringing a decoder up to date: a return visit's check, teaching, and adding or dropping a motion."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from emgstudio.core.poses import title_of
from emgstudio.core.positions import position_title
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.wording import motion_name
from emgstudio.decoding.classifiers import scheme_part
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.metrics import USABLE, Evaluation, per_cent
from emgstudio.errors import EmgStudioError

FITS = 0.8


@dataclass(frozen=True, kw_only=True)
class MotionFit:
    motion: str
    intended: float | None
    """How much of today's contraction the saved decoder got right; None if there was none to judge by."""
    recalibrated: float | None
    """The same for the recalibrated decoder."""
    fault: str
    """A sentence on why it must be recorded again; empty if it need not."""
    text: str
    """A sentence or two that name the motion."""

    @property
    def record_again(self) -> bool:
        return bool(self.fault)

    @property
    def fits(self) -> bool:
        return self.intended is not None and self.intended >= FITS


@dataclass(frozen=True, kw_only=True)
class VisitCheck:
    decoder: Decoder
    """Recalibrated."""
    saved: Evaluation
    """How the saved decoder did on today's contractions."""
    motions: tuple[MotionFit, ...]
    """Each that is in use."""
    seems_another_person: bool = False
    warnings: tuple[str, ...]
    """About trials that could not be used."""
    placement: tuple[str, ...] = ()
    """How the electrodes have moved, in words."""
    faded_channels: tuple[str, ...] = ()
    """The names of those that no longer see their muscles."""
    unchecked_positions: tuple[str, ...] = ()
    """Of the arm: it was trained in them, but no motion was made there today."""

    @property
    def has_doubts(self) -> bool:
        """The recalibration may have learned the wrong thing."""
        return bool(self.record_again or self.seems_another_person or self.faded_channels)

    @property
    def record_again(self) -> tuple[str, ...]:
        return tuple(fit.motion for fit in self.motions if fit.record_again)

    @property
    def summary(self) -> str:
        tested = [fit for fit in self.motions if fit.intended is not None]
        if not tested:
            return "No motion was recorded, so the saved decoder's fit is not known."
        fitting = sum(fit.fits for fit in tested)
        if fitting == len(tested):
            fit = "still fits"
        else:
            fit = f"still fits {fitting} of {len(tested)} motions" if fitting else "no longer fits"
        outcome = f"the hand made the intended movement {per_cent(self.saved.intended, 0)} of the time"
        if self.saved.unintended is not None:
            outcome += f", and {per_cent(self.saved.unintended, 0)} of its movement was unintended"
        return f"The saved decoder {fit}: {outcome}."

    @property
    def findings(self) -> tuple[str, ...]:
        """About the electrodes and the person; empty if all is as before."""
        findings = [
            f"'{name}' is far weaker than when the decoder was saved. Look at its electrode."
            for name in self.faded_channels
        ]
        findings += self.placement
        if self.unchecked_positions:
            names = ", ".join(map(position_title, self.unchecked_positions))
            findings.append(f"Not checked, so the hand may do worse there: {names}.")
        if self.seems_another_person:
            findings.append(
                "These contractions are unlike the saved ones. This may be another person, or the electrodes "
                "are somewhere else on the arm. If it is another person, train a decoder of their own."
            )
        return tuple(findings)

    @property
    def observations(self) -> tuple[str, ...]:
        return (self.summary, *(fit.text for fit in self.motions), *self.findings)

    @property
    def lines(self) -> tuple[str, ...]:
        """All of it, with what to do, for a terminal or a log."""
        if self.record_again:
            return (*self.observations, f"Record again: {', '.join(map(motion_name, self.record_again))}.")
        if self.has_doubts:
            return (*self.observations, "Look at the electrodes, and make the check again.")
        return (*self.observations, "No motion needs recording again.")


@dataclass(frozen=True, kw_only=True)
class AddedMotion:
    decoder: Decoder
    motion: str
    intended: float
    """Each of its contractions was judged by a decoder that had only the others."""
    taken_from: dict[str, float]
    """The motions that are now often taken for it, with how often."""

    @property
    def is_sound(self) -> bool:
        return self.intended >= USABLE and not self.taken_from

    @property
    def lines(self) -> tuple[str, ...]:
        caveat = "" if self.intended >= USABLE else ", which is too little to use"
        return (
            f"The hand makes '{title_of(self.motion)}' {per_cent(self.intended, 0)} of the time{caveat}.",
            *(
                f"'{title_of(other)}' is now taken for it {per_cent(share, 0)} of the time."
                for other, share in self.taken_from.items()
            ),
        )


@dataclass(frozen=True, kw_only=True)
class Taught:
    decoder: Decoder
    """It has learned the trials, whatever the doubts."""
    motions: tuple[str, ...]
    """Those that the trials were of."""
    doubts: tuple[str, ...]
    """A sentence for each reason to keep the old decoder instead."""
    warnings: tuple[str, ...]
    """About trials that could not be used."""
    added: tuple[AddedMotion, ...] = ()
    """Motions that it did not know before."""


class Recalibrator(ABC):
    """How a control scheme brings a trained decoder up to date."""

    fixed_motions: ClassVar[str] = ""
    """Why no motion can be taught, added or dropped. If it is empty, those three methods are needed."""

    @staticmethod
    def of(spec: DecoderSpec) -> "Recalibrator":
        recalibrator: Recalibrator = scheme_part(spec.classifier, "recalibrator")()
        return recalibrator

    @abstractmethod
    def check(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> VisitCheck: ...

    def recalibrate(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> Decoder:
        """The check's new decoder, for a caller that wants nothing else of it."""
        return self.check(decoder, fresh, progress).decoder

    @abstractmethod
    def with_thresholds_of(self, decoder: Decoder, tuned: DecoderSpec) -> Decoder:
        """The clinician's changes to another calibration's thresholds, in proportion to this one's."""

    def teach(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> Taught:
        raise EmgStudioError(self.fixed_motions)

    def add_motion(self, decoder: Decoder, motion: str, fresh: Dataset, progress: Progress) -> AddedMotion:
        raise EmgStudioError(self.fixed_motions)

    def drop_motions(self, decoder: Decoder, motions: Collection[str], progress: Progress) -> Decoder:
        raise EmgStudioError(self.fixed_motions)


def check_visit(decoder: Decoder, fresh: Dataset, progress: Progress = no_progress) -> VisitCheck:
    """``fresh``: a contraction of each motion, best with the rest before it."""
    check = Recalibrator.of(decoder.spec).check(decoder, fresh, progress)
    unchecked = tuple(name for name in decoder.spec.positions if name not in _positions_of(fresh))
    in_use = decoder.spec.motions_to_check
    # The hand never makes a motion that is switched off, which is no fault of the fit.
    shares = zip(check.saved.motions, check.saved.intended_by_motion, strict=True)
    intended = tuple(share if motion in in_use else None for motion, share in shares)
    return replace(
        check,
        decoder=_as_recalibrated(check.decoder, fresh),
        saved=replace(check.saved, intended_by_motion=intended),
        motions=tuple(fit for fit in check.motions if fit.motion in in_use),
        unchecked_positions=unchecked,
    )


def recalibrate(decoder: Decoder, fresh: Dataset, progress: Progress = no_progress) -> Decoder:
    """A new decoder from this one's training windows and the fresh trials, which count for most."""
    return _as_recalibrated(Recalibrator.of(decoder.spec).recalibrate(decoder, fresh, progress), fresh)


def teach(decoder: Decoder, fresh: Dataset, progress: Progress = no_progress) -> Taught:
    """Adds as little as one contraction, or rest alone, made with the electrodes where they last were."""
    taught = Recalibrator.of(decoder.spec).teach(decoder, fresh, progress)
    return replace(taught, decoder=_with_positions(taught.decoder, fresh))


def _positions_of(dataset: Dataset) -> list[str]:
    """Those in which a motion was made."""
    trials = [excerpt.trial for excerpt in dataset.labelled()]
    return [trial.position for trial in trials if trial.position and trial.motion != dataset.rest]


def _with_positions(decoder: Decoder, learned: Dataset) -> Decoder:
    """So that the next check goes to them too."""
    positions = tuple(dict.fromkeys([*decoder.spec.positions, *_positions_of(learned)]))
    # One named position would displace the unnamed one that it was trained in.
    return decoder.with_spec(positions=positions) if len(positions) > 1 else decoder


def _as_recalibrated(decoder: Decoder, learned: Dataset) -> Decoder:
    """It remembers what it went without, in case that is switched on again."""
    spec, made = decoder.spec, {excerpt.trial.motion for excerpt in learned.labelled()}
    left_out = [
        each for each in spec.contractions if each in spec.unchecked or each not in spec.motions_to_check
    ]
    unchecked = tuple(motion for motion in left_out if motion not in made)
    return _with_positions(decoder.with_spec(unchecked=unchecked), learned)


def rolled_back(doubted: Decoder, before: Decoder, progress: Progress = no_progress) -> Decoder:
    """The decoder from ``before`` a doubted recalibration, with the motions and settings that it has now."""
    now = doubted.spec
    if now.classifier != before.spec.classifier or not set(now.motions) <= set(before.motions):
        return doubted
    if dropped := set(before.motions) - set(now.motions):
        before = drop_motions(before, dropped, progress)
    before = before.with_spec(vote=now.vote, per_motion=now.per_motion, poses=now.poses)
    return Recalibrator.of(now).with_thresholds_of(before, now)


def check_new_motion(spec: DecoderSpec, motion: str) -> None:
    """Before it is recorded."""
    if objection := Recalibrator.of(spec).fixed_motions:
        raise EmgStudioError(objection)
    if motion.casefold() in map(str.casefold, spec.motions):
        raise EmgStudioError(
            f"The decoder has '{motion_name(motion)}' already. To record it again, use the check."
        )


def add_motion(
    decoder: Decoder, motion: str, fresh: Dataset, progress: Progress = no_progress
) -> AddedMotion:
    check_new_motion(decoder.spec, motion)
    return Recalibrator.of(decoder.spec).add_motion(decoder, motion, fresh, progress)


def drop_motions(decoder: Decoder, motions: Collection[str], progress: Progress = no_progress) -> Decoder:
    unchecked = tuple(motion for motion in decoder.spec.unchecked if motion not in motions)
    return (
        Recalibrator.of(decoder.spec).drop_motions(decoder, motions, progress).with_spec(unchecked=unchecked)
    )


def motion_fits(
    saved: Evaluation, recalibrated: Evaluation, not_contracted: tuple[str, ...], mistaken: dict[str, str]
) -> tuple[MotionFit, ...]:
    fits = []
    for label, motion in enumerate(saved.motions):
        if motion == saved.rest:
            continue
        intended, fault = saved.intended_by_motion[label], ""
        if motion in not_contracted:
            fault = "It shows no contraction, and was not learned."
        elif motion in mistaken:
            fault = f"It looks like '{title_of(mistaken[motion])}'."
        elif motion in recalibrated.unusable:
            fault = _why_unusable(recalibrated, label)
        text = f"'{title_of(motion)}' {_fit_in_words(intended)}."
        if fault:
            text += f" {fault} Record it again."
        now = recalibrated.intended_by_motion[label]
        fits.append(MotionFit(motion=motion, intended=intended, recalibrated=now, fault=fault, text=text))
    return tuple(fits)


def _fit_in_words(intended: float | None) -> str:
    if intended is None:
        return "was not checked"
    fit = "has drifted" if intended >= USABLE else "no longer fits"
    if intended >= FITS:
        fit = "still fits"
    return f"{fit}: the hand made it {per_cent(intended, 0)} of the time"


def _why_unusable(recalibrated: Evaluation, label: int) -> str:
    counts = np.where(np.arange(len(recalibrated.motions)) == label, 0, recalibrated.confusion[label])
    if not counts.any():
        return "Recalibrated, it is still too uneven to use."
    return f"Recalibrated, it is still hard to tell from '{title_of(recalibrated.motions[counts.argmax()])}'."
