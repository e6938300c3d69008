"""The tables of ``measure`` and of ``study``, as DataFrames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from emgstudio.analysis.cuts import Cut, processing_for
from emgstudio.analysis.measures import MusclePair
from emgstudio.analysis.processing import Processing
from emgstudio.api import arguments
from emgstudio.api.arguments import Label, PathName, each, optional, refuse
from emgstudio.api.calls import ShowProgress, public_call
from emgstudio.api.display import data_frame
from emgstudio.api.reading import Data, import_options, parts_of
from emgstudio.jobs.measures import MeasuringPlan, cut_of, measure_all
from emgstudio.study.collect import StudyPlan, collect
from emgstudio.study.tables import tidy_tables

if TYPE_CHECKING:
    import pandas as pd

NOTCHES = ("recorded", "50", "60", "off")
SETTINGS = {
    "envelope_window": "envelope_s",
    "mvc_window": "mvc_window_s",
    "threshold": "threshold",
    "shortest_burst": "shortest_burst_s",
    "shortest_pause": "shortest_pause_s",
}
"""The arguments that are numbers above 0, with their fields of ``Processing``."""


def measure(
    data: Data,
    *,
    band: tuple[float, float] | None = None,
    notch: str | int = "recorded",
    harmonics: bool = False,
    remove_ecg: bool = False,
    envelope_window: float | None = None,
    mvc_window: float | None = None,
    threshold: float | None = None,
    shortest_burst: float | None = None,
    shortest_pause: float | None = None,
    cycles: Label | None = None,
    around: Label | None = None,
    from_: float | None = None,
    to: float | None = None,
    curves: bool = False,
    pairs: Iterable[tuple[str, str]] = (),
    mvc: Label | Iterable[Label] = (),
    mvc_files: Data = (),
    rate: float | None = None,
    columns: str | Sequence[str] | None = None,
    scale: float | None = None,
    unit: str | None = None,
    axes: str | None = None,
    progress: ShowProgress = False,
) -> pd.DataFrame:
    """Measure amplitude, frequency and timing, as ``emgstudio measure`` does.

    Parameters
    ----------
    data : Session, Recording, path or list of them
        Each session or path has its own rest level and MVCs. Loose recordings share theirs.
    band : (float, float)
        In Hz. By default 20 to 450, or what of that the rate allows.
    notch : {"recorded", 50, 60, "off"}
        By default, the mains that was set or detected while recording.
    harmonics : bool
        Also remove the harmonics of the mains.
    remove_ecg : bool
        Remove the heartbeat.
    envelope_window : float
        Of the moving RMS, in seconds. By default 0.1, or 0.01 with ``around``.
    mvc_window : float
        Over which an MVC's highest RMS is taken, in seconds. By default 1.
    threshold : float
        Of a burst, in times the power of rest.
    shortest_burst, shortest_pause : float
        In seconds. A shorter burst is ignored, and a shorter pause is bridged.
    cycles : str
        Measure from each marker with this text to the next, in place of the trials.
    around : str
        Measure a window at each marker with this text, in place of the trials.
    from_, to : float
        The edges of that window, in seconds after the marker.
    curves : bool
        Return the mean envelope of the cycles or windows, in place of their measures.
    pairs : list of (str, str)
        Channels or muscles, for their co-contraction.
    mvc : str or list of str
        Trials with these labels are maximum voluntary contractions (MVCs).
    mvc_files : Session, Recording, path or list of them
        Recordings of MVCs, which are not themselves measured.
    rate, columns, scale, unit, axes
        As for ``read``, where a path is that of a file.
    progress : bool or callable
        True shows a bar. A function is called with the share done and what is being done.

    Returns
    -------
    pandas.DataFrame
        With the command's columns: a row for each channel and each trial, cycle or window; or with none of
        those, each burst. What could not be measured is NaN, and ``reason`` says why.

    Examples
    --------
    >>> table = emgstudio.measure(data, band=(20, 400))
    >>> by_motion = table.pivot_table("rms", index="motion", columns="channel")
    """
    given = locals()
    with public_call(progress) as call:
        cut, processing = _cut_and_processing(given)
        has_no_mvc_files = mvc_files is None or (isinstance(mvc_files, list | tuple) and not mvc_files)
        plan = MeasuringPlan(
            processing=processing,
            cut=cut,
            pairs=_pairs(pairs),
            mvc_labels=each(arguments.label, "mvc", mvc),
            mvc_files=[] if has_no_mvc_files else parts_of("mvc_files", mvc_files),
            reading=import_options(rate=rate, columns=columns, scale=scale, unit=unit, axes=axes),
            with_curves=arguments.switch("curves", curves),
        )
        measures, averaged = measure_all(parts_of("data", data), plan, call.warnings, call.progress)
        return data_frame(*(averaged or measures))


def read_study(
    folder: PathName,
    *,
    decoders: str | Iterable[str] = (),
    band: tuple[float, float] | None = None,
    notch: str | int = "recorded",
    harmonics: bool = False,
    remove_ecg: bool = False,
    envelope_window: float | None = None,
    mvc_window: float | None = None,
    threshold: float | None = None,
    shortest_burst: float | None = None,
    shortest_pause: float | None = None,
    cycles: Label | None = None,
    around: Label | None = None,
    from_: float | None = None,
    to: float | None = None,
    pairs: Iterable[tuple[str, str]] = (),
    mvc: Label | Iterable[Label] = (),
    progress: ShowProgress = False,
) -> dict[str, pd.DataFrame]:
    """Measure every session in a folder, as ``emgstudio study`` does. Nothing is written.

    Parameters
    ----------
    folder : str or Path
        With sessions in it, at any depth.
    decoders : str or list of str
        Each is trained and scored on each session, and the first is tested against the others. With none,
        each session's own latest decoder is listed.
    band, notch, harmonics, remove_ecg, envelope_window, mvc_window
        As for ``measure``.
    threshold, shortest_burst, shortest_pause, cycles, around, from_, to, pairs, mvc, progress
        As for ``measure``.

    Returns
    -------
    dict of pandas.DataFrame
        The command's tables, by the names of its files: ``measures``, ``participants``, ``sessions``,
        ``variance``, ``decoders``, ``online_tests``, ``statistics`` and ``remarks``. With ``cycles`` or
        ``around``, also ``curves`` and ``group_curves``.

    Examples
    --------
    >>> study = emgstudio.read_study("sessions/")
    >>> by_motion = study["participants"].groupby(["motion", "muscle"])["rms"].mean()
    """
    given = locals()
    with public_call(progress) as call:
        cut, processing = _cut_and_processing(given)
        plan = StudyPlan(
            processing,
            decoders=each(arguments.text, "decoders", decoders),
            pairs=_pairs(pairs),
            mvc_labels=each(arguments.label, "mvc", mvc),
            cut=cut,
        )
        study = collect(arguments.path("folder", folder), plan, call.progress)
        call.warnings += study.warnings
        return {name: data_frame(*table) for name, table in tidy_tables(study).items()}


def _cut_and_processing(given: dict[str, Any]) -> tuple[Cut | None, Processing]:
    """From the arguments that the two functions share, by name."""
    cycles, around = (optional(arguments.label, name, given[name]) for name in ("cycles", "around"))
    from_s, to_s = (optional(arguments.number, name, given[name]) for name in ("from_", "to"))
    cut = cut_of(cycles, around, from_s, to_s)
    notch = str(given["notch"]).removesuffix(".0")
    if notch not in NOTCHES:
        refuse("notch", given["notch"], "50, 60, 'off' or 'recorded'")
    band = given["band"]
    if band is not None:
        band = arguments.two(arguments.positive, "band", band, "two frequencies in Hz, as in (20, 450)")
    switches = {name: arguments.switch(name, given[name]) for name in ("harmonics", "remove_ecg")}
    numbers = {field: optional(arguments.positive, name, given[name]) for name, field in SETTINGS.items()}
    return cut, processing_for(cut, band_hz=band, notch=notch, **switches, **numbers)


def _pairs(pairs: object) -> list[MusclePair]:
    wanted = "a list of pairs of channels or muscles, as in [('biceps', 'triceps')]"
    given = each(lambda _, pair: pair, "pairs", pairs)
    if len(given) == 2 and all(isinstance(name, str) for name in given):
        given = [given]
    checked = [arguments.two(arguments.text, "pairs", pair, wanted) for pair in given]
    if any(first == second for first, second in checked):
        refuse("pairs", pairs, "pairs of two different channels or muscles")
    return list(dict.fromkeys(checked))
