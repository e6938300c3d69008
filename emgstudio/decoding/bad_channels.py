"""The channels whose faults may be why a decoder confuses motions, by the operator's own signal check."""

from collections import Counter

import numpy as np

from emgstudio.decoding.dataset import Excerpt
from emgstudio.health.channel_health import THOROUGH, ChannelHealth
from emgstudio.health.verdicts import Verdict

MOST_TRIALS, MOST_CHANNELS = 24, 3
# A fault in fewer of the trials is no likely cause.
LEAST_SHARE = 0.2


def bad_channels(excerpts: list[Excerpt], rest: str | None) -> list[str]:
    """A sentence and a remedy for each, the most often faulty first."""
    info = excerpts[-1].recording.info
    alike = [each for each in excerpts if each.recording.info.same_layout(info)]
    resting = [each for each in alike if each.trial.motion == rest]
    moving = [each for each in alike if each.trial.motion != rest]
    shares: dict[tuple[int, Verdict], float] = {}
    for group, is_rest in ((moving, False), (resting, True)):
        some = [
            group[place] for place in np.linspace(0, len(group) - 1, min(MOST_TRIALS, len(group)), dtype=int)
        ]
        counts = Counter(found for excerpt in some for found in _faults(excerpt, is_rest))
        for found, count in counts.items():
            shares[found] = max(shares.get(found, 0.0), count / len(some))
    named: dict[int, str] = {}
    for (column, verdict), share in sorted(shares.items(), key=lambda each: -each[1]):
        if share >= LEAST_SHARE:
            name = info.channels[column].name
            text = f"Channel '{name}' {verdict.predicate}, which may be why motions are confused."
            named.setdefault(column, f"{text} {verdict.remedy} Or exclude it, and train again.")
    return list(named.values())[:MOST_CHANNELS]


def _faults(excerpt: Excerpt, is_rest: bool) -> list[tuple[int, Verdict]]:
    """In its last two seconds. A short pause is made up to one look by the rest before it."""
    info, (start, stop) = excerpt.recording.info, excerpt.span
    first = max(start, stop - info.to_samples(THOROUGH.over_s))
    first = max(0, min(first, stop - info.to_samples(THOROUGH.every_s)))
    health = ChannelHealth(info)
    health.push(excerpt.recording.samples[first:stop], resting=is_rest)
    return [
        (column, health.verdicts[column]) for column in info.included("emg") if health.verdicts[column].fault
    ]
