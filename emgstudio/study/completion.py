"""How far a session has got. Every list of sessions asks here, so that they all agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from emgstudio.errors import EmgStudioError
from emgstudio.experiment.schedule import Item
from emgstudio.experiment.sessions import saved_protocol, schedule_of
from emgstudio.storage.description import Description
from emgstudio.storage.history import History


@dataclass(frozen=True)
class Completion:
    trials: int
    """Those recorded, with the rest level and the MVCs. One that was redone counts once."""
    missing: tuple[str, ...]
    """What its protocol asked for and it lacks. A session is complete if there is nothing."""
    has_protocol: bool

    @property
    def status(self) -> str:
        return "incomplete" if self.missing else "complete"

    @property
    def text(self) -> str:
        status = self.status.title() if self.has_protocol else "No protocol"
        lacks = f": lacks {' and '.join(self.missing)}" if self.missing else ""
        return f"{status}, {self.trials} trial{'' if self.trials == 1 else 's'}{lacks}"


def completion_of(path: Path, description: Description, history: History) -> Completion:
    trials = sum(record.recorded.kind != "pause" for record in history.standing())
    try:
        protocol = saved_protocol(path)
    except EmgStudioError:
        return Completion(trials, ("a readable protocol",), has_protocol=True)
    if protocol is None:
        missing = ("a readable protocol",) if description.protocol else ()
        return Completion(trials, missing, has_protocol=bool(missing))
    return Completion(trials, tuple(_missing(schedule_of(protocol, description), history)), has_protocol=True)


def _missing(items: list[Item], history: History) -> Iterator[str]:
    """What was skipped is no longer due, but it is still missing."""
    planned = {
        "trials": [item for item in items if item.is_trial],
        "online tests": [item for item in items if item.step.stage == "control"],
    }
    for noun, own in planned.items():
        due = sum(not item.is_finished(history) for item in own)
        skipped = sum(item.is_finished(history) and item.key in history.skipped for item in own)
        if due or skipped:
            note = f" ({skipped} skipped)" if skipped else ""
            yield f"{due + skipped} of the protocol's {len(own)} {noun}{note}"
