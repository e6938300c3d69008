"""A session as files for other tools."""

import contextlib
import secrets
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from emgstudio.errors import EmgStudioError
from emgstudio.formats.exporters.bids import join_data_set, list_participants, write_bids
from emgstudio.formats.exporters.flat import write_csv, write_mat
from emgstudio.progress import Progress, no_progress
from emgstudio.storage.files import patiently
from emgstudio.storage.session import Session

WRITERS: dict[str, Callable[[Session, Path, Progress], None]] = {
    "csv": write_csv,
    "mat": write_mat,
    "bids": write_bids,
}


class WouldOverwriteError(EmgStudioError):
    def __init__(self, files: list[Path]) -> None:
        more = f" (and {len(files) - 1} more)" * (len(files) > 1)
        self.what = f"{files[0]}{more}"
        super().__init__(f"{self.what} already exists, and is kept. Choose another folder, or --overwrite.")


def export(
    session: Session, kind: str, folder: Path, overwrite: bool = False, progress: Progress = no_progress
) -> list[Path]:
    """Returns the files. None appears in ``folder`` until all are whole."""
    if not any(len(recording.samples) for recording in session.recordings):
        raise EmgStudioError(f"{session.path} has no samples to export.")
    if folder.exists() and not folder.is_dir():
        raise EmgStudioError(f"{folder} is a file. Give the name of a folder.")
    is_new, draft = not folder.exists(), folder / f".writing-{secrets.token_hex(4)}"
    draft.mkdir(parents=True)
    try:
        WRITERS[kind](session, draft, progress)
        earlier = join_data_set(draft, folder) if kind == "bids" else []
        moves = {
            file: folder / file.relative_to(draft) for file in sorted(draft.rglob("*")) if file.is_file()
        }
        if not overwrite and (taken := earlier or [target for target in moves.values() if target.exists()]):
            raise WouldOverwriteError(taken)
        for file, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            patiently(partial(file.replace, target))
        for file in set(earlier) - set(moves.values()):  # Its labels would be taken for the new samples'.
            file.unlink()
        if kind == "bids":
            list_participants(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new:
            with contextlib.suppress(OSError):  # It stays if anything was put in it.
                folder.rmdir()
    return list(moves.values())
