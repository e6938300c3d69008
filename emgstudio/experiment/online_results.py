"""An online test's journalled result, in words."""

from emgstudio.experiment.protocol import ONLINE_TITLES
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


def result_title(result: JsonEvent) -> str:
    parameters = result["parameters"]
    return f"{ONLINE_TITLES[parameters['type']]} ({parameters['preset']}), {result['attempts']} targets"


def result_rows(result: JsonEvent) -> list[tuple[str, str]]:
    return [
        (
            METRICS[name][0],
            "undefined" if value is None else METRICS[name][1].format(value).replace("%", " %"),
        )
        for name, value in result["metrics"].items()
        if name in METRICS
    ]
