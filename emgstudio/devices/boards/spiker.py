"""Backyard Brains's SpikerShields and SpikerBoxes, which must be asked what they are."""

import re
import time

import numpy as np
from numpy.typing import NDArray

from emgstudio.devices.boards.base import SerialSettings, Started, in_counts, nothing_readable
from emgstudio.devices.boards.framing import PacketParser, Packets, SampleRun
from emgstudio.dsp import Array
from emgstudio.system.serial_port import START_S, Port

MESSAGE_START, MESSAGE_END = bytes.fromhex("FFFF010180FF"), bytes.fromhex("FFFF010181FF")
LONGEST_MESSAGE = 200
# From Backyard Brains's USB communication guide, R7. The shields, which are not here, share 10 kHz out.
SPIKER_BOXES = {
    **dict.fromkeys(("MSBPCDC", "NSBPCDC"), (10_000.0, 5000.0, 10)),
    "NRNSBPRO": (10_000.0, 10_000.0, 14),
    "HUMANSB": (5000.0, 5000.0, 14),
    "UNIBOX": (42_661.5, 42_661.5, 14),
}
"""The rate with up to two channels, the rate with more, and bits."""
SPIKER_FAST_BAUD = 500_000


class MessageFilter:
    """Takes a SpikerBox's messages out of its stream."""

    def __init__(self) -> None:
        self.held = b""
        self.board_type = ""

    def feed(self, data: bytes) -> bytes:
        data, kept = self.held + data, []
        while (start := data.find(MESSAGE_START)) >= 0:
            kept.append(data[:start])
            end = data.find(MESSAGE_END, start + len(MESSAGE_START), start + LONGEST_MESSAGE)
            if end < 0 and len(data) - start < LONGEST_MESSAGE:
                self.held = data[start:]
                return b"".join(kept)
            if named := re.search(rb"HWT:\s*(\w+);", data[start : max(end, start)]):
                self.board_type = named[1].decode()
            data = data[max(end, start) + len(MESSAGE_END) :]
        partial = next((size for size in range(5, 0, -1) if data.endswith(MESSAGE_START[:size])), 0)
        self.held = data[len(data) - partial :]
        return b"".join([*kept, data[: len(data) - partial]])


class SpikerParser(PacketParser):
    def __init__(self, channels: int) -> None:
        self.size = 2 * channels
        self.messages = MessageFilter()

    def feed(self, data: bytes) -> list[SampleRun]:
        return super().feed(self.messages.feed(data))

    def valid(self, packets: Packets) -> NDArray[np.bool_]:
        return np.asarray((packets[:, 0] >= 128) & (packets[:, 1:] < 128).all(axis=1))

    def values(self, packets: Packets) -> Array:
        return ((packets[:, ::2] & 127) * 128 + packets[:, 1::2]).astype(float)


def spiker_channels(frames: bytes) -> int | None:
    """From the spacing of the last frames' first bytes."""
    spacings = np.unique(np.diff(np.flatnonzero(np.frombuffer(frames, np.uint8) >= 128)[-21:]))
    is_even = len(frames) > 100 and len(spacings) == 1 and spacings[0] in range(2, 13, 2)
    return int(spacings[0]) // 2 if is_even else None


def _spiker_frames_in(heard: bytes) -> bool:
    return spiker_channels(MessageFilter().feed(heard)) is not None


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


def start_spiker(port: Port, settings: SerialSettings) -> Started:
    """Commands are repeated: a shield that has just reset misses them. One stock sketch ignores ``b:;``."""
    messages, heard = MessageFilter(), port.wait_for_reset(lambda heard: len(heard) > 100)
    if len(heard) > 100 and not settings.baud:
        heard = _find_spiker_baud(port, heard)
    frames = messages.feed(heard)
    deadline, answers_left = time.perf_counter() + START_S, 2
    while answers_left and time.perf_counter() < deadline:
        port.write(b"start:;\nb:;\n" + (b"c:%d;\n" % settings.channels if settings.channels else b""))
        data = port.listen(0.25)
        heard, frames = heard + data, frames + messages.feed(data)
        if (count := spiker_channels(frames)) and count >= (settings.channels or count):
            answers_left = 0 if messages.board_type else answers_left - 1
    count = spiker_channels(frames)
    if count is None:
        raise nothing_readable(port, "spikershield", heard)
    few_hz, many_hz, bits = SPIKER_BOXES.get(messages.board_type, (10_000 / count, 10_000 / count, 10))
    rate_hz = few_hz if count <= 2 else many_hz
    # After a change of channel count, what came before it is not part of this stream.
    early = b"" if settings.channels else heard
    return Started(SpikerParser(count), settings.rate or rate_hz, in_counts(count, bits), early)
