"""The variance-distribution fits."""

from collections import Counter
from dataclasses import replace

import numpy as np

from emgstudio.analysis.table import squared_unit
from emgstudio.analysis.variance import MODEL_TITLES, Fit, analyse, by_target, filter_text
from emgstudio.errors import EmgStudioError
from emgstudio.progress import Progress
from emgstudio.recording import Recording
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Block, Section, Table, Text, figure
from emgstudio.report.quality import MOST_CURVES, spread
from emgstudio.report.set_up import main_recordings
from emgstudio.storage.session import Session

TITLE = "Variance distribution"
MOST_TRIALS, UNLABELLED_S = 42, 30.0
BINS = 61


def variance(session: Session, progress: Progress) -> Section:
    recordings, basis = _some(main_recordings(session), session.description.rest)
    warnings: list[str] = []
    try:
        fits = analyse(recordings, warnings, progress)
    except EmgStudioError as error:
        return Section(TITLE, [Text(f"Not fitted. {error}")] if recordings else [])
    rows = []
    for column in sorted({fit.column for fit in fits}):
        own = [fit for fit in fits if fit.column == column]
        alpha, beta = np.median([(fit.mixture.alpha, fit.mixture.beta) for fit in own], axis=0)
        misfits = (figure(np.median([fit.misfit[name] for fit in own])) for name in list(MODEL_TITLES)[:3])
        rows.append(
            (own[0].channel.name, len(own), figure(alpha), figure(beta, squared_unit(own[0])), *misfits)
        )
    headings = ("Channel", "Fits", "α", "β", *(f"A² {title}" for title in list(MODEL_TITLES.values())[:3]))
    best = Counter(min(fit.misfit, key=fit.misfit.__getitem__) for fit in fits)["scale_mixture"]
    blocks: list[Block] = [
        Table(headings, rows, f"Medians over {basis}. The smallest Anderson-Darling A² is the best fit"),
        _histogram(max(fits, key=lambda fit: fit.mixture.beta / fit.mixture.alpha)),
        *_against_force(fits),
        *map(Text, warnings),
    ]
    methods = (
        f"A Gaussian scale mixture with an inverse-gamma variance (Furui et al. 2019) was fitted by maximum "
        f"likelihood to each channel of {basis} (the constant part; {filter_text(fits[0])}); "
        "by the Anderson-Darling statistic it was the best of the "
        f"models in {best} of {len(fits)} fits."
    )
    return Section(TITLE, blocks, methods)


def _some(recordings: list[Recording], rest: str | None) -> tuple[list[Recording], str]:
    """A long session would take minutes; `emgstudio analyze` fits all of it."""
    holds = [(index, trial) for index, each in enumerate(recordings) for trial in each.kept("force")]
    motions = [
        (i, trial)
        for i, each in enumerate(recordings)
        for trial in each.kept("motion")
        if trial.motion != rest
    ]
    if chosen := spread(holds or motions, MOST_TRIALS):
        kept = [
            replace(each, trials=tuple(t for at, t in chosen if at == i)) for i, each in enumerate(recordings)
        ]
        of = f" of {len(holds or motions)}" if len(chosen) < len(holds or motions) else ""
        return kept, f"{len(chosen)}{of} {'force holds' if holds else 'motion trials'}"
    cut = [
        replace(each, samples=each.samples[: each.info.to_samples(UNLABELLED_S)], trials=())
        for each in spread(recordings, MOST_TRIALS)
    ]
    return cut, f"up to the first {UNLABELLED_S:g} s of {len(cut)} recording(s)"


def _histogram(fit: Fit) -> Chart:
    samples, unit = fit.samples(), fit.channel.unit or "units"
    reach = float(np.quantile(np.abs(samples), 0.995)) or float(np.abs(samples).max())
    counts, edges = np.histogram(samples, BINS, (-reach, reach))
    densities, x = counts / (len(samples) * np.diff(edges)), np.linspace(-reach, reach, 201)
    series = [
        Series(MODEL_TITLES[name], x, np.exp(model.log_density(x))) for name, model in fit.models.items()
    ]
    series.append(Series("Histogram", np.repeat(edges, 2)[1:-1], np.repeat(densities, 2), "guide"))
    caption = f"The strongest signal: {fit.channel.name}, {fit.title}"
    return chart(caption, (f"EMG ({unit})", f"Density (1/{unit})"), series, wide=True)


def _against_force(fits: list[Fit]) -> list[Chart]:
    holds = {
        column: by_target([fit for fit in fits if fit.column == column])
        for column in sorted({fit.column for fit in fits if fit.target is not None})[:MOST_CURVES]
    }
    names = {fit.column: fit.channel.name for fit in fits}
    charts = []
    for name, symbol, title in (("alpha", "α", "α"), ("beta", "β", f"β ({squared_unit(fits[0])})")):
        series = [
            Series(
                names[column],
                list(own),
                [np.mean([getattr(f.mixture, name) for f in g]) for g in own.values()],
                "both",
            )
            for column, own in holds.items()
        ]
        if series:
            charts.append(
                chart(f"Mean {symbol} against force", ("Target (% MVC)", title), series, y_includes=(0,))
            )
    return charts
