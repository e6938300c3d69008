"""The kinds of file that can be imported. A file goes to the first that recognises it."""

from emgstudio.formats.importers.base import FileFormat
from emgstudio.registry import Registry

_HERE = "emgstudio.formats.importers"
BUILT_IN = {
    "edf": f"{_HERE}.edf:Edf",
    "excel": f"{_HERE}.excel:Excel",
    "matlab": f"{_HERE}.matlab:Matlab",
    "npy": f"{_HERE}.arrays:Npy",
    "wav": f"{_HERE}.arrays:Wav",
    "text": f"{_HERE}.text:DelimitedText",
}
FORMATS: Registry[FileFormat] = Registry("file format", FileFormat, BUILT_IN, group="emgstudio.formats")


def known_suffixes() -> list[str]:
    return sorted({suffix.lower() for name in FORMATS for suffix in FORMATS[name].suffixes})
