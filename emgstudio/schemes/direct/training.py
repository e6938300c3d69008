"""Setting up two-site direct control from a session's trials, and scoring it."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from emgstudio.control.gates import Thresholds
from emgstudio.control.mapping import map_poses
from emgstudio.control.spec import DecoderInput
from emgstudio.core.options import option
from emgstudio.core.poses import CO_CONTRACTION, OPPOSITES, guess_pose
from emgstudio.core.progress import Progress
from emgstudio.core.wording import motion_name
from emgstudio.decoding.data.examples import Examples, calibration_levels, training_step
from emgstudio.decoding.data.usual import power_scale, usual_hum, usual_levels, usual_repeats
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.folds import Scored, folds_of
from emgstudio.decoding.evaluation.metrics import ONE_TRIAL, STILL, Evaluation, Told, evaluate_told, per_cent
from emgstudio.decoding.training import Advice, Material, Trainer, Training, TrainingOptions
from emgstudio.dsp import Array
from emgstudio.dsp.features.amplitude import LevelFeatures
from emgstudio.errors import EmgStudioError
from emgstudio.schemes.direct import TwoSites
from emgstudio.schemes.direct.site_choice import SiteChooser
from emgstudio.schemes.direct.site_search import SiteFit, SiteLevels, best_sites
from emgstudio.schemes.direct.sites import MOST_PAIRS, DirectRules, Pair, Sites
from emgstudio.schemes.direct.stream import DirectSpec, direct_spec, looks_like

MUCH_CROSSTALK = 0.5


@dataclass(frozen=True)
class Roles:
    """What each label is to direct control."""

    pair: Pair
    co_contraction: str | None
    further_pairs: tuple[Pair, ...] = ()

    @property
    def labels(self) -> tuple[str | None, ...]:
        return (*self.pair, self.co_contraction)


@dataclass(frozen=True)
class SiteExamples:
    """The windows of all usable channels, and any from a calibration at rest."""

    examples: Examples
    source: DecoderInput
    rest_levels: list[Array]

    def levels(self, roles: Roles) -> SiteLevels:
        examples = self.examples

        def of(label: str | None) -> Array:
            index = examples.motions.index(label) if label in examples.motions else -1
            return examples.levels.compress(examples.steady & (examples.labels == index), axis=0)

        # The pauses between contractions are less still than a calibration, and more like use.
        resting = of(examples.rest)
        if not len(resting) and self.rest_levels:
            resting = np.vstack(self.rest_levels)
        if not len(resting):
            raise EmgStudioError(
                "Direct control sets its thresholds above rest, but there are no rest trials. "
                f"Record some, or name their label when you import, {option('with', rest=...)}."
            )
        return SiteLevels(resting, (of(roles.pair[0]), of(roles.pair[1])), of(roles.co_contraction))

    def sites(self, roles: Roles) -> SiteFit | None:
        levels = self.levels(roles)
        return best_sites(levels) if all(map(len, levels.held)) else None

    def only(self, roles: Roles) -> "SiteExamples":
        """Without the other motions."""
        examples = self.examples
        motions = tuple(motion for motion in examples.motions if motion in (*roles.labels, examples.rest))
        places = np.array([motions.index(m) if m in motions else -1 for m in examples.motions])
        labels = places[examples.labels]
        return replace(self, examples=replace(examples, motions=motions, labels=labels).where(labels >= 0))


class DirectTrainer(Trainer):
    def is_meant_by(self, motions: Iterable[str]) -> bool:
        return any(guess_pose(motion) == CO_CONTRACTION for motion in motions)

    def why_not(self, options: TrainingOptions) -> str:
        if (options.features or TwoSites.features) == TwoSites.features:
            return ""
        return f"Direct control reads its sites' levels, and cannot use '{options.features}'."

    def train(self, material: Material, warnings: list[str], progress: Progress) -> Training:
        at_rest = calibration_levels(material.dataset, "rest", material.source, material.recipe.features)
        recorded = SiteExamples(material.examples, material.source, at_rest)
        progress(0, "Two-site direct control: choosing the sites")
        began = time.thread_time()
        roles, fit = choose_roles(recorded, material.options.may_add_motions, warnings)
        recorded = recorded.only(roles)
        decoder, fit_s = build(recorded, roles, fit, material.step), time.thread_time() - began
        spec = direct_spec(decoder.spec)
        progress(0.5, "Holding out repetitions")
        advice = list(_on_the_sites(spec))
        if evaluation := hold_out_direct(recorded, roles, spec):
            decoder = decoder.with_spec(held_out=evaluation.to_store())
            advice += [Advice(text, (motion,)) for motion, text in evaluation.unusable_warnings.items()]
            warnings += evaluation.left_out_warnings(ONE_TRIAL)
        else:
            warnings.append(
                "There is no honest estimate of accuracy without two sound repetitions of each motion."
            )
        progress(1, "Done")
        return Training(decoder, evaluation, tuple(warnings), tuple(advice), fit_s)

    def evaluate(self, decoder: Decoder, examples: Examples) -> Evaluation:
        return evaluate_direct(examples, direct_spec(decoder.spec))

    def holds_still(self, decoder: Decoder, examples: Examples) -> tuple[Examples, NDArray[np.bool_]]:
        spec = direct_spec(decoder.spec)
        runs = [_run(examples.levels[examples.trials == trial], spec) for trial in np.unique(examples.trials)]
        return examples, np.concatenate([told for _, told, _, _ in runs]) == STILL

    def window_decider(self, decoder: Decoder) -> Callable[[Array], object]:
        spec = direct_spec(decoder.spec)
        chooser, tuning = SiteChooser(spec.sites, spec.step_s), spec.tuning
        return lambda levels: chooser.choose(spec.sites.efforts(levels).tolist(), tuning)


def choose_roles(recorded: SiteExamples, may_add_pair: bool, warnings: list[str]) -> tuple[Roles, SiteFit]:
    """The two motions that are best told apart: opposites, if the labels name any."""
    if len(recorded.source.used) < 2:
        raise EmgStudioError("Direct control needs two EMG channels, but only one is in use.")
    meanings = {m: guess_pose(m) for m in recorded.examples.motions if m != recorded.examples.rest}
    label_of = {pose: motion for motion, pose in meanings.items()}
    both = label_of.get(CO_CONTRACTION)
    motions = [motion for motion in meanings if motion != both]
    if len(motions) < 2:
        raise EmgStudioError(
            "Direct control needs two opposite motions besides rest, such as grasp and open, "
            f"but there is only {', '.join(meanings)}."
        )
    opposites = [(label_of[a], label_of[b]) for a, b in OPPOSITES if a in label_of and b in label_of]
    candidates = opposites or list(combinations(motions, 2))
    fits = {pair: fit for pair in candidates if (fit := recorded.sites(Roles(pair, both)))}
    if not fits:
        raise EmgStudioError(
            "Direct control needs two motions that each lift a channel of their own above rest, and none "
            "do. Check the electrodes, and record firmer contractions."
        )
    pair = max(fits, key=lambda pair: fits[pair].merit)
    further = [other for other in opposites if other != pair]
    if may_add_pair and both and not further:  # So that the co-contraction has something to switch to.
        taken = map_poses(pair, None, {}).values()
        further = [next(other for other in OPPOSITES if not set(other).intersection(taken))]
    if len(motions) > 2:
        warnings.append(
            f"Direct control learns from two motions. '{motion_name(pair[0])}' and '{motion_name(pair[1])}' "
            "are told apart best, so the trials of the others are not used."
        )
    return Roles(pair, both, tuple(further[: MOST_PAIRS - 1])), fits[pair]


def build(recorded: SiteExamples, roles: Roles, fit: SiteFit, step: int) -> Decoder:
    """``recorded`` has only the motions of the ``roles``."""
    examples, source, sites = recorded.examples, recorded.source, sites_of(roles, fit)
    steady = examples.where(examples.steady)
    usual = tuple(usual_levels(steady).values())
    spec = DirectSpec(
        classifier="direct",
        features=TwoSites.features,
        input=source,
        step=step,
        motions=examples.motions,
        rest=examples.rest,
        power=power_scale(steady, recorded.rest_levels, []),
        usual_power=tuple(sites.efforts(np.array(usual)).max(axis=1)),
        usual_levels=usual,
        usual_repeats=usual_repeats(examples),
        usual_hum=usual_hum(examples.excerpts, source),
        proposed=Thresholds(),
        thresholds=Thresholds(),
        sites=sites,
    )
    decoder = Decoder(spec, LevelFeatures(source.signal), TwoSites(), examples.windows.thinned())
    return decoder.with_spec(**dict(spec.proposed_tuning))


def sites_of(roles: Roles, fit: SiteFit) -> Sites:
    return Sites(
        channels=fit.channels,
        scale=fit.scale,
        motions=roles.pair,
        co_contraction=roles.co_contraction,
        crosstalk=fit.crosstalk,
        thresholds=fit.thresholds,
        tuning=DirectRules(co_contraction_marks=fit.marks, further_pairs=roles.further_pairs),
    )


def hold_out_direct(recorded: SiteExamples, roles: Roles, spec: DirectSpec) -> Evaluation | None:
    """Each repetition is scored with sites and thresholds that were chosen without it."""
    examples = recorded.examples
    fold_of = folds_of(examples)[examples.trials]
    specs: dict[int, DirectSpec] = {}
    for fold in np.unique(fold_of[fold_of >= 0]).tolist():
        own = fold_of == fold
        if fit := replace(recorded, examples=examples.where(~own)).sites(roles):
            fitted = spec.model_copy(update={"sites": sites_of(roles, fit)})
            fitted = fitted.model_copy(update=dict(fitted.proposed_tuning))
            specs |= dict.fromkeys(examples.trials[own].tolist(), fitted)
    scored = np.isin(examples.trials, list(specs))
    if not (scored & examples.held).any():
        return None
    return _evaluate(examples.where(scored), specs, spec)


def evaluate_direct(examples: Examples, spec: DirectSpec) -> Evaluation:
    """With the tuning in force."""
    return _evaluate(examples, dict.fromkeys(examples.trials.tolist(), spec), spec)


def _evaluate(examples: Examples, spec_of_trial: dict[int, DirectSpec], spec: DirectSpec) -> Evaluation:
    """Each trial is run by itself, from rest and on the first pair. A release would need its contraction."""
    examples = examples.where(examples.steady | ~examples.at_rest)
    count = len(examples.labels)
    best, told, speeds = np.zeros(count, np.intp), np.zeros(count, np.intp), np.zeros(count)
    signalled: dict[int, list[bool]] = {}
    for trial in np.unique(examples.trials).tolist():
        rows = np.flatnonzero(examples.trials == trial)
        best[rows], told[rows], speeds[rows], is_signal = _run(examples.levels[rows], spec_of_trial[trial])
        signalled.setdefault(int(examples.labels[rows[0]]), []).append(is_signal)
    scored = Scored(examples, np.eye(len(spec.motions))[best], np.zeros(count))
    evaluation = evaluate_told(scored, Told(told, speeds, np.zeros(count, bool)), spec)
    intended = list(evaluation.intended_by_motion)
    if spec.sites.co_contraction and (label := spec.motions.index(spec.sites.co_contraction)) in signalled:
        # A co-contraction is meant to switch, unless the clinician has chosen another signal for that.
        intended[label] = float(np.mean(signalled[label])) if spec.rules.switch == "co-contraction" else None
    return replace(evaluation, intended_by_motion=tuple(intended))


def _run(levels: Array, spec: DirectSpec) -> tuple[list[int], NDArray[np.intp], list[float], bool]:
    """The label that each window looks like, the one that it is told, its speed; and if it signalled."""
    sites, tuning, stream = spec.sites, spec.tuning, spec.input.stream
    efforts = sites.efforts(levels).tolist()
    chooser = SiteChooser(sites, training_step(stream) / stream.rate_hz)
    choices = [chooser.choose(window, tuning) for window in efforts]
    labels = {None: STILL} | {site: spec.motions.index(motion) for site, motion in enumerate(sites.motions)}
    return (
        [spec.motions.index(looks_like(window, sites, tuning, spec.rest)) for window in efforts],
        np.array([labels[choice.site] for choice in choices]),
        [choice.speed for choice in choices],
        chooser.has_signalled,
    )


def _on_the_sites(spec: DirectSpec) -> Iterator[Advice]:
    """A sentence for each site, and advice on the motion that raises it if its crosstalk is high."""
    sites = spec.sites
    for site, name in enumerate(spec.site_names):
        motion, other, crosstalk = sites.motions[site], sites.motions[1 - site], sites.crosstalk[site]
        line = (
            f"'{name}' drives '{motion_name(motion)}', above {per_cent(spec.tuning.of(motion).threshold, 0)} "
            f"of the recorded effort. Its crosstalk from '{motion_name(other)}' is {per_cent(crosstalk, 0)}."
        )
        yield Advice(line, ())
        if crosstalk > MUCH_CROSSTALK:
            remedy = "move that electrode, or practise keeping the two muscles apart"
            yield Advice(f"The crosstalk on '{name}' is high: {remedy}.", (other,))
