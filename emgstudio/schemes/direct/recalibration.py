"""Bringing direct control up to date with one fresh contraction of each motion, as at a return visit."""

from dataclasses import dataclass, replace

import numpy as np

from emgstudio.core.poses import title_of
from emgstudio.core.progress import Progress
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.data.examples import collect_known
from emgstudio.decoding.data.usual import (
    NO_CONTRACTION,
    not_contracted,
    scale_between,
    usual_hum,
    usual_repeats,
)
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.metrics import Evaluation
from emgstudio.decoding.recalibration import Recalibrator, VisitCheck, motion_fits
from emgstudio.errors import EmgStudioError
from emgstudio.schemes.direct.chosen_sites import latest_levels, site_levels, with_site, with_sites_kept
from emgstudio.schemes.direct.site_search import SiteFit, SiteLevels, best_sites, fit_sites
from emgstudio.schemes.direct.sites import KEEP_SITES, MOST_EFFORT, Sites
from emgstudio.schemes.direct.stream import DirectSpec, direct_spec
from emgstudio.schemes.direct.training import Roles, evaluate_direct, sites_of

# One contraction is thin evidence, so the sites move only to channels with this much more merit.
WORTH_MOVING = 0.05


@dataclass(frozen=True, kw_only=True)
class DirectRecalibration:
    decoder: Decoder
    before: Evaluation
    after: Evaluation
    """Both are of today's contractions, which the recalibrated decoder has seen."""
    not_contracted: tuple[str, ...]
    moved: tuple[str, ...]
    """A sentence for each site that is now another channel."""
    warnings: tuple[str, ...]


class DirectRecalibrator(Recalibrator):
    fixed_motions = (
        "Direct control has two sites, and no motions to teach, add or drop. "
        "Change its thresholds and pairs in the Control step."
    )

    def check(self, decoder: Decoder, fresh: Dataset, progress: Progress) -> VisitCheck:
        """Two sites say too little to tell one person from another."""
        done = recalibrate_direct(decoder, fresh, progress)
        return VisitCheck(
            decoder=done.decoder,
            saved=done.before,
            motions=motion_fits(done.before, done.after, done.not_contracted, mistaken={}),
            warnings=done.warnings,
            placement=done.moved,
        )

    def with_thresholds_of(self, decoder: Decoder, tuned: DecoderSpec) -> Decoder:
        sites = direct_spec(tuned).sites
        for site, channel in enumerate(sites.channels):
            if sites.are_kept and channel != direct_spec(decoder.spec).sites.channels[site]:
                decoder = with_site(decoder, site, channel) or decoder
        decoder = with_sites_kept(decoder, sites.are_kept)
        return decoder.with_spec(**_as_adjusted(direct_spec(tuned), direct_spec(decoder.spec).sites))


def recalibrate_direct(decoder: Decoder, fresh: Dataset, progress: Progress) -> DirectRecalibration:
    """What was not recorded today is taken to be as it last was."""
    spec, warnings = direct_spec(decoder.spec), list[str]()
    sites = spec.sites
    everything = collect_known(fresh, spec, decoder.features, warnings, progress)
    idle = not_contracted(everything, np.array(spec.usual_levels), np.array(spec.power.rest))
    new = everything.where(everything.steady & ~np.isin(everything.labels, idle))
    if not new.held.any():
        raise EmgStudioError(NO_CONTRACTION)
    training_windows = decoder.training_windows.joined(new.windows)
    steady = training_windows.take(~training_windows.transitional)
    joined = replace(decoder, training_windows=training_windows)
    levels = site_levels(joined)
    resting = levels.resting
    has_both = all(spec.motions.index(motion) in new.labels for motion in sites.motions)
    fit = _fit(levels, sites, may_move=has_both)
    if sites.are_kept and fit.channels != sites.channels:
        better = " and ".join(f"'{spec.input.channel(place).name}'" for place in fit.channels)
        advice = (
            f"{better} would now be better sites. To let a check move them, untick '{KEEP_SITES}' "
            "in the Control step's Sites menu"
        )
        if (kept := fit_sites(levels, sites.channels)) is None:
            raise EmgStudioError(
                f"A motion no longer lifts its chosen site above rest. Check the electrodes. {advice}."
            )
        fit = kept
        warnings.append(f"The chosen sites were kept, though {advice}.")
    if fit.channels == sites.channels:
        # The pause before one contraction is stiller than those of use, so the earlier pauses count too.
        pauses = steady.take(steady.labels == new.rest_index).measures
        fit = fit_sites(replace(levels, resting=np.vstack([resting, pauses])), fit.channels) or fit
    today = sites_of(Roles(sites.motions, sites.co_contraction, sites.tuning.further_pairs), fit)
    today = today.model_copy(update={"are_kept": sites.are_kept})
    usual = np.array([np.median(latest_levels(joined, motion), axis=0) for motion in spec.motions])
    changes = {
        "sites": today,
        "power": scale_between(np.median(resting, axis=0), usual.max(axis=0)),
        "usual_power": tuple(today.efforts(usual).max(axis=1).tolist()),
        "usual_levels": tuple(map(tuple, usual.tolist())),
        "usual_repeats": tuple(np.maximum(spec.usual_repeats, usual_repeats(new)).tolist()),
        "usual_hum": tuple(np.maximum(spec.usual_hum, usual_hum(new.excerpts, spec.input)).tolist()),
        "recalibrations": spec.recalibrations + 1,
    }
    updated = spec.model_copy(update=changes | _as_adjusted(spec, today))
    places = zip(sites.motions, spec.site_names, updated.site_names, strict=True)
    return DirectRecalibration(
        decoder=replace(decoder, spec=updated, training_windows=training_windows.thinned(), notices=()),
        before=evaluate_direct(everything, spec),
        after=evaluate_direct(everything, updated.model_copy(update=dict(updated.proposed_tuning))),
        not_contracted=tuple(spec.motions[label] for label in idle),
        moved=tuple(
            f"'{title_of(motion)}' now shows best on '{now}', which takes over from '{was}'."
            for motion, was, now in places
            if now != was
        ),
        warnings=tuple(warnings),
    )


def _fit(levels: SiteLevels, sites: Sites, may_move: bool) -> SiteFit:
    kept, best = fit_sites(levels, sites.channels), best_sites(levels) if may_move else None
    if best and (kept is None or best.merit > kept.merit + WORTH_MOVING):
        return best
    if kept is None:
        raise EmgStudioError(
            "A motion no longer lifts its site above rest. Check the electrodes, and record both again."
        )
    return kept


def _as_adjusted(spec: DirectSpec, today: Sites) -> dict[str, object]:
    """The clinician's tuning, with each threshold and mark the same multiple of the proposal as it was."""
    before, per_motion, direct = spec.sites, dict(spec.per_motion), spec.rules
    for motion, was, now in zip(before.motions, before.thresholds, today.thresholds, strict=True):
        own = spec.tuning.of(motion)
        threshold = min(1.0, own.threshold * now / was)
        per_motion[motion] = own.model_copy(update={"threshold": round(threshold, 2)})
    ratios = np.divide(today.tuning.co_contraction_marks, before.tuning.co_contraction_marks)
    marks = np.clip(ratios * direct.co_contraction_marks, 0.01, MOST_EFFORT).round(2)
    direct = direct.model_copy(update={"co_contraction_marks": tuple(marks.tolist())})
    return {"per_motion": per_motion, "direct": direct}
