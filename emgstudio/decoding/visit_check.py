"""The check that begins a return visit: one contraction of each motion, and what it shows, in plain words."""

from dataclasses import dataclass

import numpy as np

from emgstudio.decoding.calibration import usual_levels
from emgstudio.decoding.dataset import Dataset
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.direct_top_up import sites_as_adjusted, top_up_direct
from emgstudio.decoding.folds import Recipe, Scored
from emgstudio.decoding.metrics import USABLE, Evaluation, evaluate_scores, per_cent
from emgstudio.decoding.motion_set import drop_motions
from emgstudio.decoding.placement import Turn
from emgstudio.decoding.todays_thresholds import as_adjusted
from emgstudio.decoding.top_up import TopUp, remembered_levels, top_up_in_full, turned_memory
from emgstudio.poses import title_of
from emgstudio.progress import Progress, no_progress, part_of

FITS = 0.8
# The least likeness of the patterns. One person's visits are mostly above it, and two people's mostly below.
SAME_PERSON = 0.7
NOTICEABLE_TURN = 0.5
# A channel has lost its muscle if its level, against the strongest channel's, is this share of what it was.
FADED = 0.2
# A contraction was probably of another motion if it mostly looks like that one, while the rest look right.
MISTAKEN_SHARE, OTHERS_RIGHT = 0.7, 0.75


@dataclass(frozen=True, kw_only=True)
class MotionFit:
    motion: str
    obeyed: float | None
    """How much of today's contraction the saved decoder obeyed; None if there was none to judge by."""
    record_again: bool
    text: str
    """A sentence or two that name the motion."""

    @property
    def fits(self) -> bool:
        return self.obeyed is not None and self.obeyed >= FITS


@dataclass(frozen=True, kw_only=True)
class VisitCheck:
    decoder: Decoder
    """Topped up."""
    saved: Evaluation
    """How the saved decoder did on today's contractions."""
    motions: tuple[MotionFit, ...]
    """Each but rest."""
    turn: Turn
    seems_another_person: bool
    warnings: tuple[str, ...]
    """About trials that could not be used."""
    moved_sites: tuple[str, ...] = ()
    """Of direct control, in words."""
    faded_channels: tuple[str, ...] = ()
    """The names of those that no longer see their muscles."""

    @property
    def has_doubts(self) -> bool:
        """The top-up may have learned the wrong thing."""
        return bool(self.record_again or self.seems_another_person or self.faded_channels)

    @property
    def record_again(self) -> tuple[str, ...]:
        return tuple(fit.motion for fit in self.motions if fit.record_again)

    @property
    def summary(self) -> str:
        tested = [fit for fit in self.motions if fit.obeyed is not None]
        if not tested:
            return "No motion was recorded, so the saved decoder's fit is not known."
        fitting = sum(fit.fits for fit in tested)
        if fitting == len(tested):
            verdict = "still fits"
        else:
            verdict = f"still fits {fitting} of {len(tested)} motions" if fitting else "no longer fits"
        outcome = f"the hand obeyed {per_cent(self.saved.obeyed, 0)} of the time"
        if self.saved.wrong is not None:
            outcome += f", and {per_cent(self.saved.wrong, 0)} of its travel was wrong"
        return f"The saved decoder {verdict}: {outcome}."

    @property
    def findings(self) -> tuple[str, ...]:
        """About the electrodes and the person; empty if all is as before."""
        findings = [
            f"'{name}' is far weaker than when the decoder was saved. Look at its electrode."
            for name in self.faded_channels
        ]
        findings += self.moved_sites
        if self.turn.mirrored:
            findings.append("The armband seems to be upside down, or on the other arm.")
        elif abs(self.turn.electrodes) >= NOTICEABLE_TURN:
            electrodes = round(2 * abs(self.turn.electrodes)) / 2
            unit = "electrodes" if electrodes > 1 else "electrode"
            findings.append(f"The armband seems to have turned by about {electrodes:g} {unit}.")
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
            return (*self.observations, f"Record again: {', '.join(self.record_again)}.")
        if self.has_doubts:
            return (*self.observations, "Look at the electrodes, and make the check again.")
        return (*self.observations, "No motion needs recording again.")


def motions_to_check(spec: DecoderSpec) -> list[str]:
    """All but rest, and but a co-contraction that switches nothing."""
    left_out = [spec.rest]
    if spec.sites and spec.sites.in_force(spec.direct).switch != "co-contraction":
        left_out.append(spec.sites.co_contraction)
    return [motion for motion in spec.motions if motion not in left_out]


def rolled_back(doubted: Decoder, before: Decoder, progress: Progress = no_progress) -> Decoder:
    """The decoder from ``before`` a doubted recalibration, with the motions and settings that it has now."""
    now = doubted.spec
    if not set(now.motions) <= set(before.motions):
        return doubted
    if dropped := set(before.motions) - set(now.motions):
        before = drop_motions(before, dropped, progress)
    before = before.with_spec(vote=now.vote, per_motion=now.per_motion, poses=now.poses)
    if now.sites and before.spec.sites:
        return before.with_spec(**sites_as_adjusted(now, now.sites, before.spec.sites))
    return before.with_spec(thresholds=as_adjusted(now, before.spec))


def check_visit(decoder: Decoder, fresh: Dataset, progress: Progress = no_progress) -> VisitCheck:
    """``fresh``: a contraction of each motion, best with the rest before it."""
    if decoder.spec.sites:
        return _check_direct(decoder, fresh, progress)
    done = top_up_in_full(decoder, fresh, part_of(progress, 0, 0.85))
    scored = Scored.of(done.fresh, decoder.features, decoder.classifier)
    saved = evaluate_scores(scored, decoder.spec)
    # At the proposed thresholds: a strict setting of the clinician's is no fault of the recording.
    topped_up = evaluate_scores(
        done.halves, done.decoder.with_spec(thresholds=done.decoder.spec.proposed).spec
    )
    mistaken = _mistaken(_allowing_for_turn(decoder, done, scored, part_of(progress, 0.85, 1)))
    return VisitCheck(
        decoder=done.decoder,
        saved=saved,
        motions=_motion_fits(saved, topped_up, done.not_contracted, mistaken),
        turn=done.turn,
        seems_another_person=done.likeness is not None and done.likeness < SAME_PERSON,
        warnings=done.warnings,
        faded_channels=_faded_channels(decoder.spec, done),
    )


def _faded_channels(spec: DecoderSpec, done: TopUp) -> tuple[str, ...]:
    today = usual_levels(done.fresh.where(done.fresh.steady))
    made = [label for label in today if spec.motions[label] not in (spec.rest, *done.not_contracted)]
    if not made:
        return ()
    now = np.max([today[label] for label in made], axis=0)
    then = remembered_levels(spec)[made].max(axis=0)
    # A ring may have turned, so any of its channels may now be where the weakest was.
    expected = (then.min() if spec.input.stream.ring else then) / then.max()
    faded = np.flatnonzero(now / now.max() < FADED * expected).tolist()
    return tuple(spec.input.channel(place).name for place in faded)


def _check_direct(decoder: Decoder, fresh: Dataset, progress: Progress) -> VisitCheck:
    """Two sites say too little to tell one person from another."""
    done = top_up_direct(decoder, fresh, progress)
    fits = _motion_fits(done.before, done.after, done.not_contracted, mistaken={})
    return VisitCheck(
        decoder=done.decoder,
        saved=done.before,
        motions=tuple(fit for fit in fits if fit.motion in motions_to_check(decoder.spec)),
        turn=Turn(),
        seems_another_person=False,
        warnings=done.warnings,
        moved_sites=done.moved,
    )


def _motion_fits(
    saved: Evaluation, topped_up: Evaluation, not_contracted: tuple[str, ...], mistaken: dict[str, str]
) -> tuple[MotionFit, ...]:
    fits = []
    for label, motion in enumerate(saved.motions):
        if motion == saved.rest:
            continue
        obeyed, fault = saved.obeyed_by_motion[label], ""
        if motion in not_contracted:
            fault = "It shows no contraction, and was not learned."
        elif motion in mistaken:
            fault = f"It looks like '{title_of(mistaken[motion])}'."
        elif motion in topped_up.unusable:
            fault = _why_unusable(topped_up, label)
        text = f"'{title_of(motion)}' {_fit_in_words(obeyed)}."
        if fault:
            text += f" {fault} Record it again."
        fits.append(MotionFit(motion=motion, obeyed=obeyed, record_again=bool(fault), text=text))
    return tuple(fits)


def _fit_in_words(obeyed: float | None) -> str:
    if obeyed is None:
        return "was not checked"
    verdict = "has drifted" if obeyed >= USABLE else "no longer fits"
    if obeyed >= FITS:
        verdict = "still fits"
    return f"{verdict}: obeyed {per_cent(obeyed, 0)}"


def _why_unusable(topped_up: Evaluation, label: int) -> str:
    counts = np.where(np.arange(len(topped_up.motions)) == label, 0, topped_up.confusion[label])
    if not counts.any():
        return "Even after the top-up it is too uneven to obey."
    return f"Even after the top-up it is hard to tell from '{title_of(topped_up.motions[counts.argmax()])}'."


def _allowing_for_turn(decoder: Decoder, done: TopUp, scored: Scored, progress: Progress) -> Scored:
    """Today's windows, as scored by the earlier visits alone."""
    memory = turned_memory(decoder, done.turn)
    if memory.measures is decoder.memory.measures:
        return scored
    return Scored.of(done.fresh, *Recipe.of(decoder).fit(memory, done.fresh.rest_index, progress))


def _mistaken(scored: Scored) -> dict[str, str]:
    """The motions for which the person seems to have made another, with that other."""
    examples, best = scored.examples, scored.scores.argmax(axis=1)
    shares = {
        label: np.bincount(best[rows], minlength=len(examples.motions)) / rows.sum()
        for label in range(len(examples.motions))
        if (rows := examples.held & (examples.labels == label)).any()
    }
    mistaken = {}
    for label, own in shares.items():
        others = [each[other] for other, each in shares.items() if other != label]
        taken_for = int(own.argmax())
        looks_like_another = taken_for not in (label, examples.rest_index) and own.max() >= MISTAKEN_SHARE
        if looks_like_another and others and np.min(others) >= OTHERS_RIGHT:
            mistaken[examples.motions[label]] = examples.motions[taken_for]
    return mistaken
