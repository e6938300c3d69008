"""What a chart of the measures shows, for the window and the reports to draw."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emgstudio.analysis.cuts import Cut
from emgstudio.analysis.force import NO_SENSOR
from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, number
from emgstudio.core.poses import title_of
from emgstudio.core.positions import in_position
from emgstudio.core.progress import Progress, no_progress
from emgstudio.core.recording import Recording, label_order
from emgstudio.dsp import Array
from emgstudio.dsp.spectra import mean_frequency, median_frequency, segment_spectra

CHARTED = {
    "percent_mvc": ("RMS", "% MVC"),
    "rms": ("RMS", "{unit}"),
    "percent_peak": ("RMS", "% peak"),
    "mav": ("MAV", "{unit}"),
    "peak": ("Peak", "{unit}"),
    "iemg": ("iEMG", "{unit} × s"),
    "median_hz": ("Median frequency", "Hz"),
    "mean_hz": ("Mean frequency", "Hz"),
    "median_slope_hz_s": ("Slope of the median frequency", "Hz/s"),
    "onset_delay_s": ("Onset delay", "s"),
    "snr_db": ("Signal to noise", "dB"),
    "force": ("Force", "{force_unit}"),
    "force_percent_mvc": ("Force", "% MVC"),
    "tracking_error": ("Tracking error", "% MVC"),
}
"""Each column's name and unit."""
AXES = {"motion": "Motion", "target": "Target (% MVC)", "repetition": "Repetition", "time": "Time (s)"}
FREQUENCIES = {"median_hz": median_frequency, "mean_hz": mean_frequency}
OF_FORCE = ("force", "force_percent_mvc", "tracking_error")
MOST_MUSCLES, MOST_CONDITIONS, MOST_TIMES = 16, 30, 300
MOST_BANDS = 4
"""The mean envelopes of more muscles, with their SDs, hide each other."""
DODGE = 0.5
"""The width over which the series of one category are spread, so that their bars stay apart."""


@dataclass(frozen=True)
class Series:
    name: str
    """Empty keeps it out of the legend."""
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "both", "guide", "band"] = "line"
    colour: int | None = None
    spread: ArrayLike | None = None
    """Drawn as a bar this far above and below each point, or as a band about the line."""
    faint: bool = False
    """One of many, behind their mean."""


@dataclass(frozen=True)
class Figure:
    caption: str
    titles: tuple[str, str]
    series: Sequence[Series]
    x_marks: Sequence[tuple[float, str]] = ()
    """In place of the numbers on that axis."""
    from_zero: bool = False

    def numbered(self) -> "Figure":
        """For ``x_marks`` that would look alike if cut short: a number for each, and a key in the caption."""
        key = "; ".join(f"{count}\xa0{text}" for count, (_, text) in enumerate(self.x_marks, 1))
        marks = [(x, str(count)) for count, (x, _) in enumerate(self.x_marks, 1)]
        return replace(self, caption=f"{self.caption}\n{key}".strip(), x_marks=marks)


class Condition(NamedTuple):
    """The trials that are averaged together."""

    group: str
    motion: str
    target: float
    """In % MVC, and 0 for a trial that is no force hold."""
    position: str

    @classmethod
    def of(cls, row: Row, group: str = "") -> "Condition":
        motion, position = str(row.get("motion") or row["kind"]), str(row.get("position") or "")
        return cls(group, motion, number(row, "target") or 0.0, position)

    @property
    def title(self) -> str:
        title = title_of(self.motion) + (f" at {self.target:g}\xa0%" if self.target else "")
        title = in_position(title, self.position)
        return f"{self.group}: {title}" if self.group else title

    def holds_first(self) -> tuple[object, ...]:
        """A sort key."""
        return self.group, self.target == 0, label_order(self.motion), self.target, label_order(self.position)


def muscle_of(row: Row) -> str:
    return str(row.get("muscle") or row["channel"])


def muscles_of(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(map(muscle_of, rows)))


def contractions(rows: Sequence[Row]) -> list[Row]:
    """Less the calibration."""
    return [row for row in rows if row["kind"] not in ("mvc", "rest")]


def measure_titles(rows: Sequence[Row]) -> dict[str, str]:
    """By column, for each of the ``CHARTED`` that has a value."""
    known = (column for column in CHARTED if any(number(row, column) is not None for row in rows))
    return {column: measure_title(rows, column) for column in known}


def measure_title(rows: Sequence[Row], column: str) -> str:
    (name, unit), (key, usual) = CHARTED[column], _usual_unit(rows, column)
    return f"{name} ({unit.format_map({key: usual or 'as recorded'})})"


def _usual_unit(rows: Sequence[Row], column: str) -> tuple[str, object]:
    """The column that states that one's unit, if any does, and the commonest unit in it."""
    key = next((name for name in ("unit", "force_unit") if f"{{{name}}}" in CHARTED[column][1]), "")
    units = Counter(row.get(key) for row in rows if row.get(column) is not None) if key else {}
    return key, max(units, key=units.__getitem__, default=None)


def chartable(rows: Sequence[Row], column: str) -> tuple[list[Row], str]:
    """The rows that have that value in its commonest unit; and what a caption must say of them."""
    known = [row for row in rows if number(row, column) is not None]
    key, usual = _usual_unit(known, column)
    alike = [row for row in known if row.get(key) == usual]
    remarks = " Those in other units are not drawn." if len(alike) < len(known) else ""
    if column in OF_FORCE and any(row.get("force_source") == NO_SENSOR for row in alike):
        remarks += " Where there was no force sensor, this is of the mean EMG envelope."
    return alike, remarks


def only_first(most: int, total: int, things: str) -> str:
    """For the caption of a chart that has no room for them all."""
    return f" Only the first {most} of {total} {things} are drawn." if total > most else ""


def starts_at_zero(column: str) -> bool:
    return CHARTED[column][0] in ("RMS", "MAV", "Peak", "iEMG", "Force")


def dodged(places: ArrayLike, member: int, members: int) -> Array:
    return np.asarray(places, float) + DODGE * ((member + 0.5) / members - 0.5)


def measure_figure(rows: Sequence[Row], column: str, by: str) -> Figure:
    """Of one session: a series for each muscle, against one of the ``AXES``."""
    rows, remarks = chartable(rows, column)
    conditions = sorted(set(map(Condition.of, rows)), key=Condition.holds_first)
    places = {condition: place for place, condition in enumerate(conditions[:MOST_CONDITIONS])}
    values = defaultdict[str, defaultdict[float, list[float]]](lambda: defaultdict(list))
    conditions_at = defaultdict[float, set[Condition]](set)
    for row in rows:
        x = (
            places.get(Condition.of(row))
            if by == "motion"
            else number(row, "session_s" if by == "time" else by)
        )
        if x is not None:
            values[muscle_of(row)][x].append(number(row, column) or 0.0)
            conditions_at[x].add(Condition.of(row))
    series, muscles = [], list(values)
    if column in OF_FORCE and all(values[muscle] == values[muscles[0]] for muscle in muscles):
        muscles = muscles[:1]  # Each muscle's row repeats the trial's one force.
    remarks += only_first(MOST_MUSCLES, len(muscles), "muscles")
    muscles = muscles[:MOST_MUSCLES]
    for member, muscle in enumerate(muscles):
        at, own = zip(*sorted(values[muscle].items()), strict=True)
        means = [np.mean(each) for each in own]
        sds = [np.std(each, ddof=1) if len(each) > 1 else np.nan for each in own]
        name = "" if column in OF_FORCE and len(muscles) == 1 else muscle
        if by == "motion":
            series.append(Series(name, dodged(at, member, len(muscles)), means, "points", spread=sds))
        else:
            series.append(Series(name, at, means, "both", spread=sds))
    caption, marks = "", []
    if any(len(each) > 1 for own in values.values() for each in own.values()):
        is_pooled = any(len(each) > 1 for each in conditions_at.values())
        caption = "Mean ± SD over unlike trials: search for one motion." if is_pooled else "Mean ± SD."
    if any(row.get("kind") == "whole" for row in rows):
        remarks += " Where no burst was found, a point is of the whole recording."
    if by == "motion":
        remarks += only_first(MOST_CONDITIONS, len(conditions), "motions")
        marks = [(float(place), condition.title) for condition, place in places.items()]
    titles = AXES[by], measure_title(rows, column)
    return Figure((caption + remarks).strip(), titles, series, marks, starts_at_zero(column))


def frequency_figure(
    references: References, rows: Sequence[Row], column: str, progress: Progress = no_progress
) -> Figure:
    """The median or mean frequency as it goes on within each of these rows. It falls as a muscle tires."""
    rows, points = chartable(rows, column)[0], defaultdict[str, list[Array]](list)
    left_out, muscles = (
        only_first(MOST_MUSCLES, len(muscles_of(rows)), "muscles"),
        muscles_of(rows)[:MOST_MUSCLES],
    )
    rows = [row for row in rows if muscle_of(row) in muscles]
    seconds = sum((number(row, "to_s") or 0) - (number(row, "from_s") or 0) for row in rows)
    step_s = max(1.0, seconds / max(1, len(muscles)) / MOST_TIMES)
    for done, row in enumerate(rows):
        progress(done / len(rows), "Following the spectrum")
        recording = references.source.recordings[int(number(row, "recording_index") or 0)]
        points[muscle_of(row)].append(_frequencies_within(references, recording, row, column, step_s))
    lines = {muscle: np.vstack(own).T for muscle, own in points.items()}
    series = [Series(muscle, times, hertz, "both") for muscle, (times, hertz) in lines.items()]
    caption = f"A point for about every {step_s:.2g} s of each contraction.{left_out}"
    return Figure(caption, (AXES["time"], measure_title(rows, column)), series)


def _frequencies_within(
    references: References, recording: Recording, row: Row, column: str, step_s: float
) -> Array:
    """Rows of a time and a frequency, and one of NaN that ends the line."""
    info, signals = recording.info, references.signals(recording)
    from_s, to_s, session_s, channel = (
        number(row, key) or 0 for key in ("from_s", "to_s", "session_s", "column")
    )
    edges = np.linspace(from_s, to_s, max(1, round((to_s - from_s) / step_s)) + 1)
    (low, high), found = references.processing.band(info), []
    for start_s, stop_s in pairwise(edges):
        (signal,), (stored,) = signals.filtered(
            info.to_samples(start_s), info.to_samples(stop_s), [int(channel)]
        )
        frequencies, density = segment_spectra(signal, info.rate_hz)
        inside = (frequencies >= low) & (frequencies <= high)
        hertz = FREQUENCIES[column](frequencies[inside], density.mean(axis=0)[inside])
        is_flat = signals.flat(stored, int(channel)).all()  # Padding has no spectrum.
        found.append((session_s - from_s + (start_s + stop_s) / 2, np.nan if is_flat else float(hertz)))
    return np.array([*found, (np.nan, np.nan)])


def curves_figure(curves: Sequence[Row], cut: Cut) -> Figure:
    """Of one session's ``curves``: in per cent of MVC if every muscle has one."""
    if not curves:
        return Figure(f"There is no sound {cut.kind} to average.", ("", ""), ())
    scale = "_percent_mvc" if all("mean_percent_mvc" in row for row in curves) else ""
    if not scale and len({row["unit"] for row in curves}) > 1:
        scale = "_percent_peak"
    by_channel = defaultdict[tuple[object, object], list[Row]](list)
    for row in curves:
        by_channel[row["channel"], row["unit"]].append(row)
    series = []
    for own in list(by_channel.values())[:MOST_MUSCLES]:
        means, sds = (np.array([row.get(name + scale) for row in own], float) for name in ("mean", "sd"))
        series.append(Series(muscle_of(own[0]), cut.points, means, "band", spread=sds))
    counts = " to ".join(
        dict.fromkeys(f"{end(number(row, 'count') or 0 for row in curves):g}" for end in (min, max))
    )
    caption = f"The one {cut.kind}." if counts == "1" else f"Mean ± SD of {counts} {cut.kind}s."
    caption += only_first(MOST_MUSCLES, len(by_channel), "muscles")
    titles = cut.axis_title, envelope_title(scale, str(curves[0]["unit"]))
    return Figure(caption, titles, series, from_zero=True)


def envelope_title(scale: str, unit: str) -> str:
    units = {"_percent_mvc": "% MVC", "_percent_peak": "% peak"}
    return f"Envelope ({units.get(scale, unit or 'as recorded')})"
