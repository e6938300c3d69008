"""Sensors' modes, which the API knows by names such as ``EMG raw (2148 Hz), +/-11mv, 20-450Hz``."""

import re
from collections.abc import Sequence

from emgstudio.devices.delsys_api.receiver import Sensor, SensorChannel
from emgstudio.errors import DeviceError
from emgstudio.recording import Channel
from emgstudio.units import standard_unit, unit_factor

MOST_LISTED = 12


def chosen_modes(setting: str, sensors: Sequence[Sensor]) -> dict[int, str]:
    """By sensor index. ``setting``: one mode for all EMG sensors, or ``NUMBER=MODE;NUMBER=MODE``."""
    wanted: dict[int, str] = {}
    for part in filter(None, map(str.strip, setting.split(";"))):
        if numbered := re.fullmatch(r"(\d{1,4})\s*=(.*)", part):
            indices = [index for index, sensor in enumerate(sensors) if sensor.number == int(numbered[1])]
            if not indices:
                found = ", ".join(str(sensor.number) for sensor in sensors)
                raise DeviceError(f"There is no sensor {numbered[1]}. The scan found {found}.")
            wanted |= dict.fromkeys(indices, numbered[2].strip())
        else:
            for index, sensor in enumerate(sensors):
                if any("EMG" in mode for mode in sensor.modes):
                    wanted.setdefault(index, part)
    return {index: _find_mode(words, sensors[index]) for index, words in wanted.items()}


def _find_mode(words: str, sensor: Sensor) -> str:
    """The mode of that name, or else the only one that has all of these words."""
    fitting = [mode for mode in sensor.modes if mode.lower() == words.lower()] or [
        mode for mode in sensor.modes if all(word in mode.lower() for word in words.lower().split())
    ]
    if len(fitting) == 1:
        return fitting[0]
    choices = fitting or sensor.modes
    listed = "; ".join(choices[:MOST_LISTED])
    more = f"; and {len(choices) - MOST_LISTED} more" if len(choices) > MOST_LISTED else ""
    problem = "several modes" if fitting else "no mode"
    raise DeviceError(f"Sensor {sensor.number} has {problem} like '{words}'. Choose from: {listed}{more}.")


def describe_channel(sensor: Sensor, channel: SensorChannel) -> Channel:
    unit = standard_unit(channel.unit)
    name = f"Sensor {sensor.number} {channel.name}"
    if channel.kind != "EMG":
        return Channel(name=name, kind="other", unit=unit, sensor=channel.kind)
    envelope = "RMS" in f"{sensor.mode} {channel.name}".upper()
    stated = re.search(r"\+/-\s*(\d+(?:\.\d+)?)\s*mv", sensor.mode.lower())
    factor, limits = unit_factor("mV", unit), None
    if stated and factor and not envelope:
        limits = (-float(stated[1]) * factor, float(stated[1]) * factor)
    return Channel(name=name, unit=unit, envelope=envelope, limits=limits, sensor="RMS" if envelope else "")
