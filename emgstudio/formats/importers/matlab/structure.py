"""Checks the elements of a level-5 MAT-file, because scipy crashes the process on one of a wrong type."""

import math
import struct
import zlib

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# For each class of array, how many plain elements begin it: flags, size, name and then its own.
CELL, STRUCTURE, OBJECT, SPARSE = 1, 2, 3, 5
FUNCTION, OPAQUE, TEXT_AND_NUMBERS = 16, 17, (4, *range(6, 16))
PLAIN_PARTS = {CELL: 3, STRUCTURE: 5, OBJECT: 6, SPARSE: 6, FUNCTION: 3, OPAQUE: 4}
PLAIN_PARTS |= dict.fromkeys(TEXT_AND_NUMBERS, 4)
COMPLEX_FLAG = 0x800


def check_structure(content: bytes, most_bytes: int) -> None:
    """Raises ValueError, or what ``struct`` and ``zlib`` raise. Other levels are left to scipy."""
    is_level_4, version = 0 in content[:4], content[124:128]
    if is_level_4 or version in (b"\x00\x02IM", b"\x02\x00MI"):
        return
    if version not in (b"\x00\x01IM", b"\x01\x00MI"):
        raise ValueError("it has no MATLAB header")
    order = "<" if content[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(content)[HEADER_BYTES:], order):
        inner = [(kind, body)]
        if kind == COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, most_bytes)
            most_bytes = max(1, most_bytes - len(unpacked))
            inner = _elements(memoryview(unpacked), order)
        for part in inner:
            _check_matrix(*part, order)


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    elements, at = [], 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + size + (0 if kind == COMPRESSED else -size % 8)
        if kind >> 16:  # The small form, with its size in the same word.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + size > min(len(data), end):
            raise ValueError("it is cut off, too large or damaged")
        elements.append((kind, data[start : start + size]))
        at = end
    return elements


def _check_matrix(kind: int, body: memoryview, order: str) -> None:
    parts = _elements(body, order) if kind == MATRIX else []
    if kind == MATRIX and not len(body):
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1]) if parts else (0,)
    array_class = flags & 0xFF
    count = PLAIN_PARTS.get(array_class, 0)
    if flags & COMPLEX_FLAG and SPARSE <= array_class < FUNCTION:
        count += 1
    is_sound = (
        2 < count <= len(parts) and len(parts[0][1]) == 8 and all(k in PLAIN_TYPES for k, _ in parts[:count])
    )
    if is_sound and array_class < FUNCTION:
        sizes = struct.unpack_from(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        is_sound = (
            len(sizes) > 1 and min(sizes) >= 0 and (array_class == SPARSE or math.prod(sizes) <= len(body))
        )
    if not is_sound:
        raise ValueError("a variable in it is damaged")
    for part in parts[count:]:
        _check_matrix(*part, order)
