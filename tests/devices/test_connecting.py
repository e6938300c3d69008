"""The engine goes on while a device or a hand connects."""

import threading

import pytest

from emgstudio.devices.base import DeviceError
from emgstudio.devices.sim import Simulator
from emgstudio.engine.connection_test import measure_in_own_process
from emgstudio.errors import EmgStudioError
from emgstudio.hands.screen import ScreenHand
from emgstudio.progress import no_progress
from tests.helpers import FAST_SIM, step_for, wait_for


class Door:
    """Holds up every ``open`` of a class off the main thread, and counts what is open."""

    def __init__(self, monkeypatch, kind):
        self.reached, self.unlocked, self.open = threading.Event(), threading.Event(), set()
        open_it = kind.open

        def held_open(thing):
            if threading.current_thread() is not threading.main_thread():
                self.reached.set()
                assert self.unlocked.wait(30)
                assert not self.open, "the one before still has the port"
                self.open.add(thing)
            return open_it(thing)

        monkeypatch.setattr(kind, "open", held_open)
        monkeypatch.setattr(kind, "close", lambda thing: self.open.discard(thing))


def finish(engine, future):
    wait_for(lambda: (engine.step(), future.done())[1], "the connection")
    return future.result()


def test_while_a_hand_connects_recording_goes_on_and_nothing_can_be_armed(
    engine, decoder, monkeypatch, tmp_path
):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None)
    engine.control.begin(decoder)
    engine.control.arm()
    door, old = Door(monkeypatch, ScreenHand), engine.state.hand.gate
    connected = engine.control.begin_connect_hand("screen", {})
    assert not old.armed
    assert step_for(engine, 1)
    assert (engine.state.session.position, engine.snapshot().opening) == (1000, ("hand",))
    with pytest.raises(EmgStudioError, match="being connected"):
        engine.control.arm()
    door.unlocked.set()
    finish(engine, connected)
    assert (door.open, engine.state.hand.gate.armed) == ({engine.state.hand.gate.hand}, False)
    engine.control.arm()


@pytest.mark.parametrize("then", ["cancel", "connect again", "close"])
def test_a_connection_that_is_called_off_leaves_nothing_open(engine, monkeypatch, then):
    door = Door(monkeypatch, Simulator)
    first = engine.device.begin_connect("sim", FAST_SIM)
    assert door.reached.wait(30)
    assert (engine.step(), engine.snapshot().device, first.done()) == ([], None, False)
    if then == "close":
        door.unlocked.set()
        engine.close()
    else:
        again = {"channels": 2}
        second = (
            engine.device.begin_disconnect()
            if then == "cancel"
            else engine.device.begin_connect("sim", again)
        )
        door.unlocked.set()
        finish(engine, second)
    assert first.done()
    assert [device.settings.channels for device in door.open] == ([2] if then == "connect again" else [])
    assert engine.state.streaming == (then == "connect again")


def test_a_failure_reaches_whoever_asked(engine, tmp_path):
    with pytest.raises(DeviceError, match="cannot be opened"):
        finish(engine, engine.device.begin_connect("serial", {"port": str(tmp_path / "none")}))
    with pytest.raises(DeviceError, match="cannot be opened"):
        finish(engine, engine.control.begin_connect_hand("ability", {"port": str(tmp_path / "none")}))
    assert (engine.snapshot().opening, engine.snapshot().hand.name) == ((), "screen")


def test_a_device_can_be_tested_in_a_process_of_its_own():
    assert measure_in_own_process("sim", FAST_SIM, 0.05, no_progress).channels == 4
