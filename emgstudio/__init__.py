"""EMG Studio: record surface EMG, train a decoder on it and control a hand.

>>> data = emgstudio.read("trials/", rate=1000, pattern="R_{rep}_C_{motion}.npy", rest="0")
>>> measures = emgstudio.measure(data)
>>> scores = emgstudio.evaluate(data, decoders=["default", "lda"])
>>> emgstudio.train(data).save("p01.emgdecoder")

The names in ``__all__`` keep working in later releases, as docs/reference/python.md describes them. So do the
command line, the estimators in ``emgstudio.models``, and ``emgstudio.plugins``. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from emgstudio.version import __version__

# Each is imported on first use, so that the command line, which comes through here, starts at once.
_HOMES = {
    "read": "api.reading",
    "open_session": "api.reading",
    "from_arrays": "api.arrays",
    "from_mne": "api.arrays",
    "measure": "api.measures",
    "read_study": "api.measures",
    "evaluate": "api.training",
    "train": "api.training",
    "load_decoder": "api.decoders",
    "Session": "api.sessions",
    "Recording": "api.sessions",
    "Decoder": "api.decoders",
    "Stream": "api.decoders",
    "EmgStudioError": "errors",
    "EmgStudioWarning": "errors",
}

__all__ = [
    "Decoder",
    "EmgStudioError",
    "EmgStudioWarning",
    "Recording",
    "Session",
    "Stream",
    "__version__",
    "evaluate",
    "from_arrays",
    "from_mne",
    "load_decoder",
    "measure",
    "open_session",
    "read",
    "read_study",
    "train",
]

if TYPE_CHECKING:
    from emgstudio.api.arrays import from_arrays, from_mne
    from emgstudio.api.decoders import Decoder, Stream, load_decoder
    from emgstudio.api.measures import measure, read_study
    from emgstudio.api.reading import open_session, read
    from emgstudio.api.sessions import Recording, Session
    from emgstudio.api.training import evaluate, train
    from emgstudio.errors import EmgStudioError, EmgStudioWarning
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'emgstudio' has no attribute '{name}'")
        return getattr(import_module(f"emgstudio.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
