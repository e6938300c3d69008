"""The window's end of the engine process. Nothing here waits for the engine, except ``close``."""

import contextlib
import itertools
import math
import multiprocessing
import pickle
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from emgstudio.engine.engine import Engine
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine_process.server import Call, Reply, serve
from emgstudio.system.scheduling import CoreDivider

P = ParamSpec("P")
R = TypeVar("R")
Group = TypeVar("Group")

CLOSING_S = 10.0
UNANSWERED_S = 8.0
STALLED = "The engine stopped answering, so the recording may have a gap. Is the disk, or its network, slow?"
STOPPED = (
    "The engine has stopped. Everything up to a second before is saved; "
    "restart EMG Studio and resume the session."
)


@dataclass
class Pending(Generic[R]):
    """A command that has been sent."""

    on_done: Callable[[R], object] | None = None
    on_error: Callable[[str], object] | None = None

    def then(
        self, on_done: Callable[[R], object] | None, on_error: Callable[[str], object] | None = None
    ) -> None:
        self.on_done, self.on_error = on_done, on_error


class EngineClient:
    def __init__(self, on_snapshot: Callable[[Snapshot], object], on_error: Callable[[str], object]) -> None:
        context = multiprocessing.get_context("spawn")
        their_commands, self._commands = context.Pipe(duplex=False)
        self._replies, their_replies = context.Pipe(duplex=False)
        self.process = context.Process(
            target=serve, args=(their_commands, their_replies), name="emgstudio-engine"
        )
        self.process.start()
        self._cores = CoreDivider(self.process.pid)
        their_commands.close()
        their_replies.close()
        # A pipe holds only a few commands on Windows, and the engine can be held up by the disk.
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send_all, name="engine-commands", daemon=True)
        self._sender.start()
        self.alive = True
        self._on_snapshot = on_snapshot
        self._on_error = on_error
        self._numbers = itertools.count()
        self._pending: dict[int, Pending[Any]] = {}
        self._latest = Snapshot()
        self._asked = False
        self._alarm_at = math.inf

    @overload
    def call(
        self, method: Callable[Concatenate[Group, P], Future[R]], *arguments: P.args, **keywords: P.kwargs
    ) -> Pending[R]: ...

    @overload
    def call(
        self, method: Callable[Concatenate[Group, P], R], *arguments: P.args, **keywords: P.kwargs
    ) -> Pending[R]: ...

    def call(self, method: Callable[..., Any], *arguments: Any, **keywords: Any) -> Pending[Any]:
        """``client.call(SessionCommands.pause)`` runs that method in the engine process.

        If it returns a future, the answer is that future's.
        """
        number = next(self._numbers)
        self._pending[number] = pending = Pending[Any]()
        if self.alive:
            self._outbox.put(pickle.dumps(Call(number, method, arguments, keywords)))
        return pending

    def poll(self) -> None:
        """Deliver what has come back, and ask for one snapshot: a slow window gets no backlog."""
        while reply := self._receive():
            self._deliver(reply)
        if not self.alive:
            while self._pending:
                self._deliver(Reply(next(iter(self._pending)), error=STOPPED))
        elif not self._asked:
            self._asked = True
            recording = self._latest.session and self._latest.session.recording
            self._alarm_at = time.perf_counter() + UNANSWERED_S if recording else math.inf
            self.call(Engine.snapshot).then(self._got_snapshot, self._snapshot_failed)
        elif time.perf_counter() > self._alarm_at:
            self._alarm_at = math.inf
            self._on_error(STALLED)

    def close(self) -> None:
        """The engine stops the hand, closes the recording and exits."""
        self.alive = False
        self._cores.divide(False)
        self._pending.clear()
        self._outbox.put(None)
        self._replies.close()
        self.process.join(CLOSING_S)
        if self.process.is_alive():
            self.process.kill()
            self.process.join()
        self._sender.join(CLOSING_S)

    def _send_all(self) -> None:
        # If the engine has gone, the next poll finds that.
        with contextlib.closing(self._commands), contextlib.suppress(OSError):
            while command := self._outbox.get():
                self._commands.send_bytes(command)

    def _receive(self) -> Reply | None:
        try:
            reply: Reply | None = self._replies.recv() if self.alive and self._replies.poll() else None
            # On Windows, one that dies while starting leaves its pipe open.
            if reply is None and self.alive and not self.process.is_alive():
                raise EOFError
        except (EOFError, OSError):
            self.alive = False
            self._cores.divide(False)
            self._on_snapshot(Snapshot())
            self._on_error(STOPPED)
            return None
        return reply

    def _deliver(self, reply: Reply) -> None:
        pending = self._pending.pop(reply.number)
        if reply.error:
            (pending.on_error or self._on_error)(reply.error)
        elif pending.on_done:
            pending.on_done(replace(reply.value, rows=self._latest.rows) if reply.same_rows else reply.value)

    def _got_snapshot(self, snapshot: Snapshot) -> None:
        self._asked, self._latest = False, snapshot
        self._cores.divide(snapshot.armed)
        self._on_snapshot(snapshot)

    def _snapshot_failed(self, message: str) -> None:
        self._asked = False
        self._on_error(message)
