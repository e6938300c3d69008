"""The participants and their electrodes, as sentences."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from emgstudio.report.document import listed
from emgstudio.storage.description import Details


def details_text(everyone: Sequence[Details]) -> str:
    """Takes one for each participant. Empty if nothing was given."""
    parts = {
        "Age": _ages(everyone),
        "Group": _given(everyone, "group"),
        "Side": _given(everyone, "side"),
        "Electrodes": _given(everyone, "electrode_type"),
        "Electrode spacing": _given(everyone, "electrode_spacing_mm", "{:g} mm"),
        "Placement": _given(everyone, "placement"),
    }
    return " ".join(f"{title}: {text.rstrip('.')}." for title, text in parts.items() if text)


def _given(everyone: Sequence[Details], field: str, layout: str = "{}") -> str:
    """Each value of the field, and for how many it holds, unless that is all."""
    values = [getattr(each, field) for each in everyone]
    counts = Counter(value for value in values if value not in (None, ""))
    texts = []
    for value, count in counts.items():
        text = layout.format(value)
        texts.append(text if count == len(everyone) else f"{text} ({count} of {len(everyone)})")
    return listed(texts)


def _ages(everyone: Sequence[Details]) -> str:
    ages = [each.age for each in everyone if each.age is not None]
    if len(set(ages)) < 2:
        return _given(everyone, "age", "{:g} years")
    return (
        f"{np.mean(ages):.1f} ± {np.std(ages, ddof=1):.1f} years "
        f"({min(ages):g} to {max(ages):g}; given for {len(ages)})"
    )
