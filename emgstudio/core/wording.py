"""Wording a message for its reader: at the window, or typing commands, Python or a protocol's file.

The window names a setting by the title beside its field and a motion by its title, and advises no command.
Elsewhere they have the names that are typed. For an option of a command, see ``options``.
"""

import contextlib
import re
import threading
from collections.abc import Iterator
from contextvars import ContextVar

from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from emgstudio.core.poses import title_of

# What is wrong with a value, by pydantic's name for it. Its own words are those of a parser.
RULES = {
    "greater_than": "It must be above {gt:.10g}.",
    "greater_than_equal": "It must be at least {ge:.10g}.",
    "less_than": "It must be below {lt:.10g}.",
    "less_than_equal": "It must be at most {le:.10g}.",
    "multiple_of": "It must be a multiple of {multiple_of:.10g}.",
    "string_too_short": "It needs at least {min_length} character(s).",
    "string_too_long": "It can have at most {max_length} characters.",
    "too_short": "It must list at least {min_length}.",
    "too_long": "It can list at most {max_length}.",
    "literal_error": "It must be {expected}.",
    "enum": "It must be {expected}.",
}
KINDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "string": "text",
    "path": "the name of a file",
    "tuple": "a list",
    "list": "a list",
    "model": "a table of settings",
}
"""By the first word of pydantic's name for the problem."""
MOST_QUOTED = 60

_this_thread: ContextVar[bool | None] = ContextVar("is_for_window", default=None)
_every_thread = threading.Event()


def is_for_window() -> bool:
    chosen = _this_thread.get()
    return _every_thread.is_set() if chosen is None else chosen


@contextlib.contextmanager
def for_window(is_so: bool = True) -> Iterator[None]:
    """For the messages that this thread makes meanwhile."""
    token = _this_thread.set(is_so)
    try:
        yield
    finally:
        _this_thread.reset(token)


@contextlib.contextmanager
def all_for_window() -> Iterator[None]:
    """For those of every thread, in a process that serves only the window."""
    _every_thread.set()
    try:
        yield
    finally:
        _every_thread.clear()


def worded(typed: str, in_window: str) -> str:
    """A control's title goes between “ and ”."""
    return in_window if is_for_window() else typed


def motion_name(label: str) -> str:
    return worded(label, title_of(label))


def setting_name(key: str, field: FieldInfo | None) -> str:
    return worded(key, f"“{(field.title if field else None) or key.capitalize()}”")


def description_of(field: FieldInfo | None) -> str:
    """For the window, without any closing advice of a command."""
    description = (field.description if field else None) or ""
    return worded(description, re.sub(r"; `emgstudio .*", ".", description))


def refusal(name: str, problem: ErrorDetails, field: FieldInfo | None) -> str:
    """Of a value, with what is allowed in its place."""
    given = problem["input"]
    if isinstance(given, str | list | tuple) and not given:
        return f"{name} cannot be empty."
    return f"{name} cannot be {str(given)[:MOST_QUOTED]!r}. {_what_is_allowed(problem, field)}".strip()


def own_words(problem: ErrorDetails) -> str:
    """Those of a check that we wrote."""
    return problem["msg"].removeprefix("Value error, ")


def _what_is_allowed(problem: ErrorDetails, field: FieldInfo | None) -> str:
    kind, given = problem["type"], str(problem["input"]).strip()
    if kind in ("int_parsing", "float_parsing") and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", given):
        return "Write it without a comma, and any decimals with a point."
    if kind == "float_parsing" and re.fullmatch(r"[-+]?\d*,\d+", given):
        return f"Write decimals with a point, as in {given.replace(',', '.')[:MOST_QUOTED]}."
    if kind == "string_pattern_mismatch":
        return description_of(field)
    if kind in RULES:
        return RULES[kind].format_map(problem["ctx"])
    if wanted := KINDS.get(kind.partition("_")[0]):
        return f"It must be {wanted}."
    words = own_words(problem).rstrip(".")
    return f"{words[:1].upper()}{words[1:]}."
