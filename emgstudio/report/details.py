"""The participants and their electrodes, as sentences."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from emgstudio.report.document import listed
from emgstudio.storage.description import Details


def details_text(everyone: Sequence[Details]) -> str:
    """Takes one for each participant. Empty if nothing was given."""

    def given(name: str, layout: str = "{}") -> str:
        counts = Counter(value for each in everyone if (value := getattr(each, name)) not in (None, ""))
        return listed(
            [
                layout.format(value) + ("" if count == len(everyone) else f" ({count} of {len(everyone)})")
                for value, count in counts.items()
            ]
        )

    ages, age = [each.age for each in everyone if each.age is not None], given("age", "{:g} years")
    if len(set(ages)) > 1:
        age = (
            f"{np.mean(ages):.1f} ± {np.std(ages, ddof=1):.1f} years "
            f"({min(ages):g} to {max(ages):g}; given for {len(ages)})"
        )
    parts = {
        "Age": age,
        "Group": given("group"),
        "Side": given("side"),
        "Electrodes": given("electrode_type"),
        "Electrode spacing": given("electrode_spacing_mm", "{:g} mm"),
        "Placement": given("placement"),
    }
    return " ".join(f"{title}: {text.rstrip('.')}." for title, text in parts.items() if text)
