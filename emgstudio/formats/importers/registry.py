"""The kinds of file that can be imported. A file goes to the first that recognises it."""

from emgstudio.formats.importers.base import FileFormat, suffixes_of
from emgstudio.registry import Registry

_HERE = "emgstudio.formats.importers"
BUILT_IN = {
    "edf": f"{_HERE}.binary.edf:Edf",
    "matlab": f"{_HERE}.matlab:Matlab",
    "npy": f"{_HERE}.binary.npy:Npy",
    "wav": f"{_HERE}.binary.wav:Wav",
    "xdf": f"{_HERE}.binary.xdf:Xdf",
    "tdms": f"{_HERE}.binary.tdms:Tdms",
    "excel": f"{_HERE}.excel:Excel",
    "wfdb": f"{_HERE}.binary.wfdb:Wfdb",
    "c3d": f"{_HERE}.binary.c3d:C3d",
    "acq": f"{_HERE}.binary.acq:Acq",
    "opensignals": f"{_HERE}.text.programs.opensignals:OpenSignals",
    "openbci": f"{_HERE}.text.programs.openbci:OpenBci",
    "labview": f"{_HERE}.text.programs.labview:LabView",
    "trigno-discover": f"{_HERE}.text.programs.delsys:TrignoDiscover",
    "delsys-api": f"{_HERE}.text.programs.delsys:DelsysApiExport",
    "emgworks": f"{_HERE}.text.programs.delsys:EmgWorks",
    "vicon": f"{_HERE}.text.programs.vicon:Vicon",
    "labchart": f"{_HERE}.text.programs.labchart:LabChart",
    "biopac": f"{_HERE}.text.programs.biopac:Biopac",
    "noraxon": f"{_HERE}.text.programs.noraxon:Noraxon",
    "motion-analysis": f"{_HERE}.text.programs.gait_labs:MotionAnalysis",
    "bts": f"{_HERE}.text.programs.gait_labs:Bts",
    "qualisys": f"{_HERE}.text.programs.gait_labs:Qualisys",
    "shimmer": f"{_HERE}.text.programs.shimmer:Shimmer",
    "brainflow": f"{_HERE}.text.programs.openbci:BrainFlow",
    "arduino": f"{_HERE}.text.programs.arduino:SerialMonitor",
    "emgstudio-csv": f"{_HERE}.text.programs.own_export:OwnExport",
    "text": f"{_HERE}.text.plain:DelimitedText",
}
FORMATS: Registry[FileFormat] = Registry("file format", FileFormat, BUILT_IN, group="emgstudio.formats")


def known_suffixes() -> list[str]:
    return sorted({suffix for name in FORMATS for suffix in suffixes_of(FORMATS[name])})
