"""Naming an option in a message: as a flag, as an argument in Python, or as a control of the window.

A message is written once, with ``option`` where it gives advice. Whoever starts the work says how options are
spelt, with ``options_spelt``. Nothing is rewritten afterwards, so users' own text is never touched.
"""

import contextlib
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar

Spelling = Callable[[str, Mapping[str, object]], str]
"""Takes what ``option`` takes."""


def as_flags(lead: str, values: Mapping[str, object]) -> str:
    words = [lead]
    for name, value in values.items():
        words.append("--" + name.strip("_").replace("_", "-"))
        if isinstance(value, tuple):
            words.append(shlex.quote(",".join(value)))
        elif value is not ... and value is not True:
            words.append(_plain(value))
    return " ".join(words).strip()


def as_arguments(lead: str, values: Mapping[str, object]) -> str:
    def spelt(value: object) -> str:
        return "" if value is ... else repr(value) if isinstance(value, str) else _plain(value)

    return f"{lead} {', '.join(f'{name}={spelt(value)}' for name, value in values.items())}".strip()


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_flags)


def option(lead: str = "", /, **values: object) -> str:
    """``option("add", marker_trials=True)`` is "add --marker-trials", or "add marker_trials=True".

    Each is named as in Python, with ``...`` where no value is advised. The window may change the words that
    ``lead`` up to it, as a control is ticked and not added.
    """
    return _spelling.get()(lead, values)


@contextlib.contextmanager
def options_spelt(spelling: Spelling) -> Iterator[None]:
    """For the messages that this thread makes meanwhile. Elsewhere they name flags."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)
