"""The engine's own process: commands in, replies and snapshots out."""

import contextlib
import ctypes
import importlib
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from emgstudio.core.folders import report_bug
from emgstudio.core.wording import all_for_window
from emgstudio.engine.engine import Engine
from emgstudio.engine.recorder import StorageError
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError, describe
from emgstudio.system.scheduling import ask_to_be_prompt
from emgstudio.system.termination import ends_on_request

READ_WAIT_S = 0.015
IDLE_WAIT_S = 0.1
# How long the hand's thread can be kept from writing a command. Python's own 5 ms is the whole budget.
SWITCH_S = 1e-4


class Pipe(Protocol):
    def send(self, obj: Any) -> None: ...
    def recv(self) -> Any: ...
    def poll(self, timeout: float = ..., /) -> bool: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Call:
    number: int
    method: Callable[..., Any]
    """Of one of the three groups of commands, or else a function that takes the engine."""
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    number: int
    value: Any = None
    error: str = ""
    same_rows: bool = False
    """The value is a snapshot, sent without its rows because they have not changed."""


def serve(commands: Pipe, replies: Pipe) -> None:
    """Runs until the window closes its end of ``commands``, or dies."""
    _outlive_the_terminal()
    ask_to_be_prompt()
    importlib.import_module("scipy.signal")  # Now, and not once samples are coming.
    threadpool_limits(1)
    sys.setswitchinterval(SWITCH_S)
    outbox: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
    # A frozen window stops reading; only this thread ever waits for it.
    sender = threading.Thread(target=_send_all, args=(outbox, replies), daemon=True)
    sender.start()
    with (
        contextlib.suppress(EOFError, BrokenPipeError, ConnectionResetError, KeyboardInterrupt),
        ends_on_request(interrupt=False),
        all_for_window(),
        contextlib.closing(Engine()) as engine,
    ):
        rows: object = None
        while True:
            deadline = time.perf_counter() + READ_WAIT_S
            wait = 0.0 if engine.state.streaming else IDLE_WAIT_S
            while commands.poll(wait):
                reply = _answer(engine, commands.recv())
                engine.hear_window()
                if isinstance(snapshot := reply.value, Snapshot):
                    if snapshot.rows is rows:
                        reply = replace(reply, value=replace(snapshot, rows=()), same_rows=True)
                    rows = snapshot.rows
                _post(engine, reply, outbox)
                wait = 0.0
                if time.perf_counter() > deadline:
                    break
            _step(engine)


def _outlive_the_terminal() -> None:
    """Ctrl+C reaches the window too, which decides when to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":  # Closing the console would otherwise kill it with the hand moving.
        ctypes.windll.kernel32.FreeConsole()


def _answer(engine: Engine, call: Call) -> Reply:
    groups = {type(group).__name__: group for group in (engine.session, engine.device, engine.control)}
    owner = groups.get(call.method.__qualname__.partition(".")[0], engine)
    try:
        return Reply(call.number, call.method(owner, *call.arguments, **call.keywords))
    except Exception as error:
        return Reply(call.number, error=_failed(engine, error))


def _failed(engine: Engine, error: BaseException) -> str:
    """What to tell the user of a command that raised this. Only a refusal leaves the hand armed."""
    if isinstance(error, StorageError):  # Recording has stopped, just as when a step finds the disk full.
        engine.control.stop("of an error")
        engine.session.pause()
    if isinstance(error, EmgStudioError | OSError):
        return describe(error)
    engine.control.stop("of an error")
    return report_bug(error)


def _post(engine: Engine, reply: Reply, outbox: "queue.SimpleQueue[Reply | None]") -> None:
    """A command that has returned a future is answered when a step of the engine completes that."""

    def answer(future: Future[Any]) -> None:
        if (error := future.exception()) is None:
            outbox.put(Reply(reply.number, future.result()))
        else:
            outbox.put(Reply(reply.number, error=_failed(engine, error)))

    if isinstance(reply.value, Future):
        reply.value.add_done_callback(answer)
    else:
        outbox.put(reply)


def _step(engine: Engine) -> None:
    try:
        engine.step(READ_WAIT_S)
    except Exception as error:
        # Recording goes on; the decoder is the likeliest cause, and would fail again on every block.
        engine.state.halt(report_bug(error))
        engine.control.end()
        time.sleep(IDLE_WAIT_S)


def _send_all(outbox: "queue.SimpleQueue[Reply | None]", replies: Pipe) -> None:
    with contextlib.suppress(OSError):
        while reply := outbox.get():
            replies.send(reply)
