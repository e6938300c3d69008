"""An online test's journalled result, in words."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.experiment.online_test import mean
from emgstudio.experiment.protocol import STEP_TYPES
from emgstudio.storage.events import JsonEvent

METRICS = {
    "completion_rate": ("Completion rate", "{:.0%}"),
    "selection_time_s": ("Selection time", "{:.2f} s"),
    "completion_time_s": ("Completion time", "{:.2f} s"),
    "real_time_accuracy": ("Real-time accuracy", "{:.0%}"),
    "path_efficiency": ("Path efficiency", "{:.0%}"),
    "overshoots": ("Overshoots a target", "{:.2f}"),
    "throughput_bit_s": ("Throughput, dwell left out", "{:.2f} bit/s"),
    "throughput_with_dwell_bit_s": ("Throughput, dwell included", "{:.2f} bit/s"),
    "effective_throughput_bit_s": ("Effective throughput", "{:.2f} bit/s"),
}


class Comparison(NamedTuple):
    """Of the runs of one step that compared two decoders."""

    test: str
    last_run: JsonEvent
    order: list[str]
    """The decoder of each run."""
    decoders: list[str]
    rows: list[tuple[str, ...]]
    """A score's name, and then its mean for each decoder."""

    @property
    def is_balanced(self) -> bool:
        """It was run to its end: A, B, B, A."""
        return len(self.decoders) == 2 and len(self.order) == 4


def decoder_title(name: str) -> str:
    return CLASSIFIERS[name].title if name in CLASSIFIERS else name


def result_title(result: JsonEvent, plainly: bool = False) -> str:
    """``plainly``: the preset and the decoder are named for what they are, and not as in a protocol."""
    parameters, decoder = result["parameters"], result.get("decoder")
    kind, preset = STEP_TYPES[parameters["type"]], parameters["preset"]
    of_preset = kind.model_validate({"preset": preset}).model_dump(mode="json", exclude={"compare"})
    if plainly:
        preset, decoder = kind.preset_titles[preset].lower(), decoder and decoder_title(decoder)
    if any(parameters.get(name, value) != value for name, value in of_preset.items()):
        preset += ", adjusted"
    title = f"{kind.title} ({preset}), {result['attempts']} targets"
    return f"{title}, with {decoder}" if decoder else title


def result_rows(result: JsonEvent) -> list[tuple[str, str]]:
    return [
        (
            METRICS[name][0],
            "no value" if value is None else METRICS[name][1].format(value).replace("%", " %"),
        )
        for name, value in result["metrics"].items()
        if name in METRICS
    ]


def sound_results(results: Iterable[JsonEvent]) -> list[tuple[JsonEvent, str, list[tuple[str, str]]]]:
    """With their titles and rows. A damaged one is passed over."""
    sound = []
    for result in results:
        with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):
            sound.append((result, result_title(result), result_rows(result)))
    return sound


def comparisons_in(results: Iterable[JsonEvent]) -> list[Comparison]:
    by_step: dict[str, list[JsonEvent]] = defaultdict(list)
    for result, _, _ in sound_results(results):
        if isinstance(result.get("decoder"), str):
            step, _, _ = str(result.get("key")).rpartition(".")
            by_step[step].append(result)
    return [_side_by_side(runs) for runs in by_step.values()]


def _side_by_side(runs: list[JsonEvent]) -> Comparison:
    order = [run["decoder"] for run in runs]
    columns = {}
    for decoder in sorted(set(order)):
        own = [run["metrics"] for run in runs if run["decoder"] == decoder]
        means = {metric: mean(each.get(metric) for each in own) for metric in runs[0]["metrics"]}
        columns[decoder] = dict(result_rows({"metrics": means}))
    rows = [(metric, *(column[metric] for column in columns.values())) for metric in columns[order[0]]]
    title = STEP_TYPES[runs[0]["parameters"]["type"]].title
    return Comparison(test=title, last_run=runs[-1], order=order, decoders=list(columns), rows=rows)
