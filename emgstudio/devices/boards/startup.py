"""Getting each kind of board to stream, and learning what it streams."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from emgstudio.devices.base import DeviceError, EmulableSettings
from emgstudio.devices.boards import packets
from emgstudio.devices.boards.framing import Parser
from emgstudio.devices.boards.text import TextParser, column_names, sample_labels
from emgstudio.recording import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Channel, numbered_channels
from emgstudio.serial_port import START_S, Port
from emgstudio.settings import ADVANCED

MEASURE_S = 1.5
RESET_SILENCE_S = 0.45
RATE_TOLERANCE = 0.05
# Older Chords firmware acts on a command only after a second of silence.
CHORDS_PAUSE_S = 1.2
BITALINO_PAUSE_S = 0.1
BITALINO_RATES = {10.0: 0x43, 100.0: 0x83, 1000.0: 0xC3}
CHORDS_BOARDS = {
    **dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO"), (250, 6, 10)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), (250, 8, 10)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), (250, 16, 10)),
    **dict.fromkeys(("RPI-PICO-RP2040", "NPG-LITE"), (500, 3, 12)),
    "UNO-R4": (500, 6, 14),
    "GIGA-R1": (500, 6, 16),
    "STM32F4-BLACK-PILL": (500, 8, 12),
    "STM32G4-CORE-BOARD": (500, 16, 12),
}
"""Rate, channels and bits."""
NPG_LITE_CHANNELS = (3, 6)
# From Backyard Brains's USB communication guide, R7. The shields, which are not here, share 10 kHz out.
SPIKER_BOXES = {
    **dict.fromkeys(("MSBPCDC", "NSBPCDC"), (10_000.0, 5000.0, 10)),
    "NRNSBPRO": (10_000.0, 10_000.0, 14),
    "HUMANSB": (5000.0, 5000.0, 14),
    "UNIBOX": (42_661.5, 42_661.5, 14),
}
"""The rate with up to two channels, the rate with more, and bits."""
SPIKER_FAST_BAUD = 500_000


class SerialSettings(EmulableSettings):
    port: str = Field(
        min_length=1,
        title="Port",
        description="Such as COM3 or /dev/ttyUSB0; `emgstudio devices` lists them.",
    )
    board: Literal["text", "olimex", "cyton", "spikershield", "chords", "bitalino"] = Field(
        "text", title="Board", description="text: an Arduino or MyoWare sketch that prints lines."
    )
    # Opening a native-USB Arduino at 1200 baud starts its bootloader.
    baud: int | None = Field(
        None, ge=2400, le=12_000_000, title="Baud", description="Empty: the board's usual one."
    )
    rate: float | None = Field(
        None,
        ge=MIN_RATE_HZ,
        le=MAX_RATE_HZ,
        title="Rate (Hz)",
        description="Empty: the board's own or, for text, as measured.",
    )
    channels: int | None = Field(
        None,
        ge=1,
        le=MAX_CHANNELS,
        title="Channels",
        description="How many inputs are in use, from the first.",
    )
    envelope: bool = Field(
        False,
        title="Envelope output",
        description="The sensors rectify and smooth, as a MyoWare usually does.",
    )
    bipolar: bool = Field(
        False,
        title="Cyton: bipolar",
        description="Turn off the shared reference, SRB2.",
        json_schema_extra=ADVANCED,
    )


@dataclass(frozen=True)
class Started:
    parser: Parser
    rate_hz: float
    channels: tuple[Channel, ...]
    early: bytes = b""
    """Part of the stream, read while starting."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Board:
    baud: int
    start: Callable[[Port, SerialSettings], Started]
    stop: bytes = b""


def nothing_readable(port: Port, board: str, heard: bytes) -> DeviceError:
    if heard:
        return DeviceError(
            f"{port.name} sends data, but not as a '{board}' board at {port.baud} baud. "
            "Check the board and baud settings."
        )
    return DeviceError(
        f"{port.name} is open but silent. Check that it is the '{board}' board's port, "
        "and that the board is on."
    )


def _counts(channels: int, bits: int) -> tuple[Channel, ...]:
    return numbered_channels(channels, unit="counts", limits=(0, 2**bits - 1))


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


def _start_text(port: Port, settings: SerialSettings) -> Started:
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


def _start_olimex(port: Port, settings: SerialSettings) -> Started:
    # Its sketch says 256 Hz, but sets a 4 ms timer.
    return Started(packets.OlimexParser(), settings.rate or 250.0, _counts(6, 10))


def _start_cyton(port: Port, settings: SerialSettings) -> Started:
    port.write(b"s")
    port.listen(0.2)
    port.write(b"v")
    banner = port.listen(START_S / 2, until=b"$$$")
    if b"Failure" in banner:
        raise DeviceError(
            "The OpenBCI dongle cannot reach its board. Switch the board to PC, and check its battery."
        )
    if b"$$$" not in banner:
        raise nothing_readable(port, "cyton", banner)
    daisy = b"daisy" in banner.lower()
    names = b"12345678QWERTYUI"[: 16 if daisy else 8]
    if settings.bipolar:
        for name in names:
            port.write(b"x%c060100X" % name)
            if b"Success" not in port.listen(1.0, until=b"$$$"):
                raise DeviceError(
                    "The Cyton did not accept the bipolar setting. Update its firmware, or turn that off."
                )
    port.write(b"b")
    top = packets.CYTON_MICROVOLTS * (2**23 - 1)
    channels = numbered_channels(len(names), unit="µV", limits=(-top, top))
    return Started(packets.CytonParser(daisy), settings.rate or (125.0 if daisy else 250.0), channels)


def _spiker_frames_in(heard: bytes) -> bool:
    return packets.spiker_channels(packets.MessageFilter().feed(heard)) is not None


def _find_spiker_baud(port: Port, heard: bytes) -> bytes:
    """By listening alone, since the second Human-Human Interface stimulates, and must not be sent junk."""
    usual = port.baud
    for baud in (usual, SPIKER_FAST_BAUD):
        if baud != port.baud:
            port.set_baud(baud)
            port.read()
            heard = b""
        for _ in range(3):
            if _spiker_frames_in(heard):
                return heard
            heard += port.listen(0.1)
    port.set_baud(usual)
    return heard


def _start_spiker(port: Port, settings: SerialSettings) -> Started:
    """Commands are repeated: a shield that has just reset misses them. One stock sketch ignores ``b:;``."""
    messages, heard = packets.MessageFilter(), port.wait_for_reset(lambda heard: len(heard) > 100)
    if len(heard) > 100 and not settings.baud:
        heard = _find_spiker_baud(port, heard)
    frames = messages.feed(heard)
    deadline, answers_left = time.perf_counter() + START_S, 2
    while answers_left and time.perf_counter() < deadline:
        port.write(b"start:;\nb:;\n" + (b"c:%d;\n" % settings.channels if settings.channels else b""))
        data = port.listen(0.25)
        heard, frames = heard + data, frames + messages.feed(data)
        if (count := packets.spiker_channels(frames)) and count >= (settings.channels or count):
            answers_left = 0 if messages.board_type else answers_left - 1
    count = packets.spiker_channels(frames)
    if count is None:
        raise nothing_readable(port, "spikershield", heard)
    few_hz, many_hz, bits = SPIKER_BOXES.get(messages.board_type, (10_000 / count, 10_000 / count, 10))
    rate_hz = few_hz if count <= 2 else many_hz
    # After a change of channel count, what came before it is not part of this stream.
    early = b"" if settings.channels else heard
    return Started(packets.SpikerParser(count), settings.rate or rate_hz, _counts(count, bits), early)


def _start_chords(port: Port, settings: SerialSettings) -> Started:
    heard = b""
    tries = [port.baud] * 3 if settings.baud else [port.baud] * 3 + [115_200] * 2
    for baud in tries:
        port.set_baud(baud)
        port.write(b"WHORU\n")
        answer = port.listen(CHORDS_PAUSE_S, until=b"\r\n")
        heard += answer
        if b"\xc7\x7c" in answer:  # Left streaming by a program that crashed.
            port.write(b"STOP\n")
            port.listen(CHORDS_PAUSE_S)
        elif named := re.search(rb"([A-Z0-9][A-Z0-9-]{3,})\s*\r?\n", answer):
            name = named[1].decode()
            if name not in CHORDS_BOARDS and not (settings.rate and settings.channels):
                raise DeviceError(
                    f"The Chords board '{name}' is not known here. Give its rate and channels as settings."
                )
            rate_hz, count, bits = CHORDS_BOARDS.get(name) or (0, settings.channels or 1, 16)
            port.write(b"START\n")
            count, early = _npg_lite_channels(port) if name == "NPG-LITE" else (count, b"")
            parser = packets.ChordsParser(count, bits)
            return Started(parser, settings.rate or rate_hz, _counts(count, bits), early)
    raise nothing_readable(port, "chords", heard)


def _npg_lite_channels(port: Port) -> tuple[int, bytes]:
    """Both sizes give one name, so the packets must tell. Also returns what it has read."""
    heard, deadline = b"", time.perf_counter() + START_S
    while time.perf_counter() < deadline:
        heard += port.read()
        for count in NPG_LITE_CHANNELS:
            if packets.ChordsParser(count).feed(heard[-1024:]):
                return count, heard
    raise nothing_readable(port, "chords", heard)


def _start_bitalino(port: Port, settings: SerialSettings) -> Started:
    rate_hz, count = settings.rate or 1000.0, settings.channels or 1
    if rate_hz not in BITALINO_RATES or count > 6:
        raise DeviceError("A BITalino samples 1 to 6 channels at 10, 100 or 1000 Hz.")
    port.write(b"\x00")
    port.listen(2 * BITALINO_PAUSE_S)
    port.write(b"\x07")
    if b"BITalino" not in (version := port.listen(START_S / 2, until=b"BITalino")):
        raise nothing_readable(port, "bitalino", version)
    for command in (BITALINO_RATES[rate_hz], 1 + 4 * (2**count - 1)):
        port.listen(BITALINO_PAUSE_S)
        port.write(bytes([command]))
    half = packets.BITALINO_MILLIVOLTS / 2
    channels = tuple(
        Channel(name=f"A{number}", unit="mV", limits=(-half, half * (1 - 2 / 2**bits)))
        for number, (_, bits) in enumerate(packets.BITALINO_FIELDS[:count], 1)
    )
    return Started(packets.BitalinoParser(count), rate_hz, channels)


BOARDS = {
    "text": Board(115_200, _start_text),
    "olimex": Board(57_600, _start_olimex),
    "cyton": Board(115_200, _start_cyton, b"s"),
    "spikershield": Board(230_400, _start_spiker, b"h:;\n"),
    "chords": Board(230_400, _start_chords, b"STOP\n"),
    "bitalino": Board(115_200, _start_bitalino, b"\x00"),
}
