"""A text file, in pieces of whole lines."""

import codecs
from collections.abc import Generator
from pathlib import Path

from emgstudio.errors import EmgStudioError
from emgstudio.storage.files import decode_text, encoding_of

PIECE_BYTES = 1_000_000
LONGEST_LINE = 2_000_000

Pieces = Generator[tuple[str, float]]
"""Each piece, with the share of the whole that is then done."""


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
                yield decode_text(whole, path), file.tell() / size
            elif len(rest) > LONGEST_LINE:
                decode_text(rest, path)
                raise EmgStudioError(f"{path} has a line of over 2 MB. Each row must be one sample.")
    if rest.strip(b"\0\x1a"):
        yield decode_text(rest.rstrip(b"\0"), path), 1.0
