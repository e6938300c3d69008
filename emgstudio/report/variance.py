"""The variance-distribution fits."""

from collections import Counter
from dataclasses import replace

import numpy as np

from emgstudio.analysis.variance import MODEL_TITLES, Fit, analyse, by_target, filter_text, squared_unit
from emgstudio.core.progress import Progress
from emgstudio.core.recording import Recording, StreamInfo
from emgstudio.errors import EmgStudioError
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, counted, figure
from emgstudio.report.selection import MOST_CURVES, evenly_chosen, main_recordings, of_some, on_one_axis
from emgstudio.storage.session import Session

TITLE = "Variance distribution"
MOST_TRIALS, UNLABELLED_S = 42, 30.0
BINS, CURVE_POINTS = 61, 201
HISTOGRAM_SHARE = 0.995
# The model of a fixed shape is fitted only to force holds.
TABLED_MODELS = ("scale_mixture", "gaussian", "laplacian")
FITTED_AS_METHOD = (
    "A Gaussian scale mixture with an inverse-gamma variance (Furui et al. 2019) was fitted by maximum "
    "likelihood"
)


def variance(session: Session, progress: Progress) -> Section:
    recordings, basis = _to_fit(main_recordings(session), session.description.rest)
    warnings: list[str] = []
    try:
        fits = analyse(recordings, warnings, progress)
    except EmgStudioError as error:
        return Section(TITLE, [Paragraph(f"Not fitted. {error}")] if recordings else [])
    best = Counter(min(fit.misfit, key=fit.misfit.__getitem__) for fit in fits)["scale_mixture"]
    strongest = max(fits, key=lambda fit: fit.mixture.beta / fit.mixture.alpha)
    blocks: list[Element] = [
        _medians(fits, basis),
        _histogram(strongest),
        *_against_force(fits, recordings[-1].info),
        *map(Paragraph, warnings),
    ]
    methods = (
        f"{FITTED_AS_METHOD} to each channel of {basis} (the constant part; {filter_text(fits[0])}); "
        f"by the Anderson-Darling statistic it was the best of the models in {best} of {len(fits)} fits."
    )
    return Section(TITLE, blocks, methods)


def _to_fit(recordings: list[Recording], rest: str | None) -> tuple[list[Recording], str]:
    """A part of the session, and its description. All would take minutes: `emgstudio analyze` does that."""
    trials = [
        (index, trial) for index, each in enumerate(recordings) for trial in each.kept("force", "motion")
    ]
    holds = [(index, trial) for index, trial in trials if trial.kind == "force"]
    candidates = holds or [(index, trial) for index, trial in trials if trial.motion != rest]
    if not candidates:
        beginnings = [
            replace(each, samples=each.samples[: each.info.to_samples(UNLABELLED_S)], trials=())
            for each in evenly_chosen(recordings, MOST_TRIALS)
        ]
        return beginnings, f"up to the first {UNLABELLED_S:g} s of {len(beginnings)} recording(s)"
    chosen = evenly_chosen(candidates, MOST_TRIALS)
    kept = [
        replace(recording, trials=tuple(trial for owner, trial in chosen if owner == index))
        for index, recording in enumerate(recordings)
    ]
    noun = "force hold" if holds else "motion trial"
    basis = counted(len(candidates), noun)
    if len(chosen) < len(candidates):
        basis = f"{len(chosen)} of {basis}"
    positions = {trial.position for _, trial in chosen} - {""}
    return kept, f"{basis} from {len(positions)} arm positions together" if len(positions) > 1 else basis


def _medians(fits: list[Fit], basis: str) -> ReportTable:
    rows = []
    for column in sorted({fit.column for fit in fits}):
        own = [fit for fit in fits if fit.column == column]
        alpha, beta = np.median([(fit.mixture.alpha, fit.mixture.beta) for fit in own], axis=0)
        misfits = [figure(np.median([fit.misfit[name] for fit in own])) for name in TABLED_MODELS]
        rows.append(
            (own[0].channel.name, len(own), figure(alpha), figure(beta, squared_unit(own[0])), *misfits)
        )
    headings = ("Channel", "Fits", "α", "β", *(f"A² {MODEL_TITLES[name]}" for name in TABLED_MODELS))
    return ReportTable(
        headings, rows, f"Medians over {basis}. The smallest Anderson-Darling A² is the best fit"
    )


def _histogram(fit: Fit) -> Chart:
    samples, unit = fit.samples(), fit.channel.unit or "units"
    reach = float(np.quantile(np.abs(samples), HISTOGRAM_SHARE)) or float(np.abs(samples).max())
    counts, edges = np.histogram(samples, BINS, (-reach, reach))
    densities = counts / (len(samples) * np.diff(edges))
    x = np.linspace(-reach, reach, CURVE_POINTS)
    series = [
        Series(MODEL_TITLES[name], x, np.exp(model.log_density(x))) for name, model in fit.models.items()
    ]
    # Its outline: each bin's height at both of its edges.
    series.append(Series("Histogram", np.repeat(edges, 2)[1:-1], np.repeat(densities, 2), "guide"))
    caption = f"The strongest signal: {fit.channel.name}, {fit.title}"
    return chart(caption, (f"EMG ({unit})", f"Density (1/{unit})"), series, wide=True)


def _against_force(fits: list[Fit], info: StreamInfo) -> list[Chart]:
    held = sorted({fit.column for fit in fits if fit.target is not None})
    if not held or not info.included("emg"):
        return []
    unit, factors = on_one_axis(info)
    alphas, betas = [], []
    for column in [column for column in held if column in factors][:MOST_CURVES]:
        holds = by_target([fit for fit in fits if fit.column == column])
        mean_alphas = np.array([np.mean([fit.mixture.alpha for fit in own]) for own in holds.values()])
        mean_betas = np.array([np.mean([fit.mixture.beta for fit in own]) for own in holds.values()])
        name = info.channels[column].name
        alphas.append(Series(name, list(holds), mean_alphas, "both"))
        betas.append(Series(name, list(holds), mean_betas * factors[column] ** 2, "both"))
    some = of_some(len(alphas), len(held), "channels")
    return [
        chart(f"Mean α against force{some}", ("Target (% MVC)", "α"), alphas, y_includes=(0,)),
        chart(f"Mean β against force{some}", ("Target (% MVC)", f"β ({unit}²)"), betas, y_includes=(0,)),
    ]
