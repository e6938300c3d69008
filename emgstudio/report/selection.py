"""What a report draws on, where a session has more than it can show."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from emgstudio.core.recording import Recording, StreamInfo
from emgstudio.core.units import unit_factor
from emgstudio.storage.session import Session

T = TypeVar("T")
MOST_CURVES = 16


def evenly_chosen(items: Sequence[T], most: int) -> list[T]:
    """At most this many, from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)
    return [items[place] for place in np.unique(places)]


def main_recordings(session: Session) -> list[Recording]:
    """Those with the layout that has the most samples. The figures are of these."""
    filled = [recording for recording in session.recordings if len(recording.samples)]
    lengths = Counter[tuple[object, ...]]()
    for recording in filled:
        lengths[_layout(recording)] += len(recording.samples)
    main = max(lengths, key=lengths.__getitem__, default=None)
    return [each for each in filled if _layout(each) == main]


def _layout(recording: Recording) -> tuple[object, ...]:
    return round(recording.info.rate_hz), *(channel.unit for channel in recording.info.channels)


def on_one_axis(info: StreamInfo) -> tuple[str, dict[int, float]]:
    """The first EMG channel's unit, and by column the factor that brings each EMG channel to it.

    A channel whose unit cannot be converted is left out.
    """
    columns = info.included("emg")
    unit = info.channels[columns[0]].unit
    factors = {column: unit_factor(info.channels[column].unit, unit) for column in columns}
    return unit or "units", {column: factor for column, factor in factors.items() if factor is not None}


def of_some(shown: int, total: int, things: str) -> str:
    """The end of the caption of a chart that cannot show them all."""
    return f" ({shown} of {total} {things})" if shown < total else ""
