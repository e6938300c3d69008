"""Opening and closing things on other threads, so that the loop goes on answering, above all to STOP."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Literal, Protocol, TypeVar

from emgstudio.errors import EmgStudioError

Openable = Literal["device", "hand", "markers", "outlets"]
# Longer than any driver takes to close, and shorter than the window waits for the engine.
CLOSING_S = 7.0


class Closable(Protocol):
    def close(self) -> None: ...


T = TypeVar("T", bound=Closable)


class _Job:
    """It first waits for the one before it, and closes the old thing: the new may need the same port."""

    def __init__(
        self,
        before: "_Job | None",
        old: Closable | None,
        open_new: Callable[[], Any] | None,
        adopt: Callable[[Any], object],
    ) -> None:
        self.reply: Future[None] = Future()
        self.opens, self.wanted, self.adopt = open_new is not None, True, adopt
        self.opened: Closable | None = None
        self.error: Exception | None = None
        self.thread = threading.Thread(
            target=self._run, args=(before, old, open_new), name="connecting", daemon=True
        )
        self.thread.start()

    def call_off(self) -> None:
        self.wanted = False
        self.reply.set_result(None)

    def undo(self, timeout_s: float | None = None) -> None:
        self.thread.join(timeout_s)
        _close(self.opened)

    def _run(self, before: "_Job | None", old: Closable | None, open_new: Callable[[], Any] | None) -> None:
        try:
            if before:
                before.undo()
            _close(old)
            if open_new and self.wanted:
                self.opened = open_new()
        except Exception as error:
            self.error = error


def _close(thing: Closable | None) -> None:
    with contextlib.suppress(EmgStudioError, OSError):  # It is no longer in use, whatever becomes of it.
        if thing:
            thing.close()


class Opener:
    """Each part has one job at a time. A new one calls off the one before."""

    def __init__(self) -> None:
        self._going: dict[Openable, _Job] = {}

    @property
    def opening(self) -> tuple[Openable, ...]:
        return tuple(part for part, job in self._going.items() if job.opens)

    def replace(
        self,
        part: Openable,
        old: Closable | None,
        open_new: Callable[[], T] | None = None,
        adopt: Callable[[T], object] = lambda opened: None,
    ) -> Future[None]:
        """``adopt`` is called by ``attend``. The future is done after that, or once it is called off."""
        if before := self._going.pop(part, None):
            before.call_off()
        self._going[part] = job = _Job(before, old, open_new, adopt)
        return job.reply

    def attend(self) -> None:
        """On the loop's thread: takes up whatever has been opened."""
        for part in [part for part, job in self._going.items() if not job.thread.is_alive()]:
            job = self._going.pop(part)
            try:
                if job.error:
                    raise job.error
                if job.opened:
                    job.adopt(job.opened)
            except Exception as error:
                job.reply.set_exception(error)
            else:
                job.reply.set_result(None)

    def call_off(self, part: Openable, timeout_s: float | None = None) -> None:
        """Returns once nothing of that part's job is open."""
        if job := self._going.pop(part, None):
            job.call_off()
            job.undo(timeout_s)

    def close(self) -> None:
        deadline = time.perf_counter() + CLOSING_S
        for part in list(self._going):
            self.call_off(part, max(0.0, deadline - time.perf_counter()))
