"""Standard output and error that never hold up the loop, however slowly they are read."""

import contextlib
import io
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

MOST_WAITING_CHARACTERS = 50_000_000
AFTER_A_REQUEST_TO_END_S = 1.0


class BackgroundWriter(io.TextIOBase):
    """Only its thread ever waits for the reader. If too much is waiting, further writes are dropped."""

    def __init__(self, stream: TextIO) -> None:
        self.reader_has_gone = False
        self.dropped_lines = 0
        self._stream = stream
        self._own_stream = _own_copy_of(stream)
        self._waiting: deque[str] = deque()
        self._characters = 0
        self._changed = threading.Condition()
        self._finishing = False
        self._thread = threading.Thread(target=self._pass_on, name="output", daemon=True)
        self._thread.start()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, text: str) -> int:
        with self._changed:
            if self._characters > MOST_WAITING_CHARACTERS:
                self.dropped_lines += text.count("\n")
            elif not self.reader_has_gone:
                self._waiting.append(text)
                self._characters += len(text)
                self._changed.notify()
        return len(text)

    def finish(self, timeout_s: float | None) -> None:
        with self._changed:
            self._finishing = True
            self._changed.notify()
        self._thread.join(timeout_s)

    def _pass_on(self) -> None:
        try:
            with self._own_stream as stream:
                while text := self._take():
                    stream.write(text)
                    stream.flush()
                    with self._changed:
                        self._characters -= len(text)
        except OSError:
            self.reader_has_gone = True

    def _take(self) -> str:
        """Empty once it has finished."""
        with self._changed:
            self._changed.wait_for(lambda: any(self._waiting) or self._finishing)
            text = "".join(self._waiting)
            self._waiting.clear()
            return text


def _descriptor_of(stream: TextIO) -> int | None:
    try:
        return stream.fileno()
    except (OSError, ValueError):
        return None


def _own_copy_of(stream: TextIO) -> contextlib.AbstractContextManager[TextIO]:
    """Python could not exit while a thread was stuck in the stream that it flushes at exit."""
    if (descriptor := _descriptor_of(stream)) is None:
        return contextlib.nullcontext(stream)
    return os.fdopen(os.dup(descriptor), "w", encoding="utf-8", errors="backslashreplace")


@contextlib.contextmanager
def _closed_to_libraries(stream: TextIO) -> Iterator[None]:
    """A maker's library writes past ``sys.stdout``, and its words would land among the rows of a CSV."""
    with contextlib.ExitStack() as stack:
        if (descriptor := _descriptor_of(stream)) is not None:
            saved = os.dup(descriptor)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, descriptor)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), descriptor)
        yield


@contextlib.contextmanager
def background_output() -> Iterator[BackgroundWriter]:
    """Yields the only way to standard output: ``print`` goes to standard error meanwhile.

    On leaving, it waits for the readers: so leave it last.
    """
    output, errors = BackgroundWriter(sys.stdout), BackgroundWriter(sys.stderr)
    patience_s = None
    try:
        with (
            _closed_to_libraries(sys.stdout),
            contextlib.redirect_stdout(errors),
            contextlib.redirect_stderr(errors),
        ):
            yield output
    except KeyboardInterrupt:
        patience_s = AFTER_A_REQUEST_TO_END_S
        raise
    finally:
        if output.dropped_lines:
            errors.write(
                f"Warning: {output.dropped_lines} lines of output were not read, and were dropped.\n"
            )
        output.finish(patience_s)
        errors.finish(patience_s)
