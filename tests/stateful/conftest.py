import os
import secrets
import time

import pytest

from emgstudio.devices import DEVICES
from emgstudio.hands import HANDS

ENTRY_POINTS = """
[emgstudio.devices]
stamped = tests.stateful.witnesses:StampedSimulator
[emgstudio.hands]
witness = tests.stateful.witnesses:WitnessHand
"""


@pytest.fixture(autouse=True)
def witnesses(tmp_path_factory, monkeypatch):
    """As plug-ins, so that an engine in another process has them too."""
    package = tmp_path_factory.mktemp("site") / "witnesses-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: witnesses\nVersion: 1\n", encoding="utf-8"
    )
    (package / "entry_points.txt").write_text(ENTRY_POINTS, encoding="utf-8")
    monkeypatch.syspath_prepend(package.parent)
    for registry in (DEVICES, HANDS):
        monkeypatch.setattr(registry, "_plug_ins", None)


@pytest.fixture
def seeds():
    """The given ones or, with EMGSTUDIO_WALK_MINUTES, fresh ones for that long."""

    def seeds(*usual):
        minutes = float(os.environ.get("EMGSTUDIO_WALK_MINUTES", 0))
        if not minutes:
            yield from map(int, os.environ.get("EMGSTUDIO_WALK_SEEDS", "").split() or usual)
        end = time.perf_counter() + 60 * minutes
        while time.perf_counter() < end:
            yield secrets.randbelow(10**9)

    return seeds
