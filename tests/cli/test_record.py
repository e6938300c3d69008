"""``record`` and ``demo``, with no window."""

import re

import pytest

from emgstudio import open_session
from emgstudio.devices.stand_ins import pacing
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.experiment.schedule import build_schedule
from tests.helpers import REAL_DATA, needs_real_data, set_options, sim_options

pytestmark = pytest.mark.usefixtures("short_slider")


def test_record_takes_exactly_the_seconds_asked_for(cli, tmp_path):
    sim = sim_options(channels=3, rate=2000, dropouts=60)
    result = cli("record", "-o", tmp_path / "s", *sim, "--seconds", 2.55)
    (recording,) = cli("info", tmp_path / "s", "--json").json()["recordings"]
    assert (recording["samples"], len(recording["channels"]), recording["origin"]) == (5100, 3, "simulated")
    assert [gap["stop"] for gap in recording["gaps"]] == [2000, 4000]
    assert "lost in 2 place" in result.err


def planned_onsets(protocol_name, seed):
    """In seconds, by key: the end of each item's first phase, its lead-in."""
    onsets, end = {}, 0.0
    for item in build_schedule(load_protocol(protocol_name), seed):
        end += item.seconds
        onsets[item.key] = end - sum(phase.seconds for phase in item.phases[1:])
    return onsets


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("clinic", 27),
        ("quick", 18),
        ("force-levels", 21),
        ("six-motions", 60),
        ("wrist-eight", 40),
        ("phonemes", 30),
        ("ninapro-b", 102),
    ],
)
def test_every_shipped_protocol_runs_on_schedule(cli, tmp_path, monkeypatch, name, count):
    """At a rate that is not whole, where rounding would add up."""
    monkeypatch.setattr(pacing, "UNPACED_BLOCK_S", 0.8)  # They last up to half an hour.
    rate = 192.5926
    result = cli("record", "-o", tmp_path / "s", *sim_options(rate=rate), "--protocol", name)
    assert result.status == 0, result.err
    assert "Warning" not in result.err
    session = open_session(tmp_path / "s")
    trials = session.recordings[0].kept("motion", "force")
    onsets = planned_onsets(name, session.description.seed)
    late_s = 0
    if name == "force-levels":  # The schedule counts on two MVC attempts; each further one takes 123 s.
        late_s = 123 * (len(session.recordings[0].kept("mvc")) - 2)
    assert len(trials) == count
    assert max(abs(trial.start - (onsets[trial.key] + late_s) * rate) for trial in trials) <= 1
    assert {trial.motion for trial in trials if trial.untrained} == ({"e"} if name == "phonemes" else set())


def test_demo_headless_leaves_a_session_and_a_decoder(cli, tmp_path):
    result = cli("demo", "--headless", "--out", tmp_path / "s")
    holds = re.findall(r"(\d+) of (\d+) decisions drove it", result.out)
    assert len(holds) == 4
    assert all(int(intended) >= 0.9 * int(made) > 0 for intended, made in holds)
    decoder_file = next((tmp_path / "s/decoders").iterdir())
    assert len(cli("predict", decoder_file, tmp_path / "s").rows()) > 4000


@needs_real_data
def test_the_guided_path_runs_on_replayed_real_emg(cli, tmp_path):
    pattern = ("--rate", 1000, "--pattern", "3dc_EMG_gesture_{rep}_{motion}.txt", "--rest", 0)
    imported = cli("import", REAL_DATA / "3dc", "-o", tmp_path / "real", *pattern)
    assert "88 trial(s) of 11 motion(s)" in imported.out
    replay = ("--device", "replay", *set_options({"path": tmp_path / "real", "speed": 0}))
    assert "replayed" in cli("record", "-o", tmp_path / "s", *replay, "--protocol", "quick").out
    assert cli("evaluate", tmp_path / "s", "--json").json()["decoders"][0]["accuracy"] > 0.85
