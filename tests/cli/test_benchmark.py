import json
import subprocess

import pytest

from emgstudio.selfcheck.verdict import TARGETS, verdict
from tests.helpers import start_command


def test_it_measures_the_running_program():
    """How fast is for benchmarks/ to say."""
    with start_command("benchmark", "--seconds", 4, "--json", stdout=subprocess.PIPE) as command:
        figures = json.loads(command.stdout.read())
    assert set(TARGETS) < set(figures)
    assert (figures["samples_lost"], figures["decisions_skipped"], figures["samples"] > 16_000) == (
        0,
        0,
        True,
    )
    assert min(figures[name] for name in ("decide_us_median", "frame_ms_median", "import_s", "window_s")) > 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "every target is met"),
        ({"frame_ms_median": 30}, "1 target(s) are missed"),
        ({"latency_ms_p99": float("nan")}, "not for control"),
        ({"samples_lost": 1}, "Not fit for recording"),
    ],
)
def test_the_verdict(changes, words):
    assert words in verdict(dict.fromkeys(TARGETS, 0) | changes)
