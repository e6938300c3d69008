"""An online test's journalled result, in words."""

import contextlib
from collections.abc import Iterable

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


def result_title(result: JsonEvent, plainly: bool = False) -> str:
    """``plainly``: the preset is named for what it is, and not after the tool that it follows."""
    parameters = result["parameters"]
    kind = STEP_TYPES[parameters["type"]]
    preset = kind.preset_titles[parameters["preset"]].lower() if plainly else parameters["preset"]
    decoder = f", with {result['decoder']}" if result.get("decoder") else ""
    return f"{kind.title} ({preset}), {result['attempts']} targets{decoder}"


def result_rows(result: JsonEvent) -> list[tuple[str, str]]:
    return [
        (
            METRICS[name][0],
            "undefined" if value is None else METRICS[name][1].format(value).replace("%", " %"),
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
