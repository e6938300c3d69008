"""Sources of samples: a module or package each, on the interface in ``base``. Internal."""

from collections.abc import Mapping
from typing import Any

from emgstudio.core.registry import Registry
from emgstudio.core.settings import parse_settings
from emgstudio.core.wording import worded
from emgstudio.devices.base import Device, Discovery
from emgstudio.devices.with_force import WithForce
from emgstudio.errors import EmgStudioError

DEVICES: Registry[Device[Any]] = Registry(
    "device",
    Device,
    {
        "sim": "emgstudio.devices.stand_ins.sim:Simulator",
        "replay": "emgstudio.devices.stand_ins.replay:Replay",
        "trigno": "emgstudio.devices.trigno.device:Trigno",
        "delsys-api": "emgstudio.devices.delsys_api.device:DelsysApi",
        "myo": "emgstudio.devices.myo.device:Myo",
        "lsl": "emgstudio.devices.lsl.device:Lsl",
        "ni": "emgstudio.devices.ni:NiDaq",
        "serial": "emgstudio.devices.boards.device:SerialBoard",
        "audio": "emgstudio.devices.audio:SoundCard",
    },
    group="emgstudio.devices",
)
FORCE_DEVICE, FORCE_PREFIX = "force_device", "force."


def create_device(name: str, settings: Mapping[str, object]) -> Device[Any]:
    """A device with checked settings, not yet open.

    ``force_device`` names a second device for force, whose own settings begin with ``force.``.
    """
    own, second = split_settings(settings)
    kind = DEVICES[name]
    device = kind(parse_settings(kind.settings_type, own, worded(f"The device '{name}'", kind.title)))
    if FORCE_DEVICE in settings:
        return WithForce(device, lambda: create_device(str(settings[FORCE_DEVICE]), second))
    if second:
        raise EmgStudioError(f"Settings that begin with '{FORCE_PREFIX}' need {FORCE_DEVICE}=NAME.")
    return device


def discover(name: str, search: bool = False) -> Discovery:
    """A plug-in's search can fail in any way, and must not end the listing of the others.

    ``search``: the user has asked for the network to be searched too.
    """
    try:
        return DEVICES[name].search() if search else DEVICES[name].discover()
    except Exception as error:
        return Discovery(note=f"Its search for devices is broken ({type(error).__name__}: {error}).")


def split_settings(settings: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """Those of the EMG device, and those of the force device."""
    own = {
        key: value
        for key, value in settings.items()
        if key != FORCE_DEVICE and not key.startswith(FORCE_PREFIX)
    }
    return own, {
        key.removeprefix(FORCE_PREFIX): value
        for key, value in settings.items()
        if key.startswith(FORCE_PREFIX)
    }
