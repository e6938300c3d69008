"""EMG Studio: record surface EMG, train a decoder on it and control a hand.

The public interface is the command line, the two functions below with what docs/reference/formats.md says of
their results, the estimators in ``emgstudio.models``, and ``emgstudio.plugins``. All else is internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from emgstudio.version import __version__

if TYPE_CHECKING:
    from os import PathLike

    from emgstudio.decoding.decoder import Decoder
    from emgstudio.storage.session import Session

__all__ = ["__version__", "load_decoder", "open_session"]


def open_session(path: str | PathLike[str]) -> Session:
    """Read a session folder. Nothing in it is changed, and it may still be recording."""
    from emgstudio.storage import session

    return session.open_session(path, decisions=True)


def load_decoder(path: str | PathLike[str]) -> Decoder:
    """Read a decoder file. It holds arrays and JSON only, so reading it runs no code."""
    from emgstudio.storage import decoders as decoder_file

    return decoder_file.load_decoder(path)
