"""The variance fits as a table, to read or to export."""

from collections.abc import Sequence
from pathlib import Path

from emgstudio.analysis.tidy import Row, csv_bytes
from emgstudio.analysis.variance import MODEL_TITLES, Fit, filter_text
from emgstudio.storage.files import replace_file


def squared_unit(fit: Fit) -> str:
    """That of β and of the variance."""
    return f"{fit.channel.unit or 'units'}²"


def headings_and_rows(fits: Sequence[Fit]) -> tuple[list[str], list[list[str]]]:
    models = [name for name in MODEL_TITLES if any(name in fit.misfit for fit in fits)]
    headings = ["Trial", "Channel", "Length", "α", "β", *(f"A² {MODEL_TITLES[name]}" for name in models)]
    return headings, [
        [
            fit.title,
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
    return row | {"muscle": fit.channel.muscle, "filter": filter_text(fit)}


def write_csv(fits: Sequence[Fit], path: Path) -> None:
    rows = list(map(tidy_row, fits))
    replace_file(path, csv_bytes(list(rows[0]), rows))
