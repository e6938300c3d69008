"""Writes one small file of each format. Each holds NOISE as its first two EMG channels, at 500 Hz."""

import struct

import h5py
import numpy as np
import openpyxl
import pyedflib
from scipy.io import savemat, wavfile

from emgstudio.formats.importers import ReadOptions, read_recordings
from tests.formats.texts import NOISE, TEXTS


def read(path, rate=None, warnings=None, **options):
    return read_recordings(path, ReadOptions(rate, **options), [] if warnings is None else warnings)


def read_text(folder, text, warnings=None, rate=None):
    (folder / "a.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(folder / "a.txt", rate, warnings)


def written(folder, name):
    WRITERS[name](folder / name)
    return folder / name


def cells(*values):
    array = np.empty(len(values), object)
    array[:] = values
    return array


def write_edf(path, kind=pyedflib.FILETYPE_EDFPLUS):
    top = 2**15 - 1
    common = {
        "physical_max": top,
        "physical_min": -top,
        "digital_max": top,
        "digital_min": -top,
        "dimension": "uV",
    }
    with pyedflib.EdfWriter(str(path), 3, kind) as file:
        rates = {"left": 500, "Acc X": 50, "right": 500}
        file.setSignalHeaders(
            [common | {"label": name, "sample_frequency": hz} for name, hz in rates.items()]
        )
        file.writeSamples(
            [np.resize(NOISE[:, 0], 500) * 1.0, np.zeros(50), np.resize(NOISE[:, 1], 500) * 1.0]
        )
        file.writeAnnotation(0.1, 0.2, "fist")


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Recorded on Monday"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Left arm"],
        [],
        ["Time (s)", "a", "b"],
        *([n / 500, *row] for n, row in enumerate(NOISE.tolist())),
    ):
        sheet.append(row)
    book.save(path)


def write_mat73(path, variables):
    """As MATLAB lays it out: transposed, with each class as an attribute, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                put(node, field, each)
        elif isinstance(value, list):
            store = file.require_group("#refs#")
            references = [[put(store, f"r{len(store)}", each).ref] for each in value]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).astype(float).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_c3d(path, processor=84, as_floats=False, header_events=None):
    """One marker, 40 frames from the 101st, and analogs that are stored as (value / 0.5 + 7)."""
    order = ">" if processor == 86 else "<"

    def floats(values):
        if processor == 85:
            return (4 * np.array(values, "<f4")).ravel().view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        return np.array(values, f"{order}f4").tobytes()

    def integers(values):
        return np.array(values, f"{order}i2").tobytes()

    def entry(group, name, body):
        return struct.pack("bb", len(name), group) + name.encode() + integers([len(body) + 3]) + body + b"\0"

    def parameter(group, name, values):
        if isinstance(values[0], str):
            text = b"".join(value.encode().ljust(12) for value in values)
            return entry(group, name, bytes([255, 2, 12, len(values)]) + text)
        kind, data = (4, floats(values)) if isinstance(values[0], float) else (2, integers(values))
        return entry(group, name, bytes([kind, 1, len(values)]) + data)

    groups = {
        "ANALOG": {
            "LABELS": ["EMG1", "Force.Fz1", "EMG2"],
            "UNITS": ["mV", "N", "mV"],
            "OFFSET": [7, 7, 7],
            "SCALE": [0.25, 0.25, 0.25],
            "GEN_SCALE": [2.0],
        },
        "EVENT": {"USED": [1], "TIMES": [0.0, 1.1], "LABELS": ["Foot Strike"], "CONTEXTS": ["Left"]},
    }
    parameters = bytes([1, 0x50, 1, processor])
    for number, (group, values) in enumerate(groups.items(), 1):
        parameters += entry(-number, group, b"") + b"".join(
            parameter(number, *each) for each in values.items()
        )
    header = b"\2\x50" + integers([1, 15, 101, 140, 0]) + floats([-1.0 if as_floats else 1.0])
    header += integers([3, 5]) + floats([100.0])
    if header_events:
        header = header.ljust(298, b"\0") + integers([12345, len(header_events), 0])
        header = (header + floats([*header_events.values()])).ljust(396, b"\0")
        header += "".join(label.ljust(4) for label in header_events).encode()
    analogs = np.column_stack([NOISE[:, 0], np.ones(200), NOISE[:, 1]]) * 2 + 7
    frames = np.column_stack([np.zeros((40, 4)), analogs.reshape(40, 15)])
    path.write_bytes(
        header.ljust(512, b"\0") + parameters.ljust(512, b"\0") + (floats if as_floats else integers)(frames)
    )


def write_wfdb(path, coding="16"):
    counts = 2 * NOISE + 5
    flat = counts.ravel()
    if coding == "212":
        first, second = flat[::2] & 0xFFF, flat[1::2] & 0xFFF
        content = np.column_stack([first & 255, first >> 8 | second >> 8 << 4, second & 255]).astype("u1")
    elif coding == "24":
        content = flat.astype("<i4").view("u1").reshape(-1, 4)[:, :3]
    else:
        content = {"16": flat.astype("<i2"), "61": flat.astype(">i2"), "160": (flat + 2**15).astype("<u2")}[
            coding
        ]
    samples = path.with_name(f"{path.stem}.dat")
    samples.write_bytes(content.tobytes())
    signals = (
        f"{samples.name} {coding} 2(5)/uV 12 0 0 {counts[:, n].sum() % 2**16} 0 EMG {n + 1}\n" for n in (0, 1)
    )
    path.write_text(f"{path.stem} 2 500 200\n{''.join(signals)}# A comment\n", encoding="utf-8")
    path.with_suffix(".atr").write_bytes(struct.pack("<HH4sH", 22 << 10 | 50, 63 << 10 | 4, b"fist", 0))


def write_acq(path):
    """A graph of revision 42, with force at a quarter of the rate, and a marker."""
    channels = [("EMG left", "mV", 1), ("EMG right", "mV", 1), ("Grip", "kg", 4)]
    graph = bytearray(2976)
    struct.pack_into("<hiih4xd", graph, 0, 0, 42, len(graph), len(channels), 2.0)
    content = bytes(graph)
    for name, unit, divider in channels:
        header = bytearray(262)
        struct.pack_into(
            "<ih40s22x20sidd", header, 0, 262, 0, name.encode(), unit.encode(), 200 // divider, 0.5, 0
        )
        struct.pack_into("<h", header, 250, divider)
        content += header
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    for n, row in enumerate(2 * NOISE):
        content += np.array([*row, n] if n % 4 == 0 else row, "<i2").tobytes()
    path.write_bytes(
        content + struct.pack("<ii", 17, 1) + struct.pack("<i6xh", 50, 4) + b"fist\0" + bytes(200)
    )


def write_tdms(path):
    from nptdms import ChannelObject, TdmsWriter

    def channel(name, values, unit, rate_hz):
        return ChannelObject("Test", name, values, {"wf_increment": 1 / rate_hz, "unit_string": unit})

    with TdmsWriter(path) as file:
        for half in np.split(NOISE.astype(float), 2):
            emg = [channel(f"Dev1/ai{n}", half[:, n], "Volts", 500) for n in (0, 1)]
            file.write_segment([*emg, channel("Skin", np.arange(10.0), "Deg C", 50)])


def xdf_stream(number, name, kind, rate_hz, stamps, rows, labels=()):
    def chunk(tag, body):
        return struct.pack("<BIHI", 4, len(body) + 6, tag, number) + body

    is_text = isinstance(rows[0][0], str)
    described = "".join(f"<channel><label>{each}</label><unit>microvolts</unit></channel>" for each in labels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{'string' if is_text else 'float32'}"
        f"</channel_format><desc><channels>{described}</channels></desc></info>"
    )
    samples = struct.pack("<BI", 4, len(rows))
    for stamp, row in zip(stamps, rows, strict=True):
        values = bytes([1, len(row[0])]) + row[0].encode() if is_text else np.array(row, "<f4").tobytes()
        samples += struct.pack("<Bd", 8, stamp) + values
    return chunk(2, header.encode()) + chunk(4, struct.pack("<dd", stamps[0], 0)) + chunk(3, samples)


def write_xdf(path, stamps=None):
    stamps = 100 + np.arange(200) / 500 if stamps is None else stamps
    path.write_bytes(
        b"XDF:"
        + xdf_stream(1, "Cues", "Markers", 0, [stamps[50], stamps[150]], [["fist"], ["open"]])
        + xdf_stream(2, "Amp", "EMG", 500, stamps, NOISE, ["left", "right"])
        + xdf_stream(3, "Cell", "Force", 50, 100.04 + np.arange(18) / 50, np.arange(18)[:, None])
    )


LABCHART = {
    "data": np.r_[NOISE[:, 0] * 2 - 1, NOISE[:, 1] * 2 - 1, np.arange(20)].astype(np.int16),
    "datastart": [[1], [201], [-1], [401]],
    "dataend": [[200], [400], [-1], [420]],
    "titles": ["left ", "right", "off  ", "Grip "],
    "samplerate": [[500], [500], [0], [50]],
    "scaleunits": [[0.5]] * 4,
    "scaleoffset": [[1]] * 4,
    "unittext": ["V", "N"],
    "unittextmap": [[1], [1], [-1], [2]],
    "com": [[-1, 1, 100, 1, 1]],
    "comtext": "fist",
    "tickrate": 1000,
}
EMGWORKS = {
    "Channels": ["A: EMG 1  ", "A: ACC.X 1", "B: EMG 2  "],
    "Fs": [500, 50, 500],
    "Data": [NOISE[:, 0], np.arange(200) < 20, NOISE[:, 1]],
    "Time": [np.arange(200) / 500, np.pad(np.arange(20) / 50, (0, 180)), np.arange(200) / 500],
}
OT_BIOLAB = {
    "Data": np.column_stack([NOISE, np.arange(200) % 2, np.arange(200)]),
    "Description": cells(
        "AUX 3 - Grid (1)[uV]", "Grid (2)[uV]", "1 - Decomposition of Grid[a.u]", "acquired data[ %(MVC)]"
    ),
    "SamplingFrequency": 500,
}
BIOPAC = {"data": NOISE, "isi": 2, "isi_units": "ms", "labels": ["left ", "right"], "units": ["mV", "mV"]}
SIMPLE_LABCHART = {
    "data_block1": NOISE.T,
    "ticktimes_block1": np.arange(200) / 500,
    "titles_block1": ["a", "b"],
}

WRITERS = {
    "a.c3d": write_c3d,
    "a.hea": write_wfdb,
    "a.acq": write_acq,
    "a.tdms": write_tdms,
    "a.xdf": write_xdf,
    "7.3.mat": lambda path: write_mat73(path, {"s": {"emg": NOISE, "fs": 500, "muscles": ["left", "right"]}}),
    "labchart.mat": lambda path: savemat(path, LABCHART),
    "simple-labchart.mat": lambda path: savemat(path, SIMPLE_LABCHART),
    "emgworks.mat": lambda path: savemat(path, EMGWORKS),
    "otb.mat": lambda path: savemat(path, OT_BIOLAB),
    "biopac.mat": lambda path: savemat(path, BIOPAC),
    **{
        f"{name}.txt": lambda path, text=text: path.write_text(text, encoding="utf-8")
        for name, text in TEXTS.items()
    },
    "a.edf": write_edf,
    "a.BDF": lambda path: write_edf(path, pyedflib.FILETYPE_BDFPLUS),
    "a.xlsx": write_xlsx,
    "a.wav": lambda path: wavfile.write(path, 500, NOISE.astype(np.float32)),
    "matrix.mat": lambda path: savemat(path, {"data": NOISE.T, "Fs": 500, "acc": NOISE}),
    "vectors.mat": lambda path: savemat(
        path, {"s": {"t": np.arange(200) / 500, "a": NOISE[:, 0], "b": NOISE[:, 1]}}
    ),
    "sensors.mat": lambda path: savemat(
        path, {"EMG": {"data": NOISE, "fs": 500}, "ACC": {"data": NOISE, "fs": 50}}
    ),
    "mains.mat": lambda path: savemat(path, {"emg": NOISE, "t": np.arange(200) / 500, "freq": 50}),
    "ninapro.mat": lambda path: savemat(
        path, {"emg": NOISE, "stimulus": np.arange(200) // 100, "frequency": 500}
    ),
}
