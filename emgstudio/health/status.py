"""What can be wrong with a channel, in words."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Fault = Literal[
    "dropouts",
    "zeros",
    "flat",
    "clipping",
    "hum",
    "duplicate",
    "noisy",
    "weak",
    "artefact",
    "repeated",
    "rectified",
    "heartbeat",
]


class Wording(NamedTuple):
    text: str
    predicate: str
    """Completes "The channel ..."."""
    remedy: str


WORDING: dict[Fault, Wording] = {
    "dropouts": Wording(
        "Losing samples", "is losing samples", "Check the cable, or bring the sensor nearer its receiver."
    ),
    "zeros": Wording(
        "All zeros", "is dead", "Check that the sensor is on and paired, and that this is its port or input."
    ),
    "flat": Wording("Flat", "is dead", "Check the cable and the amplifier's power."),
    "clipping": Wording(
        "Clipping",
        "is clipping",
        "Lower the gain or widen the input range, and check the electrode's contact.",
    ),
    "hum": Wording(
        "{} Hz hum",
        "has {} Hz hum",
        "Check the reference electrode, clean the skin, and move away from mains cables.",
    ),
    "duplicate": Wording(
        "Duplicate of {}",
        "is a duplicate of {}",
        "Check that each input has its own sensor, and that no leads touch.",
    ),
    "noisy": Wording(
        "Noisy at rest",
        "is noisy",
        "Ask the participant to relax. If it stays, clean the skin and refit the electrode.",
    ),
    "artefact": Wording(
        "Movement artefact",
        "has a movement artefact",
        "Tape the cable down, and check that the electrode sticks all round.",
    ),
    "repeated": Wording(
        "Samples repeat",
        "repeats its samples",
        "The device is slower than its stated rate. Set the rate that it really has.",
    ),
    "rectified": Wording(
        "Not raw EMG",
        "is not raw EMG",
        "It looks rectified. Set its type to Envelope, or use the raw output.",
    ),
    "heartbeat": Wording(
        "Heartbeat (ECG)",
        "picks up the heartbeat",
        "Move it away from the heart if you can. If not, Review can remove it from the measures.",
    ),
    "weak": Wording(
        "Weak at MVC", "is weak", "If the MVC works this muscle, move the electrode onto its belly."
    ),
}


@dataclass(frozen=True)
class ChannelStatus:
    text: str
    fault: Fault | None = None
    remedy: str = ""
    predicate: str = ""

    @property
    def is_unsound(self) -> bool:
        """A heartbeat is named, but is no reason to distrust a channel: on the chest it is always there."""
        return self.fault not in (None, "heartbeat")

    @classmethod
    def of(cls, fault: Fault, detail: object = "") -> "ChannelStatus":
        """``detail``: the hum's frequency, or the name of the channel that is duplicated."""
        words = WORDING[fault]
        return cls(words.text.format(detail), fault, words.remedy, words.predicate.format(detail))


GOOD = ChannelStatus("Good")
CHECKING = ChannelStatus("Checking...")
SUSPECT = ChannelStatus("Suspect")
"""It may be going bad. Until that is clear, control neither drops it nor moves the hand."""
UNCHECKED = ChannelStatus("Not checked", predicate="is excluded")
