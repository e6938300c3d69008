"""The start of the latest conversation with each device and hand, kept for a problem report.

It is kept in a file, as a driver may be in another process, or take its process down with it.
"""

import contextlib
import re
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

from emgstudio.core.folders import user_folder
from emgstudio.errors import EmgStudioError
from emgstudio.system.redaction import Redactor, without_paths

KEPT_S = 3.0
"""Of what follows the opening."""
# For the opening, and again for what follows. Beyond these bytes, a long piece is given by its size alone.
MOST_LINES, MOST_BYTES, SHORT_BYTES = 1500, 16_384, 48
MOST_REMARKS = 20


def conversations_folder() -> Path:
    return user_folder() / "conversations"


class Conversation:
    """With no file, it keeps nothing. Once the link is open, it writes only as it stops listening."""

    def __init__(self, file: Path | None = None) -> None:
        self.redactor = Redactor()
        self._file, self._is_new = file, True
        self._began = time.perf_counter()
        self._ends: float | None = None
        self._lines_left, self._bytes_left = (MOST_LINES if file else 0), MOST_BYTES
        self._remarks_left = MOST_REMARKS if file else 0
        self._unwritten: deque[tuple[float, str, bytes | str]] = deque()
        self._writing = threading.Lock()

    @property
    def is_listening(self) -> bool:
        return self._lines_left > 0

    def note(self, what: str, content: bytes | str) -> None:
        """``what``: such as sent or received."""
        if not (self.is_listening and content):
            return
        is_text = isinstance(content, str)
        if isinstance(content, bytes) and len(content) > SHORT_BYTES:
            content, size = content[: self._bytes_left], len(content)
            self._bytes_left -= len(content)
            what = f"{what} {size} bytes"
        self._add(what, content)
        is_over = self._ends is not None and time.perf_counter() > self._ends
        self._lines_left = 0 if is_over else self._lines_left - 1
        if not self.is_listening:
            self._write_soon()
        elif is_text and self._ends is None:
            self._write()

    def remark(self, what: str, text: str = "", wait: bool = True) -> None:
        """How it has turned out. This is kept however late it comes. ``wait``: until it is in the file."""
        if self._remarks_left:
            self._remarks_left -= 1
            self._add(what, text)
            (self._write if wait else self._write_soon)()

    def opened(self, description: str = "") -> None:
        self.remark("open", description)
        self._ends = time.perf_counter() + KEPT_S
        self._lines_left, self._bytes_left = (MOST_LINES if self._file else 0), MOST_BYTES

    def _add(self, what: str, content: bytes | str) -> None:
        self._unwritten.append((time.perf_counter() - self._began, what, content))

    def _write_soon(self) -> None:
        """The thread that reads a device, or stops a hand, must not wait for a disk."""
        threading.Thread(target=self._write, name="conversation").start()

    def _write(self) -> None:
        assert self._file is not None
        with self._writing, contextlib.suppress(OSError):  # It is no reason not to record.
            unwritten = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
            lines = (
                f"{at:8.3f} s  {what}  {self._shown(content)}".rstrip() + "\n"
                for at, what, content in unwritten
            )
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("w" if self._is_new else "a", encoding="utf-8", errors="replace") as file:
                self._is_new = False
                file.writelines(lines)

    def _shown(self, content: bytes | str) -> str:
        if isinstance(content, str):
            return without_paths(self.redactor(content))
        if re.search(b"[^ -~\r\n\t]", content):
            return f"hex {content.hex(' ')}"
        return repr(self.redactor(content.decode())) if content else ""


_current: ContextVar[Conversation | None] = ContextVar("conversation", default=None)


def current_conversation() -> Conversation:
    """For a port or a library to hold on to, as it is opened. A reconnection gets one that keeps nothing."""
    return _current.get() or Conversation()


@contextlib.contextmanager
def opening(name: str, settings: Mapping[str, object]) -> Iterator[Conversation]:
    """Whatever is opened within this joins the conversation, which replaces the last one of that name."""
    file_name = re.sub(r"\W+", "-", name.lower()).strip("-")
    conversation = Conversation(conversations_folder() / f"{file_name}.txt")
    shown = ", ".join(f"{key}={value}" for key, value in conversation.redactor.settings(settings).items())
    conversation.remark(f"{name}, {datetime.now():%Y-%m-%d %H:%M}", shown)
    token = _current.set(conversation)
    try:
        yield conversation
    except BaseException as error:
        is_expected = isinstance(error, EmgStudioError | OSError)
        conversation.remark("failed", str(error) if is_expected else type(error).__name__)
        raise
    finally:
        _current.reset(token)
