"""A session as files for other tools."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from emgstudio.core.options import option
from emgstudio.core.progress import Progress, no_progress
from emgstudio.errors import EmgStudioError
from emgstudio.formats.exporters.bids import join_data_set, write_bids
from emgstudio.formats.exporters.flat import write_csv, write_mat
from emgstudio.formats.exporters.parts import ProcessedSession, name_of
from emgstudio.storage.files import drafted, remove_file
from emgstudio.storage.session import Session


def _targets(draft: Path, folder: Path) -> list[Path]:
    return [folder / file.relative_to(draft) for file in sorted(draft.rglob("*")) if file.is_file()]


@dataclass(frozen=True)
class Writer:
    write: Callable[[Session, Path, Progress], None]
    join: Callable[[Path, Path], list[Path]] = _targets
    """Fits a draft to the folder that it will join, and lists the files that it supersedes there."""


WRITERS = {"csv": Writer(write_csv), "mat": Writer(write_mat), "bids": Writer(write_bids, join_data_set)}


class WouldOverwriteError(EmgStudioError):
    def __init__(self, files: list[Path]) -> None:
        more = f" (and {len(files) - 1} more)" if len(files) > 1 else ""
        self.what = f"{files[0]}{more}"
        super().__init__(
            f"{self.what} already exists, and is kept. Choose another folder, or {option(overwrite=True)}."
        )


def export(
    session: Session, kind: str, folder: Path, overwrite: bool = False, progress: Progress = no_progress
) -> list[Path]:
    """Returns the files. None appears in ``folder`` until all are whole."""
    if not any(len(recording.samples) for recording in session.recordings):
        raise EmgStudioError(f"{session.path} has no samples to export.")
    if folder.exists() and not folder.is_dir():
        raise EmgStudioError(f"{folder} is a file. Give the name of a folder.")
    with drafted(folder, merge=True) as draft:
        draft.mkdir()
        WRITERS[kind].write(session, draft, progress)
        if isinstance(session, ProcessedSession):
            (draft / f"{name_of(session)}.md").write_text(session.settings + "\n", encoding="utf-8")
        superseded = [file for file in WRITERS[kind].join(draft, folder) if file.exists()]
        if superseded and not overwrite:
            raise WouldOverwriteError(superseded)
        files = _targets(draft, folder)
    for file in set(superseded) - set(files):  # Its labels would be taken for the new samples'.
        remove_file(file)
    return files
