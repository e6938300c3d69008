"""Lines of text, as the Arduino Serial Plotter reads them."""

import math
import re
import time
from collections import Counter

import numpy as np

from emgstudio.core.recording import MAX_CHANNELS, MIN_RATE_HZ, Channel
from emgstudio.devices.boards.base import SerialSettings, Started, nothing_readable
from emgstudio.devices.boards.framing import Parser, SampleRun
from emgstudio.errors import DeviceError
from emgstudio.system.serial_port import START_S, Port

MEASURE_S = 1.5
RESET_SILENCE_S = 0.45
RATE_TOLERANCE = 0.05
LONGEST_LINE = 2048
NOT_NUMBERS = {"nan", "inf", "-inf", "ovf"}
# Possessive, or a long line of junk would take the square of its length to refuse.
FIELD = re.compile(
    r"[\s,]*+(?:([^:,\t]*+):\s*+)?([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|-?inf|nan|ovf)(?=[\s,]|$)",
    re.ASCII,
)


def parse_line(line: bytes) -> tuple[list[str], list[float]]:
    """Its labels and values; none if it is not a line of samples."""
    text = line.decode("latin-1").strip(" ,\t\r")
    labels, values, position = [], [], 0
    while position < len(text):
        field = FIELD.match(text, position)
        if field is None:
            return [], []
        value = math.nan if field[2] in NOT_NUMBERS else float(field[2])
        labels.append((field[1] or "").strip())
        values.append(value if abs(value) < 1e30 else math.nan)
        position = field.end()
    return labels, values


def sample_labels(lines: list[bytes]) -> list[str]:
    """Those of the commonest kind of line, "" for a bare value. A banner such as ``Rate: 500`` has others."""
    kinds = Counter(tuple(labels) for line in lines if (labels := parse_line(line)[0]))
    return list(kinds.most_common(1)[0][0]) if kinds else []


def column_names(lines: list[bytes]) -> list[str]:
    """From the samples' own labels or from a heading; empty if no line has samples."""
    own = sample_labels(lines)
    headings = [
        [label.strip() for label in re.findall(r"([^:,\t]++):", text)]
        for line in lines
        if (text := line.decode("latin-1").strip(" ,\t\r")).endswith(":")
    ]
    named = [names for names in [*headings, own] if len(set(names)) == len(names) == len(own) and all(names)]
    return named[-1] if named else [f"EMG {number + 1}" for number in range(len(own))]


class TextParser(Parser):
    def __init__(self, labels: list[str]) -> None:
        self._labels = labels
        self._whole = False
        """The line in hand was seen from its start."""
        self._broken = self._begun = False

    def feed(self, data: bytes) -> list[SampleRun]:
        *lines, self.buffer = (self.buffer + data).split(b"\n")
        groups: list[tuple[bool, list[list[float]]]] = []
        for line in lines:
            labels, values = parse_line(line) if self._whole and len(line) <= LONGEST_LINE else ([], [])
            self._whole = True
            if labels != self._labels:
                self._broken |= self._begun and bool(line.strip())
                continue
            if self._broken or not groups:
                groups.append((self._broken, []))
            groups[-1][1].append(values)
            self._broken, self._begun = False, True
        if len(self.buffer) > LONGEST_LINE:
            self.buffer, self._whole, self._broken = b"", False, self._begun
        return [SampleRun(np.array(rows), broken) for broken, rows in groups]


def _time_lines(port: Port) -> tuple[bytes, bytes, float]:
    """What came up to the first whole line, what came in an unbroken run after it, and in how long."""
    deadline = time.perf_counter() + START_S
    while True:
        heard = b""
        while len(column_names(heard[-4096:].split(b"\n")[-2:-1])) == 0 or heard.count(b"\n") < 2:
            if time.perf_counter() > deadline:
                raise nothing_readable(port, "text", heard)
            heard = heard[-65536:] + port.read()
        began = last = time.perf_counter()
        measured = b""
        while time.perf_counter() < began + MEASURE_S:
            if b"\n" in (data := port.read()):
                last = time.perf_counter()
            measured += data
            # An Uno's USB chip can hold lines from before the reset, which a silence then follows.
            if time.perf_counter() - last > RESET_SILENCE_S and began < deadline - START_S / 2:
                break
        else:
            return heard, measured, last - began


def start_text(port: Port, settings: SerialSettings) -> Started:
    heard, measured, seconds = _time_lines(port)
    first_lines = (heard + measured).split(b"\n")[1:-1][:500]
    names, lines = column_names(first_lines), measured.count(b"\n")
    actual = lines / seconds if lines else 0.0
    rate_hz = settings.rate or float(f"{actual:.3g}")
    if not names or len(names) > MAX_CHANNELS or rate_hz < MIN_RATE_HZ:
        raise DeviceError(
            f"{port.name} sends {actual:.1f} lines of samples a second; at least {MIN_RATE_HZ:g} are needed."
        )
    warnings = []
    if settings.rate is None:
        warnings.append(
            f"The board states no rate, so the measured {rate_hz:g} Hz is used. If you know its rate, set it."
        )
    elif abs(actual / rate_hz - 1) > RATE_TOLERANCE:
        warnings.append(
            f"The rate is set to {rate_hz:g} Hz, but the board's measured rate is {actual:.0f} Hz."
        )
    most = port.baud / 10 / (len(measured) / lines) if lines else rate_hz * 2
    if rate_hz > 0.95 * most:
        warnings.append(
            f"{port.baud} baud carries at most {most:.0f} of these lines a second, "
            f"too few for {rate_hz:g} Hz. Raise the baud rate."
        )
    return Started(
        TextParser(sample_labels(first_lines)),
        rate_hz,
        tuple(Channel(name=name, unit="counts") for name in names),
        heard + measured,
        tuple(warnings),
    )
