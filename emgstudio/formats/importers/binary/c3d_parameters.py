"""The numbers and the parameter section of a C3D file, as any of its three processors wrote them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK_BYTES = 512
INTEL, DEC, MIPS = 84, 85, 86
TEXT, BYTE, INTEGER, FLOAT = -1, 1, 2, 4


class Parameters:
    """Raises ValueError or IndexError for a damaged file."""

    def __init__(self, content: bytes) -> None:
        start = BLOCK_BYTES * (content[0] - 1)
        self._content, self._processor = content, content[start + 3]
        if start <= 0 or self._processor not in (INTEL, DEC, MIPS):
            raise ValueError("it names no processor")
        entries = list(self._entries(start + 4))
        groups = {-group: name for group, name, _ in entries if group < 0}
        self._places = {f"{groups.get(group)}:{name}": at for group, name, at in entries if group > 0}

    def integers(self, at: int, count: int, signed: bool = False) -> NDArray[Any]:
        kind = (">" if self._processor == MIPS else "<") + ("i2" if signed else "u2")
        return np.frombuffer(self._content, kind, count, at)

    def floats(self, at: int, count: int) -> NDArray[Any]:
        if self._processor != DEC:
            return np.frombuffer(self._content, ">f4" if self._processor == MIPS else "<f4", count, at)
        # DEC's floats have their two words the other way round, and an exponent that is greater by two.
        words = np.frombuffer(self._content, "<u2", 2 * count, at).reshape(-1, 2)
        floats: NDArray[Any] = np.ascontiguousarray(words[:, ::-1]).view("<f4").ravel() / 4
        return floats

    def text(self, at: int, length: int) -> str:
        return _decoded(self._content[at : at + length])

    def numbers(self, name: str, signed: bool = False) -> list[float]:
        """Empty if there is no such parameter. Those past the 255th are in NAME2, NAME3 and so on."""
        values: list[float] = []
        for kind, sizes, at in self._parts(name):
            count = int(np.prod(sizes))
            if kind == FLOAT:
                values += self.floats(at, count).tolist()
            elif kind == INTEGER:
                values += self.integers(at, count, signed).tolist()
            elif kind == BYTE:
                values += self._content[at : at + count]
        return values

    def texts(self, name: str) -> list[str]:
        texts = []
        for kind, sizes, at in self._parts(name):
            if kind == TEXT:
                length, count = (*sizes, 1, 1)[:2]
                starts = (at + index * length for index in range(count))
                texts += [self.text(start, length) for start in starts]
        return texts

    def _parts(self, name: str) -> Iterator[tuple[int, tuple[int, ...], int]]:
        """Each one's type, its sizes, and where its values begin."""
        for part in (name, *(f"{name}{number}" for number in range(2, 10))):
            if (at := self._places.get(part)) is None:
                return
            dimensions = self._content[at + 1]
            sizes = tuple(self._content[at + 2 : at + 2 + dimensions])
            if dimensions > 7:
                raise ValueError(f"its parameter {part} is damaged")
            yield _signed(self._content[at]), sizes, at + 2 + dimensions

    def _entries(self, at: int) -> Iterator[tuple[int, str, int]]:
        """Each one's group (negative for a group itself), its name, and where the rest of it begins."""
        while length := abs(_signed(self._content[at])):
            end = at + 2 + length
            yield _signed(self._content[at + 1]), _decoded(self._content[at + 2 : end]).upper(), end + 2
            if not (onwards := int(self.integers(end, 1)[0])) or end + onwards >= len(self._content):
                return
            at = end + onwards


def _signed(byte: int) -> int:
    return byte - 256 if byte > 127 else byte


def _decoded(text: bytes) -> str:
    try:
        return text.decode().strip("\0 ")
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace").strip("\0 ")
