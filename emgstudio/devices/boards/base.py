"""What starting any board takes, and what it gives."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from emgstudio.core.recording import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Channel, numbered_channels
from emgstudio.core.settings import ADVANCED
from emgstudio.devices.base import DeviceError, EmulableSettings
from emgstudio.devices.boards.framing import Parser
from emgstudio.system.serial_port import Port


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


def in_counts(channels: int, bits: int) -> tuple[Channel, ...]:
    return numbered_channels(channels, unit="counts", limits=(0, 2**bits - 1))
