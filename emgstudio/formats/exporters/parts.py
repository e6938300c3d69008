"""What the exporters share: each recording with its share of the progress, its file's name, and its rows."""

from collections.abc import Iterator
from dataclasses import dataclass

from emgstudio.core.progress import Progress, in_parts
from emgstudio.core.recording import STAND_INS, Recording, Samples
from emgstudio.storage.files import safe_file_name
from emgstudio.storage.session import Session


@dataclass(frozen=True)
class ProcessedSession(Session):
    """Its recordings hold something other than the stored samples."""

    signal: str
    """Goes in the files' names."""
    settings: str
    """Goes in a text file beside them."""


def name_of(session: Session) -> str:
    name = safe_file_name(session.path.resolve().name) or "session"
    return f"{name}-{session.signal}" if isinstance(session, ProcessedSession) else name


def parts_of(session: Session, progress: Progress) -> Iterator[tuple[int, Recording, Progress]]:
    """Numbered from 1. Those with no samples are left out."""
    for number, (recording, share) in enumerate(in_parts(session.recordings, progress), 1):
        if len(recording.samples):
            share(0, "Exporting")
            yield number, recording, share


def number_lines(rows: Samples, layout: str, lost: str) -> str:
    """``layout`` formats one row, and ``lost`` stands for NaN."""
    return "".join([layout % tuple(row) + "\n" for row in rows.tolist()]).replace("nan", lost)


def stem_of(session: Session, number: int, with_unit: bool = False) -> str:
    """It says if the signal did not come from a person there and then. The unit is the EMG's."""
    info = session.recordings[number - 1].info
    origin, units = info.origin, {info.channels[column].unit for column in info.columns("emg")}
    unit = safe_file_name(units.pop().replace("µ", "u")) if with_unit and len(units) == 1 else ""
    digits = max(2, len(str(len(session.recordings))))
    parts = [name_of(session), f"{number:0{digits}d}", unit, origin if origin in STAND_INS else ""]
    return "_".join(filter(None, parts))
