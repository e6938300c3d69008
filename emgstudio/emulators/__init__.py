"""Stand-ins that speak a real device's wire protocol, fed by the simulated participant."""

from emgstudio.core.registry import Registry
from emgstudio.emulators.base import Emulator

_BOARDS = "emgstudio.emulators.boards"
_HANDS = "emgstudio.emulators.hands"
EMULATORS: Registry[Emulator] = Registry(
    "emulator",
    Emulator,
    {
        "trigno": "emgstudio.emulators.trigno:TrignoEmulator",
        "myo": "emgstudio.emulators.myo:MyoEmulator",
        "lsl": "emgstudio.emulators.lsl:LslEmulator",
        "text": f"{_BOARDS}:TextEmulator",
        "olimex": f"{_BOARDS}:OlimexEmulator",
        "cyton": f"{_BOARDS}:CytonEmulator",
        "spikershield": f"{_BOARDS}:SpikerEmulator",
        "chords": f"{_BOARDS}:ChordsEmulator",
        "bitalino": f"{_BOARDS}:BitalinoEmulator",
        "ability": f"{_HANDS}:AbilityEmulator",
        "inspire": f"{_HANDS}:InspireEmulator",
        "brunel": f"{_HANDS}:BrunelEmulator",
        "maestro": f"{_HANDS}:MaestroEmulator",
        "text-hand": f"{_HANDS}:TextHandEmulator",
    },
)
