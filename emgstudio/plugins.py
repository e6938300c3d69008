"""What another package needs in order to add a device, a hand, a decoder or a file format.

Subclass the interface, name the class in an entry point of the group ``emgstudio.devices``,
``emgstudio.hands``, ``emgstudio.decoders`` or ``emgstudio.formats``, and run its ``check_`` function in
your tests. All that is listed here keeps working in later releases. See docs/reference/plug-ins.md.
"""

from emgstudio.core.poses import JOINTS
from emgstudio.core.recording import Channel, Gap, StreamInfo, Trial
from emgstudio.core.settings import Settings
from emgstudio.decoding.classifiers.base import Classifier, TrainingSet
from emgstudio.devices.base import Attached, Block, Device, Discovery
from emgstudio.errors import DeviceError, EmgStudioError
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.table import Table
from emgstudio.hands.base import Hand, HandReport
from emgstudio.selfcheck.conformance import (
    ConformanceError,
    check_decoder,
    check_device,
    check_format,
    check_hand,
)

__all__ = [
    "JOINTS",
    "Attached",
    "Block",
    "Channel",
    "Classifier",
    "ConformanceError",
    "Device",
    "DeviceError",
    "Discovery",
    "EmgStudioError",
    "FileFormat",
    "Gap",
    "Hand",
    "HandReport",
    "Settings",
    "StreamInfo",
    "Table",
    "TrainingSet",
    "Trial",
    "check_decoder",
    "check_device",
    "check_format",
    "check_hand",
]
