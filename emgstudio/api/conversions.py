"""A recording as a DataFrame, and to and from MNE's ``Raw``."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from emgstudio.api.arguments import refuse
from emgstudio.api.display import listed
from emgstudio.core.recording import STAND_INS, Channel, Gap, Recording, Trial, TrialKind
from emgstudio.core.units import unit_factor
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.columns.kinds import kind_of, named_channel
from emgstudio.formats.importers.events import FileEvent, markers_in, with_events
from emgstudio.formats.importers.table import Table, check_width

if TYPE_CHECKING:
    import mne
    import pandas as pd

GAP = "BAD_gap"
"""MNE leaves out of its epochs and spectra whatever is annotated as BAD."""
MNES_GAPS = {"BAD boundary": "recordings were joined", "BAD_ACQ_SKIP": "acquisition was skipped"}
"""Its own annotations of a break in the signal, with their reasons. "EDGE boundary" repeats the first."""
OURS = "emgstudio"
"""The key, among an annotation's extras, that says what it was made from."""


def as_data_frame(recording: Recording) -> "pd.DataFrame":
    import pandas as pd

    length, trials = len(recording.samples), recording.kept()
    in_trial = np.full(length, -1)
    for index, trial in enumerate(trials):
        in_trial[trial.start : trial.stop] = index

    def by_sample(values: list[Any], kind: str) -> Any:
        return pd.array([*values, None], dtype=kind).take(in_trial)

    # As in the CSV export, a calibration has no motion, so that it is not taken for a cue.
    cues = [None if trial.kind in ("rest", "mvc") else trial for trial in trials]
    markers, texts = np.full(length, None, object), defaultdict[int, list[str]](list)
    for marker in recording.markers if length else ():
        texts[min(marker.sample, length - 1)].append(marker.text)
    for row, together in texts.items():
        markers[row] = " | ".join(together)
    labels = {
        "motion": by_sample([cue and cue.motion for cue in cues], "object"),
        "repetition": by_sample([cue and cue.repetition for cue in cues], "Int64"),
        "position": by_sample([trial.position or None for trial in trials], "object"),
        "kind": by_sample([trial.kind for trial in trials], "object"),
        "marker": markers,
    }
    names = [channel.name for channel in recording.info.channels]
    parts = [
        pd.DataFrame({"time_s": np.arange(length) / recording.info.rate_hz}),
        pd.DataFrame(np.array(recording.samples), columns=names),
        pd.DataFrame(labels),
    ]
    return pd.concat(parts, axis=1)


def as_raw(recording: Recording, warnings: list[str]) -> "mne.io.RawArray":
    try:
        import mne
    except ImportError:
        raise EmgStudioError("This needs MNE-Python, which is not installed: pip install mne") from None
    stream = recording.info
    if not len(recording.samples):
        raise EmgStudioError(f"{recording.name} has no samples.")
    to_volts = [unit_factor(each.unit, "V") if each.kind == "emg" else 1.0 for each in stream.channels]
    if unknown := [each.name for each, factor in zip(stream.channels, to_volts, strict=True) if not factor]:
        warnings.append(
            f"MNE takes EMG to be in volts, but {listed(unknown)} of {recording.name} are in no known "
            "voltage, so their values are unchanged. Read it with scale= and unit= to say what they are."
        )
    kinds = ["emg" if channel.kind == "emg" else "misc" for channel in stream.channels]
    info = mne.create_info([channel.name for channel in stream.channels], stream.rate_hz, kinds)
    info["bads"] = [info.ch_names[column] for column in stream.excluded]
    info["line_freq"] = stream.mains_hz
    label = f" ({stream.origin})" if stream.origin in STAND_INS else ""
    info["description"] = recording.name + label
    volts = np.array([factor or 1.0 for factor in to_volts])[:, None] * np.asarray(recording.samples).T
    raw = mne.io.RawArray(volts, info, verbose=False)
    if spans := _spans_of(recording):
        texts, starts, stops, extras = zip(*spans, strict=True)
        edges_s = np.minimum([starts, stops], len(recording.samples)) / stream.rate_hz
        annotations = mne.Annotations(edges_s[0], edges_s[1] - edges_s[0], texts, extras=list(extras))
        raw.set_annotations(annotations, emit_warning=False, verbose=False)
    return raw


def _spans_of(recording: Recording) -> list[tuple[str, int, int, dict[str, Any]]]:
    """Each annotation's text, start, stop and extras. Those are in seconds, so that it can be resampled."""
    spans: list[tuple[str, int, int, dict[str, Any]]] = []
    for trial in recording.kept():
        extras: dict[str, Any] = {
            OURS: trial.kind,
            "repetition": trial.repetition,
            "position": trial.position,
        }
        extras |= {"target": trial.target, "untrained": int(trial.untrained)}
        for name, span in (("span", trial.span), ("held", trial.held)):
            if span:
                extras[f"before_{name}_s"] = (span[0] - trial.start) / recording.info.rate_hz
                extras[f"after_{name}_s"] = (trial.stop - span[1]) / recording.info.rate_hz
        spans.append((_prefix(trial.kind) + trial.motion, trial.start, trial.stop, extras))
    spans += [(marker.text, marker.sample, marker.sample, {}) for marker in recording.markers]
    for gap in recording.gaps:
        extras = {OURS: "gap", "reason": gap.reason, "channels": len(gap.channels)}
        spans.append((GAP, gap.start, gap.stop, extras))
    return spans


def _prefix(kind: str) -> str:
    """So that an MVC is not among the epochs of its motion, as it would be with MNE's own "mvc/fist"."""
    return "" if kind == "motion" else f"{kind}: "


def table_of_raw(raw: Any, name: Path) -> Table:
    if not all(hasattr(raw, part) for part in ("annotations", "first_time", "n_times", "get_data")):
        refuse("raw", raw, "one of MNE's Raw objects (for Epochs, see from_arrays and its axes=)")
    types, rate_hz = raw.get_channel_types(), float(raw.info["sfreq"])
    if "emg" not in types:
        raise EmgStudioError(
            f"No channel of raw= has the type 'emg': they are {listed(types)}. Say which are EMG, as in "
            f"raw.set_channel_types({{{raw.ch_names[0]!r}: 'emg'}})."
        )
    signals = [index for index, kind in enumerate(types) if kind != "stim"]
    triggers = [index for index, kind in enumerate(types) if kind == "stim"]
    check_width(name, len(signals))
    table = Table(
        raw.get_data(signals).T,
        tuple(_channel_of(raw.ch_names[index], types[index], raw.info["bads"]) for index in signals),
        rate_hz,
        mains_hz=raw.info["line_freq"] if raw.info["line_freq"] in (50, 60) else None,
        simulated=(raw.info["description"] or "").endswith("(simulated)"),
        markers=tuple(each for index in triggers for each in markers_in(raw.get_data([index])[0], name)),
    )
    events, trials, gaps = [], [], []
    for each in raw.annotations:
        # MNE counts them from the start of the acquisition, however much has been cropped.
        onset_s, duration_s = float(each["onset"] - raw.first_time), float(each["duration"])
        start, stop = (min(max(0, round(s * rate_hz)), raw.n_times) for s in (onset_s, onset_s + duration_s))
        text, extras = str(each["description"]), each.get("extras") or {}
        if extras.get(OURS) == "gap":
            if not extras["channels"]:  # One channel's are found again, as its samples are NaN.
                gaps.append(Gap(start=start, stop=stop, reason=extras["reason"]))
        elif text in MNES_GAPS:
            gaps.append(Gap(start=start, stop=stop, reason=MNES_GAPS[text]))
        elif extras.get(OURS) in get_args(TrialKind) and start < stop and not text.upper().startswith("BAD"):
            trials.append(_trial_of(text, start, stop, extras, rate_hz))
        elif text != "EDGE boundary":
            events.append(FileEvent(text, onset_s, duration_s))
    table = with_events(replace(table, trials=tuple(trials), gaps=tuple(gaps)), events, name)
    return replace(table, trials=tuple(sorted(table.trials, key=lambda trial: trial.start)))


def _channel_of(name: str, kind: str, bads: list[str]) -> Channel:
    if kind == "emg":
        channel = named_channel(name, "V", "emg")
    else:
        channel = named_channel(name, "", "force" if kind == "misc" and kind_of(name) == "force" else "other")
    return channel.model_copy(update={"excluded": name in bads})


def _trial_of(text: str, start: int, stop: int, extras: dict[str, Any], rate_hz: float) -> Trial:
    def part(name: str) -> tuple[int, int] | None:
        if f"before_{name}_s" not in extras:
            return None
        first = min(stop, start + round(extras[f"before_{name}_s"] * rate_hz))
        return first, max(first, stop - round(extras[f"after_{name}_s"] * rate_hz))

    return Trial(
        kind=extras[OURS],
        motion=text.removeprefix(_prefix(extras[OURS])),
        start=start,
        stop=stop,
        span=part("span"),
        held=part("held"),
        **{name: extras[name] for name in ("repetition", "position", "target", "untrained")},
    )
