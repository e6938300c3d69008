"""Writing a file so that a crash leaves the old one or the new one, and reading text as people save it."""

import codecs
import contextlib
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

from emgstudio.errors import EmgStudioError, NewerFormatError
from emgstudio.storage.append_only import sync_to_disk

T = TypeVar("T")

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
TRIES, BETWEEN_TRIES_S = 20, 0.025
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def patiently(act: Callable[[], T]) -> T:
    """On Windows, a file cannot be replaced while anything has it open, nor opened while it is replaced."""
    for _ in range(TRIES - 1):
        with contextlib.suppress(PermissionError):
            return act()
        time.sleep(BETWEEN_TRIES_S)
    return act()


@contextlib.contextmanager
def drafted(path: Path, merge: bool = False) -> Iterator[Path]:
    """A free name beside ``path``. What is made there takes its place, unless the block fails.

    With ``merge``, a folder that is already at ``path`` stays, and the draft's files join it.
    Not from ``tempfile``, whose files on Windows stay closed to the computer's other accounts.
    """
    joins = merge and path.is_dir()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = (path if joins else path.parent) / f".writing-{secrets.token_hex(4)}"
    try:
        yield draft
        if draft.is_dir() and path.is_dir() and not joins:
            path.rmdir()
        for source in filter(Path.is_file, sorted(draft.rglob("*"))) if joins else [draft]:
            target = path / source.relative_to(draft)
            target.parent.mkdir(parents=True, exist_ok=True)
            patiently(partial(source.replace, target))
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with contextlib.suppress(OSError):
            draft.unlink()


def replace_file(path: Path, content: bytes) -> None:
    if path.is_dir():
        raise EmgStudioError(f"{path} is a folder. Give the name of a file.")
    with drafted(path) as draft, draft.open("xb") as file:
        file.write(content)
        file.flush()
        sync_to_disk(file.fileno())


def unused_path(folder: Path, name: str) -> Path:
    """With a number after the name, if that is taken."""
    paths = (folder / (f"{name}_{number}" if number > 1 else name) for number in itertools.count(1))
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
