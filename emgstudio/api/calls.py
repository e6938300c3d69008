"""What every public function does alike: its errors, its warnings and its progress."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from emgstudio.api.arguments import refuse
from emgstudio.core.options import as_arguments, options_spelt
from emgstudio.core.progress import Progress, no_progress, progress_bar
from emgstudio.errors import EmgStudioError, EmgStudioWarning, describe

ShowProgress = bool | Callable[[float, str], object]
"""True for a bar; or what to call with the share done, from 0 to 1, and what is being done."""


@dataclass
class Call:
    progress: Progress
    warnings: list[str] = field(default_factory=list)


@contextlib.contextmanager
def public_call(progress: ShowProgress = False) -> Iterator[Call]:
    """Its messages name arguments. The warnings are given at the end, each once, as the commands do."""
    with options_spelt(as_arguments), _watcher(progress) as report:
        call = Call(report)
        try:
            yield call
        except OSError as error:
            raise EmgStudioError(describe(error)) from error
        except EmgStudioError as error:
            for warning in dict.fromkeys(call.warnings):  # One of them may be its cause.
                error.add_note(f"Warning: {warning}")
            raise
    for warning in dict.fromkeys(call.warnings):
        warnings.warn(warning, EmgStudioWarning, stacklevel=_depth_of_the_caller())


@contextlib.contextmanager
def _watcher(progress: ShowProgress) -> Iterator[Progress]:
    if callable(progress):

        def report(done: float, doing: str) -> None:
            progress(min(done, 1.0), doing)

        yield report
    elif progress not in (True, False, None):
        refuse("progress", progress, "True, False or a function")
    elif progress:
        with progress_bar(always=True) as bar:
            yield bar
    else:
        yield no_progress


def _depth_of_the_caller() -> int:
    """As ``stacklevel`` counts it, from the function that asks."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("emgstudio", "contextlib"):
        frame, depth = frame.f_back, depth + 1
    return depth
