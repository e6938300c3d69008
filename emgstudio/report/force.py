"""MVC, and how well force targets were tracked."""

import numpy as np

from emgstudio.core.recording import Recording, Trial, TrialKind
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.dsp import Array
from emgstudio.experiment.calibration import Calibration
from emgstudio.experiment.force import PEAK_WINDOW_S, LevelMeter, force_source, force_unit
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.sessions import schedule_of
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, figure
from emgstudio.report.selection import evenly_chosen, main_recordings, of_some
from emgstudio.storage.history import History
from emgstudio.storage.session import Session

MOST_TRACES, POINTS = 42, 150
SETTLING_S = 1.0
NO_SENSOR = "There was no force sensor: “force” here is the mean EMG envelope."
# Noise takes a force a little below rest. One that is this far below shows that the rest level is wrong.
LEAST_CREDIBLE_PERCENT = -5.0


Recorded = tuple[Recording, Trial]


def mvc(session: Session, protocol: Protocol | None) -> Section:
    attempts = _trials_with(session, "mvc", "peak")
    if not attempts:
        return Section("MVC")
    history = session.history
    last_recording, _ = attempts[-1]
    info = last_recording.info
    calibration, unit = Calibration(history, info), force_unit(info)
    items = schedule_of(protocol, session.description)
    shortfalls = [words for item in items if (words := item.step.shortfall(item, calibration))]
    traces = [
        Series(f"{trial.motion} {trial.repetition}", *_trace(recording, trial, history))
        for recording, trial in attempts[:MOST_TRACES]
    ]
    caption = "Each attempt" + of_some(len(traces), len(attempts), "attempts")
    blocks: list[Element] = [] if info.included("force") else [Paragraph(NO_SENSOR, is_warning=True)]
    blocks += [
        _peaks([trial for _, trial in attempts], history, calibration, unit),
        *(Paragraph(words, is_warning=True) for words in shortfalls),
        chart(caption, ("Time from the cue (s)", f"Force ({unit})"), traces, wide=True, y_includes=(0,)),
    ]
    methods = (
        f"Force was taken from {force_source(info)}, "
        f"and the MVC was its highest {PEAK_WINDOW_S:g} s running median"
    )
    if any(accepted.overridden for accepted in history.accepted_mvcs.values()):
        methods += ", except where the operator entered a value"
    return Section("MVC", blocks, " ".join([f"{methods}.", *shortfalls]))


def _peaks(attempts: list[Trial], history: History, calibration: Calibration, unit: str) -> ReportTable:
    rows = []
    for key, motion in dict.fromkeys((trial.key, trial.motion) for trial in attempts):
        own = [trial for trial in attempts if (trial.key, trial.motion) == (key, motion)]
        peaks = calibration.peaks(key) or [trial.measures["peak"] for trial in own]
        if entered := calibration.entered(key):
            accepted = f"{figure(entered, unit)}, entered by the operator"
        else:
            accepted = figure(max(peaks), unit) if key in history.accepted_mvcs else "–"
        rows.append((motion, ", ".join(figure(peak, unit) for peak in peaks), accepted))
    return ReportTable(("Motion", "Peak of each attempt", "Accepted"), rows)


def tracking(session: Session) -> Section:
    holds = [
        (recording, trial) for recording, trial in _trials_with(session, "force", "rms_error") if trial.target
    ]
    if not holds:
        return Section("Force tracking")
    trials = [trial for _, trial in holds]
    if min(trial.measures.get("mean_force", 0.0) for trial in trials) < LEAST_CREDIBLE_PERCENT:
        warning = (
            "Some holds lie below the rest level, which probably had a contraction in it. "
            "Their forces are not valid, so tracking is not reported."
        )
        return Section("Force tracking", [Paragraph(warning, is_warning=True)], warning)
    targets = sorted({trial.target or 0 for trial in trials})
    last_recording, _ = holds[-1]
    blocks: list[Element] = (
        [] if last_recording.info.included("force") else [Paragraph(NO_SENSOR, is_warning=True)]
    )
    blocks += [_by_target(trials, targets), _against_target(trials)]
    if traces := _hold_traces(holds, targets, session.history):
        caption = "Each hold" + of_some(len(traces), len(holds), "holds")
        blocks.append(chart(caption, ("Time from the cue (s)", "Force (% MVC)"), traces, y_includes=(0,)))
    methods = f"Force targets were tracked with a mean RMS error of {_mean(trials, 'rms_error'):.1f} % MVC."
    return Section("Force tracking", blocks, methods)


def _mean(trials: list[Trial], measure: str) -> float:
    return float(np.mean([trial.measures.get(measure, np.nan) for trial in trials]))


def _by_target(trials: list[Trial], targets: list[float]) -> ReportTable:
    rows = []
    for target in targets:
        own = [trial for trial in trials if trial.target == target]
        rows.append(
            (
                f"{target:g} % MVC",
                len(own),
                f"{_mean(own, 'mean_force'):.1f} % MVC",
                f"{_mean(own, 'rms_error'):.1f} % MVC",
                per_cent(_mean(own, "time_in_band"), 0),
            )
        )
    return ReportTable(("Target", "Holds", "Mean force", "RMS error", "Time in band"), rows)


def _against_target(trials: list[Trial]) -> Chart:
    wanted = np.array([trial.target for trial in trials], float)
    reached = np.array([trial.measures.get("mean_force") for trial in trials], float)
    series = [
        Series("Exact", (0, 100), (0, 100), "guide"),
        Series("A hold", wanted, reached, "points", colour=0),
    ]
    return chart("Force against its target", ("Target (% MVC)", "Mean force (% MVC)"), series)


def _hold_traces(holds: list[Recorded], targets: list[float], history: History) -> list[Series]:
    """The holds of a target share a colour, and one line of the legend."""
    chosen = evenly_chosen(holds, MOST_TRACES)
    traces = []
    for colour, target in enumerate(targets):
        name = f"{target:g} %"
        for recording, trial in chosen:
            if trial.target != target:
                continue
            if maximum := Calibration(history, recording.info).mvc(trial.cued_as or trial.motion):
                times, force = _trace(recording, trial, history)
                traces.append(Series(name, times, 100 * force / maximum, colour=colour))
                name = ""
    return traces


def _trials_with(session: Session, kind: TrialKind, measure: str) -> list[Recorded]:
    return [
        (recording, trial)
        for recording in main_recordings(session)
        for trial in recording.kept(kind)
        if measure in trial.measures
    ]


def _trace(recording: Recording, trial: Trial, history: History) -> tuple[Array, Array]:
    """Times from the cue, and force above rest, as the bar showed it."""
    info = recording.info
    first = max(0, trial.start - info.to_samples(SETTLING_S))
    levels = LevelMeter(info)(recording.samples[first : trial.stop])
    cue = trial.start - first
    rows = np.array(evenly_chosen(range(cue, len(levels)), POINTS), int)
    return (rows - cue) / info.rate_hz, Calibration(history, info).force(levels[rows])
