"""The kinds of file that can be imported, and those that we know and cannot read.

A file goes to the first format that recognises it.
"""

from pathlib import Path
from typing import NamedTuple

from emgstudio.core.registry import Registry
from emgstudio.formats.importers.base import FileFormat, suffixes_of

_HERE = "emgstudio.formats.importers"
BUILT_IN = {
    "edf": f"{_HERE}.binary.edf:Edf",
    "matlab": f"{_HERE}.matlab:Matlab",
    "npy": f"{_HERE}.binary.arrays:Npy",
    "wav": f"{_HERE}.binary.wav:Wav",
    "xdf": f"{_HERE}.binary.xdf:Xdf",
    "tdms": f"{_HERE}.binary.tdms:Tdms",
    "excel": f"{_HERE}.text.excel:Excel",
    "wfdb": f"{_HERE}.binary.wfdb:Wfdb",
    "c3d": f"{_HERE}.binary.c3d:C3d",
    "acq": f"{_HERE}.binary.acq:Acq",
    "opensignals": f"{_HERE}.text.programs.boards:OpenSignals",
    "openbci": f"{_HERE}.text.programs.boards:OpenBci",
    "labview": f"{_HERE}.text.programs.recorders:LabView",
    "trigno-discover": f"{_HERE}.text.programs.delsys:TrignoDiscover",
    "delsys-api": f"{_HERE}.text.programs.delsys:DelsysApiExport",
    "emgworks": f"{_HERE}.text.programs.delsys:EmgWorks",
    "vicon": f"{_HERE}.text.programs.gait_labs:Vicon",
    "labchart": f"{_HERE}.text.programs.recorders:LabChart",
    "biopac": f"{_HERE}.text.programs.recorders:Biopac",
    "noraxon": f"{_HERE}.text.programs.gait_labs:Noraxon",
    "motion-analysis": f"{_HERE}.text.programs.gait_labs:MotionAnalysis",
    "bts": f"{_HERE}.text.programs.gait_labs:Bts",
    "qualisys": f"{_HERE}.text.programs.gait_labs:Qualisys",
    "shimmer": f"{_HERE}.text.programs.boards:Shimmer",
    "brainflow": f"{_HERE}.text.programs.boards:BrainFlow",
    "arduino": f"{_HERE}.text.programs.boards:SerialMonitor",
    "emgstudio-csv": f"{_HERE}.text.programs.own_export:OwnExport",
    "text": f"{_HERE}.text.plain:DelimitedText",
}
FORMATS: Registry[FileFormat] = Registry("file format", FileFormat, BUILT_IN, group="emgstudio.formats")


def known_suffixes() -> list[str]:
    return sorted({suffix for name in FORMATS for suffix in suffixes_of(FORMATS[name])})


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
