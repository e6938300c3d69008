"""The driver. Commands are those of Thalmic's myohw.h; the handles are those that public clients use."""

import contextlib
import struct
import time
from collections import deque

import numpy as np
from pydantic import Field
from serial.tools import list_ports

from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.core.settings import ADVANCED
from emgstudio.core.wording import worded
from emgstudio.devices.base import Attached, Block, DeviceError, Discovery, EmulableSettings, WaitsForSamples
from emgstudio.devices.myo import dongle
from emgstudio.devices.myo.dongle import Dongle
from emgstudio.errors import on_failure

PACKET_S = 0.01
TURNS_TO_TRUST = 16
# Over this many packets, a true loss leaves the count at most so far ahead of the clock.
CHECKED_OVER, MOST_AHEAD_S = 200, 0.1
DISTRUSTED = "The armband's packets come out of turn, so short losses can no longer be seen."

USB_ID = (0x2458, 0x0001)
CONTROL_SERVICE = bytes.fromhex("4248124A7F2C4847B9DE04A9010006D5")
FIRMWARE, COMMANDS = 0x17, 0x19
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)
"""The handle after each switches its notifications."""
EMG_OFF, EMG_FILTERED, EMG_UNFILTERED = 0, 2, 3
NEVER_SLEEP, SLEEP_WHEN_STILL = b"\x09\x01\x01", b"\x09\x01\x00"
RATE_HZ, CHANNELS, ROWS_A_PACKET = 200.0, 8, 2
SCAN_S, FIRST_DATA_S, CLOSING_S = 5.0, 3.0, 0.4
NO_DONGLE = "No Myo dongle is attached. Plug it in, and close Myo Connect."


class Turns:
    """The armband has no counter, but its four EMG handles take turns, so a skipped one shows a loss.

    That is not in its specification. So it must be seen before it is relied on, and must agree with the
    clock.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._in_turn = 0
        self._distrusted = False
        self._recent: deque[tuple[float, int]] = deque(maxlen=CHECKED_OVER)
        """Each packet's arrival, and how many were taken as lost before it."""
        self._warnings: tuple[str, ...] = ()

    def missed(self, turn: int, now: float) -> int:
        """How many packets were lost before this one."""
        skipped = 0 if self._last is None else (turn - self._last - 1) % len(EMG_HANDLES)
        self._last = turn
        if self._distrusted:
            return 0
        if self._in_turn < TURNS_TO_TRUST:
            self._in_turn = 0 if skipped else self._in_turn + 1
            return 0
        self._recent.append((now, skipped))
        if skipped and self._runs_ahead(now):
            self._distrusted, self._warnings = True, (DISTRUSTED,)
            return 0
        return skipped

    def take_warnings(self) -> tuple[str, ...]:
        warnings, self._warnings = self._warnings, ()
        return warnings

    def _runs_ahead(self, now: float) -> bool:
        """And only through the supposed losses: a backlog runs ahead by itself."""
        ahead_s = len(self._recent) * PACKET_S - (now - self._recent[0][0])
        lost_s = sum(lost for _, lost in self._recent) * PACKET_S
        return lost_s > MOST_AHEAD_S and ahead_s < MOST_AHEAD_S / 2 and ahead_s + lost_s > MOST_AHEAD_S


class MyoSettings(EmulableSettings):
    port: str | None = Field(None, title="Port", description="The dongle's. Empty: the one that is attached.")
    address: str | None = Field(
        None,
        pattern=r"^[0-9A-Fa-f]{2}([:-][0-9A-Fa-f]{2}){5}$",
        title="Armband",
        description="Its Bluetooth address, such as D4:1A:0C:33:9E:F2. Empty: the first that is heard.",
    )
    filtered: bool = Field(
        True,
        title="Its own filter",
        description="The armband's filtered mode, in place of its unfiltered one.",
        json_schema_extra=ADVANCED,
    )


def _set_mode(emg: int) -> bytes:
    """With the motion sensor and the armband's own classifier off."""
    return bytes([0x01, 3, emg, 0, 0])


def _address(advertisement: bytes) -> str:
    return advertisement[2:8][::-1].hex(":").upper()


class Myo(WaitsForSamples[MyoSettings]):
    title = "Myo armband"
    settings_type = MyoSettings

    _dongle: Dongle | None = None
    _link: int | None = None
    """The dongle's number for the connection."""

    @classmethod
    def discover(cls) -> Discovery:
        ports = [port.device for port in sorted(list_ports.comports()) if (port.vid, port.pid) == USB_ID]
        attached = tuple(Attached(f"{port}: Myo dongle", {"port": port}) for port in ports)
        return Discovery(attached, "" if attached else NO_DONGLE)

    def open(self) -> StreamInfo:
        self._turns = Turns()
        self._dongle = Dongle(self.settings.port or self._only_dongle())
        with on_failure(self.close):
            advertisement = self._find_armband(self._dongle)
            self._connect(self._dongle, advertisement)
            self._check_firmware(self._dongle)
            self._dongle.events(0)
            for handle in EMG_HANDLES:
                self._write(self._dongle, handle + 1, b"\x01\x00")
            mode = EMG_FILTERED if self.settings.filtered else EMG_UNFILTERED
            self._write(self._dongle, COMMANDS, _set_mode(mode))
            self._write(self._dongle, COMMANDS, NEVER_SLEEP)
            self._wait_for_samples(FIRST_DATA_S, "The armband is connected, but sends no EMG.")
        self.hardware = {"Armband": _address(advertisement)}
        return StreamInfo(
            rate_hz=RATE_HZ,
            channels=numbered_channels(CHANNELS, unit="counts", limits=(-128, 127)),
            source="myo",
            origin=self.settings.origin,
            ring=CHANNELS,
        )

    def _receive(self, timeout_s: float) -> Block:
        assert self._dongle is not None
        parts = [np.empty((0, CHANNELS), np.float32)]
        events, now = self._dongle.events(timeout_s), time.perf_counter()
        for event in events:
            if event.code == dongle.DISCONNECTED and event.payload[0] == self._link:
                self._link = None
            elif event.code == dongle.VALUE and event.payload[0] == self._link:
                handle, values = int.from_bytes(event.payload[1:3], "little"), event.payload[5:]
                if handle in EMG_HANDLES and len(values) == ROWS_A_PACKET * CHANNELS:
                    missed = self._turns.missed(EMG_HANDLES.index(handle), now)
                    parts.append(np.full((ROWS_A_PACKET * missed, CHANNELS), np.nan, np.float32))
                    parts.append(np.frombuffer(values, np.int8).reshape(-1, CHANNELS).astype(np.float32))
        if self._link is None and len(parts) == 1:
            raise DeviceError("The armband has dropped the link. Bring it nearer, and check its battery.")
        return Block(np.concatenate(parts), "lost on the radio link", warnings=self._turns.take_warnings())

    def close(self) -> None:
        radio, self._dongle = self._dongle, None
        if radio is None:
            return
        with contextlib.closing(radio.port):
            if self._link is None:
                return
            with contextlib.suppress(DeviceError):  # Left as it is, it would run its battery flat.
                self._write(radio, COMMANDS, _set_mode(EMG_OFF), CLOSING_S)
                self._write(radio, COMMANDS, SLEEP_WHEN_STILL, CLOSING_S)
            with contextlib.suppress(DeviceError):
                radio.command(dongle.DISCONNECT, bytes([self._link]), CLOSING_S)

    def _only_dongle(self) -> str:
        ports = [str(attached.settings["port"]) for attached in self.discover().attached]
        if len(ports) > 1:
            port = worded("port", "“Port”")
            raise DeviceError(f"Several Myo dongles are attached. Set {port} to one of: {', '.join(ports)}.")
        if not ports:
            raise DeviceError(NO_DONGLE)
        return ports[0]

    def _find_armband(self, radio: Dongle) -> bytes:
        """Returns its advertisement. First it ends whatever an earlier program left going on."""
        radio.command(dongle.END_SCAN)
        for link in range(3):
            radio.command(dongle.DISCONNECT, bytes([link]))
        wanted, heard = (self.settings.address or "").upper().replace("-", ":"), set()

        def is_wanted(advertisement: bytes) -> bool:
            if not advertisement.endswith(CONTROL_SERVICE):
                return False
            heard.add(_address(advertisement))
            return wanted in ("", _address(advertisement))

        radio.events(0)
        radio.command(dongle.SCAN, b"\x01")
        found = radio.wait(dongle.ADVERTISED, SCAN_S, is_wanted)
        radio.command(dongle.END_SCAN)
        if found is None and heard:
            raise DeviceError(f"The armband {wanted} is not heard, only {', '.join(sorted(heard))}.")
        if found is None:
            raise DeviceError("No Myo armband is heard. Unplug its charger, and move it to wake it.")
        return found

    def _connect(self, radio: Dongle, advertisement: bytes) -> None:
        address_and_type = advertisement[2:9]
        radio.events(0)
        # A packet every 6 x 1.25 ms, and the link is lost after 64 x 10 ms without one.
        response = radio.command(dongle.CONNECT, address_and_type + struct.pack("<4H", 6, 6, 64, 0))
        result, link = struct.unpack("<HB", response)
        if result or not radio.wait(
            dongle.CONNECTED, SCAN_S, lambda status: status[0] == link and bool(status[1] & 1)
        ):
            radio.command(dongle.END_SCAN)  # Which also ends an attempt to connect.
            raise DeviceError("The armband is heard, but does not connect. Is another computer using it?")
        self._link = link

    def _check_firmware(self, radio: Dongle) -> None:
        place = struct.pack("<BH", self._link, FIRMWARE)
        radio.command(dongle.READ, place)
        value = radio.wait(dongle.VALUE, dongle.ANSWER_S, lambda payload: payload.startswith(place))
        if value and value[5:7] == b"\x00\x00":
            raise DeviceError("The armband's firmware is older than 1.0, and gives no raw EMG. Update it.")

    def _write(self, radio: Dongle, handle: int, value: bytes, seconds: float = dongle.ANSWER_S) -> None:
        refused = radio.command(
            dongle.WRITE, struct.pack("<BHB", self._link, handle, len(value)) + value, seconds
        )
        finished = None
        if refused[1:] == b"\x00\x00":
            finished = radio.wait(dongle.FINISHED, seconds, lambda payload: payload[0] == self._link)
        if finished is None or finished[1:3] != b"\x00\x00":
            raise DeviceError("The armband did not take a command. Bring it nearer, and check its battery.")
