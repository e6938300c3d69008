"""Getting each kind of board to stream, and learning what it streams."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass

from emgstudio.core.recording import Channel, numbered_channels
from emgstudio.core.wording import worded
from emgstudio.devices.base import DeviceError
from emgstudio.devices.boards import packets
from emgstudio.devices.boards.base import SerialSettings, Started, in_counts, nothing_readable
from emgstudio.devices.boards.spiker import start_spiker
from emgstudio.devices.boards.text import start_text
from emgstudio.system.serial_port import START_S, Port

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


@dataclass(frozen=True)
class Board:
    baud: int
    start: Callable[[Port, SerialSettings], Started]
    stop: bytes = b""


def _start_olimex(port: Port, settings: SerialSettings) -> Started:
    # Its sketch says 256 Hz, but sets a 4 ms timer.
    return Started(packets.OlimexParser(), settings.rate or 250.0, in_counts(6, 10))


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
                    f"The Chords board '{name}' is not known here. "
                    + worded("Give its rate and channels as settings.", "Fill in “Rate (Hz)” and “Channels”.")
                )
            rate_hz, count, bits = CHORDS_BOARDS.get(name) or (0, settings.channels or 1, 16)
            port.write(b"START\n")
            count, early = _npg_lite_channels(port) if name == "NPG-LITE" else (count, b"")
            parser = packets.ChordsParser(count, bits)
            return Started(parser, settings.rate or rate_hz, in_counts(count, bits), early)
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
    "text": Board(115_200, start_text),
    "olimex": Board(57_600, _start_olimex),
    "cyton": Board(115_200, _start_cyton, b"s"),
    "spikershield": Board(230_400, start_spiker, b"h:;\n"),
    "chords": Board(230_400, _start_chords, b"STOP\n"),
    "bitalino": Board(115_200, _start_bitalino, b"\x00"),
}
