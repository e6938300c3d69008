"""From EMG to a serial hand, as a prosthesis is run."""

import contextlib
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import MotionTuning
from emgstudio.emulators import EMULATORS
from emgstudio.emulators.hands import START
from emgstudio.storage.decoders import save_decoder
from emgstudio.storage.profile import Visit, decoder_of, load_profile, save_visit
from tests.helpers import (
    ROOT,
    event_names,
    trigno_decoder,
    trigno_sensors,
    wait_for,
)

# Arms again until the hand has moved: on a busy computer a pause of 150 ms rightly disarms it.
WINDOW = """
import json, pathlib, sys, time
from emgstudio.engine_process.client import EngineClient
import emgstudio
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
session, decoder, trigno, hand, end = sys.argv[1:]
client = EngineClient(lambda snapshot: None, print)
client.call(SessionCommands.new, pathlib.Path(session), None)
client.call(ControlCommands.connect_hand, "ability", json.loads(hand))
client.call(DeviceCommands.connect, "trigno", json.loads(trigno))
client.call(ControlCommands.begin, emgstudio.load_decoder(decoder))
while not pathlib.Path(end).exists():
    time.sleep(0.2)
    client.call(ControlCommands.arm).then(None, len)
    client.poll()
client.close()
"""


@pytest.mark.parametrize("killed", ["source", "window"])
def test_from_trigno_through_the_engine_process_to_an_ability_hand_that_holds(tmp_path, killed):
    decoder = trigno_decoder(repetitions=2)
    # Slowly, so that it is still closing when the kill comes.
    slow = dict.fromkeys(decoder.motions, MotionTuning(top_speed=0.2))
    save_decoder(
        decoder.with_spec(thresholds=Thresholds(power=decoder.spec.thresholds.power), per_motion=slow),
        tmp_path / "m",
    )
    with (
        EMULATORS["trigno"](trigno_sensors(4)) as trigno,
        EMULATORS["ability"]() as hand,
    ):
        arguments = [tmp_path / "s", tmp_path / "m", json.dumps(trigno.settings), json.dumps(hand.settings)]
        with (
            subprocess.Popen(
                [sys.executable, "-c", WINDOW, *arguments, tmp_path / "end"], cwd=ROOT
            ) as window,
            contextlib.ExitStack() as afterwards,
        ):
            afterwards.callback((tmp_path / "end").touch)
            wait_for(lambda: hand.position[0] > 0.35, "the hand to start closing")
            if killed == "source":
                trigno.unplug()
            else:
                window.kill()
            wait_for(lambda: "stop" in event_names(tmp_path / "s"), "the engine to notice")
            wait_for(lambda: time.perf_counter() - hand.moves[-1] > 0.5, "the commands to cease")
            assert 0.3 < hand.target[0] < 0.9
            assert np.allclose(hand.position, hand.target)
            assert hand.in_api_control == (killed == "source")
    events = [event for event in event_names(tmp_path / "s") if event in ("arm", "disarm")]
    assert events[-1] == "disarm"


def test_control_runs_the_latest_version_of_a_profile(cli, decoder, tmp_path):
    with EMULATORS["inspire"]() as hand:
        settings = {"channels": "4", "rate": "1000", "speed": "4", "script": "grasp"}
        visit = Visit(device="sim", device_settings=settings, hand="inspire", hand_settings=hand.settings)
        save_visit(tmp_path / "p", "P01", visit, decoder.with_spec(thresholds=Thresholds(power=9)))
        assert save_visit(tmp_path / "p", "P01", visit, decoder) == 2
        assert cli("control", tmp_path / "p", "--seconds", 3).status == 0
        assert not hand.moves, "it moved without --arm"
        result = cli("control", tmp_path / "p", "--seconds", 4, "--arm", "-o", tmp_path / "s")
        assert "cannot make flexion" in result.err
        assert {row["motion"] for row in result.rows()} - {""} == {"grasp"}
        # How far it gets depends on the clock, as the gate leads a hand by only so much.
        assert hand.furthest[:4].min() > START
    assert decoder_of(tmp_path / "p", 1).spec.thresholds.power == 9
    assert "153 of the journal's 153 decisions" in cli("recheck", tmp_path / "s").out


def test_a_profile_of_a_newer_format_is_refused(cli, decoder, tmp_path):
    save_visit(tmp_path / "p", "P01", Visit(device="sim"), decoder)
    content = load_profile(tmp_path / "p").model_dump(mode="json") | {"version": 2}
    (tmp_path / "p/profile.json").write_text(json.dumps(content), encoding="utf-8")
    assert cli("control", tmp_path / "p").refused("newer EMG Studio")
