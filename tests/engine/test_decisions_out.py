"""Decisions as others get them: from the journal, and by UDP."""

import json
import socket

import pytest

from emgstudio import open_session
from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import Tuning
from emgstudio.core.poses import JOINT_NAMES, poses
from emgstudio.errors import EmgStudioError
from emgstudio.selfcheck.recheck import recheck
from emgstudio.storage.decoders import add_decoder
from tests.helpers import (
    FAST_SIM,
    step_for,
)


@pytest.fixture
def live(engine, decoder, tmp_path):
    engine.session.new(tmp_path / "s", None)
    engine.device.connect("sim", FAST_SIM)
    step_for(engine, 0.3)
    engine.control.begin(decoder, add_decoder(tmp_path / "s", decoder))
    return engine


def test_replaying_a_run_gives_its_decisions_and_a_missing_change_shows(live, tmp_path):
    live.device.simulate("grasp")
    step_for(live, 1.5)
    live.control.tune(Tuning(thresholds=Thresholds(power=5)))
    step_for(live, 1)
    live.session.record_again()
    live.control.tune(Tuning(vote=3))
    step_for(live, 1)
    live.close()
    session = open_session(tmp_path / "s")
    compared, different = recheck(session)
    # One every 25 ms, once the first 200 ms are in: of 2.5 s, and then of 1 s.
    assert (compared, different) == (93 + 33, 0)
    session.events[:] = [event for event in session.events if event["event"] != "tuning"]
    _, different = recheck(session)
    assert different >= 40


def test_decisions_go_out_by_udp_only_when_asked(live):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(10)
        step_for(live, 1)
        live.control.send_udp(str(listener.getsockname()[1]))
        step_for(live, 0.1)
        message = json.loads(listener.recv(4096))
    assert message["time_s"] == 1.025
    assert message["best"] == "rest"
    assert message["joints"]["index"] == poses()["rest"].angles[JOINT_NAMES.index("index")]


def test_a_udp_socket_is_closed_when_it_is_replaced_turned_off_or_the_engine_ends(live):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        port = str(listener.getsockname()[1])
        for end in (lambda: live.control.send_udp(port), lambda: live.control.send_udp(None), live.close):
            live.control.send_udp(port)
            sender = live.state.hand.udp._socket
            end()
            assert sender.fileno() == -1
    assert live.state.hand.udp is None


def test_a_wrong_udp_address_is_refused(live):
    with pytest.raises(EmgStudioError, match="not a UDP address"):
        live.control.send_udp("99999")
