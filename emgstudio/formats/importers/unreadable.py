"""The formats that we know and cannot read, each with the way to one that we can."""

from pathlib import Path
from typing import NamedTuple


class Unreadable(NamedTuple):
    what: str
    way_out: str
    suffixes: tuple[str, ...]
    mark: bytes = b""
    """What its first bytes hold, if that is known."""


UNREADABLE = (
    Unreadable(
        "a Delsys EMGworks recording (HPF)",
        "Convert it to CSV or .mat with the Delsys File Utility, which comes with EMGworks",
        (".hpf",),
        b"\0\0\0\0datx",
    ),
    Unreadable(
        "a Delsys Trigno Discover recording (SHPF)", "Export it from Trigno Discover as CSV", (".shpf",)
    ),
    Unreadable(
        "an OT Bioelettronica recording (OTB+)",
        "Export it from OT BioLab as a .mat file",
        (".otb+", ".otb", ".otb4"),
    ),
    Unreadable(
        "an .emg recording, such as Delsys EMGworks 3 wrote",
        "Export it as text from the program that made it. For Delsys, that is EMGworks",
        (".emg",),
        b"DEMG",
    ),
    Unreadable(
        "a TMSi recording (Poly5)",
        "Convert it to EDF with the converter in TMSi's Python interface, or record as XDF",
        (".poly5",),
        b"POLY SAMPLE FILE",
    ),
    Unreadable("a LabChart document", "Export it from LabChart as text or .mat", (".adicht", ".adidat")),
    Unreadable("a Spike2 recording", "Export it from Spike2 as spreadsheet text", (".smr", ".smrx")),
    Unreadable("a BTS recording (TDF)", "Export its EMG tracks as .emt, or as C3D", (".tdf",)),
    Unreadable("a Motion Analysis binary file (ANB)", "Export it from Cortex as .anc or C3D", (".anb",)),
    Unreadable("an old Excel workbook", "Save it as .xlsx", (".xls",), b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    Unreadable("an OpenDocument spreadsheet", "Save it as .xlsx", (".ods",)),
    Unreadable(
        "an HDF5 file in no layout that we know", "Save its samples as text", (".h5", ".hdf5"), b"\x89HDF"
    ),
    Unreadable("an archive of NumPy arrays", "Save the samples as .npy", (".npz",)),
)


def refusal(path: Path, head: bytes = b"") -> str:
    """Empty if it is none of them."""
    for known in UNREADABLE:
        if path.suffix.lower() in known.suffixes or (known.mark and known.mark in head[:24]):
            return f"{path} is {known.what}, which cannot be read. {known.way_out}."
    return ""
