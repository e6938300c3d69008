"""The decoders trained in a session. Each version is a new file, so an earlier one can be gone back to."""

from pathlib import Path

from emgstudio.decoding.decoder import Decoder
from emgstudio.storage.decoder_file import SUFFIX, kind_of_decoder, save_decoder

FOLDER = "decoders"
TUNED = "tuned"
"""The name of a version that differs from the one before only in its settings."""


def decoders_in(session: Path) -> list[Path]:
    """Oldest first."""
    return sorted((session / FOLDER).glob(f"[0-9][0-9][0-9][0-9]-*{SUFFIX}"))


def name_of_version(file: Path) -> str:
    return file.stem.partition("-")[2]


def latest_decoder(session: Path, kind: str) -> Path | None:
    return next((path for path in reversed(decoders_in(session)) if kind_of_decoder(path) == kind), None)


def add_decoder(session: Path, decoder: Decoder, name: str = "") -> Path:
    number = 1 + max((int(path.name[:4]) for path in decoders_in(session)), default=0)
    path = session / FOLDER / f"{number:04d}-{name or decoder.spec.classifier}{SUFFIX}"
    save_decoder(decoder, path)
    return path
