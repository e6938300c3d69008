import json
import subprocess
import sys

import pytest

from emgstudio.selfcheck.load import RATE_HZ
from emgstudio.selfcheck.targets import TARGETS, verdict
from tests.helpers import ROOT
from tests.wine import UNDER_WINE

# Start-up is timed once, where a user gets the best of several tries.
PROGRAM = """
import sys
from emgstudio.cli import main
from emgstudio.selfcheck import targets
assert targets.START_UP_TRIES > 1
targets.START_UP_TRIES = 1
sys.exit(main(sys.argv[1:]))
"""
SECONDS = 2


def test_it_measures_the_running_program():
    """How fast is for benchmarks/ to say."""
    command = [sys.executable, "-c", PROGRAM, "benchmark", "--seconds", str(SECONDS), "--json"]
    figures = json.loads(subprocess.check_output(command, cwd=ROOT))
    assert set(TARGETS) < set(figures)
    assert (figures["samples_on_disk"], figures["decisions_skipped"]) == (figures["samples"], 0)
    if not UNDER_WINE:  # This also counts what the clock takes for loss, and Wine's timings mean nothing.
        assert figures["samples_lost"] == 0
    # The load runs for that long with the window at work, and as long again with it frozen.
    assert figures["samples"] > 2 * SECONDS * RATE_HZ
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
def test_the_verdict_says_what_the_computer_is_fit_for(changes, words):
    assert words in verdict(dict.fromkeys(TARGETS, 0) | changes)
