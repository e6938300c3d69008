"""The engine's loop of commands and the window's end of it, each run in this process against a script."""

import contextlib
import errno
import pickle
import queue
import signal
from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from emgstudio import open_session
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.engine import Engine
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process import client as client_module
from emgstudio.engine_process import server as process
from emgstudio.engine_process.client import STALLED, STOPPED, EngineClient
from emgstudio.engine_process.server import Call, Reply
from emgstudio.errors import EmgStudioError
from emgstudio.storage.append_only import AppendOnlyFiles
from tests.helpers import FAST_SIM, MOTIONS_STEP, Clock, event_names, protocol_of, wait_for

STEP = None
"""In a script: no command is waiting, so the engine takes a step."""


class ScriptedWindow:
    """Both pipes. It sends each function of the script as a command, and then closes."""

    def __init__(self, script):
        self.script, self.replies, self.waited_s = list(enumerate(script)), {}, 0
        self._expected = sum(method is not STEP for method in script)

    def poll(self, timeout):
        self.waited_s += timeout
        if self.script and self.script[0][1] is STEP:
            del self.script[0]
            return False
        return True

    def recv(self):
        if not self.script:
            raise EOFError
        return Call(*self.script.pop(0))

    def send(self, reply):
        self.replies[reply.number] = reply
        if len(self.replies) == self._expected:
            raise BrokenPipeError


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def serve(decoder, tmp_path, monkeypatch, clock):
    """Runs a script against an engine that is recording, with its hand armed. Returns the replies."""
    for name in ("sys", "ask_to_be_prompt", "threadpool_limits"):
        monkeypatch.setattr(process, name, Mock())
    monkeypatch.setattr(process, "time", SimpleNamespace(perf_counter=clock, sleep=Mock()))

    def serve(*script):
        engine, window = Engine(clock=clock), ScriptedWindow(script)
        engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
        engine.device.connect("sim", FAST_SIM)
        engine.control.begin(decoder)
        engine.control.arm()
        monkeypatch.setattr(process, "Engine", lambda: engine)
        process.serve(window, window)
        assert window.waited_s == 0, "it waited for a command while samples were coming"
        wait_for(lambda: len(window.replies) == len(script) - script.count(STEP), "the replies", seconds=5)
        return [reply for _, reply in sorted(window.replies.items())]

    on_ctrl_c = signal.getsignal(signal.SIGINT)
    yield serve
    signal.signal(signal.SIGINT, on_ctrl_c)


def is_armed(engine):
    return engine.state.hand.gate.armed


def samples_stored(engine):
    return engine.state.session.position


def raising(error):
    def command(engine):
        raise error

    return command


def raising_later(error):
    """As a device does that is opened on another thread."""

    def command(engine):
        reply = engine.state.opener.replace("markers", None, lambda: raising(error)(engine))
        engine.state.opener._going["markers"].thread.join()
        return reply

    return command


@pytest.mark.parametrize("failing", [raising, raising_later])
@pytest.mark.parametrize(
    ("error", "words", "stays_armed"),
    [
        (ZeroDivisionError("a bug"), "internal error", False),
        (EmgStudioError("Not now."), "Not now.", True),
        (FileNotFoundError(errno.ENOENT, "No such file", "x"), "x", True),
    ],
    ids=["a bug", "a refusal", "a missing file"],
)
def test_an_exception_in_a_command_stops_the_hand_unless_it_is_a_refusal(
    serve, failing, error, words, stays_armed
):
    failed, armed = serve(failing(error), STEP, is_armed)
    assert words in failed.error
    assert ("internal error" in failed.error) != stays_armed
    assert armed.value is stays_armed


@pytest.fixture
def note_on_a_full_disk(monkeypatch):
    def note(engine):
        monkeypatch.setattr(AppendOnlyFiles, "append", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
        engine.session.note("A note")

    return note


def test_a_command_that_finds_the_disk_full_stops_the_hand(serve, note_on_a_full_disk):
    noted, armed = serve(note_on_a_full_disk, is_armed)
    assert "the disk is full" in noted.error
    assert armed.value is False


def test_a_command_that_finds_the_disk_full_pauses_the_protocol(serve, note_on_a_full_disk):
    *_, snapshot = serve(SessionCommands.start, STEP, note_on_a_full_disk, Engine.snapshot)
    assert snapshot.value.display.status == "paused"


def test_an_exception_in_a_step_ends_control_and_recording_goes_on(serve):
    def break_the_decoder(engine):
        engine.state.controller.stream.push = Mock(side_effect=ZeroDivisionError)

    _, first, second, snapshot = serve(
        break_the_decoder, STEP, samples_stored, STEP, samples_stored, Engine.snapshot
    )
    assert 0 < first.value < second.value
    assert (snapshot.value.armed, snapshot.value.control) == (False, None)
    assert ["internal error" in notice.text for notice in snapshot.value.notices] == [True]


@pytest.mark.parametrize(("silent_s", "stays_armed"), [(0.45, True), (0.55, False)])
def test_half_a_second_without_a_command_stops_the_hand(serve, clock, silent_s, stays_armed):
    def fall_silent(engine):
        step = engine.step

        def step_late(timeout_s):
            clock.now = silent_s
            step(timeout_s)

        engine.step = step_late

    assert serve(fall_silent, STEP, is_armed)[-1].value is stays_armed


def test_a_flood_of_commands_does_not_keep_the_samples_waiting(serve, clock):
    def slow(engine):
        clock.now += 0.01
        return samples_stored(engine)

    assert [reply.value > 0 for reply in serve(slow, slow, slow)] == [False, False, True]


def test_stop_is_obeyed_at_once_and_a_future_is_answered_with_its_result(serve):
    future = Future()
    replies = serve(lambda _: future, ControlCommands.stop, is_armed, lambda _: future.set_result(7))
    assert [reply.value for reply in replies] == [7, None, False, None]


def test_a_window_that_closes_leaves_the_hand_held_and_the_recording_whole(serve, tmp_path):
    serve(STEP, is_armed)
    events = [event for event in event_names(tmp_path / "s") if event != "decisions"]
    assert events[-3:] == ["disarm", "control-end", "stop"]
    assert open_session(tmp_path / "s").problems == []


def test_ctrl_c_is_left_to_the_window(serve):
    assert serve(lambda _: signal.raise_signal(signal.SIGINT), is_armed)[-1].value is True


def test_rows_are_sent_again_only_once_they_have_changed(serve):
    first, same, *_, changed = serve(
        Engine.snapshot, Engine.snapshot, SessionCommands.start, SessionCommands.skip, Engine.snapshot
    )
    found = [(len(reply.value.rows), reply.same_rows) for reply in (first, same, changed)]
    assert found == [(4, False), (0, True), (4, False)]


@pytest.fixture
def window(monkeypatch, clock):
    """A client, with what it has been shown. The test plays the engine: ``commands`` in, ``replies`` out."""
    commands, replies, engine = queue.SimpleQueue(), [], Mock()
    outgoing = Mock(send_bytes=lambda data: commands.put(pickle.loads(data)))
    incoming = Mock(poll=lambda: bool(replies), recv=lambda: replies.pop(0))
    context = Mock(Pipe=Mock(side_effect=[(Mock(), outgoing), (incoming, Mock())]))
    context.Process.return_value = engine
    monkeypatch.setattr(client_module, "multiprocessing", Mock(get_context=lambda method: context))
    monkeypatch.setattr(client_module, "CoreDivider", Mock())
    monkeypatch.setattr(client_module, "time", SimpleNamespace(perf_counter=clock))
    snapshots, errors = [], []
    with contextlib.closing(EngineClient(snapshots.append, errors.append)) as client:

        def answer(**reply):
            """The oldest command, which it returns."""
            call = commands.get(timeout=5)
            replies.append(Reply(call.number, **reply))
            client.poll()
            return call

        yield SimpleNamespace(
            client=client, engine=engine, answer=answer, snapshots=snapshots, errors=errors, pipe=outgoing
        )


def test_commands_go_in_order_and_each_answer_finds_its_caller(window):
    done, refused = [], []
    window.client.call(ControlCommands.arm, 3).then(done.append, refused.append)
    window.client.call(ControlCommands.stop, reason="Esc").then(done.append, refused.append)
    window.client.call(ControlCommands.jog, "open")
    assert window.answer(error="No.") == Call(0, ControlCommands.arm, (3,))
    assert window.answer(value=5) == Call(1, ControlCommands.stop, (), {"reason": "Esc"})
    window.answer(error="Nor that.")
    assert (done, refused, window.errors) == ([5], ["No."], ["Nor that."])


def test_one_snapshot_is_asked_for_at_a_time_also_after_one_has_failed(window):
    for _ in range(3):
        window.client.poll()
    window.client.call(ControlCommands.stop)
    calls = [window.answer(error="A bug."), window.answer(), window.answer(value=Snapshot(rows=("row",)))]
    calls.append(window.answer(value=Snapshot(), same_rows=True))
    assert [call.method.__name__ for call in calls] == ["snapshot", "stop", "snapshot", "snapshot"]
    assert ([snapshot.rows for snapshot in window.snapshots], window.errors) == ([("row",)] * 2, ["A bug."])


@pytest.mark.parametrize("recording", [True, False])
def test_an_engine_that_is_silent_for_8_s_of_a_recording_raises_one_alarm(window, clock, recording):
    window.client.poll()
    window.answer(value=replace(Snapshot(), session=SimpleNamespace(recording=recording)))
    alarms = []
    for clock.now in (7.9, 8.1, 20):
        window.client.poll()
        alarms.append(window.errors.count(STALLED))
    assert alarms == ([0, 1, 1] if recording else [0, 0, 0])


def test_a_dead_engine_is_shown_as_nothing_armed_and_fails_every_command(window):
    refused = []
    window.client.call(ControlCommands.stop).then(None, refused.append)
    window.engine.is_alive.return_value = False
    window.client.poll()
    window.client.call(ControlCommands.arm).then(None, refused.append)
    window.client.poll()
    assert (window.snapshots, window.errors, refused) == ([Snapshot()], [STOPPED], [STOPPED] * 2)


@pytest.mark.parametrize("hangs", [False, True])
def test_closing_gives_the_engine_time_to_hold_the_hand_and_kills_only_one_that_hangs(window, hangs):
    window.engine.is_alive.return_value = hangs
    window.client.call(ControlCommands.stop)
    window.client.close()
    window.client.poll()
    window.pipe.close.assert_called_once()
    calls = [name for name, *_ in window.engine.method_calls if name != "is_alive"]
    assert calls == ["start", "join"] + ["kill", "join"] * hangs
    assert window.errors == []
