"""How long work reports on itself. A callback cancels it by raising ``CancelledError``."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

Progress = Callable[[float, str], None]
"""Takes the share done, from 0 to 1, and what is being done."""


def no_progress(done: float, doing: str) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    """Report a piece of work as the stretch from ``start`` to ``stop`` of a larger one."""
    return lambda done, doing: progress(start + done * (stop - start), doing)


def in_parts(items: Sequence[T], progress: Progress) -> Iterator[tuple[T, Progress]]:
    """Each item, with an equal stretch of the work."""
    for done, item in enumerate(items):
        yield item, part_of(progress, done / len(items), (done + 1) / len(items))
