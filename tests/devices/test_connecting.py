"""The engine goes on while a device or a hand connects."""

import threading

import pytest

from emgstudio.devices.base import DeviceError
from emgstudio.devices.stand_ins.sim import Simulator
from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import ScreenHand
from tests.helpers import FAST_SIM, step_and_wait_for, step_for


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
    step_and_wait_for(engine, future.done, "the connection")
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
    assert door.open == {engine.state.hand.gate.hand}
    assert not engine.state.hand.gate.armed
    engine.control.arm()


@pytest.fixture
def connecting(engine, monkeypatch):
    """The door, and the future of a connection that is held up at it."""
    door = Door(monkeypatch, Simulator)
    future = engine.device.begin_connect("sim", FAST_SIM)
    assert door.reached.wait(30)
    assert (engine.step(), engine.snapshot().device) == ([], None)
    assert not future.done()
    return door, future


def test_a_connection_that_is_cancelled_leaves_nothing_open(engine, connecting):
    door, first = connecting
    cancelled = engine.device.begin_disconnect()
    door.unlocked.set()
    finish(engine, cancelled)
    assert first.done()
    assert not door.open
    assert not engine.state.streaming


def test_a_connection_that_is_overtaken_leaves_only_the_later_one_open(engine, connecting):
    door, first = connecting
    second = engine.device.begin_connect("sim", {"channels": 2})
    door.unlocked.set()
    finish(engine, second)
    assert first.done()
    assert [device.settings.channels for device in door.open] == [2]
    assert engine.state.streaming


def test_closing_the_engine_while_it_connects_leaves_nothing_open(engine, connecting):
    door, first = connecting
    door.unlocked.set()
    engine.close()
    assert first.done()
    assert not door.open
    assert not engine.state.streaming


def test_a_failure_reaches_whoever_asked(engine, tmp_path):
    with pytest.raises(DeviceError, match="cannot be opened"):
        finish(engine, engine.device.begin_connect("serial", {"port": str(tmp_path / "none")}))
    with pytest.raises(DeviceError, match="cannot be opened"):
        finish(engine, engine.control.begin_connect_hand("ability", {"port": str(tmp_path / "none")}))
    assert (engine.snapshot().opening, engine.snapshot().hand.name) == ((), "screen")
