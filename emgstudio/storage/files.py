"""Writing a file so that a crash leaves the old one or the new one, and reading text as people save it."""

import codecs
import contextlib
import errno
import itertools
import math
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from emgstudio.errors import EmgStudioError, NewerFormatError, on_failure
from emgstudio.storage.append_only import sync_to_disk

T = TypeVar("T")

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
BETWEEN_TRIES_S = 0.025
# How long to wait for a file that our own processes have open, and for one that a virus scanner may have.
BRIEFLY_S, HELD_S = 0.5, 2.0
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def patiently(act: Callable[[], T], seconds: float = BRIEFLY_S) -> T:
    """On Windows, a file cannot be replaced while anything has it open, nor opened while it is replaced."""
    for _ in range(round(seconds / BETWEEN_TRIES_S)):
        with contextlib.suppress(PermissionError):
            return act()
        time.sleep(BETWEEN_TRIES_S)
    return act()


def remove_file(path: Path) -> None:
    """If it is there. A virus scanner is likeliest to hold one that has just been written."""
    patiently(partial(path.unlink, missing_ok=True), HELD_S)


@contextlib.contextmanager
def drafted(path: Path, merge: bool = False) -> Iterator[Path]:
    """A free name beside ``path``. What is made there takes its place, unless the block fails.

    With ``merge``, a folder that is already at ``path`` stays, and the draft's files join it.
    Finished work is never removed: if it cannot take its place, an OSError says where it is.
    """
    joins = merge and path.is_dir()
    draft = _new_draft(path if joins else path.parent)
    with on_failure(partial(_remove, draft)):
        yield draft
    if draft.is_dir() and not joins:
        with contextlib.suppress(OSError):
            path.rmdir()
    misplaced, deadline = {}, time.monotonic() + HELD_S
    sources = [file for file in sorted(draft.rglob("*")) if file.is_file()] if joins else [draft]
    for source in sources:
        target = path / source.relative_to(draft)
        if (place := _deliver(source, target, deadline - time.monotonic())) != target:
            misplaced[target] = place
    if not any(place.is_relative_to(draft) for place in misplaced.values()):
        _remove(draft)
    if misplaced:
        (target, place), *others = misplaced.items()
        more = f" The same goes for {len(others)} more." if others else ""
        raise OSError(
            errno.EBUSY,
            f"{target} cannot be replaced: another program may have it open. The new one is kept as {place}."
            f"{more} Close that program, and then save again, or rename the new one",
        )


def replace_file(path: Path, content: bytes) -> None:
    if path.is_dir():
        raise EmgStudioError(f"{path} is a folder. Give the name of a file.")
    with drafted(path) as draft:
        _write(draft, content)


def replace_unless_held(path: Path, content: bytes) -> bool:
    """For what can be written again later. It does not wait, and leaves nothing beside the file."""
    draft = _new_draft(path.parent)
    try:
        _write(draft, content)
        with contextlib.suppress(OSError):
            draft.replace(path)
            return True
        return False
    finally:
        _remove(draft)


def _new_draft(folder: Path) -> Path:
    """Not from ``tempfile``, whose files on Windows stay closed to the computer's other accounts."""
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f".writing-{secrets.token_hex(4)}"


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        sync_to_disk(file.fileno())


def _remove(draft: Path) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    with contextlib.suppress(OSError):
        draft.unlink()


def _deliver(source: Path, target: Path, patience_s: float) -> Path:
    """Returns where the work now is: at ``target``, or else beside it, or else still at ``source``."""
    with contextlib.suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        return patiently(partial(source.replace, target), patience_s)
    try:
        is_free = not target.exists() or (source.is_dir() and target.is_dir() and not any(target.iterdir()))
        names = (f"{target.stem}.new{n if n > 1 else ''}{target.suffix}" for n in itertools.count(1))
        place = target if is_free else next(p for p in map(target.with_name, names) if not p.exists())
        # Whatever keeps a file from being renamed usually lets it be read.
        with on_failure(partial(_remove, place)):
            if source.is_dir():
                shutil.copytree(source, place, copy_function=_copy, dirs_exist_ok=True)
            else:
                _copy(source, place)
    except OSError:
        return source
    return place


def _copy(source: Path | str, target: Path | str) -> None:
    """It is on the disk before its draft is removed."""
    with Path(source).open("rb") as old, Path(target).open("wb") as new:
        shutil.copyfileobj(old, new)
        new.flush()
        sync_to_disk(new.fileno())


def unused_path(folder: Path, name: str, suffix: str = "") -> Path:
    """With a number after the name, if that is taken."""
    names = (f"{name}_{number}" if number > 1 else name for number in itertools.count(1))
    paths = (folder / (each + suffix) for each in names)
    return next(path for path in paths if not path.exists())


def check_unused(path: Path) -> None:
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise EmgStudioError(f"{path} already exists, and nothing is ever overwritten. Choose a new name.")


def check_format(header: Any, name: str, known: int, path: Path) -> None:
    """Raises ValueError for another kind of file, and NewerFormatError for a later version of this one."""
    if not isinstance(header, dict) or header.get("format") != name:
        raise ValueError(f"its format is not '{name}'")
    version = header.get("version")
    if not isinstance(version, int) or version < 1:
        raise ValueError("it has no format version")
    if version > known:
        raise NewerFormatError(path, version, known)


def what_is_wrong(error: Exception) -> str:
    """With a file's content, as the end of a sentence."""
    if isinstance(error, ValidationError):
        return f"'{'.'.join(map(str, error.errors()[0]['loc']))}' is missing or wrong"
    return str(error)


def encoding_of(head: bytes) -> str:
    """``utf-8-sig`` stands for any encoding of single bytes."""
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head.rstrip(b"\0").count(0) > 0.4 * len(head.rstrip(b"\0")):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def decode_text(data: bytes, path: Path) -> str:
    """Unicode in any marked or plain form, else Windows' Western code page. Lines end in a line feed."""
    encoding = encoding_of(data[:2000])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(encoding, errors="replace")
        if encoding == "utf-8-sig" and len(re.findall("[^\x00-\x7f]", text)) < 2 * text.count("\ufffd"):
            text = _decode_western(data, path)
    text = text.rstrip("\x1a\x00")
    if re.search("[\x00-\x08\x0e-\x1a]", text[:2000]):
        raise EmgStudioError(f"{path} is not a text file.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def spreadsheet_text(text: str) -> str:
    """Users' text in a CSV cell, kept from being run as a formula."""
    with contextlib.suppress(ValueError):
        if math.isfinite(float(text)):
            return text
    return f"'{text}" if text.lstrip("' ").startswith(FORMULA_STARTS) else text


def from_spreadsheet_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("' ").startswith(FORMULA_STARTS) else cell


def _decode_western(data: bytes, path: Path) -> str:
    """Western accents come one or two at a time, within words. Anything else is another code page."""
    if re.search(b"[\x80-\xff]{3}|(?<![A-Za-z])[\xa1-\xff]{2}(?![A-Za-z])", data) and b"\0" not in data:
        raise EmgStudioError(
            f"{path} is in a code page that cannot be told from its content. Save it as UTF-8."
        )
    return data.decode("cp1252", errors="replace")


def safe_file_name(text: str) -> str:
    """Users' text as part of a file name on any system."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:40]
