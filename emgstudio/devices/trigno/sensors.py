"""What the Control Utility says of its sensors: where each is in a row, and what it measures."""

from dataclasses import dataclass, field

from emgstudio.core.recording import Channel
from emgstudio.core.units import standard_unit, unit_factor
from emgstudio.devices.base import DeviceError
from emgstudio.devices.trigno.commands import FRAME_S, CommandPort

SLOTS = 16
RANGES_V = {"LOW": 0.0055, "HIGH": 0.011}
# Avanti, legacy and IM; and the goniometer adapter. Delsys's guide names more, which no client confirms.
EMG_TYPES, ADAPTER_TYPES = ("O", "A", "L"), ("23",)
# EMG sensors state a gain in the hundreds. An input for volts can have none.
LEAST_EMG_GAIN = 20.0
# Raw modes begin at 963 Hz, and RMS modes update a few hundred times a second.
LEAST_RAW_HZ = 500.0


@dataclass
class SensorLayout:
    channels: list[Channel] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    """Of each channel, among a row's sixteen."""
    hardware: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_layout(port: CommandPort, range_v: float | None) -> SensorLayout:
    """``range_v``: for the sensors that do not tell theirs."""
    sensors = []
    for slot in range(1, SLOTS + 1):
        # Anything but PAIRED? is unsafe to ask of an empty slot.
        if port.yes(f"SENSOR {slot} PAIRED?") and port.yes(f"SENSOR {slot} ACTIVE?") is not False:
            count, index = (
                port.number(f"SENSOR {slot} {query}?") for query in ("EMGCHANNELCOUNT", "STARTINDEX")
            )
            sensors.append((slot, 1 if count is None else int(count), slot if index is None else int(index)))
    sensors = [sensor for sensor in sensors if sensor[1]]
    if not sensors:
        raise DeviceError(
            "No Trigno EMG sensor is both paired and switched on. Pair one, and take it out of its cradle."
        )
    first = min(1, *(index for _, _, index in sensors))  # The guide also shows it counted from 0.
    layout = SensorLayout()
    for slot, count, index in sensors:
        _add_sensor(layout, port, slot, min(count, SLOTS), range_v)
        layout.columns += range(index - first, index - first + min(count, SLOTS))
    if max(layout.columns) >= SLOTS or len(set(layout.columns)) < len(layout.columns):
        raise DeviceError("The Trigno sensors' columns overlap or lie beyond the sixteenth. Pair them again.")
    return layout


def _add_sensor(
    layout: SensorLayout, port: CommandPort, slot: int, count: int, range_v: float | None
) -> None:
    """An older utility refuses these questions, and its sensors are then taken for raw EMG."""
    sensor = f"Sensor {slot}"
    kind, mode, stated_range = (
        port.ask(f"SENSOR {slot} {query}?") or "" for query in ("TYPE", "MODE", "RANGE")
    )
    top = RANGES_V.get(stated_range) or range_v or RANGES_V["HIGH"]
    facts = {"type": kind, "mode": mode.removeprefix("MODE "), "range": stated_range.lower()}
    layout.hardware[sensor] = ", ".join(f"{name} {fact or 'unknown'}" for name, fact in facts.items())
    for number in range(1, count + 1):
        name, asked = f"{sensor}.{number}" if count > 1 else sensor, f"SENSOR {slot} CHANNEL {number}"
        unit = standard_unit((port.ask(f"{asked} UNITS?") or "V").lower())
        rate_hz = port.number(f"{asked} RATE?") or (port.number(f"{asked} SAMPLES?") or 0) / FRAME_S
        gain, factor = port.number(f"{asked} GAIN?"), unit_factor("V", unit)
        unamplified = kind not in EMG_TYPES and gain is not None and gain < LEAST_EMG_GAIN
        if kind in ADAPTER_TYPES or unamplified or factor is None:
            channel = Channel(name=name, kind="other", unit=unit, sensor="adapter")
            layout.warnings.append(f"{name} is not an EMG sensor, and is recorded as another signal.")
        elif 0 < rate_hz < LEAST_RAW_HZ:
            channel = Channel(name=name, unit=unit, envelope=True, sensor="RMS")
            layout.warnings.append(f"{name} is in an RMS mode, and is recorded as an envelope.")
        else:
            channel = Channel(name=name, unit=unit, limits=(-top * factor, top * factor))
            # Only a utility that knows modes can have a sensor in an RMS mode.
            if (mode and not rate_hz) or (kind and kind not in EMG_TYPES and gain is None):
                layout.warnings.append(
                    f"{name} ({layout.hardware[sensor]}) is taken for raw EMG. Check that."
                )
        layout.channels.append(channel)
