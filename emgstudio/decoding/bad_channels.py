"""The channels whose faults may be why a decoder confuses motions, by the operator's own signal check."""

from collections import Counter

import numpy as np

from emgstudio.decoding.dataset import Excerpt
from emgstudio.health.channel_health import THOROUGH, ChannelHealth
from emgstudio.health.verdicts import Verdict

MOST_TRIALS, MOST_CHANNELS = 24, 3
# A fault in fewer of the trials is no likely cause.
LEAST_SHARE = 0.2
LEAST_RISE = 1.5
IDLE = Verdict(
    "Weak",
    "weak",
    remedy="Check its contact, and move it onto the muscle's belly.",
    predicate="barely rises above rest in any motion",
)


def bad_channels(excerpts: list[Excerpt], rest: str | None) -> list[str]:
    """A sentence and a remedy for each, the most often faulty first."""
    info = excerpts[-1].recording.info
    alike = [each for each in excerpts if each.recording.info.same_layout(info)]
    moving = _checks([each for each in alike if each.trial.motion != rest], resting=False)
    resting = _checks([each for each in alike if each.trial.motion == rest], resting=True)
    columns, found = info.included("emg"), []
    for checks in (moving, resting):
        counts = Counter((c, each.verdicts[c]) for each in checks for c in columns if each.verdicts[c].fault)
        found += [(count / len(checks), *fault) for fault, count in counts.items()]
    # Hum that shows only at rest is too faint to hide a motion.
    humming = {c for each in moving for c in columns if each.verdicts[c].fault == "hum"}
    found = [(share, c, verdict) for share, c, verdict in found if verdict.fault != "hum" or c in humming]
    found.sort(key=lambda each: -each[0])
    at_work, at_rest = (
        [each.latest_look.level for each in checks if each.latest_look] for checks in (moving, resting)
    )
    if at_work and at_rest:
        idle = np.max(at_work, axis=0) < LEAST_RISE * np.median(at_rest, axis=0)
        found += [(1.0, c, IDLE) for c in columns if idle[c] and not info.channels[c].envelope]
    named: dict[int, str] = {}
    for share, column, verdict in found:
        if share >= LEAST_SHARE:
            name = info.channels[column].name
            text = f"Channel '{name}' {verdict.predicate}, which may be why motions are confused."
            named.setdefault(column, f"{text} {verdict.remedy} Or exclude it, and train again.")
    return list(named.values())[:MOST_CHANNELS]


def _checks(excerpts: list[Excerpt], resting: bool) -> list[ChannelHealth]:
    """Of the last two seconds of some of them. A short pause is made up to one look by the rest before it."""
    checks = []
    for place in np.linspace(0, len(excerpts) - 1, min(MOST_TRIALS, len(excerpts)), dtype=int):
        recording, (start, stop) = excerpts[place].recording, excerpts[place].span
        first = max(start, stop - recording.info.to_samples(THOROUGH.over_s))
        first = max(0, min(first, stop - recording.info.to_samples(THOROUGH.every_s)))
        checks.append(ChannelHealth(recording.info))
        checks[-1].push(recording.samples[first:stop], resting=resting)
    return checks
