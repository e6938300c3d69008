"""MVC, and how well force targets were tracked."""

import numpy as np

from emgstudio.decoding.metrics import per_cent
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.force import PEAK_WINDOW_S, LevelMeter, force_source, force_unit
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.sessions import schedule_of
from emgstudio.recording import Recording, Trial
from emgstudio.report.charts import Series, chart
from emgstudio.report.document import Block, Section, Table, Text, figure
from emgstudio.report.quality import spread
from emgstudio.report.set_up import main_recordings
from emgstudio.storage.history import History
from emgstudio.storage.session import Session

MOST_TRACES, POINTS = 42, 150
SETTLING_S = 1.0
NO_SENSOR = "There was no force sensor: “force” here is the mean EMG envelope."
# Noise takes a force a little below rest. One that is this far below shows that the rest level is wrong.
LEAST_CREDIBLE_PERCENT = -5.0


def _trials(session: Session, kind: str) -> list[tuple[Recording, Trial]]:
    return [(r, t) for r in main_recordings(session) for t in r.trials if t.kind == kind and not t.discarded]


def _force(recording: Recording, trial: Trial, history: History) -> tuple[list[float], list[float]]:
    """Times from the cue, and force above rest, as the bar showed it."""
    info = recording.info
    first = max(0, trial.start - info.to_samples(SETTLING_S))
    levels = LevelMeter(info)(recording.samples[first : trial.stop])
    rows = np.array(spread(range(trial.start - first, len(levels)), POINTS), int)
    force = Calibration(history, info).force(levels[rows])
    return ((rows + first - trial.start) / info.rate_hz).tolist(), force.tolist()


def mvc(session: Session, protocol: Protocol | None) -> Section:
    attempts = [(r, t) for r, t in _trials(session, "mvc") if "peak" in t.measures]
    if not attempts:
        return Section("MVC")
    history, info = session.history, attempts[-1][0].info
    calibration, unit, rows = Calibration(history, info), force_unit(info), []
    for key, motion in dict.fromkeys((trial.key, trial.motion) for _, trial in attempts):
        as_recorded = [t.measures["peak"] for _, t in attempts if (t.key, t.motion) == (key, motion)]
        peaks = calibration.peaks(key) or as_recorded
        accepted = figure(max(peaks) if key in history.accepted_mvcs else None, unit)
        if entered := calibration.entered(key):
            accepted = f"{figure(entered, unit)}, entered by the operator"
        rows.append((motion, ", ".join(figure(peak, unit) for peak in peaks), accepted))
    items = schedule_of(protocol, session.description)
    shortfalls = [words for item in items if (words := item.step.shortfall(item, calibration))]
    series = [Series(f"{t.motion} {t.repetition}", *_force(r, t, history)) for r, t in attempts[:MOST_TRACES]]
    blocks: list[Block] = [
        Table(("Motion", "Peak of each attempt", "Accepted"), rows),
        *(Text(words, is_warning=True) for words in shortfalls),
        chart(
            "Each attempt", ("Time from the cue (s)", f"Force ({unit})"), series, wide=True, y_includes=(0,)
        ),
    ]
    if not info.included("force"):
        blocks.insert(0, Text(NO_SENSOR, is_warning=True))
    methods = (
        f"Force was taken from {force_source(info)}, "
        f"and the MVC was its highest {PEAK_WINDOW_S:g} s running median"
    )
    if any(accepted.overridden for accepted in history.accepted_mvcs.values()):
        methods += ", except where the operator entered a value"
    return Section("MVC", blocks, " ".join([f"{methods}.", *shortfalls]))


def tracking(session: Session) -> Section:
    holds = [(r, t) for r, t in _trials(session, "force") if t.target and "rms_error" in t.measures]
    if not holds:
        return Section("Force tracking")
    if min(trial.measures.get("mean_force", 0.0) for _, trial in holds) < LEAST_CREDIBLE_PERCENT:
        warning = (
            "Some holds lie below the rest level, which probably had a contraction in it. "
            "Their forces are not valid, so tracking is not reported."
        )
        return Section("Force tracking", [Text(warning, is_warning=True)], warning)
    targets, rows = sorted({trial.target or 0 for _, trial in holds}), []
    for target in targets:
        own = [trial.measures for _, trial in holds if trial.target == target]
        mean, error, in_band = (
            float(np.mean([each.get(name, np.nan) for each in own]))
            for name in ("mean_force", "rms_error", "time_in_band")
        )
        rows.append(
            (f"{target:g} % MVC", len(own), f"{mean:.1f} % MVC", f"{error:.1f} % MVC", per_cent(in_band, 0))
        )
    traces, named = [], set()
    for recording, trial in sorted(spread(holds, MOST_TRACES), key=lambda hold: hold[1].target or 0):
        if top := Calibration(session.history, recording.info).mvc(trial.cued_as or trial.motion):
            times, force = _force(recording, trial, session.history)
            name = "" if trial.target in named else f"{trial.target:g} %"
            traces.append(
                Series(name, times, 100 * np.array(force) / top, colour=targets.index(trial.target or 0))
            )
            named.add(trial.target)
    wanted, reached = np.array([(t.target, t.measures.get("mean_force")) for _, t in holds], float).T
    points = [
        Series("Exact", (0, 100), (0, 100), "guide"),
        Series("A hold", wanted, reached, "points", 0),
    ]
    blocks: list[Block] = [
        Table(("Target", "Holds", "Mean force", "RMS error", "Time in band"), rows),
        chart("Force against its target", ("Target (% MVC)", "Mean force (% MVC)"), points),
    ]
    if traces:
        blocks.append(chart("Each hold", ("Time from the cue (s)", "Force (% MVC)"), traces, y_includes=(0,)))
    error = float(np.mean([trial.measures["rms_error"] for _, trial in holds]))
    methods = f"Force targets were tracked with a mean RMS error of {error:.1f} % MVC."
    if not holds[-1][0].info.included("force"):
        blocks.insert(0, Text(NO_SENSOR, is_warning=True))
    return Section("Force tracking", blocks, methods)
