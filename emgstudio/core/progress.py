"""How long work reports on itself. A callback cancels it by raising ``CancelledError``."""

import contextlib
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


@contextlib.contextmanager
def progress_bar(always: bool = False) -> Iterator[Progress]:
    """On standard error: only if that is a terminal, unless ``always``."""
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # No thread, and no change to a user's own bars.

    layout, hidden = "{desc} {percentage:3.0f}%|{bar}| {elapsed}", False if always else None
    with Bar(total=1.0, bar_format=layout, disable=hidden, leave=False, miniters=0) as bar:

        def report(done: float, doing: str) -> None:
            bar.set_description_str(doing, refresh=False)
            bar.update(min(done, 1.0) - bar.n)

        yield report
