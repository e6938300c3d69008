"""The variance distribution of each EMG channel in each trial, as in Furui 2019, section III-B.

Also what would bias a fit (hum and drift make EMG look more Gaussian, and an envelope is not EMG), and the
fits as a table.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from emgstudio.analysis.processing import (
    CONTEXT_S,
    Processing,
    bridged,
    envelope_columns,
    hum_spans,
    mains_lines,
    read,
    steady_span,
    zero_phase,
)
from emgstudio.analysis.tidy import Row, csv_bytes
from emgstudio.core.options import option
from emgstudio.core.poses import title_of
from emgstudio.core.positions import in_position
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Channel, Recording, Trial, TrialKind
from emgstudio.core.wording import worded
from emgstudio.dsp import Array
from emgstudio.dsp.filters import emg_band
from emgstudio.dsp.spectra import hum_lines, looks_rectified
from emgstudio.errors import EmgStudioError
from emgstudio.models.variance import (
    MOST_ALPHA,
    Gaussian,
    Laplacian,
    Model,
    ScaleMixture,
    anderson_darling,
    fit_direct,
    fit_fixed_shape,
)
from emgstudio.storage.files import replace_file

# Shares of the power. Either raises an α of 2 by about a tenth.
HUM_SHARE = DRIFT_SHARE = 0.05

MODEL_TITLES = {
    "scale_mixture": "Scale mixture",
    "gaussian": "Gaussian",
    "laplacian": "Laplacian",
    "fixed_shape": "Fixed shape",
}
# The paper's errors are under 10 % from here on.
ENOUGH_S = 5.0
SHAPE_TARGET = 80.0
SHAPE_SAMPLES = 10_000
TAIL_KNOTS = 100
FITTED_KINDS: tuple[TrialKind, ...] = ("force", "motion")
MOST_NAMED = 3


def notches_for(recording: Recording, spans: Sequence[tuple[int, int]]) -> tuple[int, ...]:
    """To be notched: the mains that the recording names, and each line found in some of these spans."""
    found = mains_lines(recording, hum_spans(recording, spans), recording.info.included("emg"))
    return tuple(sorted({*Processing().notches(recording.info), *found}))


def bias_of(signal: Array, rate_hz: float) -> str:
    """Of one channel as it was recorded. Completes "The channel ...", and is empty if there is none."""
    if not len(signal) or not np.ptp(signal):
        return ""
    if looks_rectified(signal):
        return "looks rectified, like an envelope, and the model describes raw EMG"
    found = []
    lines = hum_lines(signal, rate_hz)
    if sum(lines.values()) > HUM_SHARE:
        found.append(f"{max(lines, key=lines.__getitem__)} Hz hum")
    # The mean of a piece that is far longer than the EMG's slowest wave is all drift.
    size = round(4 * rate_hz / emg_band(rate_hz)[0])
    means = signal[: len(signal) // size * size].reshape(-1, size).mean(axis=1)
    if len(means) > 2 and means.var() > DRIFT_SHARE * signal.var():
        found.append("drift")
    remedy = worded(f"; {option(filter=True)} removes that", "")
    return f"has {' and '.join(found)}, which raises α{remedy}" if found else ""


@dataclass(frozen=True)
class Stretch:
    """One channel of a trial, or of a whole recording."""

    recording: Recording
    column: int
    trial: Trial | None
    number: int
    """Counts the trials or recordings, from 1."""
    span: tuple[int, int]
    notches: tuple[int, ...] | None
    """The lines that are removed after the band-pass. None if it is not filtered."""

    @property
    def channel(self) -> Channel:
        return self.recording.info.channels[self.column]

    @property
    def target(self) -> float | None:
        return self.trial.target if self.trial else None

    @property
    def title(self) -> str:
        return self.title_by(title_of)

    def title_by(self, name_of: Callable[[str], str]) -> str:
        """``name_of`` says what a motion is called."""
        if self.trial is None:
            return self.recording.name
        motion = name_of(self.trial.motion) + ("" if self.target is None else f" at {self.target:g} %")
        return f"{in_position(motion, self.trial.position)}, rep. {self.trial.repetition}"

    def samples(self) -> Array:
        """Less their mean and those that were lost."""
        return _samples_of([self])[0]


def _samples_of(stretches: Sequence[Stretch]) -> list[Array]:
    """Of several channels of one trial, which are quicker to filter together."""
    recording, (start, stop), notches = stretches[0].recording, stretches[0].span, stretches[0].notches
    rate_hz, context = recording.info.rate_hz, recording.info.to_samples(CONTEXT_S / 2)
    first = max(0, start - context)
    stored = read(recording, first, stop + context, [stretch.column for stretch in stretches])
    signals = stored if notches is None else zero_phase(bridged(stored), rate_hz, emg_band(rate_hz), notches)
    parts, wanted = [], slice(start - first, stop - first)
    for signal, values in zip(signals[:, wanted], stored[:, wanted], strict=True):
        known = ~np.isnan(values)
        is_flat = not (known.any() and np.ptp(values[known]))
        parts.append(np.zeros(known.sum()) if is_flat else signal[known] - signal[known].mean())
    return parts


@dataclass(frozen=True)
class Fit(Stretch):
    seconds: float
    mixture: ScaleMixture
    models: dict[str, Model]
    misfit: dict[str, float]
    """Each model's Anderson-Darling statistic."""


def analyse(
    recordings: Sequence[Recording],
    warnings: list[str],
    progress: Progress = no_progress,
    by_trial: bool = True,
    filtered: bool | None = None,
) -> list[Fit]:
    """Of the force holds; if there are none, of the motion trials; failing those, of whole recordings.

    Unless ``filtered`` says otherwise, trials and our own recordings are filtered, and whole files are not.
    """
    stretches = _stretches(recordings, by_trial, filtered, warnings)
    shapes, fits, failures = _fixed_shapes(stretches, warnings), [], []
    for number, group in groupby(stretches, lambda stretch: stretch.number):
        progress((number - 1) / stretches[-1].number, "Fitting the variance distributions")
        together = list(group)
        # A whole recording may be hours long, so only one of its channels is in memory at a time.
        signals = _samples_of(together) if together[0].trial else map(Stretch.samples, together)
        for stretch, samples in zip(together, signals, strict=True):
            try:
                fits.append(_fit(stretch, samples, shapes.get(stretch.channel.name)))
            except ValueError as error:
                name = stretch.channel.name
                failures.append(f"Channel '{name}' of {stretch.title} cannot be fitted: {error}.")
    if not fits:
        raise EmgStudioError(failures[0])
    warnings += _first_few(failures, "cannot be fitted") + _first_few(_biases(fits), "are biased")
    if short := [fit.seconds for fit in fits if fit.seconds < 0.999 * ENOUGH_S]:
        warnings.append(
            f"{len(short)} of {len(fits)} fits have under {ENOUGH_S:g} s of data "
            f"(down to {min(short):.2g} s), so α and β may be off by more than 10 %."
        )
    if bounded := sum(fit.mixture.looks_gaussian for fit in fits):
        warnings.append(
            f"{bounded} of {len(fits)} fits look Gaussian: α stops at its bound of {MOST_ALPHA:g}, "
            "and only β / α has a meaning."
        )
    return fits


def by_target(fits: Sequence[Fit]) -> dict[float, list[Fit]]:
    """The force holds, in order of % MVC."""
    targets = sorted({fit.target for fit in fits if fit.target is not None})
    return {target: [fit for fit in fits if fit.target == target] for target in targets}


def filter_text(fit: Stretch) -> str:
    if fit.notches is None:
        return "not filtered"
    low, high = emg_band(fit.recording.info.rate_hz)
    notches = f", notched at {', '.join(map(str, fit.notches))} Hz" if fit.notches else ""
    return f"zero-phase {low:g}–{high:g} Hz{notches}"


def _first_few(messages: list[str], predicate: str) -> list[str]:
    more = len(messages) - MOST_NAMED
    return [*messages[:MOST_NAMED], f"{more} more {predicate}."] if more > 0 else messages


def _biases(fits: list[Fit]) -> list[str]:
    """Once for each channel that was not filtered."""
    found: dict[str, str] = {}
    for fit in fits:
        if fit.notches is None and fit.channel.name not in found:
            (stored,) = bridged(read(fit.recording, *fit.span, [fit.column]))
            if bias := bias_of(stored, fit.recording.info.rate_hz):
                found[fit.channel.name] = f"Channel '{fit.channel.name}' of {fit.title} {bias}."
    return list(found.values())


def _stretches(
    recordings: Sequence[Recording], by_trial: bool, filtered: bool | None, warnings: list[str]
) -> list[Stretch]:
    kinds = [kind for kind in FITTED_KINDS if by_trial and any(each.kept(kind) for each in recordings)]
    stretches, number, ramps, envelopes = [], 0, 0, 0
    for recording in recordings:
        trials: Sequence[Trial | None] = recording.kept(kinds[0]) if kinds else [None]
        if not trials:
            continue
        spans = [steady_span(recording, trial) if trial else (0, len(recording.samples)) for trial in trials]
        is_ours = by_trial and (bool(kinds) or recording.info.origin != "imported")
        notches = notches_for(recording, spans) if (is_ours if filtered is None else filtered) else None
        emg = recording.info.included("emg")
        left_out = {column for column in emg if recording.info.channels[column].envelope}
        if notches is not None:  # Filtering would make an envelope look like raw EMG.
            left_out = envelope_columns(recording) & set(emg)
        envelopes += len(left_out)
        for trial, span in zip(trials, spans, strict=True):
            number += 1
            if trial and span[1] <= span[0]:
                ramps += 1
                continue
            stretches += [
                Stretch(recording, column, trial, number, span=span, notches=notches)
                for column in emg
                if column not in left_out
            ]
    if not stretches and envelopes:
        raise EmgStudioError("The variance model describes raw EMG, and these channels are envelopes.")
    if not stretches and ramps:
        raise EmgStudioError("The variance model describes a constant effort, and these trials have no hold.")
    if not stretches:
        raise EmgStudioError("There is no EMG to analyse. Record or import some first.")
    if envelopes:
        warnings.append("Channels that are envelopes are left out: the variance model describes raw EMG.")
    if ramps:
        warnings.append(f"{ramps} trial(s) with no constant part are left out.")
    return stretches


def _fixed_shapes(stretches: list[Stretch], warnings: list[str]) -> dict[str, float]:
    """Each channel's α in the holds at 80 % MVC, or the nearest target."""
    targets = sorted({stretch.target for stretch in stretches if stretch.target is not None})
    if not targets:
        return {}
    nearest = min(targets, key=lambda target: abs(target - SHAPE_TARGET))
    if nearest != SHAPE_TARGET:
        warnings.append(f"With no hold at {SHAPE_TARGET:g} % MVC, the fixed shape is that of {nearest:g} %.")
    pooled, shapes, random = defaultdict(list), {}, np.random.default_rng(0)
    for stretch in stretches:
        if stretch.target == nearest:
            pooled[stretch.channel.name].append(stretch.samples())
    for name, parts in pooled.items():
        with contextlib.suppress(ValueError):  # The channel's own fits will say why.
            shapes[name] = fit_direct(random.permutation(np.concatenate(parts))[:SHAPE_SAMPLES]).alpha
    return shapes


@dataclass(frozen=True)
class _Tabulated(ScaleMixture):
    """A mixture whose tail is interpolated, as Student's is slow to work out for every sample."""

    def log_tail(self, x: Array) -> Array:
        scale = np.sqrt(self.beta / self.alpha)
        places = np.arcsinh(np.abs(x) / scale)
        knots, step = np.linspace(0, places.max(), TAIL_KNOTS, retstep=True)
        at_knots = scale * np.sinh(knots)
        tails = super().log_tail(at_knots)
        slopes = -np.exp(self.log_density(at_knots) - tails) * scale * np.cosh(knots) * step
        # Hermite's cubics. scipy's splines take longer to set up than all the rest of a fit.
        rises, both = np.diff(tails), slopes[:-1] + slopes[1:]
        squared, cubed = 3 * rises - both - slopes[:-1], both - 2 * rises
        piece = np.minimum((places / step).astype(int), TAIL_KNOTS - 2)
        t = places / step - piece
        return np.asarray(tails[piece] + t * (slopes[piece] + t * (squared[piece] + t * cubed[piece])))


def _misfit(samples: Array, model: Model) -> float:
    if isinstance(model, ScaleMixture) and len(samples) > 5 * TAIL_KNOTS:
        model = _Tabulated(model.alpha, model.beta)
    return anderson_darling(samples, model)


def _fit(stretch: Stretch, samples: Array, fixed_alpha: float | None) -> Fit:
    mixture = fit_direct(samples)
    models: dict[str, Model] = {
        "scale_mixture": mixture,
        "gaussian": Gaussian(float(np.mean(samples**2))),
        "laplacian": Laplacian(float(np.abs(samples).mean())),
    }
    if fixed_alpha is not None and fixed_alpha > 0.5:
        models["fixed_shape"] = fit_fixed_shape(samples, fixed_alpha)
    ordered = np.sort(samples)  # Once, for all the models.
    misfit = {name: _misfit(ordered, model) for name, model in models.items()}
    seconds = len(samples) / stretch.recording.info.rate_hz
    return Fit(**vars(stretch), seconds=seconds, mixture=mixture, models=models, misfit=misfit)


def squared_unit(fit: Fit) -> str:
    """That of β and of the variance."""
    return f"{fit.channel.unit or 'units'}²"


def headings_and_rows(
    fits: Sequence[Fit], name_of: Callable[[str], str] = title_of
) -> tuple[list[str], list[list[str]]]:
    models = [name for name in MODEL_TITLES if any(name in fit.misfit for fit in fits)]
    headings = ["Trial", "Channel", "Length", "α", "β", *(f"A² {MODEL_TITLES[name]}" for name in models)]
    return headings, [
        [
            fit.title_by(name_of),
            fit.channel.name,
            f"{fit.seconds:.2f} s",
            f"{'≥ ' if fit.mixture.looks_gaussian else ''}{fit.mixture.alpha:.2f}",
            f"{fit.mixture.beta:.3g} {squared_unit(fit)}",
            *(f"{fit.misfit[name]:.2f}" if name in fit.misfit else "-" for name in models),
        ]
        for fit in fits
    ]


def tidy_row(fit: Fit) -> Row:
    row: Row = {
        "trial": fit.number,
        "motion": fit.trial.motion if fit.trial else None,
        "repetition": fit.trial.repetition if fit.trial else None,
        "target_percent_mvc": fit.target,
        "channel": fit.channel.name,
        "unit": fit.channel.unit,
        "origin": fit.recording.info.origin,
        "seconds": fit.seconds,
        "alpha": fit.mixture.alpha,
        "beta": fit.mixture.beta,
        "alpha_at_bound": fit.mixture.looks_gaussian,
    }
    row |= {f"ad_{name}": fit.misfit.get(name) for name in MODEL_TITLES}
    row |= {"muscle": fit.channel.muscle, "filter": filter_text(fit)}
    return row | {"position": fit.trial.position if fit.trial else None}


def write_csv(fits: Sequence[Fit], path: Path) -> None:
    rows = list(map(tidy_row, fits))
    replace_file(path, csv_bytes(list(rows[0]), rows))
