"""Columns that do not behave like what they are read as. They stay as they are, and the user is told."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from emgstudio.core.options import option
from emgstudio.core.recording import LOWEST_RAW_RATE_HZ, Samples
from emgstudio.dsp import Array
from emgstudio.formats.importers.columns.choice import Column, roles_text
from emgstudio.formats.importers.columns.kinds import (
    MOST_POSITIONS,
    MUSCLE,
    NOT_AS_EMG,
    TRIGGER,
    counts_up,
    has_word,
    may_be_a_muscle,
    names_a_position,
    says_emg,
)
from emgstudio.formats.importers.table import Doubt, Role, Table
from emgstudio.formats.importers.timing.clock import run_lengths
from emgstudio.storage.blocks import release

FEWEST_ROWS = 20
STRETCHES, STRETCH_ROWS = 20, 1000
MOST_LABELS = 100
MOST_NAMED = 4
AS_EMG = "read as EMG"
EMPTY, FLAT = "is empty", "is flat"
STEPS = "changes in a few steps, like a label"
COUNTS = "counts up, like a counter or a clock"
SWITCHES = "takes only two or three values, like a switch or a status word"
SLOW = "changes far more slowly than the others, like another kind of sensor"
TOO_SLOW = "changes too slowly for raw EMG, like another kind of sensor or an envelope"
LIKE_EMG = "is named like another sensor, but behaves like EMG"
LIKE_MARKERS = "is named like a trigger"
LIKE_POSITIONS = "is named like a position, and changes in a few steps"
LIKE_A_JOINT = "holds numbers, as a joint's sensor does"
# Within this time raw EMG forgets its value, and a limb has hardly moved.
FORGETTING_S = 0.01
LEAST_EMG_ROUGHNESS = 0.4
"""Noise has 1.4, and a sine of 6 Hz this much."""
NOISE_ROUGHNESS = 1.25
FEWEST_STACKED_COLUMNS = 32


def with_doubts(table: Table, columns: list[Column], chosen: Mapping[int, Role]) -> Table:
    """There is none about a column whose role the user has ``chosen``."""
    headings, emg = {column.number: column.heading for column in columns}, table.columns("emg")
    doubts, unconfirmed = list(table.doubts), []
    free: list[Role] = [] if table.trials else ["motion", "repetition"]
    if len(table.samples) >= FEWEST_ROWS and emg:
        excerpt = np.concatenate(_stretches(table.samples, STRETCH_ROWS))
        for index, finding in zip(emg, _findings(excerpt[:, emg]), strict=True):
            number = table.numbers[index]
            is_named = says_emg(headings[number])
            if number in chosen or (is_named and finding in ("", SLOW)):
                continue
            if finding:
                doubts = [doubt for doubt in doubts if doubt.number != number]  # This says more.
                likelier = free.pop(0) if finding == STEPS and free and not is_named else "skip"
                doubts.append(Doubt(number, headings[number], finding, AS_EMG, likelier))
            elif not (table.channels[index].envelope or MUSCLE.search(headings[number])):
                unconfirmed.append((number, headings[number]))
        doubts += _doubts_about_others(table, excerpt)
    doubts += _doubts_about_positions(table, columns)
    doubts = [doubt for doubt in doubts if doubt.number not in chosen]
    return replace(table, doubts=tuple(doubts), unconfirmed=tuple(unconfirmed))


def _doubts_about_positions(table: Table, columns: list[Column]) -> list[Doubt]:
    """A column is taken for them by its first rows, in which a joint may not have moved yet."""
    names = {each.text for each in table.positions} - {""}
    if any(re.match(r"[^\W\d]", name) for name in names):
        return []
    if len(names) <= (MOST_POSITIONS if table.trials else 0):
        return []
    reading = "read as the arm's position"
    return [
        Doubt(c.number, c.heading, LIKE_A_JOINT, reading, "other") for c in columns if c.role == "position"
    ]


def _doubts_about_others(table: Table, excerpt: Array) -> list[Doubt]:
    """Channels that only their names keep from being EMG, and triggers that could give markers."""
    doubts, emg = [], table.columns("emg")
    for index, (number, channel) in enumerate(zip(table.numbers, table.channels, strict=True)):
        is_trigger = has_word(TRIGGER, channel.name)
        if index in emg or not (is_trigger or may_be_a_muscle(channel)):
            continue
        finding = _findings(excerpt[:, [*emg, index]])[-1]
        # Short pulses may all lie between the stretches of a long recording.
        has_pulses = finding in (STEPS, SWITCHES) or (finding == FLAT and len(excerpt) < len(table.samples))
        if is_trigger and has_pulses:
            doubts.append(Doubt(number, channel.name, LIKE_MARKERS, "read as a signal", likelier="marker"))
        elif finding == STEPS and names_a_position(channel.name) and not (channel.unit or table.positions):
            doubts.append(Doubt(number, channel.name, LIKE_POSITIONS, "read as a signal", "position"))
        elif not finding and may_be_a_muscle(channel):
            doubts.append(Doubt(number, channel.name, LIKE_EMG, NOT_AS_EMG, likelier="emg"))
    return doubts


def row_warnings(table: Table, path: object) -> list[str]:
    """For a table in which a row may not be one sample of each channel."""
    emg = [index for index in table.columns("emg") if not table.channels[index].envelope]
    rows, rule = len(table.samples), "Each row must be one sample of each channel"
    if len(emg) > max(rows, FEWEST_ROWS):
        return [f"{path} has more channels ({len(emg)}) than samples ({rows}). {rule}, and not a trial."]
    if not emg or rows < FEWEST_ROWS:
        return []
    runs = run_lengths(table.samples, emg)
    # Quiet EMG of few bits also repeats a value, but as often does not.
    if len(runs) and np.mean(runs == 1) < 0.1:
        return [
            f"The samples of {path} repeat: its EMG changes only about every {np.median(runs):g} rows. "
            f"That distorts its frequencies and features. {rule}, so save it without the repeats."
        ]
    if len(table.unconfirmed) >= FEWEST_STACKED_COLUMNS:
        # So many channels are a grid, which is sampled fast enough for a value to be like the one before.
        first_rows = np.array(table.samples[:STRETCH_ROWS], float)
        columns = [_finite(first_rows[:, index]) for index in emg]
        roughness = [_roughness(column) for column in columns if len(column) and np.ptp(column)]
        if roughness and np.median(roughness) > NOISE_ROUGHNESS:
            return [
                f"The {len(emg)} columns of {path} are read as channels, but may be successive samples of "
                f"fewer: no row is like the one before. {rule}."
            ]
    return []


def doubts_at_rate(table: Table, rate_hz: float) -> list[Doubt]:
    """What only the rate can show: that a column is slow in itself, with no EMG to compare it with."""
    if not table.unconfirmed:
        return []
    stretches = _seconds_of(table, rate_hz)
    return [
        Doubt(number, heading, TOO_SLOW, AS_EMG, likelier="other")
        for number, heading in table.unconfirmed
        if _is_too_slow(stretches, table.numbers.index(number), rate_hz)
    ]


def envelope_warnings(table: Table, rate_hz: float, path: object) -> list[str]:
    """For EMG that is named so, but was rectified and smoothed. Filtered as raw, little would be left."""
    doubted = {doubt.number for doubt in table.doubts}
    numbers = table.numbers or range(1, len(table.channels) + 1)
    named = [i for i in table.columns("emg") if numbers[i] not in doubted and not table.channels[i].envelope]
    if not named or len(table.samples) < FEWEST_ROWS:
        return []
    stretches = _seconds_of(table, rate_hz)
    for index in named:
        values = _finite(np.concatenate([stretch[:, index] for stretch in stretches]))
        # Raw EMG swings to both sides of zero, or else stays near its offset.
        rises_from_zero = len(values) and -values.max() / 20 < values.min() < values.max() / 2
        if not (rises_from_zero and _is_too_slow(stretches, index, rate_hz)):
            return []
    how = option("use", envelope=True)
    return [f"The EMG of {path} is read as raw, but is smooth and positive. For envelopes, {how}."]


def _seconds_of(table: Table, rate_hz: float) -> list[Array]:
    return _stretches(table.samples, max(FEWEST_ROWS, round(rate_hz)))


def _is_too_slow(stretches: list[Array], index: int, rate_hz: float) -> bool:
    lag = max(1, round(FORGETTING_S * rate_hz))
    columns = (_finite(stretch[:, index]) for stretch in stretches)
    sums = [_change_and_spread(column, lag) for column in columns if len(column) > 5 * lag]
    change, spread = np.sum(sums, axis=0) if sums else (0.0, 0.0)
    return bool(rate_hz < LOWEST_RAW_RATE_HZ or change < LEAST_EMG_ROUGHNESS * spread)


def doubt_warnings(doubts: Iterable[Doubt], path: object) -> list[str]:
    """One for each way in which they were read, with the option that mends it."""
    by_reading: dict[str, list[Doubt]] = {}
    has_motion = False
    for doubt in doubts:
        # Only one column can be the motion. Another's changes can still be kept.
        is_second = has_motion and doubt.likelier == "motion"
        has_motion |= doubt.likelier == "motion"
        offered = doubt._replace(likelier="marker") if is_second else doubt
        by_reading.setdefault(doubt.reading, []).append(offered)
    warnings = []
    for alike in by_reading.values():
        mend = option("add", columns=roles_text({doubt.number: doubt.likelier for doubt in alike}))
        warning = f"In {path}, {doubts_text(alike)} If that is wrong, {mend} to mend it."
        if any(doubt.finding == TOO_SLOW for doubt in alike):
            warning += f" For envelopes, {option('add', envelope=True)}."
        warnings.append(warning)
    return warnings


def doubts_text(doubts: list[Doubt]) -> str:
    """Of columns that were read in the same way."""
    by_finding: dict[str, list[str]] = {}
    for doubt in doubts:
        name = f"{doubt.number} ({doubt.heading})" if doubt.heading else str(doubt.number)
        by_finding.setdefault(doubt.finding, []).append(name)
    parts = []
    for finding, names in by_finding.items():
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        which = "column" if len(names) == 1 else "each of columns"
        parts.append(f"{which} {', '.join(names[:MOST_NAMED])}{more} {finding}")
    return f"{'; '.join(parts)}. {'It is' if len(doubts) == 1 else 'They are'} {doubts[0].reading}."


def _stretches(samples: Samples, rows: int) -> list[Array]:
    """From all over a long recording, as a label may not change for minutes."""
    starts = range(0, len(samples), max(rows, len(samples) // STRETCHES))
    with np.errstate(invalid="ignore"):  # A file's own kind of NaN.
        stretches = [np.array(samples[start : start + rows], float) for start in starts]
    release(samples)
    return stretches


def _finite(values: Array) -> Array:
    return np.asarray(values[np.isfinite(values)].clip(-1e100, 1e100))


def _findings(samples: Array) -> list[str]:
    """For each column, how it is unlike EMG; empty if it is not."""
    columns = [_finite(column) for column in samples.T]
    changing = [float(np.mean(np.diff(column) != 0)) if len(column) > 1 else 0.0 for column in columns]
    findings = [_finding(each, share, max(changing)) for each, share in zip(columns, changing, strict=True)]
    signals = [index for index, finding in enumerate(findings) if not finding]
    # Raw EMG moves by much of its range from one sample to the next. Offsets and envelopes make all
    # the channels of a file smooth, so only a difference between them says anything.
    roughness = {index: _roughness(columns[index]) for index in signals}
    for index in signals:
        is_smooth = max(roughness.values()) > 0.5 and roughness[index] < 0.15 * max(roughness.values())
        # A slower sensor's value is repeated until its next, and so hardly ever lasts just one row.
        lasting = np.diff(np.flatnonzero(np.diff(columns[index])))
        is_held = max(changing) > 0.7 and changing[index] < 0.4 and np.sum(lasting == 1) < 0.05 * len(lasting)
        if is_smooth or is_held:
            findings[index] = SLOW
    return findings


def _roughness(values: Array) -> float:
    change, spread = _change_and_spread(values, lag=1)
    return change / spread


def _change_and_spread(values: Array, lag: int) -> tuple[float, float]:
    """How far it usually moves in ``lag`` rows, and how far it usually is from its middle."""
    change = np.mean(np.abs(values[lag:] - values[:-lag]))
    return float(change), float(np.mean(np.abs(values - np.median(values))))


def _finding(values: Array, changing: float, busiest: float) -> str:
    """``changing`` is the share of its rows that differ from the one before; ``busiest`` is the greatest."""
    if not len(values):
        return EMPTY
    if not changing:
        return FLAT
    distinct, steps = len(np.unique(values)), np.diff(values)
    if distinct <= MOST_LABELS and changing < max(0.02, 0.06 * busiest):
        return STEPS
    rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    wraps = rises >= 3 * falls and len(np.unique(steps[steps > 0])) == 1
    if counts_up(values) or wraps or rises > max(FEWEST_ROWS, 20 * falls):
        return COUNTS
    return SWITCHES if distinct <= 3 and len(values) >= 100 else ""
