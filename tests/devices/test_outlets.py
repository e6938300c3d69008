"""Cues and decisions, sent out by LSL. See test_lsl.py for the mark lsl."""

import pytest

from emgstudio.devices.lsl import streams
from emgstudio.engine.outputs import CUES, DECISIONS
from tests.helpers import FAST_SIM, MOTIONS_STEP, protocol_of, step_for, wait_for


@pytest.mark.lsl
def test_cues_and_decisions_go_out_only_when_asked(rig, engine, decoder, tmp_path):
    def received(inlet, count):
        rows = []

        def has_them_all():
            more, _ = inlet.pull()
            rows.extend(more.tolist())
            return len(rows) >= count

        wait_for(has_them_all, "the stream")
        return [[value.decode() for value in row] for row in rows]

    engine.device.connect("sim", FAST_SIM)
    assert streams.search() == []
    engine.device.open_outlets()
    cues, decisions = (streams.Inlet(streams.find(name)) for name in (CUES, DECISIONS))
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP | {"cues": ["grasp"], "repetitions": 1}))
    engine.session.start()
    step_for(engine, 6)
    assert received(cues, 3) == [["lead-in/grasp"], ["contract/grasp"], ["stopped"]]
    engine.control.begin(decoder)
    engine.device.simulate("open")
    made = step_for(engine, 2)
    assert [row[3] for row in received(decisions, len(made))] == [each.motion or "" for each in made]
    assert made[-1].motion == "open"


@pytest.mark.lsl
def test_the_command_line_says_that_an_outlet_is_open_to_all(cli, tmp_path):
    result = cli("record", "-o", tmp_path / "s", "--device", "sim", "--seconds", 0.05, "--outlets")
    assert result.status == 0
    assert "every network interface" in result.err
