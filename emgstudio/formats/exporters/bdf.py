"""One recording as a BDF file."""

import math
import re
import unicodedata
from pathlib import Path

import numpy as np

from emgstudio.core.progress import Progress
from emgstudio.core.recording import Channel, Recording
from emgstudio.dsp import Array
from emgstudio.errors import EmgStudioError
from emgstudio.storage.blocks import release

# The same on both sides, so that zero is stored as zero.
TOP_COUNT = 2**23 - 1
RECORD_S = (0.01, 10.0)
# 0.2 ms in an hour.
RATE_ERROR = 5e-8
DURATION_AT = 244
# edfio cannot fit a range with an exponent into the header. In volts, this resolves 0.12 nV.
LEAST_TOP = 1e-3


def ascii_text(text: str, length: int) -> str:
    plain = unicodedata.normalize("NFKD", re.sub("[µμ]", "u", text)).encode("ascii", "ignore").decode()
    return re.sub(r"^[-=+@']+", "", re.sub(r'[^!-~]+|"', " ", plain).strip()).strip()[:length].strip()


def labels_of(channels: tuple[Channel, ...]) -> list[str]:
    """A label is 16 ASCII characters, and BIDS wants each to be unique."""
    labels = [ascii_text(channel.name, 16) for channel in channels]
    if all(labels) and len(set(labels)) == len(labels) and not {"BDF Annotations", "n/a"} & set(labels):
        return labels
    return [f"{number} {label}"[:16].strip() for number, label in enumerate(labels, 1)]


def record_size(rate_hz: float, samples: int) -> tuple[int, str]:
    """The samples in a data record, and its duration in the header's eight characters.

    Readers take the rate from these two, so a careless pair makes the clock drift. Among the pairs
    that do not, it takes the one that needs the least padding.
    """
    sizes = np.arange(math.ceil(RECORD_S[0] * rate_hz), math.ceil(RECORD_S[1] * rate_hz))
    durations = np.round(sizes / rate_hz, 6)
    errors = np.abs(sizes / durations / rate_hz - 1)
    good = np.flatnonzero(errors <= max(errors.min(), RATE_ERROR if rate_hz % 1 else 1e-12))
    best = min(good, key=lambda index: (-samples % sizes[index], abs(durations[index] - 1)))
    return int(sizes[best]), f"{durations[best]:.6f}".rstrip("0").rstrip(".")


def write_bdf(recording: Recording, path: Path, progress: Progress) -> int:
    """Lost samples are stored as zeros. Returns the number of zeros that fill up the last record."""
    import edfio

    info, samples = recording.info, recording.samples
    size, duration = record_size(info.rate_hz, len(samples))
    padding, signals = -len(samples) % size, []
    for column, (channel, label) in enumerate(zip(info.channels, labels_of(info.channels), strict=True)):
        progress(column / len(info.channels), "Exporting")
        values = np.nan_to_num(np.r_[samples[:, column].astype(float), np.zeros(padding)], posinf=0, neginf=0)
        release(samples)
        top = _top(values, channel)
        signals.append(
            edfio.BdfSignal(
                values,
                size,
                label=label,
                transducer_type={"emg": "EMG", "force": "force", "other": "event or other"}[channel.kind],
                physical_dimension=ascii_text(channel.unit, 8),
                physical_range=(-top, top),
                digital_range=(-TOP_COUNT, TOP_COUNT),
            )
        )
    # edfio tests the division into records in floating point, which only whole seconds always pass.
    edfio.Bdf(signals, data_record_duration=1).write(path)
    with path.open("r+b") as file:
        file.seek(DURATION_AT)
        file.write(duration.encode().ljust(8))
    return padding


def _top(values: Array, channel: Channel) -> float:
    """Of the physical range, which must fit eight characters. Whole counts are stored as they are."""
    largest = float(np.abs(values).max())
    if largest > 9_900_000:
        raise EmgStudioError(
            f"Channel '{channel.name}' reaches {largest:g}, which a BDF header cannot state. "
            "Export CSV or mat."
        )
    if largest <= TOP_COUNT and np.array_equal(values, np.round(values)):
        return float(TOP_COUNT)
    return min(float(f"{max(1.06 * largest, LEAST_TOP):.2g}"), 9_900_000.0)
