"""A text file, in pieces of whole lines."""

import codecs
import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path

from emgstudio.errors import EmgStudioError
from emgstudio.storage.files import decode_text, encoding_of

PIECE_BYTES = 1_000_000
LONGEST_LINE = 2_000_000
HEAD_CHARACTERS = 400_000

Pieces = Generator[tuple[str, float]]
"""Each piece, with the share of the whole that is then done."""


class Text:
    """A file or a stretch of one. Its beginning can be looked at before it is gone through, once."""

    def __init__(self, pieces: Iterable[tuple[str, float]], path: Path, first_line: int = 1) -> None:
        self.path, self.first_line = path, first_line
        self._later, self._first = iter(pieces), list[tuple[str, float]]()
        length = 0
        while length <= HEAD_CHARACTERS and (piece := next(self._later, None)):
            self._first.append(piece)
            length += len(piece[0])
        self.beginning = "".join(text for text, _ in self._first)

    def __iter__(self) -> Iterator[tuple[str, float]]:
        return itertools.chain(self._first, self._later)

    def rewritten(self, rewrite: Callable[[str], str]) -> "Text":
        """``rewrite`` must keep the number of lines."""
        return Text(((rewrite(text), done) for text, done in self), self.path, self.first_line)

    def sections(self, start: re.Pattern[str]) -> Iterator["Text"]:
        """``start`` matches the line feed before each. What is not read of one is passed over."""
        for first_line, parts in itertools.groupby(self._cut(start), lambda part: part[0]):
            yield Text((piece for _, piece in parts), self.path, first_line)

    def _cut(self, start: re.Pattern[str]) -> Iterator[tuple[int, tuple[str, float]]]:
        """Each part of a piece, with the first line of its section."""
        section = line = self.first_line
        for text, done in self:
            cuts = [found.start() for found in start.finditer(f"\n{text}")]
            for number, (first, stop) in enumerate(itertools.pairwise([0, *cuts, len(text)])):
                section = line if number else section
                if first < stop:
                    yield section, (text[first:stop], done)
                line += text.count("\n", first, stop)


@functools.lru_cache(maxsize=1)  # Each format of text asks in turn.
def text_of(head: bytes) -> str | None:
    """The first bytes of a file, well enough to tell its format. None if they are not text."""
    text = head.decode(encoding_of(head[:2000]), errors="replace").rstrip("\x1a\x00")
    is_odd = len(re.findall(r"[^\t-\x7e]", text[:2000])) > len(text[:2000]) / 2 and "\n" not in text[:2000]
    if is_odd or re.search("[\x00-\x08\x0e-\x1a]", text[:2000]):
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def file_pieces(path: Path) -> Pieces:
    size, rest = path.stat().st_size, b""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(2000))
        file.seek(0)
        wide = None if encoding == "utf-8-sig" else codecs.getincrementaldecoder(encoding)("replace")
        while data := file.read(PIECE_BYTES):
            rest += wide.decode(data).encode() if wide else data
            # A carriage return at the very end may be half of a line break.
            end = 1 + (rest.rfind(b"\n") if b"\n" in rest else rest.rfind(b"\r", 0, -2))
            if end:
                whole, rest = rest[:end], rest[end:]
                yield _decoded(whole, path), file.tell() / size
            elif len(rest) > LONGEST_LINE:
                decode_text(rest, path)
                raise EmgStudioError(f"{path} has a line of over 2 MB. Each row must be one sample.")
    if rest.strip(b"\0\x1a"):
        yield _decoded(rest.rstrip(b"\0"), path), 1.0


def _decoded(data: bytes, path: Path) -> str:
    """macOS may store an accent apart from its letter, which must not make another name or label."""
    return unicodedata.normalize("NFC", decode_text(data, path))
