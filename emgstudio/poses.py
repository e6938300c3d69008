"""The joints of a hand, and the named poses in resources/poses.toml."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from emgstudio.bundled import RESOURCES

Pose = NDArray[np.float64]
"""Degrees, one value for each of JOINTS."""


@dataclass(frozen=True)
class Joint:
    name: str
    low: float
    high: float
    top_speed: float
    """Degrees a second."""

    def limited(self, angle: float) -> float:
        return min(max(angle, self.low), self.high)

    def share_of_range(self, angle: float) -> float:
        return (self.limited(angle) - self.low) / (self.high - self.low)


# With the wrist's three at zero, the hand is held out as for a handshake.
JOINTS = (
    Joint("flexion", -65, 65, 100),
    Joint("radial", -35, 25, 60),
    Joint("supination", -90, 90, 130),
    Joint("thumb_spread", 10, 75, 110),
    Joint("thumb_opposition", 0, 110, 140),
    Joint("thumb", -15, 75, 110),
    Joint("index", -5, 90, 120),
    Joint("middle", -5, 90, 120),
    Joint("ring", -5, 90, 120),
    Joint("little", -5, 90, 120),
    Joint("spread", 0, 20, 40),
)
JOINT_NAMES = tuple(joint.name for joint in JOINTS)
WRIST_AXES = 3
LOW: Pose = np.array([joint.low for joint in JOINTS], float)
HIGH: Pose = np.array([joint.high for joint in JOINTS], float)
TOP_SPEED: Pose = np.array([joint.top_speed for joint in JOINTS], float)


@dataclass(frozen=True)
class NamedPose:
    name: str
    title: str
    hint: str
    angles: Pose
    driven: NDArray[np.bool_]
    """The joints that it moves in live control."""
    view: tuple[float, ...]
    """The yaw, pitch and roll from which it is clearest as a cue."""
    aliases: tuple[str, ...]


@cache
def poses() -> dict[str, NamedPose]:
    content = tomllib.loads((RESOURCES / "poses.toml").read_text(encoding="utf-8"))
    library = {}
    for name, entry in content["poses"].items():
        angles = dict.fromkeys((joint.name for joint in JOINTS), 0) | entry.get("shown", {}) | entry["moves"]
        library[name] = NamedPose(
            name=name,
            title=entry["title"],
            hint=entry["hint"],
            angles=np.array(list(angles.values()), float),
            driven=np.array([joint.name in entry["moves"] for joint in JOINTS]),
            view=tuple(content["views"][entry["view"]]),
            aliases=tuple(entry.get("aliases", ())),
        )
    return library


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _meanings() -> dict[str, str]:
    return {
        _letters(word): pose.name
        for pose in poses().values()
        for word in (pose.name, pose.title, *pose.aliases)
    }


def guess_pose(label: str) -> str | None:
    """The pose that a label such as ``Wrist_Flexion`` plainly means."""
    return _meanings().get(_letters(label))
